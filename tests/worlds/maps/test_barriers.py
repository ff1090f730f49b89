"""Barriers are hard limits, and kerbs and medians are no road however narrow."""

import pytest
import shapely

from tests.worlds.files import Osm, commonroad, eastward, left_out, opendrive, section, street, xodr_lane

ORIGIN = "origin: {lat: 48, lon: 11}"
ALONG = shapely.LineString([(5, -1.5), (55, -1.5)])
ACROSS = shapely.LineString([(30, -1.5), (30, 1.5)])


def two_lanelets(**between):
    osm = Osm()
    left, middle, right = (osm.way((0, y), (60, y), **({} if y else between)) for y in (3, 0, -3))
    osm.lanelet(left, middle)
    osm.lanelet(middle, right)
    return osm


@pytest.mark.parametrize(
    ("tags", "is_ground", "is_road", "seen"),
    [
        ({"type": "guard_rail"}, False, False, [True]),
        ({"type": "fence", "lane_change": "yes"}, False, False, [True]),
        ({"type": "wall", "height": "0.2"}, False, False, [False]),
        ({"type": "road_border"}, False, False, []),
        ({"type": "curbstone", "subtype": "high"}, True, False, []),
        ({"type": "curbstone", "subtype": "low"}, True, True, []),
    ],
)
def test_what_stands_between_two_lanelets_decides_whether_a_car_can_cross(read, tags, is_ground, is_road, seen):
    lane_map = read(two_lanelets(**tags), options=ORIGIN)
    assert (lane_map.ground.covers(ACROSS), lane_map.carriageway.covers(ACROSS)) == (is_ground, is_road)
    assert [barrier.is_seen for barrier in lane_map.barriers] == seen


def test_no_plan_crosses_a_guard_rail_and_a_low_kerb_costs_a_solid_line(plan):
    trip = (5, -1.5, 0), (52, 1.5, 0)
    assert plan(two_lanelets(type="guard_rail"), *trip) is None
    assert plan(two_lanelets(type="curbstone", subtype="low"), *trip).unsafety[:2] == (0, 1)


def test_no_plan_passes_a_wall_across_the_road(plan):
    osm = two_lanelets()
    osm.way((30, -5), (30, 5), type="wall")
    assert plan(osm, (5, -1.5, 0), (52, -1.5, 0)) is None


@pytest.mark.parametrize(
    ("kind", "is_ground", "is_road"), [("curb", True, False), ("median", False, False), ("none", True, True)]
)
def test_only_a_strip_with_nothing_in_it_is_a_sliver(read, kind, is_ground, is_road):
    lane_map = read(opendrive(section(xodr_lane(1), xodr_lane(-1, kind, 'a="0.2"') + xodr_lane(-2))))
    assert (lane_map.ground.covers(ACROSS), lane_map.carriageway.covers(ACROSS)) == (is_ground, is_road)


def test_a_kerb_that_is_given_as_a_marking_is_no_road(read):
    marked = opendrive(section(xodr_lane(1), xodr_lane(-1), '<roadMark sOffset="0" type="curb"/>'))
    for text in (marked, commonroad(eastward(1, 0, 60, -3, 0, marks=("curb", "")), eastward(2, 0, 60, 0, 3))):
        lane_map = read(text)
        assert lane_map.ground.covers(ACROSS) and not lane_map.carriageway.covers(ACROSS)


def corners(tag, keys, *points):
    return "".join(f'<{tag} {keys[0]}="{a}" {keys[1]}="{b}"/>' for a, b in points)


@pytest.mark.parametrize(
    ("attributes", "inside", "bounds"),
    [
        ('type="barrier" length="1" width="6"', "", (29.5, -3, 30.5, 3)),
        ('type="obstacle" length="6" width="1" hdg="1.5708"', "", (29.5, -3, 30.5, 3)),
        ('type="tree" radius="4" height="9"', "", (29.75, -0.25, 30.25, 0.25)),
        ('type="railing"', '<repeat s="10" length="200" distance="0" tStart="1" tEnd="1"/>', (10, 1, 100, 1)),
        ('type="pole" radius="0.1"', '<repeat s="10" length="20" distance="5" tEnd="2"/>', (9.9, -0.1, 30.1, 2.1)),
        ('type="building"', f"<outline>{corners('cornerRoad', 'st', (1, 1), (5, 1), (5, 2))}</outline>", (1, 1, 5, 2)),
        (
            'type="barrier"',
            f"<outlines><outline closed='false'>{corners('cornerLocal', 'uv', (0, -3), (0, 3))}</outline></outlines>",
            (30, -3, 30, 3),
        ),
    ],
)
def test_an_opendrive_object_takes_the_ground_that_it_stands_on(read, attributes, inside, bounds):
    lane_map = read(opendrive(objects=f'<object s="30" t="0" {attributes}>{inside}</object>'))
    shape = shapely.union_all([barrier.shape for barrier in lane_map.barriers])
    assert shape.bounds == pytest.approx(bounds, abs=0.02)
    assert (lane_map.ground & shape).area < 1e-6


def test_what_hangs_overhead_is_no_barrier_and_what_is_not_understood_gets_a_warning(read):
    size = 's="30" t="0" length="1" width="8"'
    items = [f"<object {size} {more}/>" for more in ('type="obstacle" zOffset="5"', 'type="gantry"', 'type="gantry"')]
    lane_map = read(opendrive(objects="\n".join(items)))
    assert (lane_map.barriers, left_out(lane_map)) == ((), ["objects of type 'gantry' (2, first on line 5)"])


@pytest.mark.parametrize(
    ("tags", "is_open", "warns"),
    [
        ({"barrier": "bollard"}, False, False),
        ({"barrier": "something_new"}, False, False),
        ({"barrier": "gate", "locked": "yes"}, False, False),
        ({"barrier": "lift_gate", "access": "private"}, False, False),
        ({"barrier": "gate", "access": "no", "motor_vehicle": "yes"}, True, True),
        ({"barrier": "gate"}, True, True),
        ({"barrier": "bollard", "motorcar": "yes"}, True, True),
        ({"barrier": "cattle_grid"}, True, False),
    ],
)
def test_a_node_closes_its_street_unless_it_lets_cars_through(read, tags, is_open, warns):
    lane_map = read(street().node((50, 0), **tags), options=ORIGIN)
    assert (len(shapely.get_parts(lane_map.ground)) == 1, bool(left_out(lane_map))) == (is_open, warns)


@pytest.mark.parametrize(("node", "is_open"), [({}, False), ({"barrier": "gate"}, True)])
def test_a_fence_closes_a_street_unless_it_has_a_gate_there(read, node, is_open):
    osm = street().node((50, 0), **node)
    osm.way((50, -20), (50, 0), (50, 20), barrier="fence")
    lane_map = read(osm, options=ORIGIN)
    assert lane_map.ground.covers(ALONG) == is_open
    assert any("barriers stand across lanes (2, first 1:0:1)" in each for each in lane_map.warnings) != is_open


def test_a_plan_goes_round_the_block_to_get_past_a_bollard(plan):
    osm = Osm().node((0, 0), barrier="bollard")
    osm.way((-45, 0), (-20, 0), (0, 0), (20, 0), (45, 0), highway="residential")
    osm.way((-20, 0), (-20, 35), (20, 35), (20, 0), highway="residential")
    result = plan(osm, (-38, -1.5, 0), (38, -1.5, 0))
    assert not any(result.unsafety) and result.path.length > 100
