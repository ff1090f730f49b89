"""An OpenDRIVE file's lights, stop signs and speed limits, put on the lanes that they are valid for."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple
from xml.etree.ElementTree import Element

from worlds.files.spelling import quoted
from worlds.maps.assembly.survey import Survey, line_across, with_limits
from worlds.maps.formats import signs
from worlds.maps.formats.opendrive.road import Road, Stretch
from worlds.maps.formats.xmlfile import attribute, keyword
from worlds.maps.lanemap import Lane

_LIGHTS = re.compile(r"10000(01|08|09|10|11|12|20)|traffic_?light")
_NOT_FOR_CARS = {"1000002", "1000007", "1000013"}  # lights for people on foot and on bicycles
_STOP_LINE = re.compile(r"294|stop[_ ]?line")
_LINE_BEFORE = 30.0  # m before a light or a sign within which a painted line is its own
_INTO_JUNCTION = 10.0  # m: a signal no further in stops traffic at the entry, where all its turns share a line
_AT_THE_END = 0.01  # m by which a signal may miss a lane
_NO_LIMIT = ("no limit", "undefined")


class _Signal(NamedTuple):
    """A signal, at its own place or where another road refers to it."""

    kind: str  # light, line, or a sign's meaning
    s: float
    place: Element
    source: Element
    limit: float | None = None

    def faces(self, way: int) -> bool:
        return keyword(self.place, "orientation") != ("-" if way > 0 else "+")

    def binds(self, stretch: Stretch, way: int) -> bool:
        ranges = [[attribute(each, key) for key in ("fromLane", "toLane")] for each in self.place.iterfind("validity")]
        if ranges and not any(min(ends) <= attribute(stretch.element, "id") <= max(ends) for ends in ranges):
            return False
        # Lanes of one side settle the direction, and RoadRunner gives them the opposite orientation.
        names_one_side = len({lane > 0 for ends in ranges for lane in ends if lane}) == 1
        return self.faces(way) or (names_one_side and not stretch.lane.two_way)


class Signals:
    def __init__(self, roads: Sequence[Road], survey: Survey) -> None:
        self._survey, self._roads = survey, {road.name: road for road in roads}
        self._all = [signal for road in roads for signal in road.element.iterfind("signals/signal")]
        self._by_id = {signal.get("id"): signal for signal in self._all}
        self._on = {road: sorted(self._signals(road), key=lambda signal: signal.s) for road in roads}
        self._carried: dict[tuple[Road, int], float | None] = {}
        self.used: set[Element] = set()

    def applied(self, road: Road, stretch: Stretch) -> Lane:
        """The lane with its speed limits. Its stop lines are added to the survey."""
        ways = (1, -1) if stretch.lane.two_way else (stretch.way,)
        for way in ways:
            self._add_stop_lines(road, stretch, way)
        marks = [attribute(kind, "s", 0.0) for kind in road.element.iterfind("type")]
        marks += [start for start, _ in self._lane_speeds(road, stretch)] + [signal.s for signal in self._on[road]]
        first, last = stretch.s.min(), stretch.s.max()
        cuts = sorted({first, last, *(s for s in marks if first < s < last)})[:: stretch.way]
        changes = []
        for here, there in pairwise(cuts):
            limits = (self._limit(road, stretch, way, (here + there) / 2) for way in ways)
            changes.append((stretch.distance_at(here), min(filter(None, limits), default=None)))
        return with_limits(stretch.lane, changes)

    def leave_out_unused(self) -> None:
        for signal in self._all:
            if signal not in self.used and keyword(signal, "type") not in _NOT_FOR_CARS:
                self._survey.leave_out(f"signals of type {quoted(signal.get('type', ''))}", signal)

    def _signals(self, road: Road) -> Iterator[_Signal]:
        for place in road.element.iterfind("signals/*"):
            source = place if place.tag == "signal" else self._by_id.get(place.get("id"))
            if source is None:
                self._survey.leave_out("references to signals that are not in the file", place)
                continue
            code, limit = keyword(source, "type"), None
            kind = "light" if _LIGHTS.fullmatch(code) else "line" if _STOP_LINE.fullmatch(code) else signs.meaning(code)
            if kind == "limit":
                limit = signs.speed(source.get("value"), keyword(source, "unit", "km/h"))
                limit = limit or signs.implied_limit(code, keyword(source, "subtype"))
            if kind in ("light", "line", "stop", "end of limit") or limit:
                yield _Signal(str(kind), min(max(attribute(place, "s"), 0.0), road.length), place, source, limit)
        for item in road.element.iterfind("objects/object"):
            if any(_STOP_LINE.fullmatch(keyword(item, key)) for key in ("name", "subtype")):
                yield _Signal("line", attribute(item, "s"), item, item)

    def _add_stop_lines(self, road: Road, stretch: Stretch, way: int) -> None:
        own = [signal for signal in self._on[road] if signal.binds(stretch, way)]
        for signal in (signal for signal in own if signal.kind in ("light", "stop")):
            lines = (each for each in own if each.kind == "line" and -1 <= way * (signal.s - each.s) <= _LINE_BEFORE)
            line = min(lines, key=lambda each: abs(signal.s - each.s), default=signal)
            if stretch.s.min() - _AT_THE_END <= line.s <= stretch.s.max() + _AT_THE_END:
                self.used.update((signal.source, line.source))
                along = stretch.distance_at(line.s)
                if road.in_junction and line is signal and way == stretch.way and along < _INTO_JUNCTION:
                    along = 0.0
                across = line_across(stretch.lane, along, backwards=way != stretch.way)
                (self._survey.lights_without_cycle if signal.kind == "light" else self._survey.stop_lines).append(
                    across
                )

    def _limit(self, road: Road, stretch: Stretch, way: int, s: float) -> float | None:
        """A sign wins over the lane's own record, and that over the road's."""
        passed = [sign for sign in self._speed_signs(road, way) if way * (s - sign.s) > 0 and sign.binds(stretch, way)]
        self.used.update(sign.source for sign in passed)
        if passed and passed[-1].limit:
            return passed[-1].limit
        records = [record for start, record in self._lane_speeds(road, stretch) if start <= s]
        kinds = [kind for kind in road.element.iterfind("type") if attribute(kind, "s", 0.0) <= s]
        record = records[-1] if records else kinds[-1].find("speed") if kinds else None
        if record is None or keyword(record, "max") == "undefined":
            return None if passed else self._carried_into(road, way)
        limit = signs.speed(record.get("max"), keyword(record, "unit", "m/s"))
        if limit is None and keyword(record, "max") not in _NO_LIMIT and record not in self.used:
            self._survey.leave_out("speed limits that cannot be read", record)
        self.used.add(record)
        return limit

    def _speed_signs(self, road: Road, way: int) -> list[_Signal]:
        """In the order in which they are passed."""
        return [sign for sign in self._on[road][::way] if sign.kind in ("limit", "end of limit") and sign.faces(way)]

    def _lane_speeds(self, road: Road, stretch: Stretch) -> list[tuple[float, Element]]:
        starts = (attribute(section, "s") for section in road.sections)
        start = max((s for s in starts if s <= stretch.s.min() + _AT_THE_END), default=-math.inf)
        return [(start + attribute(record, "sOffset", 0.0), record) for record in stretch.element.iterfind("speed")]

    def _carried_into(self, road: Road, way: int) -> float | None:
        """The limit of the last sign on the roads that lead here, as far back as the last junction."""
        chain: dict[tuple[Road, int], None] = {}
        limit = None
        while (road, way) not in self._carried and (road, way) not in chain:
            chain[road, way] = None
            link = road.linked_road("predecessor" if way > 0 else "successor")
            if link is None or link[0] not in self._roads:
                break
            road, way = self._roads[link[0]], 1 if link[1] == "end" else -1
            if passed := self._speed_signs(road, way):
                self.used.add(passed[-1].source)
                limit = passed[-1].limit
                break
        else:
            limit = self._carried.get((road, way))
        self._carried.update(dict.fromkeys(chain, limit))
        return limit
