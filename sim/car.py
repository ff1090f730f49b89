"""A kinematic car: its actuators are late, and can only move so fast and so far."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from worlds.geometry.plane import Floats, Pose
from worlds.scenario import Scenario, Simulation, Vehicle

_TIME_SLACK = 1e-9  # s; sums of periods round, and must not make a command one tick late


class Car:
    def __init__(self, vehicle: Vehicle, limits: Simulation, pose: Pose, speed: float = 0.0) -> None:
        """It holds its speed until the first command acts."""
        self.pose = pose
        self.speed = float(speed)
        self.curvature = 0.0
        self.speeding_up = 0.0  # m/s², whichever way it goes
        full_lock = 1 / vehicle.turning_radius
        self._lock = full_lock if limits.limit_steering else math.inf
        self._steering_rate = full_lock / limits.steering_time if limits.steering_time else math.inf
        self._acceleration = limits.acceleration or math.inf
        self._braking = limits.braking or math.inf
        self._delay = limits.delay
        self._reverse_speed = vehicle.reverse_speed
        self._wanted = (self.speed, 0.0)
        self._on_the_way: deque[tuple[float, float, float]] = deque()

    def command(self, time: float, speed: float, curvature: float) -> None:
        speed = float(max(speed, -self._reverse_speed)) or 0.0  # and never -0.0
        self._on_the_way.append((time + self._delay, speed, _within(curvature, self._lock)))

    def carry(self, speed: float, curvature: float) -> None:
        """Moves as some other vehicle does, whatever this one's actuators could do."""
        self._on_the_way.clear()
        self.speed, self.curvature = self._wanted = float(speed), curvature

    def step(self, time: float, seconds: float) -> None:
        while self._on_the_way and self._on_the_way[0][0] <= time + _TIME_SLACK:
            self._wanted = self._on_the_way.popleft()[1:]
        speed, curvature = self._wanted
        turn = self._steering_rate * seconds
        self.curvature += _within(curvature - self.curvature, turn)
        if speed * self.speed < 0:
            speed = 0.0  # it comes to rest before it changes gear
        most = (self._acceleration if abs(speed) > abs(self.speed) else self._braking) * seconds
        before, self.speed = self.speed, self.speed + _within(speed - self.speed, most)
        self.speeding_up = (abs(self.speed) - abs(before)) / seconds
        if self.speed:
            self.pose = self.pose.driven(self.curvature, self.speed * seconds)


class TrackedCar(Car):
    """Goes through rows of (t, x, y, heading, speed), whatever it is asked."""

    def __init__(self, scenario: Scenario, track: Floats) -> None:
        super().__init__(scenario.vehicle, scenario.simulation, Pose(*track[0, 1:4].tolist()), track[0, 4])
        self._times, self._rows = track[:, 0], np.column_stack([track[:, 1:3], np.unwrap(track[:, 3]), track[:, 4]])

    def step(self, time: float, seconds: float) -> None:
        time = min(time + seconds, self._times[-1])
        after = max(1, int(self._times.searchsorted(time)))
        share = (time - self._times[after - 1]) / (self._times[after] - self._times[after - 1])
        x, y, heading, self.speed = ((1 - share) * self._rows[after - 1] + share * self._rows[after]).tolist()
        self.pose = Pose(x, y, heading)


def _within(value: float, most: float) -> float:
    return most if value > most else -most if value < -most else value
