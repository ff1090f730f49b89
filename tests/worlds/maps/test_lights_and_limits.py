"""Lights, stop signs and speed limits, as each format writes them."""

import math

import numpy as np
import pytest

from tests.worlds.files import (
    Osm,
    commonroad,
    eastward,
    left_out,
    opendrive,
    point,
    section,
    street,
    xodr,
    xodr_lane,
    xodr_road,
)

ORIGIN = "origin: {lat: 48, lon: 11}"


def stops(lane_map):
    """For each stop line: its middle, the heading that it binds, and whether it has a light."""
    return sorted(
        (*(line.line.mean(axis=0).round(1) + 0.0).tolist(), round(math.degrees(line.heading)) % 360, bool(line.light))
        for line in lane_map.stop_lines
    )


def limits(lane):
    """(metres, km/h) for each part."""
    parts = lane.by_limit()
    return [(round(part.length), part.speed_limit and round(part.speed_limit * 3.6)) for part in parts]


def commonroad_sign(code, value=""):
    face = f"<trafficSignID>{code}</trafficSignID>{value and f'<additionalValue>{value}</additionalValue>'}"
    sign = f'<trafficSign id="9"><trafficSignElement>{face}</trafficSignElement></trafficSign>'
    return commonroad(eastward(1, 0, 60, -3, 0, extra='<trafficSignRef ref="9"/>'), sign)


def test_commonroad_signs_give_limits_and_stops_or_a_warning(read):
    assert limits(read(commonroad_sign("274", "13.89")).lanes[0]) == [(60, 50)]
    assert stops(read(commonroad_sign("R1-1"))) == [(60, -1.5, 0, False)]
    assert left_out(read(commonroad_sign("205"))) == ["signs of type '205' (1, on line 3)"]


def test_a_commonroad_light_keeps_its_cycle_and_its_offset(read):
    phases = (("green", 20), ("yellow", 4), ("red", 14), ("redYellow", 2))
    cycle = "".join(f"<cycleElement><duration>{n}</duration><color>{c}</color></cycleElement>" for c, n in phases)
    light = f'<trafficLight id="9"><cycle>{cycle}<timeOffset>6</timeOffset></cycle></trafficLight>'
    line = f'<stopLine>{point(55, 0)}{point(55, -3)}<trafficLightRef ref="9"/></stopLine>'
    lane_map = read(commonroad(eastward(1, 0, 60, -3, 0, extra=line), light))
    assert stops(lane_map) == [(55, -1.5, 0, True)]
    colours = [lane_map.stop_lines[0].colour(time) for time in (0, 2.9, 3.1, 12.9, 13.1, 15.1, 23.1)]
    assert colours == ["red", "red", "green", "green", "amber", "red", "green"]


def signal(kind, s, orientation="+", more="", inside=""):
    return f'<signal id="{s}" type="{kind}" s="{s}" t="-4" orientation="{orientation}" {more}>{inside}</signal>'


def signed(*signals, **more):
    return xodr_road(1, length=100, inside=f"<signals>{''.join(signals)}</signals>", **more)


def test_an_opendrive_signal_binds_the_lanes_that_face_it_at_their_painted_line(read):
    lane_map = read(xodr(signed(signal(1000001, 90), signal(294, 85), signal(206, 10, "-"), signal(205, 50))))
    assert stops(lane_map) == [(10, 1.5, 180, False), (85, -1.5, 0, True)]
    assert left_out(lane_map) == ["signals of type '205' (1, on line 2)"]


def test_an_opendrive_signal_may_be_for_some_lanes_and_for_another_road(read):
    lanes = section(right=xodr_lane(-1) + xodr_lane(-2))
    first = signed(signal(206, 90, inside='<validity fromLane="-2" toLane="-2"/>'), lanes=lanes)
    second = xodr_road(2, 0, 20, inside='<signals><signalReference id="90" s="40" t="0" orientation="+"/></signals>')
    assert stops(read(xodr(first, second))) == [(40, 18.5, 0, False), (90, -4.5, 0, False)]


def test_a_light_just_inside_a_junction_stops_the_lanes_that_it_names_at_their_entry(read):
    light = signal(1000001, 3, "-", inside='<validity fromLane="-1" toLane="-1"/>')
    assert stops(read(xodr(signed(light, attributes='junction="4"')))) == [(0, -1.5, 0, True)]


def test_opendrive_limits_come_from_the_road_then_the_lane_then_the_signs(read):
    kinds = '<type s="0"><speed max="30" unit="mph"/></type><type s="60"><speed max="no limit"/></type>'
    lanes = section(xodr_lane(1), xodr_lane(-1, inside='<speed sOffset="20" max="5"/>'))
    signs = signal(274, 40, more='value="70" unit="km/h"') + signal(278, 80)
    oncoming, own = read(xodr(xodr_road(1, 0, 0, 0, 100, lanes, f"{kinds}<signals>{signs}</signals>"))).lanes
    assert limits(own) == [(20, 48), (20, 18), (40, 70), (20, 18)]
    assert limits(oncoming) == [(40, None), (60, 48)]


def test_an_opendrive_speed_sign_holds_on_into_the_next_road(read):
    link = '<link><predecessor elementType="road" elementId="1" contactPoint="end"/></link>'
    lanes = read(xodr(signed(signal(274, 40, more='subtype="53"')), xodr_road(2, 100, inside=link))).lanes
    assert [limits(lane) for lane in lanes[2:]] == [[(60, None)], [(60, 30)]]


def test_a_map_with_no_limit_has_none(read):
    assert [lane.speed_limit for lane in read(opendrive()).lanes] == [None, None]


def regulated(subtype, sign=None, line=None, lanelet=(), **tags):
    osm = Osm()
    members = [("refers", osm.way((50, -4), (50, -5), type="traffic_sign", subtype=sign))] if sign else []
    members += [("ref_line", osm.way((line, 0), (line, -3), type="stop_line"))] if line else []
    bounds = osm.way((0, 0), (60, 0)), osm.way((0, -3), (60, -3))
    members.append(("yield", str(len(osm.parts) + 2)))
    osm.lanelet(*bounds, osm.relation(members, type="regulatory_element", subtype=subtype, **tags), **dict(lanelet))
    return osm


@pytest.mark.parametrize(
    ("osm", "expected"),
    [
        (regulated("traffic_light", line=50), [(50, -1.5, 0, True)]),
        (regulated("traffic_light"), [(60, -1.5, 0, True)]),
        (regulated("traffic_sign", "stop_sign", 50), [(50, -1.5, 0, False)]),
        (regulated("traffic_sign", "usR1-1"), [(60, -1.5, 0, False)]),
        (regulated("right_of_way", "de206", 50), [(50, -1.5, 0, False)]),
        (regulated("all_way_stop", line=50), [(50, -1.5, 0, False)]),
        (regulated("right_of_way", "de205", 50), []),
        (regulated("traffic_sign", "de206", dynamic="yes"), []),
    ],
)
def test_a_regulatory_element_gives_a_stop_line_or_a_warning(read, osm, expected):
    lane_map = read(osm, options=ORIGIN)
    assert (stops(lane_map), bool(left_out(lane_map))) == (expected, not expected)


@pytest.mark.parametrize(
    ("osm", "expected"),
    [
        (regulated("speed_limit", "de274-60"), [(60, 60)]),
        (regulated("speed_limit", "de274_1", 20, {"speed_limit": "50"}), [(20, 50), (40, 30)]),
        (regulated("speed_limit", sign_type="25 mph"), [(60, 40)]),
        (regulated("right_of_way", lanelet={"speed_limit": "50", "speed_limit_mandatory": "no"}), [(60, None)]),
    ],
)
def test_a_lanelets_limit_is_its_signs_or_else_its_tags(read, osm, expected):
    assert limits(read(osm).lanes[0]) == expected


@pytest.mark.parametrize(
    ("text", "kmh"), [("5", 5), ("20 mph", 32), ("DE:urban", 50), ("DE:zone30", 30), ("none", None), ("signals", None)]
)
def test_maxspeed_is_read_as_mappers_write_it(read, text, kmh):
    lane_map = read(street(maxspeed=text))
    assert (limits(lane_map.lanes[0]), bool(left_out(lane_map))) == ([(100, kmh)], text == "signals")


def test_a_limit_keeps_its_place_and_direction_when_ways_are_joined(read):
    osm = street(maxspeed="50")
    osm.way((130, 0), (100, 0), highway="residential", maxspeed__forward="10", maxspeed__backward="30")
    assert [limits(lane) for lane in read(osm).lanes] == [[(30, 10), (100, 50)], [(100, 50), (30, 30)]]


def crossroads():
    osm = Osm()
    osm.way((-60, 0), (-10, 0), (0, 0), (60, 0), highway="tertiary")
    osm.way((0, -60), (0, 0), (0, 60), highway="residential")
    return osm


@pytest.mark.parametrize(
    ("node", "tags", "expected"),
    [
        ((-10, 0), {"highway": "stop"}, [(-10, -1.5, 0, False)]),
        ((-10, 0), {"highway": "traffic_signals", "traffic_signals__direction": "backward"}, [(-10, 1.5, 180, True)]),
        ((0, 0), {"highway": "stop", "stop": "minor"}, [(-1.5, 6, 270, False), (1.5, -6, 90, False)]),
    ],
)
def test_a_node_stops_the_traffic_that_it_faces(read, node, tags, expected):
    assert stops(read(crossroads().node(node, **tags), options=ORIGIN)) == expected


def test_lights_with_no_cycle_take_turns_by_road_and_say_so(read):
    lane_map = read(crossroads().node((0, 0), highway="traffic_signals"))
    assert len(lane_map.stop_lines) == 4
    open_roads = {
        frozenset(round(math.degrees(line.heading)) % 180 for line in lane_map.stop_lines if line.colour(t) != "red")
        for t in np.arange(0, 120, 0.5)
    }
    assert open_roads == {frozenset(), frozenset([0]), frozenset([90])}
    assert any("20 s of green" in warning for warning in lane_map.warnings)
