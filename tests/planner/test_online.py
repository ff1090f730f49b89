"""The root moves with the car, and obstacles come and go."""

import numpy as np
import pytest
import shapely

from planner.records import NONE, UNREACHED
from planner.search import Planner
from planner.tree import search_tree
from tests.planner.random_worlds import POINT, random_data, random_rules, straight_road
from worlds.geometry.plane import Pose
from worlds.path import Path, Piece
from worlds.scenario import Goal
from worlds.scenario_files.loading import scenario_from_data

STALLED = shapely.box(38, -2.65, 42.5, -0.85)


def assert_tree_is_sound(planner):
    """Every reached node costs its parent's cost plus its edge, and that edge leads to it and is free."""
    tree, states = planner._lead.search_tree._tree, planner._problem.book.states
    count, root = tree.state["size"][0] * states, tree.state["root"][0]
    reached = np.flatnonzero((tree.cost[:count, 0] != UNREACHED) & (np.arange(count) // states != root))
    parents = tree.nodes["parent"][reached]
    assert (parents != NONE).all()
    assert (tree.cost[reached] == tree.cost[parents] + tree.step[reached]).all()
    for node in reached[:: 1 + len(reached) // 15]:
        place, pieces = tree.vertices[node // states], []
        while node // states != root:
            curve, node, _, _, _ = tree.nodes[node].item()
            pieces[:0] = map(Piece, curve[::2], curve[1::2])
        path = Path(planner.root, tuple(pieces))
        assert planner._terrain.local_pose(path.end)[:2] == pytest.approx((place["x"], place["y"]), abs=1e-4)
        assert planner.assess(path) is not None


def test_a_new_obstacle_on_the_path_is_never_planned_through():
    scenario = straight_road()
    planner = Planner.for_scenario(scenario)
    assert planner.search(iterations=300).unsafety == (0, 0, 0)
    planner.set_obstacles([STALLED])
    for plan in filter(None, [planner.best, planner.search(iterations=200)]):
        assert min(STALLED.distance(scenario.vehicle.body(Pose(*p[:3]))) for p in plan.path.sample(0.05)) >= 0.4
    assert planner.best.unsafety[:2] == (0, 0)


def test_an_obstacle_off_the_path_leaves_the_plan_and_most_of_the_tree():
    planner = Planner.for_scenario(straight_road([{"x": 40, "y": -1.75, "length": 4.5, "width": 1.8}]))
    plan, edges = planner.search(iterations=600), len(planner.tree_edges(10_000))
    planner.set_obstacles([shapely.box(37.75, -2.65, 42.25, -0.85), shapely.box(70, 4.5, 71, 5)])
    assert planner.best.path.pieces == plan.path.pieces
    assert len(planner.tree_edges(10_000)) > 0.9 * edges


def test_a_way_that_opens_is_found_even_after_pruning():
    planner = Planner.for_scenario(straight_road(vehicle=POINT))
    planner.set_obstacles([shapely.box(39, -6, 45, 6)])
    assert planner.search(iterations=500) is None
    assert planner.no_way
    planner.set_obstacles([shapely.box(39, -6, 45, 2)])
    assert planner.search(iterations=2000).unsafety[2] > 20
    planner.set_obstacles([])
    assert planner.search(iterations=500).unsafety == (0, 0, 0)


def test_the_rest_of_the_plan_survives_every_move_of_the_root():
    planner = Planner.for_scenario(scenario_from_data(random_data(2)))
    plan = planner.search(iterations=500)
    while plan.path.length > 3:
        planner.advance(plan.path.between(0, 1.7))
        assert planner.best.path.length == pytest.approx(plan.path.length - 1.7)
        assert planner.best.unsafety <= plan.unsafety
        plan = planner.search(iterations=32)


def test_what_is_behind_the_root_is_dropped():
    planner = Planner.for_scenario(straight_road(length=400))
    planner.set_obstacles([shapely.box(380, -3, 384, 0)])
    for _ in range(30):
        planner.advance(planner.search(iterations=320).path.between(0, 10))
    assert planner.tree_edges(100_000)[..., 0].min() > planner.root.x - 40
    assert planner._lead.search_tree.size < 3000


def test_a_rule_remembers_what_was_driven_before_a_replan():
    scenario = straight_road(
        map={"roads": [{"centre": [[0, 0], [80, 0]]}], "zones": {"gate": [[10, -6], [12, -6], [12, 6], [10, 6]]}},
        rules=[{"class": 1, "formula": "F (*, gate)"}],
        vehicle={"turning_radius": 20},
    )
    driven, jumped = Planner.for_scenario(scenario), Planner.for_scenario(scenario)
    driven.advance(Path(scenario.start, (Piece(0, 20),)))
    driven.set_goal(Goal(64, -1.75))
    jumped.relocate(driven.root)
    jumped.set_goal(Goal(64, -1.75))
    assert driven.search(iterations=100).unsafety == (0,)
    assert jumped.search(iterations=100).unsafety == pytest.approx((40 / 2.8,), abs=0.01)


def test_a_car_against_an_obstacle_gets_no_plan():
    planner = Planner.for_scenario(straight_road())
    planner.search(iterations=64)
    planner.set_obstacles([shapely.box(0, -5, 20, 5)])
    assert planner.search(iterations=64) is None
    assert planner.no_way


def test_a_path_from_elsewhere_is_refused():
    with pytest.raises(ValueError, match="not at the root"):
        Planner.for_scenario(straight_road()).advance(Path(Pose(9, 0, 0)))


@pytest.mark.parametrize("seed", range(6))
def test_the_tree_stays_sound_through_moves_repairs_and_overflow(seed, monkeypatch):
    monkeypatch.setattr(search_tree, "_MOST_NODES", 0)
    monkeypatch.setattr(search_tree, "_FEWEST_VERTICES", 300)
    scenario, rng = scenario_from_data(random_data(seed) | {"rules": random_rules(seed)}), np.random.default_rng(seed)
    planner, things = Planner.for_scenario(scenario, seed=seed), [thing.shape for thing in scenario.obstacles]
    for _ in range(5):
        plan = planner.search(iterations=400)
        assert_tree_is_sound(planner)
        planner.advance(plan.path.between(0, rng.uniform(1, 5)))
        planner.set_obstacles([*things, shapely.Point(plan.path.pose_at(rng.uniform(22, 26))[:2]).buffer(0.1)])
        assert_tree_is_sound(planner)
