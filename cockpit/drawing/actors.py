"""The vehicle, the goal and whatever stands or moves on the map. Each takes a canvas seen through a camera."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from cockpit.drawing import palette, shapes
from cockpit.drawing.canvas import Canvas
from cockpit.drawing.palette import Colour
from hardware.ports import Command
from planner.rules.propositions import STOPPED_BELOW
from worlds.geometry.plane import Floats, Pose
from worlds.scenario import Goal, Obstacle, Vehicle

_SMALLEST_VEHICLE = 12.0  # units: a vehicle that would be shorter is drawn as a pointer
_SMALLEST_CAR = 2.0  # m: anything shorter has no windows
_POINTER = np.array([[9.0, 0], [-6, 6.5], [-3, 0], [-6, -6.5], [9, 0]])
_ARROW = np.array([[-0.55, 0], [0.55, 0], [0.15, 0.38], [0.55, 0], [0.15, -0.38]])
_SOLIDS = {"wall": palette.WALL, "tree": palette.FOLIAGE, "pedestrian": palette.WHITE, "cyclist": palette.WHITE}


def draw_vehicle(
    view: Canvas, vehicle: Vehicle, pose: Pose, command: Command | None = None, speed: float = 0.0
) -> None:
    if view.metres(vehicle.length) < _SMALLEST_VEHICLE or not vehicle.width:
        _solid(view, pose.to_world(_POINTER / view.metres(1)), palette.VEHICLE)
        return
    back, front, half = -vehicle.rear_overhang, vehicle.front, vehicle.width / 2
    if speed < -STOPPED_BELOW or (command is not None and command.speed < 0):
        _draw_reversing_lamps(view, pose, back, half)
    _solid(view, pose.to_world(_slab(back, front, vehicle.width, 0.26)), palette.VEHICLE)
    roof = _slab(back + 0.12 * vehicle.length, front - 0.36 * vehicle.length, 0.74 * vehicle.width, 0.14)
    view.fill(pose.to_world(roof), palette.LAWFUL)
    screen = _slab(front - 0.32 * vehicle.length, front - 0.2 * vehicle.length, 0.76 * vehicle.width, 0.1)
    view.fill(pose.to_world(screen), palette.GLASS)
    if command is not None and command.signal != "off":
        side = half if command.signal == "left" else -half
        lamps = pose.to_world(np.array([[back + 0.1, side], [front - 0.1, side]]))
        view.dots(lamps, palette.WARNING, view.metres(0.35, 4))
    if command is not None and command.brake:
        lamps = pose.to_world(np.array([[back, 0.6 * half], [back, -0.6 * half]]))
        view.dots(lamps, palette.DANGER, view.metres(0.35, 4))


def _draw_reversing_lamps(view: Canvas, pose: Pose, back: float, half: float) -> None:
    for reach in (0.5, 1.0, 1.5):
        beam = [[back, half], [back - reach, half + reach / 3], [back - reach, -half - reach / 3], [back, -half]]
        view.fill(pose.to_world(shapes.closed(np.array(beam))), palette.LAMP, 0.22)
    lamps = pose.to_world(np.array([[back - 0.08, 0.6 * half], [back - 0.08, -0.6 * half]]))
    view.dots(lamps, palette.LAMP, view.metres(0.45, 5))


def draw_ghost(view: Canvas, vehicle: Vehicle, pose: Pose, colour: Colour = palette.OBSTACLE) -> None:
    """The vehicle's outline alone: where it started, or where else it might be."""
    if view.metres(vehicle.length) < _SMALLEST_VEHICLE / 2:
        view.dots([pose[:2]], colour, 7, 0.8)
    else:
        view.stroke(pose.to_world(_slab(-vehicle.rear_overhang, vehicle.front, vehicle.width, 0.26)), colour, 1.3)


def draw_obstacle(view: Canvas, obstacle: Obstacle, pose: Pose, *, is_apart: bool = False) -> None:
    """One that is on another level than the vehicle is only outlined."""
    body, glass = _silhouette(obstacle)
    if is_apart:
        view.stroke(pose.to_world(body), palette.KERB, 1.2)
        return
    colour = palette.GLASS if obstacle.dark else _SOLIDS.get(obstacle.kind, palette.OBSTACLE)
    _solid(view, pose.to_world(body), colour)
    if glass is not None:
        view.fill(pose.to_world(glass), palette.INK if obstacle.dark else palette.GLASS, 0.85)


def draw_route(view: Canvas, obstacle: Obstacle) -> None:
    view.stroke(_route_dashes(obstacle), palette.FADED_PAINT, 1.3)


def draw_goal(view: Canvas, goal: Goal) -> None:
    radius = max(goal.radius, 8 / view.metres(1))
    edge = shapes.circle(goal.x, goal.y, radius) if goal.region is None else shapes.rings(goal.region)
    view.fill(edge, palette.LAWFUL, 0.3)
    view.stroke(edge, palette.CASING, 4)
    view.stroke(edge, palette.WHITE, 2)
    if goal.heading is None:
        view.dots([(goal.x, goal.y)], palette.WHITE, 6)
    else:
        view.stroke(Pose(goal.x, goal.y, goal.heading).to_world(_ARROW * radius), palette.WHITE, 2)


def _solid(view: Canvas, ring: Floats, colour: Colour) -> None:
    view.stroke(ring, palette.CASING, 2.4)
    view.fill(ring, colour)


@lru_cache(maxsize=64)
def _slab(back: float, front: float, width: float, radius: float) -> Floats:
    return shapes.rounded_box(front - back, width, radius) + np.array([back, -width / 2])


@lru_cache(maxsize=1024)
def _silhouette(obstacle: Obstacle) -> tuple[Floats, Floats | None]:
    """An obstacle's body in its own frame, and its windows if it looks like a car."""
    outline = np.asarray(obstacle.outline)
    (back, right), (front, left) = outline.min(axis=0), outline.max(axis=0)
    length, width = front - back, left - right
    is_box = len(outline) == 4 and len(np.unique(outline.round(6))) <= 4 and math.isclose(left, -right)
    if is_box and obstacle.kind in ("pedestrian", "cyclist"):
        return _slab(back, front, width, width / 2), None
    if not is_box or obstacle.kind != "car" or length < max(_SMALLEST_CAR, 1.5 * width) or width > 3:
        return shapes.closed(outline), None
    screen = np.array([[0.76, 0.4], [0.79, 0], [0.76, -0.4], [0.61, -0.34], [0.61, 0.34], [0.76, 0.4]])
    rear = np.array([[0.26, 0.33], [0.26, -0.33], [0.15, -0.37], [0.135, 0], [0.15, 0.37], [0.26, 0.33]])
    return _slab(back, front, width, 0.35), shapes.together([screen, rear]) * (length, width) + (back, 0)


@lru_cache(maxsize=256)
def _route_dashes(obstacle: Obstacle) -> Floats:
    return shapes.dashes(np.array([obstacle.pose[:2], *obstacle.route]), 0.3, 0.6)


@lru_cache(maxsize=1024)
def reach_of(obstacle: Obstacle) -> float:
    """Metres from an obstacle's pose to its farthest corner."""
    return float(np.hypot(*np.asarray(obstacle.outline).T).max())
