"""Scores what was really driven, by the same labels and rules as the search, and with no hard limits."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from planner.records import PIECE, STRETCH
from planner.results import Score
from planner.rules.rulebook import Rulebook
from planner.rules.scoring import Memory, Stretch, stretches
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
        self._terrain = Terrain.of(lane_map, self._book)
        self._body, self._point = (self._terrain.tracer(shape, limited=False) for shape in (vehicle, _POINT))

    def score(self, track: Floats) -> Score:
        """For rows that begin (t, x, y, heading). The violations' times count from the first row."""
        return self.score_word(self.continued([], track))

    def score_word(self, word: Sequence[Stretch]) -> Score:
        return Memory.fresh(self._book, word[0].label if word else 0).score(word)

    def continued(self, word: Sequence[Stretch], track: Floats) -> list[Stretch]:
        """A track's timed word, carried on by more rows. The first of them is the one at which the word ends."""
        rows = np.array(track, float, ndmin=2)[:, :4]
        if not rows.size:
            return list(word)
        rows = np.ascontiguousarray(
            np.column_stack([rows[:, 0], rows[:, 1:3] - self._terrain.origin, np.unwrap(rows[:, 3])])
        )
        traced = np.empty(_ROOM + 8 * len(rows), STRETCH)
        size = _checked(trace_track(self._body, self._point, rows, np.zeros(_ROOM, STRETCH), traced))
        first, *rest = stretches(traced[:size], 1.0)
        if word and (first.label, first.crossed) == (word[-1].label, 0):
            return [*word[:-1], word[-1]._replace(seconds=word[-1].seconds + first.seconds), *rest]
        return [*word, first, *rest]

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


def _checked(size: int) -> int:
    if size == BLOCKED:
        raise ValueError("the labels change too often along this path for its word to be held")
    return size
