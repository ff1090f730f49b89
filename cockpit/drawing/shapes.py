"""Outlines as a pen takes them: rows of (x, y), with a row of NaN wherever it is lifted."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np
import shapely
from numpy.typing import NDArray

from worlds.geometry.plane import Floats

CROSS = np.array([[-1.0, -1], [1, 1], [np.nan, np.nan], [-1, 1], [1, -1]])

_LIFT = np.full((1, 2), np.nan)


def together(lines: Iterable[Floats]) -> Floats:
    return np.concatenate([part for line in lines for part in (line, _LIFT)] or [_LIFT])


def bundle(lines: Floats) -> Floats:
    """`together`, for an array of lines that have the same number of points."""
    return np.concatenate([lines, np.full((len(lines), 1, 2), np.nan)], axis=1).reshape(-1, 2)


def closed(ring: Floats) -> Floats:
    return np.concatenate([ring, ring[:1]])


def rings(region: shapely.Geometry) -> Floats:
    """A region's edges, with holes running the other way round."""
    return together(map(shapely.get_coordinates, shapely.get_rings(shapely.orient_polygons(polygons(region)))))


def polygons(region: shapely.Geometry) -> NDArray[np.object_]:
    """Without the stray points and lines that cutting a region can leave."""
    parts = shapely.get_parts(shapely.get_parts(region))
    return np.asarray(parts[shapely.get_dimensions(parts) == 2])


def lines(shape: shapely.Geometry) -> Floats:
    return together(map(shapely.get_coordinates, shapely.get_parts(shapely.line_merge(shape))))


def distances_along(line: Floats) -> Floats:
    return np.concatenate([[0.0], np.cumsum(np.hypot(*np.diff(line, axis=0).T))])


def points_at(line: Floats, distances: Floats) -> Floats:
    along = distances_along(line)
    return np.stack([np.interp(distances, along, line[:, 0]), np.interp(distances, along, line[:, 1])], axis=-1)


def dashes(line: Floats, dash: float, gap: float) -> Floats:
    starts = np.arange(0.0, distances_along(line)[-1], dash + gap)
    return bundle(points_at(line, starts[:, None] + np.linspace(0, dash, 3)))


def circle(x: float, y: float, radius: float) -> Floats:
    return rounded_box(2.0, 2.0, 1.0) * radius + (x - radius, y - radius)


@lru_cache(maxsize=512)
def rounded_box(width: float, height: float, radius: float) -> Floats:
    """A closed ring with its corners at (0, 0) and (width, height)."""
    radius = min(radius, width / 2, height / 2)
    quarter = np.linspace(0, math.pi / 2, 12)
    centres = [(width - radius, height - radius), (radius, height - radius), (radius, radius), (width - radius, radius)]
    arcs = [
        np.column_stack([np.cos(quarter + turn * math.pi / 2), np.sin(quarter + turn * math.pi / 2)]) * radius + centre
        for turn, centre in enumerate(centres)
    ]
    return closed(np.concatenate(arcs))
