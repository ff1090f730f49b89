import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from autopilot.lanes import Lanes
from autopilot.localisation.frames import Odometry
from autopilot.mission import Mission
from autopilot.perception.memory import Memory
from autopilot.perception.points import clusters, nearest_within
from autopilot.perception.scene import Perception, Scene
from autopilot.perception.shapes import Outliner
from autopilot.perception.views import View, seen_empty
from hardware.ports import Command, Fix, Report, Scan
from hardware.simulated import simulated_rig
from sim.world import World
from tests.autopilot.drives import STALLED, street
from worlds.geometry.plane import Pose

ORIGIN = Pose(0.0, 0.0, 0.0)


def watch(scenario, seconds, speed=0.0, every=0.03, late=0.0):
    """Every scene while the cart rolls straight on, given a scan only `every` so often and `late`."""
    rig, mission = simulated_rig(World(scenario, 0)), Mission.of(scenario)
    odometry = Odometry(scenario.start, 1.0)
    perception = Perception(mission, Lanes(mission.map), odometry)
    scenes, on_the_line, taken = [], [], {}
    for now in np.arange(0, seconds, 0.03):
        rig.clock.sleep_until(now)
        rig.drive.send(Command(speed))
        odometry.take(rig.drive.poll())
        for scan in (scan for scanner in rig.scanners for scan in scanner.poll()):
            if scan.time - taken.get(scan.scanner, -math.inf) >= every:
                taken[scan.scanner] = scan.time
                on_the_line.append(scan)
        arrived = [scan for scan in on_the_line if scan.time + late <= now]
        on_the_line = [scan for scan in on_the_line if scan not in arrived]
        if perception.update(arrived, now):
            scenes.append(perception.scene)
    return scenes


def view_of(ranges):
    return View(Scan("front", 0.0, ORIGIN, -math.pi / 2, math.radians(0.5), ranges, 80.0), 0.0, ORIGIN)


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.integers(0, 2**32), st.integers(1, 80))
def test_clusters_and_neighbours_agree_with_brute_force(seed, count):
    points, others = np.random.default_rng(seed).uniform(0, 5, (2, count, 2))
    _, labels = connected_components(cdist(points, points) <= 0.6)
    found = {frozenset(group.tolist()) for group in clusters(points, np.full(count, 0.6))}
    assert found == {frozenset(np.flatnonzero(labels == label).tolist()) for label in labels}
    distances = cdist(points, others)
    nearest = np.where(distances.min(axis=1) < 0.4, distances.argmin(axis=1), -1)
    assert nearest_within(points, others, 0.4).tolist() == nearest.tolist()


def test_only_what_beams_passed_through_is_empty():
    ranges = np.full(361, np.inf)
    ranges[170:191], ranges[260:281] = 10.0, np.nan
    before, hidden, failed, behind, too_far, open_road = (5, 0), (12, 0), (5, 5), (-5, 0), (70, -70), (30, -30)
    points = np.array([before, hidden, failed, behind, too_far, open_road], float)
    assert seen_empty([view_of(ranges)], points, 0.1).tolist() == [True, False, False, False, False, True]


def test_a_lone_echo_by_the_scanner_is_dust_but_a_pair_is_not():
    ranges = np.full(361, np.inf)
    ranges[[50, 200, 201]], ranges[300] = 0.4, 5.0
    assert np.hypot(*view_of(ranges).echoes()[0].T) == pytest.approx([0.4, 0.4, 5.0])


@pytest.mark.parametrize(("every", "late"), [(0.03, 0.0), (0.21, 0.2)], ids=["every scan", "38,400 baud"])
@pytest.mark.parametrize(
    ("thing", "velocity", "kind"),
    [
        ({"x": 60, "y": 1.75, "length": 4.5, "width": 1.8, "heading": 180}, (-8, 0), "car"),
        ({"x": 25, "y": -1.75, "length": 4.5, "width": 1.8}, (0.5, 0), "car"),
        ({"x": 20, "y": -4.5, "radius": 0.25}, (0, 1.2), "pedestrian"),
    ],
    ids=["oncoming", "crawling", "crossing"],
)
def test_a_moving_thing_is_given_its_velocity_and_leaves_nothing_behind(thing, velocity, kind, every, late):
    route = [[thing["x"] + 9 * velocity[0], thing["y"] + 9 * velocity[1]]]
    scene = watch(street({**thing, "route": route, "speed": math.hypot(*velocity)}), 3, 2.8, every, late)[-1]
    (mover,) = scene.movers
    assert mover.velocity == pytest.approx(velocity, abs=0.3)
    assert (mover.kind, len(scene.solid)) == (kind, 0)


@pytest.mark.parametrize("dark", [False, True])
def test_parked_things_never_seem_to_move_as_the_cart_drives_past(dark):
    lorry = {"x": 18, "y": 1.75, "length": 12, "width": 2.5, "dark": dark}
    posts = [{"x": x, "y": -4, "radius": 0.03} for x in np.arange(8.0, 30, 1.5).tolist()]
    scenes = watch(street(lorry, *posts, simulation={"range_noise": 0.02, "stray_points": 0.002}), 9, speed=2.8)
    assert not any(scene.movers for scene in scenes)
    assert len(scenes[-1].solid) > 100


def test_a_car_seen_only_from_behind_is_taken_to_have_a_length():
    scenario = street(STALLED)
    outliner = Outliner(Mission.of(scenario), Lanes(scenario.map))
    scenes = watch(scenario, 1.5)
    outliner.update(scenes[-2], scenario.start)
    shapes = outliner.shapes
    assert shapes.seen[0].bounds[2] < 23
    assert shapes.assumed[0].bounds[2] == pytest.approx(27.25, abs=0.1)
    outliner.update(scenes[-1], scenario.start)
    assert outliner.shapes is shapes


def test_odometry_follows_an_arc_and_a_fix_moves_only_the_frame():
    odometry = Odometry(Pose(10, 0, 0), smoothing=1.0)
    odometry.take([Report(time, 2.0, 0.2) for time in np.linspace(0, 5 * math.pi / 4, 100)])
    now = 5 * math.pi / 4
    assert odometry.pose(now) == pytest.approx((15, 5, math.pi / 2))
    odometry.correct(Fix(now, Pose(40, 0, 0)))
    assert odometry.pose(now) == pytest.approx((40, 0, 0))
    assert odometry.local_pose(now) == pytest.approx((5, 5, math.pi / 2))


def test_a_stray_point_just_off_a_wall_is_not_remembered_where_it_fell():
    memory, wall = Memory(), np.column_stack([np.full(20, 5.0), np.linspace(-1, 1, 20)])
    for look in range(8):
        points = wall if look else wall[10:11] - (0.07, 0)
        memory.update(points, np.zeros(len(points), bool), [], 0.12 * look)
    assert memory.solid[:, 0].min() == 5


def test_a_long_row_of_far_spots_is_cut_into_pieces():
    scenario = street(map={"roads": [{"centre": [[0, 0], [400, 0]]}]})
    outliner = Outliner(Mission.of(scenario), Lanes(scenario.map))
    outliner.update(Scene(solid=np.array([[300.0, 3], [305, 3], [306, 3], [307, 3]])), scenario.start)
    assert sorted(round(shape.length / 2) for shape in outliner.shapes.seen) == [2, 5]
