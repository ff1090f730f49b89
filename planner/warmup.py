"""Compiles the kernels, or loads them from the cache, so that no search has to wait for that."""

from __future__ import annotations

import gc
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import numpy as np
import shapely

from planner.problem import Aids, Problem
from planner.pruning.lower_bound import cost_to_go
from planner.refinement.partition import WHOLE
from planner.rules.judge import Judge
from planner.rules.rulebook import Rulebook
from planner.rules.scoring import Memory
from planner.space.inflated_obstacles import InflatedObstacles
from planner.space.terrain import Terrain
from planner.space.tracing import trace_track
from planner.tree.searcher import Searcher
from worlds.compiled.jit import cache_root, is_compiled
from worlds.geometry.plane import Pose
from worlds.maps.lanemap import Lane, LaneMap, Marking
from worlds.path import Piece
from worlds.rules import STANDARD_RULES
from worlds.scenario import Goal, Vehicle

_START = Pose(2.0, 2.0, 0.0)


def is_warm() -> bool:
    return is_compiled(trace_track)  # the last that `warm_up` compiles


@cache
def warm_up() -> None:
    """Does one of everything on a small road."""
    with _no_collecting():
        with _refinement_compiled_elsewhere():
            _grow_once()
        _refine_once()
        Judge(_road(), Vehicle(), STANDARD_RULES).score(np.zeros((1, 4)))


@cache
def _road() -> LaneMap:
    road, line = shapely.box(0, 0, 30, 8), np.array([[0.0, 4.0], [30.0, 4.0]])
    return LaneMap((Lane("lane", line, line - (0, 4)),), (Marking(line, "dotted", "dotted"),), road, road)


def _rehearsal() -> tuple[Problem, Searcher]:
    book = Rulebook(STANDARD_RULES)
    problem = Problem(Terrain.of(_road(), book), book, Vehicle(), Goal(25, 2), Aids())
    searcher = Searcher(problem, np.random.SeedSequence(0))
    searcher.move_root(_START, Memory.fresh(book, Judge(_road(), Vehicle(), STANDARD_RULES).label(_START)), None)
    return problem, searcher


def _grow_once() -> None:
    problem, searcher = _rehearsal()
    fences = InflatedObstacles().around([shapely.box(14, 7, 15, 8)], problem.vehicle, _START)
    searcher.set_fences(fences, fences)
    searcher.search_tree.grow(1)
    searcher.search_tree.set_lattice(
        cost_to_go(problem.terrain, problem.book, problem.vehicle, fences, problem.goal_shape)
    )
    searcher.search_tree.sweep()


def _refine_once() -> None:
    _, searcher = _rehearsal()
    searcher.offer([Piece(0.0, 23.0)])
    optimizer = searcher.optimizer
    optimizer.round()
    optimizer.graft(optimizer.spare, WHOLE, optimizer.best)


@contextmanager
def _no_collecting() -> Iterator[None]:
    """The compiler makes so many objects that collecting them is a good part of the wait."""
    collects = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collects:
            gc.enable()


@contextmanager
def _refinement_compiled_elsewhere() -> Iterator[None]:
    """numba compiles on one core, so a second process takes half the kernels. If it fails, this one does them."""
    if is_warm() or (os.cpu_count() or 1) < 2 or not sys.executable:
        yield
        return
    command = [sys.executable, "-m", __name__]
    environment = os.environ | {"MVRRT_CACHE": str(cache_root())}
    quiet = subprocess.DEVNULL
    with subprocess.Popen(
        command, cwd=Path(__file__).parents[1], env=environment, stdin=quiet, stdout=quiet, stderr=quiet
    ) as other:
        try:
            yield
        except BaseException:
            other.kill()
            raise


if __name__ == "__main__":
    with _no_collecting():
        _refine_once()
