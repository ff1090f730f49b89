"""The speed plan, prediction and the comparison of plans, on scenes that are made up."""

import math
from dataclasses import replace

import numpy as np
import pytest

from autopilot.comfort import Limits
from autopilot.lanes import Lanes
from autopilot.overtaking import NOTICED_IN, UNSEEN_SPEED
from autopilot.pace import Pacer
from autopilot.perception.scene import Mover, Scene
from autopilot.perception.views import View
from autopilot.planning.clearance import AMPLE
from autopilot.planning.plans import clearly_better, excerpt, joined
from autopilot.planning.route import Route
from autopilot.prediction import predict
from hardware.ports import Handling, Scan
from planner.results import Plan, Violation
from tests.autopilot.drives import street
from worlds.geometry.plane import Pose
from worlds.path import Path, Piece
from worlds.rules import STANDARD_RULES

ROAD = street()
LANES = Lanes(ROAD.map)
LIMITS = Limits.of(ROAD.vehicle, Handling())
OUT = (Piece(0.125, 4.2), Piece(-0.125, 4.2))
PASS = Path(ROAD.start, (Piece(0, 20), *OUT, Piece(0, 5), *OUT[::-1], Piece(0, 15)))  # the nose crosses at 22.8 m
ROUTE = Route(Plan(PASS, 0, (), ()), AMPLE, ROAD.vehicle, LIMITS, LANES)


def scene_at(station, *movers, sight=math.inf, solid=(), figures=()):
    scan = Scan("front", 0, Pose(0, 0, 0), -math.pi / 2, math.radians(0.5), np.full(361, sight), 80.0)
    points = {"solid": np.reshape(solid, (-1, 2)), "figures": np.reshape(figures, (-1, 2))}
    return Scene(views=(View(scan, 0, PASS.pose_at(station)),), movers=movers, **points)


def pace_at(station, *movers, **seen):
    return Pacer(ROAD.vehicle, LIMITS, LANES).plan(0.0, ROUTE, station, 2.8, scene_at(station, *movers, **seen), False)


def oncoming(x, speed, top_speed=0.0):
    return Mover(Pose(x, 1.75, math.pi), 4.5, 1.8, np.array([-speed, 0.0]), top_speed)


def test_with_the_lane_clear_as_far_as_it_can_see_it_goes():
    assert pace_at(15).stop == PASS.length


def test_it_goes_ahead_of_a_car_only_with_time_to_spare():
    assert pace_at(15, oncoming(85, 2)).stop == PASS.length
    waiting = pace_at(15, oncoming(85, 5))
    assert waiting.why.startswith("waiting for oncoming car")
    assert waiting.stop < 22


def test_it_does_not_wait_for_a_car_that_will_be_past_before_it_pulls_out():
    assert pace_at(5, oncoming(30, 8)).stop == PASS.length


@pytest.mark.parametrize("speed", [0, 1])
def test_a_car_that_has_slowed_is_taken_to_speed_up_again(speed):
    assert pace_at(15, oncoming(70, speed, top_speed=1.2)).stop == PASS.length
    assert pace_at(15, oncoming(70, speed, top_speed=6)).why.startswith("waiting for oncoming car")


def test_a_car_that_has_gone_out_of_sight_is_not_forgotten_when_another_passes():
    pacer = Pacer(ROAD.vehicle, LIMITS, LANES)
    for now, movers in ((0, [oncoming(40, 5), oncoming(75, 5)]), (1, [oncoming(35, 5)]), (4, [])):
        pace = pacer.plan(now, ROUTE, 21, 0, scene_at(21, *movers, sight=25.0), False)
    assert pace.why.startswith("waiting for oncoming car")


def test_it_passes_a_bystander_slowly_enough_to_stop_first_and_ignores_one_far_off():
    ahead = 3 + 5 + ROAD.vehicle.front + 1
    assert pace_at(5, figures=[(ahead, -3.5)]).limit < 1.5
    assert pace_at(5, figures=[(ahead, 5)]).limit == math.inf
    assert pace_at(10, figures=[(ahead, -3.5)]).limit == math.inf


def test_it_stops_at_a_bystanders_first_step_before_that_is_known_to_be_a_walk():
    line, pacer = 3 + 5 + ROAD.vehicle.front + 4, Pacer(ROAD.vehicle, LIMITS, LANES)

    def stop(now, y, figures):
        scene = replace(scene_at(5, figures=figures), unproven=np.array([(line, y), (line - 0.1, y)]))
        return pacer.plan(now, ROUTE, 5, 1.2, scene, False).stop

    assert stop(0.0, -3.75, [(line, -4)]) == PASS.length  # only the side of one who stands
    assert 3 + stop(0.5, -3.5, []) + ROAD.vehicle.front < line - 0.7
    assert stop(2.0, -3.5, []) == PASS.length


def test_it_is_caught_only_when_no_stop_keeps_it_out_of_a_cars_path():
    assert pace_at(26, oncoming(95, 4)).caught_in is None
    caught = pace_at(26, oncoming(50, 6))
    assert caught.caught_in is ROUTE.excursions[0]
    assert caught.risk.contact > 0


def test_it_stays_able_to_stop_at_the_line_while_it_cannot_see_far_enough():
    looking = pace_at(15, sight=35.0)
    assert looking.why == "edging out to look"
    assert 22 < looking.stop < 22.8


@pytest.mark.parametrize("sight", [10.0, 13.0, 16.0])
def test_in_the_oncoming_lane_it_can_be_at_rest_before_a_car_from_beyond_its_sight_arrives(sight):
    pace, braking = pace_at(28.4, sight=sight), LIMITS.hardest_braking
    reacting = NOTICED_IN + LIMITS.delay
    closing = (pace.limit + UNSEEN_SPEED) * reacting + (pace.limit / 2 + UNSEEN_SPEED) * pace.limit / braking
    assert pace.caution == "edging on, able to stop"
    assert closing == pytest.approx(sight - ROAD.vehicle.front, abs=1)
    assert pace_at(28.4, sight=40.0).limit == math.inf


def test_it_does_not_wait_across_the_way_of_someone_who_may_cross():
    usual = pace_at(10, oncoming(85, 5)).stop
    abreast = PASS.pose_at(usual).x + 1
    nose = ROAD.start.x + pace_at(10, oncoming(85, 5), figures=[(abreast, 5)]).stop + ROAD.vehicle.front
    assert abreast - 2 < nose < abreast - 1
    assert pace_at(10, oncoming(85, 5), figures=[(abreast - 5, 5)]).stop == usual


def test_it_stops_within_the_road_that_it_has_seen():
    assert pace_at(0, sight=6.0).stop + ROAD.vehicle.front < 6


def test_a_stop_that_would_fall_in_the_oncoming_lane_is_brought_back():
    assert pace_at(10, solid=[PASS.pose_at(38)[:2]]).stop < 22


def test_a_car_in_a_lane_is_foreseen_round_the_bend():
    corner = {"roads": [{"centre": [[0, 0], [60, 0], [60, 60]], "corner_radius": 20}]}
    car = Mover(Pose(30, -1.75, 0), 4.5, 1.8, np.array([6.0, 0.0]))
    x, y, cos, sin = predict([car], Lanes(street(map=corner, goal={"x": 30, "y": -1.75}).map), (20, 0))[0, -1, :4]
    assert (x, cos, sin) == pytest.approx((61.75, 0, 1), abs=0.05)
    assert y > 40


def test_a_plan_cut_in_two_and_joined_keeps_its_unsafety():
    direction, dotted = STANDARD_RULES[2:]
    violations = (Violation(direction, 10, 20, 10), Violation(dotted, 11, 11, 10), Violation(dotted, 19, 19, 10))
    plan = Plan(PASS, PASS.length / 2, (0, 0, 30), violations)
    head, tail = excerpt(plan, STANDARD_RULES, 2, 0, 24), excerpt(plan, STANDARD_RULES, 2, 24)
    assert (head.unsafety, tail.unsafety) == ((0, 0, 12), (0, 0, 18))
    assert joined(head, tail, STANDARD_RULES, 2).unsafety == plan.unsafety


@pytest.mark.parametrize(
    ("unsafety", "duration", "better"),
    [((0, 1, 23.9), 30, False), ((0, 1, 20), 35, True), ((0, 0, 90), 90, True), ((0, 1, 24), 29.5, False),
     ((0, 1, 24), 25, True), ((0.2, 0, 0), 10, False)],
)  # fmt: skip
def test_only_a_clearly_better_plan_replaces_a_safe_one(unsafety, duration, better):
    assert clearly_better(Plan(PASS, duration, unsafety, ()), Plan(PASS, 30, (0, 1, 24), ())) == better
