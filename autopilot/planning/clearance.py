"""Room in hand. A least-violation path skims every limit, and a real vehicle does not follow a path exactly."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
import shapely

from autopilot.comfort import CORNERING
from autopilot.perception.shapes import Shapes
from worlds.maps.lanemap import LaneMap, Marking
from worlds.scenario import Goal, Vehicle

LEAST_MARGIN = 0.1  # m; scanners cannot place a surface well enough to skim it


@dataclass(frozen=True)
class Room:
    beside: float  # m added to each side of the body, and to the front
    margin: float  # share of the margin kept on top of that, from outlines that are themselves padded
    radius: float  # times the turning radius
    goal: float  # share of the goal's radius and heading tolerance that is aimed for
    at_speed: bool  # turns are wide enough to be taken in comfort without slowing
    assumes_depth: bool  # a car's length is left behind a face whose back is hidden
    top_speed: float = math.inf  # m/s

    def vehicle(self, real: Vehicle) -> Vehicle:
        radius = max(real.turning_radius * self.radius, real.speed**2 / CORNERING * self.at_speed)
        length, width = real.length + self.beside, real.width + 2 * self.beside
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


# A tighter one is driven more slowly, and only where it is far better or the only way.
AMPLE = Room(beside=0.13, margin=1.0, radius=1.4, goal=0.5, at_speed=True, assumes_depth=True)
MODEST = Room(beside=0.09, margin=1.0, radius=1.15, goal=0.6, at_speed=False, assumes_depth=True)
TIGHT = Room(beside=0.05, margin=0.9, radius=1.05, goal=0.7, at_speed=False, assumes_depth=True)
# For when a better look, or noise in the pose, has left no other way out.
LAST_RESORT = Room(beside=0.025, margin=0.75, radius=1.01, goal=0.8, at_speed=False, assumes_depth=False, top_speed=1.0)
ROOMS = (AMPLE, MODEST, TIGHT, LAST_RESORT)


def with_solid_ends_barred(lane_map: LaneMap) -> LaneMap:
    """The map with a short solid bar across each end of a solid line.

    A plan crosses a line at the very place where it turns dotted, and a fatter body does not move the pose from there.
    """
    bars = []
    for marking in lane_map.markings:
        if "solid" not in (marking.from_left, marking.from_right):
            continue
        for end, inner in (marking.points[:2], marking.points[:-3:-1]):
            if length := math.dist(end, inner):
                across = (end - inner)[::-1] * (-1, 1) * AMPLE.beside / length
                bars.append(Marking(np.array([end - across, end + across]), "solid", "solid"))
    return replace(lane_map, markings=(*lane_map.markings, *bars)) if bars else lane_map
