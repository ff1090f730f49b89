"""Reads a Lanelet2 map, plain or Autoware's."""

from __future__ import annotations

from xml.etree.ElementTree import Element

import numpy as np
import shapely

from worlds.files.spelling import quoted
from worlds.geometry import polylines, regions
from worlds.geometry.plane import Floats
from worlds.maps import bounds
from worlds.maps.assembly.survey import DOTTED, SOLID, SOLID_ON_LEFT, SOLID_ON_RIGHT, Paint, Survey, with_heights
from worlds.maps.formats.lanelet2.primitives import Primitives, members
from worlds.maps.formats.lanelet2.regulations import Regulations, for_a_car
from worlds.maps.formats.osmfile import Tags, is_yes, metres, tags_of
from worlds.maps.lanemap import Lane

_FOR_CARS = {"", "road", "highway", "play_street", "exit"}
_WALKWAYS = {"walkway", "shared_walkway", "pedestrian_lane"}
_BESIDE_THE_ROAD = {*_WALKWAYS, "bicycle_lane", "road_shoulder", "emergency_lane", "bus_lane", "parking"}
_PAINTS = {"solid": SOLID, "solid_solid": SOLID, "solid_dashed": SOLID_ON_LEFT, "dashed_solid": SOLID_ON_RIGHT}
# How many metres high each is, unless it says.
_BARRIERS = {"guard_rail": 0.75, "jersey_barrier": 0.8, "bollard": 0.9, "fence": 1.5, "gate": 1.5, "wall": 2, "door": 2}
_EDGES = {"curbstone", "road_border", "keepout"}
_UNPAINTED = {"virtual", "zebra_marking", "pedestrian_marking", "bike_marking", "stop_line", "rail"}
_PAVED_AREAS = {"parking_lot", "parking_space", "hatched_road_markings"}
_HARMLESS = {"", "line_thin", "line_thick", "light_bulbs", "intersection_area", *_EDGES, *_UNPAINTED} - {"stop_line"}
_UNUSED_TAGS = ("participant:vehicle:car:", "max", "access")


def is_lanelet2(root: Element) -> bool:
    return any(tag.get("v") == "lanelet" for tag in root.iterfind("relation/tag[@k='type']"))


def read(root: Element, origin: tuple[float, float] | None) -> Survey:
    return _Reader(Primitives(root, origin)).read()


def _admits_cars(tags: Tags) -> bool:
    if is_yes(tags.get("no_drivable_lane")):  # Autoware's mark for a lane that is closed
        return False
    if any(key.startswith("participant:") for key in tags):
        return is_yes(for_a_car(tags, "participant"))
    return tags.get("subtype", "") in _FOR_CARS


def _admits_buses(tags: Tags) -> bool:
    if any(key.startswith("participant:") for key in tags):
        return any(is_yes(tags.get(f"participant:vehicle:{kind}")) for kind in ("bus", "taxi"))
    return tags.get("subtype") == "bus_lane"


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
    return SOLID if tags.get("type") in _EDGES else _PAINTS.get(tags.get("subtype", ""), DOTTED)


def _aligned(left: Floats, right: Floats) -> tuple[Floats, Floats]:
    """Both bounds in the direction of travel, which is the one that puts the left bound on the left."""
    left_ends, right_ends = left[[0, -1], :2], right[[0, -1], :2]
    if np.hypot(*(left_ends - right_ends).T).sum() > np.hypot(*(left_ends - right_ends[::-1]).T).sum():
        right = right[::-1]
    x, y, _ = (np.concatenate([right, left[::-1]]) - right[0]).T
    is_counter_clockwise = x @ np.roll(y, -1) >= y @ np.roll(x, -1)
    return (left, right) if is_counter_clockwise else (left[::-1], right[::-1])


def _paired(left: Floats, right: Floats) -> tuple[Floats, Floats, Floats]:
    """The bounds point by point, and the height between each two."""
    flat = bounds.paired(left[:, :2], right[:, :2])
    heights = [
        np.interp(polylines.distances(rows), polylines.distances(bound), bound[:, 2])
        for rows, bound in zip(flat, (left, right), strict=True)
    ]
    return *flat, (heights[0] + heights[1]) / 2


def _enclosed(lines: list[Floats]) -> shapely.Geometry:
    rings = shapely.get_parts(shapely.line_merge(shapely.MultiLineString([line[:, :2] for line in lines])))
    return regions.union(regions.enclosed(shapely.get_coordinates(ring)) for ring in rings)


class _Reader:
    def __init__(self, primitives: Primitives) -> None:
        self._primitives, places = primitives, primitives.places
        self._survey = Survey("Lanelet2", georeference=places.georeference, likely_traffic=places.likely_traffic)
        self._regulations = Regulations(primitives, self._survey)
        self._bounding: dict[str, bool] = {}  # each way that bounds a lane, and whether a junction lane is among them

    def read(self) -> Survey:
        for name, relation in self._primitives.relations.items():
            tags = tags_of(relation)
            if tags.get("type") == "lanelet":
                self._lanelet(name, relation, tags)
            elif tags.get("type") in ("multipolygon", "area"):
                self._area(relation, tags)
            elif tags.get("type") != "regulatory_element":
                self._survey.leave_out(f"relations of type {quoted(tags.get('type', ''))}", relation)
        self._regulations.leave_out_unused()
        for name, way in self._primitives.ways.items():
            self._way(name, way, tags_of(way))
        return self._survey

    def _lanelet(self, name: str, relation: Element, tags: Tags) -> None:
        survey, subtype = self._survey, tags.get("subtype", "")
        ways = [members(relation, role) for role in ("left", "right")]
        left, right = (self._primitives.line(found[0]) if len(found) == 1 else None for found in ways)
        if left is None or right is None:
            survey.leave_out("lanelets with a missing or broken bound", relation)
            return
        left, right, heights = _paired(*_aligned(left, right))
        bans = self._regulations.meanings(relation)
        for_cars = _admits_cars(tags) and not bans
        for key in (key for key in tags if key.startswith(_UNUSED_TAGS)):
            survey.leave_out(f"the tag {quoted(key)}", relation)
        if subtype != "crosswalk" and (for_cars or _admits_buses(tags) or "bus lane" in bans):
            lane = Lane(name, left, right, two_way=not is_yes(for_a_car(tags, "one_way") or "yes"))
            lane = self._regulations.applied(relation, with_heights(lane, heights))
            (survey.lanes if for_cars else survey.bus_lanes).append(lane)
            turns = "turn_direction" in tags  # Autoware tags every lane of a junction so, and no other
            if turns:
                survey.junction_lanes.add(name)
            for (way,) in ways:
                self._bounding[way] = turns or self._bounding.get(way, False)
        elif subtype in {"crosswalk", *_BESIDE_THE_ROAD, *_FOR_CARS}:
            self._regulations.pass_over(relation)
            for floor, area in survey.strips(left, right, heights):
                (floor.crosswalks if subtype == "crosswalk" else floor.sidewalks).append(area)
                # The others are only paint, and what turning lanes leave uncovered of them is a sliver.
                floor.never_road.extend([area] if subtype in _WALKWAYS else [])
        else:
            survey.leave_out(f"lanelets of subtype {quoted(subtype)}", relation)

    def _area(self, relation: Element, tags: Tags) -> None:
        outer, subtype = self._primitives.lines(relation, "outer"), tags.get("subtype", "")
        if not outer:
            self._survey.leave_out("areas with no outline", relation)
            return
        area = _enclosed(outer) - _enclosed(self._primitives.lines(relation, "inner"))
        floor = self._survey.at(float(np.concatenate(outer)[:, 2].mean()))
        if subtype == "freespace" or (subtype and _admits_cars(tags)):
            floor.open_areas.append(area)
        elif subtype in {*_BESIDE_THE_ROAD, "traffic_island", "keepout"}:
            floor.add_sidewalk(area)
            floor.kerbs.extend([area] if subtype in ("traffic_island", "keepout") else [])
        else:
            floor.add_island(area)
            if subtype not in ("vegetation", "building"):
                self._survey.leave_out(f"areas of subtype {quoted(subtype)}", relation)

    def _way(self, name: str, way: Element, tags: Tags) -> None:
        survey, kind, rows = self._survey, tags.get("type", ""), self._primitives.line(name)
        if rows is None:
            if kind not in _HARMLESS:
                survey.leave_out("lines with missing nodes", way)
            return
        line, heights = rows[:, :2], rows[:, 2]
        if kind in _BARRIERS:
            height = metres(tags.get("height")) or _BARRIERS[kind]
            if is_yes(tags.get("area")):
                survey.add_barrier(regions.enclosed(line), height, float(heights.mean()))
            else:
                survey.add_wall(line, heights, height, metres(tags.get("width")) or 0.0)
        elif name in self._bounding:
            if not self._bounding[name] and (paint := _paint(tags)):
                survey.add_marking(paint, line, heights)
        elif kind in _PAVED_AREAS and is_yes(tags.get("area")):
            survey.at(float(heights.mean())).sidewalks.append(regions.enclosed(line))
        elif kind not in _HARMLESS and name not in self._regulations.used_ways:
            survey.leave_out(f"lines of type {quoted(kind)}", way)
        if kind == "road_border":
            survey.add_verge(line, heights)
        elif kind == "curbstone" and tags.get("subtype") != "low":
            survey.add_kerb(line, heights)
