"""What the commands share: messages, progress bars, summaries and result files. Users' text is never markup."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Callable, Iterable
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich.console import Console, RenderableType
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn
from rich.table import Table
from rich.text import Text

from cockpit.printable import printable
from worlds.errors import InputError, Origin
from worlds.files import limits
from worlds.files.atomic import check_writable, is_device, write_text
from worlds.files.text import DOCUMENT_SUFFIXES, guessed_code_page, read_bytes

if TYPE_CHECKING:
    from planner.results import Violation
    from worlds.scenario import Scenario

STANDARD_OUTPUT = Path("-")
NOT_REACHED, BAD_INPUT, HARDWARE_FAULT, INTERRUPTED = 1, 2, 3, 130  # exit statuses


class _PlainConsole(Console):
    def render_str(self, text: str, **settings: Any) -> Text:
        return super().render_str(printable(text), **settings)

    def on_broken_pipe(self) -> None:
        if self.stderr:
            super().on_broken_pipe()
        self.quiet = True
        _discard_output()


def _discard_output() -> None:
    """A reader that has seen enough, as `head` does, must not cost the files that are still to be written."""
    with open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), sys.stdout.fileno())


def console(stderr: bool) -> Console:
    return _PlainConsole(stderr=stderr, markup=False, highlight=False, emoji=False, soft_wrap=True)


def say(message: str, style: str = "") -> None:
    """To standard error, which keeps standard output for results."""
    console(stderr=True).print(message, style=style)


def summary_console(json_file: Path | None) -> Console:
    return console(stderr=json_file == STANDARD_OUTPUT)


class Meter(Progress):
    """A progress bar that asks for its share and its text when it is drawn, so the work never waits for it."""

    def __init__(self, read: Callable[[], tuple[float, str]]) -> None:
        self._read = read
        screen = console(stderr=True)
        columns = SpinnerColumn(), BarColumn(24), TextColumn("{task.description}", markup=False)
        super().__init__(*columns, console=screen, transient=True, refresh_per_second=5, disable=not screen.is_terminal)
        self.add_task("", total=1)

    def get_renderables(self) -> Iterable[RenderableType]:
        for task in self.tasks:
            task.completed, task.description = self._read()
        return super().get_renderables()


def open_scenario(source: str) -> Scenario:
    """Reads a scenario and checks its rules, so that bad input is refused before anything compiles."""
    from planner.rules.rulebook import check_rules
    from worlds.scenario_files.loading import load_scenario

    scenario = load_scenario(source)
    check_rules(scenario.rules, scenario.map.zones)
    for note in (*_encoding_notes(Path(source)), *scenario.notes):
        say(f"Note: {note}", "dim")
    if warnings := scenario.map.warnings:
        more = f" ({len(warnings) - 1} more; `mvrrt map` lists them)" if len(warnings) > 1 else ""
        say(f"Map warning: {warnings[0]}{more}", "yellow")
    return scenario


def _encoding_notes(file: Path) -> list[str]:
    if file.suffix.lower() in DOCUMENT_SUFFIXES and os.path.isfile(file):
        code_page = guessed_code_page(read_bytes(file, limits.DOCUMENT_BYTES))
        return [f"{file} is read as {code_page}; if its letters look wrong, save it as UTF-8"] if code_page else []
    return []


def compile_kernels(to_drive: bool = False) -> None:
    kernels = import_module("autopilot.warmup" if to_drive else "planner.warmup")
    if not kernels.is_warm():
        say("First run: compiling the planner, which takes up to a minute. Later runs start at once.")
    kernels.warm_up()


def check_outputs(*files: Path | None, inputs: Iterable[str | Path] = ()) -> None:
    """Refuses a file that could not be written or is needed, before the work that would have filled it."""
    taken = {os.path.realpath(name) for name in inputs if os.path.isfile(name)}
    for file in files:
        if file is None or file == STANDARD_OUTPUT:
            continue
        check_writable(file)
        if os.path.realpath(file) in taken and not is_device(file):
            raise InputError("is named twice, and would be overwritten; choose another name", Origin(str(file)))
        taken.add(os.path.realpath(file))


def write_json(file: Path | None, data: dict[str, Any]) -> None:
    if file is None:
        return
    text = json.dumps(data, allow_nan=False) + "\n"
    if file == STANDARD_OUTPUT:
        try:
            print(text, end="", flush=True)
        except BrokenPipeError:
            _discard_output()
    else:
        write_text(file, text)


def unsafety_text(unsafety: Iterable[float]) -> str:
    return "[" + ", ".join(f"{round(level, 2):g}" for level in unsafety) + "]"


def violations_table(violations: Iterable[Violation]) -> RenderableType:
    table = Table("Rule broken", box=None, pad_edge=False, header_style="dim")
    for heading in ("Class", "From (s)", "To (s)", "Cost"):
        table.add_column(heading, justify="right")
    for each in sorted(violations, key=lambda violation: violation.begins):
        table.add_row(
            each.rule.title, str(each.rule.priority), *(f"{n:.2f}" for n in (each.begins, each.ends, each.cost))
        )
    return table if table.row_count else "No rule is broken."
