"""A serial port that may come and go, and what to tell a user who cannot open it."""

from __future__ import annotations

import errno
import time
from contextlib import suppress
from typing import Protocol

import serial
from serial.tools import list_ports

from hardware.ports import HardwareError

READ_WAIT = 0.01  # s
WRITE_WAIT = 0.5  # s
BYTE_GAP = 55e-6  # s; an LMS200 loses bytes that come closer together


class Line(Protocol):
    """Each method but `close` raises HardwareError when the port is gone."""

    def open(self) -> None: ...

    def set_baud(self, baud: int) -> None: ...

    def read(self) -> bytes:
        """What has come, after a short wait if nothing has. While closed, it only waits."""

    def write(self, data: bytes) -> None: ...

    def close(self) -> None: ...


class SerialLine:
    def __init__(self, port: str) -> None:
        self._port = port
        self._serial = serial.Serial(timeout=READ_WAIT, write_timeout=WRITE_WAIT, exclusive=True)
        self._serial.port = port
        self._was_lost = False

    def open(self) -> None:
        if self._was_lost and self._port.startswith("/dev/pts/"):
            raise self._gone()  # a pseudo-terminal never comes back; its name goes to somebody else's
        try:
            self._serial.open()
        except (OSError, ValueError) as error:
            raise HardwareError(why_unopened(self._port, error)) from error
        # An FTDI adapter otherwise holds bytes back for 16 ms. Only Linux can be asked, and only for a real port.
        with suppress(AttributeError, NotImplementedError, OSError, ValueError):
            self._serial.set_low_latency_mode(True)

    def set_baud(self, baud: int) -> None:
        try:
            self._serial.baudrate = baud
        except Exception as error:  # termios has an error class of its own, which Windows lacks
            raise HardwareError(f"{self._port} cannot be set to {baud:,} baud ({error}). Choose another") from error

    def read(self) -> bytes:
        if not self._serial.is_open:
            time.sleep(READ_WAIT)
            return b""
        try:
            first = self._serial.read(1)
            return bytes(first + self._serial.read(self._serial.in_waiting)) if first else b""
        except OSError as error:
            raise self._gone() from error

    def write(self, data: bytes) -> None:
        try:
            for byte in data:
                self._serial.write(bytes([byte]))
                time.sleep(10 / self._serial.baudrate + BYTE_GAP)
        except OSError as error:
            raise self._gone() from error

    def close(self) -> None:
        self._serial.close()

    def _gone(self) -> HardwareError:
        self._was_lost = True
        return HardwareError(f"{self._port} has gone away. Check the cable and the USB adapter")


def why_unopened(port: str, error: BaseException) -> str:
    """The cause and the cure. Libraries wrap the system's error, so the whole chain is searched."""
    chain: list[BaseException] = [error]
    while earlier := chain[-1].__cause__ or chain[-1].__context__:
        chain.append(earlier)
    codes = {link.errno for link in chain if isinstance(link, OSError)}
    text = str(error)  # on Windows, pyserial keeps only the name of the system's error
    if errno.ENOENT in codes or "FileNotFoundError" in text:
        present = ", ".join(sorted(found.device for found in list_ports.comports())) or "none"
        return f"the port {port} does not exist. Plug the adapter in, or name another port (present: {present})"
    if codes & {errno.EACCES, errno.EPERM} or "PermissionError" in text:
        return (
            f"no permission to open {port}. On Linux, run `sudo usermod -aG dialout $USER` and log in again; "
            "on Windows, close the program that holds it"
        )
    if codes & {errno.EBUSY, errno.EAGAIN}:
        return f"{port} is in use. Close the other program that has it open"
    return f"{port} cannot be opened: {chain[-1]}. Check that it is the right port and that it is up"
