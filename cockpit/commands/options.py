"""Arguments and options that mean the same in every command."""

import math
from pathlib import Path
from typing import Annotated

import typer

ScenarioName = Annotated[str, typer.Argument(metavar="SCENARIO", help="A file, or a shipped scenario's name.")]
Seed = Annotated[
    int, typer.Option(min=0, max=2**63 - 1, metavar="N", show_default=False, help="Decides all that is random.")
]
JsonFile = Annotated[Path | None, typer.Option("--json", metavar="FILE|-", help="Write the result as JSON.")]
Picture = Annotated[Path | None, typer.Option(metavar="PNG", help="Draw the result.")]


def positive(seconds: float | None) -> float | None:
    if seconds is not None and not 0 < seconds < math.inf:
        raise typer.BadParameter(f"{seconds:g} is not a number of seconds above zero")
    return seconds
