import math
from types import SimpleNamespace

import numpy as np
import pytest
import shapely

from autopilot.mission import Mission
from autopilot.perception.shapes import Shapes
from autopilot.prediction.hidden import Lookout
from autopilot.prediction.lost_cars import REMEMBERED_FOR, LostCars
from autopilot.prediction.signals import AMBER, Signals
from autopilot.prediction.standing import PATIENCE, Sorter
from planner.motion.records import HIDDEN_TRAFFIC, TIME_STEP
from planner.motion.situation import Signal
from tests.planner.motion.moments import OURS, THEIRS, Street, car, oncoming, parked, walker
from worlds.geometry.plane import Pose

LINE = {"line": [[60, -3.5], [60, 0]], "heading": 0}
LIGHT = LINE | {"light": [["red", 30]]}


def foreseen(street, mover, seconds):
    """The box that many seconds after a command acts."""
    return street.situation(moving=[mover]).traffic.boxes[0, round(seconds / TIME_STEP)]


@pytest.mark.parametrize("speed", [5, 25])
def test_a_car_follows_its_lane_round_a_bend(speed):
    street = Street(road={"centre": [[-60, 0], [200, 0], [200, 200]], "corner_radius": 30})
    box = foreseen(street, car(150, OURS, speed), 100 / speed)
    assert (box["x"], box["sin"]) == pytest.approx((201.75, 1), abs=0.2)


def test_someone_who_crosses_goes_straight_on():
    box = foreseen(Street(), walker(20, -5, 1.5), 4)
    assert (box["x"], box["y"]) == pytest.approx((20, -5 + 1.5 * 4.1))


def test_a_car_that_drifts_over_the_line_is_taken_to_cut_in():
    assert foreseen(Street(), car(15, 0.5, 8, heading=-0.15), 3)["y"] < -1


def test_a_leader_that_brakes_is_taken_to_stop_and_an_oncoming_car_is_not():
    street = Street()
    leader = foreseen(street, car(30, OURS, 8, acceleration=-4), 6)
    assert (leader["x"] - leader["half_length"], leader["speed"]) == pytest.approx((30 + 8 - 2.25, 0))
    assert foreseen(street, car(90, THEIRS, 8, math.pi, acceleration=-4), 6)["speed"] == 8


@pytest.mark.parametrize(("y", "comes_on"), [(OURS, True), (THEIRS, False)])
def test_an_oncoming_car_that_has_stopped_is_taken_to_go_on_unless_the_vehicle_is_in_its_way(y, comes_on):
    stopped = car(50, THEIRS, 0, math.pi, top_speed=8)
    box = Street().situation(moving=[stopped], pose=Pose(3, y, 0)).traffic.boxes[0, 25]
    assert (box["x"] - box["half_length"] < 30) == comes_on


def test_an_oncoming_car_that_may_speed_up_again_keeps_to_its_lane_round_a_bend():
    street = Street(road={"centre": [[-60, 0], [40, 0], [140, 40]], "corner_radius": 100}, goal={"x": 10, "y": OURS})
    heading = math.atan2(40, 100)
    x, y, _ = Pose(40, 0, heading).compose(Pose(30, THEIRS, 0))
    slowed = car(x, y, 1, heading + math.pi, top_speed=12)
    lane = shapely.union_all(
        [shapely.Polygon([*each.left, *each.right[::-1]]) for each in street.map.lanes if each.centre[0, 0] > 30]
    )
    for x, y, cos, sin, half_length, *_ in street.situation(moving=[slowed]).traffic.boxes[0, :45].tolist():
        assert lane.buffer(-0.9).contains(shapely.Point(x + half_length * cos, y + half_length * sin))


def test_a_car_behind_is_not_taken_to_drive_through_what_the_vehicle_is_passing():
    boxes = Street().situation([parked(20)], [car(-10, OURS, 8)], pose=Pose(15, 0.5, 0)).traffic.boxes[0]
    assert (boxes["x"].max(), boxes["speed"][-1]) == (pytest.approx(20 - 4.5, abs=2), 0)


def test_only_a_car_behind_in_the_same_lane_answers_for_the_gap():
    movers = [car(-15, OURS, 8), car(-15, THEIRS, 8), car(20, OURS, 1), oncoming(40, 8)]
    assert Street().situation(moving=movers).traffic.users["follows"].tolist() == [1, 0, 0, 0]


def seeing(up_to, *reaches):
    """A scene in which all is seen to be empty as far as some x."""
    views = [SimpleNamespace(reach=reach) for reach in reaches]
    none = np.zeros((0, 2))
    return SimpleNamespace(views=views, movers=(), solid=none, unproven=none, is_empty=lambda at: at[:, 0] < up_to)


def is_wary(street, lookout, time, x, scene, to_go=15):
    """Whether hidden traffic holds its speed down as it passes a car that is so many metres ahead."""
    pose = Pose(x, OURS, 0.0)
    lookout.look(time, scene, pose, 2.8, street.course.line)
    street.planner.forget()
    way = street.choice([parked(x + to_go)], pose=pose, time=time, sight=lookout).best.way
    return HIDDEN_TRAFFIC in way.causes


@pytest.mark.parametrize(
    ("up_to", "reaches", "wary"),
    [(83, (80,), False), (30, (80,), True), (30, (8, 80), True), (30, (80, 8), True), (11, (8,), True)],
)
def test_it_is_wary_of_a_lane_that_it_cannot_see_up_whatever_scanners_it_has(up_to, reaches, wary):
    street = Street()
    assert is_wary(street, Lookout(street.map, street.lanes, street.limits), 0, 3, seeing(up_to, *reaches)) == wary


@pytest.mark.parametrize(("metres", "wary"), [(2, False), (6, True)])
def test_a_shadow_counts_only_if_a_car_would_fit_in_it(metres, wary):
    street, scene = Street(), seeing(83, 80)
    scene.is_empty = lambda at: (at[:, 0] < 83) & (np.abs(at[:, 0] - 40.2) > metres / 2)
    assert is_wary(street, Lookout(street.map, street.lanes, street.limits), 0, 3, scene) == wary


@pytest.mark.parametrize(("later", "glimpsed", "holds"), [(0.3, False, True), (0.3, True, False), (2, False, False)])
def test_a_clear_view_lasts_a_moment_unless_something_stirs_there(later, glimpsed, holds):
    street, scene = Street(), seeing(30, 80)
    lookout = Lookout(street.map, street.lanes, street.limits)
    assert not is_wary(street, lookout, 0, 3, seeing(83, 80))
    scene.unproven = np.array([[30.5, THEIRS]])[:glimpsed]
    lookout.look(later, scene, street.scenario.start, 2.8, street.course.line)
    assert (lookout.hidden(lookout.places(12, 14)[0]).open_for > 0).any() == holds


def test_a_view_that_will_be_out_of_date_before_the_pass_does_not_count():
    street = Street()
    lookout = Lookout(street.map, street.lanes, street.limits)
    assert not is_wary(street, lookout, 0, 3, seeing(83, 80), to_go=30)
    assert is_wary(street, lookout, 0.1, 3, seeing(45, 80), to_go=30)


def test_a_second_blind_overtake_gets_a_look_of_its_own():
    street = Street()
    lookout = Lookout(street.map, street.lanes, street.limits)
    assert not is_wary(street, lookout, 0, 3, seeing(83, 80))
    assert is_wary(street, lookout, 15, 45, seeing(72, 80))


@pytest.mark.parametrize(("seen_to", "later", "places"), [(20, 5, [54.5]), (83, 5, []), (20, REMEMBERED_FOR + 1, [])])
def test_an_oncoming_car_that_is_hidden_is_still_coming_until_it_is_seen_not_to_be(seen_to, later, places):
    street, lost, movers = Street(), LostCars(), (oncoming(80, 5),)
    lost.note(0.0, movers, street.situation(moving=movers).traffic.boxes, street.scenario.start)
    coming = lost.still_coming(later, seeing(seen_to, 80), street.scenario.start)
    assert [mover.pose.x for mover in coming] == pytest.approx(places)


def test_a_light_binds_unless_it_is_green_and_amber_counts_down():
    signals, pose = Signals(Street(map_keys={"stop_lines": [LIGHT]}).map.stop_lines, 2.0, 100.0), Pose(3, OURS, 0)
    seen = [(0, "green"), (1, "amber"), (2, "amber"), (5, "red"), (6, None)]
    red_in = [[signal.red_in for signal in signals.binding(time, pose, False, [colour])] for time, colour in seen]
    assert red_in == [[], [AMBER], [AMBER - 1], [0], [0]]


@pytest.mark.parametrize(("x", "still_binds"), [(57, False), (50, True)])
def test_a_sign_binds_until_the_vehicle_has_stood_at_it(x, still_binds):
    signals, pose = Signals(Street(map_keys={"stop_lines": [LINE]}).map.stop_lines, 2.0, 100.0), Pose(x, OURS, 0)
    assert [bool(signals.binding(time, pose, True, [None])) for time in (0, 1)] == [True, still_binds]


def sorted_out(street, sorter, outline, signals=()):
    shapes = Shapes(*[(shapely.Polygon(outline),)] * 2, 8.0)
    standing = sorter.sort(shapes, np.zeros((0, 2)), street.course.line, signals, True)
    return {(1, 0): "queue", (0, 1): "obstacle"}[len(standing.queue.users), len(standing.obstacles.table)]


@pytest.mark.parametrize(
    ("outline", "kind"), [(parked(55), "queue"), (parked(55, -3), "obstacle"), (parked(20), "obstacle")]
)
def test_what_stands_in_line_before_a_stop_line_is_a_queue(outline, kind):
    street = Street(map_keys={"stop_lines": [LIGHT]})
    assert sorted_out(street, Sorter(Mission.of(street.scenario), street.lanes, street.limits), outline) == kind


@pytest.mark.parametrize(("red", "kind"), [(True, "queue"), (False, "obstacle")])
def test_a_queue_that_no_red_light_explains_counts_as_stalled_in_the_end(red, kind):
    street = Street(map_keys={"stop_lines": [LIGHT]})
    mission = Mission.of(street.scenario)
    sorter, signals = Sorter(mission, street.lanes, street.limits), [Signal(mission.map.stop_lines[0])] * red
    sorted_out(street, sorter, parked(55), signals)
    for time in (0, PATIENCE + 1):
        sorter.wait(time, True, signals)
    assert sorted_out(street, sorter, parked(55), signals) == kind
