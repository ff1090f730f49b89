"""Obstacles grown by the margin, so that keeping the margin is not touching them."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import shapely

from planner.records import LIMIT, OBSTACLE, Records, Tracer
from planner.space.walls import indexed, rim, walls
from worlds.geometry.plane import Pose
from worlds.geometry.regions import union
from worlds.scenario import Vehicle

_ROUNDING = 0.003  # m by which a grown obstacle may stand further out than the margin, for its corners are polygons
_HAIR = 1e-6  # m: the least that anything is grown by, which gives a point or a line an inside
_TAIL_SWING = 0.005  # m closer that a car inside the margin may get: its tail swings in as it turns away


@dataclass(frozen=True, eq=False)
class InflatedObstacles:
    grown: dict[bytes, shapely.Geometry] = field(default_factory=dict)  # by each obstacle's bytes
    eased: frozenset[bytes] = frozenset()  # those that leave room for a car that is inside their margin
    touched: bool = False  # the car is against an obstacle

    def around(self, obstacles: Iterable[shapely.Geometry], vehicle: Vehicle, pose: Pose) -> InflatedObstacles:
        """For these obstacles and a car at this pose. Those that need not change stay the same objects."""
        body, grown, eased, touched = vehicle.body(pose), {}, set(), False
        for obstacle in obstacles:
            key, gap = obstacle.wkb, obstacle.distance(body)
            old = self.grown.get(key)
            inflated = _grow(obstacle, vehicle.margin) if old is None or key in self.eased else old
            if gap < vehicle.margin + 2 * _ROUNDING and inflated.dwithin(body, _HAIR):
                eased.add(key)
                touched |= gap == 0
                # Kept while it serves, or each move of the car would let it get a little closer still.
                serves = old is not None and not old.dwithin(body, _HAIR)
                way_out = body.buffer(vehicle.length + 2 * vehicle.turning_radius)
                inflated = old if serves else (inflated - way_out) | _grow(obstacle, max(gap - _TAIL_SWING, 0.0))
            grown[key] = inflated
        return InflatedObstacles(grown, frozenset(eased), touched)

    def added_to(self, earlier: InflatedObstacles) -> InflatedObstacles:
        return InflatedObstacles(
            {key: inflated for key, inflated in self.grown.items() if earlier.grown.get(key) is not inflated}
        )

    @cached_property
    def region(self) -> shapely.Geometry:
        return union(self.grown.values())

    @cached_property
    def limits(self) -> tuple[Records, Records]:
        return indexed(walls(rim(self.region, inside_left=False), LIMIT, OBSTACLE))

    def on(self, tracer: Tracer) -> Tracer:
        return tracer._replace(obstacle_boxes=self.limits[0], obstacle_walls=self.limits[1])


def _grow(obstacle: shapely.Geometry, margin: float) -> shapely.Geometry:
    if margin < _HAIR:
        return obstacle.buffer(_HAIR, join_style="mitre")
    # Shapely's corners are chords, each of up to one and a half of its steps; this radius puts them outside the arc.
    widest = math.acos(margin / (margin + _ROUNDING))
    steps = math.ceil(0.75 * math.pi / 2 / widest)
    return obstacle.buffer(margin / math.cos(0.75 * math.pi / 2 / steps), quad_segs=steps)
