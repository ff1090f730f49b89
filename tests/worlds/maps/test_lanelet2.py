import itertools
import math
import re

import numpy as np
import pytest
import shapely

from tests.worlds.files import Osm, crossed, heading_of

ORIGIN = "origin: {lat: 48, lon: 11}"


def line(osm, y, backwards=False, **tags):
    return osm.way(*[(0, y), (60, y)][:: -1 if backwards else 1], **tags)


@pytest.mark.parametrize(("left", "right"), list(itertools.product([False, True], repeat=2)))
def test_a_lanelet_runs_the_way_that_puts_its_left_bound_on_the_left(read, left, right):
    osm = Osm()
    osm.lanelet(line(osm, 3, left), line(osm, 0, right))
    (lane,) = read(osm).lanes
    assert (heading_of(lane), lane.length) == (0, pytest.approx(60, abs=0.01))


def test_bounds_with_different_points_are_paired_squarely(read):
    osm = Osm()

    def u_turn(radius, points):
        arc = [(radius * math.sin(a), -radius * math.cos(a)) for a in np.linspace(0, math.pi, points)]
        return osm.way((-40, -radius), *arc)

    osm.lanelet(u_turn(6, 12), u_turn(9, 31))
    (lane,) = read(osm).lanes
    assert lane.length == pytest.approx(40 + 7.5 * math.pi, rel=0.005)
    assert np.hypot(*(lane.left - lane.right).T).max() < 3.3


@pytest.mark.parametrize(
    ("tags", "to_left", "to_right"),
    [
        ({"type": "line_thin", "subtype": "dashed"}, ["dotted"], ["dotted"]),
        ({"type": "line_thick", "subtype": "solid_solid"}, ["solid"], ["solid"]),
        ({"type": "line_thin", "subtype": "solid_dashed"}, ["dotted"], ["solid"]),
        ({"type": "line_thin", "subtype": "dashed_solid"}, ["solid"], ["dotted"]),
        ({"type": "line_thin", "subtype": "solid", "lane_change": "yes"}, ["dotted"], ["dotted"]),
        ({"type": "virtual", "lane_change__left": "yes", "lane_change__right": "no"}, ["dotted"], ["solid"]),
        ({"type": "virtual", "subtype": "solid"}, [], []),
        ({"type": "curbstone", "subtype": "low"}, ["solid"], ["solid"]),
    ],
)
def test_a_shared_bound_is_one_line_with_the_meaning_of_its_tags(read, tags, to_left, to_right):
    osm = Osm()
    middle = line(osm, 0, **tags)
    osm.lanelet(middle, line(osm, -3, type="curbstone"))
    osm.lanelet(middle, line(osm, 3, type="line_thin", subtype="solid"))
    lane_map = read(osm, options=ORIGIN)
    assert (crossed(lane_map, (30, -9), (30, 9)), crossed(lane_map, (30, 9), (30, -9))) == (to_left, to_right)


def test_only_lanelets_for_cars_are_lanes_and_the_rest_is_accounted_for(read):
    osm = Osm()
    lines = [line(osm, y) for y in range(0, 18, 3)]
    road = osm.lanelet(lines[1], lines[0], subtype="road", one_way="no")
    osm.lanelet(lines[2], lines[1], subtype="road", participant__bicycle="yes")
    osm.lanelet(lines[3], lines[2], subtype="crosswalk")
    osm.lanelet(lines[4], lines[3], subtype="rail")
    osm.lanelet(lines[5], 999)
    halves = osm.way((0, 0), (0, -2), (60, -2)), osm.way((0, 0), (60, 0), (60, -2))
    osm.relation([("outer", half) for half in halves], type="multipolygon", subtype="walkway")
    lane_map = read(osm, options=ORIGIN)
    assert [(lane.name, lane.two_way) for lane in lane_map.lanes] == [(road, True)]
    assert lane_map.bounds == pytest.approx((0, -2, 60, 9), abs=0.01)
    assert lane_map.crosswalks.area == pytest.approx(180, abs=0.1)
    assert lane_map.warnings == (
        "left out: lanelets of subtype 'rail' (1, on line 25)",
        "left out: lanelets with a missing or broken bound (1, on line 26)",
    )


def test_autowares_metres_win_and_are_tied_to_its_degrees_if_it_has_any(read):
    osm = Osm(35.9, 139.9, local=True)
    osm.lanelet(line(osm, 3), line(osm, 0))
    lane_map = read(osm)
    assert (lane_map.bounds, lane_map.traffic) == (pytest.approx((5000, 7000, 5060, 7003)), "left")
    assert lane_map.georeference.to_map(np.array([osm.degrees(30, 1)]))[0] == pytest.approx((5030, 7001), abs=0.01)
    bare = read(re.sub(r'(lat|lon)="[^"]*"', r'\1=""', str(osm)))
    assert (bare.georeference, bare.ground.equals(lane_map.ground)) == (None, True)


def test_an_area_for_cars_takes_any_heading(read):
    osm = Osm()
    osm.lanelet(line(osm, 3), line(osm, 0))
    osm.relation([("outer", osm.way((60, 0), (80, 0), (80, 9), (60, 9), (60, 0)))], type="multipolygon", subtype="exit")
    lane_map = read(osm, options=ORIGIN)
    assert lane_map.junctions.area == pytest.approx(180, abs=0.1)
    assert lane_map.carriageway.covers(shapely.LineString([(50, 1), (70, 1)]))
