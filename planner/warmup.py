"""Compiles the planner's kernels, or loads them from the cache, so that no search has to wait for that."""

from __future__ import annotations

from functools import cache

import numpy as np
import shapely

from planner.problem import Aids, Problem
from planner.pruning.lower_bound import cost_to_go
from planner.records import PIECE, STRETCH
from planner.refinement.local_search import refine
from planner.refinement.partition import WHOLE
from planner.refinement.splicing import draft_graft
from planner.rules.judge import Judge
from planner.rules.rulebook import Rulebook
from planner.rules.scoring import Memory
from planner.space.inflated_obstacles import InflatedObstacles
from planner.space.terrain import Terrain
from planner.space.tracing import trace_pieces, trace_track
from planner.tree.online import sweep
from planner.tree.procedures import grow
from planner.tree.searcher import Searcher
from worlds.compiled.parallel import KernelGroup, compile_in_parallel
from worlds.geometry.plane import Pose
from worlds.maps.lanemap import Lane, LaneMap, Marking
from worlds.path import Piece
from worlds.rules import STANDARD_RULES
from worlds.scenario import Goal, Vehicle

_START = Pose(2.0, 2.0, 0.0)


def is_warm() -> bool:
    return all(group.is_compiled for group in GROUPS)


@cache
def warm_up(*others: KernelGroup) -> None:
    """Other packages' groups are compiled beside the planner's."""
    compile_in_parallel(*others, *GROUPS)


@cache
def small_road() -> LaneMap:
    """One lane, 30 m along x and from 0 to 4 m in y, to rehearse on."""
    road, line = shapely.box(0, 0, 30, 8), np.array([[0.0, 4.0], [30.0, 4.0]])
    return LaneMap((Lane("lane", line, line - (0, 4)),), (Marking(line, "dotted", "dotted"),), road, road)


def _searcher() -> tuple[Problem, Searcher]:
    book = Rulebook(STANDARD_RULES)
    problem = Problem(Terrain.of(small_road(), book), book, Vehicle(), Goal(25, 2), Aids())
    return problem, Searcher(problem, np.random.SeedSequence(0))


def rehearse_tree() -> None:
    problem, searcher = _searcher()
    tree = searcher.search_tree
    obstacles = InflatedObstacles().around([shapely.box(14, 7, 15, 8)], problem.vehicle, _START)
    tree.move_root(_START, 0, Memory.fresh(problem.book, 0).product_costs())
    tree.repair(obstacles.on(problem.tracer()))
    tree.grow(1)
    tree.set_lattice(cost_to_go(problem.terrain, problem.book, problem.vehicle, obstacles, problem.goal_shape))
    tree.sweep()


def rehearse_refinement() -> None:
    problem, searcher = _searcher()
    optimizer = searcher.optimizer
    optimizer.set_root(_START, 0, Memory.fresh(problem.book, 0).product_costs())
    searcher.offer([Piece(0.0, 23.0)])
    optimizer.round()
    optimizer.graft(optimizer.spare, WHOLE, optimizer.best)


def rehearse_judge() -> None:
    trace_pieces(_searcher()[0].tracer(), np.zeros(1, PIECE), np.zeros(8, STRETCH))
    Judge(small_road(), Vehicle(), STANDARD_RULES).score(np.zeros((1, 4)))


GROUPS = (
    KernelGroup(rehearse_tree, (grow, sweep)),
    KernelGroup(rehearse_refinement, (refine, draft_graft)),
    KernelGroup(rehearse_judge, (trace_pieces, trace_track)),
)
