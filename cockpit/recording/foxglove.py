"""A drive in Foxglove's well-known messages, so that its 3D and Log panels show it with no set-up."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import shapely
from foxglove_schemas_protobuf.FrameTransform_pb2 import FrameTransform
from foxglove_schemas_protobuf.LaserScan_pb2 import LaserScan
from foxglove_schemas_protobuf.Log_pb2 import Log
from foxglove_schemas_protobuf.PoseInFrame_pb2 import PoseInFrame
from foxglove_schemas_protobuf.SceneUpdate_pb2 import SceneUpdate

from cockpit.drawing import palette, shapes
from cockpit.drawing.trails import trail_of
from cockpit.explain.driven import decision_in_force
from cockpit.frame import Frame
from cockpit.lights import colours_shown
from cockpit.recording.events import Event
from hardware.ports import Scan
from planner.results import Plan
from worlds.geometry.plane import Floats, Pose
from worlds.scenario import Scenario

_MAP, _CART = "map", "cart"  # coordinate frames

Line = tuple[Floats, palette.Colour, float]  # points, colour, metres wide


def _stamp(nanoseconds: int) -> Any:
    return {"seconds": nanoseconds // 10**9, "nanos": nanoseconds % 10**9}


def _placed(pose: Pose) -> Any:
    turn = {"z": math.sin(pose.heading / 2), "w": math.cos(pose.heading / 2)}
    return {"position": {"x": pose.x, "y": pose.y}, "orientation": turn}


def transform(pose: Pose, at: int) -> FrameTransform:
    placed = _placed(pose)
    return FrameTransform(
        timestamp=_stamp(at),
        parent_frame_id=_MAP,
        child_frame_id=_CART,
        translation=placed["position"],
        rotation=placed["orientation"],
    )


def pose_on_map(pose: Pose, at: int) -> PoseInFrame:
    return PoseInFrame(timestamp=_stamp(at), frame_id=_MAP, pose=_placed(pose))


def laser_scan(scan: Scan, at: int) -> LaserScan:
    return LaserScan(
        timestamp=_stamp(at),
        frame_id=_CART,
        pose=_placed(scan.mount),
        start_angle=scan.first_angle,
        end_angle=scan.first_angle + scan.angle_step * (len(scan.ranges) - 1),
        ranges=scan.ranges.tolist(),
    )


def log(event: Event, at: int) -> Log:
    level = {"alarm": Log.FATAL, "stop": Log.ERROR, "violation": Log.WARNING}.get(event.kind, Log.INFO)
    return Log(timestamp=_stamp(at), level=level, message=event.words, name=event.kind)


def map_scene(scenario: Scenario, at: int) -> SceneUpdate:
    lane_map = scenario.map
    lines = [*_edges(lane_map.ground, palette.FAINT), *_edges(lane_map.carriageway, palette.KERB)]
    for marking in lane_map.markings:
        solid = "solid" in (marking.from_left, marking.from_right)
        lines.append((marking.points, palette.STANDARD_RULE_COLOURS[1 if solid else 3], 0.12))
    for landmark in scenario.landmarks:
        lines += _edges(landmark.shape, palette.WALL)
    return _scene("map", lines, at)


def plan_scene(plan: Plan | None, scenario: Scenario, at: int) -> SceneUpdate:
    if plan is None:
        return _scene("plan", [], at)
    trail = trail_of(plan)
    spans = [
        (trail.between(each.begins, each.ends), palette.rule_colour(each.rule, scenario.rules), 0.35)
        for each in plan.violations
    ]
    return _scene("plan", [(trail.rows[:, 1:], palette.LAWFUL, 0.2), *spans], at)


def actors_scene(frame: Frame, scenario: Scenario, at: int) -> SceneUpdate:
    goal = scenario.goal
    outlines = [(frame.pose.to_world(scenario.vehicle.outline), palette.LAWFUL)]
    outlines += [(sighting.outline, palette.ECHO) for sighting in frame.seen.sightings]
    for obstacle, pose in zip(scenario.obstacles, frame.obstacles, strict=False):
        if pose is not None:
            outlines.append((pose.to_world(np.asarray(obstacle.outline)), palette.OBSTACLE))
    lines = [(shapes.closed(outline), colour, 0.1) for outline, colour in outlines]
    for stop, colour in zip(scenario.map.stop_lines, colours_shown(scenario.map, frame), strict=True):
        lines.append((stop.line, palette.LIGHTS.get(colour or "", palette.PAINT), 0.4))
    if decision := decision_in_force(frame):
        lines.append((decision.trajectory[::2, 1:3], palette.WHITE, 0.15))
    return _scene("actors", [*lines, (shapes.circle(goal.x, goal.y, goal.radius)[::4], palette.WHITE, 0.1)], at)


def _edges(region: shapely.Geometry, colour: palette.Colour) -> Iterator[Line]:
    for ring in shapely.get_rings(shapely.get_parts(region)):
        yield shapely.get_coordinates(ring), colour, 0.08


def _scene(name: str, lines: Iterable[Line], at: int) -> SceneUpdate:
    update = SceneUpdate()
    entity = update.entities.add(timestamp=_stamp(at), frame_id=_MAP, id=name, frame_locked=True)
    for points, colour, width in lines:
        red, green, blue = (channel / 255 for channel in palette.channels(colour))
        line = entity.lines.add(
            pose=_placed(Pose(0, 0, 0)), thickness=width, color={"r": red, "g": green, "b": blue, "a": 1}
        )
        for x, y in points.tolist():
            line.points.add(x=x, y=y)
    return update
