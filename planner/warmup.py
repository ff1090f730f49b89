"""Compiles the kernels, or loads them from the cache, so that no search has to wait for that."""

from __future__ import annotations

import gc
from functools import cache

import numpy as np
import shapely

from planner.judge import Judge
from planner.kernels.tracing import trace_track
from planner.search import Planner
from worlds.geometry import Pose
from worlds.lanemap import Lane, LaneMap, Marking
from worlds.native import is_compiled
from worlds.rules import STANDARD_RULES
from worlds.scenario import Goal, Vehicle


def is_warm() -> bool:
    return is_compiled(trace_track)  # the last that `warm_up` compiles


@cache
def warm_up() -> None:
    collects = gc.isenabled()
    gc.disable()  # the compiler makes so many objects that collecting them is a good part of the wait
    try:
        _rehearse()
    finally:
        if collects:
            gc.enable()


def _rehearse() -> None:
    """Does one of everything on a small road."""
    road, line = shapely.box(0, -4, 30, 4), np.array([[0.0, 0.0], [30.0, 0.0]])
    lane = Lane("lane", line, line - (0, 4))
    lane_map = LaneMap((lane,), (Marking(line, "dotted", "dotted"),), road, road)
    planner = Planner(lane_map, Vehicle(), Pose(2, -2, 0), Goal(25, -2))
    planner.search(iterations=32)
    planner.set_obstacles([shapely.box(14, 3, 15, 4)])
    planner._prune()
    Judge(lane_map, Vehicle(), STANDARD_RULES).score(np.zeros((1, 4)))
