"""What the map itself puts into the world: its barriers, and roads that pass over one another."""

from __future__ import annotations

import math
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import shapely

from sim.bodies import APART, HEIGHT, Bodies, X, Y
from worlds.geometry.plane import Floats, Pose
from worlds.maps.lanemap import Barrier, LaneMap
from worlds.maps.levels import Levels
from worlds.scenario import Obstacle

_LONGEST_EDGE = 10.0  # m; a long barrier is near the car in one place and on another level in the next
_SMOOTHING = 0.01  # m
_IN_PLAY = 120.0  # m; nothing further off can be seen or met before levels are next worked out
_HEIGHT_PERIOD, _APART_PERIOD = 0.1, 0.5  # s; the second needs a search of the roads
_JUMP = 10.0  # m between two looks, beyond which the car was put there and did not drive


class BarrierEdge(NamedTuple):
    body: Obstacle
    barrier: Barrier


_edges: WeakKeyDictionary[LaneMap, tuple[BarrierEdge, ...]] = WeakKeyDictionary()


def barrier_edges(lane_map: LaneMap) -> tuple[BarrierEdge, ...]:
    if lane_map not in _edges:
        _edges[lane_map] = tuple(
            BarrierEdge(
                Obstacle(Pose(float(middle[0]), float(middle[1]), 0.0), ends - middle, kind="wall", name="a barrier"),
                barrier,
            )
            for barrier in lane_map.barriers
            for ends in _sides(barrier.shape)
            for middle in [ends.mean(axis=0)]
        )
    return _edges[lane_map]


def _sides(shape: shapely.Geometry) -> list[Floats]:
    parts = shapely.get_parts(shapely.segmentize(shape.simplify(_SMOOTHING), _LONGEST_EDGE))
    lines = [shapely.get_coordinates(line) for part in parts for line in (shapely.get_rings(part).tolist() or [part])]
    return [line[first : first + 2] for line in lines for first in range(len(line) - 1)]


class LevelKeeper:
    """Follows the car's height, and marks the bodies that are on another level. The car is the last body."""

    def __init__(self, levels: Levels, start: Pose) -> None:
        self._levels, self._pose, self._height = levels, start, levels.height(start)
        self._height_due = self._apart_due = 0.0
        self._present = 0

    def keep(self, bodies: Bodies, time: float, pose: Pose, *, at_once: bool = False) -> None:
        has_jumped = math.dist(pose[:2], self._pose[:2]) > _JUMP
        if not (at_once or has_jumped or time >= self._height_due):
            return
        table = bodies.solids.table
        if pose != self._pose:
            self._pose, self._height = pose, self._levels.height(pose, None if has_jumped else self._height)
        table[-1, HEIGHT], self._height_due = self._height, time + _HEIGHT_PERIOD
        distances = np.hypot(table[:-1, X] - pose.x, table[:-1, Y] - pose.y)
        present = int(np.isfinite(distances).sum())
        if at_once or has_jumped or present != self._present or time >= self._apart_due:
            self._present, self._apart_due = present, time + _APART_PERIOD
            near = np.flatnonzero(distances < _IN_PLAY)
            table[:-1, APART] = np.isnan(distances)  # one that appears is left out until its level is known
            table[near, APART] = self._levels.apart((pose.x, pose.y, self._height), table[near][:, [X, Y, HEIGHT]])
