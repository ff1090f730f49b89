"""The paper's Steer: the shortest way between two poses for a car that only drives forwards (Dubins, 1957)."""

from __future__ import annotations

import math

from worlds.compiled.jit import inner

TAU = 2 * math.pi
_FULL_TURN_SLACK = 1e-9  # rad: a turn this close to a full circle is no turn, rounded the wrong way
_SAME_CENTRE = 1e-18  # m², between circles that are one
_TOUCHING = 1e-10  # m², of a tangent between circles that only rounding holds apart or together

# Three pieces, each a curvature and a length.
Curve = tuple[float, float, float, float, float, float]


@inner
def wrap(angle: float) -> float:
    return angle - TAU * math.floor(angle / TAU + 0.5)


@inner
def driven(x: float, y: float, heading: float, curvature: float, length: float) -> tuple[float, float, float]:
    half = curvature * length / 2
    chord = length if half == 0 else length * math.sin(half) / half
    return x + chord * math.cos(heading + half), y + chord * math.sin(heading + half), heading + 2 * half


@inner
def sweep(start: float, end: float, radius: float) -> float:
    """The angle turned from one heading to another, on a circle whose radius is negative for a right turn."""
    turn = end - start if radius > 0 else start - end
    turn -= TAU * math.floor(turn / TAU)
    return 0.0 if turn > TAU - _FULL_TURN_SLACK else turn


@inner
def tangent(dx: float, dy: float, from_radius: float, to_radius: float, heading: float) -> tuple[float, float]:
    """The length and heading of the straight from one circle to another, whose centre is (dx, dy) further on.

    The length is negative if there is none. Between a circle and itself the given heading is kept.
    """
    apart, offset = dx * dx + dy * dy, to_radius - from_radius
    squared = apart - offset * offset
    if offset == 0:
        if apart < _SAME_CENTRE:
            return 0.0, heading
    elif squared < -_TOUCHING:
        return -1.0, heading
    elif squared < _TOUCHING:
        squared = 0.0
    length = math.sqrt(squared)
    return length, math.atan2(dy * length - dx * offset, dx * length + dy * offset)


@inner
def turn_towards(pose: tuple[float, float, float], x: float, y: float, radius: float) -> tuple[float, float, float]:
    """One turn and then straight on to a point: the signed radius, and the straight as `tangent` gives it."""
    cos, sin, dx, dy = math.cos(pose[2]), math.sin(pose[2]), x - pose[0], y - pose[1]
    turn = math.copysign(radius, dy * cos - dx * sin)
    straight, heading = tangent(dx + turn * sin, dy - turn * cos, turn, 0.0, pose[2])
    return turn, straight, heading


@inner
def steer(x0: float, y0: float, h0: float, x1: float, y1: float, h1: float, radius: float) -> Curve:
    """The shortest of the six words."""
    cos0, sin0, cos1, sin1 = math.cos(h0), math.sin(h0), math.cos(h1), math.sin(h1)
    best, shortest = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0), math.inf
    for word in range(4):
        first = radius if word & 1 else -radius
        last = radius if word & 2 else -radius
        dx = x1 - last * sin1 - x0 + first * sin0
        dy = y1 + last * cos1 - y0 - first * cos0
        straight, heading = tangent(dx, dy, first, last, h0)
        if straight < 0:
            continue
        out, back = radius * sweep(h0, heading, first), radius * sweep(heading, h1, last)
        if out + straight + back < shortest:
            best, shortest = (1 / first, out, 0.0, straight, 1 / last, back), out + straight + back
        if first == last and 0 < straight < 4 * radius and shortest > math.pi * radius:
            # Three arcs. Only the middle circle that is followed for over half a turn can be the shortest.
            half = math.pi - math.asin(straight / (4 * radius))
            lean = half if first > 0 else -half
            out, back = radius * sweep(h0, heading + lean, first), radius * sweep(heading - lean, h1, last)
            middle = 2 * half * radius
            if out + middle + back < shortest:
                best, shortest = (1 / first, out, -1 / first, middle, 1 / last, back), out + middle + back
    return best
