"""Roads that pass over each other do not meet, in any format."""

import math

import numpy as np
import pytest
import shapely

from planner.search import Planner
from tests.worlds.files import Osm, commonroad, eastward, lanelet, section, xodr, xodr_lane, xodr_road
from worlds.geometry.plane import Pose
from worlds.maps.levels import HEADROOM, Levels
from worlds.scenario_files.embedding import embed, restore

WEST, EAST, SOUTH, NORTH = (-22, -1.5, 0), (22, -1.5, 0), (1.5, -22, 90), (1.5, 22, 90)
POINT = "vehicle: {length: 0, width: 0, rear_overhang: 0}"


def elevation(*rows):
    records = "".join(f'<elevation s="{s}" a="{a}" b="{b}"/>' for s, a, b in rows)
    return f"<elevationProfile>{records}</elevationProfile>"


def opendrive_crossing(height, inside=None, **upper):
    return xodr(xodr_road(1, -30, inside=inside or elevation((0, height, 0)), **upper), xodr_road(2, 0, -30, 90))


def commonroad_crossing(height):
    upper = eastward(1, -30, 30, -3, 0).replace("</y>", f"</y><z>{height}</z>")
    return commonroad(upper, lanelet(2, [(0, -30), (0, 30)], [(3, -30), (3, 30)]))


def lanelet2_crossing(height):
    osm = Osm()
    osm.lanelet(*(osm.way((-30, y, 100 + height), (30, y, 100 + height)) for y in (0, -3)))
    osm.lanelet(*(osm.way((x, -30, 100), (x, 30, 100)) for x in (0, 3)))
    return osm


def streets_crossing(**upper):
    osm = Osm()
    osm.way((-40, 0), (-10, 0), highway="residential")
    osm.way((-10, 0), (10, 0), highway="residential", **upper)
    osm.way((10, 0), (45, 0), highway="residential")
    osm.way((0, -45), (0, 40), highway="residential")
    return osm


BRIDGES = {
    "OpenDRIVE": opendrive_crossing(6),
    "OpenDRIVE tunnel with no elevation": opendrive_crossing(0, '<objects><tunnel s="20" length="20"/></objects>'),
    "CommonRoad": commonroad_crossing(6),
    "Lanelet2": lanelet2_crossing(-6),
    "OpenStreetMap layer": streets_crossing(layer=2),
    "OpenStreetMap bridge": streets_crossing(bridge="viaduct"),
    "OpenStreetMap tunnel": streets_crossing(tunnel="yes"),
}


@pytest.mark.parametrize("text", BRIDGES.values(), ids=BRIDGES)
def test_both_roads_stay_open_and_no_plan_turns_from_one_to_the_other(plan, text):
    for trip in ((WEST, EAST), (SOUTH, NORTH)):
        result = plan(text, *trip)
        assert not any(result.unsafety) and result.path.length < 45
    assert plan(text, WEST, NORTH) is None


@pytest.mark.parametrize("more", [POINT, "rules: []", "vehicle: {reverse: true, turning_radius: 2}"])
def test_no_vehicle_or_rulebook_finds_a_way_down(plan, more):
    assert plan(opendrive_crossing(6), WEST, NORTH, more) is None


@pytest.mark.parametrize("crossing", [opendrive_crossing, commonroad_crossing, lanelet2_crossing])
def test_roads_that_differ_by_a_surveying_error_still_meet(plan, crossing):
    assert plan(crossing(0.3), WEST, NORTH) is not None


def test_a_trip_goes_over_a_spot_and_later_under_it(pose_trip):
    osm = streets_crossing(bridge="yes", layer=1)
    osm.way((45, 0), (45, -45), (0, -45), highway="residential")
    scenario = pose_trip(osm, WEST, NORTH)
    result = Planner.for_scenario(scenario).search(iterations=2000)
    assert not any(result.unsafety) and result.path.length > 160
    over, under = (Levels.of(scenario.map).height(Pose(1.5, -1.5, heading)) for heading in (0, math.pi / 2))
    assert over - under >= HEADROOM


def test_the_lines_and_the_rails_of_a_bridge_bind_only_those_on_it(plan):
    lanes = section(xodr_lane(1), xodr_lane(-1), '<roadMark sOffset="0" type="solid"/>')
    rail = '<object type="railing" s="0" t="-3" height="1"><repeat s="0" length="60" distance="0"/></object>'
    text = opendrive_crossing(6, f"{elevation((0, 6, 0))}<objects>{rail}</objects>", lanes=lanes)
    assert not any(plan(text, SOUTH, NORTH).unsafety)
    assert plan(text, WEST, (22, 1.5, 0)).unsafety[1] == 1


def test_the_lane_below_does_not_excuse_the_wrong_way_on_a_bridge(plan):
    text = opendrive_crossing(6, lanes=section(right=xodr_lane(-1)))
    result = plan(text, (22, -1.5, 180), (-22, -1.5, 180), "rules: [{class: 1, formula: 'G (*, dir)'}]")
    assert result.unsafety[0] == pytest.approx(result.duration, abs=0.01)


@pytest.mark.parametrize("road", [1, 2])
def test_of_roads_that_run_the_same_way_the_trips_own_is_open(plan, read, road):
    slant = math.radians(10)
    upper = xodr_road(2, -80 * math.cos(slant), -80 * math.sin(slant), 10, 160, inside=elevation((0, 6, 0)))
    text = xodr(xodr_road(1, -80, length=160), upper)

    def place(number, along):
        return (*Pose(0, 0, slant * (number - 1)).to_world(np.array([[along, -1.5]]))[0], 10 * (number - 1))

    assert any("can use only one" in warning for warning in read(text).warnings)
    assert not any(plan(text, place(road, -70), place(road, 70)).unsafety)
    assert plan(text, place(road, -70), place(3 - road, 70)) is None


def test_a_crossroads_under_a_bridge_keeps_its_turns(plan):
    osm = Osm()
    osm.way((-40, 0), (0, 0), (40, 0), highway="residential")
    osm.way((0, -40), (0, 0), (0, 40), highway="residential")
    osm.way((-40, -40), (40, 40), highway="residential", bridge="yes")
    assert not any(plan(osm, WEST, NORTH).unsafety)
    assert not any(plan(osm, (-29, -31, 45), (31, 29, 45)).unsafety)
    assert plan(osm, WEST, (31, 29, 45)) is None


def test_a_ramp_is_not_entered_from_the_side_where_it_is_high(read):
    one_lane = section(right=xodr_lane(-1))
    ramp = xodr_road(2, 0, -3, lanes=one_lane, inside=elevation((0, 0, 0.1)))
    ground = read(xodr(xodr_road(1, lanes=one_lane), ramp)).ground
    assert [ground.covers(shapely.LineString([(x, -1.5), (x, -4.5)])) for x in (3, 50)] == [True, False]


def test_a_fence_under_a_bridge_does_not_close_it(plan):
    osm = Osm()
    osm.way((-40, 0), (40, 0), highway="residential", bridge="yes", layer=1)
    osm.way((0, -20), (0, 20), barrier="fence")
    assert plan(osm, WEST, EAST) is not None


def test_a_recording_keeps_the_levels(pose_trip):
    scenario = restore(embed(pose_trip(opendrive_crossing(6), WEST, NORTH)))
    assert Planner.for_scenario(scenario).search(iterations=1000) is None
