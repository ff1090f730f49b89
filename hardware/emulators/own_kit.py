"""Our own drive-by-wire kit, as kits/mvrrt.dbc describes it. Whenever it is not enabled, it brakes."""

from __future__ import annotations

import math
from collections.abc import Iterator

import can

from hardware.bywire.dbc import checksum
from hardware.bywire.frames import LONGEST_COUNTER_STEP
from hardware.bywire.mapping import Gear
from hardware.emulators.chassis import Controls
from hardware.emulators.faults import Fault
from hardware.emulators.kit import STOPPERS, SYSTEMS, EmulatedKit, Signals

_GEARS: tuple[Gear | None, ...] = ("forward", "reverse", "neutral", "park", None)
_CAUSES = ("none", "watchdog", "bad counter", "bad checksum", "override", "emergency stop")


class OwnKit(EmulatedKit):
    REPORT_PERIOD, TIME_OUT, STEERING_COMMAND, FIRST_GEAR = 0.02, 0.25, "Command", "forward"

    def rig_lines(self) -> str:
        return ""

    def _obey(self, name: str, signals: Signals, data: bytes, now: float) -> bool:
        if name != "Command":
            return False
        if data[-1] != checksum("j1850", data[:-1]):
            self._disable("bad checksum")
            return False
        before = self._commands.get(name)
        if before and not 0 < (signals["Counter"] - before["Counter"]) % 256 <= LONGEST_COUNTER_STEP:
            self._disable("bad counter")
        elif not signals["Enable"]:
            self._disable("none")
        elif before and not before["Enable"] and not self.faults & STOPPERS.keys() and not self._refusing:
            self.systems, self.cause = set(SYSTEMS), "none"
        return True

    def _watch_commands(self, now: float) -> None:
        if now - self._heard_at.get("Command", -math.inf) > self.TIME_OUT:
            self._disable("watchdog")

    def _actuate(self) -> Controls:
        chassis = self.chassis
        if self._refusing:
            self._disable("none")
        if not self.enabled:
            return Controls(braking=chassis.braking, speed=0.0)
        command = self._commands["Command"]
        speed = 0.0 if command["Stop"] else command["Speed"]
        if not speed and (gear := _GEARS[int(command.get("Gear", 0))]):
            chassis.shift(gear)
        return Controls(chassis.acceleration, chassis.braking, speed, self._steered_to(command["Curvature"]))

    def _reports(self) -> Iterator[can.Message]:
        signals = {
            "Speed": self._speed,
            "Curvature": self._curvature,
            "Enabled": self.enabled,
            "Override": Fault.OVERRIDE in self.faults,
            "EmergencyStop": Fault.EMERGENCY_STOP in self.faults,
            "Cause": _CAUSES.index(self.cause),
            "Gear": _GEARS.index(self.chassis.gear),
            "Counter": self._count % 256,
        }
        frame = self._frame("Report", signals)
        frame.data[-1] = checksum("j1850", frame.data[:-1]) ^ (Fault.BAD_CHECKSUM in self.faults)
        yield frame
