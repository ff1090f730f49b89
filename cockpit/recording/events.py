"""The moments of a drive that are worth a mark on its timeline."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from autopilot.snapshot import Snapshot
from cockpit.explain.phrases import sentence, status_of
from cockpit.frame import Frame

EventKind = Literal["note", "edit", "violation", "stop", "arrival"]
ENDINGS = ("stop", "arrival")

_FIGURES = re.compile(r"[\d.]+")
_QUIET = 2.0  # s before the same thing is worth saying again
_SAME_VIOLATION = 0.5  # s by which a violation's beginning may shift as the track is scored again


class Event(NamedTuple):
    time: float
    kind: EventKind
    text: str


class EventSpotter:
    """Is shown a drive's frames in order."""

    def __init__(self) -> None:
        self._before: Frame | None = None
        self._said: dict[str, float] = {}
        self._broken: dict[str, float] = {}  # when each rule was last begun to be broken

    def spot(self, frame: Frame, edited: bool = False) -> list[Event]:
        before, self._before = self._before, frame
        seen = frame.seen
        found = list(_changes(before.seen if before else Snapshot(seen.time, seen.pose, 0.0), seen))
        if frame.outcome and frame.outcome != (before and before.outcome):
            found.append(Event(seen.time, "arrival" if frame.outcome == "goal" else "stop", status_of(frame)))
        if edited:
            found.append(Event(seen.time, "edit", "The scenario was changed"))
        news = [event for event in found if self._is_news(event)]
        if before is None or frame.violations is not before.violations:
            news += self._new_violations(frame)
        return news

    def _is_news(self, event: Event) -> bool:
        gist = _FIGURES.sub("", event.text)
        last, self._said[gist] = self._said.get(gist, -_QUIET), event.time
        return event.kind in ENDINGS or event.time - last >= _QUIET

    def _new_violations(self, frame: Frame) -> Iterator[Event]:
        for violation in frame.violations:
            title = violation.rule.title
            if violation.begins > self._broken.get(title, -1.0) + _SAME_VIOLATION:
                self._broken[title] = violation.begins
                yield Event(violation.begins, "violation", f"Breaks “{title}”")


def _changes(before: Snapshot, now: Snapshot) -> Iterator[Event]:
    if now.armed != before.armed:
        yield Event(now.time, "note", "Armed" if now.armed else "Disarmed")
    if now.sightings and not before.sightings:
        yield Event(now.time, "note", "Sees an obstacle")
    if now.stop_reason and _differ(now.stop_reason, before.stop_reason or ""):
        yield Event(now.time, "stop", f"Stopped: {now.stop_reason}")
    if now.doing and not (now.outcome or now.stop_reason) and _differ(now.doing, before.doing):
        yield Event(now.time, "note", sentence(now.doing))


def _differ(one: str, other: str) -> bool:
    """In more than a count of seconds or metres."""
    return one != other and _FIGURES.sub("", one) != _FIGURES.sub("", other)
