"""CommonRoad's vehicle type 2, a BMW 320i, by the figures of the benchmark's kinematic single-track model."""

from __future__ import annotations

import math

from worlds.scenario import Simulation, Vehicle

LENGTH, WIDTH = 4.508, 1.610  # m
WHEELBASE = 2.5789128  # m
CENTRE = 1.4227170936  # m from the rear axle to the point whose position a CommonRoad file gives
STEERING_ANGLE = 1.066  # rad, at full lock
STEERING_RATE = 0.4  # rad/s
GRIP = 11.5  # m/s², of braking and cornering together
SWITCHING_SPEED = 7.319  # m/s, above which the engine's power limits acceleration
TOP_SPEED = 50.8  # m/s

_MARGIN = 0.2  # m: the benchmark asks for none, and its recorded traffic passes close
_TURNING_RADIUS = WHEELBASE / math.tan(STEERING_ANGLE)


def vehicle(speed: float) -> Vehicle:
    return Vehicle(LENGTH, WIDTH, LENGTH / 2 - CENTRE, _TURNING_RADIUS, min(speed, TOP_SPEED), _MARGIN)


def simulation(car: Vehicle) -> Simulation:
    """Limits that the model can keep at every steering angle, and at every speed up to the car's."""
    return Simulation(
        steering_time=WHEELBASE / car.turning_radius / STEERING_RATE,  # curvature changes slowest when straight
        acceleration=GRIP * SWITCHING_SPEED / max(car.speed, SWITCHING_SPEED),
        braking=GRIP,
        scanners="all-round",
    )
