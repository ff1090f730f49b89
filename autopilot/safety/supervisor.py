"""The guard between the controller and the drive port: it turns evidence into events, and the state into a command."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from autopilot.safety.collision_guard import CollisionGuard
from autopilot.safety.direction import DirectionMonitor
from autopilot.safety.monitors import REST, SpeedMonitor, SteeringMonitor
from autopilot.safety.states import Event, State, advance
from hardware.ports import Command, Handling, Health, Report, Scan
from worlds.geometry.plane import Pose
from worlds.path import Path, Piece
from worlds.scenario import Vehicle

SILENCE = 0.4  # s; with a tick on top, a silent device or planner is noticed within half a second
LONGEST_SCAN_DELIVERY = 0.25  # s on the line: a full scan at 38,400 baud
FIRST_WORD = 3.0  # s from arming until every device must have been heard
MOST_FAILED_BEAMS = 0.6  # share of a scan; beyond it the scan does not count
PATH_ERROR = 1.0  # m
STEERING_FAILURE = 1.0  # s for which the wheel has not followed
OVERSPEED = 0.25  # share of the vehicle's speed
CREEP = 0.5  # m/s; the way is checked at this speed before moving off, and overspeed is given as much slack
LEAST_HOLD = 0.3  # s of braking for an obstacle, so that the brake does not chatter
SILENT_BRAKING = 3.0  # s of braking a vehicle that has fallen silent, beyond what its last speed should take
LONGEST_BRAKING = 60.0  # s of braking a vehicle that is seen to roll on
TAKE_OVER = "Brake by hand or press the emergency stop"


@dataclass(frozen=True, eq=False)
class Evidence:
    """What the loop knows at one tick."""

    time: float  # on the rig's clock
    scans: Sequence[Scan] = ()  # new in this tick
    reports: Sequence[Report] = ()  # new in this tick
    devices: Sequence[Health] = ()
    pose_lost: bool = False
    planner_age: float = 0.0  # s since the planner last showed life; inf once it has died
    path_error: float = 0.0  # m from the path being followed
    course: Path | None = None  # the rest of that path on the map, from the point nearest the vehicle
    pose: Pose | None = None  # on the map; needed with `course`


class Supervisor:
    """`arm`, `disarm` and `stop` may be called from any thread or a signal handler, and act at the next `step`.

    A vehicle with a `start_speed` is not braked in the moment that its devices take to be heard. Without
    `brake_for_obstacles` a simulated vehicle may run into things, and a real one does not move.
    """

    def __init__(
        self,
        vehicle: Vehicle,
        handling: Handling,
        scanners: int,
        *,
        start_speed: float = 0.0,
        brake_for_obstacles: bool = True,
    ) -> None:
        self.state = State.DISARMED
        self.reason: str | None = None  # why it is braking, or has given way to the driver
        self._vehicle = vehicle
        self._scanners = scanners
        self._handling, self._start_speed = handling, start_speed
        self._guard = CollisionGuard(vehicle, handling) if brake_for_obstacles else None
        self._speed = SpeedMonitor(handling)
        self._direction = DirectionMonitor()
        self._steering = SteeringMonitor(vehicle, handling)
        self._requests: deque[tuple[Event, str | None]] = deque()
        self._stale_at: dict[str, float] = {}
        self._report: Report | None = None
        self._sent: Command | None = None
        self._now = self._entered_at = self._armed_at = self._held_until = self._rolls_in_until = -math.inf
        self._held_for: str | None = None
        self._heard_all = False  # since it was last armed
        self._astray_since = math.inf  # when the wheel ceased to follow
        self._curvature = 0.0

    @property
    def armed(self) -> bool:
        return self.state.armed

    @property
    def latched(self) -> bool:
        return self.state.latched

    @property
    def at_rest(self) -> bool:
        return self._report is not None and abs(self._report.speed) <= REST

    @property
    def alarm(self) -> str | None:
        """Words to be shown loudly, for as long as a vehicle that is being braked is not seen to slow down."""
        report = self._report
        if not self.state.commands or self.at_rest:
            return None
        if report is None:
            unheard = self.latched and self._now - self._entered_at > SILENCE
            return f"THE VEHICLE MAY BE MOVING: it does not report. {TAKE_OVER}" if unheard else None
        if self._is_silent:
            return f"THE VEHICLE MAY STILL BE MOVING: it fell silent at {abs(report.speed):.1f} m/s. {TAKE_OVER}"
        if self._speed.brakes_fail:
            return f"BRAKING HAS NO EFFECT: the vehicle still moves at {abs(report.speed):.1f} m/s. {TAKE_OVER}"
        return None

    @property
    def status(self) -> str:
        """What has become of a latched vehicle, and why. It says "stopped" only of one that reports being at rest."""
        if not self.state.commands:
            return f"let go: {self.reason}"
        if self._report is None or self._is_silent:
            return f"not known to be at rest: {self.reason}"
        return f"{'stopped' if self.at_rest else 'NOT STOPPING' if self.alarm else 'braking'}: {self.reason}"

    @property
    def finished(self) -> bool:
        """Whether it has latched, and more braking can do no good. `alarm` tells if the vehicle may still move."""
        if not self.latched:
            return False
        if self.at_rest or not self.state.commands:
            return True
        needed = abs(self._report.speed) / self._handling.braking if self._report else 0.0
        patience = SILENT_BRAKING if self._is_silent else LONGEST_BRAKING
        return not self._now - self._entered_at <= needed + patience

    @property
    def _is_silent(self) -> bool:
        return self._report is None or self._now - self._report.time > SILENCE

    def arm(self) -> None:
        self._requests.append((Event.ARM, None))

    def disarm(self) -> None:
        self._requests.append((Event.DISARM, None))

    def stop(self, reason: str) -> None:
        self._requests.append((Event.FAULT, reason))

    def step(self, wish: Command | None, evidence: Evidence) -> Command | None:
        """What to send to the drive port. A `wish` of None asks to stand."""
        wish = wish or Command(curvature=self._curvature)
        self._listen(evidence)
        while self._requests:
            self._apply(*self._requests.popleft(), evidence.time)
        if any(report.override for report in evidence.reports):
            self._apply(Event.OVERRIDE, "the driver took over", evidence.time)
        if self.armed and (fault := self._device_fault(evidence) or self._driving_fault(wish, evidence)):
            self._apply(Event.FAULT, fault, evidence.time)
        if self.armed:
            hazard = self._hazard(wish, evidence)
            self._apply(Event.HAZARD if hazard else Event.CLEAR, hazard, evidence.time)
            self.reason = hazard
        if self.at_rest:
            self._apply(Event.AT_REST, None, evidence.time)
        self._sent = self._command(wish, evidence)
        return self._sent

    def _apply(self, event: Event, reason: str | None, now: float) -> None:
        state = advance(self.state, event)
        if state is not self.state:
            self.state, self.reason, self._entered_at = state, reason, now
            if event is Event.ARM:
                self._armed_at, self._heard_all, self._astray_since = now, False, math.inf
                self._direction = DirectionMonitor()

    def _listen(self, evidence: Evidence) -> None:
        if self._start_speed and self._now == -math.inf:
            self._rolls_in_until = evidence.time + SILENCE
        self._now = evidence.time
        if self._guard:
            self._guard.take(evidence.scans, evidence.reports)
        for scan in evidence.scans:
            if np.count_nonzero(np.isnan(scan.ranges)) <= MOST_FAILED_BEAMS * len(scan.ranges):
                # On a slow line scans arrive old and far apart. One of them may be lost, but not two.
                delivery = min(evidence.time - scan.time, LONGEST_SCAN_DELIVERY)
                self._stale_at[scan.scanner] = scan.time + SILENCE + 1.5 * delivery
        real = {device.name for device in evidence.devices if device.real}  # simulated scans go by the reports
        self._direction.watch([scan for scan in evidence.scans if scan.scanner in real], evidence.reports)
        if evidence.reports:
            self._report = evidence.reports[-1]
            self._speed.watch(self._sent, self._report)

    def _device_fault(self, evidence: Evidence) -> str | None:
        stale = self._staleness(evidence)
        self._heard_all |= stale is None
        for device in evidence.devices:
            if device.fault:
                return f"{device.name}: {device.fault}"
            if self._guard is None and self._heard_all and device.real and device.name not in self._stale_at:
                return "braking for obstacles cannot be switched off on a real vehicle"
        for report in evidence.reports:
            if report.fault:
                return f"the vehicle reports a fault: {report.fault}"
        # Starting up can keep the drivers from reading, so until all have been heard it holds instead of latching.
        return stale if self._heard_all or evidence.time - self._armed_at > FIRST_WORD else None

    def _staleness(self, evidence: Evidence) -> str | None:
        now = evidence.time
        if self._report is None:
            return "no report from the vehicle"
        if len(self._stale_at) < self._scanners:
            return "no usable scan from a scanner"
        if now - self._report.time > SILENCE:
            return f"stale reports: none from the vehicle for {now - self._report.time:.2f} s"
        for device in evidence.devices:
            if device.age > SILENCE:
                kind = "scans" if device.name in self._stale_at else "reports"
                return f"stale {kind}: {device.name} has been silent for {device.age:.2f} s"
        for name, stale_at in self._stale_at.items():
            if now > stale_at:
                return f"stale scans: nothing usable from {name}"
        return None

    def _driving_fault(self, wish: Command, evidence: Evidence) -> str | None:
        if evidence.pose_lost:
            return "the pose is lost"
        if evidence.planner_age == math.inf:
            return "the planner has died"
        if evidence.planner_age > SILENCE:
            return f"the planner has hung for {evidence.planner_age:.2f} s"
        if not abs(evidence.path_error) <= PATH_ERROR:
            return f"left the path by {abs(evidence.path_error):.2f} m"
        if evidence.time - self._astray_since > STEERING_FAILURE:
            return "the steering does not follow its commands"
        if not math.isfinite(wish.speed + wish.curvature):
            return "the controller's command is not a number"
        speed = self._report.speed if self._report else 0.0
        top = self._vehicle.reverse_speed if speed < 0 else max(self._vehicle.speed, self._start_speed)
        if not abs(speed) <= top * (1 + OVERSPEED) + CREEP:
            if not top:
                return "the vehicle moves backwards, against its command"
            return f"too fast{' backwards' if speed < 0 else ''}: {abs(speed):.1f} m/s"
        return self._speed.fault or self._direction.fault

    def _hazard(self, wish: Command, evidence: Evidence) -> str | None:
        report, now, guard = self._report, evidence.time, self._guard
        if now < self._rolls_in_until and not (self._heard_all and (guard is None or guard.can_judge_motion)):
            return None
        if report is None or not self._heard_all:
            return "waiting for fresh scans and reports"
        answers = self._steering.answers(report)
        if answers:
            self._astray_since = math.inf
        elif abs(report.speed) > CREEP:  # a standing vehicle's wheels may be too heavy to turn
            self._astray_since = min(self._astray_since, now)
        if guard is None:
            return None
        course, wished = _ahead(evidence) if answers else None, self._permitted(wish.speed)
        for direction in (1, -1):
            speed = max(direction * report.speed, min(direction * wished, CREEP))
            if speed > REST and (hazard := guard.hazard(now, direction * speed, report.curvature, course)):
                self._held_for, self._held_until = hazard, now + LEAST_HOLD
        return self._held_for if now < self._held_until else None

    def _permitted(self, speed: float) -> float:
        return min(max(speed, -self._vehicle.reverse_speed), self._vehicle.speed) + 0.0  # never -0.0

    def _command(self, wish: Command, evidence: Evidence) -> Command | None:
        if not self.state.commands:
            return None
        # It steers on while it brakes, to stop on the path, unless the controller has nothing to steer by.
        if math.isfinite(wish.curvature) and not evidence.pose_lost:
            lock = 1 / self._vehicle.turning_radius
            self._curvature = min(max(wish.curvature, -lock), lock)
        self._steering.command(evidence.time, self._curvature)
        if self.state is not State.DRIVING or wish.brake:
            return Command(0.0, self._curvature, brake=True, signal=wish.signal)
        return Command(self._permitted(wish.speed), self._curvature, signal=wish.signal)


def _ahead(evidence: Evidence) -> Path | None:
    """The course in the vehicle's frame, moved over to start where the vehicle really is."""
    if evidence.course is None or evidence.pose is None:
        return None
    start, pieces, pose = evidence.course.start, evidence.course.pieces, evidence.pose
    heading = start.heading
    passed = (pose.x - start.x) * math.cos(heading) + (pose.y - start.y) * math.sin(heading)
    while pieces and passed * pieces[0].length > 0:  # the course was chosen a moment ago
        (curvature, length), pieces = pieces[0], pieces[1:]
        driven = min(passed, length, key=abs)
        heading, passed = heading + curvature * driven, passed - driven
        if driven != length:
            pieces = (Piece(curvature, length - driven), *pieces)
    return Path(Pose(0.0, 0.0, heading - pose.heading), pieces)
