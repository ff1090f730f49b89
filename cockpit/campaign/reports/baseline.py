"""The results file, a line of JSON for each trial, and what has got worse since one was written."""

from __future__ import annotations

import io
import json
from collections.abc import Iterable, Iterator
from dataclasses import fields
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from cockpit.campaign.reports.tables import streaming
from cockpit.campaign.trial import Verdict
from cockpit.terminal import unsafety_text
from worlds.errors import InputError, Origin
from worlds.files.text import marked_encoding

FORMAT = 1
NOTHING_COMPARED = "it has none of these trials, which are matched by path, variant and seed"
_STORED = [each.name for each in fields(Verdict) if each.compare]
# Smaller changes than these come from any change to a random search, and would bury the ones that matter.
_UNSAFETY_SLACK, _UNSAFETY_SHARE, _CLEARANCE_SLACK = 0.1, 0.05, 0.05


def write_results(file: Path, verdicts: Iterable[Verdict]) -> None:
    with streaming(file) as stream:
        for verdict in verdicts:
            row = {"format": FORMAT, "passed": verdict.passed} | {name: getattr(verdict, name) for name in _STORED}
            stream.write(json.dumps(row) + "\n")


def read_results(file: Path) -> Iterator[Verdict]:
    reader = TypeAdapter(Verdict)
    try:
        with file.open("rb") as stream:
            lines = io.TextIOWrapper(stream, marked_encoding(stream.peek()) or "utf-8", errors="replace")
            for number, line in enumerate(lines, start=1):
                if line.strip():
                    yield _read_row(reader, line, Origin(str(file), number))
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}", Origin(str(file))) from error


def _read_row(reader: TypeAdapter[Verdict], line: str, origin: Origin) -> Verdict:
    try:
        verdict, version = reader.validate_json(line), json.loads(line).get("format")
    except ValidationError:
        raise InputError("is not a trial's result; give a file that `mvrrt test --results` wrote", origin) from None
    if version != FORMAT:
        raise InputError(f"this mvrrt reads format {FORMAT}, not {version!r}", origin)
    return verdict


def regressions(pairs: Iterable[tuple[Verdict, Verdict]]) -> Iterator[tuple[Verdict, str]]:
    """Each present verdict that is worse than its earlier one, and how."""
    for before, now in pairs:
        if before.passed and not now.passed:
            yield now, f"passed then, fails now: {now.failure}"
        elif before.outcome == now.outcome and (changes := list(_slips(before, now))):
            yield now, "; ".join(changes)
        elif before.outcome != now.outcome == "collision" and not now.passed:
            yield now, f"ended in {before.outcome} then, in a collision now"


def _slips(before: Verdict, now: Verdict) -> Iterator[str]:
    for was, level in zip(before.unsafety, now.unsafety, strict=False):
        if abs(level - was) > _UNSAFETY_SLACK + _UNSAFETY_SHARE * was:  # the first class that differs decides
            if level > was:
                yield f"unsafety rose from {unsafety_text(before.unsafety)} to {unsafety_text(now.unsafety)}"
            break
    if (
        before.clearance is not None
        and now.clearance is not None
        and now.clearance < before.clearance - _CLEARANCE_SLACK
    ):
        yield f"clearance fell from {before.clearance:.2f} m to {now.clearance:.2f} m"
