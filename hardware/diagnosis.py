"""Talks to each device of a rig, moves nothing, and says what is wrong and what to do about it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing, suppress
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from hardware.bywire.drive import NAME as VEHICLE
from hardware.bywire.drive import CanDrive
from hardware.bywire.link import TELL_OF_BUS_OFF, Bus, CanLink
from hardware.corrections import CorrectedDrive, FittedScanner, masked
from hardware.devices import Connection, await_devices
from hardware.drives import open_drive
from hardware.lms200.driver import Lms200
from hardware.ports import Clock, HardwareError, Scan
from hardware.rigfile import WallClock
from hardware.rigschema import SIMULATED, DriveEntry, RigFile, ScannerEntry
from hardware.ros.entries import RosPoseEntry
from hardware.ros.ports import POSE, ros_pose
from hardware.scanners import open_scanner
from worlds.geometry.plane import Pose
from worlds.scenario import Vehicle

WATCH = 0.7  # s of watching a device that is up: three scans at 38,400 baud
CAN_WAIT = 2.0  # s; a kit that is on reports many times a second
PROBE_WAIT = 0.3  # s at each other bit rate
COMMON_BITRATES = (500_000, 250_000, 125_000, 1_000_000)
LEAST_DRIVING_BAUD = 38400
MANY_FAILED_BEAMS = 0.2  # share of a scan


class Finding(NamedTuple):
    device: str
    verdict: Literal["ok", "warning", "fault"]
    detail: str


def diagnose(rig_file: RigFile) -> Iterator[Finding]:
    scanners = rig_file.entry.scanners
    if rig_file.real_drive and not rig_file.real_scanners:
        yield Finding("scanners", "warning", "all are simulated, so the real vehicle will stop for nothing real")
    elif isinstance(scanners, str):
        yield Finding("scanners", "ok", SIMULATED)
    checks = {each.name: partial(_scanner, each, rig_file.entry.wait) for each in scanners if not isinstance(each, str)}
    checks[VEHICLE] = partial(_vehicle, rig_file)
    if isinstance(rig_file.entry.pose, RosPoseEntry):
        checks[POSE] = partial(_pose, rig_file.entry.pose, rig_file.entry.wait)
    for device, check in checks.items():
        try:
            yield check()
        except HardwareError as error:
            yield Finding(device, "fault", str(error).removeprefix(f"{device}: "))


def _comes_up(device: Connection, clock: Clock, wait: float) -> bool:
    if not await_devices([device], clock, wait):
        clock.sleep_until(clock.now() + WATCH)
    return device.ready


def _with_warnings(device: str, facts: str, warnings: dict[str, bool]) -> Finding:
    raised = [warning for warning, holds in warnings.items() if holds]
    return Finding(device, "warning" if raised else "ok", ". ".join([facts, *raised]))


def _scanner(entry: ScannerEntry, wait: float) -> Finding:
    if entry.port == SIMULATED:
        return Finding(entry.name, "ok", SIMULATED)
    clock = WallClock()
    with open_scanner(entry, clock) as scanner:
        scans = FittedScanner(scanner, upside_down=entry.upside_down, mask=entry.mask)
        if not _comes_up(scanner, clock, wait):
            return Finding(
                entry.name, "fault", f"{entry.port}: {scanner.trouble()}" if entry.port else scanner.trouble()
            )
        scan, rate = scans.poll()[-1], scanner.health().rate
    failed = (np.isnan(scan.ranges) & ~masked(scan.angles, entry.mask)).mean()
    what, warnings = entry.topic or entry.driver, {}
    if isinstance(scanner, Lms200):
        what = f"{scanner.model} at {entry.baud:,} baud"
        warnings = {
            "Its window is dirty: clean it": scanner.status.dirty,
            f"That is too slow to drive with: set `baud: {LEAST_DRIVING_BAUD}`": entry.baud < LEAST_DRIVING_BAUD,
        }
    warnings[f"{failed:.0%} of its beams fail: shade it from the sun"] = failed > MANY_FAILED_BEAMS
    facts = f"{what}, {rate:.1f} scans/s, reach {scan.reach:.1f} m, {_nearest_echo(scan)}"
    return _with_warnings(entry.name, facts, warnings)


def _nearest_echo(scan: Scan) -> str:
    """Its side shows whether the scanner is upside down, and its bearing what to mask."""
    if not np.isfinite(scan.ranges).any():
        return "no echo"
    beam = np.nanargmin(scan.ranges)
    bearing = np.degrees(scan.angles[beam])
    return f"nearest echo {scan.ranges[beam]:.2f} m at {bearing:+.0f}° ({'right' if bearing < 0 else 'left'})"


def _pose(entry: RosPoseEntry, wait: float) -> Finding:
    clock = WallClock()
    with ros_pose(entry, Pose(0.0, 0.0, 0.0), clock, lambda: 0.0) as pose:
        if not _comes_up(pose, clock, wait):
            return Finding(POSE, "fault", pose.trouble())
        return Finding(POSE, "ok", f"{entry.amcl or entry.odometry}, {pose.health().rate:.0f} poses/s")


def _vehicle(rig_file: RigFile) -> Finding:
    entry, clock = rig_file.real_drive, WallClock()
    if entry is None:
        return Finding(VEHICLE, "ok", SIMULATED)
    with open_drive(rig_file, Vehicle(), clock) as drive:
        if not isinstance(entry, DriveEntry):
            if not _comes_up(drive, clock, rig_file.entry.wait):
                return Finding(VEHICLE, "fault", drive.trouble())
            return Finding(VEHICLE, "ok", f"{entry.odometry}, {drive.health().rate:.0f} reports/s")
        assert isinstance(drive, CanDrive)
        if _comes_up(drive, clock, min(CAN_WAIT, rig_file.entry.wait)):
            return _reporting(drive, entry.can, rig_file)
        bus, trouble = entry.can, drive.trouble()
    if not drive.frames and (bitrate := _bitrate_in_use(bus)):
        trouble = f"wrong bit rate: the bus runs at {bitrate:,} bit/s, not {bus.bitrate:,}. Set `bitrate: {bitrate}`"
    elif not drive.frames and bus.interface not in TELL_OF_BUS_OFF:
        trouble += ". The adapter may also be bus-off, which it cannot say"
    return Finding(VEHICLE, "fault", f"{bus.interface} {bus.channel}: {trouble}")


def _reporting(drive: CanDrive, bus: Bus, rig_file: RigFile) -> Finding:
    codec, report = rig_file.codec, CorrectedDrive(drive, rig_file.odometry).poll()[-1]
    assert codec
    facts = (
        f"{bus.interface} at {bus.bitrate:,} bit/s, {drive.health().rate:.0f} reports/s, "
        f"speed {report.speed:.2f} m/s, curvature {report.curvature:.3f} 1/m"
    ) + (f", in {drive.gear}" if drive.gear else "")
    if faults := drive.kit_faults:
        cure = "Release the emergency stop, and clear the fault as the kit's manual says"
        return Finding(VEHICLE, "fault", f"{facts}. The kit reports {', '.join(faults)}. {cure}")
    warnings = {
        "The driver is overriding: let go of the wheel and pedals to arm": drive.overridden,
        "The mapping does not read the gear, so a wrong one shows only once the vehicle is driven: receive `gear`": (
            not codec.reads_gear and not codec.kit.forward_only
        ),
        "Its speed has no sign either, so only real scanners with something in view can show which way it moves": (
            not codec.knows_direction
        ),
        "The mapping does not confirm each system that it enables: receive `enabled` from each": (
            not codec.confirms_each_enable
        ),
        "This adapter cannot report bus-off, which will show only as silence, after 0.4 s": (
            bus.interface not in TELL_OF_BUS_OFF
        ),
    }
    return _with_warnings(VEHICLE, facts, warnings)


def _bitrate_in_use(bus: Bus) -> int | None:
    """Only slcan is tried, which can listen without speaking: a node at the wrong rate would jam the bus."""
    for bitrate in COMMON_BITRATES if bus.interface == "slcan" else ():
        other = bus.model_copy(update={"bitrate": bitrate, "options": {**bus.options, "listen_only": True}})
        with suppress(HardwareError), closing(CanLink(other)) as link:
            if bitrate != bus.bitrate and link.receive(PROBE_WAIT) is not None:
                return bitrate
    return None
