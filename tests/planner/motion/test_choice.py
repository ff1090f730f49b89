"""One decision at a time: steering and speed together, by the rulebook."""

import math

import numpy as np
import pytest

from autopilot.planning.courses import samples_of
from autopilot.planning.naming import Namer
from planner.motion.candidates import Proposal
from planner.motion.paths.ways import way_along
from planner.motion.ranking import compare
from planner.motion.situation import Signal
from planner.motion.speeds.timings import best_timing
from tests.planner.motion.moments import OURS, Street, car, oncoming, parked, side_at, walker, when_at
from worlds.geometry.plane import Pose
from worlds.path import Path, Piece

PAPER = [
    {"name": "sidewalk", "class": 1, "formula": "G !(*, sw)"},
    {"name": "direction", "class": 3, "formula": "G (*, dir)"},
    {"name": "dotted line", "class": 3, "formula": "G !(*, dotted)", "per": "event", "weight": 10},
]
ZONE = {"zones": {"school": [[25, -5], [40, -5], [40, 5], [25, 5]]}}
LINE = {"line": [[30, -3.5], [30, 0]], "heading": 0}


def speeds_between(candidate, first, last):
    rows = candidate.trajectory()
    return rows[(rows[:, 1] > first) & (rows[:, 1] < last), 4]


def test_from_rest_on_an_empty_road_it_speeds_up_smoothly_in_the_middle_of_its_lane():
    street = Street()
    best = street.choice(speed=0.0).best
    rows = best.trajectory()
    assert rows[-1, 0] >= 8
    assert rows[:, 2] == pytest.approx(OURS, abs=0.01)
    assert rows[-1, 4] == pytest.approx(street.limits.speed, abs=0.01)
    assert np.abs(np.diff(rows[:, 4], 2)).max() / 0.2**2 <= street.limits.jerk + 1e-6
    assert not any(best.unsafety)


def test_it_waits_in_its_own_lane_for_an_oncoming_car_and_says_why():
    moving = [oncoming(70, 6)]
    choice = Street().choice([parked(25)], moving)
    rows, car_is_past = choice.best.trajectory(), (70 - 20) / 6
    assert rows[rows[:, 0] < car_is_past, 2].max() < -0.5
    assert when_at(choice.best, 30) < 20
    assert not choice.best.is_unsafe
    first = Namer(choice, moving).decision(None).losers[0]
    assert (first.lost_on, first.detail) == ("contact", "an oncoming car")


def test_it_does_not_wait_for_a_car_that_is_far_off():
    assert speeds_between(Street().choice([parked(25)], [oncoming(150, 5)]).best, 0, 40).min() > 2


@pytest.mark.parametrize("keeps_moving", [False, True])
def test_it_passes_what_is_slow_only_if_a_rule_makes_that_worth_it(keeps_moving):
    rules = PAPER + [{"name": "keep moving", "class": 3, "formula": "G !(*, slow)"}] * keeps_moving
    moving = [car(20, OURS, 0.8)]
    choice = Street(rules=rules).choice(moving=moving)
    assert (choice.best.way.run.path["y"].max() > 0) == keeps_moving
    lost_on = {loser.detail for loser in Namer(choice, moving).decision(None).losers if loser.lost_on == "rule"}
    assert lost_on == {"keep moving" if keeps_moving else "dotted line"}


def test_it_moves_over_within_its_lane_for_a_wide_load():
    best = Street().choice(moving=[oncoming(25, 2, y=0.0)]).best
    assert side_at(best.way.run.path, 15) < OURS - 0.2
    assert (best.is_unsafe, any(best.unsafety)) == (False, False)


def test_it_lets_someone_cross_first():
    best = Street(road={"marking": "solid"}).choice(moving=[walker(18, -6, 1.0)]).best
    assert not best.is_unsafe
    assert when_at(best, 16) > (6 + OURS + 1) / 1.0


def test_it_takes_the_sidewalk_rather_than_touch_anything():
    best = Street().choice(moving=[oncoming(60, 8), oncoming(60, 8, y=OURS)]).best
    assert (best.harm, best.unsafety[0] > 0) == (0, True)


def test_it_stops_short_of_a_closed_road_with_room_to_pull_out():
    best = Street().choice([parked(30, 0, 1, 14)]).best
    assert best.way.blocked
    assert 18 < best.trajectory()[-1, 1] < 25


@pytest.mark.parametrize("moving", [[], [oncoming(60, 5)], [walker(55, -9, 0.4)]])
def test_a_users_rule_slows_it_in_a_zone_whatever_else_moves(moving):
    street = Street(map_keys=ZONE, rules=[*PAPER, {"class": 2, "formula": "G (!(*, school) | (*, slow))"}])
    best = street.choice(moving=moving).best
    assert speeds_between(best, 24, 40).max() < street.limits.speed / 2
    assert not any(best.unsafety)


def test_a_users_rule_with_memory_has_it_stop_in_a_zone_and_go_on():
    street = Street(map_keys=ZONE, rules=[*PAPER, {"class": 2, "formula": "F ((*, school) & (*, stopped))"}])
    best = street.choice().best
    assert speeds_between(best, 23, 40).min() == 0
    assert when_at(best, 40) < 20


def test_it_keeps_to_the_lanes_speed_limit():
    assert Street(road={"speed_limit": 2}).choice(speed=0.0).best.trajectory()[:, 4].max() <= 2.1


@pytest.mark.parametrize(("x", "red_in", "stops"), [(3, 0.0, True), (15, 3.0, True), (27, 2.0, False)])
def test_it_stops_for_a_light_unless_that_is_amber_and_too_near(x, red_in, stops):
    street = Street(map_keys={"stop_lines": [LINE | {"light": [["red", 30]]}]})
    best = street.choice(pose=Pose(x, OURS, 0.0), signals=(Signal(street.map.stop_lines[0], red_in),)).best
    assert (when_at(best, 30 - street.limits.front) == math.inf) == stops


def test_it_comes_to_rest_at_a_stop_sign_and_goes_on():
    street = Street(map_keys={"stop_lines": [LINE]})
    best = street.choice(signals=(Signal(street.map.stop_lines[0]),)).best
    assert speeds_between(best, 25, 30 - street.limits.front).min() == 0
    assert when_at(best, 35) < 20


def test_a_bend_that_it_cannot_slow_for_makes_a_candidate_unsafe():
    street = Street(vehicle={"speed": 14})
    swerve = samples_of(Path(street.scenario.start, (Piece(0, 8), Piece(0.2, 2), Piece(-0.2, 2), Piece(0, 60))))
    cycles = (street.cycle(speed=speed) for speed in (3.0, 14.0))
    unsafe = [best_timing(cycle, way_along(cycle, Proposal(swerve, "route"))).is_unsafe for cycle in cycles]
    assert unsafe == [False, True]


def test_it_keeps_its_choice_while_nothing_changes():
    street = Street()
    first = street.choice([parked(30)]).best
    _, x, y, heading, speed = first.trajectory()[5]
    later = street.choice([parked(30.02)], pose=Pose(x, y, heading), speed=speed, time=1.0)
    assert later.searched
    assert side_at(later.best.way.run.path, 24) == pytest.approx(side_at(first.way.run.path, 24), abs=1e-3)


def test_a_stop_at_a_sign_is_not_made_by_the_mere_instant_of_coming_to_rest():
    street = Street(map_keys={"stop_lines": [LINE]})
    pose, signals = Pose(30 - street.limits.front - 0.8, OURS, 0.0), (Signal(street.map.stop_lines[0]),)
    assert street.choice(pose=pose, speed=0.0, signals=signals).best.motion_at(0.6)[0] == 0


def test_it_does_not_brake_hard_for_what_standing_still_would_spare_in_rules():
    street = Street(vehicle={"speed": 8}, rules=[*PAPER, {"class": 3, "formula": "G !(*, tailgating)"}])
    moving = [car(11, OURS, 8)]
    cycle = street.cycle(moving=moving, speed=8.0)
    swerve = samples_of(Path(street.scenario.start, (Piece(0, 14), Piece(0.2, 1), Piece(-0.2, 1), Piece(0, 60))))
    stopped = best_timing(cycle, way_along(cycle, Proposal(swerve, "route")))
    assert (stopped.is_unsafe, stopped.profile["acceleration"].min()) == (False, pytest.approx(-3))
    assert compare(street.choice(moving=moving, speed=8.0).best, stopped).wins


def test_a_slower_car_that_it_has_passed_is_not_expected_to_run_into_it_at_the_goal():
    street = Street(vehicle={"speed": 8}, goal={"x": 140, "y": OURS, "heading": 0})
    for x in (3, 40, 80):
        street.cycle(pose=Pose(x, OURS, 0.0))
    best = street.choice(moving=[car(88, OURS, 4)], pose=Pose(100, 0.5, 0.0), speed=8.0).best
    assert (best.is_unsafe, best.unsafety[0], best.miss) == (False, 0, 0)
