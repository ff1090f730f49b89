"""The `mvrrt` command. Each subcommand is a module in `commands`, which loads what it needs only when it runs."""

from __future__ import annotations

import atexit
import gc
import io
import logging
import os
import signal
import sys
from typing import Annotated

import typer

from cockpit.commands.calibrate import calibrate
from cockpit.commands.check import check
from cockpit.commands.drive import drive
from cockpit.commands.emulate import emulate
from cockpit.commands.map import map_command
from cockpit.commands.plan import plan
from cockpit.commands.replay import replay
from cockpit.commands.test import run_campaign
from cockpit.terminal import BAD_INPUT, HARDWARE_FAULT, NOT_REACHED, console, say
from cockpit.version import VERSION
from cockpit.window.display import has_display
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
app.command("plan")(plan)
app.command("drive")(drive)
app.command("test")(run_campaign)
app.command("replay")(replay)
app.command("emulate")(emulate)
app.command("check")(check)
app.command("calibrate")(calibrate)
app.command("map")(map_command)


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
        try:
            drive(DEMO)
        except typer.Exit as ended:
            if ended.exit_code != NOT_REACHED or not has_display():  # closing the demo's window early is no failure
                raise


class _Alarms(logging.Handler):
    """Says loudly that a vehicle is not stopping."""

    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage(), "bold red" if record.levelno >= logging.ERROR else "yellow")
        if record.levelno >= logging.CRITICAL:
            console(stderr=True).bell()


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # our matrices are tiny, and its idle threads spin
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a name that the terminal cannot spell must not lose the result
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # or the interpreter would sift all of numba for garbage on its way out
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # unwinds as Ctrl-C does, so that rigs brake and close
    logging.getLogger("mvrrt").handlers = [_Alarms(logging.WARNING)]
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
