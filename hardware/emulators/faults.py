"""What can be made to go wrong in the emulators. Nothing does unless it is asked for."""

from __future__ import annotations

import math
from enum import StrEnum
from typing import NamedTuple

from worlds.errors import InputError
from worlds.files.spelling import quoted, suggestion


class Fault(StrEnum):
    SCANNER_SILENT = "scanner-silent"
    SCANNER_NOISE = "scanner-noise"
    SCANNER_DAZZLED = "scanner-dazzled"
    SCANNER_ERROR = "scanner-error"
    SCANNER_RESTART = "scanner-restart"
    REPORTS_SILENT = "reports-silent"
    BAD_COUNTER = "bad-counter"
    BAD_CHECKSUM = "bad-checksum"
    BUS_OFF = "bus-off"
    BUS_CUT = "bus-cut"
    OVERRIDE = "override"
    EMERGENCY_STOP = "emergency-stop"
    STEERING_STUCK = "steering-stuck"
    TIME_OUT = "time-out"  # once: the kit misses commands for just long enough to disable itself
    QUEUE_FULL = "queue-full"  # once: the adapter has no room for a frame
    LEFT_IN_REVERSE = "left-in-reverse"  # once: it can still be shifted
    STUCK_IN_REVERSE = "stuck-in-reverse"
    STUCK_IN_PARK = "stuck-in-park"
    WRONG_WAY = "wrong-way"  # it is driven against the gear that it reports
    PARKING_BRAKE = "parking-brake"
    BRAKE_FAILURE = "brake-failure"  # with no report of it
    BRAKE_DISABLED = "brake-disabled"  # this and the next three: one system drops out, and does not enable
    THROTTLE_DISABLED = "throttle-disabled"
    STEERING_DISABLED = "steering-disabled"
    SHIFT_DISABLED = "shift-disabled"
    OLD_PLATFORM = "old-platform"  # the kit sends none of its optional newer reports
    POSE_SILENT = "pose-silent"  # on ROS only


class Injection(NamedTuple):
    """A fault, timed in seconds from when the kit is first enabled."""

    fault: Fault
    start: float
    end: float = math.inf

    @classmethod
    def parse(cls, text: str) -> Injection:
        """NAME, NAME@START or NAME@START-END. With no time it is there from power-on."""
        name, at, times = text.strip().lower().replace("_", "-").partition("@")
        if name not in list(Fault):
            raise InputError(f"there is no fault {quoted(name)}; {suggestion(name, list(Fault))}")
        try:
            injection = cls(Fault(name), *map(float, times.split("-", 1))) if at else cls(Fault(name), -math.inf)
            if injection.start < injection.end:
                return injection
        except ValueError:
            pass
        raise InputError(f"{quoted(text)} has no usable time; write {name}@12 or {name}@12-14, in seconds")
