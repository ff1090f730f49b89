"""Other road users, as tables that `drivers.py` moves: their routes or recordings, and the stop lines on the way."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from sim import drivers
from sim.bodies import HEADING, SPEED, Bodies, Box, X, Y
from sim.lights import TrafficLights
from worlds.encounters import COLUMNS
from worlds.geometry import polylines
from worlds.geometry.plane import Floats, Pose
from worlds.maps.lanemap import LaneMap, StopLine
from worlds.maps.levels import HEADROOM, Levels
from worlds.scenario import Obstacle

_ASPECTS = {"green": drivers.GO, "amber": drivers.STOP_IF_ABLE, "red": drivers.STOP, None: drivers.STOP_AND_LOOK}
_HEIGHT_STEP = 4.0  # m between the places on a way at which its height is looked up
_MOST_STEPS = 1000  # on one leg, which may lead far off the map
_REACTING_STEP = 0.05  # s, at most, by which drivers who react are moved when they are foreseen
_LIGHTS_PERIOD = 0.1  # s between updates of the colours that drivers see


class Traffic:
    """Moves the first bodies, which are the obstacles, and the last, which is the car.

    Whoever was in `before` carries on, and the rest set off at `time`.
    """

    def __init__(
        self,
        obstacles: Sequence[Obstacle],
        bodies: Bodies,
        lane_map: LaneMap,
        time: float,
        before: Traffic | None = None,
    ) -> None:
        self.indices = [index for index, obstacle in enumerate(obstacles) if obstacle.moves]
        moving = [obstacles[index] for index in self.indices]
        self._solids, self._motions = bodies.solids, [_motion(obstacle) for obstacle in moving]
        stop_lines, levels = lane_map.stop_lines, Levels.of(lane_map)
        knots = [_with_heights(_knots(obstacle), levels, obstacle.recording is not None) for obstacle in moving]
        stops = [_stops(obstacle, way, stop_lines) for obstacle, way in zip(moving, knots, strict=True)]
        movers, states = np.zeros(len(moving), drivers.MOVER), np.zeros(len(moving), drivers.STATE)
        movers["body"] = self.indices
        for name, rows in (("knot", knots), ("stop", stops)):
            ends = np.cumsum([0, *map(len, rows)])
            movers[f"first_{name}"], movers[f"end_{name}"] = ends[:-1], ends[1:]
        under_way = dict(zip(before._motions, before._tables.states, strict=True)) if before else {}
        for number, (obstacle, motion) in enumerate(zip(moving, self._motions, strict=True)):
            _describe(movers[number], obstacle)
            states[number] = under_way.pop(motion) if motion in under_way else _setting_off(obstacle, time)
        all_stops = np.concatenate([np.empty((0, 2)), *stops])
        self._watched_lines = np.unique(all_stops[:, 1]).astype(int).tolist()
        aspects = np.zeros(len(stop_lines), np.int64)
        self._tables: drivers.Tables = drivers.Tables(
            movers, states, np.concatenate([np.empty((0, 5)), *knots]), all_stops, aspects, HEADROOM
        )
        self._nearby = np.empty((len(moving), COLUMNS))
        self._lights_due = time

    def move(self, time: float, car: Pose, car_speed: float, lights: TrafficLights) -> None:
        if self._watched_lines and time >= self._lights_due:
            self._lights_due = time + _LIGHTS_PERIOD
            for line in self._watched_lines:
                self._tables.aspects[line] = _ASPECTS[lights.shown(line, time)]
        drivers.move(self._tables, self._solids, time, (float(car.x), float(car.y), float(car.heading)), car_speed)

    def foresee(self, times: Floats, car: Pose, lights: TrafficLights) -> Floats:
        """Each mover's (x, y, heading, speed) by time, if the car stood still. The first time must be now."""
        table, states, aspects = self._solids.table, self._tables.states, self._tables.aspects
        present = table.copy(), states.copy(), aspects.copy(), self._lights_due
        tables = np.empty((len(times), *table.shape))
        tables[0] = table
        parts = math.ceil(np.diff(times).max(initial=0) / _REACTING_STEP) if self._tables.movers["reacts"].any() else 1
        for row, (before, time) in enumerate(pairwise(times.tolist()) if self.indices else (), 1):
            for part in range(parts - 1, -1, -1):
                self.move(time - part / parts * (time - before), car, 0.0, lights)
            tables[row] = table
        table[:], states[:], aspects[:], self._lights_due = present
        return tables[:, :, [X, Y, HEADING, SPEED]][:, self.indices]

    def nearby(self) -> Floats:
        """The vehicles about the car now, as `worlds.encounters` lays them out. The next call reuses the rows."""
        return self._nearby[: drivers.list_nearby(self._tables, self._solids, self._nearby) if self.indices else 0]


def _motion(obstacle: Obstacle) -> object:
    """Equal for obstacles that move alike, however often their file was read."""
    recording = None if obstacle.recording is None else obstacle.recording.tobytes()
    return obstacle.pose, obstacle.route, obstacle.speed, obstacle.wait, obstacle.reacts, recording


def _describe(mover: np.void, obstacle: Obstacle) -> None:
    mover["back"], mover["right"], mover["front"], mover["left"] = Box.around(obstacle.outline)
    mover["cruise"], mover["on_foot"] = obstacle.speed, obstacle.kind == "pedestrian"
    mover["recorded"], mover["reacts"] = obstacle.recording is not None, obstacle.reacts


def _setting_off(obstacle: Obstacle, time: float) -> np.void:
    state: np.void = np.zeros(1, drivers.STATE)[0]
    state["time"] = state["next_glance"] = time + obstacle.wait
    state["speed"] = 0.0 if obstacle.wait else obstacle.speed
    state["free_until"] = state["standing_since"] = math.inf
    return state


def _knots(obstacle: Obstacle) -> Floats:
    """Rows of (time, x, y, heading), or of (metres along the route, x, y, the heading on arriving there)."""
    if obstacle.recording is not None:
        return np.column_stack([obstacle.recording[:, :3], np.unwrap(obstacle.recording[:, 3])])
    points = polylines.moving_rows(np.array([obstacle.pose[:2], *obstacle.route], float))
    legs = np.diff(points, axis=0)
    headings = np.append(obstacle.pose.heading, np.arctan2(legs[:, 1], legs[:, 0]))
    return np.column_stack([polylines.distances(points), points, headings])


def _with_heights(knots: Floats, levels: Levels, is_recorded: bool) -> Floats:
    """One more column, and as many more rows as it takes to follow a slope."""
    if levels.is_flat:
        return np.column_stack([knots, np.zeros(len(knots))])
    steps = np.clip(np.ceil(np.diff(polylines.distances(knots[:, 1:3])) / _HEIGHT_STEP), 1, _MOST_STEPS)
    ends = np.append(0.0, np.cumsum(steps))
    rows = polylines.interpolate(knots, ends, np.arange(ends[-1] + 1))
    if not is_recorded:
        rows[1:, 3] = np.repeat(knots[1:, 3], steps.astype(int))
    heights: list[float] = []
    for _, x, y, heading in rows.tolist():
        heights.append(levels.height(Pose(x, y, heading), heights[-1] if heights else None))
    return np.column_stack([rows, heights])


def _stops(obstacle: Obstacle, knots: Floats, lines: Sequence[StopLine]) -> Floats:
    """Rows of (metres gone when the bumper reaches a stop line that binds it, which line), in order."""
    if not (lines and obstacle.reacts) or obstacle.recording is not None or obstacle.kind == "pedestrian":
        return np.empty((0, 2))
    points = knots[:, 1] + 1j * knots[:, 2]
    ends = np.array([line.line[[0, -1]] @ (1, 1j) for line in lines])
    local = (points - ends[:, :1]) / (ends[:, 1:] - ends[:, :1])  # each line runs from 0 to 1 on the real axis
    which, leg = np.nonzero((local.imag[:, :-1] > 0) != (local.imag[:, 1:] > 0))
    before, after = local[which, leg], local[which, leg + 1]
    share = before.imag / (before.imag - after.imag)
    across = (before + share * (after - before)).real
    gone = knots[leg, 0] + share * (knots[leg + 1, 0] - knots[leg, 0]) - Box.around(obstacle.outline).front
    agrees = np.cos(knots[leg + 1, 3] - np.array([line.heading for line in lines])[which]) > 0
    rows = np.column_stack([gone, which])[agrees & (across >= 0) & (across <= 1) & (gone >= 0)]
    return rows[np.argsort(rows[:, 0])]
