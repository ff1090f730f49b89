"""Calls each kernel of the search for an arrival once, so that they are compiled before it is needed."""

from __future__ import annotations

from autopilot.foresight.arrival import ArrivalSearch
from autopilot.foresight.arrival_speeds import price_places
from autopilot.foresight.occupancy import occupy
from autopilot.foresight.outlook import predicted
from autopilot.foresight.speed_search import search_speeds
from autopilot.foresight.task import Task
from autopilot.lanes import Lanes
from autopilot.mission import Mission
from planner import warmup
from planner.motion.situation import NO_TRAFFIC, Situation
from planner.motion.warmup import LIMITS
from worlds.compiled.parallel import KernelGroup
from worlds.geometry.plane import Pose
from worlds.rules import STANDARD_RULES
from worlds.scenario import Goal, Vehicle


def rehearse() -> None:
    mission = Mission(warmup.small_road(), Vehicle(), Pose(2.0, 2.0, 0.0), Goal(8, 2, time=(4.0, 5.0)), STANDARD_RULES)
    search = ArrivalSearch(
        Task(mission, Lanes(mission.map), LIMITS, LIMITS), predicted(NO_TRAFFIC, 5.0), Situation(0.0, mission.start)
    )
    search.search(search.lane_courses(), rounds=0)


KERNELS = KernelGroup(rehearse, (occupy, search_speeds, price_places))
