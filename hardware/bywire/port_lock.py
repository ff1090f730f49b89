"""Keeps two programs off one CAN adapter. Merely opening an slcan port closes the channel for whoever has it open."""

from __future__ import annotations

import os
import re
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

SERIAL_INTERFACES = ("slcan", "serial", "robotell", "seeedstudio")


@contextmanager
def exclusive(interface: str, channel: str) -> Iterator[None]:
    """Raises BlockingIOError if another program holds the adapter. The system lets go when the holder dies."""
    if sys.platform == "win32" or interface == "virtual":  # Windows shares no serial port; a virtual bus is private
        yield
        return
    import fcntl

    descriptor = _lockable(interface, channel)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        yield
    finally:
        os.close(descriptor)


def _lockable(interface: str, channel: str) -> int:
    """The port itself, which is also what pyserial locks, or else a file that stands for the adapter."""
    if interface in SERIAL_INTERFACES and "://" not in channel:
        return os.open(channel.partition("@")[0], os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
    file = Path(tempfile.gettempdir(), "mvrrt-" + re.sub(r"\W", "-", f"{interface}-{channel}")[:200] + ".lock")
    create = 0 if file.exists() else os.O_CREAT  # Linux refuses O_CREAT on another user's file in /tmp
    return os.open(file, os.O_RDONLY | os.O_NOFOLLOW | create, 0o444)
