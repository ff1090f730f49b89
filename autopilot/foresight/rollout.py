"""Whole tracks to the goal, for a vehicle that is told the future at each choice."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from autopilot.control.controller import Controller, Motion
from autopilot.foresight.arrival import FORESIGHT, ArrivalSearch
from autopilot.foresight.arrival_speeds import red_phases
from autopilot.foresight.outlook import known
from autopilot.foresight.task import Future, Task
from autopilot.perception.shapes import Shapes
from autopilot.planning.navigator import Navigator
from autopilot.prediction.signals import Signals
from autopilot.prediction.standing import corners_of
from hardware.ports import Command
from planner.motion.choice import Choice, MotionPlanner
from planner.motion.paths.clearance import LEAST_SHARE
from planner.motion.paths.ways import pull_out_room
from planner.motion.records import ROAD_USER, STEPS, TIME_STEP, Obstacles, Traffic
from planner.motion.situation import Signal, Situation, obstacles_of
from planner.motion.style import Style
from worlds.geometry.plane import Floats, Pose

_TICK, _TICKS = 0.04, 5  # s between rows, and the rows for which each choice is followed
_BERTH = 0.2  # m
_ROUNDS, _ROUNDS_ON_THE_WAY = 16, 1  # of random paths
_BETWEEN_SEARCHES = 2.0  # s
_PATIENCE = 10.0  # s at a dead end
_SPARE_TIME, _SLOWER = 120.0, 6.0  # s, and times the route's duration, after which it gives up


class Attempt(NamedTuple):
    track: Floats  # rows of (t, x, y, heading, speed)
    blocked: bool = False  # it ends at a dead end


def attempts(task: Task, future: Future, longest_wait: float) -> Iterator[Attempt]:
    """The quickest to work out come first. The last is made whether or not it gets to the goal."""
    rollout = _Rollout(task, future)
    if 0 < task.deadline <= FORESIGHT and task.mission.start_speed >= 0:
        search = ArrivalSearch(task, known(future, task.deadline), rollout.situation())
        if on_lanes := search.search(search.lane_courses(), _ROUNDS):
            yield Attempt(on_lanes.track())
        course = rollout.navigator().course
        if (on_route := search.search([course] if course else [], _ROUNDS // 2)) and on_route is not on_lanes:
            yield Attempt(on_route.track())
    yield rollout.run(longest_wait)


class _Rollout:
    def __init__(self, task: Task, future: Future) -> None:
        mission, self._task, self.future = task.mission, task, future
        self._rows = [np.array([[0.0, *mission.start, mission.start_speed]])]
        self._signals = Signals(mission.map.stop_lines, task.limits.front, FORESIGHT * task.limits.speed)
        self._shapes, self._obstacles = Shapes(), self._with_landmarks(())
        self._note_standing()
        self._navigator: Navigator | None = None
        # A kept path may use up a share of the margin, and the controller strays from it. A plan must keep all of it.
        limits, error = task.limits, Style().tracking_error
        self._limits = limits._replace(
            margin=max(limits.margin / LEAST_SHARE, limits.margin + error), tracking_error=error
        )
        self._controller = Controller(self._limits, _TICK, mission.start_speed)
        self._curvature, self._searched_at = 0.0, 0.0

    def situation(self) -> Situation:
        """With no traffic, and with every light."""
        time, x, y, heading, speed = self._rows[-1][-1].tolist()
        self._note_standing()
        pose, lines = Pose(x, y, heading), self._task.mission.map.stop_lines
        signals = self._signals.binding(time, pose, not speed, ["red" if line.light else None for line in lines])
        return Situation(time, pose, speed, self._curvature, self._obstacles, signals=signals)

    def navigator(self) -> Navigator:
        """With a route from the start, if there is one."""
        if self._navigator is None:
            task = self._task
            at_rest = replace(task.mission, start_speed=0.0)  # or it would plan at once, knowing no obstacle
            self._navigator = Navigator(at_rest, task.limits, task.lanes, task.seed, threaded=False)
            self._navigator.consult(0.0, task.mission.start, 0.0, self._shapes, None)
        return self._navigator

    def run(self, longest_wait: float) -> Attempt:
        task, mission, navigator = self._task, self._task.mission, self.navigator()
        planner = MotionPlanner(mission.map, mission.vehicle, mission.rules, self._limits)
        usual = _SLOWER * navigator.route.plan.duration if navigator.route else 0.0
        ends = task.deadline if task.deadline < math.inf else _SPARE_TIME + longest_wait + usual
        held_since = math.inf
        while not self._has_arrived() and (now := self.situation()).time < ends:
            navigator.follow(now.pose, not now.speed, steered=True)
            if navigator.course is None:
                return Attempt(np.concatenate(self._rows), blocked=True)
            choice = planner.decide(navigator.course, self._with_traffic(now))
            if (rest := self._rest_of_the_way(now, choice)) is not None:
                self._rows.append(rest[1:])
                break
            navigator.consult(now.time, now.pose, now.speed, self._shapes, choice)
            held_since = min(held_since, now.time) if choice.is_at_a_dead_end and not now.speed else math.inf
            if now.time - held_since > _PATIENCE:
                return Attempt(np.concatenate(self._rows), blocked=True)
            self._follow(now, choice)
        return Attempt(np.concatenate(self._rows))

    def _note_standing(self) -> None:
        if (standing := self.future.standing()) != self._shapes.seen:
            self._shapes = Shapes(standing, standing, sum(shape.area for shape in standing))
            self._obstacles = self._with_landmarks(standing)

    def _with_landmarks(self, standing: tuple[shapely.Geometry, ...]) -> Obstacles:
        return obstacles_of([*map(corners_of, (*standing, *(each.shape for each in self._task.mission.landmarks)))])

    def _with_traffic(self, now: Situation) -> Situation:
        boxes = self.future.boxes(TIME_STEP, STEPS)
        users = np.array([(_BERTH, pull_out_room(self._task.limits), 1.0, 0, 1)] * len(boxes), ROAD_USER)
        signals = tuple(each for each in now.signals if not each.line.light) + tuple(
            Signal(line, begins - now.time, ends - now.time)
            for line, *_ in now.signals
            if line.light
            for begins, ends in red_phases(line, now.time, now.time + FORESIGHT)
        )
        return replace(now, traffic=Traffic(users, boxes), signals=signals, held=self._controller.turning_wheel)

    def _rest_of_the_way(self, now: Situation, choice: Choice) -> Floats | None:
        """A search of the whole way, where the choice would miss a goal that is due or come too near someone."""
        task, best = self._task, choice.best
        is_due = 0 < task.deadline - now.time <= FORESIGHT and now.time - self._searched_at >= _BETWEEN_SEARCHES
        if not is_due or now.speed < 0 or not (best.miss or best.is_unsafe):
            return None
        self._searched_at = now.time
        found = ArrivalSearch(task, known(self.future, task.deadline - now.time), now, choice.cycle.rules).search(
            [choice.cycle.course], _ROUNDS_ON_THE_WAY
        )
        return found.track() if found else None

    def _follow(self, now: Situation, choice: Choice) -> None:
        """With the drive's own controller, since a path may begin a little beside the vehicle."""
        limits, proposal = self._limits, choice.best.way.proposal
        pose, speed, rows = now.pose, now.speed, [self._rows[-1][-1].tolist()]
        for tick in range(1, _TICKS + 1):
            wanted = choice.best.motion_at(tick * _TICK)[0] if speed * proposal.gear >= 0 else 0.0
            motion, time = Motion(pose, speed, self._curvature), round(now.time + tick * _TICK, 9)
            wanted, self._curvature = self._controller.follow(proposal.samples, proposal.gear, wanted, motion)
            self._controller.note(time, Command(wanted, self._curvature))
            most = _TICK * (limits.hardest_acceleration if abs(wanted) > abs(speed) else limits.hardest_braking)
            before, speed = speed, min(max(wanted, speed - most), speed + most) or 0.0
            pose = pose.driven(self._curvature, (before + speed) / 2 * _TICK)
            rows.append([time, *pose, speed])
        self.future.advance(track := np.array(rows))
        self._rows.append(track[1:])

    def _has_arrived(self) -> bool:
        """Cuts the track at the moment when it does."""
        goal, clock = self._task.mission.goal, self._task.clock
        for row, (time, x, y, heading, speed) in enumerate(self._rows[-1].tolist()):
            is_looked_at = not clock or abs(math.remainder(time, clock)) < 1e-6
            if is_looked_at and (goal.in_passing or not speed) and goal.met(Pose(x, y, heading), time, speed):
                self._rows[-1] = self._rows[-1][: row + 1]
                return True
        return False
