"""Talks to each device of a rig, moves nothing, and says what is wrong and what to do about it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing, suppress
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from hardware.bywire.drive import NAME as VEHICLE
from hardware.bywire.drive import CanDrive
from hardware.bywire.link import Bus, CanLink
from hardware.ports import HardwareError
from hardware.rigfile import WallClock, await_devices, open_drive, open_scanner
from hardware.rigschema import SIMULATED, RigFile, ScannerEntry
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
    for device, check in {**checks, VEHICLE: partial(_vehicle, rig_file)}.items():
        try:
            yield check()
        except HardwareError as error:
            yield Finding(device, "fault", str(error).removeprefix(f"{device}: "))


def _scanner(entry: ScannerEntry, wait: float) -> Finding:
    if entry.port == SIMULATED:
        return Finding(entry.name, "ok", SIMULATED)
    clock = WallClock()
    with open_scanner(entry, clock) as scanner:
        if not await_devices([scanner], clock, wait):
            clock.sleep_until(clock.now() + WATCH)
        if not scanner.ready:
            return Finding(entry.name, "fault", f"{entry.port}: {scanner.trouble()}")
        ranges, rate = scanner.poll()[-1].ranges, scanner.health().rate
    failed, echoes = np.isnan(ranges).mean(), ranges[np.isfinite(ranges)]
    nearest = f"nearest echo {echoes.min():.2f} m" if len(echoes) else "no echo"
    facts = f"{scanner.model} at {entry.baud:,} baud, {rate:.1f} scans/s, reach {scanner.reach:.1f} m, {nearest}"
    warnings = {
        "Its window is dirty: clean it": scanner.status.dirty,
        f"{failed:.0%} of its beams fail: shade it from the sun": failed > MANY_FAILED_BEAMS,
        f"That is too slow to drive with: set `baud: {LEAST_DRIVING_BAUD}`": entry.baud < LEAST_DRIVING_BAUD,
    }
    raised = [warning for warning, holds in warnings.items() if holds]
    return Finding(entry.name, "warning" if raised else "ok", ". ".join([facts, *raised]))


def _vehicle(rig_file: RigFile) -> Finding:
    if rig_file.real_drive is None:
        return Finding(VEHICLE, "ok", SIMULATED)
    clock, bus = WallClock(), rig_file.real_drive.can
    with open_drive(rig_file, Vehicle(), clock) as drive:
        if not await_devices([drive], clock, min(CAN_WAIT, rig_file.entry.wait)):
            clock.sleep_until(clock.now() + WATCH)
        if drive.ready:
            return _reporting(drive, bus)
        trouble = drive.trouble()
    if not drive.frames and (bitrate := _bitrate_in_use(bus)):
        trouble = f"wrong bit rate: the bus runs at {bitrate:,} bit/s, not {bus.bitrate:,}. Set `bitrate: {bitrate}`"
    return Finding(VEHICLE, "fault", f"{bus.interface} {bus.channel}: {trouble}")


def _reporting(drive: CanDrive, bus: Bus) -> Finding:
    report = drive.poll()[-1]
    facts = (
        f"{bus.interface} at {bus.bitrate:,} bit/s, {drive.health().rate:.0f} reports/s, "
        f"speed {report.speed:.2f} m/s, curvature {report.curvature:.3f} 1/m"
    )
    if faults := drive.kit_faults:
        cure = "Release the emergency stop, and clear the fault as the kit's manual says"
        return Finding(VEHICLE, "fault", f"{facts}. The kit reports {', '.join(faults)}. {cure}")
    if drive.overridden:
        return Finding(VEHICLE, "warning", f"{facts}. The driver is overriding: let go of the wheel and pedals to arm")
    return Finding(VEHICLE, "ok", facts)


def _bitrate_in_use(bus: Bus) -> int | None:
    """Only slcan is tried, which can listen without speaking: a node at the wrong rate would jam the bus."""
    for bitrate in COMMON_BITRATES if bus.interface == "slcan" else ():
        other = bus.model_copy(update={"bitrate": bitrate, "options": {**bus.options, "listen_only": True}})
        with suppress(HardwareError), closing(CanLink(other)) as link:
            if bitrate != bus.bitrate and link.receive(PROBE_WAIT) is not None:
                return bitrate
    return None
