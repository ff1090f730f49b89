"""The process's one ROS 2 node, which spins in a thread of its own for as long as anything uses it."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from typing import Any

from hardware.ports import HardwareError
from worlds.errors import InputError

_QUEUE = 10  # messages
_SPIN = 0.05  # s for which the thread waits before it looks whether it should end
_CLOCK_COASTS = 0.1  # s for which simulated time is taken to run on after a message on /clock
_SETUP = "Install ROS 2 and source its setup.bash, in a Python of the same version; see docs/ros.md"


def _imported(module: str) -> Any:
    try:
        return import_module(module)
    except ImportError as error:
        raise InputError(f"this needs ROS 2's {module.partition('.')[0]} ({error}). {_SETUP}") from None


@cache
def message_type(name: str) -> Any:
    """The class of, say, sensor_msgs/LaserScan. Raises InputError if its package is not installed."""
    package, kind = name.split("/")
    return getattr(_imported(f"{package}.msg"), kind)


def seconds_of(stamp: Any) -> float:
    return stamp.sec + stamp.nanosec * 1e-9


class Node:
    """Callbacks run in its thread. If one raises, all topics go silent, and `failure` says why."""

    def __init__(self, name: str) -> None:
        rclpy = _imported("rclpy")
        self.failure: Exception | None = None
        self._qos = _imported("rclpy.qos")
        self._context = rclpy.Context()
        try:
            self._context.init(args=[])  # rclpy.init would take over Ctrl-C, which has a vehicle to brake
            self._node = rclpy.create_node(name, context=self._context, start_parameter_services=False)
        except RuntimeError as error:
            raise HardwareError(f"ROS 2 does not start: {error}") from error
        self._executor = _imported("rclpy.executors").SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self._node)
        self._simulated_time: tuple[float, float] | None = None  # the latest on /clock, and when it came
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._spin, name="ros", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        self._executor.shutdown()
        self._node.destroy_node()
        self._context.try_shutdown()

    def subscribe(
        self, topic: str, kind: str, take: Callable[[Any], None], *, reliable: bool = False, latched: bool = False
    ) -> None:
        """With the sensor-data QoS unless `reliable`. `latched` also asks for what was published before."""
        usual = self._profile(latched=False) if reliable else self._qos.qos_profile_sensor_data
        for profile in [usual, self._profile(latched=True)] if latched else [usual]:
            self._node.create_subscription(message_type(kind), topic, take, profile)

    def publisher(self, topic: str, kind: str, *, latched: bool = False) -> Any:
        """A reliable one, as REP 2003 asks of sensor drivers, since subscribers of either kind can hear it."""
        return self._node.create_publisher(message_type(kind), topic, self._profile(latched))

    def every(self, period: float, call: Callable[[], None]) -> None:
        self._node.create_timer(period, call)

    def warn(self, text: str) -> None:
        self._node.get_logger().warning(text)

    def kinds_on(self, topic: str) -> set[str]:
        """The types of message that any node publishes or expects there."""
        found = dict(self._node.get_topic_names_and_types()).get("/" + topic.lstrip("/"), ())
        return {kind.replace("/msg/", "/") for kind in found}

    def follow_clock(self) -> None:
        self.subscribe("/clock", "rosgraph_msgs/Clock", self._take_clock)

    def now(self, near: float | None = None) -> float:
        """ROS time: /clock's where that is published, or else the system's. Given a stamp, the one nearer to it."""
        system = time.time()
        if self._simulated_time is None:
            return system
        then, heard_at = self._simulated_time
        simulated = then + min(time.monotonic() - heard_at, _CLOCK_COASTS)
        return simulated if near is None or abs(simulated - near) < abs(system - near) - _CLOCK_COASTS else system

    def _take_clock(self, message: Any) -> None:
        self._simulated_time = seconds_of(message.clock), time.monotonic()

    def _profile(self, latched: bool) -> Any:
        if latched:
            return self._qos.QoSProfile(depth=1, durability=self._qos.DurabilityPolicy.TRANSIENT_LOCAL)
        return self._qos.QoSProfile(depth=_QUEUE)

    def _spin(self) -> None:
        try:
            while not self._closing.is_set():
                self._executor.spin_once(_SPIN)
        except Exception as error:
            self.failure = error


class _SharedNode:
    """Each node of its own would be one more DDS participant, to be discovered and to be sent /clock."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0

    @contextmanager
    def __call__(self) -> Iterator[Node]:
        with self._lock:
            if not self._users:
                self._node = Node("mvrrt")
                self._node.follow_clock()
            self._users += 1
        try:
            yield self._node
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._node.close()


shared_node = _SharedNode()
