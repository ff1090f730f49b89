"""The bound and the cost-to-go never overestimate, and no way is claimed only where there is none."""

import numpy as np
import pytest

from planner.problem import Aids, Problem
from planner.pruning.cost_to_go import cost_to_go
from planner.pruning.lower_bound import LowerBound
from planner.records import DURATION_TICK
from planner.rules.rulebook import Rulebook
from planner.search import Planner
from planner.space.inflated_obstacles import InflatedObstacles
from planner.space.terrain import Terrain
from tests.planner.random_worlds import POINT, random_data, random_narrows, random_rules, straight_road
from worlds.compiled.jit import kernel
from worlds.scenario_files.loading import scenario_from_data

BLOCK = {"x": 42, "y": -1.75, "length": 6, "width": 5.5}
DIRECTION_RULES = [
    [{"class": 2, "formula": formula, "weight": 3}]
    for formula in ("G (*, dir)", "G ((*, dir) & !(*, sw))", "G ((*, dir) | (*, yard))", "(*, dir) U (*, yard)")
]


@kernel
def run_cost_to_go(table, target, ticks_per_metre, x, y, into):
    cost_to_go(table, target, ticks_per_metre, x, y, into)


def bound_for(scenario):
    return Planner.for_scenario(scenario).prove_bound()


def cost_to_go_for(scenario):
    book, vehicle = Rulebook(scenario.rules, scenario.map.zones), scenario.vehicle
    terrain = Terrain.of(scenario.map, book)
    problem = Problem(terrain, book, vehicle, scenario.goal, Aids())
    shapes = [terrain.local(thing.shape) for thing in scenario.obstacles]
    start = terrain.local_pose(scenario.start)
    table = LowerBound(problem, InflatedObstacles().around(shapes, vehicle, start), start).cost_to_go()

    def bound(pose):
        ticks, (x, y, _) = np.zeros(len(book.classes) + 1, np.int64), terrain.local_pose(pose)
        run_cost_to_go(table, problem.target, 1 / (DURATION_TICK * vehicle.speed), x, y, ticks)
        return book.unsafety(ticks[:-1].tolist()), ticks[-1] * DURATION_TICK

    return bound


@pytest.mark.parametrize("seed", range(24))
def test_the_bound_is_below_the_rest_of_real_paths_on_random_worlds_with_random_rules(seed):
    data = random_data(seed) | {"rules": random_rules(seed)}
    data["obstacles"][0]["width"] += seed % 4 * 2  # so that some must take to the sidewalk
    assert_bound_holds_along_a_plan(scenario_from_data(data))


@pytest.mark.parametrize("seed", range(24))
def test_the_bound_is_below_the_rest_of_real_paths_that_must_go_against_a_lane(seed):
    data = random_narrows(seed)
    one_rule = scenario_from_data(data | {"rules": [{"class": 1, "formula": "G (*, dir)"}]})
    assert bound_for(one_rule)[0] > 0
    assert_bound_holds_along_a_plan(one_rule)
    assert_bound_holds_along_a_plan(
        scenario_from_data(data | {"rules": random_rules(seed) + DIRECTION_RULES[seed % 4]})
    )


def assert_bound_holds_along_a_plan(scenario):
    bound = cost_to_go_for(scenario)
    task = scenario.map, scenario.vehicle, scenario.start, scenario.goal, scenario.rules
    planner = Planner(*task, [thing.shape for thing in scenario.obstacles], _aids=Aids(pruning=False))
    rest = planner.search(iterations=400)
    assert rest is not None
    assert not planner.no_way
    assert planner.prove_bound() <= rest.unsafety
    while rest.path.length > 2:
        unsafety, duration = bound(planner.root)
        assert unsafety <= rest.unsafety
        assert duration <= rest.duration
        planner.advance(rest.path.between(0, 2))
        rest = planner.assess(rest.path.between(2))


def test_the_bound_knows_the_crossings_and_the_seconds_that_a_blocked_lane_forces():
    scenario = straight_road([BLOCK], vehicle=POINT)
    assert bound_for(scenario) == pytest.approx((0, 0, 20 + 6 / 2), abs=2e-3)
    assert cost_to_go_for(scenario)(scenario.start)[1] == pytest.approx(71 / 2, abs=1e-3)


def test_the_bound_counts_no_seconds_against_a_lane_where_another_road_leads_round():
    roads = [{"centre": [[0, 0], [80, 0]]}, {"centre": [[15, 0], [15, -30], [65, -30], [65, 0]]}]
    scenario = straight_road([BLOCK], vehicle=POINT, map={"roads": roads})
    assert bound_for(scenario) == (0, 0, 0)


def test_a_rule_that_is_broken_in_two_ways_at_once_is_counted_once():
    only_the_sidewalk = {"x": 42, "y": 1, "length": 20, "width": 12}
    rules = [{"class": 1, "formula": "G ((*, dir) & !(*, sw))"}]
    scenario = straight_road([only_the_sidewalk], vehicle=POINT, rules=rules)
    assert bound_for(scenario) == pytest.approx((20 / 2,), abs=2e-3)


def test_the_bound_knows_the_seconds_on_a_sidewalk_that_cannot_be_avoided():
    scenario = straight_road([{"x": 42, "y": 1, "length": 20, "width": 12}], vehicle=POINT)
    assert 0.75 * 20 / 2 < bound_for(scenario)[0] < 20 / 2


@pytest.mark.parametrize(("gap", "proved"), [(0, True), (1.55, True), (1.7, False)])
def test_a_gap_narrower_than_the_car_and_its_margin_is_proved_to_be_no_way(gap, proved):
    planner = Planner.for_scenario(straight_road([{"x": 40, "y": gap + 0.5, "length": 2, "width": 12}]))
    while planner.search(iterations=256) is None and not planner.no_way:
        assert planner.iterations < 30_000
    assert planner.no_way == proved
    assert planner.iterations <= 256 or not proved


def test_a_goal_that_is_only_hard_to_reach_is_not_called_impossible():
    behind = straight_road(goal={"x": 10, "y": 1.75, "heading": 180}, vehicle={"turning_radius": 30})
    planner = Planner.for_scenario(behind)
    assert planner.search(iterations=400) is None
    assert not planner.no_way
