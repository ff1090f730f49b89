"""Geometry on sets of echoes."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from worlds.compiled.jit import kernel
from worlds.geometry.plane import Floats

Indices = NDArray[np.int64]

_TRIAL_ANGLES = np.radians(np.arange(0.0, 90.0, 2.0))
_TRIAL_AXES = np.array([np.cos(_TRIAL_ANGLES), np.sin(_TRIAL_ANGLES)])
_TRIAL_NORMALS = np.array([-np.sin(_TRIAL_ANGLES), np.cos(_TRIAL_ANGLES)])
_POINTS_TO_FIT = 40


def clusters(points: Floats, links: Floats) -> list[Indices]:
    """Groups in which each point is within its link of another."""
    if not len(points):
        return []
    order = np.argsort(points[:, 0], kind="stable")
    roots = np.arange(len(points), dtype=np.int64)
    _join(points[order], links[order], roots)
    by_root = np.argsort(roots, kind="stable")
    bounds = [0, *(np.flatnonzero(np.diff(roots[by_root])) + 1).tolist(), len(points)]
    members = order[by_root]
    return [members[bounds[i] : bounds[i + 1]] for i in range(len(bounds) - 1)]


def nearest_within(points: Floats, others: Floats, radius: float) -> Indices:
    """For each point the index of the nearest of `others` within `radius`, or -1."""
    nearest = np.full(len(points), -1, np.int64)
    if len(points) and len(others):
        order = np.argsort(others[:, 0], kind="stable")
        ordered = others[order]
        firsts = np.searchsorted(ordered[:, 0], points[:, 0] - radius)
        _find_nearest(np.ascontiguousarray(points), ordered, firsts, order, radius, nearest)
    return nearest


def box_axis(points: Floats) -> Floats:
    """The direction of one side of the rectangle whose edges the points hug most closely."""
    points = points[:: 1 + len(points) // _POINTS_TO_FIT]
    along, across = points @ _TRIAL_AXES, points @ _TRIAL_NORMALS
    return _TRIAL_AXES[:, np.minimum(_inset(along), _inset(across)).sum(axis=0).argmin()]


def _inset(values: Floats) -> Floats:
    return np.minimum(values - values.min(axis=0), values.max(axis=0) - values)


@kernel
def _join(points: Floats, links: Floats, roots: Indices) -> None:
    """Union-find over points sorted by x. A root is always the lowest index of its group."""
    for i in range(len(points)):
        mine = i
        for j in range(i - 1, -1, -1):
            east, north = points[i, 0] - points[j, 0], points[i, 1] - points[j, 1]
            if east > links[i]:
                break
            if east * east + north * north <= links[i] * links[i]:
                theirs = j
                while roots[theirs] != theirs:
                    theirs = roots[theirs]
                roots[mine] = roots[theirs] = roots[j] = min(mine, theirs)
                mine = roots[mine]
    for i in range(len(points)):
        roots[i] = roots[roots[i]]


@kernel
def _find_nearest(
    points: Floats, others: Floats, firsts: Indices, names: Indices, radius: float, nearest: Indices
) -> None:
    for i in range(len(points)):
        least = radius * radius
        for j in range(firsts[i], len(others)):
            east, north = others[j, 0] - points[i, 0], others[j, 1] - points[i, 1]
            if east > radius:
                break
            if east * east + north * north < least:
                least, nearest[i] = east * east + north * north, names[j]
