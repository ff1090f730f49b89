"""The simulator as a ROS 2 node: a base that takes twists, its scanners, its odometry and a localiser's pose."""

from __future__ import annotations

import math
import re
import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from hardware.emulators.cart import RIG_HEADER, UNLIMITED
from hardware.emulators.faults import Fault, Injection
from hardware.ports import Scan
from hardware.ros import markers, messages
from hardware.ros.node import Node, message_type
from hardware.simulated import ANGLE_STEP, BEAMS, FIRST_ANGLE, REACH, Odometer, Optics, scanner_mounts
from sim.world import TICKS_A_SECOND, World
from worlds.errors import InputError
from worlds.geometry.plane import Pose
from worlds.scenario import Scenario

FAULTS = (Fault.SCANNER_SILENT, Fault.REPORTS_SILENT, Fault.POSE_SILENT)
PERIOD = 0.02  # s, of /clock, /odom and /tf
WATCHDOG = 0.4  # s without a command after which the base brakes
_TICKS_A_SCAN, _TICKS_A_POSE = 2, 5


class SimulatorNode:
    """The scenario's time starts with the first command, so its traffic waits for the driving program.

    /clock runs from the beginning, and from the system's time, so a stack works with or without `use_sim_time`.
    """

    def __init__(
        self, node: Node, scenario: Scenario, seed: int, injections: Sequence[Injection], drift: float
    ) -> None:
        self.world = World(scenario, seed)
        self.faults: set[Fault] = set()
        self._injections, self._scale = injections, 1 + drift
        self._zero = time.time() - time.monotonic()
        self._ticks = 0
        self._commanded_at = -math.inf
        self._steering = 0.0
        self._odometry = scenario.start  # the odom frame begins where the map frame is
        self._odometer, self._reading = Odometer(self.world), (0.0, 0.0)
        self.world.every(1 / TICKS_A_SECOND, self._reckon)
        self._pose_noise = self.world.random("pose")
        self._mounts = _by_frame(scanner_mounts(scenario))
        self._optics = {frame: Optics(self.world, frame) for frame in self._mounts}
        self._scans = {frame: node.publisher(f"/{frame}/scan", messages.LASER_SCAN) for frame in self._mounts}
        self._clock = node.publisher("/clock", "rosgraph_msgs/Clock")
        self._odom = node.publisher("/odom", messages.ODOMETRY)
        self._amcl = node.publisher("/amcl_pose", messages.AMCL_POSE, latched=True)
        self._lights = node.publisher("/mvrrt/lights", "std_msgs/String") if scenario.map.stop_lines else None
        self._tf = self._open_transforms(node)
        self._describe(node, scenario)
        node.subscribe("/cmd_vel", messages.TWIST, self._take_command)
        node.every(PERIOD, self._tick)

    @property
    def started(self) -> bool:
        return self.world.epoch is not None

    @property
    def commanded(self) -> bool:
        return self._now() - self._commanded_at <= WATCHDOG

    def rig_text(self) -> str:
        """A rig file that reaches this node through the ROS ports."""
        limits = self.world.scenario.simulation
        scanners = (
            f"  - name: {frame}\n    topic: /{frame}/scan\n"
            f"    mount: {{x: {mount.x:g}, y: {mount.y:g}, heading: {math.degrees(mount.heading):g}}}\n"
            for frame, mount in self._mounts.items()
        )
        return (
            f"{RIG_HEADER}\nformat: 1\nscanners:\n{''.join(scanners)}drive:\n  command: /cmd_vel\n  odometry: /odom\n"
            f"  handling: {{delay: {limits.delay + PERIOD:g}, steering_time: {limits.steering_time or 0:g}, "
            f"acceleration: {limits.acceleration or UNLIMITED:g}, braking: {limits.braking or UNLIMITED:g}}}\n"
            "pose: {amcl: /amcl_pose}\n"
        )

    def _now(self) -> float:
        return self._zero + time.monotonic()

    def _open_transforms(self, node: Node) -> Any:
        try:
            kind = message_type(messages.TRANSFORMS)
        except InputError:
            node.warn("tf2_msgs is not installed, so /tf and /tf_static are not published.")
            return None
        mounts = [messages.transform_message(messages.BASE, *each, self._now()) for each in self._mounts.items()]
        node.publisher("/tf_static", messages.TRANSFORMS, latched=True).publish(kind(transforms=mounts))
        return node.publisher("/tf", messages.TRANSFORMS)

    def _describe(self, node: Node, scenario: Scenario) -> None:
        goal, now = scenario.goal, self._now()
        heading = math.atan2(goal.y - scenario.start.y, goal.x - scenario.start.x)
        pose = goal.x, goal.y, heading if goal.heading is None else goal.heading
        node.publisher("/mvrrt/goal", messages.POSE, latched=True).publish(messages.pose_message(pose, now))
        markers.publish_lanes(node, scenario.map)

    def _take_command(self, message: Any) -> None:
        speed, yaw_rate, vehicle = message.twist.linear.x, message.twist.angular.z, self.world.scenario.vehicle
        if not math.isfinite(speed + yaw_rate):
            speed = 0.0
        if speed:  # a twist says nothing of the wheels of a vehicle that stands, so they stay
            self._steering = yaw_rate / speed
        self._commanded_at = self._now()
        self.world.keep_up(self._commanded_at)
        self.world.command(min(max(speed, -vehicle.reverse_speed), vehicle.speed), self._steering)

    def _tick(self) -> None:
        world, now = self.world, self._now()
        if self.started:
            now = world.keep_up(now) + world.time
            if not self.commanded:
                world.command(0.0, self._steering)
        since = world.time if self.started else -math.inf
        self.faults = {each.fault for each in self._injections if each.start <= since < each.end}
        clock = message_type("rosgraph_msgs/Clock")()
        messages.set_time(clock.clock, now)
        self._clock.publish(clock)
        self._publish_motion(now)
        if self._ticks % _TICKS_A_SCAN == 0:
            self._publish_scans(now)
        if self._lights and self._ticks % _TICKS_A_POSE == 0:
            colours = " ".join(colour or "sign" for colour in world.lights.colours())
            self._lights.publish(message_type("std_msgs/String")(data=colours))
        self._ticks += 1

    def _reckon(self) -> None:
        if self.world.time:
            speed, curvature = (value * self._scale for value in self._odometer.read())
            self._odometry, self._reading = self._odometry.driven(curvature, speed / TICKS_A_SECOND), (speed, curvature)

    def _publish_motion(self, now: float) -> None:
        world = self.world
        east, north = self._pose_noise.normal(0.0, spread := world.scenario.simulation.pose_noise, 2).tolist()
        located = Pose(world.pose.x + east, world.pose.y + north, world.pose.heading)
        frames = []
        if Fault.REPORTS_SILENT not in self.faults:
            self._odom.publish(messages.odometry_message(self._odometry, *self._reading, now))
            frames.append((messages.ODOM, messages.BASE, self._odometry))
        if Fault.POSE_SILENT not in self.faults:
            frames.append((messages.MAP, messages.ODOM, located.compose(messages.inverse(self._odometry))))
            if self._ticks % _TICKS_A_POSE == 0:
                message = messages.stamped(messages.AMCL_POSE, messages.MAP, now)
                messages.set_pose(message.pose.pose.position, message.pose.pose.orientation, located)
                message.pose.covariance[[0, 7]] = spread**2
                self._amcl.publish(message)
        if self._tf:
            transforms = [messages.transform_message(*frame, now) for frame in frames]
            self._tf.publish(message_type(messages.TRANSFORMS)(transforms=transforms))

    def _publish_scans(self, now: float) -> None:
        # One scanner's failing is the harder to notice, so the others stay well.
        for frame, mount in list(self._mounts.items())[Fault.SCANNER_SILENT in self.faults :]:
            true_ranges = self.world.cast(self.world.pose.compose(mount), FIRST_ANGLE, ANGLE_STEP, BEAMS)
            if (ranges := self._optics[frame].measure(true_ranges)) is not None:
                scan = Scan(frame, now, mount, FIRST_ANGLE, ANGLE_STEP, np.where(ranges > REACH, np.inf, ranges), REACH)
                self._scans[frame].publish(messages.scan_message(scan, frame, _TICKS_A_SCAN * PERIOD))


def _by_frame(mounts: dict[str, Pose]) -> dict[str, Pose]:
    """A scanner's name is free text, which a topic's and a frame's are not."""
    frames = [re.sub(r"\W+", "_", name, flags=re.ASCII) for name in mounts]
    taken = {messages.MAP, messages.ODOM, messages.BASE}
    usable = [each[:1].isalpha() and each not in taken and frames.count(each) == 1 for each in frames]
    return {
        frame if fits else f"scanner_{index}": mount
        for index, (frame, fits, mount) in enumerate(zip(frames, usable, mounts.values(), strict=True))
    }
