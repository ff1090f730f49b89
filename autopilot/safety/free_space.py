"""Whether scans have shown the space behind the vehicle to be clear. It may have no scanner that looks there now."""

from __future__ import annotations

import math

import numpy as np

from autopilot.safety.scan_history import ScanHistory, Scans, free_beyond, kept, row_of
from autopilot.safety.stopping_path import COS, SIN, STEPS, Stop, X, Y
from hardware.ports import Scan
from worlds.compiled.jit import inner, kernel
from worlds.geometry.plane import Floats, Pose
from worlds.scenario import Vehicle

MEMORY = 20.0  # s for which space that was seen clear is taken to stay so
KEPT_EVERY = 0.2  # s
BUMPER_STEP = 0.2  # m between the points of the rear bumper that are checked
ROWS_APART = 4  # of a stopping path, between the poses that are checked
SKIN = 0.1  # m round the body that count as ground that it has stood on
SURFACE = 0.3  # m behind an echo that count as taken, rather than hidden
BLIND_WEDGE = 0.6  # of the vehicle's width: the depth that scanners on its corners may miss between them


class FreeSpace:
    def __init__(self, vehicle: Vehicle) -> None:
        self._clear_at = np.empty((STEPS // ROWS_APART, 2 + int(vehicle.width / BUMPER_STEP)))
        self._taken_at = np.empty_like(self._clear_at)
        self._histories: dict[str, ScanHistory] = {}

    def take(self, scan: Scan, vehicle: Pose) -> None:
        if scan.scanner not in self._histories:
            self._histories[scan.scanner] = ScanHistory(round(MEMORY / KEPT_EVERY))
        if scan.time - self._histories[scan.scanner].latest >= KEPT_EVERY:
            self._histories[scan.scanner].add(scan, vehicle)

    def covers(self, path: Floats, stop: Stop, now: float) -> bool:
        """Whether all that the rear bumper sweeps along a path has been seen clear, and not seen taken since."""
        self._clear_at[:] = self._taken_at[:] = -math.inf
        for history in self._histories.values():
            _look_up(history.scans, path, stop, self._clear_at, self._taken_at)
        return bool((self._clear_at >= np.maximum(self._taken_at, now - MEMORY)).all())

    def warm_up(self, path: Floats, stop: Stop) -> None:
        _look_up(ScanHistory(1).scans, path, stop, self._clear_at, self._taken_at)


@kernel
def _look_up(scans: Scans, path: Floats, stop: Stop, clear_at: Floats, taken_at: Floats) -> None:
    """Raises the times at which each point of the rear bumper, at each pose, was last seen clear and taken."""
    poses, points = clear_at.shape
    for index in range(poses):
        pose = path[(index + 1) * ROWS_APART]
        for point in range(points):
            left = stop.half_width * (2 * point / (points - 1) - 1)
            x = pose[X] + stop.back * pose[COS] - left * pose[SIN]
            y = pose[Y] + stop.back * pose[SIN] + left * pose[COS]
            clear, taken = _last_seen(scans, stop, x, y)
            clear_at[index, point] = max(clear_at[index, point], clear)
            taken_at[index, point] = max(taken_at[index, point], taken)


@inner
def _last_seen(scans: Scans, stop: Stop, x: float, y: float) -> tuple[float, float]:
    """When a point was last clear, or else when it was last taken. One echo alone may be dust."""
    echoes, taken = 0, -math.inf
    for age in range(kept(scans)):
        row = row_of(scans, age)
        view, beyond = scans.viewpoints[row], free_beyond(scans, row, x, y)
        east, north = x - view.vehicle_x, y - view.vehicle_y
        cos, sin = math.cos(view.vehicle_heading), math.sin(view.vehicle_heading)
        ahead, left = east * cos + north * sin, north * cos - east * sin
        if beyond > 0 or (stop.back - SKIN <= ahead <= stop.front and abs(left) <= stop.half_width + SKIN):
            return view.time, -math.inf
        # Scanners on the corners miss a wedge between them, but nothing gets into it unless they see it come.
        to_tip = ahead - (stop.back - BLIND_WEDGE * 2 * stop.half_width)
        in_wedge = math.isnan(beyond) and to_tip >= 0 and ahead < stop.back and abs(left) <= stop.half_width + SKIN
        if in_wedge and not math.isnan(free_beyond(scans, row, x - to_tip * cos, y - to_tip * sin)):
            return view.time, -math.inf
        if beyond > -SURFACE:
            echoes, taken = echoes + 1, max(taken, view.time)
            if echoes > 1:
                return -math.inf, taken
    return -math.inf, -math.inf
