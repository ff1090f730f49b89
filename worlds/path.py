"""A path as a car drives it: arcs and straights, end to end, forwards or backwards."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from worlds.geometry.plane import Floats, Pose


class Piece(NamedTuple):
    curvature: float  # 1/m, positive with the wheels turned to the left, in either gear
    length: float  # m, negative where the car backs up


@dataclass(frozen=True)
class Path:
    """A distance along a path is metres travelled, as an odometer counts them: it grows while the car backs up too.

    So `length` is never negative, and `at` and `between` take distances from 0 to `length`. A heading is always the
    way that the car faces. Only a piece's own length has a sign.
    """

    start: Pose
    pieces: tuple[Piece, ...] = ()

    @cached_property
    def length(self) -> float:
        return math.fsum(abs(piece.length) for piece in self.pieces)

    @cached_property
    def joints(self) -> Floats:
        """Rows of (x, y, heading, curvature, distance from the start) where each piece begins, and at the end."""
        rows, pose, along = [], self.start, 0.0
        for curvature, length in self.pieces:
            rows.append((*pose, curvature, along))
            pose, along = pose.driven(curvature, length), along + abs(length)
        return np.array([*rows, (*pose, rows[-1][3] if rows else 0.0, along)])

    @property
    def end(self) -> Pose:
        return Pose(*self.joints[-1, :3].tolist())

    def at(self, distances: Floats) -> Floats:
        """Rows of (x, y, heading, curvature) at distances from the start, which are held within the path."""
        distances = np.clip(distances, 0, self.length)
        numbers = np.searchsorted(self.joints[:, 4], distances, "right") - 1
        x, y, heading, curvature, along = self.joints[numbers].T
        driven = (distances - along) * self._gears[numbers]
        half = curvature * driven / 2
        chord = driven * np.sinc(half / math.pi)
        towards = heading + half
        return np.column_stack([x + chord * np.cos(towards), y + chord * np.sin(towards), towards + half, curvature])

    def pose_at(self, distance: float) -> Pose:
        return Pose(*self.at(np.array([distance]))[0, :3].tolist())

    def sample(self, step: float) -> Floats:
        """Evenly spaced rows of `at`, at most `step` apart, with both ends."""
        return self.at(np.linspace(0, self.length, 2 + int(self.length / step)))

    def between(self, first: float, last: float = math.inf) -> Path:
        """The part between two distances from the start. Its pieces keep their gears."""
        kept = (
            Piece(piece.curvature, math.copysign(metres, piece.length))
            for piece, along in zip(self.pieces, self.joints[:-1, 4].tolist(), strict=True)
            if (metres := min(last, along + abs(piece.length)) - max(first, along)) > 0
        )
        return Path(self.pose_at(first), tuple(kept))

    def then(self, onward: Path) -> Path:
        """This path and one that starts at its end."""
        return Path(self.start, self.pieces + onward.pieces)

    def legs(self) -> list[Path]:
        """The path cut at each change of gear, where the car must stop."""
        legs, start = [], self.start
        moving = (piece for piece in self.pieces if piece.length)
        for _, pieces in itertools.groupby(moving, lambda piece: piece.length < 0):
            legs.append(Path(start, tuple(pieces)))
            start = legs[-1].end
        return legs

    def distance_after(self, seconds: float, speed: float, reverse_speed: float) -> float:
        """How far along the car is after a time, at one speed for each gear."""
        times = (piece.length / (-reverse_speed if piece.length < 0 else speed) for piece in self.pieces)
        return float(np.interp(seconds, [0.0, *itertools.accumulate(times)], self.joints[:, 4]))

    @cached_property
    def _gears(self) -> Floats:
        """For each joint, 1 where the car goes on forwards and -1 backwards."""
        return np.array([*(math.copysign(1.0, piece.length) for piece in self.pieces), 1.0])


def merged(pieces: Iterable[Piece]) -> tuple[Piece, ...]:
    """The same way in the fewest pieces."""
    kept: list[Piece] = []
    for piece in pieces:
        if kept and kept[-1].curvature == piece.curvature and kept[-1].length * piece.length > 0:
            kept[-1] = Piece(piece.curvature, kept[-1].length + piece.length)
        elif piece.length:
            kept.append(piece)
    return tuple(kept)
