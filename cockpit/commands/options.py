"""Arguments and options that mean the same in every command."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from worlds.errors import InputError

if TYPE_CHECKING:
    from autopilot.agents.agent import Agent

_LARGEST = 2**62  # what the kernels' integers hold with room to spare


def within(least: int, most: int = _LARGEST) -> Callable[[int | None], int | None]:
    """A range check that, unlike typer's own, stays out of the help."""

    def check(number: int | None) -> int | None:
        if number is not None and not least <= number <= most:
            raise typer.BadParameter(f"must be at least {least}" if number < least else f"must be at most {most}")
        return number

    return check


def positive(seconds: float | None) -> float | None:
    if seconds is not None and not 0 < seconds < math.inf:
        raise typer.BadParameter(f"{seconds:g} is not a number of seconds above zero")
    return seconds


def named(file: Path | None) -> Path | None:
    if file == Path("-"):
        raise typer.BadParameter("only --json can go to standard output; name a file")
    return file


def chosen_agent(name: str | None, guard: bool, *, pinned: bool = False) -> "Agent | None":
    if name is None:
        if guard:
            raise InputError("--guard goes with --agent; the autopilot is always guarded")
        return None
    from autopilot.agents.agent import Agent, AgentFile

    file = AgentFile.parse(name)
    return Agent(file.pinned() if pinned else file, guard)


ScenarioName = Annotated[str, typer.Argument(metavar="SCENARIO", help="A file, or a shipped scenario's name.")]
Seed = Annotated[int, typer.Option(metavar="N", callback=within(0), help="Decides all that is random.")]
JsonFile = Annotated[Path | None, typer.Option("--json", metavar="FILE|-", help="Write the result as JSON.")]
AgentName = Annotated[
    str | None, typer.Option("--agent", metavar="FILE.py:CLASS", help="Your own code drives, in the autopilot's place.")
]
Guard = Annotated[bool, typer.Option("--guard", help="Brake the agent for obstacles in the simulator too.")]
Solution = Annotated[Path | None, typer.Option(metavar="XML", callback=named, help="Write a CommonRoad solution.")]
Picture = Annotated[Path | None, typer.Option(metavar="PNG", callback=named, help="Draw the result.")]
