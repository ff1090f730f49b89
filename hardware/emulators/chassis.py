"""The vehicle under an emulated kit: a gearbox, late actuators, and nothing but drag to stop it when it is let go."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Set
from typing import NamedTuple

from hardware.bywire.mapping import Gear
from hardware.emulators.faults import Fault
from sim.world import TICKS_A_SECOND, World

DRAG = 0.2  # m/s²
PARKING_BRAKE = 2.0  # m/s²
SHIFT_TIME = 0.4  # s
_TICK = 1 / TICKS_A_SECOND
_TIME_SLACK = 1e-9  # s; sums of ticks round
_STUCK_IN: dict[Fault, Gear] = {Fault.STUCK_IN_PARK: "park", Fault.STUCK_IN_REVERSE: "reverse"}


class Controls(NamedTuple):
    """What acts on the vehicle. The default is nothing at all."""

    drive: float = 0.0  # m/s², at most
    braking: float = 0.0  # m/s², at most
    speed: float | None = None  # along the gear, if the kit's own loop uses no more of either than it needs for this
    curvature: float | None = None  # None leaves the wheel where it is


class Chassis:
    def __init__(self, world: World, gear: Gear) -> None:
        vehicle, limits = world.scenario.vehicle, world.scenario.simulation
        self.gear: Gear | None = gear  # None while it shifts
        self.faults: Set[Fault] = frozenset()
        self.acceleration, self.braking = limits.acceleration or math.inf, limits.braking or math.inf
        self._world, self._delay = world, limits.delay
        self._lock = 1 / vehicle.turning_radius if limits.limit_steering else math.inf
        self._turn = _TICK / (vehicle.turning_radius * limits.steering_time) if limits.steering_time else math.inf
        self._controls = Controls()
        self._on_the_way: deque[tuple[float, Controls]] = deque()
        self._shift: tuple[float, Gear] | None = None  # when it ends, and in which gear
        world.carry(0.0, 0.0)
        world.every(_TICK, self._step)

    def control(self, controls: Controls) -> None:
        if controls != (self._on_the_way[-1][1] if self._on_the_way else self._controls):
            self._on_the_way.append((self._world.time + self._delay, controls))

    def shift(self, gear: Gear) -> None:
        """Only at rest."""
        if self.gear not in (None, gear) and not self._world.speed and not self.faults & _STUCK_IN.keys():
            self.gear, self._shift = None, (self._world.time + SHIFT_TIME, gear)

    def suffer(self, faults: Set[Fault]) -> None:
        if Fault.LEFT_IN_REVERSE in faults - self.faults:
            self.gear, self._shift = "reverse", None
        for fault in faults & _STUCK_IN.keys():
            self.gear, self._shift = _STUCK_IN[fault], None
        self.faults = faults

    def _step(self) -> None:
        world = self._world
        while self._on_the_way and self._on_the_way[0][0] <= world.time + _TIME_SLACK:
            self._controls = self._on_the_way.popleft()[1]
        if self._shift and world.time >= self._shift[0]:
            self.gear, self._shift = self._shift[1], None
        curvature, wanted = world.curvature, self._controls.curvature
        if wanted is not None and Fault.STEERING_STUCK not in self.faults:
            curvature += min(max(min(max(wanted, -self._lock), self._lock) - curvature, -self._turn), self._turn)
        world.carry(self._next_speed(world.speed), curvature)

    def _next_speed(self, speed: float) -> float:
        drive, braking, wanted, _ = self._controls
        way = {"forward": 1, "reverse": -1}.get(self.gear or "", 0) * (-1 if Fault.WRONG_WAY in self.faults else 1)
        drag = DRAG
        if Fault.PARKING_BRAKE in self.faults:
            drive, drag = 0.0, PARKING_BRAKE
        if Fault.BRAKE_FAILURE in self.faults and not self.faults & {Fault.OVERRIDE, Fault.EMERGENCY_STOP}:
            braking = 0.0
        if wanted is None:
            return _slowed(speed + way * drive * _TICK, (braking + drag) * _TICK)
        if not way or not drive or way * speed < 0:
            return _slowed(speed, max(braking if abs(speed) > wanted or way * speed < 0 else 0.0, drag) * _TICK)
        return way * min(max(wanted, way * speed - max(braking, drag) * _TICK), way * speed + drive * _TICK) + 0.0


def _slowed(speed: float, by: float) -> float:
    return math.copysign(abs(speed) - by, speed) if abs(speed) > by else 0.0
