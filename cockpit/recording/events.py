"""The moments of a drive that are worth a mark on its timeline. They are found in the frames' data, not their words."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal, NamedTuple

from autopilot.snapshot import Snapshot
from cockpit.explain.driven import decision_in_force, status_of, why_not_otherwise
from cockpit.explain.phrases import sentence
from cockpit.frame import Frame
from cockpit.lights import colours_shown, light_ahead
from worlds.scenario import Scenario

EventKind = Literal["note", "decision", "light", "edit", "violation", "alarm", "stop", "arrival"]
ENDINGS = ("stop", "arrival")

_QUIET = 2.0  # s before the same note is worth making again
_SETTLED = 0.35  # s for which a manoeuvre must last to be an event
_SAME_VIOLATION = 0.5  # s by which a violation's beginning may shift as the track is scored again


class Event(NamedTuple):
    time: float
    kind: EventKind
    text: str
    why: str = ""  # of a decision: the best candidate that lost, and what it lost on

    @property
    def words(self) -> str:
        return f"{self.text}. {self.why}." if self.why else self.text


class EventSpotter:
    """Is shown a drive's frames in order. An event may be found a little after its time."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._before: Frame | None = None
        self._noted: dict[str, float] = {}
        self._broken: dict[str, float] = {}  # when each rule was last begun to be broken
        self._marked: tuple[str, str] | None = None  # the manoeuvre that was last marked, and what it concerned
        self._settling: tuple[tuple[str, str], Event] | None = None

    def spot(self, frame: Frame, scenario: Scenario) -> list[Event]:
        before, self._before, time = self._before, frame, frame.seen.time
        earlier = before.seen if before else Snapshot(time, frame.seen.pose, 0.0)
        notes = list(_notes(earlier, frame.seen))
        if scenario is not self._scenario:
            self._scenario = scenario
            notes.append(Event(time, "edit", "The scenario was changed"))
        events = [*filter(self._is_news, notes), *self._new_manoeuvre(frame)]
        if before is not None:
            events += self._light_changes(before, frame)
        if frame.seen.stop_reason and (not earlier.stop_reason or (earlier.armed and not frame.seen.armed)):
            events.append(Event(time, "stop", f"Braking: {frame.seen.stop_reason}"))
        if frame.seen.alarm and not earlier.alarm:
            events.append(Event(time, "alarm", frame.seen.alarm))
        if frame.outcome and frame.outcome != (before and before.outcome):
            events.append(Event(time, "arrival" if frame.outcome == "goal" else "stop", status_of(frame)))
        if before is None or frame.violations is not before.violations:
            events += self._new_violations(frame)
        return events

    def _is_news(self, note: Event) -> bool:
        last, self._noted[note.text] = self._noted.get(note.text, -_QUIET), note.time
        return note.time - last >= _QUIET

    def _new_manoeuvre(self, frame: Frame) -> Iterator[Event]:
        decision, time = decision_in_force(frame), frame.seen.time
        if decision is None:
            self._marked = self._settling = None
            return
        gist = decision.manoeuvre, decision.concerns
        if self._settling is None or self._settling[0] != gist:
            self._settling = gist, Event(time, "decision", sentence(decision.words), why_not_otherwise(decision))
        event = self._settling[1]
        if not event.why:  # the first decision of a manoeuvre may have had no rival
            event = event._replace(why=why_not_otherwise(decision))
            self._settling = gist, event
        if gist != self._marked and time - event.time >= _SETTLED:
            self._marked = gist
            yield event

    def _light_changes(self, before: Frame, frame: Frame) -> Iterator[Event]:
        lane_map = self._scenario.map
        earlier, now = colours_shown(lane_map, before), colours_shown(lane_map, frame)
        if earlier != now and (index := light_ahead(lane_map, frame.pose)) is not None and earlier[index] != now[index]:
            yield Event(frame.seen.time, "light", f"The light ahead turns {now[index]}")

    def _new_violations(self, frame: Frame) -> Iterator[Event]:
        for violation in frame.violations:
            title = violation.rule.title
            if violation.begins > self._broken.get(title, -1.0) + _SAME_VIOLATION:
                self._broken[title] = violation.begins
                yield Event(violation.begins, "violation", f"Breaks “{title}”")


def _notes(before: Snapshot, now: Snapshot) -> Iterator[Event]:
    if now.armed != before.armed:
        yield Event(now.time, "note", "Armed" if now.armed else "Disarmed")
    if now.sightings and not before.sightings:
        yield Event(now.time, "note", "Sees an obstacle")
