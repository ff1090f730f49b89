"""Keeps the route and the course along it, and decides when to ask MVRRT* for another. It never waits for one."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np

from autopilot.lanes import Lanes
from autopilot.mission import Mission
from autopilot.perception.shapes import Shapes
from autopilot.planning.courses import Courses
from autopilot.planning.replanner import Answer, Glance, Question, Replanner, Route
from autopilot.planning.searches import Searches
from planner.motion.choice import Choice, horizon
from planner.motion.paths.frenet import locate, path_along
from planner.motion.records import SPACING
from planner.motion.situation import Course
from planner.motion.style import Limits
from planner.rules.rulebook import Rulebook
from planner.worker import Worker
from worlds.geometry.plane import Pose, wrap
from worlds.path import Path, Piece
from worlds.rules import Rule
from worlds.scenario import Goal

SOONEST = 0.5  # s between questions, however fast things change
RETRY = 1.0, 4.0  # s between questions while it is blocked: at first, and at most
REFRESH = 0.5, 5.0  # s between questions while nothing changes: with a thread, and when its time is the loop's
NOTICE = 0.6  # s of its path that the vehicle has begun to steer for, or drives while the planner thinks
AT_THE_END = 0.35  # m of a leg
ASTRAY = 1.5, 0.5  # m and rad from the route, at which a vehicle that someone else drives plans afresh
SHRUNK = 1.0  # m² less of obstacles, which may have opened a better way
GEAR_CHANGE = Rule("G !((!reversing, *) & (*, reversing))", 0, per="event", name="change of gear")


class Navigator:
    def __init__(self, mission: Mission, limits: Limits, lanes: Lanes, seed: int, threaded: bool) -> None:
        self.mission, self._limits = mission, limits
        self.route: Route | None = None
        self.course: Course | None = None
        self.stuck = self.proved = False  # no safe way is known; there is none
        self.probing = False  # it has stood with no way on
        self.search = Glance(np.empty((0, 2, 2)), ())
        self.worker: Worker[Answer] = Worker(threaded)
        self._courses = Courses(mission.map, lanes, limits)
        self._task = mission  # as the route planner is given it
        self._change(mission)
        searches = Searches(self._task, seed, self.worker.beat)
        self._replanner = Replanner(searches, self.worker.beat)
        self._refresh, self._retry = REFRESH[not threaded], RETRY[0]
        self._improved_at, self._asked_of = -math.inf, Shapes()
        self._begins = self._along = 0.0  # the station on the route at which the course begins, and the way along it
        self._trail, self._pose, self._to_root = Path(mission.start), mission.start, 0.0
        if threaded:
            searches.prepare()
        if mission.start_speed:  # there is no time to look first
            self._accept(
                self._replanner.answer(self._question(mission.start, Path(mission.start), Shapes(), None, False))
            )
        self.worker.beat(math.inf)

    @property
    def assumes_depth(self) -> bool:
        """Whether more is taken to stand behind what is seen. That is given up only when it leaves no way on."""
        return not self.probing and (self.route is None or self.route.room.assumes_depth)

    def set_goal(self, goal: Goal) -> None:
        self._change(replace(self.mission, goal=goal))

    def set_rules(self, rules: tuple[Rule, ...]) -> None:
        self._change(replace(self.mission, rules=rules))
        self.course = self.course and replace(self.course, unsafety=())

    def drop_route(self) -> None:
        self.route = self.course = None

    def follow(self, pose: Pose, standing: bool, steered: bool) -> None:
        """Finds the vehicle on the route, and moves the course on. `steered` is whether the autopilot drives it."""
        self._note(pose)
        if (course := self.course) is None or self.route is None:
            return
        self._along, offset, heading, _ = locate(course.route, pose.x, pose.y, int(self._along / SPACING))
        length, station = float(course.route["along"][-1]), self._begins + self._along
        beyond = max(-self._along, self._along - length, abs(offset) - course.line["width"][0] / 2)
        if not steered and (beyond > ASTRAY[0] or abs(wrap(pose.heading - heading)) > ASTRAY[1]):
            self.drop_route()
        elif standing and self._along > length - AT_THE_END and course.end < math.inf and course.onward:
            self._lay(self._begins + length + 1e-9)
        elif course.end == math.inf and self._along > horizon(self._limits)[1]:
            self._lay(station)

    def consult(self, now: float, pose: Pose, speed: float, shapes: Shapes, choice: Choice | None) -> None:
        """Asks the planner if it is time to, and takes its answer if there is one."""
        beside_goal = bool(choice and not speed and choice.has_arrived and not self.mission.goal.reached(pose))
        blocked = choice is None or choice.best.way.blocked or (beside_goal and not self.mission.goal.in_passing)
        is_held_up = not speed and (choice.is_at_a_dead_end if choice else self.stuck)
        self.probing = self.stuck and (self.probing or is_held_up)
        if not self.worker.busy and self._due(now, shapes, blocked):
            self._retry = min(1.5 * self._retry, RETRY[1]) if blocked and shapes is self._asked_of else RETRY[0]
            if improve := now - self._improved_at >= self._refresh or shapes.area < self._asked_of.area - SHRUNK:
                self._improved_at = now
            improve &= not (self.course and self.course.onward)  # a manoeuvre is finished as it was begun
            self._asked_at, self._asked_of = now, shapes
            motion = None if blocked or choice is None else choice.best.unsafety
            question = self._question(pose, self._lead_in(pose, speed, choice), shapes, motion, improve)
            question = replace(question, is_held_up=is_held_up)
            self.worker.submit(partial(self._replanner.answer, question))
        if answer := self.worker.take():
            self._accept(answer)

    def _change(self, mission: Mission) -> None:
        """A route has one speed and meets no traffic, so rules about those are left to the motion planner."""
        book = Rulebook(mission.rules, mission.map.zones)
        timed = sum(bit for name, bit in book.motion.items() if name != "reversing")
        kept = [each for each in book.rules if not each.watched & timed]
        rules = tuple(each.rule for each in kept)
        if mission.vehicle.reverse:
            rules += (replace(GEAR_CHANGE, priority=max(book.classes, default=1)),)
        if rules == self._task.rules:
            rules = self._task.rules  # so that the searches are kept
        self._task = replace(mission, rules=rules)
        self._classes, self._remembers = book.classes, any(each.has_memory for each in kept)
        self.mission, self._obsolete, self.stuck, self._asked_at = mission, True, False, -math.inf

    def _due(self, now: float, shapes: Shapes, blocked: bool) -> bool:
        since = now - self._asked_at
        if self.stuck or blocked:
            return since >= self._retry
        changed = shapes is not self._asked_of or self._obsolete
        return since >= SOONEST and (changed or now - self._improved_at >= self._refresh)

    def _note(self, pose: Pose) -> None:
        """Keeps the way driven since the last root, for rules that remember."""
        ahead = float(self._pose.to_local(np.array(pose[:2]))[0]) if self._remembers else 0.0
        if abs(ahead) >= SPACING:
            self._to_root -= abs(ahead)
            if self._to_root < 0:
                piece = Piece(wrap(pose.heading - self._pose.heading) / ahead, ahead)
                self._trail = Path(self._trail.start, (*self._trail.pieces, piece))
            self._pose = pose

    def _lead_in(self, pose: Pose, speed: float, choice: Choice | None) -> Path:
        """As much of the chosen path as it is too late to change."""
        if choice is None or not speed:
            return Path(pose)
        metres = abs(speed) * NOTICE + speed**2 / (2 * self._limits.firm_braking)
        return path_along(choice.best.way.run.path, choice.best.way.proposal.gear, metres)

    def _question(
        self, pose: Pose, lead_in: Path, shapes: Shapes, motion: tuple[float, ...] | None, improve: bool
    ) -> Question:
        moves, self._trail, self._to_root = (self._trail, lead_in.end), Path(lead_in.end), lead_in.length
        self._pose = pose
        if motion is not None:
            known = {rule.priority for rule in self._task.rules}
            motion = tuple(sum for rank, sum in zip(self._classes, motion, strict=False) if rank in known)
        route, station = None if self._obsolete else self.route, self._begins + self._along
        return Question(self._task, shapes, moves, lead_in, route, station, False, improve, motion)

    def _accept(self, answer: Answer) -> None:
        self.search = answer.search or self.search
        if answer.question.mission is not self._task:
            return
        self.stuck, self.proved = answer.stuck, answer.proved
        if answer.route:
            self.route, self._obsolete = answer.route, False
            self._lay(0.0)
        elif self._obsolete:
            self.drop_route()

    def _lay(self, station: float) -> None:
        """The course from a station of the route to the next change of gear."""
        assert self.route is not None
        plan, room = self.route
        rest = plan.path.between(station)
        legs = [leg for leg in rest.legs() if leg.length > 1e-6] or [Path(rest.start)]
        sums = dict(zip(sorted({rule.priority for rule in self._task.rules}), plan.unsafety, strict=True))
        goal = room.aim(self.mission.goal) if len(legs) == 1 else None
        onward = sum(leg.length for leg in legs[1:])
        self.course = self._courses.along(legs[0], goal, onward, tuple(sums.get(rank, 0.0) for rank in self._classes))
        if self.course.goal:
            self.course = replace(self.course, goal=self.mission.goal)
        self._begins, self._along = station, 0.0
