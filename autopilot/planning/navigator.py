"""Keeps the route that is being driven, and decides when to ask the planner for another. It never waits for one."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from autopilot.comfort import Limits
from autopilot.lanes import Lanes
from autopilot.mission import Mission
from autopilot.pace import Pace
from autopilot.perception.shapes import Shapes
from autopilot.planning.replanner import Answer, Glance, Question, Replanner
from autopilot.planning.route import Excursion, Route
from autopilot.planning.searches import Searches
from planner.worker import Worker
from worlds.geometry.plane import Pose, wrap
from worlds.path import Path
from worlds.rules import Rule
from worlds.scenario import Goal

SOONEST = 0.2  # s between questions, however fast things change
RETRY = 0.5  # s between questions while no way is known
REFRESH_INLINE = 2.0  # s between questions while nothing changes, when the planner's time is the loop's
STEERING_NOTICE = 0.6  # s of route that the steering has already begun to follow
THINKING_TIME = 0.2  # s allowed for an answer from the thread
LATE = 0.1  # m from the route in an answer, for a vehicle that has passed its root
ASTRAY = 0.3  # m from the route, at which a vehicle that is standing or not driving itself plans afresh
ASTRAY_SKEW = 0.25  # rad
BESIDE_ROUTE = 0.05  # m and rad
AT_ROOT = 0.03  # m and rad
SHRUNK = 1.0  # m² less of obstacles, which may have opened a better way


class Navigator:
    def __init__(self, mission: Mission, limits: Limits, lanes: Lanes, seed: int, threaded: bool) -> None:
        self.mission = mission
        self.route: Route | None = None
        self.station = self.offset = 0.0  # of the vehicle, on the route
        self.stuck = self.proved = False  # no safe way is known; there is none
        self.escaping = False  # the route takes it out of the way of oncoming traffic
        self.obsolete = False  # the route was made for another goal or other rules
        self.search = Glance(np.empty((0, 2, 2)), ())
        self.worker: Worker[Answer] = Worker(threaded)
        searches = Searches(mission, seed, self.worker.beat)
        self._replanner = Replanner(searches, limits, lanes, self.worker.beat)
        if threaded:
            searches.prepare()
            self.worker.beat(math.inf)
        self._notice = limits.delay + STEERING_NOTICE + THINKING_TIME * threaded
        self._refresh = SOONEST if threaded else REFRESH_INLINE
        self._root = 0.0  # station
        self._root_pose = mission.start
        self._asked_at = self._improved_at = -math.inf
        self._cornered_at = -math.inf  # when a way out of the path of oncoming traffic was last sought in vain
        self._asked_of = Shapes()
        self._skew = 0.0

    def set_goal(self, goal: Goal) -> None:
        self._change(replace(self.mission, goal=goal))

    def set_rules(self, rules: tuple[Rule, ...]) -> None:
        self._change(replace(self.mission, rules=rules))

    def drop_route(self) -> None:
        self.route, self.offset, self._skew = None, 0.0, 0.0

    def start_afresh(self) -> None:
        """For a vehicle that is held up: from where it really stands there may be a way that the route has not."""
        if max(abs(self.offset), abs(self._skew)) > BESIDE_ROUTE:
            self.drop_route()

    def follow(self, pose: Pose, free_to_leave: bool) -> None:
        """Finds the vehicle on the route. One that is `free_to_leave` the route and has, loses it."""
        if self.route:
            self.station, self.offset, self._skew = self.route.locate(pose, self.station)
            beyond = max(-self.station, self.station - self.route.length)
            if free_to_leave and (max(abs(self.offset), beyond) > ASTRAY or abs(self._skew) > ASTRAY_SKEW):
                self.drop_route()

    def consult(
        self,
        now: float,
        pose: Pose,
        speed: float,
        shapes: Shapes,
        pace: Pace,
        rehearse: Callable[[Route], Pace] | None = None,
    ) -> None:
        """Asks the planner if it is time to, and takes its answer if there is one."""
        if not self.worker.busy and self._due(now, shapes, pace):
            self._asked_at = now
            if self.stuck and not speed:
                self.start_afresh()
            here = min(max(self.station, 0.0), self.route.length) if self.route else 0.0
            move = self._move_root(pose, speed, pace.stop, here)
            if improve := now - self._improved_at >= self._refresh or self._shrunk(shapes):
                self._improved_at = now
            self._asked_of = shapes
            question = Question(
                self.mission,
                shapes,
                move,
                self.route,
                here,
                self._root,
                not speed,
                self.obsolete,
                improve,
                self._caught(now, pace),
                rehearse,
            )
            self.worker.submit(partial(self._replanner.answer, question))
        if answer := self.worker.take():
            self._accept(answer, pose)

    def _change(self, mission: Mission) -> None:
        self.mission, self.obsolete, self.stuck, self._asked_at = mission, True, False, -math.inf

    def _due(self, now: float, shapes: Shapes, pace: Pace) -> bool:
        if self.stuck:
            return now - self._asked_at >= max(RETRY, self._refresh if shapes is self._asked_of else 0.0)
        urgent = shapes is not self._asked_of or self.route is None or self.obsolete or bool(self._caught(now, pace))
        return now - self._asked_at >= SOONEST and (urgent or now - self._improved_at >= self._refresh)

    def _caught(self, now: float, pace: Pace) -> Excursion | None:
        return pace.caught_in if now - self._cornered_at >= RETRY else None

    def _shrunk(self, shapes: Shapes) -> bool:
        return shapes.area < self._asked_of.area - SHRUNK

    def _move_root(self, pose: Pose, speed: float, stop: float, here: float) -> Path | Pose:
        """The root keeps ahead of the vehicle by what is too late to change."""
        if self.route is None:
            if math.dist(pose[:2], self._root_pose[:2]) + abs(wrap(pose.heading - self._root_pose.heading)) < AT_ROOT:
                return Path(self._root_pose)
            self._root_pose = pose
            return pose
        path = self.route.plan.path
        if self.stuck and not speed and self._root > here + AT_ROOT:
            # It stopped short of the root, and from where it stands there may be a way that the root has not.
            self._root, self._root_pose = here, path.pose_at(here)
            return self._root_pose
        root = max(self._root, here, min(here + speed * self._notice, stop, path.length))
        move = path.between(self._root, root)
        self._root, self._root_pose = root, move.end
        return move

    def _accept(self, answer: Answer, pose: Pose) -> None:
        self.search = answer.search or self.search
        question = answer.question
        if question.mission is not self.mission or question.route is not self.route:
            return
        self.stuck, self.proved, self.escaping = answer.stuck, answer.proved, answer.escaping
        if answer.route is None:
            if question.caught_in:
                self._cornered_at = self._asked_at
            return
        near = self.station - question.station if question.route else 0.0
        station, offset, skew = answer.route.locate(pose, near)
        if question.route and abs(offset - self.offset) > LATE:
            self._asked_at = -math.inf
            return
        self.route, self.station, self.offset, self._skew = answer.route, station, offset, skew
        self._root = question.root - question.station if question.route else 0.0
        self.obsolete = False
