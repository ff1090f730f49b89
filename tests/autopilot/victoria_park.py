"""The University of Sydney's drive among the trees of Victoria Park, as a rig would have reported it."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from autopilot.lanes import Lanes
from autopilot.localisation.frames import Odometry
from autopilot.mission import Mission
from autopilot.perception.scene import Perception
from hardware.ports import Report, Scan
from tests.reference import DATA
from worlds.geometry.plane import Pose
from worlds.scenario_files.loading import scenario_from_data

WHEELBASE, HALF_TRACK = 2.83, 0.76  # m; the speed is the left rear wheel's
MOUNT = Pose(3.78, 0.5, 0.0)
REACH = 80.0
STEP = math.radians(0.5)
WALKER_RADIUS, WALKING_SPEED = 0.25, 1.3


@cache
def reports():
    time, wheel, angle = np.loadtxt(DATA / "victoria-park" / "odometry.tsv.xz").T
    curvature = np.tan(angle) / WHEELBASE
    return [Report(*row) for row in np.column_stack([time, wheel / (1 - curvature * HALF_TRACK), curvature]).tolist()]


@cache
def scans():
    rows = np.loadtxt(DATA / "victoria-park" / "scans.tsv.xz")
    ranges = np.where(rows[:, 1:] > REACH, np.inf, rows[:, 1:])
    times = rows[:, 0].tolist()
    return [Scan("front", time, MOUNT, -math.pi / 2, STEP, row, REACH) for time, row in zip(times, ranges, strict=True)]


def drive(start=0.0, end=math.inf):
    """Yields each scan, with the reports that came since the last."""
    times, given = [report.time for report in reports()], 0
    for scan in scans():
        due = int(np.searchsorted(times, scan.time, side="right"))
        if start <= scan.time < end:
            yield scan, reports()[given:due]
        given = due


def perceive(start=0.0, end=math.inf, meddle=lambda scan, pose: scan):
    """Yields the time, the pose by odometry and the scene for each scan. The whole park is taken to be road."""
    lawns = [{"centre": [[-400, y], [400, y]], "lane_width": 10, "sidewalk": 10} for y in range(-400, 401, 40)]
    scenario = scenario_from_data(
        {
            "map": {"roads": lawns},
            "vehicle": {"length": 5.0, "width": 1.9, "rear_overhang": 1.0},
            "start": {"x": 0, "y": -5, "heading": 0},
            "goal": {"x": 50, "y": -5},
        }
    )
    odometry = Odometry(scenario.start, 1.0)
    perception = Perception(Mission.of(scenario), Lanes(scenario.map), odometry)
    for scan, since in drive(start, end):
        odometry.take(since)
        pose = odometry.pose(scan.time)
        perception.update([meddle(scan, pose)], scan.time)
        yield scan.time, pose, perception.scene


def seconds_to_find_a_walker(time, ahead, left, bearing):
    """Someone appears at `time`, so far from the scanner, and walks on a bearing from the vehicle's heading.

    Returns None if they were hidden in any scan before they were found, and inf if they were not found in 3 s.
    """
    walk, hidden = [], []

    def add_walker(scan, pose):
        if scan.time < time:
            return scan
        scanner = pose.compose(MOUNT)
        if not walk:
            walk.extend([scan.time, scanner.compose(Pose(ahead, left, bearing))])
        x, y = scanner.to_local(place(scan.time))
        along, across = (
            x * np.cos(scan.angles) + y * np.sin(scan.angles),
            y * np.cos(scan.angles) - x * np.sin(scan.angles),
        )
        depth = np.sqrt(np.maximum(WALKER_RADIUS**2 - across**2, 0))
        ranges = np.where((depth > 0) & (along > 0), np.round(along - depth, 2), np.inf)
        hidden.append(not (ranges < scan.ranges).any())
        return replace(scan, ranges=np.minimum(ranges, scan.ranges))

    def place(now):
        return np.array(walk[1].driven(0.0, WALKING_SPEED * (now - walk[0]))[:2])

    for now, _, scene in perceive(time - 4, time + 3, add_walker):
        if any(hidden):
            return None
        if walk and any(math.dist(mover.pose[:2], place(now)) < 1 for mover in scene.movers):
            return now - walk[0]
    return math.inf


def walkers(times, seed=0):
    """The seconds that it takes to find each of some walkers, who appear 8 to 25 m ahead and go any way."""
    random = np.random.default_rng(seed)
    found = (seconds_to_find_a_walker(time, *random.uniform((8, -6, 0), (25, 6, math.tau)).tolist()) for time in times)
    return np.array([seconds for seconds in found if seconds is not None])
