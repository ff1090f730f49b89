"""Opens the devices that a rig file names, and bundles them with simulated ports for the rest."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from hardware.bywire.drive import CANNOT_REVERSE
from hardware.corrections import CorrectedDrive, FittedScanner
from hardware.devices import Connection, Tap, await_devices
from hardware.drives import open_drive
from hardware.in_the_loop import FollowedDrive, MixedScanner
from hardware.ports import Clock, Drive, HardwareError, PoseSource, Rig, Scanner
from hardware.rigschema import SIMULATED, RigFile, ScannerEntry, read_rig
from hardware.ros.entries import RosPoseEntry
from hardware.ros.ports import ros_pose
from hardware.scanners import open_scanner
from hardware.simulated import SimulatedDrive, SimulatedLights, SimulatedPose, SimulatedScanner, scanner_mounts
from sim.world import World
from worlds.errors import InputError, Origin
from worlds.scenario import Scenario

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
    if scenario.vehicle.reverse and rig_file.codec and not rig_file.codec.can_reverse:
        raise InputError(CANNOT_REVERSE, Origin(str(file)))
    with ExitStack() as stack:
        stack.callback(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(SWITCH_INTERVAL)
        scanners = {
            entry.name: stack.enter_context(open_scanner(entry, clock, tap)) for entry in rig_file.real_scanners
        }
        devices: list[Connection] = [*scanners.values()]
        pose = drive = None
        if isinstance(rig_file.entry.pose, RosPoseEntry):
            pose = stack.enter_context(ros_pose(rig_file.entry.pose, scenario.start, clock, lambda: world.speed))
            devices.append(pose)
        if rig_file.real_drive:  # last, so that it is the first to close
            drive = stack.enter_context(open_drive(rig_file, scenario.vehicle, clock, tap))
            devices.append(drive)
        if late := await_devices(devices, clock, rig_file.entry.wait):
            raise HardwareError("\n".join(f"{device.health().name}: {device.trouble()}" for device in late))
        yield bundle(rig_file, world, clock, scanners, drive, pose)


def bundle(
    rig_file: RigFile,
    world: World,
    clock: Clock,
    real: Mapping[str, Scanner],
    drive: Drive | None,
    pose: PoseSource | None = None,
) -> Rig:
    entry = rig_file.entry

    def fitted(scanner: ScannerEntry) -> Scanner:
        if scanner.name not in real:
            simulated = SimulatedScanner(world, clock, scanner.name, scanner.mount.pose)
            return FittedScanner(simulated, upside_down=False, mask=scanner.mask)
        upright = FittedScanner(real[scanner.name], upside_down=scanner.upside_down, mask=scanner.mask)
        return MixedScanner(upright, world, clock) if entry.mix_obstacles else upright

    scanners: tuple[Scanner, ...]
    if isinstance(entry.scanners, str):
        scanners = tuple(SimulatedScanner(world, clock, *each) for each in scanner_mounts(world.scenario).items())
    else:
        scanners = tuple(map(fitted, entry.scanners))
    if drive is None and entry.pose in (None, SIMULATED):
        pose = SimulatedPose(world, clock)
    corrected = drive and FollowedDrive(CorrectedDrive(drive, rig_file.odometry), world, clock)
    return Rig(
        clock,
        scanners,
        corrected or SimulatedDrive(world, clock),
        pose,
        occupancy=rig_file.occupancy,
        lights=SimulatedLights(world, clock),
        occupancy_frame=rig_file.occupancy_frame,
        odometry=rig_file.odometry,
        uses_ros=rig_file.uses_ros,
    )
