"""Reads the obstacles and the planning problem of a CommonRoad file."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from worlds.files import limits
from worlds.geometry import regions
from worlds.geometry.plane import Floats, Pose, rectangle
from worlds.maps.formats.commonroad.controls import points_of
from worlds.maps.formats.commonroad.road import checked_road
from worlds.maps.formats.xmlfile import MapError, attribute, child, content
from worlds.maps.site import Problem
from worlds.scenario import Benchmark, Goal, GoalState, Obstacle

_OBSTACLES = ("obstacle", "staticObstacle", "dynamicObstacle", "environmentObstacle")
_KINDS = {
    **dict.fromkeys(("car", "truck", "bus", "taxi", "priorityVehicle", "parkedVehicle"), "car"),
    **dict.fromkeys(("bicycle", "motorcycle"), "cyclist"),
    **dict.fromkeys(("building", "roadBoundary", "median_strip"), "wall"),
    "pedestrian": "pedestrian",
}
_SHAPES = ("rectangle", "circle", "polygon", "truckShape", "semiTrailerTruckShape")
_EXACT_HEADING = math.radians(15)  # the tolerance of a goal heading that is given as one value
_TIME_DECIMALS = 9  # so that 33 steps of 0.1 s are 3.3 s


class _Shape(NamedTuple):
    outline: Floats
    pivot: tuple[float, float] = (0.0, 0.0)  # what it turns about: CommonRoad turns a shape first, and then moves it


def read(root: Element) -> Problem:
    posed = root.findall("planningProblem")
    initial = child(posed[0], "initialState") if posed else None
    reader = _Reader(root, first_step=0 if initial is None else round(_middle(initial, "time")))
    obstacles: list[Obstacle] = []
    for element in root:
        if element.tag in _OBSTACLES:
            obstacles += reader.obstacles(element)
        if len(obstacles) > limits.OBSTACLES:
            raise MapError(f"holds more than the limit of {limits.OBSTACLES} obstacles", element)
    notes = []
    if any(obstacle.moves for obstacle in obstacles):
        notes.append("moving obstacles repeat their recordings and react to nothing, not even a slow car ahead")
    if root.find("phantomObstacle") is not None:
        notes.append("phantom obstacles are left aside")
    if len(posed) > 1:
        notes.append(f"of {len(posed)} planning problems, the first is taken")
    problem = Problem(root.get("benchmarkID", ""), obstacles=tuple(obstacles), notes=tuple(notes))
    if initial is None:
        return problem
    version = root.get("commonRoadVersion", "2020a")
    return replace(
        problem,
        start=Pose(*reader.state(initial)[1:]),
        start_speed=_middle(initial, "velocity"),
        goals=tuple(map(reader.goal, posed[0].iterfind("goalState"))),
        road=checked_road(root),
        benchmark=Benchmark(problem.name, version, posed[0].get("id", ""), reader.step, reader.first_step),
    )


def _interval(element: Element) -> tuple[float, float]:
    if element.find("exact") is not None:
        return content(element, "exact"), content(element, "exact")
    return content(element, "intervalStart"), content(element, "intervalEnd")


def _window(state: Element, name: str) -> tuple[float, float] | None:
    element = state.find(name)
    if element is None:
        return None
    first, last = _interval(element)
    if first > last:
        raise MapError(f"<{name}> ends at {last:g}, before it starts at {first:g}", element)
    return first, last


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


def _shapes(holder: Element) -> Iterator[_Shape]:
    """The simple polygons of a shape or a group of them. A trailer is taken to be in line with its truck."""
    for shape in holder:
        if shape.tag not in _SHAPES:
            yield from _shapes(shape)
            continue
        centre = content(shape, "center/x", 0.0), content(shape, "center/y", 0.0)
        frame = Pose(*centre, content(shape, "orientation", 0.0))
        if shape.tag == "rectangle":
            yield _Shape(frame.to_world(_box(shape, -content(shape, "originXShift", 0.0))), centre)
        elif shape.tag == "circle":
            yield _Shape(frame.to_world(regions.disc(_size(shape, "radius"))), centre)
        elif shape.tag == "truckShape":
            yield _Shape(_box(child(shape, "truckDims"), -content(shape, "originXShift", 0.0)))
        elif shape.tag == "semiTrailerTruckShape":
            sizes, trailer = child(shape, "truckShape/truckDims"), child(shape, "trailerDims")
            yield (truck := next(_shapes(shape)))
            axle = truck.outline[0, 0] + content(sizes, "distFromRearToRearAxle")
            front = axle + content(sizes, "distFromRearAxleToHitch") + content(trailer, "distFromFrontToHitch")
            yield _Shape(_box(trailer, front - _size(trailer, "length") / 2))
        else:
            whole = regions.enclosed(points_of(shape))
            for part in regions.polygons_of(whole):
                outline = shapely.get_coordinates(shapely.orient_polygons(part).exterior)[:-1]
                yield _Shape(outline, whole.centroid.coords[0])


class _Reader:
    def __init__(self, root: Element, first_step: int) -> None:
        self.step, self.first_step = attribute(root, "timeStepSize", 0.1), first_step
        self._lanelets = {lanelet.get("id"): lanelet for lanelet in root.iterfind("lanelet")}
        if self.step <= 0:
            raise MapError("timeStepSize must be positive", root)

    def _seconds(self, step: float) -> float:
        return round((step - self.first_step) * self.step, _TIME_DECIMALS)

    def _region(self, position: Element) -> shapely.Geometry:
        parts = [shapely.Polygon(shape.outline) for shape in _shapes(position)]
        for reference in position.iterfind("lanelet"):
            lanelet = self._lanelets.get(reference.get("ref", ""))
            if lanelet is None:
                raise MapError(f"the file has no lanelet {reference.get('ref')}", reference)
            left, right = (points_of(child(lanelet, side)) for side in ("leftBound", "rightBound"))
            parts.append(regions.enclosed(np.concatenate([right, left[::-1]])))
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
        return self._seconds(_middle(state, "time")), x, y, _middle(state, "orientation")

    def obstacles(self, element: Element) -> Iterator[Obstacle]:
        kind = _KINDS.get(element.findtext("type", "").strip(), "other")
        whole = Obstacle(Pose(0, 0, 0), np.empty((0, 2)), kind=kind, name=element.get("id", ""))
        shapes = list(_shapes(child(element, "shape")))
        if not shapes:
            raise MapError("an obstacle's <shape> holds no rectangle, circle or polygon", element)
        if element.tag == "environmentObstacle":
            yield from (_placed(whole, shape.outline) for shape in shapes)
            return
        states = [child(element, "initialState"), *element.iterfind("trajectory/state")]
        rows = np.array([self.state(state) for state in states])
        rows = rows[np.unique(rows[:, 0], return_index=True)[1]]
        rows[:, 3] = np.unwrap(rows[:, 3])
        occupancies = element.findall("occupancySet/occupancy")
        if len(rows) == 1 and not occupancies:
            for outline, pivot in shapes:
                yield replace(whole, pose=Pose(*(rows[0, 1:] + (*pivot, 0)).tolist()), outline=outline - pivot)
            return
        rows = rows[rows[:, 0] >= 0]
        if len(rows) == 1:
            rows = np.array([rows[0], rows[0] + (self.step, 0, 0, 0)])
        for outline, pivot in shapes if len(rows) else ():
            moved = rows + np.array([0, *pivot, 0])
            yield replace(whole, pose=Pose(*moved[0, 1:].tolist()), outline=outline - pivot, recording=moved)
        for occupancy in occupancies:
            first, last = _interval(child(occupancy, "time"))
            times = max(self._seconds(first), 0.0), self._seconds(max(first, last) + 1)
            for shape in _shapes(child(occupancy, "shape")) if times[1] > 0 else ():
                part = _placed(whole, shape.outline)
                yield replace(part, recording=np.array([(time, *part.pose) for time in times]))

    def goal(self, state: Element) -> GoalState:
        position, region = state.find("position"), None
        if position is not None and (region := self._region(position)).is_empty:
            raise MapError("the goal has no area", state)
        heading, time, speed = (_window(state, name) for name in ("orientation", "time", "velocity"))
        if heading is not None and heading[0] == heading[1]:
            heading = heading[0] - _EXACT_HEADING, heading[1] + _EXACT_HEADING
        if time is not None:
            time = max(self._seconds(time[0]), 0.0), max(self._seconds(time[1]), 0.0)
        return GoalState(region, heading, time, speed)


def _placed(whole: Obstacle, outline: Floats) -> Obstacle:
    """An obstacle whose outline is given in the map's frame."""
    x, y = outline.mean(axis=0).tolist()
    return replace(whole, pose=Pose(x, y, 0.0), outline=outline - (x, y))
