import itertools
import math

import numpy as np
import pytest
import shapely
import yaml

from tests.reference import CASES, referee
from tests.worlds.files import crossed, heading_of, refusal, written
from worlds.scenario_files.loading import load_map


@pytest.fixture
def draw(tmp_path):
    def drawn(*roads, traffic="right"):
        return load_map(written(tmp_path, yaml.safe_dump({"traffic": traffic, "map": {"roads": list(roads)}})))

    return drawn


@pytest.mark.parametrize("case", ["golf-cart", "long-way-round", "no-rules"])
def test_every_edge_is_within_a_millimetre_of_the_referees(case):
    file = CASES / f"{case}.yaml"
    lane_map = load_map(file)
    roads = [referee().Road(road, lane_map.traffic) for road in yaml.safe_load(file.read_text())["map"]["roads"]]
    pairs = [
        (lane_map.ground, shapely.union_all([road.whole for road in roads])),
        (lane_map.carriageway, shapely.union_all([road.carriageway for road in roads])),
        (shapely.Polygon(lane_map.lanes[lane_map.traffic == "left"].outline), roads[0].forward),
    ]
    for ours, theirs in pairs:
        assert shapely.hausdorff_distance(ours.boundary, theirs.boundary) < 1e-3
    overlaps = [a.carriageway & b.carriageway for a, b in itertools.combinations(roads, 2)]
    assert (lane_map.junctions ^ shapely.union_all([shapely.Polygon(), *overlaps])).area < 1e-6


@pytest.mark.parametrize(("traffic", "headings"), [("right", [0, 180]), ("left", [180, 0])])
def test_traffic_keeps_to_its_side_and_a_straight_is_one_cell(draw, traffic, headings):
    lanes = draw({"centre": [[0, 0], [20, 0], [20, 0], [80, 0]]}, traffic=traffic).lanes
    assert [(lane.name, lane.side, lane.centre[:, 1].tolist()) for lane in lanes] == [
        ("1:right", "right", [-1.75, -1.75]),
        ("1:left", "left", [1.75, 1.75]),
    ]
    assert [heading_of(lane) for lane in lanes] == headings


def test_both_lanes_and_the_marking_share_the_very_same_centre_line(draw):
    lane_map = draw({"centre": [[0, 0], [40, 0], [60, 30], [90, 30]]})
    assert np.array_equal(lane_map.lanes[0].left, lane_map.lanes[1].left[::-1])
    assert np.array_equal(lane_map.lanes[0].left, lane_map.markings[0].points)


def test_a_marking_changes_at_its_distance_along_the_curve_and_its_parts_meet(draw):
    half_way_round = 30 + 10 * math.pi / 4
    parts = [{"kind": "solid", "until": half_way_round}, {"kind": "dotted", "until": 50}, {"kind": "none"}]
    solid, dotted = draw({"centre": [[0, 0], [40, 0], [40, 40]], "marking": parts}).markings
    assert (solid.from_left, dotted.from_right) == ("solid", "dotted")
    assert np.array_equal(solid.points[-1], dotted.points[0])
    assert solid.points[-1] == pytest.approx((30 + 10 * 0.5**0.5, 10 - 10 * 0.5**0.5), abs=1e-3)
    assert dotted.points[-1] == pytest.approx((40, 30 - 5 * math.pi), abs=1e-4)


def test_a_junction_has_no_marking_even_on_its_edge(draw):
    lane_map = draw({"centre": [[0, 0], [80, 60]]}, {"centre": [[40, 30], [70, -10]]})
    assert lane_map.junctions.area == pytest.approx(7 * 3.5)
    assert crossed(lane_map, (40.2, 31.4), (41.4, 29.8)) == []
    assert crossed(lane_map, (20, 16), (20, 14)) == ["dotted"]


def test_roads_that_meet_end_to_end_leave_no_crack(draw):
    lane_map = draw({"centre": [[0, 0], [10, 7]]}, {"centre": [[10, 7], [40, 28]]})
    assert lane_map.carriageway.covers(shapely.Point(10, 7).buffer(3))


@pytest.mark.parametrize("radius", [0, 2, 5])
def test_a_corner_tighter_than_the_road_is_wide_is_still_whole(draw, radius):
    lane_map = draw({"centre": [[0, 0], [30, 0], [30, 30]], "corner_radius": radius})
    inner, outer = 5.5 - radius, 5.5 + radius
    assert lane_map.ground.area == pytest.approx(22 * (30 - radius) - inner**2 + math.pi * outer**2 / 4, abs=0.02)


def test_a_road_may_close_on_itself(draw):
    ring = draw({"centre": [[20, 0], [40, 0], [40, 20], [0, 20], [0, 0], [20, 0]]}).carriageway
    assert (ring.is_valid, len(ring.interiors)) == (True, 1)
    assert ring.area == pytest.approx(7 * (40 + 20 * math.pi), rel=1e-3)


@pytest.mark.parametrize(
    ("road", "cause"),
    [
        ("centre: [[0, 0], [30, 0], [30, 8], [60, 8]]", "a corner_radius of at most 4"),
        ("centre: [[0, 0], [30, 0], [10, 0]]", "turns straight back"),
        ("centre: [[5, 5], [5, 5]]", "two different points"),
        ("centre: [[0, 0], [9, 0]], marking: [{kind: solid}, {kind: none}]", "needs an 'until'"),
        ("centre: [[0, 0], [9, 0]], marking: [{kind: solid, until: 5}, {kind: none, until: 2}]", "must be beyond"),
    ],
)
def test_a_road_that_cannot_be_built_says_why(tmp_path, road, cause):
    error = refusal(written(tmp_path, f"map:\n  roads:\n    - centre: [[0, 0], [9, 0]]\n    - {{{road}}}"), load_map)
    assert cause in error.cause
    assert error.origin.line == 4
