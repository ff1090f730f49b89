"""Reads an OpenDRIVE file. Lane `road:section:id` is lane `id` of a road's lane section, counted from 0."""

from __future__ import annotations

import cmath
from collections.abc import Iterator
from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from worlds.files import limits
from worlds.geometry import polylines, regions
from worlds.geometry.georeference import Georeference
from worlds.geometry.plane import Floats, Pose, rectangle
from worlds.maps import bounds
from worlds.maps.formats.opendrive_geometry import Cubics, ReferenceLine
from worlds.maps.formats.xmlfile import MapError, attribute
from worlds.maps.lanemap import Lane, Side
from worlds.maps.survey import DOTTED, SOLID, SOLID_ON_LEFT, SOLID_ON_RIGHT, Paint, Survey, check_extent

_STEP = 0.25  # m between samples: a chord of it strays 2 mm from a bend of 4 m radius
_JUST_BEFORE = 1e-6  # m: a record's last sample, where the next one does not yet apply
_NO_WIDTH = 0.01  # m
_FOR_CARS = {
    "driving",
    "entry",
    "exit",
    "onramp",
    "offramp",
    "connectingramp",
    "sliplane",
    "mwyentry",
    "mwyexit",
    "bidirectional",
}
_NOT_GROUND = {"none", "median", "rail"}
# A double line is named from the inside outwards, and the centre line from left to right.
_PAINTS = {
    "solid": SOLID,
    "solid solid": SOLID,
    "curb": SOLID,
    "grass": SOLID,
    "edge": SOLID,
    "broken": DOTTED,
    "broken broken": DOTTED,
    "botts dots": DOTTED,
    "solid broken": SOLID_ON_LEFT,
    "broken solid": SOLID_ON_RIGHT,
}
_LANE_CHANGES = {"none": SOLID, "increase": SOLID_ON_LEFT, "decrease": SOLID_ON_RIGHT}  # ids increase to the left


@dataclass(frozen=True)
class _Section:
    """A lane section's stretch of the reference line, sampled."""

    s: Floats
    poses: Floats

    def line(self, offsets: Floats) -> Floats:
        heading = self.poses[:, 2]
        line = self.poses[:, :2] + offsets[:, None] * np.column_stack([-np.sin(heading), np.cos(heading)])
        check_extent(line)
        return line


def read(root: Element, traffic: Side | None) -> Survey:
    survey = Survey("OpenDRIVE", georeference=_georeference(root))
    roads = [(road, ReferenceLine(road)) for road in root.iterfind("road")]
    _check_size(roads)
    lengths: dict[Side, float] = {"right": 0.0, "left": 0.0}
    stated: dict[str, Side] = {"RHT": "right", "LHT": "left"}
    for road, reference in roads:
        side = stated.get(road.get("rule", "").upper(), traffic or "right")
        lengths[side] += reference.length
        if reference.length:
            _read_road(road, reference, side, survey)
        else:
            survey.leave_out("roads of no length")
    survey.traffic = max(lengths, key=lambda side: lengths[side])
    survey.leave_out("signals", len(root.findall("road/signals/signal")))
    survey.leave_out("speed limits", len(root.findall("road//speed")))
    heights = root.iterfind("road/elevationProfile/elevation")
    if any(attribute(height, name, 0.0) for height in heights for name in "bcd"):
        survey.warnings.append("heights are left out, so roads that pass over each other meet")
    return survey


def _check_size(roads: list[tuple[Element, ReferenceLine]]) -> None:
    points = 0.0
    for road, reference in roads:
        widest = max((len(section.findall("*/lane")) for section in road.iterfind("lanes/laneSection")), default=0)
        points += widest * reference.length / _STEP
        if points > limits.MAP_POINTS:
            raise MapError(f"holds more than the limit of {limits.MAP_POINTS * _STEP / 1000:g} km of lane", road)
    if points:
        check_extent(np.concatenate([reference.joints for _, reference in roads]))


def _georeference(root: Element) -> Georeference | None:
    text, offset = root.findtext("header/geoReference", ""), root.find("header/offset")
    if offset is None:
        return Georeference.declared(text)
    shift = complex(attribute(offset, "x", 0.0), attribute(offset, "y", 0.0))
    return Georeference.declared(text, cmath.rect(1, attribute(offset, "hdg", 0.0)), shift)


def _read_road(road: Element, reference: ReferenceLine, traffic: Side, survey: Survey) -> None:
    offset = Cubics(road.iterfind("lanes/laneOffset"), "s")
    sections = sorted(road.iterfind("lanes/laneSection"), key=lambda section: attribute(section, "s"))
    in_junction = road.get("junction", "-1").strip() not in ("-1", "")
    for index, element in enumerate(sections):
        start = max(attribute(element, "s"), 0.0)
        for half, outward in (("left", 1), ("right", -1), ("center", 0)):
            # A section for one side only leaves the other side's lanes running on.
            onward = (s for s in sections[index + 1 :] if s.get("singleSide") != "true" or s.find(half) is not None)
            end = min(next((attribute(s, "s") for s in onward), reference.length), reference.length)
            lanes = sorted(element.iterfind(f"{half}/lane"), key=lambda lane: abs(attribute(lane, "id")))
            if not lanes or end - start < 2 * _JUST_BEFORE:
                continue
            section = _sampled(reference, offset, lanes, start, end)
            for lane, inner, outer in _lanes(section, offset, lanes, outward):
                if outward:
                    name = f"{road.get('id')}:{index}:{lane.get('id')}"
                    _add_lane(name, lane, *((outer, inner) if outward > 0 else (inner, outer)), traffic, survey)
                    if in_junction:
                        survey.junction_lanes.add(name)
                if not in_junction:
                    _add_markings(lane, section.s, outer, outward, survey)
    for item in road.iterfind("objects/object"):
        if item.get("type") == "crosswalk":
            survey.crosswalks.append(_footprint(item, reference))
        else:
            survey.leave_out("roadside objects")


def _sampled(reference: ReferenceLine, offset: Cubics, lanes: list[Element], start: float, end: float) -> _Section:
    records = (record for lane in lanes for record in lane if record.tag in ("width", "border"))
    breaks = np.concatenate([reference.starts, offset.starts, [start + attribute(r, "sOffset", 0.0) for r in records]])
    even = np.linspace(start, end, 2 + int((end - start) / _STEP))
    s = np.union1d(even, breaks[(breaks > start) & (breaks < end - _JUST_BEFORE)])
    s[-1] -= _JUST_BEFORE
    return _Section(s, reference(s))


def _lanes(
    section: _Section, offset: Cubics, lanes: list[Element], outward: int
) -> Iterator[tuple[Element, Floats, Floats]]:
    """Each lane with its inner and outer border."""
    across = offset(section.s)
    inner = section.line(across)
    for lane in lanes:
        if lane.find("width") is None and lane.find("border") is not None:
            across = offset(section.s) + Cubics(lane.iterfind("border"), "sOffset", section.s[0])(section.s)
        else:
            across = across + outward * np.maximum(
                Cubics(lane.iterfind("width"), "sOffset", section.s[0])(section.s), 0
            )
        outer = section.line(across)
        yield lane, inner, outer
        inner = outer


def _add_lane(name: str, lane: Element, left: Floats, right: Floats, traffic: Side, survey: Survey) -> None:
    kind, direction = lane.get("type", "none").lower(), lane.get("direction", "standard")
    if np.hypot(*(left - right).T).max() < _NO_WIDTH:
        if kind in _FOR_CARS:
            survey.leave_out("lanes of no width")
    elif kind in _FOR_CARS:
        side: Side = "left" if attribute(lane, "id") > 0 else "right"
        if (side == traffic) == (direction == "reversed"):
            left, right = right[::-1], left[::-1]
        survey.lanes.append(Lane(name, left, right, side, two_way=kind == "bidirectional" or direction == "both"))
    elif kind in _NOT_GROUND:
        survey.islands.append(regions.strip(*bounds.simplified(left, right)))
        survey.leave_out(f"lanes of type {kind}")
    else:
        survey.sidewalks.append(regions.strip(*bounds.simplified(left, right)))


def _add_markings(lane: Element, s: Floats, line: Floats, outward: int, survey: Survey) -> None:
    marks = sorted(lane.iterfind("roadMark"), key=lambda mark: attribute(mark, "sOffset", 0.0))
    ends = np.clip([*(s[0] + attribute(mark, "sOffset", 0.0) for mark in marks), s[-1]], s[0], s[-1])
    if ends[0] > s[0]:
        survey.presumed_markings.append(DOTTED.along(polylines.between(line, s, s[0], ends[0])))
    for mark, first, last in zip(marks, ends, ends[1:], strict=False):
        if last > first and (paint := _paint(mark, outward)):
            survey.markings.append(paint.along(polylines.between(line, s, first, last)))


def _paint(mark: Element, outward: int) -> Paint | None:
    """The paint wins over `laneChange`, which many writers leave at one value throughout."""
    kind = mark.get("type", "none").lower()
    if kind in _PAINTS:
        paint = _PAINTS[kind]
        return Paint(paint.from_right, paint.from_left) if outward > 0 else paint
    return None if kind == "none" else _LANE_CHANGES.get(mark.get("laneChange", "both"), DOTTED)


def _footprint(item: Element, reference: ReferenceLine) -> shapely.Geometry:
    def place(element: Element) -> Pose:
        on_road = Pose(*reference(np.array([attribute(element, "s")]))[0].tolist())
        return on_road.compose(Pose(0, attribute(element, "t"), attribute(element, "hdg", 0.0)))

    if corners := item.findall(".//cornerRoad"):
        return regions.enclosed(np.array([place(corner)[:2] for corner in corners]))
    if corners := item.findall(".//cornerLocal"):
        outline = np.array([(attribute(corner, "u"), attribute(corner, "v")) for corner in corners])
    else:
        length = attribute(item, "length", 0.0)
        outline = rectangle(-length / 2, length / 2, attribute(item, "width", 0.0))
    return regions.enclosed(place(item).to_world(outline))
