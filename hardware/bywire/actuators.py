"""From speed and curvature to what a kit takes: wheel angles, an acceleration, or pedals."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Annotated

from pydantic import Field

from hardware.ports import Command, Handling
from worlds.scenario_files.schema import Entry, Positive

SMOOTHING = 0.15  # s over which the speed loop's reference follows the command
SPEED_GAIN = 2.0  # m/s² for each m/s of error
INTEGRAL_GAIN = 1.0  # m/s² for each metre of error
MOST_INTEGRAL = 1.0  # m/s²: drag and a slope of one in ten
HARDEST_BRAKING = 8.0  # m/s²
STANDING = 0.15  # m/s; below it, a command to stand holds the brake
TURN_SIGNALS = {"off": 0, "left": 1, "right": 2}


class SteeringGear(Entry):
    wheelbase: Positive  # m
    ratio: Positive = 1.0  # steering-wheel angle over road-wheel angle


class Pedals(Entry):
    throttle: Positive = 3.0  # m/s² with the pedal right down
    brake: Positive = 6.0  # m/s² with the pedal right down
    hold: Annotated[float, Field(gt=0, le=1)] = 0.35  # brake pedal at rest


class Actuators:
    def __init__(self, handling: Handling, gear: SteeringGear, pedals: Pedals, turning_radius: float) -> None:
        self._handling, self._gear, self._pedals = handling, gear, pedals
        full_lock = gear.ratio * math.atan(gear.wheelbase / turning_radius)
        self._wheel_rate = full_lock / handling.steering_time if handling.steering_time else 1e6
        self._reference = self._integral = 0.0

    def quantities(self, command: Command, speed: float, seconds: float, engaged: bool) -> dict[str, float]:
        """All that a mapping may send for a command, `seconds` after the last call."""
        road_wheel = math.atan(self._gear.wheelbase * command.curvature)
        acceleration = self._acceleration(command, speed, seconds, engaged)
        return {
            "speed": 0.0 if command.brake else command.speed,
            "acceleration": acceleration,
            "throttle": min(max(acceleration / self._pedals.throttle, 0.0), 1.0),
            "brake": 1.0 if command.brake else min(max(-acceleration / self._pedals.brake, 0.0), 1.0),
            "stop": command.brake,
            "curvature": command.curvature,
            "road_wheel": road_wheel,
            "steering_wheel": road_wheel * self._gear.ratio,
            "steering_wheel_rate": self._wheel_rate,
            "signal": TURN_SIGNALS[command.signal],
        }

    def curvature(self, measures: Mapping[str, float]) -> float | None:
        if "curvature" in measures:
            return measures["curvature"]
        if "road_wheel" in measures:
            return math.tan(measures["road_wheel"]) / self._gear.wheelbase
        if "steering_wheel" in measures:
            return math.tan(measures["steering_wheel"] / self._gear.ratio) / self._gear.wheelbase
        return None

    def _acceleration(self, command: Command, speed: float, seconds: float, engaged: bool) -> float:
        """The speed loop: a reference that the vehicle can follow, fed forward, with a PI loop on what is left."""
        if command.brake or not engaged or (command.speed == 0 and speed < STANDING):
            self._reference, self._integral = speed, 0.0
            return -HARDEST_BRAKING if command.brake else -self._pedals.hold * self._pedals.brake
        most, least = min(self._handling.acceleration, self._pedals.throttle), -self._handling.braking
        forward = min(max((command.speed - self._reference) / SMOOTHING, least), most)
        self._reference += forward * min(seconds, SMOOTHING)
        # The pedals act late, so the speed is judged as it will be by then.
        error = self._reference - (speed + forward * self._handling.delay)
        self._integral = min(max(self._integral + INTEGRAL_GAIN * error * seconds, -MOST_INTEGRAL), MOST_INTEGRAL)
        return min(forward + SPEED_GAIN * error + self._integral, most + MOST_INTEGRAL)
