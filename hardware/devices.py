"""What the real drivers have in common. None of them sleeps or owns a thread, so they also run on a virtual clock."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Generic, Protocol, TypeVar

from hardware.ports import Clock, HardwareError, Health

Item = TypeVar("Item")
Now = Callable[[], float]
Tap = Callable[[str, float, bytes], None]  # channel, time, the raw bytes

GLANCE = 0.02  # s between looks at devices that are starting or stopping
RATE_WINDOW = 2.0  # s
AFTER_FAILURE = 0.002  # s before a `service` that raised is called again, so that it cannot spin
MOST_WAITING = 512  # items; a reader that has gone away must not fill the memory


class Connection(Protocol):
    """A real device, while it is waited for."""

    @property
    def ready(self) -> bool: ...

    def trouble(self) -> str:
        """Why it is not ready, and the cure."""

    def health(self) -> Health: ...


class Device(Connection, Protocol):
    """One whose driver needs a thread."""

    def service(self) -> None:
        """Does what is due. Waits for input for a few milliseconds at most."""

    def fail(self, cause: str) -> None:
        """Its `service` raised. That is still called, since a drive has braking to do."""


class Inbox(Generic[Item]):
    """Hands items from a driver's thread to the control loop, and knows how often they come."""

    def __init__(self) -> None:
        self._waiting: deque[Item] = deque(maxlen=MOST_WAITING)
        self._times: deque[float] = deque(maxlen=MOST_WAITING)

    def put(self, item: Item, time: float) -> None:
        self._waiting.append(item)
        self._times.append(time)

    def drain(self) -> list[Item]:
        return [self._waiting.popleft() for _ in range(len(self._waiting))]

    def rate(self, now: float) -> float:
        recent = [time for time in self._times.copy() if now - time < RATE_WINDOW]
        return (len(recent) - 1) / (recent[-1] - recent[0]) if recent and recent[-1] > recent[0] else 0.0


def await_devices(devices: Sequence[Connection], clock: Clock, wait: float) -> list[Connection]:
    """Those that are still not ready after `wait` seconds."""
    deadline = clock.now() + wait
    while (late := [device for device in devices if not device.ready]) and clock.now() < deadline:
        clock.sleep_until(clock.now() + GLANCE)
    return late


@contextmanager
def named(device: str) -> Iterator[None]:
    """Puts the device's name before an error."""
    try:
        yield
    except HardwareError as error:
        raise HardwareError(f"{device}: {error}") from error


@contextmanager
def serviced(device: Device) -> Iterator[None]:
    """Runs a device in a thread of its own."""
    done = threading.Event()

    def run() -> None:
        cause = None
        while not done.is_set():
            try:
                device.service()
            except Exception as error:  # whatever it was, the supervisor has to hear of it
                device.fail(cause := cause or f"its driver failed: {error!r}")
                done.wait(AFTER_FAILURE)

    thread = threading.Thread(target=run, name=device.health().name, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join(timeout=2)
