"""A PACMod 3 and a Raptor written from their makers' rules and DBC files, with nothing of our mappings in them."""

import math
from collections import defaultdict, deque
from functools import cache

import can
import cantools
from crccheck.crc import Crc8SaeJ1850

from tests.reference import DATA

WHEELBASE, RATIO = 2.0, 15.0
DBC = DATA / "dbc"


@cache
def database(name):
    return cantools.database.load_file(DBC / name, strict=False)


class FakeKit:
    """Also the link to itself. Once disabled it does not brake: the vehicle rolls on."""

    def __init__(self, clock):
        self.clock, self.database = clock, database(self.dbc)
        self.speed = self.wheel = 0.0
        self.enabled = self.override = False
        self.commands, self.sent_at, self.breaches = defaultdict(lambda: defaultdict(int)), defaultdict(list), []
        self.raw = {}  # report signals that are forced to a raw value
        self._waiting, self._reported_at, self._count = deque(), 0.0, 0

    def receive(self, wait):
        return self._waiting.popleft() if self._waiting else None

    def send(self, frame):
        message = self.database.get_message_by_frame_id(frame.arbitration_id)
        assert frame.is_extended_id == message.is_extended_frame
        signals = message.decode(frame.data, decode_choices=False)
        self.obey(message.name, signals, self.commands.get(message.name), frame.data)
        self.commands[message.name] = signals
        self.sent_at[message.name].append(self.clock.now())

    def run(self):
        now = self.clock.now()
        if self.override or any(now - times[-1] > 0.1 for times in self.sent_at.values()):
            self.enabled = False
        drag = 0.2
        self.speed = max(0.0, self.speed + ((self.actuate() if self.enabled else 0) - drag) * self.clock.step)
        if now - self._reported_at >= 1 / 30:
            self._reported_at, self._count = now, self._count + 1
            for name, values in self.reports().items():
                message = self.database.get_message_by_name(name)
                raw = {each.name: round(values.get(each.name, 0) / each.scale) for each in message.signals}
                data = message.encode({key: self.raw.get(key, raw[key]) for key in raw}, scaling=False, strict=False)
                extended = message.is_extended_frame
                self._waiting.append(can.Message(arbitration_id=message.frame_id, is_extended_id=extended, data=data))

    @property
    def curvature(self):
        return math.tan(self.wheel / RATIO) / WHEELBASE


class Pacmod(FakeKit):
    dbc, name = "pacmod.dbc", "pacmod3"

    def __init__(self, clock):
        super().__init__(clock)
        self._sane, self._last_frame_at, self._pedals = 0, -1.0, deque([0.0] * round(0.1 / clock.step))

    def obey(self, name, signals, before, data):
        if self.clock.now() - self._last_frame_at < 0.0005:
            self.breaches.append("frames closer than 500 µs")
        self._last_frame_at = self.clock.now()
        if name == "GLOBAL_CMD":
            expected = (before["COUNTER"] + 1) % 16 if before else 0
            sane = (signals["COUNTER"], signals["COMPLEMENT"]) == (expected, 15 - expected)
            self._sane = self._sane + 1 if sane else 0
            if not sane or not signals["SANITY_CHECK_REQUIRED"] or data[0] & 0xF8:
                self.breaches.append("bad GLOBAL_CMD")
        elif signals["IGNORE_OVERRIDES"]:
            self.breaches.append("ignores the driver")
        elif not signals["ENABLE"]:
            self.enabled = False
        elif before and not before["ENABLE"] and self._sane >= 3 and not self.override:
            self.enabled = True

    def actuate(self):
        steering = self.commands["STEERING_CMD"]
        turn = steering["ROTATION_RATE"] * self.clock.step
        self.wheel += min(max(steering["POSITION"] - self.wheel, -turn), turn)
        forward = self.commands["SHIFT_CMD"]["SHIFT_CMD"] == 3
        # Neither pedal is as strong as the rig file's defaults suppose.
        push = 2.4 * forward * self.commands["ACCEL_CMD"]["ACCEL_CMD"] - 5 * self.commands["BRAKE_CMD"]["BRAKE_CMD"]
        self._pedals.append(push)
        return self._pedals.popleft()

    def reports(self):
        return {
            "VEHICLE_SPEED_RPT": {"VEHICLE_SPEED": self.speed},
            "STEERING_RPT": {"OUTPUT_VALUE": self.wheel, "ENABLED": self.enabled},
            "GLOBAL_RPT_2": {"SYSTEM_ENABLED": self.enabled, "SYSTEM_OVERRIDE_ACTIVE": self.override},
            "ESTOP_RPT": {},
        }

    @property
    def signals_left(self):
        return self.commands["TURN_CMD"]["TURN_SIGNAL_CMD"] == 2


class Raptor(FakeKit):
    dbc, name = "raptor.dbc", "raptor"

    def obey(self, name, signals, before, data):
        (counter,) = (key for key in signals if key.endswith("RollingCntr"))
        if before and signals[counter] != (before[counter] + 1) % 16:
            self.breaches.append(f"bad counter in {name}")
        if data[7] != Crc8SaeJ1850.calc(data[:7]):
            self.breaches.append(f"bad checksum in {name}")
        if name == "AKit_GlobalEnbl":
            asked, was = signals["AKit_GlobalByWireEnblReq"], not before or before["AKit_GlobalByWireEnblReq"]
            self.enabled = bool(asked and (self.enabled or not was))

    def actuate(self):
        pedal, brake, steering = (self.commands[f"AKit_{name}Request"] for name in ("AccelPdl", "Brake", "Steering"))
        if steering["AKit_SteerCtrlEnblReq"] and steering["AKit_SteeringReqType"] == 2:
            self.wheel = RATIO * math.atan(WHEELBASE * steering["AKit_SteeringVehCurvatureReq"])
        in_speed_mode = pedal["AKit_AccelReqType"] == brake["AKit_BrakeCtrlReqType"] == 2
        in_drive = self.commands["AKit_PrndRequest"]["AKit_PrndStateReq"] == 4
        if not (in_speed_mode and in_drive and pedal["AKit_AccelPdlEnblReq"] and brake["AKit_BrakeCtrlEnblReq"]):
            return 0.0
        wanted = 20 * (pedal["AKit_SpeedReq"] - self.speed)
        return min(max(wanted, -(brake["AKit_SpeedModeDecelLim"] or 8)), pedal["AKit_SpeedModeAccelLim"] or 4)

    def reports(self):
        return {
            "DBW_Misc": {
                "DBW_MiscVehicleSpeed": self.speed,
                "DBW_MiscByWireEnabled": self.enabled,
                "DBW_MiscDriverActivity": self.override,
            },
            "DBW_SteeringReport": {
                "DBW_SteeringWhlAngleAct": math.degrees(self.wheel),
                "DBW_SteeringRollingCntr": self._count % 16,
            },
        }

    @property
    def signals_left(self):
        return self.commands["AKit_OtherActuators"]["AKit_TurnSignalReq"] == 1
