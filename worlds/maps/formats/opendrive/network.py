"""Reads an OpenDRIVE file: its roads, and the links between their lanes."""

from __future__ import annotations

import cmath
from collections.abc import Iterator, Sequence
from xml.etree.ElementTree import Element

import numpy as np

from worlds.files import limits
from worlds.maps.assembly.survey import Survey, check_extent
from worlds.maps.formats.opendrive.lanes import STEP, read_lanes
from worlds.maps.formats.opendrive.objects import Objects
from worlds.maps.formats.opendrive.road import Road
from worlds.maps.formats.opendrive.signals import Signals
from worlds.maps.formats.xmlfile import MapError, attribute, keyword
from worlds.maps.lanemap import Side

# The children that are used, or that have no bearing on where a car may drive. Any other gets a warning.
_KNOWN = {
    ".": "header road junction junctionGroup controller station",
    "road": "link type planView elevationProfile lateralProfile lanes objects signals surface railroad",
    "road/lanes": "laneOffset laneSection",
    "road/lanes/laneSection/*/lane": "link width border roadMark material visibility speed access height rule",
    "road/objects": "object bridge tunnel",
    "road/signals": "signal signalReference",
    "junction": "connection controller priority surface planView elevationGrid boundary",
}
_ANYWHERE = "userData dataQuality"
_UNUSED = {
    "road/lanes[@layer='temporary']": "temporary layers of lanes",
    "road/lanes/laneSection/*/lane/rule": "lane rules in free text",
    "junction/priority": "rights of way",
    "controller": "controllers, which group lights",
}
_SIDES: dict[str, Side] = {"rht": "right", "lht": "left"}


def read(root: Element, traffic: Side | None) -> Survey:
    survey = Survey("OpenDRIVE")
    _read_projection(root, survey)
    every_road = [Road(element) for element in root.iterfind("road")]
    survey.leave_out_all("roads of no length", (road.element for road in every_road if not road.length))
    roads = [road for road in every_road if road.length]
    _check_size(roads)
    lengths: dict[Side, float] = {"right": 0.0, "left": 0.0}
    signals = Signals(roads, survey)
    objects = Objects(survey, signals.used)
    for road in roads:
        side = _SIDES.get(keyword(road.element, "rule"), traffic or "right")
        lengths[side] += road.length
        for stretch in read_lanes(road, side, survey):
            (survey.lanes if stretch.for_cars else survey.bus_lanes).append(signals.applied(road, stretch))
            if road.in_junction:
                survey.junction_lanes.add(stretch.lane.name)
        objects.read(road)
    survey.traffic = max(lengths, key=lambda side: lengths[side])
    by_name = {road.name: road for road in roads}
    survey.links.update(_junction_links(root, by_name), *(_road_links(road, by_name) for road in roads))
    signals.leave_out_unused()
    for path, kind in _UNUSED.items():
        survey.leave_out_all(kind, root.iterfind(path))
    for path, known in _KNOWN.items():
        survey.leave_out_unknown(root.iterfind(path), f"{known} {_ANYWHERE}")
    return survey


def _check_size(roads: Sequence[Road]) -> None:
    points = 0.0
    for road in roads:
        points += max((len(section.findall("*/lane")) for section in road.sections), default=0) * road.length / STEP
        if points > limits.MAP_POINTS:
            most = limits.MAP_POINTS * STEP / 1000
            raise MapError(f"holds more than the limit of {most:g} km of lane", road.element)
    if points:
        check_extent(np.concatenate([road.reference.joints for road in roads]))


def _read_projection(root: Element, survey: Survey) -> None:
    turn, shift = complex(1), complex(0)
    if (offset := root.find("header/offset")) is not None:
        turn = cmath.rect(1, attribute(offset, "hdg", 0.0))
        shift = complex(attribute(offset, "x", 0.0), attribute(offset, "y", 0.0))
    survey.declare_projection(root.find("header/geoReference"), turn, shift)


def _section_at(road: Road, end: str) -> str:
    """What the names of the lanes at a road's `start` or `end` begin with."""
    return f"{road.name}:{0 if end == 'start' else len(road.sections) - 1}"


def _road_links(road: Road, roads: dict[str, Road]) -> Iterator[tuple[str, str]]:
    for index, section in enumerate(road.sections):
        for end, step in (("predecessor", -1), ("successor", 1)):
            if 0 <= index + step < len(road.sections):
                onward = f"{road.name}:{index + step}"
            elif (link := road.linked_road(end)) and link[0] in roads:
                onward = _section_at(roads[link[0]], link[1])
            else:
                continue
            for lane in section.iterfind("*/lane"):
                for other in lane.iterfind(f"link/{end}"):
                    yield f"{road.name}:{index}:{lane.get('id')}", f"{onward}:{other.get('id')}"


def _junction_links(root: Element, roads: dict[str, Road]) -> Iterator[tuple[str, str]]:
    for junction in root.iterfind("junction"):
        for connection in junction.iterfind("connection"):
            incoming = roads.get(connection.get("incomingRoad", ""))
            onward = roads.get(connection.get("connectingRoad") or connection.get("linkedRoad", ""))
            if incoming is None or onward is None:
                continue
            ends = [
                "start" if link.tag == "predecessor" else "end"
                for link in incoming.element.iterfind("link/*[@elementType='junction']")
                if link.get("elementId") == junction.get("id")
            ]
            entered = _section_at(onward, keyword(connection, "contactPoint", "start"))
            for link in connection.iterfind("laneLink"):
                for end in ends:
                    yield f"{_section_at(incoming, end)}:{link.get('from')}", f"{entered}:{link.get('to')}"
