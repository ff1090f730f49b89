"""What a rig file says of how a device is fitted and how it errs, applied to any scanner or drive."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from hardware.ports import Command, Drive, Health, OdometryCorrection, Report, Scan, Scanner
from worlds.geometry.plane import Floats

Sector = tuple[float, float]  # degrees from the scanner's heading, left positive: from, to
_ANGLE_SLACK = 1e-6  # degrees, so that a beam on a sector's edge is in it


def masked(angles: Floats, mask: Sequence[Sector]) -> NDArray[np.bool_]:
    """Which beams lie in any of the sectors."""
    inside = np.zeros(len(angles), dtype=bool)
    for first, last in mask:
        inside |= (np.degrees(angles) - first + _ANGLE_SLACK) % 360 <= last - first + 2 * _ANGLE_SLACK
    return inside


class FittedScanner:
    """Its scans run from right to left as seen from above. A masked beam has failed, so it is never free space."""

    def __init__(self, scanner: Scanner, *, upside_down: bool, mask: Sequence[Sector]) -> None:
        self._scanner, self._upside_down, self._mask = scanner, upside_down, mask

    def poll(self) -> list[Scan]:
        return [self._fitted(scan) for scan in self._scanner.poll()]

    def health(self) -> Health:
        return self._scanner.health()

    def _fitted(self, scan: Scan) -> Scan:
        if self._upside_down:
            last_angle = scan.first_angle + scan.angle_step * (len(scan.ranges) - 1)
            delays = None if scan.delays is None else scan.delays[::-1].copy()
            scan = replace(scan, first_angle=-last_angle, ranges=scan.ranges[::-1].copy(), delays=delays)
        if self._mask:
            scan = replace(scan, ranges=np.where(masked(scan.angles, self._mask), math.nan, scan.ranges))
        return scan


class CorrectedDrive:
    """A kit's own loops go by its own readings, so commands get the opposite correction to reports."""

    def __init__(self, drive: Drive, correction: OdometryCorrection) -> None:
        self.handling = drive.handling
        self._drive, self._scale, self._offset = drive, correction.speed_scale, correction.steering_offset

    def send(self, command: Command | None) -> None:
        if command is not None:
            command = replace(command, speed=command.speed / self._scale, curvature=command.curvature - self._offset)
        self._drive.send(command)

    def poll(self) -> list[Report]:
        reports = self._drive.poll()
        return [replace(at, speed=at.speed * self._scale, curvature=at.curvature + self._offset) for at in reports]

    def health(self) -> Health:
        return self._drive.health()
