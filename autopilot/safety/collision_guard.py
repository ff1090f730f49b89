"""Looks for raw echoes inside the stopping distance, with its own odometry and none of perception's judgement."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from hardware.ports import Handling, Report, Scan
from worlds.geometry.plane import Floats, Pose, wrap
from worlds.path import Path, Piece
from worlds.scenario import Vehicle

LOOP_DELAY = 0.05  # s from an echo in hand to a command on the wire
STAND_OFF = 0.2  # m left in front at rest; never more than half the vehicle's margin
SIDE_ROOM = 0.08  # m beside the body; never more than a quarter of the margin, so that a planned pass is not braked for
LEAST_HALF_WIDTH = 0.02  # m, so that a point vehicle still meets a beam
SAME_THING = 0.12  # m between echoes that vouch for each other
SCANS_TO_TRUST_A_LONE_ECHO = 3  # a thin pole comes back in the same place, and dust does not
SWEEP_STEP = 0.1  # m
MOST_SWEEP_POSES = 60
ODOMETRY_KEPT = 256  # reports: over a second's worth from any kit
STEERING_SLACK = 0.12  # share of full lock by which the wheel may trail what its data sheet promises


class SteeringMonitor:
    """Whether the wheel goes where it is told. If it does not, the course ahead says nothing of where the body will."""

    def __init__(self, vehicle: Vehicle, handling: Handling) -> None:
        self._slack = STEERING_SLACK / vehicle.turning_radius
        self._rate = 1 / (vehicle.turning_radius * handling.steering_time) if handling.steering_time else math.inf
        self._memory = handling.delay + LOOP_DELAY
        self._promised: deque[tuple[float, float, float]] = deque()  # time, command, and where that puts the wheel

    def command(self, now: float, curvature: float) -> None:
        then, _, wheel = self._promised[-1] if self._promised else (now, curvature, curvature)
        turn = self._rate * (now - then) if now > then else 0.0
        self._promised.append((now, curvature, wheel + min(max(curvature - wheel, -turn), turn)))
        while len(self._promised) > 1 and self._promised[1][0] <= now - self._memory:
            self._promised.popleft()

    def answers(self, curvature: float) -> bool:
        lately = [value for _, *values in self._promised for value in values] or [curvature]
        return min(lately) - self._slack <= curvature <= max(lately) + self._slack


class CollisionGuard:
    def __init__(self, vehicle: Vehicle, handling: Handling) -> None:
        self._vehicle = vehicle
        self._handling = handling
        self._half_width = max(vehicle.width / 2 + min(SIDE_ROOM, vehicle.margin / 4), LEAST_HALF_WIDTH)
        self._odometry: deque[tuple[Report, Pose]] = deque(maxlen=ODOMETRY_KEPT)
        self._scans: dict[str, deque[Scan]] = {}

    def take(self, scans: Sequence[Scan], reports: Sequence[Report]) -> None:
        for report in reports:
            if math.isfinite(report.speed + report.curvature):
                self._odometry.append((report, self._pose_at(report.time)))
        for scan in scans:
            self._scans.setdefault(scan.scanner, deque(maxlen=SCANS_TO_TRUST_A_LONE_ECHO)).append(scan)

    def obstructed(self, now: float, speed: float, curvature: float, course: Path | None) -> bool:
        """Whether the body would touch something before it could stop.

        `course` is the way ahead in the vehicle's frame. Without one the wheel is taken to stay where it is.
        """
        reacting = speed * (self._handling.delay + LOOP_DELAY) + min(STAND_OFF, self._vehicle.margin / 2)
        stopping = reacting + speed**2 / (2 * self._handling.braking)
        here, sweep = self._pose_at(now), None
        for scans in self._scans.values():
            scan = scans[-1]
            within = stopping + self._vehicle.length + self._vehicle.width + speed * (now - scan.time)
            beams = np.flatnonzero(scan.ranges <= within + math.hypot(scan.mount.x, scan.mount.y))
            if not len(beams):
                continue
            points = self._points(scan, beams, here)
            near = np.abs(points[:, 1]) <= self._widest_swing(stopping, curvature, course)
            if not near.any():
                continue
            beams, points = beams[near], points[near]
            if sweep is None:
                sweep = self._sweep(reacting, stopping, curvature, course)
            hit = self._swept(points, sweep, max(SWEEP_STEP, stopping / MOST_SWEEP_POSES))
            if hit.any() and self._believed(scans, beams[hit], points[hit], here):
                return True
        return False

    def _pose_at(self, time: float) -> Pose:
        for report, pose in reversed(self._odometry):
            if report.time <= time:
                return pose.driven(report.curvature, report.speed * (time - report.time))
        return self._odometry[0][1] if self._odometry else Pose(0.0, 0.0, 0.0)

    def _points(self, scan: Scan, beams: np.ndarray, here: Pose) -> Floats:
        """Some of a scan's echoes, in the vehicle's frame as it stands now."""
        angles, ranges = scan.first_angle + scan.angle_step * beams, scan.ranges[beams]
        seen = np.column_stack([ranges * np.cos(angles), ranges * np.sin(angles)])
        return here.to_local(self._pose_at(scan.time).compose(scan.mount).to_world(seen))

    def _widest_swing(self, stopping: float, curvature: float, course: Path | None) -> float:
        """A bound on how far aside the body gets, which spares most ticks the sweep."""
        sharpest, skew, left = abs(curvature), 0.0, stopping
        if course is not None:
            skew = abs(wrap(course.start.heading))
            for piece in course.pieces:
                if left > 0:
                    sharpest, left = max(sharpest, abs(piece.curvature)), left - piece.length
        turned = skew + sharpest * stopping
        return self._half_width + stopping * (skew + turned) / 2 + (self._vehicle.length + SWEEP_STEP) * turned

    def _sweep(self, reacting: float, stopping: float, curvature: float, course: Path | None) -> Floats:
        """Poses up to the stop: where the wheel points until a command can act, and along the course.

        A vehicle that is askew to the course may or may not straighten up in time, so both are swept.
        """
        distances = np.linspace(0, stopping, min(2 + int(stopping / SWEEP_STEP), MOST_SWEEP_POSES + 1))[1:]
        arc = Path(Pose(0.0, 0.0, 0.0), (Piece(curvature, stopping),))
        if course is None:
            return arc.at(distances)
        onward = Path(course.start, (*course.pieces, Piece(0.0, stopping)))
        askew = Path(arc.start, onward.pieces)
        return np.vstack([arc.at(distances[distances <= reacting]), onward.at(distances), askew.at(distances)])

    def _swept(self, points: Floats, sweep: Floats, step: float) -> np.ndarray:
        front = self._vehicle.front
        back = min(-self._vehicle.rear_overhang, front - step)  # a short body must not step over an echo
        dx, dy = points[:, :1] - sweep[:, 0], points[:, 1:] - sweep[:, 1]
        cos, sin = np.cos(sweep[:, 2]), np.sin(sweep[:, 2])
        ahead = dx * cos + dy * sin
        covered = (ahead >= back) & (ahead <= front) & (np.abs(dy * cos - dx * sin) <= self._half_width)
        # What is alongside already, such as the vehicle's own mirror, is no reason to stand for ever.
        alongside = (points[:, 0] <= front) & (np.abs(points[:, 1]) <= self._half_width)
        return covered.any(axis=1) & ~alongside

    def _believed(self, scans: deque[Scan], beams: np.ndarray, points: Floats, here: Pose) -> bool:
        ranges = np.concatenate([[np.nan], scans[-1].ranges, [np.nan]])
        close = SAME_THING + ranges[beams + 1] * abs(scans[-1].angle_step)
        if (np.abs(ranges[np.stack([beams, beams + 2])] - ranges[beams + 1]) <= close).any():
            return True
        if len(scans) < SCANS_TO_TRUST_A_LONE_ECHO:
            return False
        for earlier in list(scans)[:-1]:
            echoes = self._points(earlier, np.flatnonzero(np.isfinite(earlier.ranges)), here)
            points = points[(np.linalg.norm(points[:, None] - echoes, axis=2) <= SAME_THING).any(axis=1)]
        return bool(len(points))
