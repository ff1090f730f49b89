"""A scan set in the plane: where its echoes are, and what it shows to be empty."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from hardware.ports import Scan
from worlds.compiled.jit import kernel
from worlds.geometry.plane import Floats, Pose

Mask = NDArray[np.bool_]

AIM_ERROR = 0.003  # rad by which a beam's direction may be off, from timing and odometry
THINNEST = 0.02  # m; the thinnest pole that is reckoned with
STANDS_OUT = 0.3  # m in front of what is on both sides of it


class View:
    def __init__(self, scan: Scan, time: float, vehicle: Pose) -> None:
        self.time = time
        self.origin = vehicle.compose(scan.mount)
        self.step = scan.angle_step
        self.reach = float(scan.reach)
        self._first = self.origin.heading + scan.first_angle
        self._ranges = np.array(scan.ranges, np.float64)

    def echoes(self) -> tuple[Floats, Mask]:
        """The points, and which of them are of something so thin that the next scan may miss it."""
        beams = np.flatnonzero(np.isfinite(self._ranges))
        if len(close := beams[self._ranges[beams] * self.step < THINNEST / 2]):
            # So near, even the thinnest pole meets two beams: a lone echo is dust.
            beside = self._ranges.take([close - 1, close + 1], mode="wrap")
            beams = np.setdiff1d(beams, close[~(np.abs(beside - self._ranges[close]) < STANDS_OUT).any(axis=0)])
        ranges, angles = self._ranges[beams], self._first + self.step * beams
        points = np.empty((len(beams), 2))
        points[:, 0] = self.origin.x + ranges * np.cos(angles)
        points[:, 1] = self.origin.y + ranges * np.sin(angles)
        beside = np.minimum(self._ranges.take(beams - 2, mode="clip"), self._ranges.take(beams + 2, mode="clip"))
        return points, beside > ranges + STANDS_OUT

    def mark_empty(self, points: Floats, radius: float, empty: Mask) -> None:
        """Sets `empty` for each point whose surroundings every nearby beam passed through."""
        x, y, _ = self.origin
        _mark_empty(points, float(x), float(y), self._first, self.step, self._ranges, self.reach, radius, empty)

    def distances(self, points: Floats) -> Floats:
        return np.hypot(points[:, 0] - self.origin.x, points[:, 1] - self.origin.y)


def seen_empty(views: Iterable[View], points: Floats, radius: float) -> Mask:
    """Which points any of the views shows to have nothing within `radius`."""
    points = np.ascontiguousarray(points)
    empty = np.zeros(len(points), bool)
    for view in views:
        view.mark_empty(points, radius, empty)
    return empty


@kernel
def _mark_empty(
    points: Floats,
    x: float,
    y: float,
    first: float,
    step: float,
    ranges: Floats,
    reach: float,
    radius: float,
    empty: Mask,
) -> None:
    for i in range(len(points)):
        if empty[i]:
            continue
        east, north = points[i, 0] - x, points[i, 1] - y
        distance = math.sqrt(east * east + north * north)
        if not radius < distance < reach:
            continue
        beam = (math.atan2(north, east) - first) % math.tau / step
        spread = (radius / distance + AIM_ERROR) / step
        lowest, highest = math.floor(beam - spread), math.ceil(beam + spread)
        if lowest < 0 or highest >= len(ranges):
            continue
        while lowest <= highest and ranges[lowest] > distance + radius:  # a failed beam is NaN, and passes nothing
            lowest += 1
        empty[i] = lowest > highest
