"""A scanner, a drive and a pose on ROS 2 topics. A message that cannot be used counts as silence."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, Generic, TypeVar

from hardware.devices import Inbox
from hardware.ports import Clock, Command, Fix, Handling, Health, Report, Scan
from hardware.ros import messages
from hardware.ros.entries import RosDriveTopics, RosPoseEntry
from hardware.ros.node import Node, seconds_of, shared_node
from worlds.geometry.plane import Pose
from worlds.scenario import Vehicle

Item = TypeVar("Item")
Speedometer = Callable[[], float]

VEHICLE, POSE = "vehicle", "pose"  # the devices' names
CLOCK_SLACK = 1.0  # s by which a stamp may differ from ROS time
LEAST_TURNING_SPEED = 0.1  # m/s; any slower, a yaw rate says nothing of the wheels
AT_REST = 0.02  # m/s
LOOP_SILENCE = 0.3  # s without a command after which the port itself brakes
BRAKING_PERIOD = 0.05  # s between its own commands
BRAKING_SLACK = 1.5  # s on top of the time that a stop from full speed takes


class _Subscriber(Generic[Item]):
    def __init__(self, node: Node, clock: Clock, name: str, topic: str, kind: str, *, latched: bool = False) -> None:
        self._node, self._clock, self._name, self._topic, self._kind = node, clock, name, topic, kind
        self._latched = latched
        self._inbox: Inbox[Item] = Inbox()
        self._opened_at = clock.now()
        self._heard_at: float | None = None
        self._last_stamp = self._last_time = -math.inf
        self._refusal = ""  # of the latest message
        node.subscribe(topic, kind, self._take, latched=latched)

    @property
    def ready(self) -> bool:
        return self._heard_at is not None

    def trouble(self) -> str:
        if self._refusal:
            return f"{self._topic}: {self._refusal}"
        if others := self._node.kinds_on(self._topic) - {self._kind}:
            return f"{self._topic} carries {', '.join(sorted(others))}, but {self._kind} is needed"
        return f"nothing is published on {self._topic}. Start its driver, with the same ROS_DOMAIN_ID"

    def health(self) -> Health:
        now, failure = self._clock.now(), self._node.failure
        state = self._refusal or ("streaming" if self.ready else "waiting")
        fault = None if failure is None else f"the ROS node failed: {failure!r}"
        return Health(self._name, True, state, self._inbox.rate(now), self._age(now), fault)

    def _age(self, now: float) -> float:
        return now - (self._opened_at if self._heard_at is None else self._heard_at)

    def _read(self, message: Any, time: float) -> Item:
        """Raises ValueError, with the cause, for a message that cannot be used."""
        raise NotImplementedError

    def _take(self, message: Any) -> None:
        now, stamp = self._clock.now(), seconds_of(message.header.stamp)
        if stamp and stamp == self._last_stamp:  # a driver that repeats itself has nothing new to say
            return
        late = self._node.now(near=stamp) - stamp if stamp else 0.0
        try:
            if abs(late) > CLOCK_SLACK and (self.ready or not self._latched):
                raise ValueError(f"its stamps are {abs(late):.1f} s off; synchronise the clocks, or publish /clock")
            time = max(now - min(max(late, 0.0), CLOCK_SLACK), self._last_time)
            self._inbox.put(self._read(message, time), now)
        except ValueError as error:
            self._refusal = str(error)
            return
        self._heard_at, self._last_stamp, self._last_time, self._refusal = now, stamp, time, ""


class RosScanner(_Subscriber[Scan]):
    def __init__(self, node: Node, clock: Clock, name: str, topic: str, mount: Pose) -> None:
        self._mount = mount
        super().__init__(node, clock, name, topic, messages.LASER_SCAN)

    def poll(self) -> list[Scan]:
        return self._inbox.drain()

    def _read(self, message: Any, time: float) -> Scan:
        return messages.scan_of(message, self._name, self._mount, time)


class RosDrive(_Subscriber[Report]):
    def __init__(self, node: Node, clock: Clock, topics: RosDriveTopics, handling: Handling) -> None:
        self.handling = handling
        self._command_topic = topics.command
        self._publisher = node.publisher(topics.command, messages.TWIST)
        self._lock = threading.Lock()
        self._latest = Report(clock.now(), 0.0, 0.0)
        self._curvature = 0.0  # as last commanded
        self._commanded_at: float | None = None  # None while the base is left alone
        super().__init__(node, clock, VEHICLE, topics.odometry, messages.ODOMETRY)
        node.every(BRAKING_PERIOD, self._watch_the_loop)

    @property
    def ready(self) -> bool:
        return super().ready and self._publisher.get_subscription_count() > 0

    def trouble(self) -> str:
        if not super().ready:
            return super().trouble()
        if others := self._node.kinds_on(self._command_topic) - {messages.TWIST}:
            return f"{self._command_topic} takes {', '.join(sorted(others))}; set the base to take {messages.TWIST}"
        return f"nothing listens on {self._command_topic}. Start the base's driver, or name the topic that it takes"

    def poll(self) -> list[Report]:
        return self._inbox.drain()

    def send(self, command: Command | None) -> None:
        with self._lock:
            if command is not None:
                self._curvature = command.curvature
                self._publish(0.0 if command.brake else command.speed)
            elif self._commanded_at is not None:
                self._publish(0.0)  # a base may hold its last command for ever
            self._commanded_at = None if command is None else self._clock.now()

    def bring_to_rest(self, vehicle: Vehicle) -> None:
        """Does nothing to a base that is not under command."""
        deadline = self._clock.now() + vehicle.speed / self.handling.braking + BRAKING_SLACK
        while self._commanded_at is not None:
            with suppress(KeyboardInterrupt):  # an impatient second Ctrl-C must not let go of the brake
                self.send(Command(brake=True))
                self._clock.sleep_until(self._clock.now() + BRAKING_PERIOD)
                seen_at_rest = abs(self._latest.speed) <= AT_REST and self._age(self._clock.now()) < LOOP_SILENCE
                if seen_at_rest or self._clock.now() > deadline:
                    self.send(None)

    def _publish(self, speed: float) -> None:
        self._publisher.publish(messages.twist_message(speed, self._curvature, self._node.now(near=self._last_stamp)))

    def _watch_the_loop(self) -> None:
        with self._lock:
            if self._commanded_at is not None and self._clock.now() - self._commanded_at > LOOP_SILENCE:
                self._publish(0.0)

    def _read(self, message: Any, time: float) -> Report:
        speed, yaw_rate = message.twist.twist.linear.x, message.twist.twist.angular.z
        if not math.isfinite(speed + yaw_rate):
            raise ValueError("its twist is not a number")
        self._latest = Report(time, speed, yaw_rate / speed if abs(speed) >= LEAST_TURNING_SPEED else self._curvature)
        return self._latest


class RosPose(_Subscriber[Fix]):
    """A pose in the frame `map` is on the scenario's map. In any other frame, the first is taken to be the start."""

    def __init__(self, node: Node, clock: Clock, entry: RosPoseEntry, start: Pose, speed: Speedometer) -> None:
        self._start, self._speed = start, speed
        self._every = entry.every if entry.amcl else None
        self._origins = {messages.MAP: Pose(0.0, 0.0, 0.0)}  # of each frame, on the map
        self._fix = Fix(clock.now(), start)
        self._driven = 0.0  # m since the last pose
        self._excused_until = self._measured_at = clock.now()
        topic, kind = (entry.amcl, messages.AMCL_POSE) if entry.amcl else (entry.odometry, messages.ODOMETRY)
        super().__init__(node, clock, POSE, str(topic), kind, latched=bool(entry.amcl))

    def fix(self) -> Fix:
        self._inbox.drain()
        return self._fix

    def _age(self, now: float) -> float:
        """AMCL speaks only when the vehicle has moved, so its silence counts from then."""
        self._driven, self._measured_at = self._driven + abs(self._speed()) * (now - self._measured_at), now
        if self._every is not None and self.ready and self._driven <= self._every:
            self._excused_until = now
        return min(super()._age(now), now - self._excused_until)

    def _read(self, message: Any, time: float) -> Fix:
        pose, frame = messages.pose_of(message.pose.pose), messages.frame_of(message)
        if not math.isfinite(sum(pose)):
            raise ValueError("its pose is not a number, or its quaternion is zero")
        if frame not in self._origins:
            if self.ready:
                raise ValueError(f"its frame has changed to {frame!r}")
            self._origins[frame] = self._start.compose(messages.inverse(pose))
        self._fix, self._driven = Fix(time, self._origins[frame].compose(pose)), 0.0
        return self._fix


@contextmanager
def ros_scanner(name: str, topic: str, mount: Pose, clock: Clock) -> Iterator[RosScanner]:
    with shared_node() as node:
        yield RosScanner(node, clock, name, topic, mount)


@contextmanager
def ros_drive(topics: RosDriveTopics, handling: Handling, vehicle: Vehicle, clock: Clock) -> Iterator[RosDrive]:
    with shared_node() as node:
        drive = RosDrive(node, clock, topics, handling)
        try:
            yield drive
        finally:
            drive.bring_to_rest(vehicle)


@contextmanager
def ros_pose(entry: RosPoseEntry, start: Pose, clock: Clock, speed: Speedometer) -> Iterator[RosPose]:
    with shared_node() as node:
        yield RosPose(node, clock, entry, start, speed)
