"""Each way in which other driving stacks go wrong is a shipped scenario. Each drive must also meet its `expect`."""

import numpy as np
import pytest

from sim.overtakes import random_overtake
from tests.autopilot.drives import assert_meets, drive
from worlds.scenario_files.loading import load_scenario, scenario_from_data


def shipped(name):
    scenario = load_scenario(name)
    driven = drive(scenario)
    assert_meets(scenario.expect, driven.result)
    return driven


def first_over_the_line(driven):
    return driven.column("t")[np.argmax(driven.column("y") > 0)]


def test_it_does_not_pull_out_into_a_gap_that_is_too_short():
    driven = shipped("short-gap")
    second_car_is_past = (108 - 30) / 5
    assert first_over_the_line(driven) > second_car_is_past
    assert driven.said("for an oncoming car")
    assert driven.hardest_braking <= 2.0


def test_it_waits_in_its_lane_and_far_enough_back_to_get_round():
    driven = shipped("long-wait")
    last_car_is_past = (98 - 26) / 4
    assert len(driven.rests)
    assert driven.column("y")[driven.column("t") < last_car_is_past].max() < -0.8


def test_it_follows_what_is_only_slow_and_never_plans_to_pass():
    driven = shipped("slow-cyclist")
    assert not any(any(plan.unsafety) for plan in driven.plans)
    assert driven.said("following")


def test_it_passes_a_leader_once_that_has_stalled():
    leader_stops = (42 - 16) / 1.6
    assert first_over_the_line(shipped("leader-stalls")) > leader_stops


def test_it_keeps_to_one_of_two_equal_ways():
    driven = shipped("two-ways-round")
    passes = [plan.path.sample(0.5) for plan in driven.plans]
    beside = [np.interp(35, *rows[:, :2].T) for rows in passes if rows[0, 0] < 33]
    assert len({np.sign(y) for y in beside if abs(y) > 1}) == 1


def test_late_steering_does_not_make_it_oscillate():
    driven = shipped("late-steering")
    afterwards = driven.column("x") > 50
    assert np.ptp(driven.column("heading")[afterwards]) < np.radians(2)


def test_it_remembers_the_lorry_that_it_is_alongside():
    driven = shipped("out-of-sight")
    at_its_nose = next(seen for seen in driven.snapshots if seen.pose.x > 44)
    assert min(thing.outline[:, 0].min() for thing in at_its_nose.sightings) < 31.2
    assert at_its_nose.points[:, 0].min() > 35


def test_it_forgets_a_car_that_has_driven_away():
    driven = shipped("drives-away")
    assert any(driven.plans[0].unsafety)
    assert not any(driven.plans[-1].unsafety)


def test_stray_points_do_not_slow_it():
    driven = shipped("stray-points")
    assert driven.column("speed")[(driven.column("x") > 10) & (driven.column("x") < 68)].min() > 2.7


def test_it_leaves_from_inside_the_margin():
    assert shipped("inside-margin").column("x")[25 * 4] > 5


def test_it_keeps_a_thin_pole_in_mind_between_beams():
    approach = [seen for seen in shipped("thin-pole").snapshots if 22 < seen.pose.x < 36]
    assert all(seen.sightings for seen in approach)


def test_it_stops_in_its_own_lane_when_there_is_no_way_back_in():
    assert shipped("no-way-back-in").said("blocked: ")


def test_it_ducks_into_a_gap_when_caught_out():
    driven = shipped("duck-in")
    _, x, y, *_ = driven.result.track[np.argmin(np.abs(162 - 6 * driven.column("t") - driven.column("x")))]
    assert 28 < x < 43
    assert y < -0.6


def test_it_waits_for_a_car_that_the_bend_has_hidden_again():
    driven = shipped("blind-bend")
    waits = driven.said("for an oncoming car")
    assert any(np.hypot(*(seen.points - seen.decision.place).T).min() > 4 for seen in waits)
    assert driven.said("edging out to see past")


def test_it_finds_a_black_car_in_time():
    assert shipped("dark-car").hardest_braking <= 2.0


def test_with_no_gap_it_leaves_the_road_rather_than_stand_in_a_cars_path():
    driven = shipped("no-gap")
    beyond_the_cars_side = 1.75 + 0.9 + 0.6
    assert driven.column("y").max() > beyond_the_cars_side
    assert driven.said("getting out of the way of an oncoming car")


def test_it_slows_for_someone_who_may_step_out():
    assert shipped("steps-out").said("slowing for someone who may step out")


@pytest.mark.parametrize("seed", [10445, 10749, 11200])
def test_caught_out_as_it_pulls_out_on_a_blind_bend_it_still_gets_through(seed):
    assert drive(scenario_from_data(random_overtake(seed)), seed=seed).result.outcome == "goal"
