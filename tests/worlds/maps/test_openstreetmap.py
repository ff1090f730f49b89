import math

import numpy as np
import pytest
import shapely

from planner.search import Planner
from tests.worlds.files import Osm, crossed, heading_of, street, written
from worlds.maps.formats.osmfile import metres
from worlds.scenario_files.loading import load_scenario

ORIGIN = "origin: {lat: 48, lon: 11}"


@pytest.mark.parametrize(
    ("tags", "headings", "width"),
    [
        ({}, [180, 0], 6),
        ({"oneway": "yes", "lanes": "2", "width": "8 m"}, [0, 0], 8),
        ({"oneway": "-1"}, [180], 3.5),
        ({"highway": "primary", "lanes": "3", "lanes__backward": "2"}, [180, 180, 0], 10.5),
        ({"highway": "motorway"}, [0, 0], 7),
        ({"junction": "roundabout"}, [0], 3.5),
        ({"lanes": "1"}, [None], 4),
        ({"width": "3"}, [None], 3),
        ({"lanes": "3", "lanes__both_ways": "1"}, [180, None, 0], 9),
        ({"lanes": "many", "width": "narrow"}, [180, 0], 6),
        ({"highway": "path", "golf_cart": "designated"}, [180, 0], 4),
    ],
)
def test_tags_give_the_lanes_from_left_to_right(read, tags, headings, width):
    lane_map = read(street(**tags))
    assert [None if lane.two_way else heading_of(lane) for lane in lane_map.lanes] == headings
    assert lane_map.carriageway.area == pytest.approx(100 * width, rel=1e-3)


@pytest.mark.parametrize(
    ("text", "width"), [("5,5", 5.5), ("10 ft", 3.048), ("10'6\"", 3.2004), ("0", None), ("1e9", None)]
)
def test_a_width_is_read_as_mappers_write_it(text, width):
    assert metres(text) == pytest.approx(width)


@pytest.mark.parametrize(
    ("tags", "edges"), [({}, (-5, 5)), ({"sidewalk": "left"}, (-3, 5)), ({"sidewalk__both": "no"}, (-3, 3))]
)
def test_sidewalks_are_on_the_sides_that_have_them(read, tags, edges):
    assert read(street(**tags), options=ORIGIN).bounds[1::2] == pytest.approx(edges, abs=0.01)


def test_a_ban_on_overtaking_is_a_solid_line_for_the_lane_that_it_binds(read):
    lane_map = read(street(overtaking="backward"), options=ORIGIN)
    assert (crossed(lane_map, (50, -1), (50, 1)), crossed(lane_map, (50, 1), (50, -1))) == (["solid"], ["dotted"])


@pytest.mark.parametrize(
    ("place", "traffic"),
    [((1.2966, 103.7764), "left"), ((51.5, -0.12), "left"), ((50.95, 1.86), "right"), ((35.18, 129.07), "right")],
    ids=["Singapore", "London", "Calais", "Busan"],
)
def test_the_side_of_the_road_is_guessed_from_the_place_and_a_scenario_overrules_it(read, place, traffic):
    lane_map = read(street(*place))
    assert (lane_map.traffic, heading_of(lane_map.lanes[0])) == (traffic, 0 if traffic == "left" else 180)
    assert any(f"taken to keep {traffic}" in warning for warning in lane_map.warnings)
    assert heading_of(read(street(*place), "traffic: left").lanes[0]) == 0


def test_ways_that_only_continue_each_other_are_one_street(read):
    osm = street()
    osm.way((150, 50), (100, 0), highway="residential", name="Another name")
    lane_map = read(osm)
    assert (len(lane_map.lanes), len(lane_map.markings), lane_map.junctions.is_empty) == (2, 1, True)


def test_what_is_deleted_cut_off_or_not_for_cars_is_left_out(read):
    osm = street()
    osm.way((0, 20), (100, 20), highway="steps")
    osm.way((0, 40), (100, 40), highway="service", access="no")
    osm.way((50, -5), (50, 5), highway="footway", footway="crossing")
    osm.way((0, 60), (100, 60), highway="primary")
    text = str(osm).replace('<way id="5">', '<way id="5" action="delete">').replace('"2"/>', '"2"/><nd ref="99"/>')
    lane_map = read(text, options=ORIGIN)
    assert len(lane_map.lanes) == 2
    assert lane_map.crosswalks.covers(shapely.Point(50, 0))
    assert sum(warning.startswith("left out") for warning in lane_map.warnings) == 3


def test_a_roundabout_is_a_ring_of_one_way_lanes(read):
    osm = Osm()
    ring = [(round(15 * math.cos(a), 3), round(15 * math.sin(a), 3)) for a in np.linspace(0, math.tau, 13)]
    osm.way(*ring, highway="tertiary", junction="roundabout")
    osm.way(ring[0], (80, 0), highway="tertiary")
    lane_map = read(osm, options=ORIGIN)
    assert set(lane_map.lanes[0].successors) == {"1:0:1", "2:0:2"}
    assert not lane_map.ground.intersects(shapely.Point(0, 0))
    assert lane_map.carriageway.covers(shapely.Point(0, 0).buffer(14.7).exterior)


@pytest.mark.parametrize("goal", [(51.5, 40), (48.5, -40)], ids=["left", "right"])
def test_a_turn_at_a_crossroads_given_in_degrees_breaks_no_rule(tmp_path, goal):
    osm = Osm()
    osm.way((0, 0), (50, 0), (100, 0), highway="residential", overtaking="no")
    osm.way((50, -50), (50, 0), (50, 50), highway="residential", overtaking="no")
    written(tmp_path, str(osm), "streets.osm")
    start, goal = ("{{lat: {}, lon: {}}}".format(*osm.degrees(*place)) for place in ((10, -1.5), goal))
    scenario = load_scenario(written(tmp_path, f"map: {{file: streets.osm}}\nstart: {start}\ngoal: {goal}"))
    assert Planner.for_scenario(scenario).search(iterations=1500).unsafety == (0, 0, 0)
