"""A path as a car drives it: arcs and straights, end to end."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from worlds.geometry.plane import Floats, Pose


class Piece(NamedTuple):
    curvature: float  # 1/m, positive to the left
    length: float  # m


@dataclass(frozen=True)
class Path:
    start: Pose
    pieces: tuple[Piece, ...] = ()

    @cached_property
    def length(self) -> float:
        return math.fsum(piece.length for piece in self.pieces)

    @cached_property
    def joints(self) -> Floats:
        """Rows of (x, y, heading, curvature, distance from the start) where each piece begins, and at the end."""
        rows, pose, along = [], self.start, 0.0
        for curvature, length in self.pieces:
            rows.append((*pose, curvature, along))
            pose, along = pose.driven(curvature, length), along + length
        return np.array([*rows, (*pose, rows[-1][3] if rows else 0.0, along)])

    @property
    def end(self) -> Pose:
        return Pose(*self.joints[-1, :3].tolist())

    def at(self, distances: Floats) -> Floats:
        """Rows of (x, y, heading, curvature) at distances from the start, which are held within the path."""
        distances = np.clip(distances, 0, self.length)
        x, y, heading, curvature, along = self.joints[np.searchsorted(self.joints[:, 4], distances, "right") - 1].T
        half = curvature * (distances - along) / 2
        chord = (distances - along) * np.sinc(half / math.pi)
        towards = heading + half
        return np.column_stack([x + chord * np.cos(towards), y + chord * np.sin(towards), towards + half, curvature])

    def pose_at(self, distance: float) -> Pose:
        return Pose(*self.at(np.array([distance]))[0, :3].tolist())

    def sample(self, step: float) -> Floats:
        """Evenly spaced rows of `at`, at most `step` apart, with both ends."""
        return self.at(np.linspace(0, self.length, 2 + int(self.length / step)))

    def between(self, first: float, last: float = math.inf) -> Path:
        """The part between two distances from the start."""
        kept = (
            Piece(piece.curvature, min(last, along + piece.length) - max(first, along))
            for piece, along in zip(self.pieces, self.joints[:-1, 4].tolist(), strict=True)
        )
        return Path(self.pose_at(first), tuple(piece for piece in kept if piece.length > 0))

    def then(self, onward: Path) -> Path:
        """This path and one that starts at its end."""
        return Path(self.start, self.pieces + onward.pieces)
