"""Looks for raw echoes inside the stopping distance, with its own odometry and none of perception's judgement."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from autopilot.safety.echo_motion import LEAST_SCANS, cluster_at, gets_clear
from autopilot.safety.free_space import FreeSpace
from autopilot.safety.scan_history import ScanHistory, Scans, echo, kept, row_of
from autopilot.safety.stopping_path import STEPS, TRAVEL, Stop, X, Y, bounds, first_touch, seen_from, trace
from hardware.ports import Handling, Report, Scan
from worlds.compiled.jit import inner, kernel
from worlds.geometry.plane import Floats, Pose, wrap
from worlds.path import Path
from worlds.scenario import Vehicle

LOOP_DELAY = 0.05  # s from an echo in hand to a command on the wire
STAND_OFF = 0.2  # m left in front at rest; never more than half the vehicle's margin
SIDE_ROOM = 0.08  # m beside the body; never more than a quarter of the margin, so that a planned pass is not braked for
LEAST_HALF_WIDTH = 0.02  # m, so that a point vehicle still meets a beam
SAME_THING = 0.12  # m between echoes that vouch for each other
SCANS_TO_TRUST_A_LONE_ECHO = 3  # a thin pole comes back in the same place, and dust does not
SCANS_KEPT = 12  # of each scanner: a third of a second from an LMS200 at its fastest
ODOMETRY_KEPT = 256  # reports: over a second's worth from any kit
PERFECT_BRAKING = 1e6  # m/s², in place of no limit

IN_THE_WAY = "something is inside the stopping distance"
UNSEEN = "the way behind has not been seen to be clear"


class CollisionGuard:
    def __init__(self, vehicle: Vehicle, handling: Handling) -> None:
        self._vehicle, self._handling = vehicle, handling
        self._odometry: deque[tuple[Report, Pose]] = deque(maxlen=ODOMETRY_KEPT)
        self._histories: dict[str, ScanHistory] = {}
        self._free_space = FreeSpace(vehicle) if vehicle.reverse else None
        self._paths = np.zeros((3, STEPS + 1, TRAVEL + 1))
        stop = self._stop(1.0)  # the kernels are compiled or loaded now, so that no tick waits for that
        _is_obstructed(ScanHistory(1).scans, self._trace(0.0, stop, 0.0, None), stop)
        if self._free_space:
            self._free_space.warm_up(self._paths[0], stop)

    @property
    def can_judge_motion(self) -> bool:
        return all(history.scans.taken >= LEAST_SCANS for history in self._histories.values())

    def take(self, scans: Sequence[Scan], reports: Sequence[Report]) -> None:
        for report in reports:
            if math.isfinite(report.speed + report.curvature):
                self._odometry.append((report, self._pose_at(report.time)))
        for scan in scans:
            if scan.scanner not in self._histories:
                self._histories[scan.scanner] = ScanHistory(SCANS_KEPT)
            pose = self._pose_at(scan.time)
            self._histories[scan.scanner].add(scan, pose)
            if self._free_space:
                self._free_space.take(scan, pose)

    def hazard(self, now: float, speed: float, curvature: float, course: Path | None) -> str | None:
        """Why the vehicle must brake now, if it is to stop in time. A negative `speed` is backwards.

        `course` is the way on in the vehicle's frame. Without one the wheel is taken to stay where it is.
        """
        stop = self._stop(speed)
        paths = self._trace(now, stop, curvature, course)
        if any(_is_obstructed(history.scans, paths, stop) for history in self._histories.values()):
            return IN_THE_WAY
        if speed < 0 and self._free_space and not self._free_space.covers(paths[-1], stop, now):
            return UNSEEN
        return None

    def _stop(self, speed: float) -> Stop:
        vehicle, reaction = self._vehicle, self._handling.delay + LOOP_DELAY
        braking = min(self._handling.braking, PERFECT_BRAKING)
        return Stop(
            direction=math.copysign(1.0, speed),
            speed=float(abs(speed)),
            reaction=reaction,
            braking=float(braking),
            distance=abs(speed) * reaction + speed**2 / (2 * braking) + min(STAND_OFF, vehicle.margin / 2),
            back=-float(vehicle.rear_overhang),
            front=float(vehicle.front),
            half_width=max(vehicle.width / 2 + min(SIDE_ROOM, vehicle.margin / 4), LEAST_HALF_WIDTH),
        )

    def _trace(self, now: float, stop: Stop, curvature: float, course: Path | None) -> Floats:
        """The paths to be kept clear: where the wheel points until a command can act, and along the course.

        A vehicle that is askew to the course may or may not straighten up at once, so both are swept.
        """
        here, paths, distance = self._pose_at(now), self._paths, stop.direction * stop.distance
        arc = np.array([[curvature, math.inf]])
        pieces = _until_cusp(course, stop) if course else []
        if course is None or not pieces:
            trace(paths[0], here, arc, distance, 0.0, 0.0)
            return paths[:1]
        reacting = stop.distance - stop.speed**2 / (2 * stop.braking)
        skew, onward = wrap(course.start.heading), np.array(pieces, dtype=np.float64).reshape(-1, 2)
        aligned = Pose(here.x, here.y, here.heading + skew)
        trace(paths[0], here, arc, stop.direction * reacting, 0.0, 0.0)
        trace(paths[1], aligned, onward, distance, 0.0, 0.0)
        trace(paths[2], aligned, onward, distance, -skew, reacting + stop.speed * self._handling.steering_time)
        return paths

    def _pose_at(self, time: float) -> Pose:
        for report, pose in reversed(self._odometry):
            if report.time <= time or report is self._odometry[0][0]:
                return pose.driven(report.curvature, report.speed * (time - report.time))
        return Pose(0.0, 0.0, 0.0)


def _until_cusp(course: Path, stop: Stop) -> list[float]:
    """Curvatures and lengths in turn, as far as the course goes the stop's way and the stop could reach."""
    numbers: list[float] = []
    left = stop.distance
    for curvature, length in course.pieces:
        if length * stop.direction < 0 or left <= 0:
            break
        numbers += curvature, length
        left -= abs(length)
    return numbers


@kernel
def _is_obstructed(scans: Scans, paths: Floats, stop: Stop) -> bool:
    if not kept(scans):
        return False
    row = row_of(scans, 0)
    view = scans.viewpoints[row]
    # What has only just come within reach cannot yet be told from something that stands.
    watched = view.time - scans.viewpoints[row_of(scans, min(LEAST_SCANS, kept(scans) - 1))].time
    horizon = view.reach - stop.speed * watched if watched else math.inf
    body = math.hypot(max(stop.front, -stop.back), stop.half_width)
    for index in range(len(paths)):
        path, beam = paths[index], 0
        within = min(path[STEPS, TRAVEL] + body + math.hypot(path[0, X] - view.x, path[0, Y] - view.y), horizon)
        rear, front, right, left = bounds(path, stop)
        while beam < view.beams:
            if scans.ranges[row, beam] <= within:
                x, y = echo(scans, row, beam)
                ahead, aside = seen_from(path, 0, x, y)
                near = rear <= ahead <= front and right <= aside <= left and not _is_alongside(stop, ahead, aside)
                touch, gap = first_touch(path, stop, x, y) if near else (-1, math.inf)
                if touch >= 0 and _is_believed(scans, beam):
                    thing = cluster_at(scans, row, beam, path, touch, stop.direction)
                    gap -= stop.direction * seen_from(path, touch, x, y)[0] - thing.near
                    if not gets_clear(scans, thing, path, touch, gap, stop):
                        return True
                    beam = thing.last_beam
            beam += 1
    return False


@inner
def _is_alongside(stop: Stop, ahead: float, left: float) -> bool:
    """What is beside or behind the leading bumper already, such as our own mirror, is no reason to stand for ever."""
    return (ahead <= stop.front if stop.direction > 0 else ahead >= stop.back) and abs(left) <= stop.half_width


@inner
def _is_believed(scans: Scans, beam: int) -> bool:
    row = row_of(scans, 0)
    view, distance = scans.viewpoints[row], scans.ranges[row, beam]
    close = SAME_THING + distance * abs(view.step)
    for neighbour in (beam - 1, beam + 1):
        if 0 <= neighbour < view.beams and abs(scans.ranges[row, neighbour] - distance) <= close:
            return True
    x, y = echo(scans, row, beam)
    sightings = 1
    for age in range(1, min(SCANS_TO_TRUST_A_LONE_ECHO, kept(scans))):
        earlier = row_of(scans, age)
        for other in range(scans.viewpoints[earlier].beams):
            other_x, other_y = echo(scans, earlier, other)
            if math.hypot(other_x - x, other_y - y) <= SAME_THING:
                sightings += 1
                break
    return sightings >= SCANS_TO_TRUST_A_LONE_ECHO
