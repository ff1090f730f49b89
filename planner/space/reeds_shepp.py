"""Steer for a car that may back up: the shortest way between two poses (Reeds and Shepp, 1990).

Every word begins and ends on a full-lock circle. The distance between those two circles fixes the pieces between them,
and its bearing fixes the first and the last arc. A piece may have either gear, so this tries a few more words than
the 48 that are needed. Lengths here are in turning radii, and the first arc turns left until the word is mirrored.
"""

from __future__ import annotations

import math

from planner.space.dubins import steer, wrap
from worlds.compiled.jit import inner

# Up to five pieces, each a curvature and a length. The length is negative where the car backs up.
Curve = tuple[float, float, float, float, float, float, float, float, float, float]
Middle = tuple[float, float, float, float, float, float]  # three pieces, each a side (1 left, -1 right) and a length

_QUARTER = math.pi / 2
_SAME_SIDE_WORDS, _WORDS = 4, 10  # the first four end on a left circle, the rest on a right one
_NO_WORD = ((0.0, 0.0, 0.0, 0.0, 0.0, 0.0), math.nan, math.nan)
_NO_LENGTH = 1e-9  # turning radii: rounding must not make a change of gear


@inner
def _middle(word: int, apart: float) -> tuple[Middle, float, float]:
    """A word's pieces between circles this far apart, and where they put the last circle: ahead, and to the left."""
    crossing = math.sqrt(apart * apart - 4) if apart >= 2 else math.nan  # the tangent that passes between them
    if word == 0:
        return (0.0, apart, 0.0, 0.0, 0.0, 0.0), apart, 0.0
    if word == 1 and apart <= 4:
        turn = 2 * math.asin(apart / 4)
        return (-1.0, turn, 0.0, 0.0, 0.0, 0.0), 2 * math.sin(turn), 2 * math.cos(turn) - 2
    if word == 2:
        return (-1.0, -_QUARTER, 0.0, 2 - crossing, 0.0, 0.0), -2.0, -crossing
    if word == 3:
        return (0.0, crossing - 2, -1.0, _QUARTER, 0.0, 0.0), crossing, -2.0
    if word == 4:
        return (0.0, crossing, 0.0, 0.0, 0.0, 0.0), crossing, -2.0
    if word == 5 and apart <= 2:
        turn = math.acos((2 + apart) / 4)
        return (-1.0, turn, 1.0, -turn, 0.0, 0.0), -math.sin(turn), -math.cos(turn)
    if word == 6 and 2 <= apart <= 6:
        turn = math.acos((20 - apart * apart) / 16)
        return (-1.0, -turn, 1.0, -turn, 0.0, 0.0), -2 * math.sin(turn), 2 * math.cos(turn) - 4
    if word == 7:
        return (-1.0, -_QUARTER, 0.0, 2 - apart, 0.0, 0.0), 0.0, -apart
    if word == 8:
        return (0.0, apart - 2, 1.0, _QUARTER, 0.0, 0.0), apart, 0.0
    if word == 9:
        return (-1.0, -_QUARTER, 0.0, 4 - crossing, 1.0, -_QUARTER), -2.0, -crossing
    return _NO_WORD


@inner
def effort(length: float, backing_pace: float) -> float:
    """The metres that could be driven forwards in the time that a piece takes."""
    return length if length >= 0 else -length * backing_pace


@inner
def effort_of(curve: Curve, backing_pace: float) -> float:
    total = 0.0
    for place in range(1, len(curve), 2):
        total += effort(curve[place], backing_pace)
    return total


@inner
def _scaled(length: float, radius: float) -> float:
    return length * radius if abs(length) > _NO_LENGTH else 0.0


@inner
def steer_both_ways(
    start: tuple[float, float, float], end: tuple[float, float, float], radius: float, backing_pace: float
) -> Curve:
    """The word of least `effort`. With a pace of 1 that is the shortest."""
    cos, sin, dx, dy = math.cos(start[2]), math.sin(start[2]), end[0] - start[0], end[1] - start[1]
    x, y, turn = (dx * cos + dy * sin) / radius, (dy * cos - dx * sin) / radius, end[2] - start[2]
    best, least = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0), math.inf
    for mirror in (1.0, -1.0):
        for side in (1.0, -1.0):
            east, north = x - side * mirror * math.sin(turn), mirror * y + side * math.cos(turn) - 1
            apart, bearing, lock = math.hypot(east, north), math.atan2(north, east), mirror / radius
            for word in range(0 if side > 0 else _SAME_SIDE_WORDS, _SAME_SIDE_WORDS if side > 0 else _WORDS):
                (a, one, b, two, c, three), ahead, left = _middle(word, apart)
                if math.isnan(ahead + left) or (abs(one) + abs(two) + abs(three)) * radius >= least:
                    continue
                for gear in (1.0, -1.0):
                    first = wrap(bearing - math.atan2(left, gear * ahead))
                    last = side * wrap(mirror * turn - first - gear * (a * one + b * two + c * three))
                    curve = (
                        *(lock, _scaled(first, radius)),
                        *(a * lock, _scaled(gear * one, radius)),
                        *(b * lock, _scaled(gear * two, radius)),
                        *(c * lock, _scaled(gear * three, radius)),
                        *(side * lock, _scaled(last, radius)),
                    )
                    if effort_of(curve, backing_pace) < least:
                        best, least = curve, effort_of(curve, backing_pace)
    return best


@inner
def steer_forwards(start: tuple[float, float, float], end: tuple[float, float, float], radius: float) -> Curve:
    """The Dubins curve, in the same form."""
    return (*steer(start[0], start[1], start[2], end[0], end[1], end[2], radius), 0.0, 0.0, 0.0, 0.0)
