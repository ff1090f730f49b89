"""From speed and curvature to what a kit takes: wheel angles, an acceleration, or pedals."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated

from pydantic import Field

from hardware.ports import Command, Handling
from worlds.scenario_files.schema import Entry, Positive

SMOOTHING = 0.15  # s over which the speed loop's reference follows the command
SPEED_GAIN = 2.0  # m/s² for each m/s of error
INTEGRAL_GAIN = 1.0  # m/s² for each metre of error
MOST_INTEGRAL = 1.0  # m/s²: drag and a slope of one in ten
MOST_LAG = 0.4  # m/s by which the reference may run ahead of a vehicle whose pedal is at its cap
LEAST_LIMIT = 0.1  # m/s²; less might round to 0, which a kit may take for no limit
HARDEST_BRAKING = 8.0  # m/s²
STANDING = 0.15  # m/s; below it, a command to stand holds the brake
TURN_SIGNALS = {"off": 0, "left": 1, "right": 2}

Travel = Annotated[float, Field(gt=0, le=1)]  # share of a pedal's


class SteeringGear(Entry):
    wheelbase: Positive  # m
    ratio: Positive = 1.0  # steering-wheel angle over road-wheel angle


class Pedals(Entry):
    throttle: Positive = 3.0  # m/s² with the pedal right down
    brake: Positive = 6.0  # m/s² with the pedal right down
    hold: Travel = 0.35  # brake pedal at rest
    shift: Travel = 0.7  # brake pedal while the gear changes
    most_throttle: Travel = 0.4  # this and the next are what Autoware allows a PACMod
    most_brake: Travel = 0.8

    def limited(self, handling: Handling) -> Handling:
        """What a vehicle can do with its pedals capped."""
        return replace(
            handling,
            acceleration=min(handling.acceleration, self.throttle * self.most_throttle),
            braking=min(handling.braking, self.brake * self.most_brake),
        )


class Actuators:
    def __init__(self, handling: Handling, steering: SteeringGear, pedals: Pedals, turning_radius: float) -> None:
        self.handling, self._steering, self._pedals = handling, steering, pedals
        full_lock = steering.ratio * math.atan(steering.wheelbase / turning_radius)
        self._wheel_rate = full_lock / handling.steering_time if handling.steering_time else 1e6
        self._reference = self._integral = 0.0

    def quantities(self, command: Command, speed: float, seconds: float, *, shifting: bool) -> dict[str, float]:
        """All that a mapping may send for a command, `seconds` after the last call.

        Both speeds are taken along the gear, so that backing up in reverse is positive.
        """
        pedals, handling = self._pedals, self.handling
        road_wheel = math.atan(self._steering.wheelbase * command.curvature)
        acceleration = self._acceleration(command, speed, seconds)
        brake = 1.0 if command.brake else max(-acceleration / pedals.brake, pedals.shift if shifting else 0.0)
        return {
            "speed": 0.0 if command.brake else command.speed,
            "acceleration": acceleration,
            "throttle": min(max(acceleration / pedals.throttle, 0.0), pedals.most_throttle),
            "brake": min(brake, pedals.most_brake),
            "stop": command.brake,
            "acceleration_limit": max(handling.acceleration, LEAST_LIMIT),
            "braking_limit": max(handling.braking, HARDEST_BRAKING if command.brake else LEAST_LIMIT),
            "curvature": command.curvature,
            "road_wheel": road_wheel,
            "steering_wheel": road_wheel * self._steering.ratio,
            "steering_wheel_rate": self._wheel_rate,
            "signal": TURN_SIGNALS[command.signal],
        }

    def curvature(self, measures: Mapping[str, float]) -> float | None:
        if "curvature" in measures:
            return measures["curvature"]
        if "road_wheel" in measures:
            return math.tan(measures["road_wheel"]) / self._steering.wheelbase
        if "steering_wheel" in measures:
            return math.tan(measures["steering_wheel"] / self._steering.ratio) / self._steering.wheelbase
        return None

    def _acceleration(self, command: Command, speed: float, seconds: float) -> float:
        """The speed loop: a reference that the vehicle can follow, fed forward, with a PI loop on what is left."""
        handling = self.handling
        if command.speed == 0:
            speed = abs(speed)  # the brake works either way
        if command.brake or (command.speed == 0 and speed < STANDING):
            self._reference, self._integral = speed, 0.0
            return -HARDEST_BRAKING if command.brake else -self._pedals.hold * self._pedals.brake
        self._reference = min(max(self._reference, speed - MOST_LAG), speed + MOST_LAG)
        forward = min(max((command.speed - self._reference) / SMOOTHING, -handling.braking), handling.acceleration)
        self._reference += forward * min(seconds, SMOOTHING)
        # The pedals act late, so the speed is judged as it will be by then.
        error = self._reference - (speed + forward * handling.delay)
        self._integral = min(max(self._integral + INTEGRAL_GAIN * error * seconds, -MOST_INTEGRAL), MOST_INTEGRAL)
        acceleration = min(forward + SPEED_GAIN * error + self._integral, handling.acceleration + MOST_INTEGRAL)
        return acceleration if command.speed else min(acceleration, 0.0)
