"""What a drive shows well enough for the rig file, and what driving is still needed for the rest."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from autopilot.calibration.fit import Fit, fit
from autopilot.calibration.track import Driving, Track
from hardware.ports import OdometryCorrection, Report, Scan

COVERAGE = 2.4  # standard deviations that hold the truth 95 times in 100, with the jackknife's few stretches
LEAST_DRIVING = Driving(straight=10.0, left=math.pi / 2, right=math.pi / 2)

# A value is given only if it is known at least this well.
_POSITION, _HEADING, _SCALE, _OFFSET = 0.1, math.radians(0.5), 0.01, 0.002
_FINEST_OFFSET = 0.0002  # 1/m; the steering is reported in steps, which no length of drive averages out
_FEWEST_FEATURES = 3
_LEAST_AGREEMENT = 0.35
_PLAUSIBLE = (0.5, 2.0)  # of the odometer's scale and the steering's gain
_NOTABLE_GAIN, _NOTABLE_LATENESS = 0.05, 0.03  # a share, and s


class Estimate(NamedTuple):
    value: float
    error: float  # it holds the truth 95 times in 100


class ScannerFinding(NamedTuple):
    x: Estimate
    y: Estimate
    heading: Estimate  # rad
    lateness: Estimate  # s by which its scans are dated later than the reports


class OdometryFinding(NamedTuple):
    speed_scale: Estimate
    steering_offset: Estimate  # 1/m
    steering_gain: Estimate  # the true change of curvature over the reported one


@dataclass
class Calibration:
    driving: Driving
    scanners: dict[str, ScannerFinding] = field(default_factory=dict)
    odometry: OdometryFinding | None = None
    needed: list[str] = field(default_factory=list)  # empty once everything has been found
    notes: list[str] = field(default_factory=list)


def calibrate(scans: Iterable[Scan], reports: Iterable[Report], applied: OdometryCorrection) -> Calibration:
    """`applied` is the correction that the reports already have. What is found takes its place."""
    usable = [report for report in reports if math.isfinite(report.time + report.speed + report.curvature)]
    track = Track(usable) if len({report.time for report in usable}) > 1 else None
    found = Calibration(track.driving() if track else Driving(0.0, 0.0, 0.0))
    by_scanner: dict[str, list[Scan]] = {}
    for scan in sorted(scans, key=lambda scan: scan.time):
        by_scanner.setdefault(scan.scanner, []).append(scan)
    found.needed = _driving_needed(found.driving)
    if track and not found.needed:
        _judge(fit(by_scanner, track), list(by_scanner), applied, found)
    return found


def _driving_needed(done: Driving) -> list[str]:
    least, needed = LEAST_DRIVING, []
    if done.straight < least.straight:
        needed.append(f"Drive at least {least.straight:.0f} m straight; this drive has {done.straight:.0f} m.")
    for side, turned, wanted in (("left", done.left, least.left), ("right", done.right, least.right)):
        if turned < wanted:
            so_far = f"this drive has {math.degrees(turned):.0f}°"
            needed.append(f"Turn at least {math.degrees(wanted):.0f}° to the {side}; {so_far}.")
    return needed


def _judge(result: Fit, names: list[str], applied: OdometryCorrection, found: Calibration) -> None:
    scale, offset, gain = map(Estimate, result.odometry, (COVERAGE * each for each in result.odometry_spread))
    plausible = all(_PLAUSIBLE[0] <= each <= _PLAUSIBLE[1] for each in (scale.value * applied.speed_scale, gain.value))
    for index, name in enumerate(names):
        errors = COVERAGE * result.scanner_spreads[index]
        scanner = ScannerFinding(*map(Estimate, result.scanners[index].tolist(), errors.tolist()))
        if result.features[index] < _FEWEST_FEATURES:
            found.needed.append(f"{name} sees too little. Drive within 20 m of walls, posts or parked cars.")
        elif result.agreement[index] < _LEAST_AGREEMENT or not plausible:
            found.needed.append(
                f"The scans of {name} do not fit the way driven. Check its `mount` and `upside_down`, and that "
                "`mvrrt check` shows a positive curvature with the wheel turned left. Then drive where little moves."
            )
        elif np.any(errors[:3] > (_POSITION, _POSITION, _HEADING)):
            found.needed.append(
                f"The mount of {name} is known only to ±{errors[:2].max():.2f} m and ±{math.degrees(errors[2]):.1f}°. "
                "Drive more figures of eight at full lock, where it sees corners or posts."
            )
        else:
            found.scanners[name] = scanner
            if abs(scanner.lateness.value) > _NOTABLE_LATENESS + scanner.lateness.error:
                when = (
                    f"{abs(scanner.lateness.value) * 1000:.0f} ms {'late' if scanner.lateness.value > 0 else 'early'}"
                )
                found.notes.append(f"The scans of {name} are dated {when} against the reports. Check the adapters.")
    if not found.scanners:
        return
    if scale.error > _SCALE or offset.error > _OFFSET:
        found.needed.append("The odometry is not known well enough. Drive further straight, past corners or posts.")
        return
    found.odometry = OdometryFinding(
        Estimate(scale.value * applied.speed_scale, scale.error * applied.speed_scale),
        Estimate(offset.value + applied.steering_offset, math.hypot(offset.error, _FINEST_OFFSET)),
        gain,
    )
    if abs(gain.value - 1) > _NOTABLE_GAIN + gain.error:
        found.notes.append(f"The vehicle turns {gain.value:.2f} times as sharply as it reports. Check `steering`.")
