"""Where on a map's lanes to put things."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from cockpit.drawing import shapes
from cockpit.window.editing.edits import Data, point
from worlds.errors import InputError
from worlds.geometry.plane import Floats, Pose
from worlds.maps.lanemap import Lane, LaneMap

_NEAR = 12.0  # m within which a lane is part of the same road
_APPROACH, _DEPARTURE = 55.0, 30.0  # m that an oncoming car drives before and after it passes the vehicle
_LEAST_APPROACH = 12.0  # m, or it would appear on top of the vehicle
_PARALLEL = math.cos(math.radians(20))  # of two lanes that run side by side
_SEAM = 0.05  # m to each side of a lane, which closes the cracks between neighbours
_SIMPLER = 0.1  # m by which a route may leave its lane's centre


class _Passing(NamedTuple):
    distance: float
    lane: Lane
    heading: float


def _lanes_near(lane_map: LaneMap, x: float, y: float) -> Iterator[_Passing]:
    here = shapely.Point(x, y)
    for lane in lane_map.lanes:
        centre = shapely.LineString(lane.centre)
        if (distance := centre.distance(here)) < _NEAR:
            (x0, y0), (x1, y1) = shapes.points_at(lane.centre, centre.project(here) + np.array([-0.5, 0.5]))
            yield _Passing(distance, lane, math.atan2(y1 - y0, x1 - x0))


def lane_heading(lane_map: LaneMap, x: float, y: float) -> float | None:
    """The way that traffic runs in the nearest lane."""
    nearest = min(_lanes_near(lane_map, x, y), key=lambda each: each.distance, default=None)
    return None if nearest is None else nearest.heading


def stop_line_at(lane_map: LaneMap, x: float, y: float) -> Data:
    """The `line` and `heading` of a stop line across the lane at a place, and those beside it that run its way."""
    nearby = sorted(_lanes_near(lane_map, x, y), key=lambda each: each.distance)
    if not nearby or not shapely.intersects_xy(lane_map.carriageway, x, y):
        raise InputError("a stop line goes on a lane: click the lane whose traffic is to stop")
    here = Pose(x, y, nearby[0].heading)
    ways = [each.lane for each in nearby if math.cos(each.heading - here.heading) > _PARALLEL]
    lanes = shapely.union_all([shapely.Polygon(lane.outline).buffer(_SEAM, join_style="mitre") for lane in ways])
    across = shapely.LineString(here.to_world(np.array([[0, -2 * _NEAR], [0, 2 * _NEAR]])))
    parts = shapely.get_parts(shapely.line_merge(across.intersection(lanes)))
    if not len(parts):
        raise InputError("no lane runs across here")
    ends = shapely.get_coordinates(min(parts, key=shapely.Point(x, y).distance))[[0, -1]]
    ends += np.array([[1], [-1]]) * (ends[1] - ends[0]) / math.dist(*ends) * _SEAM
    return {"line": [point(*end) for end in ends], "heading": round(math.degrees(here.heading), 1) + 0.0}


def oncoming_route(lane_map: LaneMap, vehicle: Pose) -> Floats:
    """Points along the opposite lane, from well ahead of the vehicle to well behind it."""
    opposite = [each for each in _lanes_near(lane_map, *vehicle[:2]) if math.cos(each.heading - vehicle.heading) < -0.5]
    if not opposite:
        raise InputError("there is no oncoming lane beside the vehicle")
    lane = min(opposite, key=lambda each: each.distance).lane
    line = np.concatenate(
        [each.centre for each in (*_chain(lane_map, lane, -1)[::-1], lane, *_chain(lane_map, lane, 1))]
    )
    passing = shapely.LineString(line).project(shapely.Point(vehicle[:2]))
    if passing < _LEAST_APPROACH:
        raise InputError("there is no road left ahead for a car to come from")
    route = shapes.points_at(line, np.arange(max(passing - _APPROACH, 0.0), passing + _DEPARTURE))
    route = shapely.get_coordinates(shapely.simplify(shapely.LineString(route), _SIMPLER))
    # It drives on past the end of its lane, rather than stand there in the way.
    onward = route[-1] - route[-2]
    route[-1] += onward / np.hypot(*onward) * max(passing + _DEPARTURE - shapes.distances_along(line)[-1], 0.0)
    return route


def _chain(lane_map: LaneMap, lane: Lane, way: int) -> list[Lane]:
    """The lanes that follow one, or with -1 those that lead to it, nearest first."""
    chain = [lane]
    while sum(each.length for each in chain[1:]) < _APPROACH:
        last = chain[-1]
        linked = [
            other
            for other in lane_map.lanes
            if (other.name in last.successors if way > 0 else last.name in other.successors) and other not in chain
        ]
        if not linked:
            break
        chain.append(max(linked, key=lambda each: math.dist(each.centre[0], each.centre[-1]) / (each.length or 1)))
    return chain[1:]
