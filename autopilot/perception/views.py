"""A scan set in the plane, and what its beams show to be empty.

Kernels take views as a table. Each row has the columns named below, and then a range for each beam.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hardware.ports import Scan
from worlds.compiled.jit import inner, kernel
from worlds.geometry.plane import Floats, Pose

Mask = NDArray[np.bool_]

X, Y, FIRST, STEP, REACH, TIME, BEAMS, AIM, BLUR, RANGES = range(10)

AIM_ERROR = 0.003  # rad by which a beam's direction may be off, even with good odometry


class View:
    def __init__(self, scan: Scan, time: float, vehicle: Pose, aim_error: float = AIM_ERROR, blur: float = 0.0) -> None:
        """`blur` is how many metres the scanner moved from `vehicle` during the sweep."""
        self.time = time
        self.origin = x, y, heading = vehicle.compose(scan.mount)
        self.step = scan.angle_step
        self.reach = float(scan.reach)
        header = (x, y, heading + scan.first_angle, self.step, self.reach, time, len(scan.ranges), aim_error, blur)
        self.row: Floats = np.concatenate((header, scan.ranges), dtype=np.float64)


def table_of(views: Sequence[View]) -> Floats:
    table = np.empty((len(views), max((len(view.row) for view in views), default=RANGES)))
    for row, view in zip(table, views, strict=True):
        row[: len(view.row)] = view.row
    return table


def seen_empty(table: Floats, points: Floats, radius: float) -> Mask:
    """Which points any of the views shows to have nothing within `radius`."""
    empty = np.empty(len(points), bool)
    mark_empty(table, np.ascontiguousarray(points, np.float64), float(radius), empty)
    return empty


@kernel
def mark_empty(table: Floats, points: Floats, radius: float, empty: Mask) -> None:
    for i in range(len(points)):
        empty[i] = is_empty(table, 0, len(table), points[i, 0], points[i, 1], radius)


@inner
def range_of(table: Floats, view: int, beam: int) -> float:
    """NaN, as for a failed beam, outside the scan. The two ends of a full circle are neighbours."""
    if not 0 <= beam < table[view, BEAMS]:
        beam %= int(math.tau / table[view, STEP] + 0.5)
        if beam >= table[view, BEAMS]:
            return math.nan
    return table[view, RANGES + beam]


@inner
def _beam_towards(table: Floats, view: int, east: float, north: float) -> float:
    turns = (math.atan2(north, east) - table[view, FIRST]) / math.tau
    return (turns - math.floor(turns)) * math.tau / table[view, STEP]


@inner
def is_empty(table: Floats, first: int, last: int, x: float, y: float, radius: float) -> bool:
    """Whether, in one of some views, every beam that came within `radius` of a point passed on beyond it."""
    for view in range(first, last):
        east, north = x - table[view, X], y - table[view, Y]
        distance, room = math.sqrt(east * east + north * north), radius + table[view, BLUR]
        if not room < distance < table[view, REACH] - room:
            continue
        middle = _beam_towards(table, view, east, north)
        spread = (room / distance + table[view, AIM]) / table[view, STEP]
        beam, highest = math.floor(middle - spread), math.ceil(middle + spread)
        while beam <= highest and range_of(table, view, beam) > distance + room:  # NaN passes nothing
            beam += 1
        if beam > highest:
            return True
    return False


@inner
def first_gap(table: Floats, view: int, x: float, y: float, dx: float, dy: float, limit: float, depth: float) -> float:
    """Metres along a ray to where a beam first crosses it and goes `depth` beyond its line; inf if past `limit`."""
    east, north = x - table[view, X], y - table[view, Y]
    offset = east * dy - north * dx
    turn = 1 if offset > 0 else -1
    beam = math.floor(_beam_towards(table, view, east, north)) + (offset > 0)
    for _ in range(int(table[view, BEAMS])):
        angle = table[view, FIRST] + beam * table[view, STEP]
        cos, sin = math.cos(angle), math.sin(angle)
        slant = cos * dy - sin * dx
        along = (east * sin - north * cos) / slant
        if not (slant * offset > 0 and along < limit):
            break
        beyond = (abs(offset) + depth) / abs(slant) + table[view, BLUR]
        if range_of(table, view, beam) > beyond and beyond < table[view, REACH]:
            return along
        beam += turn
    return math.inf
