"""The `mvrrt` command. Each subcommand is a module in `commands`, which loads what it needs only when it runs."""

from __future__ import annotations

import atexit
import gc
import importlib.util
import os
import signal
import sys
from typing import Annotated

import typer

from cockpit.commands.drive import drive
from cockpit.terminal import BAD_INPUT, HARDWARE_FAULT, say
from cockpit.version import VERSION
from worlds.errors import InputError

DEMO = "golf-cart"
_OBJECTS_BETWEEN_COLLECTIONS = 20_000  # with the usual 700, the collector slows every start

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="Exit status: 0 done, 1 goal not reached or an expectation failed, 2 bad input, 3 hardware fault.",
)
for name in ("plan", "drive", "test", "replay", "emulate", "check", "map"):
    if importlib.util.find_spec(f"cockpit.commands.{name}"):
        module = importlib.import_module(f"cockpit.commands.{name}")
        app.command(name)(
            getattr(module, name, None) or getattr(module, f"{name}_command", None) or module.run_campaign
        )


@app.callback(invoke_without_command=True)
def demo(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version and exit.")] = False,
) -> None:
    """Minimum-violation motion planning, in a simulator or on a vehicle. With no command, drives the demo."""
    if version:
        print(f"mvrrt {VERSION}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        drive(DEMO)


def main() -> None:
    os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")  # pygame would greet on standard output
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # our matrices are tiny, and its idle threads spin
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # or the interpreter would sift all of numba for garbage on its way out
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # unwinds as Ctrl-C does, so that rigs brake and close
    try:
        app(prog_name="mvrrt")
    except InputError as error:
        say(f"Error: {error}", "red")
        sys.exit(BAD_INPUT)
    except RuntimeError as error:
        from hardware.ports import HardwareError

        if not isinstance(error, HardwareError):
            raise
        say(f"Hardware fault: {error}", "red")
        sys.exit(HARDWARE_FAULT)
