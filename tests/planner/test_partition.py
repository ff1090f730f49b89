import itertools
import math

import numpy as np
import pytest

from benchmarks.cases import SMALL, known_case
from benchmarks.measure import measure
from planner.refinement.partition import WHOLE, span_of
from planner.refinement.path_optimizer import SharedBest, copy_chain, new_chain, pieces_of
from planner.search import Planner
from tests.planner.random_worlds import straight_road
from worlds.path import Piece
from worlds.scenario_files.loading import scenario_from_data

HALVES = ((0.0, 0.5), (0.5, 1.0))


def bump(turn):
    """Out and back by full-lock arcs, and then straight on, over 40 m of a road along x."""
    radius = straight_road().vehicle.turning_radius
    arcs = [Piece(side / radius, times * turn * radius) for side, times in ((1, 1), (-1, 2), (1, 1))]
    return [*arcs, Piece(0.0, 40 - 4 * radius * math.sin(turn))]


def polisher_with(*turns):
    searcher = Planner.for_scenario(straight_road(length=8 + 40 * len(turns)))._lead
    assert searcher.offer([piece for turn in turns for piece in bump(turn)])
    return searcher.optimizer


@pytest.mark.parametrize("threads", [1, 2, 3, 7])
def test_the_threads_spans_cover_the_path_once(threads):
    pieces = pieces_of(polisher_with(0.3, 0.3, 0.3).best)
    spans = [span_of(pieces, share) for share in itertools.pairwise(np.linspace(0, 1, threads + 1))]
    assert (spans[0][0], spans[-1][1]) == WHOLE
    assert all(begins < ends for begins, ends in spans)
    assert all(one[1] == other[0] for one, other in itertools.pairwise(spans))


@pytest.mark.parametrize(
    ("span", "donor", "other"),
    [
        ((0.0, 30.0), (0.1, 0.3, 0.3), (0.3, 0.1, 0.1)),
        ((30.0, 70.0), (0.3, 0.1, 0.3), (0.1, 0.3, 0.1)),
        ((70.0, math.inf), (0.3, 0.3, 0.1), (0.1, 0.1, 0.3)),
    ],
)
def test_a_graft_keeps_the_gains_of_both_paths(span, donor, other):
    optimizer = polisher_with(*other)
    assert optimizer.graft(polisher_with(*donor).best, span, optimizer.best)
    gentle, before = polisher_with(0.1, 0.1, 0.1).cost[-1], polisher_with(*other).cost[-1]
    assert optimizer.cost[-1] - gentle < (before - gentle) / 10


def test_a_graft_that_would_lose_leaves_the_path_as_it_was():
    optimizer = polisher_with(0.1, 0.1)
    before = pieces_of(optimizer.best).tolist()
    assert not optimizer.graft(polisher_with(0.3, 0.1).best, (0.0, 30.0), optimizer.best)
    assert not optimizer.graft(new_chain(len(optimizer.cost)), WHOLE, optimizer.best)
    assert pieces_of(optimizer.best).tolist() == before


def test_two_that_refined_their_own_halves_trade_to_a_path_better_than_either():
    road = straight_road([{"x": x, "y": -1.75, "length": 4.5, "width": 1.8} for x in (40, 160)], length=200)
    rough = Planner.for_scenario(road, plain=True).search(iterations=1500).path
    searchers = [Planner.for_scenario(road)._lead for _ in HALVES]
    assert all(searcher.offer(rough.pieces) for searcher in searchers)
    optimizers = [searcher.optimizer for searcher in searchers]
    shared = SharedBest(len(optimizers[0].cost))
    copy_chain(optimizers[0].best, shared.best)
    for optimizer, share in zip(optimizers, HALVES, strict=True):
        optimizer.round(share)
    alone = min(optimizer.cost for optimizer in optimizers)
    for optimizer in optimizers:
        optimizer.trade(shared)
    assert optimizers[1].cost == shared.best.cost.tolist() < alone


@pytest.mark.parametrize("name", [*SMALL, "town/street"])
def test_grafted_plans_pass_the_referee_far_from_the_origin(name):
    case = known_case(name, "transformed", seed=2)
    plan = Planner.for_scenario(scenario_from_data(case.data), seed=2, threads=3).search(iterations=1000)
    assert measure(case, plan).faults == []
