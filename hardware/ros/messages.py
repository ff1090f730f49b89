"""Between our records and standard messages. Both use REP 103's units and axes; frames are named as in REP 105."""

from __future__ import annotations

import array
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from hardware.ports import Scan
from hardware.ros.node import message_type
from worlds.geometry.plane import Floats, Pose

MAP, ODOM, BASE = "map", "odom", "base_link"  # the base is the middle of the rear axle
LASER_SCAN, ODOMETRY = "sensor_msgs/LaserScan", "nav_msgs/Odometry"
TWIST, POSE, AMCL_POSE = (f"geometry_msgs/{kind}Stamped" for kind in ("Twist", "Pose", "PoseWithCovariance"))
PATH, TRANSFORMS = "nav_msgs/Path", "tf2_msgs/TFMessage"

_LEAST_RANGE = 0.005  # m


def set_time(stamp: Any, seconds: float) -> None:
    stamp.sec, stamp.nanosec = divmod(round(seconds * 1e9), 10**9)


def stamped(kind: str, frame: str, time: float) -> Any:
    message = message_type(kind)()
    message.header.frame_id = frame
    set_time(message.header.stamp, time)
    return message


def frame_of(message: Any) -> str:
    return message.header.frame_id.lstrip("/")


def pose_of(pose: Any) -> Pose:
    """The heading is NaN for a quaternion that is no rotation."""
    x, y, z, w = pose.orientation.x, pose.orientation.y, pose.orientation.z, pose.orientation.w
    heading = math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z) if x or y or z or w else math.nan
    return Pose(pose.position.x, pose.position.y, heading)


def inverse(transform: Pose) -> Pose:
    return Pose(0.0, 0.0, -transform.heading).compose(Pose(-transform.x, -transform.y, 0.0))


def set_pose(position: Any, orientation: Any, pose: Iterable[float]) -> None:
    position.x, position.y, heading = map(float, pose)
    orientation.z, orientation.w = math.sin(heading / 2), math.cos(heading / 2)


def pose_message(pose: Iterable[float], time: float) -> Any:
    message = stamped(POSE, MAP, time)
    set_pose(message.pose.position, message.pose.orientation, pose)
    return message


def path_message(poses: Floats, time: float) -> Any:
    message = stamped(PATH, MAP, time)
    message.poses = [pose_message(pose, time) for pose in poses.tolist()]
    return message


def transform_message(parent: str, child: str, pose: Pose, time: float) -> Any:
    message = stamped("geometry_msgs/TransformStamped", parent, time)
    message.child_frame_id = child
    set_pose(message.transform.translation, message.transform.rotation, pose)
    return message


def scan_of(message: Any, name: str, mount: Pose, time: float) -> Scan:
    """Ranges are read as REP 117 says. Raises ValueError for a message that describes no fan of beams."""
    ranges = np.array(message.ranges, dtype=np.float64)
    first, step, least, reach = message.angle_min, message.angle_increment, message.range_min, message.range_max
    if len(ranges) < 2 or not step or not math.isfinite(first + step + least + reach) or reach <= max(least, 0):
        raise ValueError("a scan needs two or more ranges, an angle_increment, and a finite range_max above range_min")
    too_near = ranges == -np.inf
    ranges[(ranges < least) | (ranges <= 0)] = np.nan
    ranges[ranges > reach] = np.inf
    ranges[too_near] = max(least, _LEAST_RANGE)
    interval = message.time_increment
    delays = interval * np.arange(len(ranges), dtype=np.float64) if 0 < abs(interval) * len(ranges) < 1 else None
    if step < 0:
        first, step, ranges = first + step * (len(ranges) - 1), -step, ranges[::-1].copy()
        delays = None if delays is None else delays[::-1].copy()
    return Scan(name, time, mount, first, step, ranges, reach, delays)


def scan_message(scan: Scan, frame: str, period: float) -> Any:
    message = stamped(LASER_SCAN, frame, scan.time)
    message.angle_min, message.angle_increment = scan.first_angle, scan.angle_step
    message.angle_max = scan.first_angle + scan.angle_step * (len(scan.ranges) - 1)
    message.scan_time, message.range_min, message.range_max = period, _LEAST_RANGE, scan.reach
    message.ranges = array.array("f", scan.ranges.astype(np.float32).tobytes())
    return message


def twist_message(speed: float, curvature: float, time: float) -> Any:
    message = stamped(TWIST, BASE, time)
    message.twist.linear.x, message.twist.angular.z = float(speed), float(speed * curvature)
    return message


def odometry_message(pose: Pose, speed: float, curvature: float, time: float) -> Any:
    message = stamped(ODOMETRY, ODOM, time)
    message.child_frame_id = BASE
    set_pose(message.pose.pose.position, message.pose.pose.orientation, pose)
    message.twist.twist.linear.x, message.twist.twist.angular.z = float(speed), float(speed * curvature)
    return message
