"""The vehicle's own smooth frame, and where that frame lies on the map.

Perception works in the odometry frame, so a pose that jitters or jumps cannot make a parked car seem to move.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence

from hardware.ports import Fix, Report
from worlds.geometry import Pose, wrap

REPORTS_KEPT = 256  # over a second's worth from any kit
LONGEST_GUESS = 0.5  # s for which the last report is believed
JUMP = 1.0  # m; a fix further off than this is a new beginning rather than noise
JUMP_TURN = 0.3  # rad


def inverse(pose: Pose) -> Pose:
    return Pose(0.0, 0.0, -pose.heading).compose(Pose(-pose.x, -pose.y, 0.0))


class Odometry:
    def __init__(self, start: Pose, smoothing: float) -> None:
        """`smoothing` is the time in seconds over which fixes are averaged."""
        self.frame = start  # the odometry frame's pose on the map
        self._smoothing = smoothing
        self._history: deque[tuple[Report, Pose]] = deque(maxlen=REPORTS_KEPT)
        self._fixed_at: float | None = None

    @property
    def speed(self) -> float:
        return self._history[-1][0].speed if self._history else 0.0

    @property
    def curvature(self) -> float:
        return self._history[-1][0].curvature if self._history else 0.0

    def take(self, reports: Sequence[Report]) -> None:
        for report in reports:
            if not math.isfinite(report.speed + report.curvature):
                continue
            pose = Pose(0.0, 0.0, 0.0)
            if self._history:
                last, pose = self._history[-1]
                metres = (last.speed + report.speed) / 2 * min(report.time - last.time, LONGEST_GUESS)
                pose = pose.driven((last.curvature + report.curvature) / 2, metres)
            self._history.append((report, pose))

    def local_pose(self, time: float) -> Pose:
        """In the odometry frame, now or in the recent past."""
        for report, pose in reversed(self._history):
            if report.time <= time:
                return pose.driven(report.curvature, report.speed * min(time - report.time, LONGEST_GUESS))
        return self._history[0][1] if self._history else Pose(0.0, 0.0, 0.0)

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
            share = 1 - math.exp(min(self._fixed_at - fix.time, 0.0) / self._smoothing)
        self._fixed_at = fix.time
        self.frame = Pose(x + share * east, y + share * north, heading + share * turn).compose(inverse(local))

    def place(self, fix: Fix) -> None:
        self._fixed_at = None
        self.correct(fix)
