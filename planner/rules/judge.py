"""Scores what was really driven, by the same labels and rules as the search, and with no hard limits."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from planner.records import PIECE, STRETCH
from planner.results import Score
from planner.rules.rulebook import Rulebook
from planner.rules.scoring import Memory, Stretch, Tally, stretches
from planner.rules.timed import MotionLabels, Shown, with_speeds
from planner.space.terrain import Terrain
from planner.space.tracing import BLOCKED, trace_pieces, trace_track
from worlds.geometry.plane import Floats, Pose
from worlds.maps.lanemap import LaneMap
from worlds.path import Path, Piece
from worlds.rules import Rule
from worlds.scenario import Vehicle

_POINT = Vehicle(length=0, width=0, rear_overhang=0)
_ROOM = 1024  # stretches, beyond those that each row or piece is given


class Judge:
    """For one thread at a time."""

    def __init__(self, lane_map: LaneMap, vehicle: Vehicle, rules: Sequence[Rule]) -> None:
        self._book, self._speed = Rulebook(rules, lane_map.zones), vehicle.speed
        self._map, self._vehicle, self._scratch = lane_map, vehicle, np.zeros(_ROOM, STRETCH)
        self._terrain = Terrain.of(lane_map, self._book)
        self._body, self._point = (self._terrain.tracer(shape, limited=False) for shape in (vehicle, _POINT))

    def score(self, track: Floats, traffic: Floats | None = None, shown: Shown | None = None) -> Score:
        """For a whole track, as `RunningScore.add` takes it. The violations' times count from the first row."""
        return self.running_score(shown).add(track, traffic).score()

    def running_score(self, shown: Shown | None = None) -> RunningScore:
        """`shown` gives the lights' colours, where they did not keep to their cycles."""
        motion = MotionLabels(self._map, self._vehicle, self._book.motion, shown)
        return RunningScore(self._book, self.places, motion)

    def places(self, track: Floats) -> list[Stretch]:
        """The timed word of rows that begin (t, x, y, heading), less the propositions about motion."""
        rows = np.column_stack([track[:, 0], track[:, 1:3] - self._terrain.origin, np.unwrap(track[:, 3])])
        traced = np.empty(_ROOM + 8 * len(rows), STRETCH)
        size = trace_track(self._body, self._point, np.ascontiguousarray(rows), self._scratch, traced)
        return stretches(traced[: _checked(size)], 1.0)

    def word(self, path: Path) -> list[Stretch]:
        """The timed word of a path driven at the vehicle's speed."""
        pieces = np.zeros(len(path.pieces), PIECE)
        local = Path(self._terrain.local_pose(path.start), path.pieces)
        pieces["x"], pieces["y"], pieces["heading"], pieces["curvature"], _ = local.joints[:-1].T
        pieces["length"] = [piece.length for piece in path.pieces]
        word = np.empty(_ROOM + 64 * len(pieces), STRETCH)
        return stretches(word[: _checked(trace_pieces(self._body, pieces, word))], 1 / self._speed)

    def label(self, pose: Pose) -> int:
        return self.word(Path(pose, (Piece(0.0, 0.0),)))[0].label


class RunningScore:
    """The score of a track that comes a few rows at a time. It keeps none of them but the last."""

    def __init__(self, book: Rulebook, places: Callable[[Floats], list[Stretch]], motion: MotionLabels) -> None:
        self._book, self._places, self._motion = book, places, motion
        self._last = np.empty((0, 5))
        self._tally: Tally | None = None

    def add(self, track: Floats, traffic: Floats | None = None) -> RunningScore:
        """Rows of (t, x, y, heading, speed), of which those that are no newer than the last are passed over.

        Without the last column, speeds are taken from the poses. `traffic` is as `worlds.encounters` lays it out.
        """
        rows = with_speeds(np.array(track, float, ndmin=2)) if np.size(track) else self._last[:0]
        rows = rows[rows[:, 0] > self._last[-1, 0]] if len(self._last) else rows
        if len(rows):
            rows = np.concatenate([self._last, rows])
            word = self._motion.added_to(self._places(rows), rows, traffic)
            self._tally = (self._tally or Tally(Memory.fresh(self._book, word[0].label))).add(word)
            self._last = rows[-1:].copy()
        return self

    def score(self) -> Score:
        return (self._tally or Tally(Memory.fresh(self._book, 0))).score()


def _checked(size: int) -> int:
    if size == BLOCKED:
        raise ValueError("the labels change too often along this path for its word to be held")
    return size
