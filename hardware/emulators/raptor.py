"""A New Eagle Raptor in its speed and curvature modes, by the comments in its DBC. Once disabled, it lets go."""

from __future__ import annotations

import math
from collections.abc import Iterator

import can

from hardware.bywire.dbc import checksum
from hardware.bywire.frames import LONGEST_COUNTER_STEP
from hardware.bywire.mapping import Gear
from hardware.emulators.chassis import Controls
from hardware.emulators.faults import Fault
from hardware.emulators.kit import STOPPERS, EmulatedKit, Signals, System, cut_short

GLOBAL, GLOBAL_ENABLE = "AKit_GlobalEnbl", "AKit_GlobalByWireEnblReq"
VEHICLE_LOOP = 2  # the request type that asks for a speed, or a curvature
WHEEL_RADIUS = 0.3  # m
_REQUESTS: dict[System, tuple[str, str]] = {  # each system's message, and its enable
    "brake": ("AKit_BrakeRequest", "AKit_BrakeCtrlEnblReq"),
    "throttle": ("AKit_AccelPdlRequest", "AKit_AccelPdlEnblReq"),
    "steering": ("AKit_SteeringRequest", "AKit_SteerCtrlEnblReq"),
    "shift": ("AKit_PrndRequest", "AKit_PrndCtrlEnblReq"),
}
_COMMANDS = (GLOBAL, *(message for message, _ in _REQUESTS.values()))
_GEARS: dict[float, Gear | None] = {0: None, 1: "park", 2: "reverse", 3: "neutral", 4: "forward"}
_CODES = {gear: code for code, gear in _GEARS.items()}


class Raptor(EmulatedKit):
    # The DBC gives no times, so these are assumed.
    REPORT_PERIOD, TIME_OUT, STEERING_COMMAND = 0.02, 0.1, "AKit_SteeringRequest"
    _by_wire = False
    _comms_fault = False  # until the global enable is switched off

    def _obey(self, name: str, signals: Signals, data: bytes, now: float) -> bool:
        if name not in _COMMANDS:
            return False
        if data[-1] != checksum("j1850", data[:-1]):
            self._disable("bad checksum")
            return False
        before, counter = self._commands.get(name), next(key for key in signals if key.endswith("RollingCntr"))
        if before and not 0 < (signals[counter] - before[counter]) % 16 <= LONGEST_COUNTER_STEP:
            self._disable("bad counter")
        elif name == GLOBAL and not signals[GLOBAL_ENABLE]:
            self._disable("none")
            self._comms_fault = False
        elif name == GLOBAL and before and not before[GLOBAL_ENABLE] and self._is_ready(now):
            self._by_wire, self.cause = True, "none"
        return True

    def _is_ready(self, now: float) -> bool:
        return self._hears_all(now) and not self._comms_fault and not self.faults & STOPPERS.keys()

    def _hears_all(self, now: float) -> bool:
        return all(now - self._heard_at.get(name, -math.inf) <= self.TIME_OUT for name in _COMMANDS)

    def _watch_commands(self, now: float) -> None:
        if not self._hears_all(now):
            self._disable("watchdog")

    def _disable(self, cause: str) -> None:
        self._comms_fault |= self._by_wire and cause in ("watchdog", "bad counter", "bad checksum")
        self._by_wire = False
        super()._disable(cause)

    def _actuate(self) -> Controls:
        if not self._by_wire:
            return Controls()
        asked = {system: self._commands[message] for system, (message, _) in _REQUESTS.items()}
        self.systems = {system for system, (_, enable) in _REQUESTS.items() if asked[system][enable]} - self._refusing
        chassis, pedal, brake, steering = self.chassis, asked["throttle"], asked["brake"], asked["steering"]
        curvature = None
        if "steering" in self.systems and steering["AKit_SteeringReqType"] == VEHICLE_LOOP:
            curvature = self._steered_to(steering["AKit_SteeringVehCurvatureReq"])
        if not pedal["AKit_AccelReqType"] == brake["AKit_BrakeCtrlReqType"] == VEHICLE_LOOP:
            return Controls(curvature=curvature)
        speed, gear = pedal["AKit_SpeedReq"], _GEARS.get(asked["shift"]["AKit_PrndStateReq"])
        if gear and not speed and self.systems >= {"shift", "brake"}:
            chassis.shift(gear)
        drive = min(chassis.acceleration, pedal["AKit_SpeedModeAccelLim"] or math.inf)
        braking = min(chassis.braking, brake["AKit_SpeedModeDecelLim"] or math.inf)
        return Controls(
            drive if "throttle" in self.systems else 0.0, braking if "brake" in self.systems else 0.0, speed, curvature
        )

    def _reports(self) -> Iterator[can.Message]:
        override, count, on = Fault.OVERRIDE in self.faults, self._count % 16, self.systems
        brake = {"DBW_BrakeEnabled": "brake" in on, "DBW_BrakeDriverActivity": override, "DBW_BrakeRollingCntr": count}
        yield self._frame("DBW_BrakeReport", brake)
        pedal = {"DBW_AccelPdlEnabled": "throttle" in on, "DBW_AccelPdlRollingCntr": count}
        yield self._frame("DBW_AccelPdlReport", pedal)
        wheel = {"DBW_SteeringWhlAngleAct": math.degrees(self._steering_wheel), "DBW_SteeringRollingCntr": count}
        yield self._frame("DBW_SteeringReport", {**wheel, "DBW_SteeringEnabled": "steering" in on})
        gear = {"DBW_PrndStateActual": _CODES[self.chassis.gear], "DBW_PrndCtrlEnabled": "shift" in on}
        yield self._frame("DBW_PrndReport", gear)
        if "DBW_WheelSpeedReport" in self._by_name and Fault.OLD_PLATFORM not in self.faults:
            wheels = {f"DBW_WhlSpd_{corner}": self._speed / WHEEL_RADIUS for corner in ("FL", "FR", "RL", "RR")}
            yield self._frame("DBW_WheelSpeedReport", wheels)
        misc = {
            "DBW_MiscVehicleSpeed": abs(self._speed),
            "DBW_MiscByWireEnabled": self._by_wire,
            "DBW_MiscDriverActivity": override,
            "DBW_MiscFault": self._comms_fault or Fault.EMERGENCY_STOP in self.faults,
            "DBW_MiscAKitCommFault": self._comms_fault,
        }
        frame = self._frame("DBW_Misc", misc)
        yield cut_short(frame) if Fault.BAD_CHECKSUM in self.faults else frame
