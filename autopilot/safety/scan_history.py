"""A scanner's latest scans, placed by odometry and stored so that kernels can read them."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hardware.ports import Scan
from worlds.compiled.jit import inner
from worlds.geometry.plane import Floats, Pose

_NUMBERS = ("time", "x", "y", "first_bearing", "step", "reach", "vehicle_x", "vehicle_y", "vehicle_heading")
_VIEWPOINT = np.dtype([*((name, np.float64) for name in _NUMBERS), ("beams", np.int64)])


class Scans(NamedTuple):
    """A ring of scans, with a row of each array for each scan."""

    viewpoints: NDArray[np.void]
    ranges: Floats
    taken: int  # ever, so the newest is in row `taken - 1`, wrapped round


class ScanHistory:
    def __init__(self, length: int) -> None:
        self.scans = Scans(np.zeros(length, _VIEWPOINT), np.zeros((length, 1)), 0)
        self.latest = -math.inf  # when the newest was taken

    def add(self, scan: Scan, vehicle: Pose) -> None:
        viewpoints, ranges, taken = self.scans
        beams, row = len(scan.ranges), taken % len(viewpoints)
        if beams > ranges.shape[1]:
            ranges = np.pad(ranges, ((0, 0), (0, beams - ranges.shape[1])))
        x, y, heading = vehicle.compose(scan.mount)
        viewpoints[row] = (scan.time, x, y, heading + scan.first_angle, scan.angle_step, scan.reach, *vehicle, beams)
        ranges[row, :beams] = scan.ranges
        self.scans, self.latest = Scans(viewpoints, ranges, taken + 1), scan.time


@inner
def kept(scans: Scans) -> int:
    return min(scans.taken, len(scans.viewpoints))


@inner
def row_of(scans: Scans, age: int) -> int:
    """The row of the scan that came `age` scans before the newest."""
    return (scans.taken - 1 - age) % len(scans.viewpoints)


@inner
def echo(scans: Scans, row: int, beam: int) -> tuple[float, float]:
    view, distance = scans.viewpoints[row], scans.ranges[row, beam]
    bearing = view.first_bearing + view.step * beam
    return view.x + distance * math.cos(bearing), view.y + distance * math.sin(bearing)


@inner
def free_beyond(scans: Scans, row: int, x: float, y: float) -> float:
    """Metres that the beams on both sides of a point went on past it. NaN if they failed, or there are none."""
    view = scans.viewpoints[row]
    turn = (math.atan2(y - view.y, x - view.x) - view.first_bearing) * math.copysign(1.0, view.step)
    place = turn % math.tau / abs(view.step)
    if not place < view.beams - 1:
        return math.nan
    one, other = scans.ranges[row, int(place)], scans.ranges[row, int(place) + 1]
    if math.isnan(one) or math.isnan(other):
        return math.nan
    return min(one, other, view.reach) - math.hypot(x - view.x, y - view.y)
