"""A CAN bus through python-can, with its many ways of failing made into one."""

from __future__ import annotations

import errno
import logging
import re
import time
from contextlib import ExitStack, suppress
from typing import Annotated, Any, Protocol, cast

import can
from can.interfaces.slcan import slcanBus
from pydantic import Field

from hardware.bywire.port_lock import SERIAL_INTERFACES, exclusive
from hardware.ports import HardwareError
from hardware.serial_line import why_unopened
from worlds.scenario_files.schema import Entry

SEND_WAIT = 0.25  # s; pyserial counts a write as failed if the thread was merely descheduled for this long
BUS_OFF_FLAG = 0x40  # in the identifier of a SocketCAN error frame
BUS_OFF_CURE = "Check the bit rate, CAN-H and CAN-L, and the two 120 Ω terminators; then restart the adapter"
# python-can calls every other adapter's bus active, whatever has become of it.
TELL_OF_BUS_OFF = ("socketcan", "slcan", "pcan", "ixxat")
_PCAN_BUS_OFF = 0x10  # in its status
_SERIAL_WAIT = 0.002  # s
_FULL = re.compile(r"(buffer|queue).*(full|overflow)", re.IGNORECASE)  # each vendor has its own code for it
_LONGEST_SLCAN_LINE = 160  # bytes

# Every failure is reported as a HardwareError; python-can would also log some of them over the terminal.
logging.getLogger("can").addHandler(logging.NullHandler())


class Bus(Entry):
    interface: str
    channel: str
    bitrate: Annotated[int, Field(ge=10_000, le=1_000_000)] = 500_000
    options: dict[str, Any] = Field(default_factory=dict)  # for python-can, as they are


class QueueFull(HardwareError):
    """The adapter has not taken a frame. That passes, unless the bus is off."""

    def __init__(self) -> None:
        super().__init__(f"bus-off: the adapter refuses to send. {BUS_OFF_CURE}")


class Link(Protocol):
    """Both methods raise HardwareError."""

    def receive(self, wait: float) -> can.Message | None: ...

    def send(self, frame: can.Message) -> None: ...


class CanLink:
    def __init__(self, bus: Bus) -> None:
        self._name, self._interface, self._lock = f"{bus.interface} {bus.channel}", bus.interface, ExitStack()
        try:
            self._lock.enter_context(exclusive(bus.interface, bus.channel))
            if bus.interface == "slcan":
                self._bus: can.BusABC = _Slcan(
                    bus.channel, bitrate=bus.bitrate, **{"timeout": _SERIAL_WAIT, **bus.options}
                )
            else:
                channel = int(bus.channel) if bus.channel.isdecimal() else bus.channel
                self._bus = can.Bus(channel, bus.interface, ignore_config=True, bitrate=bus.bitrate, **bus.options)
        except Exception as error:  # each vendor's library raises its own
            self._lock.close()
            raise HardwareError(_why_unopened(bus, error)) from error

    def receive(self, wait: float) -> can.Message | None:
        try:
            frame = self._bus.recv(wait)
        except (ValueError, IndexError):
            return None  # a line that an adapter garbled; the counters tell if frames are being lost
        except (can.CanError, OSError) as error:
            time.sleep(wait)
            raise self._lost(error) from error
        if (frame is None or frame.is_error_frame) and self._is_off(frame):
            raise HardwareError(f"bus-off on {self._name}. {BUS_OFF_CURE}")
        if frame is not None and self._interface == "slcan":
            frame.timestamp = 0.0  # python-can's is when the line was parsed, not when the frame came
        return frame

    def send(self, frame: can.Message) -> None:
        try:
            self._bus.send(frame, SEND_WAIT)
        except (can.CanError, OSError) as error:
            code = getattr(error, "errno", None) or getattr(error, "error_code", None)
            if code == errno.ENOBUFS or _FULL.search(str(error)):
                raise QueueFull from error
            raise self._lost(error) from error

    def close(self) -> None:
        with self._lock, suppress(can.CanError, OSError):
            self._bus.shutdown()

    def _is_off(self, error_frame: can.Message | None) -> bool:
        if self._interface == "socketcan":
            return error_frame is not None and bool(error_frame.arbitration_id & BUS_OFF_FLAG)
        with suppress(NotImplementedError, can.CanError):
            if self._interface == "pcan":  # its `state` is only what it was set to
                return bool(cast(Any, self._bus).status() & _PCAN_BUS_OFF)
            return self._bus.state is can.BusState.ERROR
        return False

    def _lost(self, error: Exception) -> HardwareError:
        return HardwareError(f"the bus is gone ({self._name}: {error}). Check the adapter and its cable")


class _Slcan(slcanBus):
    """python-can's reads a byte at a time, which a busy interpreter cannot keep up with, and ignores refusals."""

    _has_sent = False

    def send(self, msg: can.Message, timeout: float | None = None) -> None:
        super().send(msg, timeout)
        self._has_sent = True

    def shutdown(self) -> None:
        try:
            super().shutdown()
        finally:
            self.serialPortOrig.close()

    def _read(self, timeout: float | None) -> str | None:
        port, buffer = self.serialPortOrig, self._buffer
        if self._OK not in buffer:
            buffer += port.read(max(1, port.in_waiting))
        if self._ERROR in buffer:
            buffer[:] = buffer.replace(self._ERROR, b"")
            if self._has_sent:  # before that, adapters also ring at a harmless second "close"
                raise QueueFull
        line, end, rest = buffer.partition(self._OK)
        buffer[:] = rest if end else line[-_LONGEST_SLCAN_LINE:]
        return line.decode("ascii", "replace") if end else None


def _why_unopened(bus: Bus, error: Exception) -> str:
    if isinstance(error, BlockingIOError) or (bus.interface in SERIAL_INTERFACES and "bitrate" not in str(error)):
        return why_unopened(bus.channel, error)
    if isinstance(error, can.CanInterfaceNotImplementedError):
        return f"python-can cannot use the interface {bus.interface} here ({error}). Install its vendor's driver"
    cure = "Check that the adapter is plugged in, and its channel and bit rate"
    if bus.interface == "socketcan":
        cure = f"Plug the adapter in, and run `sudo ip link set {bus.channel} up type can bitrate {bus.bitrate}`"
    return f"{bus.interface} {bus.channel} cannot be opened ({error}). {cure}"
