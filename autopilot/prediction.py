"""Where moving things will be: along their lane if they are following one, and otherwise straight on."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from autopilot.lanes import SPACING, Lanes
from autopilot.perception.scene import Mover
from worlds.geometry.plane import Floats

TIME_STEP = 0.2  # s
TIMES = TIME_STEP * np.arange(101, dtype=np.float64)
# A thing may be this many seconds further on than foreseen, and half as many behind.
EARLY = np.minimum(0.2 + 0.25 * TIMES, 1.0)
HAS_A_DIRECTION = 0.1  # m/s
DRIFT_LASTS = 1.0  # s for which something in a lane keeps moving across it
DRIFTING = 0.4  # m/s across a lane; any less is noise
CROSSING = math.cos(math.radians(15))  # someone on foot who is further off the lane's direction is not following it
LANE_EDGE = 0.5  # m that traffic keeps from the edge of its lane
COARSENESS = 0.012  # m of error across the line of sight, for each metre of range


def predict(movers: Sequence[Mover], lanes: Lanes, seen_from: Sequence[float], caution: float = 1.0) -> Floats:
    """For each mover and each of TIMES a box: (x, y, cos, sin, half length, half width). `caution` scales EARLY."""
    early = np.maximum(EARLY * caution, TIME_STEP)  # so that a box covers the ground between one time and the next
    boxes = np.empty((len(movers), len(TIMES), 6))
    for box, mover in zip(boxes, movers, strict=True):
        place, speed = np.array(mover.pose[:2]), mover.speed
        facing = np.array([math.cos(mover.pose.heading), math.sin(mover.pose.heading)])
        times = TIMES + early / 4
        station = lanes.followed_by(place, mover.velocity / speed) if speed > HAS_A_DIRECTION else None
        if station is not None and mover.kind == "pedestrian":
            station = station if lanes.directions[station] @ mover.velocity > CROSSING * speed else None
        if station is None:
            box[:, :2], box[:, 2:4] = place + mover.velocity * times[:, None], facing
        else:
            box[:, :4] = _along_lane(mover, lanes, station, times, math.dist(place, seen_from))
        box[:, 4], box[:, 5] = mover.length / 2 + 0.75 * speed * early, mover.width / 2
    return boxes


def _along_lane(mover: Mover, lanes: Lanes, station: int, times: Floats, distance: float) -> Floats:
    cos, sin = lanes.directions[station]
    axes = np.array([[cos, sin], [-sin, cos]])
    along, left = axes @ (np.array(mover.pose[:2]) - lanes.places[station])
    drift = float(axes[1] @ mover.velocity)
    # Far off, what seems to stray over the edge of its lane is more likely to have been measured coarsely.
    slack, doubt = max(lanes.half_widths[station] - mover.width / 2 - LANE_EDGE, 0.0), COARSENESS * distance
    left += min(max(min(max(left, -slack), slack) - left, -doubt), doubt)
    if abs(drift) > DRIFTING + doubt * mover.speed / 2:
        left = left + drift * np.minimum(times, DRIFT_LASTS)

    distances = along + mover.speed * times
    line = lanes.trace(station, distances[-1] + 3 * SPACING)
    steps = np.minimum(np.maximum(distances / SPACING, 0).astype(int), len(line) - 2)
    directions = (line[steps + 1, :2] - line[steps, :2]) / SPACING
    places = line[steps, :2] + directions * (distances - line[steps, 2])[:, None]
    return np.hstack([places + directions[:, ::-1] * (-1, 1) * np.reshape(left, (-1, 1)), directions])
