"""One planner for each amount of room in hand. They share a root, and each catches up with it only when it is used."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import reduce
from itertools import groupby

from autopilot.mission import Mission
from autopilot.perception.shapes import Shapes
from autopilot.planning.rooms import ROOMS, Room, with_line_ends_barred
from planner.search import Planner
from worlds.geometry.plane import Pose
from worlds.path import Path
from worlds.scenario import Goal

Beat = Callable[[float], None]  # shows life, and says for how many seconds it may now be quiet

BUILDING_TIME = 5.0  # s that setting a planner up on a large map may take
MOVES_KEPT = 200  # then every planner catches up, so that a long drive takes no more memory than a short one


@dataclass
class _Search:
    planner: Planner
    goal: Goal
    shapes: Shapes = field(default_factory=Shapes)
    moves_made: int = 0


class Searches:
    def __init__(self, mission: Mission, seed: int, beat: Beat) -> None:
        self._mission = replace(mission, map=with_line_ends_barred(mission.map))  # starts where the moves do
        self._landmarks = [landmark.shape for landmark in mission.landmarks]
        self._seed, self._beat = seed, beat
        self._searches: dict[Room, _Search] = {}
        self._moves: list[Path | Pose] = []

    def prepare(self) -> None:
        """Sets every planner up now, rather than when it is first needed."""
        for room in ROOMS:
            self._search(room)

    def move(self, mission: Mission, move: Path | Pose) -> None:
        """Moves the root along a path or by a jump, and takes over the mission's goal and rules."""
        if mission.rules is not self._mission.rules:
            self._searches.clear()
        self._mission = replace(self._mission, goal=mission.goal, rules=mission.rules)
        if not isinstance(move, Path) or move.pieces:
            self._moves.append(move)
        if len(self._moves) > MOVES_KEPT:
            for search in map(self._search, ROOMS):
                self._catch_up(search)
                search.moves_made = 0
            self._mission = replace(self._mission, start=search.planner.root)
            self._moves.clear()

    def last_used(self, room: Room) -> Planner:
        """As it was left."""
        return self._search(room).planner

    def planner(self, room: Room, shapes: Shapes) -> Planner:
        """At the root, among these obstacles."""
        search = self._search(room)
        self._catch_up(search)
        if search.goal is not self._mission.goal:
            search.goal = self._mission.goal
            search.planner.set_goal(room.aim(search.goal))
        if search.shapes is not shapes:
            search.shapes = shapes
            search.planner.set_obstacles([*self._landmarks, *room.obstacles(shapes)])
        return search.planner

    def _search(self, room: Room) -> _Search:
        if room not in self._searches:
            self._beat(BUILDING_TIME)
            task = self._mission
            vehicle, goal = room.vehicle(task.vehicle), room.aim(task.goal)
            planner = Planner(task.map, vehicle, task.start, goal, task.rules, self._landmarks, seed=self._seed)
            self._searches[room] = _Search(planner, task.goal)
        return self._searches[room]

    def _catch_up(self, search: _Search) -> None:
        planner = search.planner
        moves = [move for move in self._moves[search.moves_made :] if isinstance(move, Pose) or move.pieces]
        for _, group in groupby(moves, lambda move: isinstance(move, Pose)):
            run = list(group)
            if isinstance(last := run[-1], Pose):  # of several jumps, only the last matters
                planner.relocate(last)
            else:
                planner.advance(reduce(Path.then, (move for move in run if isinstance(move, Path)), Path(planner.root)))
        search.moves_made = len(self._moves)
