"""`mvrrt check`: is every device of a rig there and well?"""

from pathlib import Path
from typing import Annotated

import typer

from cockpit import terminal

_STYLES = {"ok": "green", "warning": "yellow", "fault": "bold red"}


def check(rig_file: Annotated[Path, typer.Argument(metavar="RIG.yaml", help="The rig file.")]) -> None:
    """Talk to each device of a rig, move nothing, and say what is wrong."""
    from hardware.diagnosis import diagnose
    from hardware.rigschema import read_rig

    screen, verdicts = terminal.console(stderr=False), set()
    for finding in diagnose(read_rig(rig_file)):
        screen.print(f"{finding.verdict:8}", style=_STYLES[finding.verdict], end="")
        screen.print(f"{finding.device}: {finding.detail}")
        verdicts.add(finding.verdict)
    if "fault" in verdicts:
        raise typer.Exit(terminal.HARDWARE_FAULT)
