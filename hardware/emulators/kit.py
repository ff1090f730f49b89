"""Our own drive-by-wire kit, as kits/mvrrt.dbc describes it, on the simulated car."""

from __future__ import annotations

import math
from collections.abc import Set
from typing import Any, cast

import can

from hardware.bywire.frames import LONGEST_COUNTER_STEP, checksum, load_dbc
from hardware.bywire.mapping import KITS, OWN_KIT
from hardware.emulators.faults import Fault
from sim.world import World

WATCHDOG = 0.25  # s
REPORT_PERIOD = 0.02  # s
_STOPPERS = {Fault.OVERRIDE: "override", Fault.EMERGENCY_STOP: "emergency stop"}


class EmulatedKit:
    """Whenever it is not enabled, the cart brakes with its wheel held. Its reports overstate by the share `drift`."""

    def __init__(self, world: World, drift: float = 0.0) -> None:
        self.enabled = False
        self.cause = "none"  # why it last disabled itself
        self.faults: Set[Fault] = frozenset()
        self._world, self._scale = world, 1 + drift
        database = load_dbc(KITS / f"{OWN_KIT}.dbc")
        self._command, self._report = (database.get_message_by_name(name) for name in ("Command", "Report"))
        self._enable_was = True  # so that a 1 from the start is no edge
        self._their_count: int | None = None
        self._count = 0
        self._commanded_at = self._reported_at = -math.inf

    def receive(self, frame: can.Message, now: float) -> None:
        if frame.arbitration_id != self._command.frame_id or frame.is_extended_id or self._is_cut_off:
            return
        if len(frame.data) != self._command.length or frame.data[-1] != checksum("j1850", frame.data[:-1]):
            self._disable("bad checksum")
            return
        signals = cast(dict[str, Any], self._command.decode(bytes(frame.data), decode_choices=False))
        before, self._their_count = self._their_count, signals["Counter"]
        if before is not None and not 0 < (signals["Counter"] - before) % 256 <= LONGEST_COUNTER_STEP:
            self._disable("bad counter")
        elif not signals["Enable"]:
            self._disable("none")
        elif not self._enable_was and not self.faults & _STOPPERS.keys():
            self.enabled, self.cause = True, "none"
        self._enable_was, self._commanded_at = signals["Enable"], now
        if self.enabled:
            curvature = self._world.curvature if Fault.STEERING_STUCK in self.faults else signals["Curvature"]
            self._world.command(0.0 if signals["Stop"] else signals["Speed"], curvature)

    def transmit(self, now: float) -> can.Message | None:
        if now - self._commanded_at > WATCHDOG:
            self._disable("watchdog")
        for fault in self.faults & _STOPPERS.keys():
            self._disable(_STOPPERS[fault])
        if now - self._reported_at < REPORT_PERIOD:
            return None
        self._reported_at = self._reported_at + REPORT_PERIOD if now - self._reported_at < 2 * REPORT_PERIOD else now
        if self._is_cut_off or Fault.REPORTS_SILENT in self.faults:
            return None
        self._count += Fault.BAD_COUNTER not in self.faults
        signals = {
            "Speed": self._measured("Speed", self._world.speed),
            "Curvature": self._measured("Curvature", self._world.curvature),
            "Enabled": self.enabled,
            "Override": Fault.OVERRIDE in self.faults,
            "EmergencyStop": Fault.EMERGENCY_STOP in self.faults,
            "ActuatorFault": 0,
            "Cause": self.cause,
            "Counter": self._count % 256,
            "Checksum": 0,
        }
        data = bytearray(self._report.encode(cast(dict[str, Any], signals), strict=False))
        data[-1] = checksum("j1850", data[:-1]) ^ (Fault.BAD_CHECKSUM in self.faults)
        return can.Message(arbitration_id=self._report.frame_id, is_extended_id=False, data=data)

    @property
    def _is_cut_off(self) -> bool:
        return Fault.BUS_OFF in self.faults or Fault.BUS_CUT in self.faults

    def _measured(self, name: str, value: float) -> float:
        limit = self._report.get_signal_by_name(name).maximum or math.inf
        return min(max(value * self._scale, -limit), limit)

    def _disable(self, cause: str) -> None:
        if self.enabled:
            self.enabled, self.cause = False, cause
            self._world.command(0.0, self._world.curvature)
