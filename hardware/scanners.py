"""The scanner drivers. To add one, write a class that is a `ScannerDevice`, a function that opens it, and a row below.

`lms200/driver.py` is the example. Its `service` does what is due and never sleeps, and `serviced` gives it a thread.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from typing import TYPE_CHECKING, Protocol

from hardware.devices import Connection, Tap, named, serviced
from hardware.lms200.driver import Lms200
from hardware.ports import Clock, Scanner
from hardware.ros.ports import ros_scanner
from hardware.serial_line import SerialLine

if TYPE_CHECKING:
    from hardware.rigschema import ScannerEntry


class ScannerDevice(Scanner, Connection, Protocol):
    """`poll` and `health` for the autopilot; `ready` and `trouble` for starting up and for `mvrrt check`."""


@contextmanager
def _lms200(entry: ScannerEntry, clock: Clock, tap: Tap | None) -> Iterator[Lms200]:
    scanner = Lms200(entry.settings, SerialLine(str(entry.port)), clock.now, tap)
    with named(entry.name):
        scanner.open()
    with closing(scanner), serviced(scanner):
        yield scanner


# By the rig file's `driver`, for a scanner on a `port`.
DRIVERS: dict[str, Callable[[ScannerEntry, Clock, Tap | None], AbstractContextManager[ScannerDevice]]] = {
    "lms200": _lms200,
}


def open_scanner(entry: ScannerEntry, clock: Clock, tap: Tap | None = None) -> AbstractContextManager[ScannerDevice]:
    """Raises HardwareError if its port cannot be opened."""
    if entry.topic:
        return ros_scanner(entry.name, entry.topic, entry.mount.pose, clock)
    return DRIVERS[entry.driver](entry, clock, tap)
