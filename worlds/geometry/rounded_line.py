"""A polyline with rounded corners, and the lines that run beside it."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import shapely

from worlds.geometry import polylines, regions
from worlds.geometry.plane import Floats

SAGITTA = 9e-4  # m by which a chord may stray from its arc
FIT = 1e-6  # m by which two corners may overlap on a leg, for rounding
_NO_TURN = 1e-9  # rad: the corner is a point on a straight


class RoundedLine:
    """`points` are the ends and the true corners. A corner takes the radius asked for, or the largest that fits."""

    def __init__(self, points: Floats, radius: float, sagitta: float = SAGITTA) -> None:
        points = polylines.moving_rows(points)
        self.points = points[np.concatenate([[True], np.abs(_turns(_headings(points))) > _NO_TURN, [True]])]
        self._headings = _headings(self.points)
        self._turns = _turns(self._headings)
        self._sagitta = sagitta
        tangents = np.concatenate([[0], np.tan(np.abs(self._turns) / 2), [0]])
        with np.errstate(divide="ignore"):
            # The largest radius that each leg has room for, at both its ends.
            self.room: Floats = (np.diff(polylines.distances(self.points)) + FIT) / (tangents[:-1] + tangents[1:])
        self._radii = np.minimum(radius, np.minimum(self.room[:-1], self.room[1:]))

    def steps(self, reach: float) -> list[int]:
        """How many chords each corner takes, for lines up to `reach` from this one."""
        step = 2 * np.arccos(np.maximum(1 - self._sagitta / (self._radii + reach), 0))
        return np.ceil(np.abs(self._turns) / step).astype(int).tolist()

    def beside(self, offsets: Sequence[float]) -> list[Floats]:
        """Lines at some offsets to the left, which pair up point by point."""
        steps = self.steps(max(map(abs, offsets)))
        # Where two corners use up the leg between them, it has no cell of its own.
        rows = polylines.moving_rows(np.hstack([self._offset(offset, steps) for offset in offsets]), 2 * FIT)
        return [line.copy() for line in np.hsplit(rows, len(offsets))]

    def band(self, left: float, right: float) -> shapely.Geometry:
        return regions.strip(*self.beside((left, right)))

    def _offset(self, offset: float, steps: list[int]) -> Floats:
        rows = [self.points[:1] + offset * _left_of(self._headings[0])]
        corners = zip(self.points[1:], self._headings, self._turns, self._radii, steps, strict=False)
        for point, heading, turn, radius, chords in corners:
            inward = math.copysign(1, turn)
            bisector = _left_of(heading + turn / 2) / math.cos(turn / 2)
            if offset * inward >= radius:  # inside so tight a corner the two straights meet in a point
                rows.append(np.tile(point + offset * bisector, (chords + 1, 1)))
            else:
                normals = _left_of(heading + np.linspace(0, turn, chords + 1))
                rows.append(point + inward * radius * bisector + (offset - inward * radius) * normals)
        rows.append(self.points[-1:] + offset * _left_of(self._headings[-1]))
        return np.concatenate(rows)


def _headings(points: Floats) -> Floats:
    legs = np.diff(points, axis=0)
    return np.arctan2(legs[:, 1], legs[:, 0])


def _turns(headings: Floats) -> Floats:
    return np.diff(np.unwrap(headings))


def _left_of(heading: float | Floats) -> Floats:
    return np.stack([-np.sin(heading), np.cos(heading)], axis=-1)
