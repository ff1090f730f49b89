"""A CommonRoad planning problem, which is stated for the vehicle's centre, in a scenario's terms."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import shapely
from shapely.affinity import translate

from worlds import bmw_320i
from worlds.geometry import regions
from worlds.geometry.plane import Pose
from worlds.maps.lanemap import LaneMap
from worlds.maps.site import Problem
from worlds.maps.trips import lane_at
from worlds.scenario import Goal, GoalState, Vehicle

_TOWN_SPEED = 13.9  # m/s
_IN_HAND = 1.2  # times the greatest speed that a problem calls for, so that the car can catch up or get away
_BRISK = 90  # the percentile of a recording's speeds that counts as its own: recordings have spikes
_NUDGE = 0.1  # m
_START_TOLERANCE = 0.099  # m in x and in y
_APRON = 0.3  # m around a body that starts partly off the map


def benchmark_vehicle(problem: Problem, lane_map: LaneMap) -> Vehicle:
    backs_up = problem.start_speed < 0 or any(state.speed and state.speed[1] < 0 for state in problem.goals)
    return replace(bmw_320i.vehicle(_speed_called_for(problem, lane_map)), reverse=backs_up)


def _speed_called_for(problem: Problem, lane_map: LaneMap) -> float:
    """A top speed that lets the car keep up with the limits, the traffic and the goal's clock."""
    speeds = [problem.start_speed]
    for rows in (obstacle.recording for obstacle in problem.obstacles if obstacle.recording is not None):
        steps = np.diff(rows, axis=0)
        speeds.append(float(np.percentile(np.hypot(steps[:, 1], steps[:, 2]) / steps[:, 0], _BRISK)))
    for state in problem.goals:
        speeds.append(state.speed[0] if state.speed else 0.0)
        if problem.start and state.region is not None and state.time and state.time[1] > 0:
            mean = state.region.distance(shapely.Point(problem.start[:2])) / state.time[1]
            speeds.append(2 * mean - problem.start_speed)  # at the end of an even acceleration
    limits = (lane.speed_limit or 0.0 for lane in lane_map.lanes)
    return math.ceil(10 * max(_TOWN_SPEED, *limits, _IN_HAND * max(speeds))) / 10


def to_centre(vehicle: Vehicle) -> float:
    """Metres from the pose to the middle of the body."""
    return vehicle.length / 2 - vehicle.rear_overhang


def axle_pose(centre: Pose, vehicle: Vehicle) -> Pose:
    return centre.compose(Pose(-to_centre(vehicle), 0, 0))


def metres_onto_map(start: Pose, vehicle: Vehicle, lane_map: LaneMap) -> float:
    """CommonRoad lets a car start with its tail off the end of the map. This far ahead, all of it is on."""
    ahead = np.arange(0, vehicle.length + _NUDGE, _NUDGE).tolist()
    return next((step for step in ahead if lane_map.ground.covers(vehicle.body(start.compose(Pose(step, 0, 0))))), 0.0)


def on_checked_road(problem: Problem, lane_map: LaneMap) -> LaneMap:
    """The map without the gaps that reading it has closed, since the benchmark's checker takes them for kerbs."""
    if problem.road is None or lane_map.overpasses:
        return lane_map
    areas = ("carriageway", "ground", "junctions", "intersections")
    return replace(lane_map, **{area: regions.union([getattr(lane_map, area) & problem.road]) for area in areas})


def nudged_onto_map(start: Pose, vehicle: Vehicle, lane_map: LaneMap) -> Pose:
    """Ahead by no more than the benchmark's checker allows, if that puts a tail which is off the map on it."""
    reach = _START_TOLERANCE / max(abs(math.cos(start.heading)), abs(math.sin(start.heading)))
    nudged = start.compose(Pose(reach, 0, 0))
    is_off, would_be_off = (not lane_map.ground.covers(vehicle.body(pose)) for pose in (start, nudged))
    return nudged if is_off and not would_be_off else start


def with_room_for(start: Pose, vehicle: Vehicle, lane_map: LaneMap) -> LaneMap:
    """The benchmark's start may not be moved any further, so where it overhangs, the map is paved under it."""
    body = vehicle.body(start)
    if lane_map.ground.covers(body) or not lane_map.ground.intersects(body):
        return lane_map
    apron = body.buffer(_APRON, join_style="mitre")
    carriageway = regions.union([lane_map.carriageway, apron - regions.shrunk(lane_map.ground, _NUDGE)])
    return replace(lane_map, carriageway=carriageway, ground=regions.union([lane_map.ground, apron]))


def place_to_reach(states: Sequence[GoalState], vehicle: Vehicle, lane_map: LaneMap) -> Goal | None:
    """Where the pose must be for the centre to be in any of the states. None if they name no place."""
    placed = [state for state in states if state.region is not None]
    if not placed:
        return None
    area = regions.union(state.region for state in placed)
    headings = {state.heading for state in placed}
    interval = headings.pop() if len(headings) == 1 else None
    heading = lane_at(lane_map, *area.point_on_surface().coords[0])[2] if interval is None else sum(interval) / 2
    shifted = translate(area, -to_centre(vehicle) * math.cos(heading), -to_centre(vehicle) * math.sin(heading))
    both = regions.union([area & shifted])  # which holds the centre on a bend too, where one heading does not
    region = both if both.area > area.area / 2 else shifted
    x, y = region.point_on_surface().coords[0]
    if interval is None:
        return Goal(x, y, region=region)
    return Goal(x, y, heading=heading, heading_tolerance=min((interval[1] - interval[0]) / 2, math.pi), region=region)


def as_benchmark(place: Goal, states: Sequence[GoalState], vehicle: Vehicle) -> Goal:
    """The goal that is met as the benchmark's is, for a car that heads for `place`."""
    time, speed = _hull(state.time for state in states), _hull(state.speed for state in states)
    return replace(place, time=time, speed=speed, states=tuple(states), centre=to_centre(vehicle))


def _hull(windows: Iterable[tuple[float, float] | None]) -> tuple[float, float] | None:
    ends: list[float] = []
    for window in windows:
        if window is None:
            return None
        ends += window
    return (min(ends), max(ends)) if ends else None
