"""Compiles all that a drive needs, or loads it from the cache, so that no tick waits for that."""

from __future__ import annotations

import numpy as np

from autopilot.foresight import warmup as foresight
from autopilot.lanes import Lanes, walk
from autopilot.perception import scene
from autopilot.planning.courses import Courses
from autopilot.planning.lane_matching import cheapest
from autopilot.prediction.road_users import foresee, predict
from planner import warmup
from planner.motion import warmup as motion
from worlds.compiled.parallel import KernelGroup
from worlds.geometry.plane import Pose
from worlds.path import Path, Piece
from worlds.scenario import Goal


def rehearse() -> None:
    road, start = warmup.small_road(), Pose(2.0, 2.0, 0.0)
    lanes = Lanes(road)
    Courses(road, lanes, motion.LIMITS).along(Path(start, (Piece(0.0, 20.0),)), Goal(22, 2), 0.0, ())
    predict([scene.Mover(Pose(9.0, 2.0, 0.0), 4.0, 2.0, np.array([1.0, 0.0]))], lanes, start, motion.LIMITS)


GROUPS = (*motion.GROUPS, scene.KERNELS, KernelGroup(rehearse, (walk, cheapest, foresee)))


def is_warm() -> bool:
    return warmup.is_warm() and all(group.is_compiled for group in GROUPS)


def warm_up(goal: Goal | None = None) -> None:
    """Only a goal that is met in passing needs the search for an arrival."""
    warmup.warm_up(*GROUPS, *([foresight.KERNELS] if goal and goal.in_passing else []))
