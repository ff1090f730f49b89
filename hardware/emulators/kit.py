"""What emulated kits have in common. Each is written from its maker's rules and DBC, and uses none of our mappings."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Set
from typing import Any, ClassVar, Literal, cast

import can
from cantools.database.can import Database

from hardware.bywire.dbc import raw_of
from hardware.bywire.mapping import Gear
from hardware.emulators.chassis import Chassis, Controls
from hardware.emulators.faults import Fault
from hardware.simulated import Odometer
from sim.world import World

System = Literal["brake", "throttle", "steering", "shift"]
Signals = Mapping[str, float]

STEERING_RATIO = 15.0
STOPPERS = {Fault.OVERRIDE: "override", Fault.EMERGENCY_STOP: "emergency stop"}
SYSTEMS: dict[System, Fault] = {
    "brake": Fault.BRAKE_DISABLED,
    "throttle": Fault.THROTTLE_DISABLED,
    "steering": Fault.STEERING_DISABLED,
    "shift": Fault.SHIFT_DISABLED,
}
_PAST_TIME_OUT = 0.01  # s
_LEAST_WHEELBASE = 0.5  # m


class EmulatedKit(ABC):
    """An override or an emergency stop brakes the vehicle. What else a disabled kit does is its own affair."""

    REPORT_PERIOD: ClassVar[float]  # s
    TIME_OUT: ClassVar[float]  # s without a command after which it disables itself
    STEERING_COMMAND: ClassVar[str]
    FIRST_GEAR: ClassVar[Gear] = "park"

    def __init__(self, world: World, database: Database, drift: float = 0.0, steering_offset: float = 0.0) -> None:
        """Its readings overstate by the share `drift`, and fall short of the true curvature by `steering_offset`."""
        self.systems: set[System] = set()  # those that are enabled
        self.cause = "none"  # why it last disabled itself
        self.chassis = Chassis(world, self.FIRST_GEAR)
        self.wheelbase = round(max(0.7 * world.scenario.vehicle.length, _LEAST_WHEELBASE), 2)
        self._world, self._odometer, self._scale, self._offset = world, Odometer(world), 1 + drift, steering_offset
        self._speed = self._curvature = 0.0  # as it last measured them
        self._by_name = {message.name: message for message in database.messages}
        self._by_id = {(message.frame_id, message.is_extended_frame): message for message in database.messages}
        self._commands: dict[str, Signals] = {}  # the latest of each message
        self._heard_at: dict[str, float] = {}
        self._count = 0  # of reports
        self._reported_at = self._deaf_until = -math.inf
        self._has_timed_out = False

    @property
    def enabled(self) -> bool:
        return bool(self.systems)

    @property
    def faults(self) -> Set[Fault]:
        return self.chassis.faults

    @property
    def steering_id(self) -> int:
        return self._by_name[self.STEERING_COMMAND].frame_id

    def rig_lines(self) -> str:
        """What a rig file must say of it under `drive`, besides its name, DBC, bus and handling."""
        return f"  steering: {{wheelbase: {self.wheelbase:g}, ratio: {STEERING_RATIO:g}}}\n"

    def receive(self, frame: can.Message, now: float) -> None:
        message = self._by_id.get((frame.arbitration_id, frame.is_extended_id))
        if message is None or self._is_cut_off or now < self._deaf_until:
            return
        if len(frame.data) != message.length:
            self._disable("bad checksum")
            return
        signals = cast(Signals, message.decode(bytes(frame.data), decode_choices=False))
        if self._obey(message.name, signals, bytes(frame.data), now):
            self._commands[message.name], self._heard_at[message.name] = signals, now
            self._act()

    def transmit(self, now: float) -> list[can.Message]:
        if Fault.TIME_OUT in self.faults and not self._has_timed_out:
            self._deaf_until = now + self.TIME_OUT + _PAST_TIME_OUT
        self._has_timed_out = Fault.TIME_OUT in self.faults
        self._watch_commands(now)
        for fault in self.faults & STOPPERS.keys():
            self._disable(STOPPERS[fault])
        self._act()
        period = self.REPORT_PERIOD
        if now - self._reported_at < period:
            return []
        self._reported_at = self._reported_at + period if now - self._reported_at < 2 * period else now
        if self._is_cut_off or Fault.REPORTS_SILENT in self.faults:
            return []
        self._count += Fault.BAD_COUNTER not in self.faults
        speed, curvature = self._odometer.read()
        self._speed, self._curvature = speed * self._scale, (curvature - self._offset) * self._scale
        return list(self._reports())

    @abstractmethod
    def _obey(self, name: str, signals: Signals, data: bytes, now: float) -> bool:
        """Enables and disables as a command says. False if it is to be thrown away."""

    @abstractmethod
    def _watch_commands(self, now: float) -> None:
        """Disables what has timed out."""

    @abstractmethod
    def _actuate(self) -> Controls:
        """What the enabled systems make of the latest commands. It also shifts."""

    @abstractmethod
    def _reports(self) -> Iterator[can.Message]: ...

    def _act(self) -> None:
        self.systems -= self._refusing
        stopped = self.faults & STOPPERS.keys()
        self.chassis.control(Controls(braking=self.chassis.braking) if stopped else self._actuate())

    @property
    def _refusing(self) -> set[System]:
        return {system for system, fault in SYSTEMS.items() if fault in self.faults}

    @property
    def _is_cut_off(self) -> bool:
        return Fault.BUS_OFF in self.faults or Fault.BUS_CUT in self.faults

    @property
    def _steering_wheel(self) -> float:
        return STEERING_RATIO * math.atan(self.wheelbase * self._curvature)

    def _steered_to(self, curvature: float) -> float:
        """The true curvature when its own sensor reads this."""
        return curvature + self._offset - self._world.scenario.simulation.steering_offset

    def _disable(self, cause: str) -> None:
        if self.systems:
            self.systems, self.cause = set(), cause

    def _frame(self, name: str, values: Signals) -> can.Message:
        """Signals that are not given are 0, and those that this version of the DBC lacks are left out."""
        message = self._by_name[name]
        raw = {
            signal.name: raw_of(signal, values[signal.name]) if signal.name in values else 0
            for signal in message.signals
        }
        data = message.encode(cast(dict[str, Any], raw), scaling=False, strict=False)
        return can.Message(arbitration_id=message.frame_id, is_extended_id=message.is_extended_frame, data=data)


def cut_short(frame: can.Message) -> can.Message:
    """How a report with no counter or checksum of its own is spoilt."""
    return can.Message(arbitration_id=frame.arbitration_id, is_extended_id=frame.is_extended_id, data=frame.data[:1])
