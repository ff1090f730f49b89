"""The lights and stop signs on the nodes of OpenStreetMap's streets."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from xml.etree.ElementTree import Element

import numpy as np

from worlds.geometry import polylines
from worlds.geometry.plane import wrap
from worlds.maps.assembly.survey import Survey
from worlds.maps.formats.openstreetmap.access import ROADS, kind_of
from worlds.maps.formats.openstreetmap.junctions import Arm, mouth
from worlds.maps.formats.openstreetmap.network import Street
from worlds.maps.formats.osmfile import Tags, tags_of
from worlds.maps.lanemap import StopLine

_NEAR_JUNCTION = 30.0  # m within which a sign with no direction is for the traffic that heads into the junction
_DIRECTIONS = {"forward": (1,), "backward": (-1,), "both": (1, -1)}
_UNUSED = {
    "highway": ("give_way", "mini_roundabout", "turning_circle", "turning_loop", "passing_place"),
    "railway": ("level_crossing",),
    "crossing": ("traffic_signals",),
    "ford": ("yes",),
}
_NOT_IN_CYCLE = ("blinker", "emergency", "ramp_meter")


def read_controls(
    streets: Sequence[Street], arms: Mapping[str, Sequence[Arm]], nodes: Mapping[str, Element], survey: Survey
) -> None:
    places: dict[str, list[tuple[Street, int]]] = {}
    for street in streets:
        for index, name in enumerate(street.nodes):
            if len(nodes[name]):
                places.setdefault(name, []).append((street, index))
    for name, on_streets in places.items():
        tags = tags_of(nodes[name])
        kind, meeting = tags.get("highway"), arms.get(name, ())
        if kind not in ("traffic_signals", "stop") or tags.get("traffic_signals") in _NOT_IN_CYCLE:
            for tag in _unused_tags(tags):
                survey.leave_out(f"nodes with {tag}", nodes[name])
            continue
        lines = survey.stop_lines if kind == "stop" else survey.lights_without_cycle
        if len(meeting) > 2:
            for arm in _minor(meeting) if tags.get("stop") == "minor" else meeting:
                lines += _across(arm.street, arm.station(mouth(meeting)), -arm.outward)
        else:
            for street, index in on_streets:
                for way in _ways(street, index, tags, arms):
                    lines += _across(street, street.node_stations[index], way)


def _unused_tags(tags: Tags) -> Iterator[str]:
    yield from (f"{key}={tags[key]}" for key, values in _UNUSED.items() if tags.get(key) in values)
    yield from (key for key in ("traffic_sign", "maxheight", "maxwidth", "maxweight") if key in tags)
    if tags.get("traffic_signals") in _NOT_IN_CYCLE:
        yield f"traffic_signals={tags['traffic_signals']}"


def _minor(arms: Sequence[Arm]) -> list[Arm]:
    """All but those of the greatest kind of road, or all if they are of one kind."""
    kinds = [kind_of(arm.street.legs[0 if arm.outward > 0 else -1].tags) for arm in arms]
    greatest = next((kind for kind in ROADS if kind in kinds), None)
    return [arm for arm, kind in zip(arms, kinds, strict=True) if kind != greatest] or list(arms)


def _ways(street: Street, index: int, tags: Tags, arms: Mapping[str, Sequence[Arm]]) -> list[int]:
    """The directions along the street in which a sign at one of its nodes binds."""
    stated = tags.get("traffic_signals:direction") or tags.get("stop:direction") or tags.get("direction")
    if stated in _DIRECTIONS:
        return [way * street.legs[min(index, len(street.legs) - 1)].drawn for way in _DIRECTIONS[stated]]
    station = street.node_stations[index]
    ends = (street.length - station, 1, street.nodes[-1]), (station, -1, street.nodes[0])
    near = [(metres, way) for metres, way, node in ends if metres < _NEAR_JUNCTION and len(arms[node]) > 2]
    return [min(near)[1]] if near and not street.profile.one_way else [1, -1]


def _across(street: Street, station: float, way: int) -> Iterator[StopLine]:
    """A line over each lane that runs this way."""
    edges = polylines.interpolate(np.hstack(street.edges), street.stations, np.array([station])).reshape(-1, 2)
    heading = wrap(polylines.pose_along(street.middle, station).heading + math.pi * (way < 0))
    for index, (own, use) in enumerate(street.profile.lanes):
        if own != -way and use != "nobody":
            yield StopLine(edges[index : index + 2], heading)
