"""Compiles all that a plan with foresight needs, or loads it from the cache."""

from __future__ import annotations

import numpy as np
import shapely

from autopilot import warmup as driving
from autopilot.foresight.arrival import ArrivalSearch
from autopilot.foresight.arrival_speeds import price_places
from autopilot.foresight.occupancy import occupy
from autopilot.foresight.speed_search import search_speeds
from autopilot.foresight.task import Task
from autopilot.mission import Mission
from planner import warmup
from planner.motion.records import BOX, Records
from planner.motion.situation import Situation
from planner.motion.warmup import LIMITS
from worlds.compiled.parallel import KernelGroup
from worlds.geometry.plane import Floats, Pose
from worlds.rules import STANDARD_RULES
from worlds.scenario import Goal, Vehicle


class _EmptyRoad:
    def standing(self) -> tuple[shapely.Geometry, ...]:
        return ()

    def boxes(self, step: float, steps: int) -> Records:
        return np.zeros((0, steps), BOX)

    def advance(self, track: Floats) -> None:
        """Nothing is there to move."""


def rehearse() -> None:
    mission = Mission(warmup.small_road(), Vehicle(), Pose(2.0, 2.0, 0.0), Goal(8, 2, time=(4.0, 5.0)), STANDARD_RULES)
    search = ArrivalSearch(Task(mission, LIMITS, LIMITS), _EmptyRoad(), Situation(0.0, mission.start))
    search.search(search.lane_courses(), rounds=0)


GROUPS = (*driving.GROUPS, KernelGroup(rehearse, (occupy, search_speeds, price_places)))


def is_warm() -> bool:
    return warmup.is_warm() and all(group.is_compiled for group in GROUPS)


def warm_up() -> None:
    warmup.warm_up(*GROUPS)
