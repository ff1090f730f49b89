"""Framing, after SICK's Telegram Listing LMS2xx: 02, address, length, command, data, [status], checksum."""

from __future__ import annotations

import struct
from collections import deque
from enum import IntEnum
from typing import NamedTuple

STX, ACK, NAK = 0x02, 0x06, 0x15
TO_DEVICE, FROM_DEVICE = 0x00, 0x80
HEADER, TRAILER = 4, 2  # bytes
LONGEST = 814  # bytes: 401 beams, and the real-time indices
BITS_PER_BYTE = 10  # 8N1
POWER_ON_BAUD = 9600
BAUD_MODES = {9600: 0x42, 19200: 0x41, 38400: 0x40, 500000: 0x48}
INSTALLATION_MODE = b"\x00SICK_LMS"
STREAM_MODE = b"\x24"
ON_REQUEST_MODE = b"\x25"
POWERED_ON, RESETTING, REFUSED = 0x90, 0x91, 0x92  # the replies that are not their request plus 0x80


class Request(IntEnum):
    RESET = 0x10
    MODE = 0x20
    SCAN = 0x30
    STATUS = 0x31
    ERRORS = 0x32
    TYPE = 0x3A
    VARIANT = 0x3B
    READ_CONFIGURATION = 0x74
    WRITE_CONFIGURATION = 0x77

    @property
    def reply(self) -> int:
        return self | 0x80


class Status(int):
    """The byte that ends each of the device's telegrams."""

    @property
    def failure(self) -> str | None:
        """Info and warning are no failure: a working device may say so for hours."""
        return None if self & 7 < 3 else "an error" if self & 7 == 3 else "a fatal error"

    @property
    def implausible(self) -> bool:
        return bool(self & 0x40)

    @property
    def dirty(self) -> bool:
        return bool(self & 0x80)


class Telegram(NamedTuple):
    command: int
    data: bytes
    status: Status
    began: float  # when its first byte went on the line


def checksum(message: bytes | bytearray) -> int:
    crc = word = 0
    for byte in message:
        word = (word << 8 | byte) & 0xFFFF
        crc = (crc << 1 ^ 0x18005 if crc & 0x8000 else crc << 1) ^ word
    return crc


def request(command: int, data: bytes = b"") -> bytes:
    return _framed(TO_DEVICE, bytes([command]) + data)


def reply(command: int, data: bytes, status: int) -> bytes:
    return _framed(FROM_DEVICE, bytes([command]) + data + bytes([status]))


def _framed(address: int, body: bytes) -> bytes:
    message = struct.pack("<BBH", STX, address, len(body)) + body
    return message + struct.pack("<H", checksum(message))


class Reader:
    """Finds telegrams in a stream that may hold anything. There is no end mark, so length and checksum decide."""

    def __init__(self, baud: int = POWER_ON_BAUD, address: int = FROM_DEVICE) -> None:
        self.rejected = 0  # likely headers whose checksum failed
        self._byte_time = BITS_PER_BYTE / baud
        self._mark = bytes([STX, address])
        self._status_bytes = int(address == FROM_DEVICE)
        self._buffer = bytearray()
        self._passed = 0  # bytes of the stream before the buffer
        self._arrivals: deque[tuple[int, float]] = deque()  # how much of the stream had come by when

    @property
    def midway(self) -> bool:
        """Whether a telegram seems to have begun."""
        return self._buffer.startswith(self._mark)

    def feed(self, data: bytes, time: float = 0.0) -> list[Telegram]:
        self._buffer += data
        self._arrivals.append((self._passed + len(self._buffer), time))
        return self._extract(line_quiet=False)

    def settle(self) -> list[Telegram]:
        """The line has gone quiet: whole telegrams need no longer wait behind one that was cut off."""
        return self._extract(line_quiet=True)

    def _extract(self, line_quiet: bool) -> list[Telegram]:
        buffer, found, at, unfinished = self._buffer, [], 0, None
        while (at := buffer.find(self._mark, at)) >= 0:
            size = HEADER + int.from_bytes(buffer[at + 2 : at + HEADER], "little") + TRAILER
            if len(buffer) >= at + HEADER and not HEADER + self._status_bytes + TRAILER < size <= LONGEST:
                at += 1
            elif len(buffer) < at + size:
                unfinished = at if unfinished is None else unfinished
                if not line_quiet:
                    break
                at += 1
            elif checksum(buffer[at : at + size - TRAILER]) == struct.unpack_from("<H", buffer, at + size - TRAILER)[0]:
                found.append(self._telegram(at, size))
                self._drop(at + size)
                at, unfinished = 0, None
            else:
                self.rejected += 1
                at += 1
        self._drop(len(buffer) - buffer.endswith(self._mark[:1]) if unfinished is None else unfinished)
        return found

    def _telegram(self, at: int, size: int) -> Telegram:
        body = bytes(self._buffer[at + HEADER : at + size - TRAILER])
        first = self._passed + at
        # A read can only be late, so the one that implies the earliest start is nearest the truth.
        began = min(time - (come - first) * self._byte_time for come, time in self._arrivals if come > first)
        status = Status(body[-1] * self._status_bytes)
        return Telegram(body[0], body[1 : len(body) - self._status_bytes], status, began)

    def _drop(self, count: int) -> None:
        del self._buffer[:count]
        self._passed += count
        while self._arrivals and self._arrivals[0][0] <= self._passed:
            self._arrivals.popleft()
