"""Reads the lanelets of a CommonRoad file, version 2018b or 2020a."""

from __future__ import annotations

import cmath
from xml.etree.ElementTree import Element

import numpy as np

from worlds.geometry import regions
from worlds.geometry.georeference import Georeference
from worlds.geometry.plane import Floats
from worlds.maps import bounds
from worlds.maps.formats.xmlfile import MapError, child, content
from worlds.maps.lanemap import Lane
from worlds.maps.survey import DOTTED, SOLID, SOLID_ON_LEFT, SOLID_ON_RIGHT, Survey, check_extent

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
_LEFT_HAND_COUNTRIES = {
    "AUS",
    "CYP",
    "GBR",
    "HKG",
    "IDN",
    "IND",
    "IRL",
    "JPN",
    "MLT",
    "MYS",
    "NZL",
    "SGP",
    "THA",
    "ZAF",
}


def read(root: Element) -> Survey:
    survey = Survey("CommonRoad", georeference=_georeference(root))
    if root.get("benchmarkID", "").removeprefix("C-")[:3] in _LEFT_HAND_COUNTRIES:
        survey.likely_traffic = "left"
    turns = root.iterfind("intersection/*/*")
    survey.junction_lanes = {turn.get("ref", "") for turn in turns if turn.tag.startswith(("successors", "outgoing"))}
    # Writers put `no_marking` on every bound of a map whose paint nobody recorded.
    is_painted = any(
        _texts(root, f"lanelet/{side}/lineMarking") & _PAINTS.keys() for side in ("leftBound", "rightBound")
    )
    names = set()
    for lanelet in root.iterfind("lanelet"):
        if lanelet.get("id") in names:
            raise MapError(f"two lanelets have the id {lanelet.get('id')}", lanelet)
        names.add(lanelet.get("id"))
        _read_lanelet(lanelet, survey, is_painted)
    survey.leave_out("traffic signs", len(root.findall("trafficSign")))
    survey.leave_out("traffic lights", len(root.findall("trafficLight")))
    survey.leave_out("stop lines", len(root.findall("lanelet/stopLine")))
    survey.leave_out("speed limits", len(root.findall("lanelet/speedLimit")))
    if not is_painted:
        survey.warnings.append("no line markings are given, so lines between lanes count as dotted")
    return survey


def points_of(element: Element) -> Floats:
    return np.array([(content(point, "x"), content(point, "y")) for point in element.iterfind("point")]).reshape(-1, 2)


def _texts(element: Element, path: str) -> set[str]:
    return {(found.text or "").strip() for found in element.iterfind(path)}


def _read_lanelet(lanelet: Element, survey: Survey, is_painted: bool) -> None:
    name, sides = lanelet.get("id", ""), [child(lanelet, "leftBound"), child(lanelet, "rightBound")]
    left, right = map(points_of, sides)
    if min(len(left), len(right)) < 2:
        survey.leave_out("lanelets with a bound of fewer than two points")
        return
    check_extent(np.concatenate([left, right]))
    if len(left) != len(right):
        left, right = bounds.paired(left, right)
    types, both_ways = _texts(lanelet, "laneletType"), _texts(lanelet, "userBidirectional")
    users = (both_ways | _texts(lanelet, "userOneWay")) - {"priorityVehicle"}  # which may go anywhere, so says nothing
    if "crosswalk" in types:
        survey.crosswalks.append(regions.strip(*bounds.simplified(left, right)))
    elif users == {"train"}:
        survey.leave_out("rails")
    elif types & _BESIDE_THE_ROAD or (users and not users & _CARS):
        survey.sidewalks.append(regions.strip(*bounds.simplified(left, right)))
    else:
        survey.lanes.append(Lane(name, left, right, two_way=bool(both_ways & _CARS)))
        if "intersection" in types:
            survey.junction_lanes.add(name)
        if name in survey.junction_lanes:
            return
        for side, points in zip(sides, (left, right), strict=True):
            marking = side.findtext("lineMarking", "").strip()
            if marking in _PAINTS:
                survey.markings.append(_PAINTS[marking].along(points))
            elif marking != "no_marking" or not is_painted:
                survey.presumed_markings.append(DOTTED.along(points))


def _georeference(root: Element) -> Georeference | None:
    text = root.findtext("location/geoTransformation/geoReference", "")
    extra = root.find("location/geoTransformation/additionalTransformation")
    if extra is None:
        return Georeference.declared(text)
    turn = cmath.rect(content(extra, "scaling", 1.0), content(extra, "zRotation", 0.0))
    shift = complex(content(extra, "xTranslation", 0.0), content(extra, "yTranslation", 0.0))
    return Georeference.declared(text, turn, shift)
