"""Reads the obstacles and the planning problem of a CommonRoad file."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from worlds.files import limits
from worlds.geometry import regions
from worlds.geometry.plane import Floats, Pose, rectangle
from worlds.maps.formats.commonroad import points_of
from worlds.maps.formats.xmlfile import MapError, attribute, child, content
from worlds.maps.lanemap import LaneMap
from worlds.maps.site import Problem
from worlds.scenario import Goal, Obstacle

_OBSTACLES = ("obstacle", "staticObstacle", "dynamicObstacle", "environmentObstacle")
_KINDS = {
    **dict.fromkeys(("car", "truck", "bus", "taxi", "priorityVehicle", "parkedVehicle"), "car"),
    **dict.fromkeys(("bicycle", "motorcycle"), "cyclist"),
    **dict.fromkeys(("building", "roadBoundary", "median_strip"), "wall"),
    "pedestrian": "pedestrian",
}
_SHAPES = ("rectangle", "circle", "polygon", "truckShape", "semiTrailerTruckShape")
_EXACT_HEADING = math.radians(15)  # the tolerance of a goal heading that is given as one value


def read(root: Element, lane_map: LaneMap) -> Problem:
    reader = _Reader(root, lane_map)
    start, goal, notes = None, None, []
    obstacles: list[Obstacle] = []
    for element in root:
        if element.tag in _OBSTACLES:
            obstacles += reader.obstacles(element)
        if len(obstacles) > limits.OBSTACLES:
            raise MapError(f"holds more than the limit of {limits.OBSTACLES} obstacles", element)
    if any(obstacle.moves for obstacle in obstacles):
        notes.append("moving obstacles repeat their recordings and react to nothing, not even a slow car ahead")
    if root.find("phantomObstacle") is not None:
        notes.append("phantom obstacles are left aside")
    if posed := root.findall("planningProblem"):
        start = Pose(*reader.state(child(posed[0], "initialState"))[1:])
        goal = reader.goal(posed[0].findall("goalState"))
        notes.append("the planning problem's time and speed limits are left aside")
    if len(posed) > 1:
        notes.append(f"of {len(posed)} planning problems, the first is taken")
    return Problem(root.get("benchmarkID", ""), start, goal, tuple(obstacles), tuple(notes))


def _interval(element: Element) -> tuple[float, float]:
    if element.find("exact") is not None:
        return content(element, "exact"), content(element, "exact")
    return content(element, "intervalStart"), content(element, "intervalEnd")


def _middle(state: Element, name: str) -> float:
    element = state.find(name)
    return 0.0 if element is None else sum(_interval(element)) / 2


def _size(shape: Element, name: str) -> float:
    size = content(shape, name)
    if not 0 < size <= limits.MAP_EXTENT:
        raise MapError(f"<{name}> must be positive, and no larger than a map may be, but is {size:g}", shape)
    return size


def _box(shape: Element, middle: float) -> Floats:
    length = _size(shape, "length")
    return rectangle(middle - length / 2, middle + length / 2, _size(shape, "width"))


def _outlines(holder: Element) -> Iterator[Floats]:
    """The simple polygons of a shape or a group of them. A trailer is taken to be in line with its truck."""
    for shape in holder:
        if shape.tag not in _SHAPES:
            yield from _outlines(shape)
            continue
        frame = Pose(
            content(shape, "center/x", 0.0), content(shape, "center/y", 0.0), content(shape, "orientation", 0.0)
        )
        if shape.tag == "rectangle":
            yield frame.to_world(_box(shape, -content(shape, "originXShift", 0.0)))
        elif shape.tag == "circle":
            yield frame.to_world(regions.disc(_size(shape, "radius")))
        elif shape.tag == "truckShape":
            yield _box(child(shape, "truckDims"), -content(shape, "originXShift", 0.0))
        elif shape.tag == "semiTrailerTruckShape":
            yield (truck := next(_outlines(shape), np.zeros((1, 2))))
            sizes, trailer = child(shape, "truckShape/truckDims"), child(shape, "trailerDims")
            hitch = truck[0, 0] + content(sizes, "distFromRearToRearAxle") + content(sizes, "distFromRearAxleToHitch")
            yield _box(trailer, hitch + content(trailer, "distFromFrontToHitch") - _size(trailer, "length") / 2)
        else:
            for part in regions.polygons_of(regions.enclosed(points_of(shape))):
                yield shapely.get_coordinates(shapely.orient_polygons(part).exterior)[:-1]


class _Reader:
    def __init__(self, root: Element, lane_map: LaneMap) -> None:
        self._step = attribute(root, "timeStepSize", 0.1)
        self._lanes = {lane.name: lane for lane in lane_map.lanes}
        if self._step <= 0:
            raise MapError("timeStepSize must be positive", root)

    def _region(self, position: Element) -> shapely.Geometry:
        parts = [shapely.Polygon(outline) for outline in _outlines(position)]
        for reference in position.iterfind("lanelet"):
            lane = self._lanes.get(reference.get("ref", ""))
            if lane is None:
                raise MapError(f"lanelet {reference.get('ref')} is not a lane of this map", reference)
            parts.append(regions.strip(lane.left, lane.right))
        parts += [shapely.Point(point).buffer(Goal.radius) for point in points_of(position)]
        if not parts:
            raise MapError("<position> holds no point, shape or lanelet", position)
        return regions.union(parts)

    def state(self, state: Element) -> tuple[float, float, float, float]:
        """(t, x, y, heading), taking the middle of whatever is uncertain."""
        position = child(state, "position")
        points = points_of(position)
        x, y = points[0].tolist() if len(points) else self._region(position).centroid.coords[0]
        if max(abs(x), abs(y)) > limits.COORDINATE:
            raise MapError(f"a position is beyond the limit of {limits.COORDINATE:g} m", position)
        return _middle(state, "time") * self._step, x, y, _middle(state, "orientation")

    def obstacles(self, element: Element) -> Iterator[Obstacle]:
        kind = _KINDS.get(element.findtext("type", "").strip(), "other")
        whole = Obstacle(Pose(0, 0, 0), np.empty((0, 2)), kind=kind, name=element.get("id", ""))
        outlines = list(_outlines(child(element, "shape")))
        if not outlines:
            raise MapError("an obstacle's <shape> holds no rectangle, circle or polygon", element)
        if element.tag == "environmentObstacle":
            yield from (_placed(whole, outline) for outline in outlines)
            return
        states = [child(element, "initialState"), *element.iterfind("trajectory/state")]
        rows = np.array([self.state(state) for state in states])
        rows = rows[np.unique(rows[:, 0], return_index=True)[1]]
        rows[:, 3] = np.unwrap(rows[:, 3])
        occupancies = element.findall("occupancySet/occupancy")
        if occupancies and len(rows) == 1:
            rows = np.array([rows[0], rows[0] + (self._step, 0, 0, 0)])
        moving = replace(whole, pose=Pose(*rows[0, 1:].tolist()), recording=rows if len(rows) > 1 else None)
        yield from (replace(moving, outline=outline) for outline in outlines)
        for occupancy in occupancies:
            first, last = _interval(child(occupancy, "time"))
            for part in (_placed(whole, outline) for outline in _outlines(child(occupancy, "shape"))):
                times = (first * self._step, (max(first, last) + 1) * self._step)
                yield replace(part, recording=np.array([(time, *part.pose) for time in times]))

    def goal(self, states: list[Element]) -> Goal | None:
        """Any of the states will do, so their places are joined. A heading is kept if they agree on it."""
        states = [state for state in states if state.find("position") is not None]
        if not states:
            return None
        region = regions.union(self._region(child(state, "position")) for state in states)
        if region.is_empty:
            raise MapError("the goal has no area", states[0])
        x, y = region.point_on_surface().coords[0]
        headings = {None if (found := state.find("orientation")) is None else _interval(found) for state in states}
        interval = headings.pop()
        if interval is None or headings:
            return Goal(x, y, region=region)
        tolerance = abs(interval[1] - interval[0]) / 2 or _EXACT_HEADING
        return Goal(x, y, heading=sum(interval) / 2, heading_tolerance=min(tolerance, math.pi), region=region)


def _placed(whole: Obstacle, outline: Floats) -> Obstacle:
    """An obstacle whose outline is given in the map's frame."""
    x, y = outline.mean(axis=0).tolist()
    return replace(whole, pose=Pose(x, y, 0.0), outline=outline - (x, y))
