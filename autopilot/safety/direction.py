"""Which way a vehicle moves when its reports cannot say: a kit whose speed has no sign, and whose gear is not read."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from autopilot.safety.monitors import REST
from hardware.ports import Report, Scan
from worlds.geometry.plane import Pose

LEAST_TRAVEL = 0.4  # m between two scans that are compared
LONGEST_DOUBT = 3.0  # m driven after arming, by which scans must have shown the direction
SAME_SURFACE = 0.1  # m
ODOMETRY_ERROR = 0.15  # share of the way driven
LEAST_ECHOES = 3  # that fit one direction and not the other
MAJORITY = 3  # times as many as fit the other

_CURE = "Receive `gear` in the kit's mapping, or write `forward_only: true` there if the vehicle has no reverse"
BACKWARDS = f"the scans show that the vehicle moves backwards. {_CURE}"
IN_DOUBT = f"neither the kit nor a real scanner shows which way the vehicle moves. {_CURE}"


class DirectionMonitor:
    """After each moving off, it asks whether scans fit the way driven better forwards or backwards."""

    def __init__(self) -> None:
        self.fault: str | None = None
        self._report: Report | None = None
        self._pose = Pose(0.0, 0.0, 0.0)  # by reports alone
        self._earlier: dict[str, tuple[Scan, Pose]] = {}
        self._is_settled = self._was_ever_settled = False
        self._driven = 0.0

    def watch(self, scans: Sequence[Scan], reports: Sequence[Report]) -> None:
        for report in reports:
            if report.direction_assumed and math.isfinite(report.speed + report.curvature):
                self._take(report)
        if self._report is None or self._is_settled:
            return
        for scan in scans:
            self._compare(scan, self._pose_at(scan.time))
        if self._driven > LONGEST_DOUBT and not self._was_ever_settled:
            self.fault = self.fault or IN_DOUBT

    def _take(self, report: Report) -> None:
        self._driven += report.speed * (report.time - self._report.time) if self._report else 0.0
        self._pose, self._report = self._pose_at(report.time), report
        if report.speed <= REST:  # the gear can change only here
            self._is_settled = False
            self._earlier.clear()

    def _pose_at(self, time: float) -> Pose:
        report = self._report
        return self._pose.driven(report.curvature, report.speed * (time - report.time)) if report else self._pose

    def _compare(self, scan: Scan, pose: Pose) -> None:
        earlier, then = self._earlier.setdefault(scan.scanner, (scan, pose))
        ahead, left = then.to_local(np.array([pose[:2]]))[0].tolist()
        turn, travel = pose.heading - then.heading, math.hypot(ahead, left)
        if travel < LEAST_TRAVEL:
            return
        tolerance = SAME_SURFACE + ODOMETRY_ERROR * travel
        as_reported = _seen_again(earlier, scan, Pose(ahead, left, turn), tolerance)
        mirrored = _seen_again(earlier, scan, Pose(-ahead, left, -turn), tolerance)
        forwards, backwards = int((as_reported & ~mirrored).sum()), int((mirrored & ~as_reported).sum())
        if backwards >= max(LEAST_ECHOES, MAJORITY * forwards):
            self.fault = BACKWARDS
        elif forwards >= max(LEAST_ECHOES, MAJORITY * backwards):
            self._is_settled = self._was_ever_settled = True
        elif travel > LONGEST_DOUBT:
            self._earlier[scan.scanner] = scan, pose


def _seen_again(earlier: Scan, later: Scan, motion: Pose, tolerance: float) -> NDArray[np.bool_]:
    """For each echo of the earlier scan, whether the later one has it where that motion would put it."""
    echoed = np.isfinite(earlier.ranges)
    ranges, angles = earlier.ranges[echoed], earlier.angles[echoed]
    points = earlier.mount.to_world(np.column_stack([ranges * np.cos(angles), ranges * np.sin(angles)]))
    x, y = motion.compose(later.mount).to_local(points).T
    beams = np.rint((np.arctan2(y, x) - later.first_angle) % math.tau / later.angle_step).astype(np.intp)
    neighbours = np.clip(beams[:, None] + (-1, 0, 1), 0, len(later.ranges) - 1)
    fits = np.abs(later.ranges[neighbours] - np.hypot(x, y)[:, None]) <= tolerance
    return np.asarray(fits.any(axis=1) & (beams < len(later.ranges)))
