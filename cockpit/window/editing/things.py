"""Where the things that can be picked are, and how large they are."""

from __future__ import annotations

import math

import numpy as np
import shapely

from cockpit.drawing.scene import Scene
from cockpit.window.editing.edits import Thing
from worlds.geometry.plane import Floats, Pose, rectangle

_STOP_LINE_WIDTH = 0.5  # m


def stated_pose(thing: Thing, scene: Scene) -> Pose:
    scenario = scene.scenario
    if thing.kind == "goal":
        return Pose(scenario.goal.x, scenario.goal.y, scenario.goal.heading or 0.0)
    if thing.kind == "stop line":
        stop = scenario.map.stop_lines[thing.number]
        x, y = stop.line.mean(axis=0).tolist()
        return Pose(x, y, stop.heading)
    return scenario.obstacles[thing.number].pose if thing.kind == "obstacle" else scenario.start


def shown_pose(thing: Thing, scene: Scene) -> Pose | None:
    return scene.obstacle_poses[thing.number] if thing.kind == "obstacle" else stated_pose(thing, scene)


def outline(thing: Thing, scene: Scene, room: float) -> Floats:
    """A box round a thing in its own frame, with some room to spare."""
    scenario = scene.scenario
    corners = scenario.obstacles[thing.number].outline if thing.kind == "obstacle" else scenario.vehicle.outline
    if thing.kind == "goal":
        corners = rectangle(-1, 1, 2) * scenario.goal.radius
    if thing.kind == "stop line":
        length = math.dist(*scenario.map.stop_lines[thing.number].line)
        corners = rectangle(-_STOP_LINE_WIDTH / 2, _STOP_LINE_WIDTH / 2, length)
    (back, right), (front, left) = np.min(corners, axis=0) - room, np.max(corners, axis=0) + room
    return rectangle(back, front, left - right) + np.array([0, (left + right) / 2])


def hits_vehicle(thing: Thing, pose: Pose, scene: Scene) -> bool:
    """A car that is dragged over the vehicle must not count as a collision."""
    if thing.kind != "obstacle":
        return False
    vehicle = scene.scenario.vehicle
    return bool(
        shapely.Polygon(pose.to_world(outline(thing, scene, vehicle.margin))).intersects(vehicle.body(scene.pose))
    )
