"""The track that the vehicle's own reports add up to. It is smooth and true over seconds, and drifts over minutes."""

from __future__ import annotations

from bisect import bisect_right
from collections import deque
from collections.abc import Iterable

import numpy as np

from hardware.ports import Report, Scan
from worlds.geometry.plane import Floats, Pose

ORIGIN = Pose(0.0, 0.0, 0.0)
_REPORTS_KEPT = 300  # seconds' worth, and a scan is never that old
_FURTHEST_GUESS = 0.5  # s past the last report; by then the supervisor has stopped the vehicle


def relative(pose: Pose, frame: Pose) -> Pose:
    """`pose` as seen from `frame`."""
    x, y, _ = Pose(0.0, 0.0, -frame.heading).compose(Pose(pose.x - frame.x, pose.y - frame.y, 0.0))
    return Pose(x, y, pose.heading - frame.heading)


class Odometry:
    def __init__(self) -> None:
        self.time = 0.0
        self.pose = ORIGIN
        self.distance = self.speed = 0.0
        self._history: deque[tuple[Report, Pose]] = deque(maxlen=_REPORTS_KEPT)

    def add(self, reports: Iterable[Report]) -> None:
        for report in reports:
            if self._history:
                last = self._history[-1][0]
                if report.time < last.time:
                    continue
                length = (last.speed + report.speed) / 2 * min(report.time - last.time, _FURTHEST_GUESS)
                self.pose = self.pose.driven((last.curvature + report.curvature) / 2, length)
                self.distance += abs(length)
            self.time, self.speed = report.time, report.speed
            self._history.append((report, self.pose))

    def at(self, time: float) -> Pose:
        if not self._history:
            return self.pose
        report, pose = self._history[max(0, bisect_right(self._history, time, key=lambda kept: kept[0].time) - 1)]
        return pose.driven(report.curvature, report.speed * min(max(time - report.time, 0.0), _FURTHEST_GUESS))

    def beams(self, scan: Scan, within: float) -> tuple[Floats, Floats]:
        """Where each beam with an echo began and ended, from where the vehicle is now.

        Each is placed by where the vehicle was when that beam was taken.
        """
        echoed = scan.ranges < within
        delays = np.zeros(np.count_nonzero(echoed)) if scan.delays is None else scan.delays[echoed]
        moments = np.linspace(delays.min(initial=0.0), delays.max(initial=0.0), 3)
        scanner = np.array([relative(self.at(scan.time + late), self.pose).compose(scan.mount) for late in moments])
        x, y, heading = (np.interp(delays, moments, column) for column in scanner.T)
        starts, angles = np.column_stack([x, y]), heading + scan.angles[echoed]
        return starts, starts + scan.ranges[echoed, None] * np.column_stack([np.cos(angles), np.sin(angles)])
