import math

import numpy as np
import pytest
import shapely
from scipy.special import fresnel

from tests.worlds.files import (
    TWO_WAY,
    crossed,
    heading_of,
    left_out,
    opendrive,
    refusal,
    section,
    written,
    xodr,
    xodr_lane,
    xodr_road,
)
from worlds.errors import InputError
from worlds.scenario_files.loading import load_scenario

PARABOLA = 25 * math.sqrt(2) + 25 * math.asinh(1)  # the length of y = x²/100 up to x = 50
CLOTHOID = np.array(fresnel(100 / math.sqrt(math.pi / 2e-4)))[::-1] * math.sqrt(math.pi / 2e-4)


@pytest.mark.parametrize(
    ("shape", "length", "end", "heading"),
    [
        ("<line/>", 100, (100, 0), 0),
        ('<arc curvature="-0.05"/>', 10 * math.pi, (20, -20), -math.pi / 2),
        ('<spiral curvStart="0" curvEnd="0.02"/>', 100, CLOTHOID, 1),
        ('<spiral curvStart="0.05" curvEnd="0.05"/>', 10 * math.pi, (20, 20), math.pi / 2),
        ('<poly3 a="0" b="0" c="0.01" d="0"/>', PARABOLA, (50, 25), math.pi / 4),
        ('<paramPoly3 bU="50" cV="25" pRange="normalized"/>', PARABOLA, (50, 25), math.pi / 4),
        ('<paramPoly3 bU="0.8" bV="0.6" pRange="arcLength"/>', 50, (40, 30), math.atan2(3, 4)),
    ],
)
def test_each_kind_of_geometry_ends_where_its_formula_says(read, shape, length, end, heading):
    lane = read(opendrive(shape=shape, length=length)).lanes[1]
    assert lane.left[-1] == pytest.approx(end, abs=1e-3)
    assert lane.right[-1] - lane.left[-1] == pytest.approx((3 * math.sin(heading), -3 * math.cos(heading)), abs=1e-3)


@pytest.mark.parametrize(
    ("road", "scenario", "traffic", "headings"),
    [
        ("", "", "right", [180, 0]),
        ('rule="LHT"', "", "left", [0, 180]),
        ("", "traffic: left", "left", [0, 180]),
        ('rule="RHT"', "traffic: left", "right", [180, 0]),
    ],
)
def test_the_roads_rule_or_else_the_scenario_sets_the_lanes_directions(read, road, scenario, traffic, headings):
    lane_map = read(opendrive(road=road), scenario)
    assert (lane_map.traffic, [heading_of(lane) for lane in lane_map.lanes]) == (traffic, headings)
    assert all(shapely.LinearRing(lane.outline).is_ccw for lane in lane_map.lanes)


def test_a_lane_may_be_reversed_or_two_way(read):
    lanes = read(
        opendrive(section(xodr_lane(1, "bidirectional"), xodr_lane(-1, attributes='direction="reversed"')))
    ).lanes
    assert (lanes[0].two_way, lanes[1].two_way, heading_of(lanes[1])) == (True, False, 180)


def test_sections_widths_borders_and_the_offset_add_up(read):
    widening = xodr_lane(-1, width='a="3" b="0.02"') + xodr_lane(-2, width="", inside='<border sOffset="0" a="-8"/>')
    lane_map = read(opendrive('<laneOffset s="0" a="1"/>' + TWO_WAY + section(right=widening, s=50)))
    lanes = {lane.name: lane for lane in lane_map.lanes}
    assert lanes["7:0:-1"].successors == ("7:1:-1",)
    assert lanes["7:1:-1"].right == pytest.approx(np.array([(50, -2), (100, -3)]), abs=1e-4)
    assert lanes["7:1:-2"].right[:, 1] == pytest.approx(-7)
    assert lanes["7:0:1"].length == pytest.approx(50)


def test_a_section_for_one_side_lets_the_other_run_on(read):
    lanes = read(opendrive(TWO_WAY + section(right=xodr_lane(-1), s=40, attributes='singleSide="true"'))).lanes
    assert [round(lane.length) for lane in lanes] == [100, 40, 60]


def test_double_lines_are_named_from_the_inside_and_the_centre_line_from_the_left(read):
    mark = '<roadMark sOffset="0" type="solid broken"/>'
    lanes = section(xodr_lane(1, inside=mark) + xodr_lane(2), xodr_lane(-1, inside=mark) + xodr_lane(-2), mark)
    lane_map = read(opendrive(lanes))
    for inner, outer in ((1, 4), (-1, -4), (1, -1)):
        assert crossed(lane_map, (50, inner), (50, outer)) == ["solid"]
        assert crossed(lane_map, (50, outer), (50, inner)) == ["dotted"]


def test_marks_change_along_the_road_and_an_edge_line_is_no_marking(read):
    marks = "".join(
        f'<roadMark sOffset="{s}" type="{kind}"/>' for s, kind in ((20, "solid"), (40, "none"), (60, "broken"))
    )
    right = (
        xodr_lane(-1, inside='<roadMark sOffset="0" type="solid"/>') + xodr_lane(-2, "sidewalk") + xodr_lane(-3, "none")
    )
    lane_map = read(opendrive(section(xodr_lane(1), right, marks)))
    assert [crossed(lane_map, (x, -9), (x, 9)) for x in (10, 30, 50, 70)] == [["dotted"], ["solid"], [], ["dotted"]]
    assert (lane_map.carriageway.area, lane_map.ground.area) == pytest.approx((600, 900))
    assert lane_map.warnings == ("left out: lanes of type none (1, on line 4)",)


def test_a_junctions_road_has_no_lines_and_a_crosswalk_is_placed_on_its_road(read):
    crosswalk = '<object type="crosswalk" s="30" t="1" length="4" width="8"/>'
    lane_map = read(opendrive(road='junction="2"', objects=crosswalk))
    assert (lane_map.markings, lane_map.intersections.area) == ((), pytest.approx(600))
    assert lane_map.crosswalks.bounds == pytest.approx((28, -3, 32, 5))


def test_a_georeference_is_used_without_the_files_that_it_names(read):
    utm = (
        "<geoReference><![CDATA[+proj=utm +zone=32 +datum=WGS84 +geoidgrids=egm96.gtx +nadgrids=/a/b]]></geoReference>"
    )
    georeference = read(opendrive(header=utm + '<offset x="499990" y="0" hdg="0"/>')).georeference
    assert georeference.projection == "+proj=utm +zone=32 +datum=WGS84"
    assert georeference.to_map(np.array([[0.0, 9.0]])) == pytest.approx(np.array([[10, 0]]), abs=1e-6)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_border_lies_on_its_lanes_side_whatever_its_sign(read, sign):
    left, right = (
        "".join(xodr_lane(side * n, width="", inside=f'<border sOffset="0" a="{way * 3.5 * n}"/>') for n in (1, 2))
        for side, way in ((1, 1), (-1, sign))
    )
    assert read(opendrive(section(left, right))).bounds == pytest.approx((0, -7, 100, 7), abs=0.01)


def test_prange_may_be_in_any_letter_case_but_must_be_known(read):
    shape = '<paramPoly3 bU="1" pRange="{}"/>'
    assert read(opendrive(shape=shape.format("arclength"))).lanes[0].length == pytest.approx(100)
    with pytest.raises(InputError, match="pRange must be arcLength or normalized"):
        read(opendrive(shape=shape.format("metres")))


@pytest.mark.parametrize("through", ["road", "junction"])
def test_a_link_holds_across_a_step_in_width(tmp_path, through):
    link = f'<link><successor elementType="{through}" elementId="2" contactPoint="start"/></link>'
    lane = xodr_lane(-1, inside='<link><successor id="-1"/></link>' * (through == "road"))
    wide = xodr_road(2, 60, lanes=section(right=xodr_lane(-1, width='a="5"')))
    connection = '<connection incomingRoad="1" connectingRoad="2"><laneLink from="-1" to="-1"/></connection>'
    junction = f'<junction id="2">{connection}</junction>'
    text = xodr(xodr_road(1, lanes=section(right=lane), inside=link), wide, junction)
    scenario = load_scenario(written(tmp_path, text, "map.xodr"))
    assert scenario.map.lanes[0].successors == ("2:0:-1",)
    assert scenario.start.x < 60 < scenario.goal.x


def test_latitudes_go_through_the_shift_to_the_maps_datum(read):
    """A shift along the Earth's axis moves a place on the equator north by as much."""
    projection = "<geoReference>+proj=tmerc +lon_0=9 +ellps=bessel {}</geoReference>"
    shifted, bare = (read(opendrive(header=projection.format(shift))) for shift in ("+towgs84=0,0,-120", ""))
    assert shifted.georeference.to_map(np.array([[0.0, 9.0]]))[0] == pytest.approx((0, 120), abs=0.05)
    assert (shifted.warnings, "add +towgs84" in bare.warnings[0]) == ((), True)


def test_an_included_file_is_read_in_the_elements_place(read, tmp_path):
    (tmp_path / "parts").mkdir()
    written(tmp_path / "parts", xodr(xodr_road(2, 0, 20), '<include file="more.xml"/>'), "part.xml")
    written(tmp_path / "parts", xodr(xodr_road(3, 0, 40), "<portal/>"), "more.xml")
    lane_map = read(xodr(xodr_road(1), '<include file="parts\\part.xml"/>'))
    assert (len(lane_map.lanes), left_out(lane_map)) == (6, ["elements named 'portal' (1, on line 3 of more.xml)"])


@pytest.mark.parametrize(
    ("name", "cause"),
    [("../other.xml", "outside the map's folder"), ("map.xodr", "includes itself"), ("none.xml", "there is no file")],
)
def test_an_include_stays_within_the_maps_folder_and_ends(tmp_path, name, cause):
    (tmp_path / "maps").mkdir()
    written(tmp_path, xodr(xodr_road(2)), "other.xml")
    error = refusal(written(tmp_path / "maps", xodr(xodr_road(1), f'<include file="{name}"/>'), "map.xodr"))
    assert (cause in error.cause, error.origin.line) == (True, 3)
