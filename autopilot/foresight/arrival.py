"""The whole way to a goal that is due at a time, in one decision: paths are proposed, timed and ranked.

The plainest paths come first. More are tried only while none arrives, or the best breaks a rule above the last class.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from autopilot.foresight.arrival_speeds import Arrival, ArrivalSpeeds, Beam, farthest
from autopilot.foresight.goal_paths import GoalPaths
from autopilot.foresight.lane_chains import LaneChains
from autopilot.foresight.line_fitting import LineFitter
from autopilot.foresight.outlook import Outlook
from autopilot.foresight.task import Task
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
_CLEARLY = 2.0, 0.9  # comfort, and a share of the cost
_AT_EASE = 6.0  # s before anyone is predicted to come inside the margin
_SWING = 0.3  # m
# For fitting a line to the road, in lengths from the rear axle to the bumper: the first to be tried, and the range.
_SMOOTHINGS, _ANY_SMOOTHING = (0.5, 1.2), (0.3, 1.2)
_LEAD, _ANY_LEAD = math.sqrt(0.5), (0.6, 1.4)  # at the first, the nose and the inner side have equal room in a bend
_RUN_OUT = 8.0  # m of path after the course's end


class ArrivalSearch:
    """From one moment. `rules` are another planner's, with what they remember of the way so far."""

    def __init__(
        self,
        task: Task,
        outlook: Outlook,
        situation: Situation,
        rules: RuleTables | None = None,
        acceleration: float = 0.0,
    ) -> None:
        self._is_certain, self._acceleration = outlook.is_certain, acceleration
        mission, self._task, self._seconds = task.mission, task, task.deadline - situation.time
        self._planner = MotionPlanner(mission.map, mission.vehicle, mission.rules, task.limits)
        self._planner.rules = rules or self._planner.rules
        self._speeds = ArrivalSpeeds(task, outlook, situation.time)
        self._situation = replace(situation, traffic=self._speeds.traffic)
        self._reach = float(farthest(situation.speed, np.array(self._seconds), task.utmost))
        self._random = np.random.default_rng(task.seed)
        self.best: Arrival | None = None

    def lane_courses(self) -> Iterator[Course]:
        return LaneChains(self._task).towards_goal(self._situation.pose, self._reach)

    def search(self, courses: Iterable[Course], rounds: int) -> Arrival | None:
        """Beside the first few courses that pass the goal. `rounds` limits the paths that are drawn at random."""
        brisk, utmost = self._task.limits.urgent(), self._task.utmost
        families: list[tuple[list[GoalPaths], LineFitter | None]] = []
        for first in islice(filter(None, map(self._beside, courses)), _MOST_LINES):
            lines = [first]
            self._try_plainly(first, brisk)
            fitter = self._fitter(first) if self._wants_fitting() else None
            for smoothing in _SMOOTHINGS:
                if fitter and self._wants_fitting() and (fit := self._fitted(fitter, smoothing, _LEAD)):
                    self._try_plainly(fit, brisk)
                    lines.insert(0, fit)
            for line in lines:
                if not self._will_do():
                    self._try_plainly(line, utmost)
            if self._will_do():
                return self.best
            families.append((lines, fitter))
        for line in chain.from_iterable(lines for lines, _ in families):
            if self.best is None:
                self._consider(line, line.direct(), utmost, _FINE)
        for number in range(rounds if families else 0):
            if self._will_do() or (self.best and number >= math.sqrt(rounds)):
                break
            self._try_at_random(
                *families[number // 2 % len(families) if number % 2 else 0], utmost if number else brisk
            )
        return self.best

    def carry_on(self, course: Course, kept: Proposal | None, look_round: bool) -> None:
        """What is left of the last path and, if it is time to or that will not do, others beside its line."""
        if (line := self._beside(course)) is None:
            return
        for limits in (self._task.limits.urgent(), self._task.utmost):
            self._consider(line, [kept], limits, _COARSE)
            if look_round or not self._will_do():
                self._try_plainly(line, limits)
            if look_round:
                self._consider(line, (line.drawn(self._random) for _ in range(_DRAWN // 2)), limits, _COARSE)
            if self._will_do():
                break

    def _try_plainly(self, line: GoalPaths, limits: Limits) -> None:
        self._consider(line, line.direct(), limits, _COARSE)
        if len(line.cycle.obstacles.table):
            self._consider(line, [generators.round_obstacles(line.cycle)], limits, _COARSE)

    def _try_at_random(self, lines: list[GoalPaths], fitter: LineFitter | None, limits: Limits) -> None:
        random = self._random
        line = lines[random.integers(len(lines))]
        if fitter and (fit := self._fitted(fitter, random.uniform(*_ANY_SMOOTHING), random.uniform(*_ANY_LEAD))):
            self._consider(fit, fit.direct(), limits, _FINE)
        self._consider(line, (line.drawn(random) for _ in range(_DRAWN)), limits, _COARSE)

    def _will_do(self) -> bool:
        return self.best is not None and not any(self.best.unsafety[:-1]) and self._is_at_ease()

    def _wants_fitting(self) -> bool:
        return self.best is None or self.best.strays or not self._is_at_ease()

    def _is_at_ease(self) -> bool:
        return self._is_certain or (self.best is not None and self.best.pressed_in > _AT_EASE)

    def _beside(self, course: Course) -> GoalPaths | None:
        cycle = self._planner.begin(replace(course, goal=None, end=math.inf), self._situation)
        end = SPACING * math.floor(min(course.line["along"][-1], cycle.station + self._reach + _RUN_OUT) / SPACING)
        if cycle.lateral is None or end - cycle.station < 2 * SPACING:
            return None
        near = self._planner.obstacles_near(self._situation.obstacles, cycle.pose, self._reach)
        start = (
            cycle.lateral if self._situation.time else cycle.lateral._replace(bend=0.0)
        )  # a plan may begin on any lock
        cycle = replace(cycle, lateral=start, heeded=end, end=end, obstacles=near, acceleration=self._acceleration)
        line = GoalPaths(cycle, self._task.goals, self._task.mission.goal.centre, self._seconds)
        return line if line.reaches_goal else None

    def _fitter(self, line: GoalPaths) -> LineFitter | None:
        """If a bend is tight enough for the nose to swing out."""
        cycle, limits = line.cycle, self._task.limits
        samples = cycle.course.line[: int(cycle.end / SPACING) + 1]
        if len(samples) < _RUN_OUT / SPACING or np.abs(samples["curvature"]).max() * limits.front**2 / 2 < _SWING:
            return None
        return LineFitter(samples, self._task.mission.map.carriageway, cycle.pose, limits)

    def _fitted(self, fitter: LineFitter, smoothing: float, lead: float) -> GoalPaths | None:
        line = fitter.fitted(smoothing * self._task.limits.front, lead * self._task.limits.front)
        return self._beside(Course(line, line))

    def _consider(self, line: GoalPaths, proposals: Iterable[Proposal | None], limits: Limits, beam: Beam) -> None:
        for proposal in filter(None, proposals):
            ceiling = _PROMISING * self.best.cost if self.best else math.inf
            found = self._speeds.along(line.cycle, way_along(line.cycle, proposal), limits, beam, ceiling)
            if found and (self.best is None or self._beats(found, self.best)):
                self.best = found

    def _beats(self, challenger: Arrival, holder: Arrival) -> bool:
        """Only the search's own cost weighs the risk in a prediction."""
        if self._is_certain:
            return compare(challenger, holder).wins
        return challenger.cost < _CLEARLY[1] * holder.cost - _CLEARLY[0]
