"""`mvrrt calibrate`: the scanners' mounts and the odometry's errors from a recording, as lines for the rig file."""

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cockpit import terminal
from cockpit.commands.options import JsonFile
from worlds.errors import InputError, Origin

if TYPE_CHECKING:
    from autopilot.calibration.findings import Calibration, Estimate

FORMAT = 1


def calibrate(
    file: Annotated[Path, typer.Argument(metavar="MCAP", help="A drive that `mvrrt drive --record` wrote.")],
    json_file: JsonFile = None,
) -> None:
    """Find the scanners' mounts and the odometry's errors from a drive, best made by hand in a figure of eight."""
    from autopilot.calibration import findings
    from cockpit.recording.reading import read_recording

    terminal.check_outputs(json_file, inputs=[file])
    recording = read_recording(file)
    ticks = [(frame.seen.scans, frame.seen.reports) for frame in recording.frames]
    scans, reports = [scan for each, _ in ticks for scan in each], [report for _, each in ticks for report in each]
    if not scans or not reports:
        lacking = "reports of speed and steering" if scans else "scans"
        raise InputError(f"holds no {lacking}; record a new drive with `mvrrt drive --record`", Origin(str(file)))
    found = findings.calibrate(scans, reports, recording.odometry)
    lines, screen = list(_rig_lines(found)), terminal.summary_console(json_file)
    straight, left, right = found.driving
    screen.print(
        f"# From {straight:.0f} m straight, {math.degrees(left):.0f}° left and {math.degrees(right):.0f}° right."
    )
    for line in [*lines, *(f"# {note}" for note in found.notes)]:
        screen.print(line, soft_wrap=True)
    for need in found.needed:
        screen.print(f"# Still needed: {need}", style="yellow", soft_wrap=True)
    terminal.write_json(json_file, _data(found, lines))
    if found.needed:
        raise typer.Exit(terminal.NOT_REACHED)


def _rig_lines(found: "Calibration") -> Iterator[str]:
    if found.scanners:
        yield "scanners:"
    for name, (x, y, heading, _) in found.scanners.items():
        yield f"  - name: {json.dumps(name, ensure_ascii=False)}"
        mount = f"x: {x.value:.3f}, y: {y.value:.3f}, heading: {math.degrees(heading.value):.2f}"
        yield f"    mount: {{{mount}}}  # ±{x.error:.3f} m, ±{y.error:.3f} m, ±{math.degrees(heading.error):.2f}°"
    if found.odometry:
        scale, offset, _ = found.odometry
        yield "drive:"
        odometry = f"speed_scale: {scale.value:.4f}, steering_offset: {offset.value:.5f}"
        yield f"  odometry: {{{odometry}}}  # ±{scale.error:.4f}, ±{offset.error:.5f} 1/m"


def _data(found: "Calibration", lines: list[str]) -> dict[str, Any]:
    def fields(finding: Any) -> dict[str, dict[str, float]]:
        estimates: dict[str, Estimate] = finding._asdict()
        return {
            key: {part: math.degrees(value) if key == "heading" else value for part, value in each._asdict().items()}
            for key, each in estimates.items()
        }

    straight, left, right = found.driving
    return {
        "format": FORMAT,
        "driving": {"straight": straight, "left": math.degrees(left), "right": math.degrees(right)},
        "scanners": {name: fields(finding) for name, finding in found.scanners.items()},
        "odometry": found.odometry and fields(found.odometry),
        "rig": lines,
        "needed": found.needed,
        "notes": found.notes,
    }
