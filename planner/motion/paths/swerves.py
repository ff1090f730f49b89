"""The quickest way out of the track of a road user that is coming along the road. It ends there, at rest."""

from __future__ import annotations

import math

import numpy as np

from planner.motion.candidates import Proposal
from planner.motion.cycle import Cycle
from planner.motion.paths.frenet import locate, shifted
from planner.motion.paths.lattice import SLOWEST
from planner.motion.records import SPACING, Records
from planner.motion.style import Limits

_ALONG = 0.7  # cosine
_SPARE = 0.1  # m beyond the margin
_LENGTHS = np.geomspace(0.5, 8.0, 13)  # of a shift, in turning radii
_HELD = 1.3  # share of a bend's speed at which it can still be steered


def swerve(cycle: Cycle, side: int) -> Proposal | None:
    """To the left of that track for a `side` of 1, and to the right for -1."""
    start, limits = cycle.lateral, cycle.limits.urgent()
    if start is None or (target := _beside_their_tracks(cycle, start.offset, side)) is None:
        return None
    line, run_out = cycle.course.line, max(cycle.speed, 2.0) ** 2 / (2 * limits.braking)
    quickest, least = None, math.inf
    for length in (_LENGTHS / limits.lock).tolist():
        if (there := start.station + length) + run_out < line["along"][-1]:
            path = shifted(line, start, np.array([(there, target), (there + run_out, target)]))
            if (seconds := _seconds_along(path[: int(length / SPACING) + 2], cycle.speed, limits)) < least:
                quickest, least = path, seconds
    return None if quickest is None else Proposal(quickest, "swerve", complete=False)


def _beside_their_tracks(cycle: Cycle, own: float, side: int) -> float | None:
    """The offset that just clears all who would come through the vehicle's place, if any would."""
    pose, limits, (users, all_boxes) = cycle.pose, cycle.limits, cycle.situation.traffic
    edges = []
    for boxes, berth in zip(all_boxes[users["follows"] == 0], users["berth"][users["follows"] == 0], strict=True):
        distances = np.nan_to_num(np.hypot(boxes["x"] - pose.x, boxes["y"] - pose.y), nan=math.inf)
        x, y, cos, sin, half_length, half_width, speed = boxes[distances.argmin()].tolist()
        reach = half_width + berth + limits.half_width + limits.margin + _SPARE
        if speed and distances.min() < half_length + reach + limits.front:
            _, offset, heading, _ = locate(cycle.course.line, x, y, int(cycle.station / SPACING))
            is_along = abs(cos * math.cos(heading) + sin * math.sin(heading)) > _ALONG
            if is_along and abs(offset - own) < reach + limits.front / 2:
                edges.append(side * offset + reach)
    return side * max(edges) if edges else None


def _seconds_along(path: Records, speed: float, limits: Limits) -> float:
    """Infinite if it cannot be steered."""
    along, bends = path["along"], np.abs(path["curvature"])
    twists = np.abs(np.gradient(path["curvature"], along))
    fits = np.minimum(np.sqrt(limits.cornering / (bends + 1e-9)), limits.steering_rate / (twists + 1e-9))
    too_fast = (_HELD * np.maximum(fits, SLOWEST)) ** 2 < speed**2 - 2 * limits.braking * along
    if bends[1:].max() > limits.lock or too_fast[1:].any():
        return math.inf
    speeds = np.clip(np.minimum(fits, np.sqrt(speed**2 + 2 * limits.acceleration * along)), SLOWEST, limits.speed)
    return float((np.diff(along) / speeds[1:]).sum())
