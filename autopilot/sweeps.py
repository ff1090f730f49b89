"""Moves the vehicle's body along a route, past points that stand and boxes that move.

Poses are rows of (x, y, cos, sin), and boxes rows of (x, y, cos, sin, half length, half width).
"""

from __future__ import annotations

import math
from typing import NamedTuple

from worlds.compiled.jit import inner, kernel
from worlds.geometry.plane import Floats

STANDING_BLAME = 0.1  # a near miss while standing counts this much of one at walking pace
FORESIGHT = 4.0  # s ahead at which a near miss counts half, since much may change by then


class Body(NamedTuple):
    middle: float  # m ahead of the pose
    half_length: float
    half_width: float


class Run(NamedTuple):
    """How a trial run along the poses begins, and how it may change speed. Distances are from the first pose."""

    at: float
    speed: float
    top_speed: float
    acceleration: float
    braking: float
    hardest_braking: float
    pose_step: float
    time_step: float


@kernel
def first_too_close(poses: Floats, body: Body, points: Floats, wanted: float, creep: float) -> int:
    """The first pose at which a point is nearer than `wanted`, or -1.

    A body that starts nearer than that may carry on, so long as it gets no closer by more than `creep`.
    """
    for point in points:
        wanted = min(wanted, max(math.sqrt(_squared_distance(poses[0], body, point)) - creep, creep))
    for index in range(1, len(poses)):
        for point in points:
            if _squared_distance(poses[index], body, point) < wanted * wanted:
                return index
    return -1


@kernel
def worst_encounter(
    poses: Floats, speeds: Floats, body: Body, run: Run, stop: float, boxes: Floats, wanted: float
) -> tuple[float, int]:
    """Drives to rest at `stop` among moving boxes: how bad the nearest miss is, and with which mover.

    Keeping `wanted` away from all of them scores 0.
    """
    at, speed = run.at, run.speed
    worst, total, culprit = 0.0, 0.0, -1
    for step in range(1, boxes.shape[1]):
        index = min(int(at / run.pose_step), len(poses) - 1)
        left = max(stop - at, 1e-6)
        needed = speed * speed / (2 * left)
        if needed >= run.braking:
            later = max(speed - min(needed, run.hardest_braking) * run.time_step, 0.0)
        else:
            limit = min(speeds[index], run.top_speed, math.sqrt(2 * run.braking * left))
            later = max(min(speed + run.acceleration * run.time_step, limit), speed - run.braking * run.time_step)
        at += (speed + later) / 2 * run.time_step
        speed = later
        index = min(int(at / run.pose_step + 0.5), len(poses) - 1)
        for mover in range(len(boxes)):
            short = wanted - _gap(poses[index], body, boxes[mover, step])
            if short > 0:
                time = step * run.time_step
                cost = short * (STANDING_BLAME + min(speed, 1.0) + speed / 4) / (1 + time / FORESIGHT)
                total += cost
                if cost > worst:
                    worst, culprit = cost, mover
    return worst + total / boxes.shape[1], culprit


@inner
def _gap(pose: Floats, body: Body, box: Floats) -> float:
    """The widest gap along any of the two rectangles' axes: never more than their distance, negative in overlap."""
    east, north = box[0] - pose[0] - body.middle * pose[2], box[1] - pose[1] - body.middle * pose[3]
    cos, sin = abs(pose[2] * box[2] + pose[3] * box[3]), abs(pose[2] * box[3] - pose[3] * box[2])
    return max(
        abs(east * pose[2] + north * pose[3]) - body.half_length - box[4] * cos - box[5] * sin,
        abs(north * pose[2] - east * pose[3]) - body.half_width - box[4] * sin - box[5] * cos,
        abs(east * box[2] + north * box[3]) - box[4] - body.half_length * cos - body.half_width * sin,
        abs(north * box[2] - east * box[3]) - box[5] - body.half_length * sin - body.half_width * cos,
    )


@inner
def _squared_distance(pose: Floats, body: Body, point: Floats) -> float:
    east, north = point[0] - pose[0], point[1] - pose[1]
    ahead = max(abs(east * pose[2] + north * pose[3] - body.middle) - body.half_length, 0.0)
    aside = max(abs(north * pose[2] - east * pose[3]) - body.half_width, 0.0)
    return ahead * ahead + aside * aside
