"""Compiles the planner's kernels, or loads them from the cache, so that no search has to wait for that."""

from __future__ import annotations

from functools import cache

import numpy as np
import shapely

from planner.problem import Aids, Problem
from planner.pruning.lower_bound import LowerBound
from planner.records import PIECE, STRETCH
from planner.refinement.detours import dubins_curve
from planner.refinement.local_search import refine
from planner.refinement.partition import WHOLE
from planner.refinement.splicing import draft_graft
from planner.roadmap.product_search import explore
from planner.roadmap.route_search import RouteSearch
from planner.rules.judge import Judge
from planner.rules.rulebook import Rulebook
from planner.rules.scoring import Memory
from planner.space.inflated_obstacles import InflatedObstacles
from planner.space.terrain import Terrain
from planner.space.tracing import trace_pieces, trace_track
from planner.tree.online import sweep
from planner.tree.procedures import grow
from planner.tree.search_tree import BranchEnd
from planner.tree.searcher import Searcher
from worlds.compiled.parallel import KernelGroup, compile_in_parallel
from worlds.geometry.plane import Pose
from worlds.maps.lanemap import Lane, LaneMap, Marking
from worlds.path import Path, Piece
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
    tree.set_cost_to_go(LowerBound(problem, obstacles, _START).cost_to_go())
    tree.sweep()


def rehearse_refinement() -> None:
    problem, searcher = _searcher()
    optimizer = searcher.optimizer
    optimizer.set_root(_START, Memory.fresh(problem.book, 0))
    searcher.offer([Piece(0.0, 23.0)])
    optimizer.round()
    optimizer.graft(optimizer.spare, WHOLE, optimizer.best)


def rehearse_roadmap() -> None:
    problem, _ = _searcher()
    root = BranchEnd(Path(_START), 0, Memory.fresh(problem.book, 0).product_costs())
    RouteSearch(problem, InflatedObstacles(), [root]).explore(1)
    dubins_curve(_START[:3], _START[:3], 1.0)


def rehearse_judge() -> None:
    trace_pieces(_searcher()[0].tracer(), np.zeros(1, PIECE), np.zeros(8, STRETCH))
    Judge(small_road(), Vehicle(), STANDARD_RULES).score(np.zeros((1, 4)))


GROUPS = (
    KernelGroup(rehearse_tree, (grow, sweep)),
    KernelGroup(rehearse_refinement, (refine, draft_graft)),
    KernelGroup(rehearse_roadmap, (explore, dubins_curve)),
    KernelGroup(rehearse_judge, (trace_pieces, trace_track)),
)
