"""What a navigation system would tell a policy: the way to the goal on the empty map, and what lies along it."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
import shapely

from cockpit.planning import planner_for
from worlds.geometry.plane import Floats, Pose
from worlds.path import Path, Piece
from worlds.scenario import Scenario

LOOK_AHEAD = np.array([0, 2, 4, 7, 10, 15, 25, 40])  # m along the route
MOST_ROOM = 20.0  # m beside it

_STEP = 0.5  # m between rows
_SEARCH = 60  # rows either way among which the vehicle is looked for, so that a loop is no short cut
_ROUND = 250  # iterations of the planner
_MOST_ROUNDS, _ROUNDS_FOR_A_BETTER_WAY = 120, 8
_ROWS_AHEAD = np.round(LOOK_AHEAD / _STEP).astype(int)


class Route:
    def __init__(self, scenario: Scenario) -> None:
        path = _planned(scenario)
        self.length = path.length
        poses = path.at(_STEP * np.arange(2 + int(path.length / _STEP), dtype=np.float64))
        self._points = poses[:, 0] + 1j * poses[:, 1]
        self._directions = np.exp(1j * poses[:, 2])
        sides = (self._room(scenario, side) for side in (1j, -1j))
        self._beside = np.column_stack([*sides, self._speed_limits(scenario)])
        self.stop_lines = self._stop_lines(scenario)  # the station and the index of each that binds, in order

    def station(self, pose: Pose, before: float) -> float:
        """Metres along it, near where the vehicle was before."""
        first, here = max(0, round(before / _STEP) - _SEARCH), complex(pose.x, pose.y)
        row = first + int(np.abs(self._points[first : first + 2 * _SEARCH] - here).argmin())
        beyond = ((here - self._points[row]) / self._directions[row]).real
        return min(max(min(row * _STEP, self.length) + float(beyond), 0.0), self.length)

    def ahead(self, pose: Pose, station: float) -> Floats:
        """Rows of (ahead, left, room to the left kerb, room to the right one, speed limit)."""
        rows = np.minimum(round(station / _STEP) + _ROWS_AHEAD, len(self._points) - 1)
        local = (self._points[rows] - complex(pose.x, pose.y)) * complex(
            math.cos(pose.heading), -math.sin(pose.heading)
        )
        return np.concatenate([local.view(np.float64).reshape(-1, 2), self._beside[rows]], axis=1)

    def _room(self, scenario: Scenario, side: complex) -> Floats:
        rays = _lines(self._points, self._points + MOST_ROOM * side * self._directions)
        nearby = shapely.clip_by_rect(
            scenario.map.carriageway.boundary, *np.add(shapely.total_bounds(rays), (-1, -1, 1, 1))
        )
        room = shapely.distance(shapely.get_point(rays, 0), shapely.intersection(rays, nearby))
        return np.nan_to_num(room, nan=MOST_ROOM)

    def _speed_limits(self, scenario: Scenario) -> Floats:
        lanes, top = scenario.map.lanes, scenario.vehicle.speed
        if all(lane.speed_limit is None for lane in lanes):
            return np.full(len(self._points), top)
        index = shapely.STRtree([shapely.linestrings(lane.centre) for lane in lanes])
        nearest = index.nearest(shapely.points(self._points.real, self._points.imag))
        return np.array([min(lanes[each].speed_limit or top, top) for each in nearest])

    def _stop_lines(self, scenario: Scenario) -> list[tuple[float, int]]:
        legs, found = _lines(self._points[:-1], self._points[1:]), []
        for index, stop in enumerate(scenario.map.stop_lines):
            line = shapely.linestrings(stop.line)
            binds = (self._directions[:-1] * np.exp(-1j * stop.heading)).real > 0
            for row in np.flatnonzero(binds & shapely.intersects(legs, line)).tolist():
                found.append((row * _STEP + shapely.get_point(legs[row], 0).distance(line), index))
        return sorted(found)


def _lines(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    return shapely.linestrings(np.column_stack([starts, ends]).view(np.float64).reshape(-1, 2, 2))


def _planned(scenario: Scenario) -> Path:
    """With no way found, it is the straight line."""
    well_inside = replace(scenario.goal, radius=scenario.goal.radius / 2)
    planner = planner_for(replace(scenario, obstacles=(), goal=well_inside), 0)
    for done in range(1, _MOST_ROUNDS + 1):
        plan = planner.search(iterations=_ROUND)
        if plan is not None and (not any(plan.unsafety) or done >= _ROUNDS_FOR_A_BETTER_WAY):
            return plan.path
        if planner.no_way:
            break
    east, north = scenario.goal.x - scenario.start.x, scenario.goal.y - scenario.start.y
    return Path(scenario.start._replace(heading=math.atan2(north, east)), (Piece(0.0, math.hypot(east, north)),))
