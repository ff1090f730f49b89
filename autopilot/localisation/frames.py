"""The vehicle's own smooth frame, and where that frame lies on the map.

Perception works in the odometry frame, so a pose that jitters or jumps cannot make a parked car seem to move.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from autopilot.localisation import odometry as reckoning
from hardware.ports import Fix, Report
from worlds.geometry.plane import Pose, wrap

JUMP = 1.0  # m; a fix further off than this is a new beginning rather than noise
JUMP_TURN = 0.3  # rad
BRISK = 5.0  # m/s, above which fixes are averaged over a distance and not a time, as odometry errs by the metre


class Odometry:
    def __init__(self, start: Pose, smoothing: float) -> None:
        """`smoothing` is the time in seconds over which fixes are averaged."""
        self.frame = start  # the odometry frame's pose on the map
        self._smoothing = smoothing
        self.speed = self.curvature = 0.0  # as last reported
        self._track = reckoning.Odometry()
        self._fixed_at: float | None = None

    def take(self, reports: Sequence[Report]) -> None:
        if usable := [report for report in reports if math.isfinite(report.speed + report.curvature)]:
            self._track.add(usable)
            self.speed, self.curvature = usable[-1].speed, usable[-1].curvature

    def local_pose(self, time: float) -> Pose:
        """In the odometry frame, now or in the recent past."""
        return self._track.at(time)

    def pose(self, time: float) -> Pose:
        return self.frame.compose(self.local_pose(time))

    def correct(self, fix: Fix) -> None:
        """Draws the frame towards where a fix says it is."""
        local = self.local_pose(fix.time)
        x, y, heading = self.frame.compose(local)
        east, north, turn = fix.pose.x - x, fix.pose.y - y, wrap(fix.pose.heading - heading)
        if not math.isfinite(east + north + turn):
            return
        share = 1.0
        if self._fixed_at is not None and math.hypot(east, north) < JUMP and abs(turn) < JUMP_TURN:
            haste = max(abs(self.speed) / BRISK, 1.0)
            share = 1 - math.exp(min(self._fixed_at - fix.time, 0.0) * haste / self._smoothing)
        self._fixed_at = fix.time
        corrected = Pose(x + share * east, y + share * north, heading + share * turn)
        self.frame = corrected.compose(reckoning.relative(reckoning.ORIGIN, local))

    def place(self, fix: Fix) -> None:
        self._fixed_at = None
        self.correct(fix)
