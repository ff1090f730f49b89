"""Opens the devices that a rig file names, and bundles them with simulated ports for the rest."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from hardware.bywire.actuators import Actuators, SteeringGear
from hardware.bywire.drive import NAME as VEHICLE
from hardware.bywire.drive import CanDrive
from hardware.bywire.link import CanLink, Link
from hardware.devices import Device, Now, Tap, serviced
from hardware.in_the_loop import FollowedDrive, MixedScanner
from hardware.lms200.driver import Lms200
from hardware.ports import Clock, Drive, Handling, HardwareError, Rig, Scanner
from hardware.rigschema import SIMULATED, RigFile, ScannerEntry, read_rig
from hardware.serial_line import SerialLine
from hardware.signals import unwound_by_signals
from hardware.simulated import SimulatedDrive, SimulatedPose, SimulatedScanner, default_mounts
from sim.world import World
from worlds.scenario import Scenario, Vehicle

GLANCE = 0.02  # s between looks at devices that are starting or stopping
BRAKING_SLACK = 1.5  # s on top of the time that a stop from full speed takes
LONGEST_BRAKING = 60.0  # s for a vehicle that is seen to roll on, whatever the rig file says of its brakes
SWITCH_INTERVAL = 0.001  # s; Python's usual 5 ms, paid at every read and write, would starve the drivers


class WallClock:
    virtual = False

    def __init__(self) -> None:
        self._zero = time.perf_counter()

    def now(self) -> float:
        return time.perf_counter() - self._zero

    def sleep_until(self, until: float) -> None:
        time.sleep(max(0.0, until - self.now()))


@contextmanager
def open_rig(file: Path | str, scenario: Scenario, world: World, tap: Tap | None = None) -> Iterator[Rig]:
    """The rig, once every device is up. However the block ends, a vehicle under command is braked to rest.

    Raises InputError for the file and HardwareError for a device.
    """
    rig_file, clock = read_rig(file), WallClock()
    with ExitStack() as stack:
        stack.callback(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(SWITCH_INTERVAL)
        scanners = {
            entry.name: stack.enter_context(open_scanner(entry, clock, tap)) for entry in rig_file.real_scanners
        }
        drive = stack.enter_context(open_drive(rig_file, scenario.vehicle, clock, tap)) if rig_file.real_drive else None
        devices: list[Device] = [*scanners.values(), *([drive] if drive else [])]
        if late := await_devices(devices, clock, rig_file.entry.wait):
            raise HardwareError("\n".join(f"{device.health().name}: {device.trouble()}" for device in late))
        yield bundle(rig_file, world, clock, scanners, drive)


@contextmanager
def open_scanner(entry: ScannerEntry, clock: Clock, tap: Tap | None = None) -> Iterator[Lms200]:
    scanner = Lms200(entry.settings, SerialLine(entry.port), clock.now, tap)
    with _named(entry.name):
        scanner.open()
    try:
        with serviced(scanner):
            yield scanner
    finally:
        scanner.close()


@contextmanager
def open_drive(rig_file: RigFile, vehicle: Vehicle, clock: Clock, tap: Tap | None = None) -> Iterator[CanDrive]:
    assert rig_file.real_drive
    with _named(VEHICLE):
        link = CanLink(rig_file.real_drive.can)
    with ExitStack() as stack:
        stack.callback(link.close)
        stack.enter_context(unwound_by_signals())
        drive = can_drive(rig_file, vehicle, link, clock.now, tap)
        stack.enter_context(serviced(drive))
        stack.callback(bring_to_rest, drive, vehicle, clock)
        yield drive


def can_drive(rig_file: RigFile, vehicle: Vehicle, link: Link, now: Now, tap: Tap | None = None) -> CanDrive:
    entry, codec = rig_file.real_drive, rig_file.codec
    assert entry and codec
    handling = Handling(**entry.handling.model_dump())
    gear = entry.steering or SteeringGear(wheelbase=1.0)  # of no account: the kit deals in curvature alone
    return CanDrive(codec, Actuators(handling, gear, entry.pedals, vehicle.turning_radius), handling, link, now, tap)


def await_devices(devices: Sequence[Device], clock: Clock, wait: float) -> list[Device]:
    """Those that are still not ready after `wait` seconds."""
    deadline = clock.now() + wait
    while (late := [device for device in devices if not device.ready]) and clock.now() < deadline:
        clock.sleep_until(clock.now() + GLANCE)
    return late


def bring_to_rest(drive: CanDrive, vehicle: Vehicle, clock: Clock) -> None:
    began = clock.now()
    deadline = began + vehicle.speed / drive.handling.braking + BRAKING_SLACK
    while True:
        with suppress(KeyboardInterrupt):  # an impatient second Ctrl-C must not let go of the brake
            if drive.is_under_way and clock.now() < began + LONGEST_BRAKING:
                deadline = max(deadline, clock.now() + BRAKING_SLACK)
            if drive.wind_down() or clock.now() >= deadline:
                return
            clock.sleep_until(clock.now() + GLANCE)


def bundle(rig_file: RigFile, world: World, clock: Clock, real: Mapping[str, Scanner], drive: Drive | None) -> Rig:
    entry = rig_file.entry
    if isinstance(entry.scanners, str):
        mounts = default_mounts(world.scenario.vehicle)
    else:
        mounts = {scanner.name: scanner.settings.mount for scanner in entry.scanners}

    def scanner(name: str) -> Scanner:
        if name not in real:
            return SimulatedScanner(world, clock, name, mounts[name])
        return MixedScanner(real[name], world, clock) if entry.mix_obstacles else real[name]

    knows_pose = drive is None and entry.pose in (None, SIMULATED)
    return Rig(
        clock,
        tuple(map(scanner, mounts)),
        SimulatedDrive(world, clock) if drive is None else FollowedDrive(drive, world, clock),
        SimulatedPose(world, clock) if knows_pose else None,
        rig_file.occupancy,
    )


@contextmanager
def _named(device: str) -> Iterator[None]:
    try:
        yield
    except HardwareError as error:
        raise HardwareError(f"{device}: {error}") from error
