"""A CAN bus through python-can, with its many ways of failing made into one."""

from __future__ import annotations

import logging
import time
from contextlib import suppress
from typing import Annotated, Any, Protocol

import can
from can.interfaces.slcan import slcanBus
from pydantic import Field

from hardware.ports import HardwareError
from hardware.serial_line import why_unopened
from worlds.scenario_files.schema import Entry

SEND_WAIT = 0.25  # s; pyserial counts a write as failed if the thread was merely descheduled for this long
BUS_OFF_FLAG = 0x40  # in the identifier of a SocketCAN error frame
BUS_OFF_CURE = "Check the bit rate, CAN-H and CAN-L, and the two 120 Ω terminators; then restart the adapter"
_SERIAL_WAIT = 0.002  # s
_LONGEST_SLCAN_LINE = 160  # bytes

# Every failure is reported as a HardwareError; python-can would also log some of them over the terminal.
logging.getLogger("can").addHandler(logging.NullHandler())


class Bus(Entry):
    interface: str
    channel: str
    bitrate: Annotated[int, Field(ge=10_000, le=1_000_000)] = 500_000
    options: dict[str, Any] = Field(default_factory=dict)  # for python-can, as they are


class Link(Protocol):
    """Both methods raise HardwareError."""

    def receive(self, wait: float) -> can.Message | None: ...

    def send(self, frame: can.Message) -> None: ...


class CanLink:
    def __init__(self, bus: Bus) -> None:
        self._name = f"{bus.interface} {bus.channel}"
        try:
            if bus.interface == "slcan":
                self._bus: can.BusABC = _Slcan(
                    bus.channel, bitrate=bus.bitrate, **{"timeout": _SERIAL_WAIT, **bus.options}
                )
            else:
                channel = int(bus.channel) if bus.channel.isdecimal() else bus.channel
                self._bus = can.Bus(channel, bus.interface, ignore_config=True, bitrate=bus.bitrate, **bus.options)
        except Exception as error:  # each vendor's library raises its own
            raise HardwareError(_why_unopened(bus, error)) from error

    def receive(self, wait: float) -> can.Message | None:
        try:
            frame = self._bus.recv(wait)
        except (ValueError, IndexError):
            return None  # a line that an adapter garbled; the counters tell if frames are being lost
        except (can.CanError, OSError) as error:
            time.sleep(wait)
            raise self._lost(error) from error
        if frame is not None and frame.is_error_frame and frame.arbitration_id & BUS_OFF_FLAG:
            raise HardwareError(f"bus-off on {self._name}. {BUS_OFF_CURE}")
        if frame is None and self._is_off():
            raise HardwareError(f"bus-off on {self._name}. {BUS_OFF_CURE}")
        return frame

    def send(self, frame: can.Message) -> None:
        try:
            self._bus.send(frame, SEND_WAIT)
        except (can.CanError, OSError) as error:
            raise self._lost(error) from error

    def close(self) -> None:
        with suppress(can.CanError, OSError):
            self._bus.shutdown()

    def _is_off(self) -> bool:
        with suppress(NotImplementedError, can.CanError):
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
                raise HardwareError(f"bus-off: the adapter refuses to send. {BUS_OFF_CURE}")
        line, end, rest = buffer.partition(self._OK)
        buffer[:] = rest if end else line[-_LONGEST_SLCAN_LINE:]
        return line.decode("ascii", "replace") if end else None


def _why_unopened(bus: Bus, error: Exception) -> str:
    if bus.interface in ("slcan", "serial", "robotell", "seeedstudio") and "bitrate" not in str(error):
        return why_unopened(bus.channel, error)
    if isinstance(error, can.CanInterfaceNotImplementedError):
        return f"python-can cannot use the interface {bus.interface} here ({error}). Install its vendor's driver"
    cure = "Check that the adapter is plugged in, and its channel and bit rate"
    if bus.interface == "socketcan":
        cure = f"Plug the adapter in, and run `sudo ip link set {bus.channel} up type can bitrate {bus.bitrate}`"
    return f"{bus.interface} {bus.channel} cannot be opened ({error}). {cure}"
