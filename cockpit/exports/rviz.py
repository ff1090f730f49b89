"""Shows a drive in RViz, and takes RViz's goal pose. The messages are made in the ROS node's thread."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from cockpit.frame import Frame
from hardware.ros import markers, messages
from hardware.ros.node import Node
from worlds.geometry.plane import Floats, Pose
from worlds.maps.lanemap import LaneMap

_PERIOD = 0.2  # s
_MOST_POSES = 200  # in a path; rclpy is slow to make each
_ROUTE_STEP = 0.5  # m
_NO_POSES = np.empty((0, 3))


class RvizPublisher:
    """A frame listener."""

    def __init__(self, node: Node, lane_map: LaneMap, set_goal: Callable[[Pose], None]) -> None:
        self._node, self._set_goal = node, set_goal
        self._frame: Frame | None = None
        self._shown: Frame | None = None
        self._route = node.publisher("/mvrrt/route", messages.PATH, latched=True)
        self._trajectory = node.publisher("/mvrrt/trajectory", messages.PATH)
        self._pose = node.publisher("/mvrrt/pose", messages.POSE)
        self._obstacles = None
        if markers.publish_lanes(node, lane_map):
            self._obstacles = node.publisher("/mvrrt/obstacles", markers.MARKERS)
        node.subscribe("/goal_pose", messages.POSE, self._take_goal, reliable=True)
        node.every(_PERIOD, self._publish)

    def __call__(self, frame: Frame) -> None:
        self._frame = frame

    def _publish(self) -> None:
        frame, before, now = self._frame, self._shown, self._node.now()
        if frame is None:
            return
        seen, self._shown = frame.seen, frame
        if before is None or seen.plan is not before.seen.plan:
            route = seen.plan.path.sample(_ROUTE_STEP)[:, :3] if seen.plan else _NO_POSES
            self._route.publish(_path(route, now))
        if self._pose.get_subscription_count():
            self._pose.publish(messages.pose_message(seen.pose, now))
        if self._trajectory.get_subscription_count():
            self._trajectory.publish(_path(seen.decision.trajectory[:, 1:4] if seen.decision else _NO_POSES, now))
        if self._obstacles and self._obstacles.get_subscription_count():
            standing = (each.outline for each in seen.sightings if not each.moving)
            moving = (each.outline for each in seen.sightings if each.moving)
            self._obstacles.publish(markers.obstacle_markers(standing, moving, now))

    def _take_goal(self, message: Any) -> None:
        pose, frame = messages.pose_of(message.pose), messages.frame_of(message)
        if frame != messages.MAP:
            self._node.warn(f"A goal in the frame {frame!r} is ignored; set RViz's fixed frame to {messages.MAP}.")
        elif not math.isfinite(sum(pose)):
            self._node.warn("A goal that is not a number, or whose quaternion is zero, is ignored.")
        else:
            self._set_goal(pose)


def _path(poses: Floats, time: float) -> Any:
    kept = np.linspace(0, len(poses) - 1, min(len(poses), _MOST_POSES)).round().astype(int)
    return messages.path_message(poses[kept], time)
