"""Puts the part in which another route differs into the best path, which refinement has meanwhile moved."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planner.refinement.local_search import Span
from planner.space.reeds_shepp import Curve, steer_forwards
from worlds.compiled.jit import kernel
from worlds.geometry.plane import Pose
from worlds.path import Path, Piece

_RUN_UP = 2.0  # turning radii over which the one path blends into the other
_ORDER_WEIGHT = 0.02  # of the distance along the path, which tells two passes along one street apart


class Detour(NamedTuple):
    route: Path  # whole
    span: Span  # where it goes another way


@kernel
def dubins_curve(start: tuple[float, float, float], end: tuple[float, float, float], radius: float) -> Curve:
    return steer_forwards(start, end, radius)


def with_detour(best: Path, detour: Detour, radius: float) -> tuple[Path, Span]:
    """The path that takes the detour, and the span of it that is new. It may break a hard limit."""
    route, (leaves, rejoins) = detour
    run_up, middle = _RUN_UP * radius, route.between(leaves, rejoins)
    turns_off = nearest_along(best, middle.start, radius, leaves) - run_up
    turns_in = nearest_along(best, middle.end, radius, best.length - (route.length - rejoins)) + run_up
    if turns_off <= 0 and route.start == best.start:
        kept, head = 0.0, route.between(0, leaves)
    else:
        head = best.between(0, max(turns_off, 0.0))
        kept, head = head.length, head.then(_blend(head.end, middle.start, radius))
    if turns_in >= best.length:
        whole = head.then(route.between(leaves))
        return whole, (kept, whole.length)
    tail = best.between(turns_in)
    changed = head.then(middle).then(_blend(middle.end, tail.start, radius))
    return changed.then(tail), (kept, changed.length)


def nearest_along(path: Path, pose: Pose, radius: float, expected: float) -> float:
    """The distance along a path, to within a quarter of the turning radius, at which it is most like a pose."""
    distances = np.linspace(0, path.length, 2 + int(2 * path.length / radius))
    x, y, heading, _ = path.at(distances).T
    unlike = np.hypot(x - pose[0], y - pose[1]) + radius * (1 - np.cos(heading - pose[2]))
    return float(distances[np.argmin(unlike + _ORDER_WEIGHT * np.abs(distances - expected))])


def _blend(start: Pose, end: Pose, radius: float) -> Path:
    curve = dubins_curve(start[:3], end[:3], radius)
    return Path(start, tuple(map(Piece, curve[::2], curve[1::2])))
