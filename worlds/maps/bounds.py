"""Pairs a lane's two bounds point by point, and drops the points that say nothing."""

from __future__ import annotations

import math

import numpy as np
import shapely

from worlds.geometry import polylines
from worlds.geometry.plane import Floats

TOLERANCE = 0.01  # m by which a simplified line may stray: finer than any map is surveyed
_NEAR_ENOUGH = 0.3  # m along a bound within which a point already faces one across the lane


def simplified(left: Floats, right: Floats) -> tuple[Floats, Floats]:
    rows = np.unique(np.concatenate([_telling_rows(line) for line in (left, (left + right) / 2, right)]))
    both = polylines.moving_rows(np.hstack([left[rows], right[rows]]))
    return both[:, :2].copy(), both[:, 2:].copy()


def _telling_rows(line: Floats) -> np.ndarray:
    numbered = shapely.linestrings(np.column_stack([line, np.arange(len(line))]))  # z carries each row's number
    kept = shapely.get_coordinates(shapely.simplify(numbered, TOLERANCE, preserve_topology=False), include_z=True)
    return np.append(kept[:, 2], [0, len(line) - 1]).astype(int)


def paired(left: Floats, right: Floats) -> tuple[Floats, Floats]:
    """Bounds that run the same way, with as many points each, joined by rungs that lie as squarely as they can."""
    lefts, rights = _facing(left, right).tolist(), _facing(right, left).tolist()
    rungs = [(0, 0)]
    while rungs[-1] != (len(lefts) - 1, len(rights) - 1):
        i, j = rungs[-1]
        onward = [(a, b) for a, b in ((i + 1, j + 1), (i + 1, j), (i, j + 1)) if a < len(lefts) and b < len(rights)]
        rungs.append(min(onward, key=lambda rung: math.dist(lefts[rung[0]], rights[rung[1]])))
    return np.array([lefts[i] for i, _ in rungs]), np.array([rights[j] for _, j in rungs])


def _facing(line: Floats, other: Floats) -> Floats:
    """The line with a point opposite each of the other's."""
    line = polylines.moving_rows(line)
    if len(line) < 2:
        return line
    stations = polylines.distances(line)
    feet = shapely.line_locate_point(shapely.LineString(line), shapely.points(other))
    after = np.clip(np.searchsorted(stations, feet), 1, len(line) - 1)
    apart = np.minimum(feet - stations[after - 1], stations[after] - feet) > _NEAR_ENOUGH
    return polylines.interpolate(line, stations, np.union1d(stations, feet[apart]))
