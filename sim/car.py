"""A Dubins car made real: its actuators are late, and can only move so fast and so far."""

from __future__ import annotations

import math
from collections import deque

from worlds.geometry.plane import Pose
from worlds.scenario import Simulation, Vehicle

_TIME_SLACK = 1e-9  # s; sums of periods round, and must not make a command one tick late


class Car:
    def __init__(self, vehicle: Vehicle, limits: Simulation, pose: Pose) -> None:
        self.pose = pose
        self.speed = 0.0
        self.curvature = 0.0
        full_lock = 1 / vehicle.turning_radius
        self._lock = full_lock if limits.limit_steering else math.inf
        self._steering_rate = full_lock / limits.steering_time if limits.steering_time else math.inf
        self._acceleration = limits.acceleration or math.inf
        self._braking = limits.braking or math.inf
        self._delay = limits.delay
        self._wanted = (0.0, 0.0)
        self._on_the_way: deque[tuple[float, float, float]] = deque()

    def command(self, time: float, speed: float, curvature: float) -> None:
        self._on_the_way.append((time + self._delay, max(speed, 0.0), _within(curvature, self._lock, self._lock)))

    def carry(self, speed: float, curvature: float) -> None:
        """Moves as some other vehicle does, whatever this one's actuators could do."""
        self._on_the_way.clear()
        self.speed, self.curvature = self._wanted = speed, curvature

    def step(self, time: float, seconds: float) -> None:
        while self._on_the_way and self._on_the_way[0][0] <= time + _TIME_SLACK:
            self._wanted = self._on_the_way.popleft()[1:]
        speed, curvature = self._wanted
        turn = self._steering_rate * seconds
        self.curvature += _within(curvature - self.curvature, turn, turn)
        self.speed += _within(speed - self.speed, self._braking * seconds, self._acceleration * seconds)
        if self.speed:
            self.pose = self.pose.driven(self.curvature, self.speed * seconds)


def _within(value: float, below: float, above: float) -> float:
    return above if value > above else -below if value < -below else value
