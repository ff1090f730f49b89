"""The whole way to a goal that is due at a time, in one decision: paths are proposed, timed and ranked.

The plainest paths come first. More are tried only while none arrives, or the best breaks a rule above the last class.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from autopilot.foresight.arrival_speeds import Arrival, ArrivalSpeeds, Beam, farthest
from autopilot.foresight.goal_paths import GoalPaths
from autopilot.foresight.lane_chains import LaneChains
from autopilot.foresight.task import Future, Task
from planner.motion.candidates import Proposal
from planner.motion.choice import MotionPlanner
from planner.motion.paths import generators
from planner.motion.paths.ways import way_along
from planner.motion.ranking import compare
from planner.motion.records import SPACING
from planner.motion.rule_tables import RuleTables
from planner.motion.situation import Course, Situation
from planner.motion.style import Limits

FORESIGHT = 60.0  # s before the deadline, from which the whole way is searched
_COARSE, _FINE = Beam(stations=16, speeds=7), Beam(stations=48, speeds=14)
_MOST_LINES = 4
_DRAWN = 24  # paths in a round
_PROMISING = 1.1  # times the best cost, above which a profile is given up
_RUN_OUT = 8.0  # m of path after the course's end


class ArrivalSearch:
    """From one moment. `rules` are another planner's, with what they remember of the way so far."""

    def __init__(self, task: Task, future: Future, situation: Situation, rules: RuleTables | None = None) -> None:
        mission, self._task, self._seconds = task.mission, task, task.deadline - situation.time
        self._planner = MotionPlanner(mission.map, mission.vehicle, mission.rules, task.limits)
        self._planner.rules = rules or self._planner.rules
        self._speeds = ArrivalSpeeds(task, future, situation.time)
        self._situation = replace(situation, traffic=self._speeds.traffic)
        self._reach = float(farthest(situation.speed, np.array(self._seconds), task.utmost))
        self._random = np.random.default_rng(task.seed)
        self.best: Arrival | None = None

    def lane_courses(self) -> Iterator[Course]:
        return LaneChains(self._task).towards_goal(self._situation.pose, self._reach)

    def search(self, courses: Iterable[Course], rounds: int) -> Arrival | None:
        """Beside the first few courses that pass the goal. `rounds` limits the paths that are drawn at random."""
        brisk = self._task.limits.urgent()
        lines: list[GoalPaths] = []
        for line in islice(self._lines(courses), _MOST_LINES):
            lines.append(line)
            for limits, beam in ((brisk, _COARSE), (self._task.utmost, _COARSE)):
                self._consider(line, line.direct(), limits, beam)
                if len(line.cycle.obstacles.table):
                    self._consider(line, self._by_lattice(line), limits, beam)
                if self._will_do():
                    return self.best
        for line in lines:
            self._consider(line, self._by_lattice(line), brisk, _COARSE)
            if self.best is None:
                self._consider(line, line.direct(), self._task.utmost, _FINE)
        for number in range(rounds if lines else 0):
            if self._will_do() or (self.best and number >= math.sqrt(rounds)):
                break
            line = lines[number // 2 % len(lines) if number % 2 else 0]
            drawn = (line.drawn(self._random) for _ in range(_DRAWN))
            self._consider(line, drawn, self._task.utmost if number else brisk, _COARSE)
        return self.best

    def _will_do(self) -> bool:
        return self.best is not None and not any(self.best.unsafety[:-1])

    def _lines(self, courses: Iterable[Course]) -> Iterator[GoalPaths]:
        for course in courses:
            cycle = self._planner.begin(replace(course, goal=None, end=math.inf), self._situation)
            if cycle.lateral is None or course.gear < 0:
                continue
            end = SPACING * math.floor(min(course.line["along"][-1], cycle.station + self._reach + _RUN_OUT) / SPACING)
            if end - cycle.station < 2 * SPACING:
                continue
            near = self._planner._near(self._situation.obstacles, cycle.pose, self._reach)
            start = cycle.lateral if self._situation.time else cycle.lateral._replace(bend=0.0)  # any wheel may begin
            cycle = replace(cycle, lateral=start, heeded=end, end=end, obstacles=near)
            if (line := GoalPaths(cycle, self._task.goals, self._task.mission.goal.centre, self._seconds)).reaches_goal:
                yield line

    def _by_lattice(self, line: GoalPaths) -> Iterator[Proposal | None]:
        yield generators.round_obstacles(line.cycle)

    def _consider(self, line: GoalPaths, proposals: Iterable[Proposal | None], limits: Limits, beam: Beam) -> None:
        for proposal in filter(None, proposals):
            ceiling = _PROMISING * self.best.cost if self.best else math.inf
            found = self._speeds.along(line.cycle, way_along(line.cycle, proposal), limits, beam, ceiling)
            if found and (self.best is None or compare(found, self.best).wins):
                self.best = found
