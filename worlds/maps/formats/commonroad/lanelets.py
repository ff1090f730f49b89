"""Reads the lanelets of a CommonRoad file, version 2018b or 2020a."""

from __future__ import annotations

import cmath
import re
from xml.etree.ElementTree import Element

import numpy as np

from worlds.files.spelling import quoted
from worlds.geometry.plane import Floats
from worlds.maps import bounds
from worlds.maps.assembly.survey import (
    DOTTED,
    SOLID,
    SOLID_ON_LEFT,
    SOLID_ON_RIGHT,
    Survey,
    check_extent,
    checked_heights,
    with_heights,
)
from worlds.maps.formats.commonroad.controls import Controls, points_of
from worlds.maps.formats.xmlfile import MapError, child, content
from worlds.maps.lanemap import Lane

_PAINTS = {
    "dashed": DOTTED,
    "broad_dashed": DOTTED,
    "dashed_dashed": DOTTED,
    "lowered_curb": DOTTED,
    "solid": SOLID,
    "broad_solid": SOLID,
    "solid_solid": SOLID,
    "curb": SOLID,
    "solid_dashed": SOLID_ON_LEFT,
    "dashed_solid": SOLID_ON_RIGHT,
}
_BESIDE_THE_ROAD = {"sidewalk", "bicycleLane", "shoulder", "border", "parking", "restricted", "restricted_area"}
_CARS = {"vehicle", "car"}
_FOR_BUSES = {"busLane", "busStop"}
_ROADS = "urban country highway interstate driveWay mainCarriageWay accessRamp exitRamp intersection unknown"
_KNOWN_TYPES = {*_ROADS.split(), "crosswalk", *_FOR_BUSES, *_BESIDE_THE_ROAD}
_IN_FILE = """location scenarioTags lanelet trafficSign trafficLight intersection planningProblem
    obstacle staticObstacle dynamicObstacle environmentObstacle phantomObstacle"""
_IN_LANELET = """leftBound rightBound predecessor successor adjacentLeft adjacentRight stopLine speedLimit
    laneletType userOneWay userBidirectional trafficSignRef trafficLightRef"""
_LEFT_HAND_COUNTRIES = re.compile("AUS|CYP|GBR|HKG|IDN|IND|IRL|JPN|MLT|MYS|NZL|SGP|THA|ZAF")


def read(root: Element) -> Survey:
    survey = Survey("CommonRoad")
    _read_projection(root, survey)
    if _LEFT_HAND_COUNTRIES.match(root.get("benchmarkID", "").removeprefix("C-")):
        survey.likely_traffic = "left"
    turns = root.iterfind("intersection/*/*")
    survey.junction_lanes = {turn.get("ref", "") for turn in turns if turn.tag.startswith(("successors", "outgoing"))}
    # Writers put `no_marking` on every bound of a map whose paint nobody recorded.
    is_painted = any(
        _texts(root, f"lanelet/{side}/lineMarking") & _PAINTS.keys() for side in ("leftBound", "rightBound")
    )
    controls, names = Controls(root, survey), set()
    for lanelet in root.iterfind("lanelet"):
        if lanelet.get("id") in names:
            raise MapError(f"two lanelets have the id {lanelet.get('id')}", lanelet)
        names.add(lanelet.get("id"))
        _read_lanelet(lanelet, survey, controls, is_painted)
    controls.leave_out_unused()
    survey.leave_out_unknown([root], _IN_FILE)
    survey.leave_out_unknown(root.iterfind("lanelet"), _IN_LANELET)
    if not is_painted:
        survey.warnings.append("no line markings are given, so lines between lanes count as dotted")
    return survey


def _texts(element: Element, path: str) -> set[str]:
    return {(found.text or "").strip() for found in element.iterfind(path)}


def _heights(bound: Element, count: int) -> Floats:
    """Those of a bound's points, spread over `count` rows. Most files give none."""
    if bound.find("point/z") is None:
        return np.zeros(count)
    heights = np.array([content(point, "z", 0.0) for point in bound.iterfind("point")])
    return checked_heights(np.interp(np.linspace(0, len(heights) - 1, count), range(len(heights)), heights), bound)


def _use(lanelet: Element, controls: Controls) -> str:
    """Who may drive on it: `cars`, `buses`, `trains` or `nobody`. Or it is a `crosswalk`."""
    types, signs = _texts(lanelet, "laneletType"), controls.meanings(lanelet)
    # A priority vehicle may go anywhere, so naming it says nothing.
    users = (_texts(lanelet, "userBidirectional") | _texts(lanelet, "userOneWay")) - {"priorityVehicle"}
    if "crosswalk" in types:
        return "crosswalk"
    if users == {"train"}:
        return "trains"
    if ((types & _FOR_BUSES or users & {"bus", "taxi"}) and not users & _CARS) or "bus lane" in signs:
        return "buses"
    return "nobody" if types & _BESIDE_THE_ROAD or (users and not users & _CARS) or "closed" in signs else "cars"


def _read_lanelet(lanelet: Element, survey: Survey, controls: Controls, is_painted: bool) -> None:
    name, sides = lanelet.get("id", ""), [child(lanelet, "leftBound"), child(lanelet, "rightBound")]
    left, right = map(points_of, sides)
    if min(len(left), len(right)) < 2:
        survey.leave_out("lanelets with a bound of fewer than two points", lanelet)
        return
    check_extent(np.concatenate([left, right]))
    if len(left) != len(right):
        left, right = bounds.paired(left, right)
    heights = (_heights(sides[0], len(left)) + _heights(sides[1], len(left))) / 2
    use, types = _use(lanelet, controls), _texts(lanelet, "laneletType")
    for unknown in sorted(types - _KNOWN_TYPES):
        survey.leave_out(f"the lanelet type {quoted(unknown)}", lanelet)
    if use == "trains":
        survey.leave_out("rails", lanelet)
    elif use in ("crosswalk", "nobody"):
        for floor, area in survey.strips(left, right, heights):
            (floor.crosswalks.append if use == "crosswalk" else floor.add_sidewalk)(area)
    else:
        two_way = bool(_texts(lanelet, "userBidirectional") & (_CARS if use == "cars" else {"bus"}))
        lane = controls.applied(lanelet, with_heights(Lane(name, left, right, two_way=two_way), heights))
        (survey.lanes if use == "cars" else survey.bus_lanes).append(lane)
        survey.links.update((name, onward.get("ref", "")) for onward in lanelet.iterfind("successor"))
        if "intersection" in types:
            survey.junction_lanes.add(name)
        for side, points in zip(sides, (left, right), strict=True) if name not in survey.junction_lanes else ():
            marking = side.findtext("lineMarking", "").strip()
            if marking in _PAINTS or marking != "no_marking" or not is_painted:
                survey.add_marking(_PAINTS.get(marking, DOTTED), points, heights, presumed=marking not in _PAINTS)
            if marking == "curb":
                survey.add_kerb(points, heights)


def _read_projection(root: Element, survey: Survey) -> None:
    turn, shift = complex(1), complex(0)
    if (extra := root.find("location/geoTransformation/additionalTransformation")) is not None:
        turn = cmath.rect(content(extra, "scaling", 1.0), content(extra, "zRotation", 0.0))
        shift = complex(content(extra, "xTranslation", 0.0), content(extra, "yTranslation", 0.0))
    survey.declare_projection(root.find("location/geoTransformation/geoReference"), turn, shift)
