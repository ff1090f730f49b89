import itertools
import math
import threading

import numpy as np
import pytest
import shapely

from benchmarks.cases import SMALL, TOWN, VARIANTS, known_case, other_box
from benchmarks.measure import excess, measure
from planner.search import Planner
from tests.planner.random_worlds import POINT, random_data, random_rules, straight_road
from worlds.geometry.plane import Pose
from worlds.scenario import Goal
from worlds.scenario_files.loading import scenario_from_data

STALLED = {"x": 40, "y": -1.75, "length": 4.5, "width": 1.8}


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("name", SMALL)
def test_each_known_case_comes_close_to_its_optimum_and_passes_the_referee(name, variant):
    case = known_case(name, variant, seed=1)
    found = measure(case, Planner.for_scenario(scenario_from_data(case.data), seed=1).search(iterations=2500))
    assert found.faults == []
    assert found.excess < 0.03  # a needless crossing would be 50 % or more
    assert found.duration_excess < 0.01


@pytest.mark.parametrize("seed", range(3))
def test_an_overtake_with_another_box_and_radius_comes_close_to_its_closed_form(seed):
    case = other_box(seed)
    plan = Planner.for_scenario(scenario_from_data(case.data)).search(iterations=1000)
    assert -0.001 < excess(case, plan.unsafety, plan.duration) < 0.01


@pytest.mark.parametrize("name", TOWN)
def test_each_town_case_is_close_to_the_best_known_in_the_first_rounds_and_passes_the_referee(name):
    case = known_case(name, "transformed", seed=1)
    found = measure(case, Planner.for_scenario(scenario_from_data(case.data), seed=1).search(iterations=256))
    assert found.faults == []
    assert found.excess < 0.03


@pytest.mark.parametrize("threads", [1, 2])
def test_a_seed_and_a_number_of_iterations_give_the_same_plan(threads):
    def plan(seed):
        planner = Planner.for_scenario(straight_road([STALLED]), seed=seed, threads=threads)
        return planner.search(iterations=701), planner.iterations

    assert plan(3) == plan(3) != plan(4)
    assert plan(3)[1] == 701


def test_threads_that_run_freely_never_raise_the_cost_and_leave_a_sound_plan():
    planner = Planner.for_scenario(straight_road([STALLED]), threads=3)
    planner.search(iterations=200)
    plans = [planner.search(seconds=0.02) for _ in range(5)]
    costs = [(step.unsafety, step.duration) for step in planner.progress]
    assert all(later < earlier for earlier, later in itertools.pairwise(costs))
    assert costs[-1] == (plans[-1].unsafety, plans[-1].duration)
    assert all(planner.assess(plan.path).unsafety == pytest.approx(plan.unsafety, abs=1e-3) for plan in plans)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("searcher")]


def test_a_search_goes_on_from_where_it_stopped():
    whole, halves = (Planner.for_scenario(straight_road([STALLED])) for _ in range(2))
    halves.search(iterations=320)
    assert halves.search(iterations=320) == whole.search(iterations=640)


@pytest.mark.parametrize("seed", range(6))
def test_the_best_cost_never_rises_and_is_that_of_the_path(seed):
    planner = Planner.for_scenario(scenario_from_data(random_data(seed) | {"rules": random_rules(seed)}), seed=seed)
    plan = planner.search(iterations=700)
    costs = [(step.unsafety, step.duration) for step in planner.progress]
    assert all(later < earlier for earlier, later in itertools.pairwise(costs))
    assert costs[-1] == (plan.unsafety, plan.duration)
    assert planner.assess(plan.path).unsafety == pytest.approx(plan.unsafety, abs=1e-3)
    assert sum(violation.cost for violation in plan.violations) == pytest.approx(sum(plan.unsafety), abs=1e-3)


@pytest.mark.parametrize("ahead", [1.2, 3, 70])
def test_a_goal_straight_ahead_gives_a_straight_path_to_its_edge(ahead):
    plan = Planner.for_scenario(straight_road(goal={"x": 3 + ahead, "y": -1.75, "heading": 0})).search(iterations=300)
    assert [piece.curvature for piece in plan.path.pieces] == [0]
    assert plan.path.length == pytest.approx(ahead - 1, abs=1e-3)


def test_a_goal_just_ahead_and_aside_gives_no_loop():
    plan = Planner.for_scenario(straight_road(goal={"x": 6, "y": -0.6, "heading": 0})).search(iterations=600)
    assert plan.path.length < 3


def test_a_start_in_the_goal_gives_an_empty_plan():
    plan = Planner.for_scenario(straight_road(goal={"x": 3.5, "y": -1.75})).search(iterations=100)
    assert (plan.path.pieces, plan.duration, plan.unsafety) == ((), 0, (0, 0, 0))


def test_a_goal_behind_is_reached_by_turning_round():
    scenario = straight_road(start={"x": 40, "y": -1.75, "heading": 0}, goal={"x": 10, "y": 1.75}, vehicle=POINT)
    assert scenario.goal.reached(Planner.for_scenario(scenario).search(iterations=600).path.end)


def test_a_goal_may_be_any_region():
    scenario = straight_road()
    hook = shapely.Polygon([(50, 1), (60, 1), (60, -3), (62, -3), (62, 3), (50, 3)])
    plan = Planner(scenario.map, scenario.vehicle, scenario.start, Goal(61, 0, region=hook)).search(iterations=400)
    assert plan.unsafety == (0, 0, 0)
    assert plan.path.length == pytest.approx(57, abs=0.01)


def test_a_rule_with_memory_sends_the_car_through_a_zone():
    stop = [[30, 3.6], [36, 3.6], [36, 5.5], [30, 5.5]]
    scenario = straight_road(
        map={"roads": [{"centre": [[0, 0], [80, 0]]}], "zones": {"stop": stop}},
        rules=[{"class": 1, "formula": "F (*, stop)"}, {"class": 2, "formula": "G (*, dir)"}],
        vehicle=POINT,
    )
    plan = Planner.for_scenario(scenario).search(iterations=1500)
    assert plan.unsafety[0] == 0
    assert shapely.Polygon(stop).dwithin(shapely.LineString(plan.path.sample(0.01)[:, :2]), 0.01)


def test_a_car_inside_the_margin_leaves_it_and_gets_no_closer():
    wall = {"x": 20, "y": -3.05, "length": 36, "width": 1}
    scenario = straight_road([wall], start={"x": 5, "y": -1.75, "heading": 0})
    poses = Planner.for_scenario(scenario).search(iterations=3000).path.sample(0.02)
    gaps = [scenario.obstacles[0].shape.distance(scenario.vehicle.body(Pose(*pose[:3]))) for pose in poses]
    assert gaps[0] == pytest.approx(0.2)
    assert min(gaps) > 0.2 - 0.006
    assert min(gaps[len(gaps) // 4 :]) >= 0.4


def test_the_plain_algorithm_improves_but_more_slowly():
    scenario = straight_road([STALLED])
    plain = Planner.for_scenario(scenario, plain=True)
    early, late = plain.search(iterations=1500), plain.search(iterations=10_000)
    assert Planner.for_scenario(scenario).search(iterations=500).unsafety < late.unsafety < early.unsafety


def test_the_search_stops_when_it_has_settled():
    planner = Planner.for_scenario(straight_road([STALLED]))
    planner.search(iterations=100_000, settle=0.01)
    assert 1024 < planner.iterations < 10_000


def test_the_tree_is_drawn_on_the_map():
    scenario = scenario_from_data(random_data(0))
    planner = Planner.for_scenario(scenario)
    planner.search(iterations=600)
    edges = planner.tree_edges(50)
    assert 25 <= len(edges) <= 50
    assert shapely.intersects_xy(scenario.map.ground, edges[..., 0], edges[..., 1]).all()
    assert math.dist(*edges[0, [0, -1]]) > 0


def test_a_plan_that_hugs_a_bends_line_keeps_further_off_than_its_chords_stray():
    bend = {"roads": [{"centre": [[0, 0], [40, 0], [40, 40]], "corner_radius": 25}]}
    scenario = straight_road(vehicle=POINT, map=bend, goal={"x": 41.75, "y": 35, "heading": 90})
    plan = Planner.for_scenario(scenario).search(iterations=1500)
    x, y = plan.path.sample(0.02)[:, :2].T
    on_the_bend = (x > 15) & (y < 25)
    assert not any(plan.unsafety)
    assert 3e-4 < np.hypot(x - 15, y - 25)[on_the_bend].min() - 25 < 0.01


@pytest.mark.parametrize("seed", [30, 38])
def test_a_hair_shaved_off_the_end_of_a_solid_line_does_not_buy_a_detour(seed):
    case = known_case("solid-window", "transformed", seed)
    found = measure(case, Planner.for_scenario(scenario_from_data(case.data), seed=seed).search(iterations=6000))
    assert found.duration_excess < 0.002
