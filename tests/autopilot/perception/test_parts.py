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
from autopilot.perception.echoes import AT_ONCE, echoes_of
from autopilot.perception.points import clusters, nearest_within
from autopilot.perception.scene import Scene
from autopilot.perception.shapes import Outliner
from autopilot.perception.views import View, seen_empty, table_of
from hardware.ports import Fix, Report, Scan
from tests.autopilot.perception.watching import road
from worlds.geometry.plane import Pose

ORIGIN = Pose(0.0, 0.0, 0.0)


def view_of(ranges):
    return table_of([View(Scan("front", 0.0, ORIGIN, -math.pi / 2, math.radians(0.5), ranges, 80.0), 0.0, ORIGIN)])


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
    assert seen_empty(view_of(ranges), points, 0.1).tolist() == [True, False, False, False, False, True]


def test_a_lone_echo_by_the_scanner_is_dust_but_a_pair_is_not():
    ranges = np.full(361, np.inf)
    ranges[[50, 200, 201]], ranges[300] = 0.4, 5.0
    assert echoes_of(view_of(ranges), [AT_ONCE], 0.0)["range"] == pytest.approx([0.4, 0.4, 5.0])


def test_odometry_follows_an_arc_and_a_fix_moves_only_the_frame():
    odometry = Odometry(Pose(10, 0, 0), smoothing=1.0)
    odometry.take([Report(time, 2.0, 0.2) for time in np.linspace(0, 5 * math.pi / 4, 100)])
    now = 5 * math.pi / 4
    assert odometry.pose(now) == pytest.approx((15, 5, math.pi / 2))
    odometry.correct(Fix(now, Pose(40, 0, 0)))
    assert odometry.pose(now) == pytest.approx((40, 0, 0))
    assert odometry.local_pose(now) == pytest.approx((5, 5, math.pi / 2))


def test_a_long_row_of_far_spots_is_cut_into_pieces():
    scenario = road()
    outliner = Outliner(Mission.of(scenario), Lanes(scenario.map))
    outliner.update(Scene(solid=np.array([[300.0, 3], [305, 3], [306, 3], [307, 3]])), scenario.start)
    assert sorted(round(shape.length / 2) for shape in outliner.shapes.seen) == [2, 5]


def test_a_full_circle_has_no_seam_where_it_begins():
    scan = Scan("roof", 0.0, ORIGIN, 0.0, math.radians(1), np.full(360, 20.0), 80.0)
    assert seen_empty(table_of([View(scan, 0.0, ORIGIN)]), np.array([[10.0, 0], [25, 0]]), 0.2).tolist() == [
        True,
        False,
    ]


def test_outlines_follow_their_spots_and_are_left_alone_otherwise():
    scenario = road()
    outliner = Outliner(Mission.of(scenario), Lanes(scenario.map))
    post, wall = np.array([[10.0, 3]]), np.column_stack([np.arange(20, 21, 0.08), np.full(13, 3.0)])
    outliner.update(Scene(solid=np.vstack([post, wall[:6]])), scenario.start)
    before = outliner.shapes
    outliner.update(Scene(solid=np.vstack([post, wall[:6]]) + 0.01), scenario.start)
    assert outliner.shapes is before
    outliner.update(Scene(solid=np.vstack([post, wall])), scenario.start)
    kept, grown = sorted(outliner.shapes.seen, key=lambda shape: shape.bounds)
    assert any(kept is shape for shape in before.seen)
    assert grown.bounds == pytest.approx((19.96, 2.96, 21.0, 3.04), abs=0.011)
    outliner.update(Scene(solid=post), scenario.start)
    assert outliner.shapes.seen == (kept,)
