"""Asks MVRRT* for a better way than the one being driven. All of it runs in the planner's thread."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import shapely

from autopilot.mission import Mission
from autopilot.perception.shapes import Shapes
from autopilot.planning.plans import BY_FAR, clearly_better, detour, excerpt, far_better, is_as_good_as_any, joined
from autopilot.planning.rooms import AMPLE, LAST_RESORT, TIGHT, Room
from autopilot.planning.searches import Beat, Searches
from planner.motion.ranking import safer
from planner.results import Improvement, Plan
from worlds.geometry.plane import Floats, Pose
from worlds.path import Path

ITERATIONS_TO_FIND = 256  # when there is no safe plan
ITERATIONS_TO_MAKE_SURE = 512  # before it settles for no plan
ITERATIONS_TO_CHECK = 128  # whether less room would do far better
ITERATIONS_TO_IMPROVE = 64
ITERATIONS_A_BEAT = 64
ROOM_KEPT = 0.5  # share of its margin that a route must still keep, as the motion planner steers its own way
EDGES_SHOWN = 1500
IMPROVEMENTS_SHOWN = 50


class Route(NamedTuple):
    plan: Plan
    room: Room


@dataclass(frozen=True, eq=False)
class Question:
    mission: Mission  # with the rules that a route can keep
    shapes: Shapes
    moves: tuple[Path | Pose, ...]  # from the last root to the new one: what was driven, and jumps
    lead_in: Path  # from the vehicle to the new root; it is bound to drive that far
    route: Route | None  # the one being driven, unless it was made for another goal or other rules
    station: float  # the vehicle's, on that route
    is_held_up: bool  # it has driven as far as it can, and stands
    improve: bool  # look for a better way even if this one is safe
    motion: tuple[float, ...] | None  # the unsafety of the motion planner's choice, unless that is blocked


class Glance(NamedTuple):
    """What a watcher is shown of the search."""

    tree: Floats
    progress: tuple[Improvement, ...]  # of the search that found the route


@dataclass(frozen=True, eq=False)
class Answer:
    question: Question
    route: Route | None  # to take over, from where the vehicle was
    stuck: bool  # no safe way is known
    proved: bool  # and there is none
    search: Glance | None  # None if there was no need to search


class Replanner:
    def __init__(self, searches: Searches, beat: Beat) -> None:
        self._searches, self._beat = searches, beat
        self._progress: tuple[Improvement, ...] = ()

    def answer(self, question: Question) -> Answer:
        mission, route, lead_in = question.mission, question.route, question.lead_in
        for move in question.moves:
            self._searches.move(mission, move)
        rules, speed = mission.rules, mission.vehicle.speed
        rest = excerpt(route.plan, rules, speed, question.station + lead_in.length) if route else None
        stuck = False
        if route and rest and question.motion is not None and _is_clear(rest.path, route.room, question):
            if not question.improve or (route.room is not LAST_RESORT and is_as_good_as_any(rest, speed)):
                return Answer(question, None, False, False, None)
            found = self._improve(rest, route.room, question)
        else:
            found = self._find(rest, question)
            stuck = found is None
            if found and rest and _is_needless(found.plan, rest, question.motion):
                found = None
        proved = stuck and self._searches.planner(LAST_RESORT, question.shapes).no_way
        if stuck and rest is None and question.shapes.seen:
            # It drives up to what is in the way, which may look different from there, or may have gone.
            found = self._find(None, replace(question, shapes=Shapes()))
        shown = self._searches.last_used(found.room if found else route.room if route else AMPLE)
        if found:
            self._progress = shown.progress[-IMPROVEMENTS_SHOWN:]
            begun = Plan(lead_in, lead_in.length / speed, (), ())
            found = found._replace(plan=joined(begun, found.plan, rules, speed))
        return Answer(question, found, stuck, proved, Glance(shown.tree_edges(EDGES_SHOWN), self._progress))

    def _run(self, room: Room, question: Question, iterations: int, known: Iterable[Path] = ()) -> Route | None:
        planner = self._searches.planner(room, question.shapes)
        for path in known:
            planner.offer(path)
        for _ in range(iterations // ITERATIONS_A_BEAT):
            self._beat(0.0)
            if planner.no_way:
                return None
            planner.search(iterations=ITERATIONS_A_BEAT)
        return Route(planner.best, room) if planner.best else None

    def _improve(self, rest: Plan, room: Room, question: Question) -> Route | None:
        """A safe plan gives way only to one that is clearly better, or that has room in hand where it has none."""
        if room is LAST_RESORT:
            found = self._run(TIGHT, question, ITERATIONS_TO_FIND)
            return found if found and not far_better(rest, found.plan) else None
        found = self._run(room, question, ITERATIONS_TO_IMPROVE)
        if found and clearly_better(found.plan, rest) and not _is_needless(found.plan, rest, question.motion):
            return self._run(room, question, ITERATIONS_TO_FIND) or found
        return None

    def _find(self, lost: Plan | None, question: Question) -> Route | None:
        """Gives up room only if the plan is missing, or is far worse than the one that was lost."""
        ample = self._run(AMPLE, question, ITERATIONS_TO_FIND)
        if ample and not (far_better(lost, ample.plan) if lost else any(ample.plan.unsafety)):
            return ample
        tight = self._run(TIGHT, question, ITERATIONS_TO_CHECK if ample else ITERATIONS_TO_MAKE_SURE)
        if tight and (ample is None or far_better(tight.plan, ample.plan)):
            ample = self._run(AMPLE, question, ITERATIONS_TO_FIND)
            if ample is None or far_better(tight.plan, ample.plan):
                return self._run(TIGHT, question, ITERATIONS_TO_FIND) or tight
        if ample is None and question.is_held_up:
            return self._run(LAST_RESORT, question, ITERATIONS_TO_FIND)
        return ample


def _is_needless(plan: Plan, rest: Plan, motion: tuple[float, ...] | None) -> bool:
    """Whether it is a detour from a way on which the motion planner does as well."""
    return motion is not None and detour(plan, rest) and not safer(plan.unsafety, motion, BY_FAR[0])


def _is_clear(path: Path, room: Room, question: Question) -> bool:
    obstacles, vehicle = room.obstacles(question.shapes), question.mission.vehicle
    if not obstacles:
        return True
    x, y, heading, _ = path.sample(0.4).T[:, :, None]
    ahead, left = vehicle.outline.T
    cos, sin = np.cos(heading), np.sin(heading)
    corners = np.stack([x + ahead * cos - left * sin, y + ahead * sin + left * cos], axis=2)
    swept = shapely.linestrings(corners.reshape(-1, 2))  # round each body in turn, so that no gap is stepped over
    shapely.prepare(swept)
    return not shapely.dwithin(swept, obstacles, ROOM_KEPT * room.gap(vehicle)).any()
