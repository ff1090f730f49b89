"""A campaign for other programs: JUnit XML and CSV, written a trial at a time."""

from __future__ import annotations

import csv
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO
from xml.etree.ElementTree import Element, SubElement, tostring
from xml.sax.saxutils import quoteattr

from cockpit.campaign.journal import Journal, Tally
from cockpit.campaign.trial import ERRORS, Verdict
from worlds.files.atomic import replacing

_BEFORE_UNSAFETY = ("scenario", "title", "variant", "drawn", "seed", "passed", "outcome")
_AFTER_UNSAFETY = ("clearance", "duration", "collision_speed", "failure", "command", "at_fault", "off_centre", "jerk")


@contextmanager
def streaming(file: Path) -> Iterator[TextIO]:
    with replacing(file) as scratch, scratch.open("w", encoding="utf-8", newline="") as stream:
        yield stream


def write_junit(file: Path, journal: Journal, planned: int) -> None:
    """An unfinished campaign gets one more error, so that no CI server takes it for a pass."""
    total = journal.total()
    unfinished = int(total.trials < planned)
    counted = total._replace(trials=total.trials + unfinished, errors=total.errors + unfinished)
    with streaming(file) as stream:
        stream.write(f'<?xml version="1.0" encoding="utf-8"?>\n<testsuites name="mvrrt" {_counts(counted)}>\n')
        for tally in journal.tallies():
            stream.write(f"<testsuite name={quoteattr(tally.scenario)} {_counts(tally)}>\n")
            stream.writelines(tostring(_case(each), "unicode") + "\n" for each in journal.verdicts(tally.scenario))
            stream.write("</testsuite>\n")
        if unfinished:
            stream.write('<testsuite name="campaign" tests="1" failures="0" errors="1"><testcase name="finished">')
            stream.write(f'<error message="{planned - total.trials} trials were not driven"/></testcase></testsuite>\n')
        stream.write("</testsuites>\n")


def _counts(tally: Tally) -> str:
    failures = tally.trials - tally.passed - tally.errors
    return f'tests="{tally.trials}" failures="{failures}" errors="{tally.errors}" time="{tally.seconds:.3f}"'


def _case(verdict: Verdict) -> Element:
    name = f"{verdict.title}, {verdict.label}" if verdict.title else verdict.label
    case = Element("testcase", classname=verdict.scenario, name=name, time=f"{verdict.seconds:.3f}")
    if not verdict.passed:
        tag = "error" if verdict.outcome in ERRORS else "failure"
        lines = verdict.failure, verdict.drawn, f"Repeat with: {verdict.command}", verdict.details
        SubElement(case, tag, type=verdict.outcome, message=verdict.failure).text = "\n".join(filter(None, lines))
    return case


def write_csv(file: Path, journal: Journal) -> None:
    classes = max((len(verdict.unsafety) for verdict in journal.verdicts()), default=0)
    with streaming(file) as stream:
        table = csv.writer(stream)
        table.writerow([*_BEFORE_UNSAFETY, *(f"unsafety_{n + 1}" for n in range(classes)), *_AFTER_UNSAFETY])
        for verdict in journal.verdicts():
            before, after = ([getattr(verdict, name) for name in part] for part in (_BEFORE_UNSAFETY, _AFTER_UNSAFETY))
            table.writerow(
                map(_cell, [*before, *verdict.unsafety, *[None] * (classes - len(verdict.unsafety)), *after])
            )


def _cell(value: object) -> object:
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"  # a spreadsheet would run it as a formula
    if isinstance(value, bool):
        return str(value).lower()
    return round(value, 4) if isinstance(value, float) else value
