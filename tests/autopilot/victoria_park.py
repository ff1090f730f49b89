"""The University of Sydney's drive among the trees of Victoria Park, as a rig would have reported it."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.spatial import cKDTree

from autopilot.lanes import Lanes
from autopilot.localisation.frames import Odometry
from autopilot.localisation.odometry import relative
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
WALKER = (0.5, 0.5, 1.3)  # length, width and speed
CAR = (4.5, 1.8, 8.0)
VISIT = 3.0  # s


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


def movers_and_ghosts(start=0.0, end=math.inf):
    """For each scan, whether it has a mover, and whether it has a ghost. Real cars and people pass, too.

    A ghost is judged in hindsight: echoes come from within 0.75 m of it in a third of the scans of 1.5 to 4 s earlier,
    or of as much later. So it stands on something that stays.
    """
    times, echoes, movers = [], [], []
    for time, _, scene in perceive(start, end):
        times.append(time)
        echoes.append(cKDTree(scene.frame.to_local(scene.echoes)))
        movers.append(scene.frame.to_local(np.array([mover.pose[:2] for mover in scene.movers]).reshape(-1, 2)))

    def stays(places, first, last):
        spell = echoes[np.searchsorted(times, first) : np.searchsorted(times, last)]
        return len(spell) > 2 and (np.mean([each.query(places)[0] < 0.75 for each in spell], axis=0) >= 1 / 3).any()

    ghosts = [
        len(places) > 0 and (stays(places, time - 4, time - 1.5) or stays(places, time + 1.5, time + 4))
        for time, places in zip(times, movers, strict=True)
    ]
    return np.array([len(places) > 0 for places in movers]), np.array(ghosts)


def ranges_to(body, length, width, scan):
    """Of a person, who is round, or else of a box. `body` is its pose as the scanner sees it."""
    eye = relative(Pose(0.0, 0.0, 0.0), body)
    at, rays = np.array(eye[:2]), np.column_stack([f(scan.angles + eye.heading) for f in (np.cos, np.sin)])
    if length == width:
        along = -rays @ at
        depth = width**2 / 4 - at @ at + along**2
        near, hit = along - np.sqrt(np.abs(depth)), depth > 0
    else:
        sides = np.array([(side * np.array([length, width]) / 2 - at) / rays for side in (-1, 1)])
        near = sides.min(axis=0).max(axis=1)
        hit = near < sides.max(axis=0).min(axis=1)
    return np.where(hit & (near > 0), np.round(near, 2), np.inf)


def seconds_to_find(thing, start=0.0, end=math.inf, seed=0):
    """Every 5 s a thing is drawn into the scans, 8 to 25 m ahead and going any way. Gives the time to find each.

    That is inf if it takes over 3 s. One that is out of sight in any scan before it is found is left out.
    """
    (length, width, speed), random = thing, np.random.default_rng(seed)
    found, visit = [], {"began": start + 10}

    def place(time):
        return visit["from"].driven(0.0, speed * (time - visit["began"]))

    def add_visitor(scan, pose):
        scanner = pose.compose(MOUNT)
        if scan.time > visit["began"] + 5:
            appears = Pose(*random.uniform((8, -6, 0), (25, 6, math.tau)).tolist())
            visit.update({"began": scan.time, "from": scanner.compose(appears), "sought": True})
        if "from" not in visit or scan.time > visit["began"] + VISIT:
            return scan
        ranges = ranges_to(relative(place(scan.time), scanner), length, width, scan)
        visit["sought"] &= bool((ranges < scan.ranges).any())
        return replace(scan, ranges=np.minimum(ranges, scan.ranges))

    for time, _, scene in perceive(start, end, add_visitor):
        if visit.get("sought"):
            near = any(math.dist(mover.pose[:2], place(time)[:2]) < 0.75 + length / 2 for mover in scene.movers)
            if near or time > visit["began"] + VISIT:
                found.append(time - visit["began"] if near else math.inf)
                visit["sought"] = False
    return np.array(found)
