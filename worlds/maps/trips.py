"""Picks trips along a map's legal routes, for a map that comes with no start and goal."""

from __future__ import annotations

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely

from worlds.geometry import polylines
from worlds.geometry.plane import Floats, Pose, wrap
from worlds.maps.lanemap import Lane, LaneMap
from worlds.scenario import Goal, Vehicle

USUAL_LENGTH = 100.0  # m
_STEP = 1.0  # m between the poses that are checked
_ROOM = 0.2  # m that the car must have on every side
_LONG_ENOUGH = 0.8  # of the length asked for
_TRIES = 40
_MOST_LANES = 200  # in one route
_TURN_WINDOW = 4  # steps over which a bend is measured, so that one kink in a polyline is not taken for a tight one
_EASING = 10.0  # m along for each metre aside
_LOOP_GAP = 15.0  # m: a route that comes back nearer than this to its start is no trip

_Way = tuple[Lane, Floats]  # a lane, and its centre line in the direction driven


@dataclass(frozen=True, eq=False)
class Trip:
    poses: Floats  # rows of (x, y, heading) along the middle of the lanes, a metre apart
    lanes: tuple[str, ...]  # the lane of each row

    @property
    def start(self) -> Pose:
        return Pose(*self.poses[0].tolist())

    @property
    def goal(self) -> Goal:
        x, y, heading = self.poses[-1].tolist()
        return Goal(x, y, heading=heading)

    @property
    def length(self) -> float:
        return (len(self.poses) - 1) * _STEP


def lane_at(lane_map: LaneMap, x: float, y: float, heading: float | None = None) -> tuple[Lane, float, float]:
    """The lane nearest a place, of those that agree with a heading; the metres along it; and its heading there."""
    point = shapely.Point(x, y)
    centres = np.array([shapely.LineString(lane.centre) for lane in lane_map.lanes])
    fallback = None
    for index in np.argsort(shapely.distance(centres, point), kind="stable"):
        lane, along = lane_map.lanes[index], centres[index].project(point)
        found = lane, along, polylines.pose_along(lane.centre, along).heading
        if heading is None or lane.two_way or math.cos(found[2] - heading) > 0:
            return found
        fallback = fallback or found
    assert fallback is not None  # a map has a lane
    return fallback


def legal_trip(
    lane_map: LaneMap,
    vehicle: Vehicle,
    seed: int = 0,
    length: float = USUAL_LENGTH,
    start: Pose | None = None,
    avoid: Sequence[shapely.Geometry] = (),
) -> Trip | None:
    """A trip of about `length` that the car can drive by following lanes, or else the longest found.

    Its ends keep away from the shapes in `avoid`. None if the car fits nowhere.
    """
    taken = shapely.GeometryCollection(list(avoid))
    chance = random.Random(seed)
    by_name = {lane.name: lane for lane in lane_map.lanes}
    lengths = [lane.length for lane in lane_map.lanes]
    given = None if start is None else lane_at(lane_map, *start)
    best = None
    for _ in range(_TRIES):
        if start is None or given is None:
            (lane,) = chance.choices(lane_map.lanes, lengths)
            along = chance.uniform(0, lane.length if lane.successors else max(lane.length - length, 0))
            way = lane, lane.centre
        else:
            lane, along, heading = given
            is_reversed = lane.two_way and math.cos(heading - start.heading) < 0
            way, along = (
                ((lane, lane.centre[::-1]), lane.length - along) if is_reversed else ((lane, lane.centre), along)
            )
        route = _walk(way, along + length, by_name, chance)
        trip = _drivable_part(_along(route, along, length), lane_map, vehicle, taken)
        if trip and (best is None or trip.length > best.length):
            best = trip
        if best and best.length >= _LONG_ENOUGH * length:
            break
    return best


def _walk(way: _Way, length: float, by_name: dict[str, Lane], chance: random.Random) -> list[_Way]:
    route = [way]
    while (length := length - route[-1][0].length) > 0 and len(route) < _MOST_LANES:
        lane, centre = route[-1]
        onward = [_entered(by_name[name], centre[-1]) for name in lane.successors]
        if lane.two_way:
            onward = [way for way in onward if math.dist(way[1][0], centre[-1]) < math.dist(way[1][0], centre[0])]
        onward = [way for way in onward if all(way[0] is not driven for driven, _ in route)]
        if not onward:
            break
        route.append(chance.choice(onward))
    return route


def _entered(lane: Lane, point: Floats) -> _Way:
    centre = lane.centre
    return lane, centre[::-1] if lane.two_way and math.dist(centre[-1], point) < math.dist(centre[0], point) else centre


def _eased(end: Floats, centre: Floats) -> Floats:
    """A centre line without its beginning, so that a step to the side from the lane before is taken gradually."""
    stations = polylines.distances(centre)
    skipped = min(_EASING * math.dist(end, centre[0]), stations[-1] / 2)
    return polylines.between(centre, stations, skipped, stations[-1]) if skipped > _STEP else centre


def _along(route: list[_Way], first: float, length: float) -> Trip:
    centres = [route[0][1], *(_eased(before[-1], after) for (_, before), (_, after) in pairwise(route))]
    line = np.concatenate(centres)
    stations = polylines.distances(line)
    at = np.arange(first, min(first + length, stations[-1]) + _STEP / 1000, _STEP)
    chords = polylines.interpolate(line, stations, at + _STEP) - polylines.interpolate(line, stations, at - _STEP)
    ends = stations[np.cumsum([len(centre) for centre in centres]) - 1]
    names = tuple(route[index][0].name for index in np.searchsorted(ends[:-1], at))
    return Trip(np.column_stack([polylines.interpolate(line, stations, at), np.arctan2(*chords.T[::-1])]), names)


def _drivable_part(trip: Trip, lane_map: LaneMap, vehicle: Vehicle, taken: shapely.Geometry) -> Trip | None:
    """The longest stretch on which the car fits and can turn, best with ends clear of junctions and obstacles."""
    poses = [Pose(*row) for row in trip.poses.tolist()]
    if len(poses) <= _TURN_WINDOW:
        return None
    bodies = shapely.buffer([vehicle.body(pose) for pose in poses], _ROOM, quad_segs=1)
    shapely.prepare([lane_map.carriageway, lane_map.junctions, lane_map.intersections])
    turns = [
        abs(wrap(after.heading - before.heading)) for before, after in zip(poses, poses[_TURN_WINDOW:], strict=False)
    ]
    can_turn = np.pad(turns, _TURN_WINDOW // 2, "edge") * vehicle.turning_radius <= _TURN_WINDOW * _STEP
    fits = shapely.covers(lane_map.carriageway, bodies) & can_turn
    # Lanes give no line to follow through a junction where any heading is right.
    passable = fits | shapely.dwithin(lane_map.junctions, bodies, _STEP)
    passable &= ~np.isin(np.arange(len(poses)), _barred_rows(trip, lane_map))
    fits &= ~shapely.dwithin(taken, bodies, vehicle.margin)
    roomy = fits & ~shapely.dwithin(taken, bodies, 2 * vehicle.turning_radius)
    roomy &= ~shapely.dwithin(lane_map.intersections, bodies, _STEP)
    stretches = np.cumsum(~passable)
    for stops in (roomy, fits):
        runs = (np.flatnonzero(stops & (stretches == stretch)) for stretch in np.unique(stretches[stops]))
        first, last = max((_ends(run, trip.poses) for run in runs), key=np.ptp, default=(0, 0))
        if last - first > _TURN_WINDOW:
            return Trip(trip.poses[first : last + 1], trip.lanes[first : last + 1])
    return None


def _barred_rows(trip: Trip, lane_map: LaneMap) -> np.ndarray:
    """Those from which the next step leaves the ground, as it does at a barrier."""
    steps = shapely.linestrings(np.stack([trip.poses[:-1, :2], trip.poses[1:, :2]], axis=1))
    shapely.prepare(lane_map.ground)
    return np.flatnonzero(~shapely.covers(lane_map.ground, steps) & bool(lane_map.barriers))


def _ends(stops: np.ndarray, poses: Floats) -> tuple[int, int]:
    """The first of some rows, and the last that has not come back to it."""
    apart = np.hypot(*(poses[stops, :2] - poses[stops[0], :2]).T)
    return stops[0], stops[apart >= min(_LOOP_GAP, apart.max())][-1]
