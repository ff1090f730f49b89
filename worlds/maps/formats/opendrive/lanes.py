"""A road's lanes and their marks. Lane `road:section:id` is lane `id` of a road's lane section, counted from 0.

Where its users change within the section, the later parts are `road:section:id:1` and so on.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from worlds.files.spelling import quoted
from worlds.geometry import polylines
from worlds.geometry.plane import Floats
from worlds.maps.assembly.survey import DOTTED, SOLID, SOLID_ON_LEFT, SOLID_ON_RIGHT, Paint, Survey, with_heights
from worlds.maps.formats.opendrive import access
from worlds.maps.formats.opendrive.geometry import Cubics
from worlds.maps.formats.opendrive.road import Road, Stretch, beside
from worlds.maps.formats.xmlfile import attribute, keyword
from worlds.maps.lanemap import Lane, Side

STEP = 0.25  # m between samples: a chord of it strays 2 mm from a bend of 4 m radius
_JUST_BEFORE = 1e-6  # m: a record's last sample, where the next one does not yet apply
_NO_WIDTH = 0.01  # m
# A double line is named from the inside outwards, and the centre line from left to right.
_PAINTS = {
    **dict.fromkeys(("solid", "solid solid", "curb", "grass", "edge"), SOLID),
    **dict.fromkeys(("broken", "broken broken", "botts dots"), DOTTED),
    "solid broken": SOLID_ON_LEFT,
    "broken solid": SOLID_ON_RIGHT,
}
_LANE_CHANGES = {"none": SOLID, "increase": SOLID_ON_LEFT, "decrease": SOLID_ON_RIGHT}  # ids increase to the left


class _Strip(NamedTuple):
    """A lane's ground, sampled. Left and right are as the reference line runs."""

    s: Floats
    left: Floats
    right: Floats
    heights: Floats

    def between(self, first: float, last: float) -> _Strip:
        if first <= self.s[0] and last >= self.s[-1]:
            return self
        rows = polylines.between(np.column_stack(self), self.s, first, last)
        return _Strip(rows[:, 0], rows[:, 1:3], rows[:, 3:5], rows[:, 5])


def read_lanes(road: Road, traffic: Side, survey: Survey) -> Iterator[Stretch]:
    """The lanes for cars and buses, which still lack their signals. The rest is added to the survey."""
    for index, section in enumerate(road.sections):
        start = max(attribute(section, "s"), 0.0)
        for half, outward in (("left", 1), ("right", -1), ("center", 0)):
            # A section for one side only leaves the other side's lanes running on.
            later = road.sections[index + 1 :]
            onward = (each for each in later if keyword(each, "singleSide") != "true" or each.find(half) is not None)
            end = min(next((attribute(each, "s") for each in onward), road.length), road.length)
            lanes = sorted(section.iterfind(f"{half}/lane"), key=lambda lane: abs(attribute(lane, "id")))
            if not lanes or end - start < 2 * _JUST_BEFORE:
                continue
            for lane, strip in _strips(road, _samples(road, lanes, start, end), lanes, outward):
                if outward:
                    yield from _parts(f"{road.name}:{index}:{lane.get('id')}", lane, strip, traffic, survey)
                if not road.in_junction:
                    _add_markings(lane, strip, outward, survey)


def _samples(road: Road, lanes: list[Element], start: float, end: float) -> Floats:
    records = (record for lane in lanes for record in lane if record.tag in ("width", "border"))
    own = [start + attribute(record, "sOffset", 0.0) for record in records]
    breaks = np.concatenate([road.reference.starts, road.offset.starts, own])
    even = np.linspace(start, end, 2 + int((end - start) / STEP))
    s = np.union1d(even, breaks[(breaks > start) & (breaks < end - _JUST_BEFORE)])
    s[-1] -= _JUST_BEFORE
    return s


def _strips(road: Road, s: Floats, lanes: list[Element], outward: int) -> Iterator[tuple[Element, _Strip]]:
    poses, offset, reach = road.reference(s), road.offset(s), np.zeros(len(s))
    inner = beside(poses, offset)
    for lane in lanes:
        if lane.find("width") is None and lane.find("border") is not None:
            # Some write a border as t and some as a distance, but the lane's id settles its side.
            width = np.abs(Cubics(lane.iterfind("border"), "sOffset", s[0])(s)) - reach
        else:
            width = Cubics(lane.iterfind("width"), "sOffset", s[0])(s)
        width = np.maximum(width, 0)
        reach = reach + width
        outer, heights = (
            beside(poses, offset + outward * reach),
            road.heights(s, offset + outward * (reach - width / 2)),
        )
        yield lane, _Strip(s, outer, inner, heights) if outward > 0 else _Strip(s, inner, outer, heights)
        inner = outer


def _parts(name: str, element: Element, whole: _Strip, traffic: Side, survey: Survey) -> Iterator[Stretch]:
    changes = access.uses(element, survey)
    ends = np.clip(whole.s[0] + np.array([*(start for start, _ in changes), math.inf]), whole.s[0], whole.s[-1])
    for part, (_, use) in enumerate(changes):
        if ends[part + 1] <= ends[part]:
            continue
        strip = whole.between(ends[part], ends[part + 1])
        if np.hypot(*(strip.left - strip.right).T).max() < _NO_WIDTH:
            if use == "cars":
                survey.leave_out("lanes of no width", element)
        elif use in ("cars", "buses"):
            yield _stretch(f"{name}:{part}" if part else name, element, strip, traffic, use == "cars")
        else:
            for floor, area in survey.strips(strip.left, strip.right, strip.heights):
                {"sidewalk": floor.add_sidewalk, "island": floor.add_island, "nothing": floor.islands.append}[use](area)
            if use == "nothing":
                survey.leave_out("lanes of type none", element)


def _stretch(name: str, element: Element, strip: _Strip, traffic: Side, for_cars: bool) -> Stretch:
    s, left, right, heights = strip
    side: Side = "left" if attribute(element, "id") > 0 else "right"
    direction = keyword(element, "direction")
    if (side == traffic) == (direction == "reversed"):
        s, left, right, heights = s[::-1], right[::-1], left[::-1], heights[::-1]
    lane = Lane(name, left, right, side, two_way=keyword(element, "type") == "bidirectional" or direction == "both")
    return Stretch(with_heights(lane, heights), element, s, for_cars)


def _add_markings(lane: Element, strip: _Strip, outward: int, survey: Survey) -> None:
    marks = sorted(lane.iterfind("roadMark"), key=lambda mark: attribute(mark, "sOffset", 0.0))
    first, last = strip.s[[0, -1]]
    ends = np.clip([first, *(first + attribute(mark, "sOffset", 0.0) for mark in marks), last], first, last)
    for mark, first, last in zip([None, *marks], ends, ends[1:], strict=False):
        paint = DOTTED if mark is None else _paint(mark, outward, survey)
        if paint and last > first:
            part = strip.between(first, last)
            line, kind = part.left if outward > 0 else part.right, "" if mark is None else keyword(mark, "type")
            survey.add_marking(paint, line, part.heights, presumed=mark is None)
            if kind in ("curb", "grass"):
                survey.add_kerb(line, part.heights)


def _paint(mark: Element, outward: int, survey: Survey) -> Paint | None:
    """The paint wins over `laneChange`, which many writers leave at one value throughout."""
    kind = keyword(mark, "type", "none")
    if kind in _PAINTS:
        paint = _PAINTS[kind]
        return Paint(paint.from_right, paint.from_left) if outward > 0 else paint
    if kind not in ("none", "custom"):
        survey.leave_out(f"the road mark type {quoted(kind)}", mark)
    return None if kind == "none" else _LANE_CHANGES.get(keyword(mark, "laneChange"), DOTTED)
