"""Neighbours among sets of points."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from worlds.compiled.jit import kernel
from worlds.geometry.plane import Floats

Indices = NDArray[np.int64]

_SKEW = np.array([[0.8, -0.6], [0.6, 0.8]])  # points are swept in a direction that few walls are square to


def cluster_labels(points: Floats, links: Floats) -> Indices:
    """For each point a number below their count, which it shares with every point that is within a link of it."""
    points = points @ _SKEW
    order = np.argsort(points[:, 0], kind="stable")
    roots, labels = np.arange(len(points), dtype=np.int64), np.empty(len(points), np.int64)
    _join(points.take(order, axis=0), links[order], roots)
    labels[order] = roots
    return labels


def clusters(points: Floats, links: Floats) -> list[Indices]:
    """Groups in which each point is within its link of another."""
    labels = cluster_labels(points, links)
    members = np.argsort(labels, kind="stable")
    return np.split(members, np.flatnonzero(np.diff(labels[members])) + 1) if len(points) else []


def nearest_within(points: Floats, others: Floats, radius: float) -> Indices:
    """For each point the index of the nearest of `others` within `radius`, or -1."""
    nearest = np.full(len(points), -1, np.int64)
    if len(points) and len(others):
        points, others = points @ _SKEW, others @ _SKEW
        order = np.argsort(others[:, 0])
        ordered = others.take(order, axis=0)
        firsts = np.searchsorted(ordered[:, 0], points[:, 0] - radius)
        _find_nearest(points, ordered, firsts, order, radius, nearest)
    return nearest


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
