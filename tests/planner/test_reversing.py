"""A car that may back up."""

import json
import math
from pathlib import Path as File

import numpy as np
import pytest

from cockpit.planning import plan_data
from planner.search import Planner
from planner.space.reeds_shepp import steer_both_ways
from tests.planner.random_worlds import straight_road
from tests.reference import CASES, verdict
from worlds.compiled.jit import kernel
from worlds.geometry.plane import Pose, wrap
from worlds.path import Path, Piece
from worlds.scenario_files.loading import load_scenario

# Rows of (x, y, heading, length) from the origin at radius 1, printed by benchmarks/ompl/reeds_shepp.cpp.
OMPL_LENGTHS = File(__file__).parents[1] / "samples" / "ompl-reeds-shepp.json"
PARKING = File(__file__).parents[2] / "worlds" / "shipped" / "parking.yaml"


@kernel
def run_steer(start, end, radius, pace):
    return steer_both_ways(start, end, radius, pace)


def steered(start, end, radius, pace=1.0):
    curve = run_steer(tuple(start), tuple(end), radius, pace)
    path = Path(start, tuple(map(Piece, curve[::2], curve[1::2])))
    assert math.dist(path.end[:2], end[:2]) + abs(wrap(path.end.heading - end.heading)) < 1e-6
    assert all(abs(piece.curvature) * radius < 1 + 1e-12 for piece in path.pieces)
    return path


def test_the_curves_are_as_long_as_those_of_ompl():
    rng = np.random.default_rng(0)
    for x, y, heading, length in json.loads(OMPL_LENGTHS.read_text()):
        radius, start = rng.uniform(1, 8), Pose(*rng.uniform(-9, 9, 3).tolist())
        end = start.compose(Pose(radius * x, radius * y, heading))
        assert steered(start, end, radius).length == pytest.approx(radius * length, abs=1e-5)


def test_a_slow_reverse_gear_is_used_for_less_of_the_way():
    start, end = Pose(0.0, 0.0, 0.0), Pose(-3.0, 3.5, math.pi)
    backed = [sum(-min(p.length, 0) for p in steered(start, end, 5.0, pace).pieces) for pace in (1.0, 5.0)]
    assert 0 < backed[1] < backed[0]


def test_distances_along_a_path_grow_while_it_backs_up():
    path = Path(Pose(0, 0, 0), (Piece(0, 4), Piece(0, -1), Piece(0.5, -math.pi)))
    assert path.length == pytest.approx(5 + math.pi)
    assert path.at(np.array([4.5, path.length])) == pytest.approx(np.array([[3.5, 0, 0, 0], [1, 2, -math.pi / 2, 0.5]]))
    assert path.between(3, 4.5) == Path(Pose(3, 0, 0), (Piece(0, 1), Piece(0, -0.5)))
    assert [(leg.start.x, len(leg.pieces)) for leg in path.legs()] == [(0, 1), (4, 2)]
    assert path.distance_after(3, speed=2, reverse_speed=0.5) == 4.5


@pytest.mark.parametrize(
    ("file", "at_most"), [(CASES / "timed/back-up.yaml", 36), (CASES / "field/dead-end.yaml", 45), (PARKING, 20)]
)
def test_a_plan_that_must_back_up_passes_the_referee(file, at_most):
    planner = Planner.for_scenario(load_scenario(file))
    plan = planner.search(iterations=2000)
    assert verdict(file, plan_data(planner)).faults == []
    assert min(piece.length for piece in plan.path.pieces) < 0
    assert plan.unsafety < (0, 0, at_most)


def test_backing_up_is_slow_and_reversing_and_only_for_a_car_that_may():
    rules = [{"class": 1, "formula": "G !(*, slow)"}, {"class": 2, "formula": "G !(*, reversing)", "weight": 2}]
    may, may_not = (straight_road(vehicle={"reverse": reverse}, rules=rules) for reverse in (True, False))
    path = Path(may.start, (Piece(0, 7), Piece(0, -3)))
    plan = Planner.for_scenario(may).assess(path)
    assert (*plan.unsafety, plan.duration) == pytest.approx((3, 6, 7 / 2.8 + 3))
    assert Planner.for_scenario(may_not).assess(path) is None


def test_a_car_that_may_back_up_does_not_where_it_need_not():
    scenario = straight_road([{"x": 40, "y": -1.75, "length": 4.5, "width": 1.8}], vehicle={"reverse": True})
    assert len(Planner.for_scenario(scenario).search(iterations=600).path.legs()) == 1
