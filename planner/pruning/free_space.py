"""Regions that hold every path, found by putting a disc that may move any way in the place of the body."""

from __future__ import annotations

import shapely

from planner.problem import Problem
from planner.space.inflated_obstacles import InflatedObstacles
from worlds.geometry.plane import Pose
from worlds.scenario import Vehicle

BENEFIT_OF_DOUBT = 1e-3  # m taken off the car before calling a gap too narrow
_DISC_SHARE = 0.98  # of a disc's radius, since shapely erodes only to within a hundredth


def is_cut_off(problem: Problem, obstacles: InflatedObstacles, start: Pose) -> bool:
    """Whether not even the largest disc inside the body can get to the goal."""
    vehicle = problem.vehicle
    radius = max(0.0, min(vehicle.length, vehicle.width) / 2 - BENEFIT_OF_DOUBT)
    ahead = vehicle.length / 2 - vehicle.rear_overhang
    parts = shapely.get_parts(problem.terrain.eroded(radius) - obstacles.region.buffer(radius))
    centre = shapely.Point(start.driven(0, ahead)[:2])
    here = parts[shapely.dwithin(parts, centre, BENEFIT_OF_DOUBT)]
    return not shapely.dwithin(here, problem.goal_shape, abs(ahead) + BENEFIT_OF_DOUBT).any()


def core_radius(vehicle: Vehicle) -> float:
    """Of a disc about the pose that the body holds."""
    return _DISC_SHARE * max(0.0, min(vehicle.width / 2, vehicle.rear_overhang, vehicle.front))


def room_for_pose(problem: Problem, obstacles: InflatedObstacles, start: Pose) -> shapely.Geometry:
    """Where the pose can be.

    Going forwards, it comes only to places that were well inside the body a moment earlier. So after its first
    `lead` metres it keeps nearly half the car's width from every limit, however short the tail is.
    """
    vehicle = problem.vehicle
    half_width, turning = vehicle.width / 2, vehicle.turning_radius
    lead = min(half_width, vehicle.length / 2) - vehicle.rear_overhang
    lead = 0.0 if vehicle.reverse else min(max(lead, 0.0), turning)
    strays = lead * lead / (2 * turning)
    held = min(half_width - strays, vehicle.rear_overhang + lead - strays, vehicle.front - lead)
    radius = max(_DISC_SHARE * held, core_radius(vehicle))
    room = problem.terrain.eroded(radius) - obstacles.region.buffer(radius - BENEFIT_OF_DOUBT, quad_segs=4)
    return room | shapely.Point(start[:2]).buffer(1.1 * lead + BENEFIT_OF_DOUBT, quad_segs=2)
