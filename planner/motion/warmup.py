"""Calls each of the motion planner's kernels once, so that they are compiled before the first decision."""

from __future__ import annotations

import numpy as np

from planner.motion.choice import MotionPlanner
from planner.motion.cycle import Cycle
from planner.motion.judging import Window, arrival, judge
from planner.motion.paths import generators
from planner.motion.paths.clearance import lane_contacts
from planner.motion.paths.frenet import line_through
from planner.motion.paths.labelling import survey
from planner.motion.paths.lattice import search
from planner.motion.paths.ways import way_along
from planner.motion.records import SPACING
from planner.motion.situation import NO_TRAFFIC, Course, Situation, obstacles_of
from planner.motion.speeds.encounters import drive, meet
from planner.motion.speeds.timings import best_timing
from planner.motion.style import Limits, Style
from planner.warmup import small_road
from worlds.compiled.parallel import KernelGroup
from worlds.geometry.plane import Pose
from worlds.rules import STANDARD_RULES
from worlds.scenario import Vehicle

LIMITS = Limits.of(Vehicle(), Style(), delay=0.1, steering_time=0.8, acceleration=1.5, braking=3.0)


def _cycle() -> Cycle:
    line = line_through(np.column_stack([np.arange(0, 25, SPACING), np.full(50, 2.0)]))
    line["limit"], line["width"] = np.inf, 4.0
    situation = Situation(0.0, Pose(2.0, 2.0, 0.0), obstacles=obstacles_of([np.array([[14.0, 7], [15, 7], [15, 8]])]))
    return MotionPlanner(small_road(), Vehicle(), STANDARD_RULES, LIMITS).begin(Course(line, line, end=22.0), situation)


def rehearse_paths() -> None:
    cycle = _cycle()
    generators.round_obstacles(cycle)
    lane_contacts(cycle.course.line, LIMITS, np.zeros((0, 5)), np.zeros((0, 2), np.int64))


def rehearse_speeds() -> None:
    cycle = _cycle()
    best = best_timing(cycle, way_along(cycle, generators.stop(cycle)))
    meet(best.way.run, NO_TRAFFIC, best.way.yielding, LIMITS, best.profile)
    arrival(best.profile, Window(*[0.0] * 6))


GROUPS = (KernelGroup(rehearse_paths, (search, survey)), KernelGroup(rehearse_speeds, (drive, judge, arrival)))
