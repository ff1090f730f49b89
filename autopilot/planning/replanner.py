"""Asks MVRRT* for a better way than the one being driven. All of it runs in the planner's thread."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import shapely

from autopilot.comfort import Limits
from autopilot.encounters import Risk
from autopilot.escape import find_escape
from autopilot.lanes import Lanes
from autopilot.mission import Mission
from autopilot.pace import Pace
from autopilot.perception.shapes import Shapes
from autopilot.planning.clearance import AMPLE, LAST_RESORT, MODEST, ROOMS, TIGHT, Room
from autopilot.planning.plans import BY_FAR, clearly_better, detour, excerpt, joined, safer
from autopilot.planning.route import Excursion, Route
from autopilot.planning.searches import Beat, Searches
from autopilot.refuge import Diversion
from planner.results import Improvement, Plan
from worlds.geometry.plane import Floats, Pose
from worlds.path import Path

ITERATIONS_TO_FIND = 256  # when there is no safe plan
ITERATIONS_TO_MAKE_SURE = 512  # before it settles for no plan, or for breaking an important rule
ITERATIONS_TO_CHECK = 128  # whether less room would do far better
ITERATIONS_TO_IMPROVE = 64
ITERATIONS_A_BEAT = 64
ROOM_KEPT = 0.4  # share of its room that a plan must still have, as obstacles are seen better, to count as safe
EDGES_SHOWN = 1500
IMPROVEMENTS_SHOWN = 50

Found = tuple[Plan, Room]


@dataclass(frozen=True, eq=False)
class Question:
    mission: Mission
    shapes: Shapes
    move: Path | Pose  # the way to the new root from the last, or a jump
    route: Route | None  # the one being driven, if the root is on it
    station: float  # the vehicle's, on that route
    root: float  # the root's; the vehicle is bound to drive that far
    standing: bool
    obsolete: bool  # the route was made for another goal or other rules
    improve: bool  # look for a better way even if this one is safe
    caught_in: Excursion | None  # something is coming, and it is too late to keep out of this
    rehearse: Callable[[Route], Pace] | None = None  # how a route from the vehicle's place would fare in the traffic


class Glance(NamedTuple):
    """What a watcher is shown of the search."""

    tree: Floats
    progress: tuple[Improvement, ...]  # of the search that found the route


@dataclass(frozen=True, eq=False)
class Answer:
    question: Question
    route: Route | None  # to take over, from the question's station on
    stuck: bool  # no safe way is known
    proved: bool  # and there is none
    search: Glance | None  # None if there was no need to search
    escaping: bool = False  # the route takes it out of the way of oncoming traffic


class Replanner:
    def __init__(self, searches: Searches, limits: Limits, lanes: Lanes, beat: Beat) -> None:
        self._searches, self._limits, self._lanes, self._beat = searches, limits, lanes, beat
        self._block: shapely.Geometry | None = None  # that steers the vehicle out of the way of oncoming traffic
        self._progress: tuple[Improvement, ...] = ()

    def answer(self, question: Question) -> Answer:
        mission, route = question.mission, question.route
        self._searches.move(mission, question.move)
        rules, speed = mission.rules, mission.vehicle.speed
        rest = None if route is None or question.obsolete else excerpt(route.plan, rules, speed, question.root)
        found, stuck = self._choose(rest, question)
        proved = stuck and self._searches.planner(LAST_RESORT, question.shapes).no_way
        if stuck and rest is None and question.shapes.seen:
            # It drives up to what is in the way, which may look different from there, or may have gone.
            found = self._find(None, replace(question, shapes=Shapes()))
        if not (found or stuck or question.improve):
            return Answer(question, None, False, False, None, bool(self._block))
        shown = self._searches.last_used(found[1] if found else route.room if route else AMPLE)
        onward = None
        if found:
            onward = self._route(found, question)
            self._progress = shown.progress[-IMPROVEMENTS_SHOWN:]
        glance = Glance(shown.tree_edges(EDGES_SHOWN), self._progress)
        return Answer(question, onward, stuck, proved, glance, bool(self._block))

    def _route(self, found: Found, question: Question) -> Route:
        (plan, room), route, mission = found, question.route, question.mission
        if route:
            rules, speed = mission.rules, mission.vehicle.speed
            plan = joined(excerpt(route.plan, rules, speed, question.station, question.root), plan, rules, speed)
        self._beat(0.0)
        return Route(plan, room, mission.vehicle, self._limits, self._lanes)

    def _choose(self, rest: Plan | None, question: Question) -> tuple[Found | None, bool]:
        """The plan to change to, if any, and whether the vehicle is left with no safe one."""
        found, stuck = None, True
        if rest and self._block and not _has_passed(self._block, rest.path.start):
            found, stuck = self._weigh(rest, _with_block(question, self._block))
            stuck = stuck and question.standing  # out of the way first; the speed plan stops short of what lies beyond
        if stuck:
            self._block = None
            found, stuck = self._weigh(rest, question)
        if rest and question.route and (escape := self._escape(found or (rest, question.route.room), question)):
            return escape, False
        return found, stuck

    def _weigh(self, rest: Plan | None, question: Question) -> tuple[Found | None, bool]:
        route = question.route
        if route and rest and self._still_safe(rest.path, route.room, question):
            return self._improve(rest, route.room, question) if question.improve else None, False
        if rest and self._still_safe(rest.path, TIGHT, question):
            # It has lost room in hand but is still legal, so a worse plan or a tighter one would be no gain.
            ample = self._run(AMPLE, question, ITERATIONS_TO_FIND)
            return (ample, AMPLE) if ample and not _far_better(rest, ample) else None, False
        found = self._find(rest, question)
        return found, found is None

    def _escape(self, intended: Found, question: Question) -> Found | None:
        excursion, pace_of = question.caught_in, question.rehearse
        if excursion is None or pace_of is None:
            return None

        def plan_round(diversion: Diversion) -> Plan | None:
            blocked = _with_block(question, diversion.block)
            return self._run(diversion.room, blocked, ITERATIONS_TO_FIND, diversion.sketches)

        def rehearse(plan: Plan, room: Room) -> Risk:
            return pace_of(self._route((plan, room), question)).risk

        risk = rehearse(*intended)
        if not risk.margin and (self._block or not risk.comfort):
            return None
        obstacles = question.shapes.assumed
        if escape := find_escape(intended[0], risk, excursion, obstacles, question.mission, plan_round, rehearse):
            self._block = escape.block
            return escape.plan, escape.room
        return None

    def _run(self, room: Room, question: Question, iterations: int, known: Iterable[Path] = ()) -> Plan | None:
        planner = self._searches.planner(room, question.shapes)
        for path in known:
            planner.offer(path)
        for _ in range(iterations // ITERATIONS_A_BEAT):
            self._beat(0.0)
            if planner.no_way:
                return None
            planner.search(iterations=ITERATIONS_A_BEAT)
        return planner.best

    def _still_safe(self, path: Path, room: Room, question: Question) -> bool:
        obstacles, vehicle = room.obstacles(question.shapes), question.mission.vehicle
        if not obstacles:
            return True
        x, y, heading, _ = path.sample(0.2).T[:, :, None]
        ahead, left = vehicle.outline.T
        cos, sin = np.cos(heading), np.sin(heading)
        corners = np.stack([x + ahead * cos - left * sin, y + ahead * sin + left * cos], axis=2)
        swept = shapely.linestrings(corners.reshape(-1, 2))  # round each body in turn, so that no gap is stepped over
        shapely.prepare(swept)
        if not shapely.dwithin(swept, obstacles, room.gap(vehicle) + ROOM_KEPT * room.beside).any():
            return True
        return (
            self._searches.planner(room, question.shapes).assess(path) is not None
        )  # it may be on its way out of the margin

    def _improve(self, rest: Plan, room: Room, question: Question) -> Found | None:
        """A safe plan gives way only to one that is clearly better, or about as good with more room."""
        for roomier in ROOMS[: ROOMS.index(room)]:
            plan = self._run(roomier, question, ITERATIONS_TO_IMPROVE)
            if plan and not safer(rest.unsafety, plan.unsafety, BY_FAR) and not detour(plan, rest):
                return plan, roomier
        if room is LAST_RESORT:
            return None  # a cheaper plan would skim longer, with nothing to fall back on
        plan = self._run(room, question, ITERATIONS_TO_IMPROVE, [rest.path])
        if plan and clearly_better(plan, rest):
            return self._run(room, question, ITERATIONS_TO_FIND) or plan, room
        return None

    def _find(self, rest: Plan | None, question: Question) -> Found | None:
        """Gives up room only while the plan is missing, or far worse than the one that was lost."""
        ample = self._run(AMPLE, question, ITERATIONS_TO_FIND)
        if ample and not _disappoints(ample, rest):
            return ample, AMPLE
        if ample is None or any(ample.unsafety[:-1]):
            ample = self._run(AMPLE, question, ITERATIONS_TO_MAKE_SURE)
        tight = self._run(TIGHT, question, ITERATIONS_TO_CHECK if ample else ITERATIONS_TO_MAKE_SURE)
        if ample and not (tight and _far_better(tight, ample)):
            return ample, AMPLE
        if tight is None:
            plan = self._run(LAST_RESORT, question, ITERATIONS_TO_FIND) if question.standing else None
            return (plan, LAST_RESORT) if plan else None
        for room in (AMPLE, MODEST):
            plan = self._run(room, question, ITERATIONS_TO_FIND)
            if plan and not _far_better(tight, plan):
                return plan, room
        return self._run(TIGHT, question, ITERATIONS_TO_FIND) or tight, TIGHT


def _has_passed(block: shapely.Geometry, root: Pose) -> bool:
    return bool(root.to_local(shapely.get_coordinates(block))[:, 0].max() < 0)


def _with_block(question: Question, block: shapely.Geometry) -> Question:
    shapes = question.shapes
    return replace(question, shapes=replace(shapes, assumed=(*shapes.assumed, block)))


def _far_better(plan: Plan, other: Plan) -> bool:
    if safer(plan.unsafety, other.unsafety, BY_FAR):
        return True
    return detour(other, plan) and not safer(other.unsafety, plan.unsafety, BY_FAR)


def _disappoints(plan: Plan, lost: Plan | None) -> bool:
    return any(plan.unsafety) if lost is None else _far_better(lost, plan)
