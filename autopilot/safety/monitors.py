"""Whether the vehicle does what it is told, judged from commands and reports alone and so for any drive port."""

from __future__ import annotations

import math
from collections import deque

from autopilot.safety.collision_guard import LOOP_DELAY
from hardware.ports import Command, Handling, Report
from worlds.scenario import Vehicle

REST = 0.02  # m/s
STEERING_SLACK = 0.12  # share of full lock by which the wheel may trail what its data sheet promises
LATERAL_SLACK = 3.0  # m/s²; at speed, a far smaller error of the wheel than that throws the vehicle off its course
BRAKE_TRIAL = 0.7  # s of braking, after the vehicle's delay, over which its effect is judged
LEAST_BRAKE_EFFECT = 0.3  # share of the promised deceleration; drag alone gives less
WRONG_WAY = 0.25  # m, beyond what it takes to stop
NO_MOTION_TIME = 2.5  # s
NO_MOTION_DISTANCE = 0.5  # m that the commands of that time add up to; a real speed loop may not answer less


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

    def answers(self, report: Report) -> bool:
        slack = min(self._slack, LATERAL_SLACK / max(report.speed**2, REST))
        lately = [value for _, *values in self._promised for value in values] or [report.curvature]
        return min(lately) - slack <= report.curvature <= max(lately) + slack


class SpeedMonitor:
    """Whether the vehicle slows when it is braked, moves when it is driven, and moves the right way."""

    def __init__(self, handling: Handling) -> None:
        self.brakes_fail = False
        self.fault: str | None = None
        self._delay = handling.delay + LOOP_DELAY
        self._braking = min(handling.braking, Handling.braking)  # no more is expected of any vehicle
        self._last: Report | None = None
        self._trial_began: Report | None = None
        self._way = 0.0  # the last speed that was asked for, other than none
        self._wrong_way_left: float | None = None  # m
        self._stood_for = self._missed = 0.0  # s and m, under a command to move

    def watch(self, command: Command | None, report: Report) -> None:
        """`command` is the one that was in force when the report was made."""
        seconds, self._last = report.time - self._last.time if self._last else 0.0, report
        asked = 0.0 if command is None or command.brake else command.speed
        self._watch_brakes(command is not None and not asked, report)
        self.fault, self._way = None, 0.0 if command is None else asked or self._way
        if self._goes_the_wrong_way(report, seconds):
            self.fault = f"the vehicle moves {'backwards' if report.speed < 0 else 'forwards'}, against its command"
        if self._stands_under_power(asked, report, seconds):
            self.fault = "the vehicle does not move when it is told to; check its gear and its parking brake"
        if self.brakes_fail:
            self.fault = "braking has no effect"

    def _watch_brakes(self, braking: bool, report: Report) -> None:
        began = self._trial_began
        if not braking or abs(report.speed) <= REST:
            self._trial_began, self.brakes_fail = None, False
        elif began is None:
            self._trial_began = report
        elif report.time - began.time >= self._delay + BRAKE_TRIAL:
            expected = min(LEAST_BRAKE_EFFECT * self._braking * BRAKE_TRIAL, abs(began.speed) / 2)
            self._trial_began, self.brakes_fail = report, abs(began.speed) - abs(report.speed) < expected

    def _goes_the_wrong_way(self, report: Report, seconds: float) -> bool:
        """A stop forgives nothing, or a driver who brakes at each wrong start would creep off unnoticed."""
        speed = abs(report.speed)
        if speed <= REST and self._way:
            self._wrong_way_left = self._wrong_way_left and min(self._wrong_way_left, WRONG_WAY)
            return False
        if self._way * report.speed >= 0:
            self._wrong_way_left = None
            return False
        if self._wrong_way_left is None:  # it is given twice the distance in which it should stop
            self._wrong_way_left = WRONG_WAY + 2 * speed * self._delay + speed**2 / self._braking
        self._wrong_way_left -= speed * seconds
        return self._wrong_way_left < 0

    def _stands_under_power(self, asked: float, report: Report, seconds: float) -> bool:
        if not asked or abs(report.speed) > REST or report.preparing:
            self._stood_for = self._missed = 0.0
        else:
            self._stood_for, self._missed = self._stood_for + seconds, self._missed + abs(asked) * seconds
        return self._stood_for > NO_MOTION_TIME + self._delay and self._missed > NO_MOTION_DISTANCE
