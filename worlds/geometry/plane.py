"""Poses and outlines in the plane: metres and radians, x east, y north, headings counter-clockwise."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class Pose(NamedTuple):
    x: float
    y: float
    heading: float

    def compose(self, local: Pose) -> Pose:
        """The world pose of something that stands at `local` in this pose's frame."""
        cos, sin = math.cos(self.heading), math.sin(self.heading)
        return Pose(
            self.x + cos * local.x - sin * local.y, self.y + sin * local.x + cos * local.y, self.heading + local.heading
        )

    def to_world(self, points: Floats) -> Floats:
        """Rows of (ahead, left) as rows of (x, y)."""
        cos, sin = math.cos(self.heading), math.sin(self.heading)
        return points @ np.array([[cos, sin], [-sin, cos]]) + (self.x, self.y)

    def to_local(self, points: Floats) -> Floats:
        """Rows of (x, y) as rows of (ahead, left)."""
        cos, sin = math.cos(self.heading), math.sin(self.heading)
        return (points - (self.x, self.y)) @ np.array([[cos, -sin], [sin, cos]])

    def driven(self, curvature: float, length: float) -> Pose:
        """The pose at the end of an arc or a straight that starts here."""
        half = curvature * length / 2
        chord = length * math.sin(half) / half if half else length
        towards = self.heading + half
        return Pose(self.x + chord * math.cos(towards), self.y + chord * math.sin(towards), towards + half)


def wrap(angle: float) -> float:
    """The same direction, between -π and π."""
    return math.remainder(angle, math.tau)


def rectangle(back: float, front: float, width: float) -> Floats:
    """The corners, counter-clockwise, of a rectangle that lies along the x axis."""
    return np.array([[back, -width / 2], [front, -width / 2], [front, width / 2], [back, width / 2]])
