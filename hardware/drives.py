"""Opens a real drive, and brakes it to rest as it closes."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Protocol

from hardware.bywire.actuators import Actuators, SteeringGear
from hardware.bywire.drive import NAME, CanDrive
from hardware.bywire.link import CanLink, Link
from hardware.devices import GLANCE, Connection, Now, Tap, named, serviced
from hardware.ports import Clock, Drive, Handling
from hardware.rigschema import DriveEntry, RigFile
from hardware.ros.ports import ros_drive
from hardware.signals import unwound_by_signals
from worlds.scenario import Vehicle

BRAKING_SLACK = 1.5  # s on top of the time that a stop should take
LONGEST_BRAKING = 60.0  # s for a vehicle that is seen to roll on, whatever the rig file says of its brakes
_TAKE_OVER = "Brake by hand or press the emergency stop"
_log = logging.getLogger("mvrrt")


class DriveDevice(Drive, Connection, Protocol):
    pass


@contextmanager
def open_drive(rig_file: RigFile, vehicle: Vehicle, clock: Clock, tap: Tap | None = None) -> Iterator[DriveDevice]:
    entry = rig_file.real_drive
    assert entry
    with ExitStack() as stack:
        stack.enter_context(unwound_by_signals())
        if not isinstance(entry, DriveEntry):
            yield stack.enter_context(ros_drive(entry, Handling(**entry.handling.model_dump()), vehicle, clock))
            return
        with named(NAME):
            link = CanLink(entry.can)
        stack.callback(link.close)
        drive = can_drive(rig_file, vehicle, link, clock.now, tap)
        stack.enter_context(serviced(drive))
        stack.callback(bring_to_rest, drive, vehicle, clock)
        yield drive


def can_drive(rig_file: RigFile, vehicle: Vehicle, link: Link, now: Now, tap: Tap | None = None) -> CanDrive:
    entry, codec = rig_file.real_drive, rig_file.codec
    assert isinstance(entry, DriveEntry) and codec
    handling = Handling(**entry.handling.model_dump())
    if codec.takes_pedals:
        handling = entry.pedals.limited(handling)
    steering = entry.steering or SteeringGear(wheelbase=1.0)  # of no account: the kit deals in curvature alone
    return CanDrive(codec, Actuators(handling, steering, entry.pedals, vehicle.turning_radius), link, now, tap)


def bring_to_rest(drive: CanDrive, vehicle: Vehicle, clock: Clock) -> None:
    """Logs an alarm if the vehicle is not seen to stop when it should have."""
    began, alarmed = clock.now(), False
    due = began + drive.speed_to_lose / drive.handling.braking + BRAKING_SLACK
    deadline = max(due, began + vehicle.speed / drive.handling.braking + BRAKING_SLACK)
    while True:
        with suppress(KeyboardInterrupt):  # an impatient second Ctrl-C must not let go of the brake
            now, speed = clock.now(), drive.speed_to_lose
            if speed and now >= due and not alarmed:
                what = "THE VEHICLE MAY STILL BE MOVING: it fell silent"
                what = what if drive.is_silent else "BRAKING HAS NO EFFECT: the vehicle still moves"
                _log.critical("%s at %.1f m/s. %s", what, speed, _TAKE_OVER)
                alarmed = True
            if speed and not drive.is_silent and now < began + LONGEST_BRAKING:
                deadline = max(deadline, now + BRAKING_SLACK)
            if drive.wind_down() or now >= deadline:
                return
            clock.sleep_until(now + GLANCE)
