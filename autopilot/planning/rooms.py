"""Room in hand. A least-violation path skims every limit, and a real vehicle does not follow a path exactly."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

import numpy as np
import shapely
from scipy.spatial import KDTree

from autopilot.perception.shapes import Shapes
from planner.motion.style import LEAST_MARGIN
from worlds.maps.lanemap import LaneMap, Marking
from worlds.scenario import Goal, Vehicle


@dataclass(frozen=True)
class Room:
    beside: float  # m added to each side of the body, and to each end that may lead
    margin: float  # share of the margin kept on top of that, from outlines that are themselves padded
    radius: float  # times the turning radius
    goal: float  # share of the goal's radius and heading tolerance that is aimed for
    assumes_depth: bool  # a car's length is left behind a face whose back is hidden

    def vehicle(self, real: Vehicle) -> Vehicle:
        radius = real.turning_radius * self.radius
        behind = self.beside * real.reverse
        length, width = real.length + self.beside + behind, real.width + 2 * self.beside
        real = replace(real, rear_overhang=real.rear_overhang + behind)
        return replace(real, length=length, width=width, turning_radius=radius, margin=self.gap(real))

    def gap(self, real: Vehicle) -> float:
        """The margin that is planned with."""
        return max(real.margin, LEAST_MARGIN) * self.margin

    def obstacles(self, shapes: Shapes) -> tuple[shapely.Geometry, ...]:
        return shapes.assumed if self.assumes_depth else shapes.seen

    def aim(self, goal: Goal) -> Goal:
        region = goal.region
        if region is not None:
            region = region.buffer(-(1 - self.goal) * min(shapely.maximum_inscribed_circle(region).length, 1.0))
            x, y = shapely.get_coordinates(region.representative_point())[0].tolist()
            goal = replace(goal, x=x, y=y, region=region)
        return replace(goal, radius=goal.radius * self.goal, heading_tolerance=goal.heading_tolerance * self.goal)


# A tighter one is taken only where it is far better, or the only way.
AMPLE = Room(beside=0.2, margin=1.0, radius=1.25, goal=0.5, assumes_depth=True)
TIGHT = Room(beside=0.09, margin=0.9, radius=1.08, goal=0.6, assumes_depth=True)
# For when a better look, or noise in the pose, has left no other way out.
LAST_RESORT = Room(beside=0.025, margin=0.8, radius=1.01, goal=0.7, assumes_depth=False)
ROOMS = (AMPLE, TIGHT, LAST_RESORT)


@lru_cache(maxsize=1)
def with_line_ends_barred(lane_map: LaneMap) -> LaneMap:
    """The map with a short bar across each end of a solid line, and across each free end of a dotted one.

    A plan crosses just where a line ends or turns dotted, and a fatter body does not move the pose from there.
    """
    ends = [(line, line.points[at], line.points[by]) for line in lane_map.markings for at, by in ((0, 1), (-1, -2))]
    if not ends:
        return lane_map
    places = np.array([end for _, end, _ in ends])
    meeting, bars = KDTree(places).query_ball_point(places, AMPLE.beside, return_length=True), []
    for (marking, end, inner), lines in zip(ends, meeting.tolist(), strict=True):
        kinds, length = (marking.from_left, marking.from_right), math.dist(end, inner)
        kind: Literal["solid", "dotted"] = "solid" if "solid" in kinds else "dotted"
        if length and kind in kinds and (kind == "solid" or lines == 1):
            across = (end - inner)[::-1] * (-1, 1) * AMPLE.beside / length
            bars.append(Marking(np.array([end - across, end + across]), kind, kind))
    return replace(lane_map, markings=(*lane_map.markings, *bars)) if bars else lane_map
