"""What is being solved, in the kernels' terms. Every searching thread reads it, and none changes it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from planner import records
from planner.records import Target, Tracer
from planner.rules.propositions import SLOW_SHARE
from planner.rules.rulebook import Rulebook
from planner.space.terrain import Terrain
from planner.space.walls import NO_WALLS, rim, walls
from worlds.scenario import Goal, Vehicle

_INSIDE_GOAL = 1e-4  # m and rad: a plan ends this far inside, so that rounding does not put it outside


@dataclass(frozen=True)
class Aids:
    """What is added to the paper's algorithm. Each can be left out, to measure what it gives."""

    pruning: bool = True  # the search of the lane graph, the cost-to-go, informed sampling, branch and bound
    bias: bool = True
    lazy_edges: bool = True
    refinement: bool = True


PLAIN = Aids(pruning=False, bias=False, lazy_edges=False, refinement=False)


@dataclass(frozen=True, eq=False)
class Problem:
    terrain: Terrain
    book: Rulebook
    vehicle: Vehicle
    goal: Goal
    aids: Aids
    zones: tuple[tuple[int, shapely.Geometry], ...] = ()  # the bit and the shape of each that a rule names

    def tracer(self, *, limited: bool = True) -> Tracer:
        """With no obstacles yet, and scratch for one thread."""
        return with_reverse_gear(self.terrain.tracer(self.vehicle, limited=limited), self.book, self.vehicle)

    @cached_property
    def goal_shape(self) -> shapely.Geometry:
        """Holds the whole goal, as a polygon drawn inside a disc would not."""
        if self.goal.region is not None:
            return self.terrain.local(self.goal.region)
        return self.terrain.local(shapely.Point(self.goal.x, self.goal.y)).buffer(1.002 * self.goal.radius + 1e-6)

    @cached_property
    def target(self) -> Target:
        goal = self.goal
        facing = (0.0, math.pi) if goal.heading is None else (float(goal.heading), _within(goal.heading_tolerance))
        if goal.region is None:
            x, y = (np.array([goal.x, goal.y]) - self.terrain.origin).tolist()
            return Target(x, y, _within(goal.radius), *facing, NO_WALLS)
        region = self.goal_shape.buffer(-_INSIDE_GOAL, join_style="mitre") or self.goal_shape
        x0, y0, x1, y1 = region.bounds
        outline = walls(rim(region), records.SEAM)
        return Target((x0 + x1) / 2, (y0 + y1) / 2, math.hypot(x1 - x0, y1 - y0) / 2, *facing, outline)


def with_reverse_gear(tracer: Tracer, book: Rulebook, vehicle: Vehicle) -> Tracer:
    """One whose words know that backing up is `reversing`, takes longer, and may be `slow`."""
    if not vehicle.reverse:
        return tracer
    is_slow = vehicle.reverse_speed < SLOW_SHARE * vehicle.speed
    label = book.motion.get("reversing", 0) | (book.motion.get("slow", 0) if is_slow else 0)
    return tracer._replace(backing_pace=float(vehicle.speed / vehicle.reverse_speed), backing_label=label)


def _within(tolerance: float) -> float:
    return float(max(tolerance - _INSIDE_GOAL, tolerance / 2, 1e-9))
