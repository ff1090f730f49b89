"""Lanes that are not for cars, or not in both directions."""

import pytest

from tests.worlds.files import Osm, commonroad, eastward, heading_of, left_out, opendrive, section, street, xodr_lane

ORIGIN = "origin: {lat: 48, lon: 11}"


def counts(lane_map):
    return len(lane_map.lanes), len(lane_map.bus_lanes)


def access(rule, *users, s=0):
    return f'<access sOffset="{s}" rule="{rule}">' + "".join(f'<restriction type="{u}"/>' for u in users) + "</access>"


@pytest.mark.parametrize(
    ("lane", "expected"),
    [
        ({"inside": '<access sOffset="0" rule="allow" restriction="bus"/>'}, (1, 1)),
        ({"inside": '<access sOffset="0" restriction="Autonomous Traffic"/>'}, (1, 0)),
        ({"inside": access("allow", "bus", "passengerCar")}, (2, 0)),
        ({"inside": access("allow", "bicycle")}, (1, 0)),
        ({"inside": access("deny", "passengerCar")}, (1, 0)),
        ({"inside": access("deny", "truck")}, (2, 0)),
        ({"attributes": 'roadWorks="true"'}, (1, 0)),
        ({"kind": "roadWorks"}, (1, 0)),
        ({"kind": "bus"}, (1, 1)),
        ({"kind": "shared"}, (2, 0)),
    ],
)
def test_an_opendrive_lane_is_for_those_that_its_type_and_records_admit(read, lane, expected):
    assert counts(read(opendrive(section(right=xodr_lane(-1) + xodr_lane(-2, **lane))))) == expected


def test_an_access_record_holds_until_the_next(read):
    lane_map = read(
        opendrive(section(right=xodr_lane(-1, inside=access("allow", "bus", s=30) + access("deny", "none", s=80))))
    )
    lengths = {lane.name: round(lane.length) for lane in (*lane_map.lanes, *lane_map.bus_lanes)}
    assert lengths == {"7:0:-1": 30, "7:0:-1:2": 20, "7:0:-1:1": 50}


@pytest.mark.parametrize(
    ("extra", "expected"),
    [
        ("<laneletType>busLane</laneletType>", (1, 1)),
        ("<laneletType>busLane</laneletType><userOneWay>car</userOneWay>", (2, 0)),
        ("<userOneWay>bicycle</userOneWay>", (1, 0)),
        ("<laneletType>restricted</laneletType>", (1, 0)),
    ],
)
def test_a_commonroad_lanelet_is_for_its_type_and_its_users(read, extra, expected):
    assert counts(read(commonroad(eastward(1, 0, 60, 0, 3), eastward(2, 0, 60, -3, 0, extra=extra)))) == expected


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"subtype": "bus_lane"}, (1, 1)),
        ({"subtype": "road", "participant__vehicle__bus": "yes"}, (1, 1)),
        ({"subtype": "bus_lane", "participant__vehicle": "yes"}, (2, 0)),
        ({"subtype": "road", "no_drivable_lane": "yes"}, (1, 0)),
    ],
)
def test_a_lanelet2_lanelet_is_for_its_subtype_and_its_participants(read, tags, expected):
    osm = Osm()
    left, middle, right = (osm.way((0, y), (60, y)) for y in (3, 0, -3))
    osm.lanelet(left, middle)
    osm.lanelet(middle, right, **tags)
    assert counts(read(osm)) == expected


@pytest.mark.parametrize(
    ("tags", "lanes"),
    [
        ("oneway:motor_vehicle=yes", ">"),
        ("oneway=yes oneway:motorcar=no", "< >"),
        ("vehicle:forward=no", "<"),
        ("oneway=yes oneway:bus=no lanes=2 lanes:backward=1 lanes:bus:backward=1", "<bus >"),
        ("oneway=yes busway:left=opposite_lane", "<bus >"),
        ("oneway=-1 lanes=2 lanes:psv=1", "<bus <"),
        ("oneway=yes lanes=2 busway:left=lane", ">bus >"),
        ("oneway=yes lanes=3 bus:lanes=|designated|", "> >bus >"),
        ("oneway=yes lanes=2 access:lanes=yes|no|no bicycle:lanes=no|designated|no psv:lanes=||yes", "> >bus"),
        ("oneway=yes lanes=2 motor_vehicle:lanes=no|yes", ">"),
        ("lanes=3 busway:right=lane", "< > >bus"),
        ("lanes=3 lanes:bus:backward=1", "<bus < >"),
        ("lanes=4 lanes:bus=2", "<bus < > >bus"),
        ("lanes=4 psv:lanes:backward=|designated", "<bus < > >"),
        ("motor_vehicle:backward=no bus=yes", "<bus >"),
    ],
)
def test_a_streets_tags_say_which_way_each_lane_runs_and_for_whom(read, tags, lanes):
    lane_map = read(street(**dict(tag.split("=") for tag in tags.split())), options=ORIGIN)
    from_the_left = sorted((*lane_map.lanes, *lane_map.bus_lanes), key=lambda lane: -lane.centre[0, 1])
    shown = ["<>"[heading_of(lane) == 0] + "bus" * (lane in lane_map.bus_lanes) for lane in from_the_left]
    assert (" ".join(shown), left_out(lane_map)) == (lanes, [])


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"access": "no", "psv": "yes"}, (2, 2)),
        ({"highway": "busway"}, (2, 2)),
        ({"motor_vehicle": "agricultural;forestry"}, (2, 0)),
        ({"highway": "construction"}, (2, 0)),
        ({"access": "no", "motorcar": "yes"}, (4, 0)),
    ],
)
def test_a_whole_street_may_be_closed_or_for_buses(read, tags, expected):
    osm = street()
    osm.way((0, 30), (100, 30), **{"highway": "service"} | tags)
    assert counts(read(osm)) == expected


def test_a_bus_lane_is_driven_at_a_price_and_only_when_it_must_be(plan):
    text = opendrive(section(right=xodr_lane(-1) + xodr_lane(-2, "bus")))
    trip, rule = ((5, -1.5, 0), (90, -1.5, 0)), "rules: [{class: 1, formula: 'G !(*, bus_lane)'}]\n"
    assert plan(text, *trip, rule).unsafety == (0,)
    assert plan(text, *trip, rule + "obstacles: [{x: 50, y: -1.5, length: 4, width: 2}]").unsafety[0] > 1


def test_going_against_a_one_way_for_motor_vehicles_breaks_the_direction_rule(plan):
    assert plan(street(oneway__motor_vehicle="yes"), (55, 0, 180), (5, 0, 180)).unsafety[2] > 0


def test_tags_that_bear_on_driving_and_are_not_followed_are_counted(read):
    osm = street(maxheight="2.1", motor_vehicle__conditional="no @ (22:00-06:00)", oneway="reversible", name="Kept")
    osm.way((0, 30), (100, 30), highway="service", maxheight="3", access="destination")
    assert left_out(read(osm.node((50, 0), highway="give_way"))) == [
        "the tag 'maxheight' (2, first on line 7)",
        "the tag 'motor_vehicle:conditional' (1, on line 7)",
        "the tag 'oneway=reversible' (1, on line 7)",
        "the tag 'access=destination' (1, on line 8)",
        "nodes with highway=give_way (1, on line 3)",
    ]


@pytest.mark.parametrize("rules", ["", "rules: road"])
def test_the_usual_rules_put_a_price_on_a_bus_lane(plan, rules):
    text = opendrive(section(right=xodr_lane(-1) + xodr_lane(-2, "bus")))
    result = plan(text, (5, -4.5, 0), (90, -1.5, 0), rules)
    assert "bus lane" in {violation.rule.title for violation in result.violations}
