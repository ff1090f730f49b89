"""How a drive felt, measured on rows of (t, x, y, heading, speed)."""

from __future__ import annotations

import numpy as np
import shapely

from worlds.geometry import polylines
from worlds.geometry.plane import Floats
from worlds.maps.lane_index import LaneIndex
from worlds.maps.lanemap import LaneMap

SETTLING = 10.0  # m that a vehicle is given to find the middle of its lane
JERK_STEP = 0.25  # s
_BATCH = 4096  # rows looked up at once, which bounds the memory taken


def off_centre(lane_map: LaneMap, track: Floats) -> float:
    points = track[polylines.distances(track[:, 1:3]) > SETTLING, 1:3]
    greatest = 0.0
    for first in range(0, len(points), _BATCH):
        batch = points[first : first + _BATCH]
        for region in (lane_map.junctions, lane_map.intersections):
            batch = batch[~shapely.intersects_xy(region, batch)]
        greatest = float(np.fmax.reduce(LaneIndex.of(lane_map).off_centre(batch), initial=greatest))
    return greatest


def jerk(track: Floats) -> float:
    """The speed runs straight between rows, so the greatest is where one of the three samples is on a row."""
    times, speeds, greatest = track[:, 0], track[:, 4], 0.0
    if times[-1] - times[0] < 2 * JERK_STEP:
        return greatest
    shifts = (-JERK_STEP, 0.0, JERK_STEP)
    for offset in shifts:
        middles = np.clip(times + offset, times[0] + JERK_STEP, times[-1] - JERK_STEP)
        before, now, after = (np.interp(middles + shift, times, speeds) for shift in shifts)
        greatest = max(greatest, float(np.abs(before - 2 * now + after).max()))
    return greatest / JERK_STEP**2
