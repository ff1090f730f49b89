"""Reads a Lanelet2 map, plain or Autoware's."""

from __future__ import annotations

from xml.etree.ElementTree import Element

import numpy as np
import shapely

from worlds.geometry import regions
from worlds.geometry.plane import Floats
from worlds.maps import bounds
from worlds.maps.formats.osmfile import Places, Tags, is_yes, living, references, tags_of
from worlds.maps.lanemap import Lane
from worlds.maps.survey import DOTTED, SOLID, SOLID_ON_LEFT, SOLID_ON_RIGHT, Paint, Survey

_FOR_CARS = {"", "road", "highway", "play_street", "exit"}
_BESIDE_THE_ROAD = {
    "walkway",
    "shared_walkway",
    "pedestrian_lane",
    "bicycle_lane",
    "road_shoulder",
    "emergency_lane",
    "bus_lane",
    "parking",
}
_PAINTS = {"solid": SOLID, "solid_solid": SOLID, "solid_dashed": SOLID_ON_LEFT, "dashed_solid": SOLID_ON_RIGHT}
_BARRIERS = {"curbstone", "road_border", "guard_rail", "wall", "fence", "jersey_barrier", "keepout"}
_UNPAINTED = {"virtual", "zebra_marking", "pedestrian_marking", "bike_marking", "stop_line", "rail"}


def is_lanelet2(root: Element) -> bool:
    return any(tag.get("v") == "lanelet" for tag in root.iterfind("relation/tag[@k='type']"))


def read(root: Element, origin: tuple[float, float] | None) -> Survey:
    return _Reader(root, origin).read()


def _members(relation: Element, role: str) -> list[str]:
    members = relation.iterfind("member")
    return [member.get("ref", "") for member in members if (member.get("role"), member.get("type")) == (role, "way")]


def _for_a_car(tags: Tags, key: str) -> bool | None:
    """A tag that may be given for cars, for all vehicles, or for everyone."""
    keys = [f"{key}:vehicle:car", f"{key}:vehicle", key]
    return next((is_yes(tags[key]) for key in keys if key in tags), None)


def _admits_cars(tags: Tags) -> bool:
    if any(key.startswith("participant:") for key in tags):
        return bool(_for_a_car(tags, "participant"))
    return tags.get("subtype", "") in _FOR_CARS


def _paint(tags: Tags) -> Paint | None:
    """`lane_change` tags say what is allowed, and win over the paint."""
    if "lane_change" in tags:
        if not is_yes(tags["lane_change"]):
            return SOLID
        return None if tags.get("type") in _UNPAINTED else DOTTED
    if "lane_change:left" in tags or "lane_change:right" in tags:
        to_right, to_left = is_yes(tags.get("lane_change:right")), is_yes(tags.get("lane_change:left"))
        return Paint("dotted" if to_right else "solid", "dotted" if to_left else "solid")
    if tags.get("type") in _UNPAINTED:
        return None
    if tags.get("type") in _BARRIERS:
        return DOTTED if tags.get("subtype") == "low" else SOLID
    return _PAINTS.get(tags.get("subtype", ""), DOTTED)


def _aligned(left: Floats, right: Floats) -> tuple[Floats, Floats]:
    """Both bounds in the direction of travel, which is the one that puts the left bound on the left."""
    left_ends, right_ends = left[[0, -1]], right[[0, -1]]
    if np.hypot(*(left_ends - right_ends).T).sum() > np.hypot(*(left_ends - right_ends[::-1]).T).sum():
        right = right[::-1]
    x, y = (np.concatenate([right, left[::-1]]) - right[0]).T
    is_counter_clockwise = x @ np.roll(y, -1) >= y @ np.roll(x, -1)
    return (left, right) if is_counter_clockwise else (left[::-1], right[::-1])


class _Reader:
    def __init__(self, root: Element, origin: tuple[float, float] | None) -> None:
        self._ways = living(root, "way")
        self._relations = living(root, "relation")
        used = {node for way in self._ways.values() for node in references(way)}
        self._places = Places(living(root, "node"), used, origin)
        self._survey = Survey(
            "Lanelet2", georeference=self._places.georeference, likely_traffic=self._places.likely_traffic
        )
        self._bounding: dict[str, bool] = {}  # each way that bounds a lane, and whether a junction lane is among them

    def read(self) -> Survey:
        survey = self._survey
        for name, relation in self._relations.items():
            tags = tags_of(relation)
            if tags.get("type") == "lanelet":
                self._lanelet(name, relation, tags)
            elif tags.get("type") == "multipolygon":
                self._area(self._rings(relation, "outer") - self._rings(relation, "inner"), tags)
            else:
                survey.leave_out(f"{tags.get('subtype') or 'unnamed'} rules".replace("_", " "))
        for name, way in self._ways.items():
            tags, line = tags_of(way), self._line(name)
            if line is None:
                continue
            if name in self._bounding:
                if not self._bounding[name] and (paint := _paint(tags)):
                    survey.markings.append(paint.along(line))
            elif tags.get("type") in ("parking_lot", "parking_space", "hatched_road_markings") and is_yes(
                tags.get("area")
            ):
                survey.sidewalks.append(regions.enclosed(line))
            elif tags.get("type") in ("stop_line", "wall", "fence", "guard_rail"):
                survey.leave_out(tags["type"].replace("_", " ") + "s")
        return survey

    def _line(self, way: str) -> Floats | None:
        nodes = references(self._ways[way]) if way in self._ways else []
        return self._places.line(nodes) if len(nodes) > 1 and all(node in self._places for node in nodes) else None

    def _lanelet(self, name: str, relation: Element, tags: Tags) -> None:
        survey, subtype = self._survey, tags.get("subtype", "")
        ways = [_members(relation, role) for role in ("left", "right")]
        left, right = (self._line(found[0]) if len(found) == 1 else None for found in ways)
        if left is None or right is None:
            survey.leave_out("lanelets with a missing or broken bound")
            return
        left, right = bounds.paired(*_aligned(left, right))
        if subtype == "crosswalk":
            survey.crosswalks.append(regions.strip(*bounds.simplified(left, right)))
        elif _admits_cars(tags):
            survey.lanes.append(Lane(name, left, right, two_way=_for_a_car(tags, "one_way") is False))
            turns = "turn_direction" in tags  # Autoware tags every lane of a junction so, and no other
            if turns:
                survey.junction_lanes.add(name)
            for (way,) in ways:
                self._bounding[way] = turns or self._bounding.get(way, False)
        elif subtype in _BESIDE_THE_ROAD | _FOR_CARS:
            survey.sidewalks.append(regions.strip(*bounds.simplified(left, right)))
        else:
            survey.leave_out(f"{subtype} lanelets".replace("_", " "))

    def _rings(self, relation: Element, role: str) -> shapely.Geometry:
        lines = [line for way in _members(relation, role) if (line := self._line(way)) is not None]
        rings = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(lines)))
        return regions.union(regions.enclosed(shapely.get_coordinates(ring)) for ring in rings)

    def _area(self, area: shapely.Geometry, tags: Tags) -> None:
        survey, subtype = self._survey, tags.get("subtype", "")
        if subtype == "freespace" or (subtype and _admits_cars(tags)):
            survey.open_areas.append(area)
        elif subtype in _BESIDE_THE_ROAD | {"traffic_island", "keepout"}:
            survey.sidewalks.append(area)
        else:
            survey.islands.append(area)
            survey.leave_out(f"{subtype or 'unnamed'} areas".replace("_", " "))
