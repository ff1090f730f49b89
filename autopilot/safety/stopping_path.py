"""The poses that the body would pass through if it began to brake now, and what it would touch on the way."""

from __future__ import annotations

import math
from typing import NamedTuple

from worlds.compiled.jit import inner, kernel
from worlds.geometry.plane import Floats, Pose

STEPS = 24  # between the poses of one path; the body is taken to go straight from each to the next
X, Y, COS, SIN, TRAVEL = range(5)  # the columns of a path


class Stop(NamedTuple):
    """A stop that begins now. Lengths are in metres, and `back` and `front` are measured from the pose."""

    direction: float  # 1 forwards, -1 backwards
    speed: float  # never negative
    reaction: float  # s until the brakes bite
    braking: float  # m/s²
    distance: float  # with the gap that is to be left
    back: float
    front: float
    half_width: float


@kernel
def trace(path: Floats, start: Pose, pieces: Floats, distance: float, skew: float, skew_ends: float) -> None:
    """Fills `path` along rows of (curvature, length), and straight on after them. A negative `distance` backs up.

    The heading is off by `skew` for the first `skew_ends` metres.
    """
    x, y, heading = start
    sign, piece, used, step = math.copysign(1.0, distance), 0, 0.0, abs(distance) / STEPS
    for row in range(STEPS + 1):
        askew = skew if row * step <= skew_ends else 0.0
        path[row, X], path[row, Y], path[row, TRAVEL] = x, y, row * step
        path[row, COS], path[row, SIN] = math.cos(heading + askew), math.sin(heading + askew)
        left = step
        while left > 0:
            curvature, length = 0.0, left
            if piece < len(pieces):
                curvature, length = pieces[piece, 0], min(left, abs(pieces[piece, 1]) - used)
                piece, used = (piece + 1, 0.0) if length < left else (piece, used + length)
            half = sign * curvature * length / 2
            chord = sign * length * (math.sin(half) / half if half else 1.0)
            x, y = x + chord * math.cos(heading + askew + half), y + chord * math.sin(heading + askew + half)
            heading, left = heading + 2 * half, left - length


@inner
def seen_from(path: Floats, row: int, x: float, y: float) -> tuple[float, float]:
    """A point as (ahead, left) of one of a path's poses."""
    east, north = x - path[row, X], y - path[row, Y]
    return east * path[row, COS] + north * path[row, SIN], north * path[row, COS] - east * path[row, SIN]


@inner
def bounds(path: Floats, stop: Stop) -> tuple[float, float, float, float]:
    """The least and most metres ahead, and then to the left, of the first pose that any part of the body gets."""
    rear = front = right = left = 0.0
    for row in range(STEPS + 1):
        for end in (stop.back, stop.front):
            x, y = path[row, X] + end * path[row, COS], path[row, Y] + end * path[row, SIN]
            ahead, aside = seen_from(path, 0, x, y)
            rear, front, right, left = min(rear, ahead), max(front, ahead), min(right, aside), max(left, aside)
    return rear - stop.half_width, front + stop.half_width, right - stop.half_width, left + stop.half_width


@inner
def first_touch(path: Floats, stop: Stop, x: float, y: float) -> tuple[int, float]:
    """The row after which the body touches a point that stands still, and the metres driven by then; or row -1."""
    ahead, left = seen_from(path, 0, x, y)
    for row in range(STEPS):
        next_ahead, next_left = seen_from(path, row + 1, x, y)
        if min(left, next_left) <= stop.half_width and max(left, next_left) >= -stop.half_width:
            enters, leaves = _within(ahead, next_ahead, stop.back, stop.front)
            enters_side, leaves_side = _within(left, next_left, -stop.half_width, stop.half_width)
            share = max(enters, enters_side, 0.0)
            if share <= min(leaves, leaves_side, 1.0):
                return row, path[row, TRAVEL] + share * (path[row + 1, TRAVEL] - path[row, TRAVEL])
        ahead, left = next_ahead, next_left
    return -1, math.inf


@inner
def _within(first: float, last: float, least: float, most: float) -> tuple[float, float]:
    """The shares of the way from `first` to `last` between which a value is inside its bounds."""
    if first == last:
        return (0.0, 1.0) if least <= first <= most else (1.0, 0.0)
    one, other = (least - first) / (last - first), (most - first) / (last - first)
    return min(one, other), max(one, other)
