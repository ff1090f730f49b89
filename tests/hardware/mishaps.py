"""What must become of an overtake with each fault that the emulator can inject, on each kit."""

from typing import Literal, NamedTuple

from hardware.emulators.faults import Fault

OVERTAKE = """
map: {roads: [{centre: [[0, 0], [90, 0]]}]}
start: {x: 3, y: -1.75, heading: 0}
goal: {x: 28, y: -1.75, heading: 0}
obstacles: [{x: 16, y: -1.75, length: 4.5, width: 1.8}]
"""
PULLING_OUT = 3.5  # s after the kit enables
NO_EFFECT, UNKNOWN = "BRAKING HAS NO EFFECT", "THE VEHICLE MAY STILL BE MOVING"


class Mishap(NamedTuple):
    said: str  # a pattern for what the program must print
    truth: Literal["goal", "at rest", "rolling"] = "at rest"
    from_power_on: bool = False


_ON_OUR_KIT = {
    Fault.SCANNER_SILENT: Mishap("stale scans"),
    Fault.SCANNER_NOISE: Mishap("stale scans"),
    Fault.SCANNER_DAZZLED: Mishap("stale scans"),
    Fault.SCANNER_ERROR: Mishap("the scanner reports"),
    Fault.SCANNER_RESTART: Mishap("stale scans|restarted"),
    Fault.REPORTS_SILENT: Mishap("stale reports"),
    Fault.BAD_COUNTER: Mishap("bad counter|does not fit the DBC"),
    Fault.BAD_CHECKSUM: Mishap("bad checksum|does not fit the DBC"),
    Fault.BUS_OFF: Mishap("bus-off"),
    Fault.BUS_CUT: Mishap("stale reports"),
    Fault.OVERRIDE: Mishap("the driver took over"),
    Fault.EMERGENCY_STOP: Mishap("EmergencyStop|ESTOP|DBW_MiscFault"),
    Fault.STEERING_STUCK: Mishap("steering does not follow|left the path"),
    Fault.TIME_OUT: Mishap("disabled itself|FAULT_ACTIVE|DBW_MiscFault"),
    Fault.QUEUE_FULL: Mishap("reached the goal", "goal"),
    Fault.LEFT_IN_REVERSE: Mishap("reached the goal", "goal", from_power_on=True),
    Fault.STUCK_IN_REVERSE: Mishap("stays in reverse", from_power_on=True),
    Fault.STUCK_IN_PARK: Mishap("stays in park", from_power_on=True),
    Fault.WRONG_WAY: Mishap("backwards", from_power_on=True),
    Fault.PARKING_BRAKE: Mishap("does not move", from_power_on=True),
    Fault.BRAKE_FAILURE: Mishap(NO_EFFECT, "rolling"),
    Fault.BRAKE_DISABLED: Mishap("disabled itself"),
    Fault.THROTTLE_DISABLED: Mishap("disabled itself"),
    Fault.STEERING_DISABLED: Mishap("disabled itself"),
    Fault.SHIFT_DISABLED: Mishap("disabled itself"),
    Fault.OLD_PLATFORM: Mishap("reached the goal", "goal", from_power_on=True),
}
_ON_A_KIT_THAT_LETS_GO = _ON_OUR_KIT | {
    Fault.BUS_OFF: Mishap(UNKNOWN, "rolling"),
    Fault.BUS_CUT: Mishap(UNKNOWN, "rolling"),
    Fault.BRAKE_DISABLED: Mishap(NO_EFFECT, "rolling"),
}
CAN_FAULTS = [fault for fault in Fault if fault is not Fault.POSE_SILENT]


def mishap_of(kit, fault):
    return (_ON_OUR_KIT if kit == "mvrrt" else _ON_A_KIT_THAT_LETS_GO)[fault]


def injections_of(kit, fault):
    """As `--fault` takes them. Brakes that have failed show only when something calls for them."""
    faults = [fault, Fault.SCANNER_SILENT] if fault is Fault.BRAKE_FAILURE else [fault]
    return [each if mishap_of(kit, fault).from_power_on else f"{each}@{PULLING_OUT}" for each in faults]
