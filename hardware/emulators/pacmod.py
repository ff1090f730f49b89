"""A PACMod 3, by its User CAN Protocol. Each system enables and times out on its own, and a disabled one lets go."""

from __future__ import annotations

import math
from collections.abc import Iterator

import can

from hardware.bywire.mapping import Gear
from hardware.emulators.chassis import DRAG, Controls
from hardware.emulators.faults import Fault
from hardware.emulators.kit import STEERING_RATIO, STOPPERS, EmulatedKit, Signals, System, cut_short

SANE_FRAMES = 3  # of GLOBAL_CMD in a row, before anything enables
BRAKE_TO_SHIFT = 0.5
_PREFIXES: dict[System, str] = {"brake": "BRAKE", "throttle": "ACCEL", "steering": "STEERING", "shift": "SHIFT"}
_GEARS: dict[float, Gear | None] = {0: "park", 1: "reverse", 2: "neutral", 3: "forward", 5: None}
_CODES = {gear: code for code, gear in _GEARS.items()}
_USUAL_THROTTLE, _USUAL_BRAKE = 0.4, 0.8  # pedals at which the vehicle does what the scenario says that it can
_MOST_ACCELERATION, _MOST_BRAKING = 4.0, 8.0  # m/s², where the scenario sets no limit


class Pacmod(EmulatedKit):
    REPORT_PERIOD, TIME_OUT, STEERING_COMMAND = 1 / 30, 0.1, "STEERING_CMD"
    _sane_frames = 0
    _has_fault = False  # until it is cleared
    _timed_out: frozenset[System] = frozenset()

    @property
    def _pedals(self) -> tuple[float, float]:
        """m/s² with the throttle right down, and with the brake."""
        throttle = (min(self.chassis.acceleration, _MOST_ACCELERATION) + DRAG) / _USUAL_THROTTLE
        return throttle, min(self.chassis.braking, _MOST_BRAKING) / _USUAL_BRAKE

    def rig_lines(self) -> str:
        return super().rig_lines() + "  pedals: {{throttle: {:g}, brake: {:g}}}\n".format(*self._pedals)

    @property
    def _checks_sanity(self) -> bool:
        return bool(self._commands.get("GLOBAL_CMD", {}).get("SANITY_CHECK_REQUIRED"))

    def _obey(self, name: str, signals: Signals, data: bytes, now: float) -> bool:
        before = self._commands.get(name)
        self._has_fault &= not signals.get("CLEAR_FAULTS")
        if name == "GLOBAL_CMD" and signals.get("SANITY_CHECK_REQUIRED"):
            in_step = before is None or (signals["COUNTER"] - before["COUNTER"]) % 16 == 1
            is_sane = in_step and signals["COUNTER"] + signals["COMPLEMENT"] == 15
            self._sane_frames = self._sane_frames + 1 if is_sane else 0
            if not is_sane:
                self._fail("bad counter")
        for system, prefix in _PREFIXES.items():
            if name == f"{prefix}_CMD":
                self._timed_out -= {system} if not signals["ENABLE"] else set()
                if not signals["ENABLE"]:
                    self.systems.discard(system)
                elif before and not before["ENABLE"] and self._is_ready:
                    self.systems.add(system)
                    self.cause = "none"
        return True

    @property
    def _is_ready(self) -> bool:
        is_sane = not self._checks_sanity or self._sane_frames >= SANE_FRAMES
        return is_sane and not self._has_fault and not self.faults & STOPPERS.keys()

    def _fail(self, cause: str) -> None:
        self._has_fault |= self.enabled
        self._disable(cause)

    def _watch_commands(self, now: float) -> None:
        late = {system for system in self.systems if now - self._heard_at[f"{_PREFIXES[system]}_CMD"] > self.TIME_OUT}
        if self._checks_sanity and now - self._heard_at["GLOBAL_CMD"] > self.TIME_OUT:
            self._sane_frames, late = 0, set(self.systems)
            self._fail("watchdog")
        if late:
            self.systems, self._timed_out, self.cause = self.systems - late, self._timed_out | late, "watchdog"

    def _asked(self, system: System, signal: str) -> float | None:
        return self._commands[f"{_PREFIXES[system]}_CMD"][signal] if system in self.systems else None

    def _actuate(self) -> Controls:
        throttle, brake = self._asked("throttle", "ACCEL_CMD") or 0.0, self._asked("brake", "BRAKE_CMD") or 0.0
        wheel, code = self._asked("steering", "POSITION"), self._asked("shift", "SHIFT_CMD")
        if code is not None and (gear := _GEARS.get(code)) and brake > BRAKE_TO_SHIFT:
            self.chassis.shift(gear)
        curvature = None if wheel is None else self._steered_to(math.tan(wheel / STEERING_RATIO) / self.wheelbase)
        return Controls(throttle * self._pedals[0], brake * self._pedals[1], None, curvature)

    def _reports(self) -> Iterator[can.Message]:
        override = Fault.OVERRIDE in self.faults
        outputs = {"steering": self._steering_wheel, "shift": _CODES[self.chassis.gear]}
        for system, prefix in _PREFIXES.items():
            flags = {"ENABLED": system in self.systems, "COMMAND_TIMEOUT": system in self._timed_out}
            flags["OVERRIDE_ACTIVE"] = override and system == "brake"
            yield self._frame(f"{prefix}_RPT", {**flags, "OUTPUT_VALUE": outputs.get(system, 0.0)})
        state = {"SYSTEM_ENABLED": self.enabled, "SYSTEM_OVERRIDE_ACTIVE": override}
        state |= {"SYSTEM_FAULT_ACTIVE": self._has_fault, "SYSTEM_READY": self._is_ready}
        if "GLOBAL_RPT_2" in self._by_name and Fault.OLD_PLATFORM not in self.faults:
            yield self._frame("GLOBAL_RPT_2", state)
        elif "GLOBAL_RPT" in self._by_name:
            yield self._frame("GLOBAL_RPT", {f"PACMOD_{name}": value for name, value in state.items()})
        if "ESTOP_RPT" in self._by_name:
            yield self._frame("ESTOP_RPT", {"ESTOP": Fault.EMERGENCY_STOP in self.faults})
        speed = self._frame("VEHICLE_SPEED_RPT", {"VEHICLE_SPEED": self._speed, "VEHICLE_SPEED_VALID": 1})
        yield cut_short(speed) if self.faults & {Fault.BAD_COUNTER, Fault.BAD_CHECKSUM} else speed
