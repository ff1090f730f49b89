"""An LMS200 as its serial line shows it: the same bytes, at the same pace."""

from __future__ import annotations

import math
import random
import struct
from collections import deque
from collections.abc import Callable, Set

import numpy as np

from hardware.emulators.faults import Fault
from hardware.lms200 import scans, telegrams
from hardware.lms200.scans import MIRROR_TURN, MODE_BYTE, UNIT_BYTE, VARIANTS, Variant
from hardware.lms200.telegrams import ACK, BAUD_MODES, BITS_PER_BYTE, NAK, Reader, Request
from worlds.geometry.plane import Floats

Sight = Callable[[Variant, float], Floats | None]  # the ranges of a scan that began at some time; None if it is lost

# Those of a device with firmware 2.19, set to 16 m in millimetres.
MODEL = b"LMS200;S18063;V02.19 "
CONFIGURATION = bytes([0, 0, 0x70, 0, 0, 0x04, 0x01, 0, 0, 2, 2]) + bytes(21) + b"\x02\x00"
POLLUTION = (402, 0, 282, 0, 478, 0, 666, 0, 375, 272, 448, 326)
POLLUTION_WHEN_NEW = (432, 594, 359, 494, 472, 472, 660, 907, 357, 357, 434, 434)
CALIBRATION = (148, 1, 1, 2, 0, 1, 0, 0, 156, 293, 2828, 294, 2688, 511, 511, 512, 512)
COUNTERS = (498888, 2015224, 500252, 2016708)
BAUD_WORDS = {9600: 0x8067, 19200: 0x8033, 38400: 0x8019, 500000: 0x8001}

FINE, ERROR = 0x10, 0x13  # status bytes
ACK_DELAY = 0.005  # s
REPLY_DELAY = 0.05  # s after the ACK
START_TIME = 1.0  # s; a real one takes up to a minute
REQUEST_GAP = 0.1  # s after which half a request is forgotten; the device's 6 ms is too fine for a desktop's scheduler
INDICES_BYTE, INDICES_BIT = 4, 0x02  # in the configuration record
NOISE = 0.02  # share of bytes that line noise spoils


class EmulatedScanner:
    def __init__(self, sight: Sight, configuration: bytes = CONFIGURATION) -> None:
        self.configuration = configuration
        self.eprom_writes = 0
        self.faults: Set[Fault] = frozenset()
        self._sight = sight
        self._random = random.Random(0)
        self._scans_sent = 0
        self._heard_at = self._starts_at = -math.inf
        self._power_on()

    def _power_on(self) -> None:
        self.baud = telegrams.POWER_ON_BAUD
        self.mode = telegrams.ON_REQUEST_MODE[0]
        self.variant = VARIANTS[0]
        self._reader = Reader(address=telegrams.TO_DEVICE)
        self._bursts: deque[tuple[float, int, bytes]] = deque()  # when each begins, its baud rate, and its bytes
        self._free_at = -math.inf

    def receive(self, data: bytes, now: float, host_baud: int) -> None:
        if host_baud != self.baud or now < self._starts_at or Fault.SCANNER_SILENT in self.faults:
            return
        if now - self._heard_at > REQUEST_GAP:
            self._reader = Reader(address=telegrams.TO_DEVICE)
        self._heard_at, rejected = now, self._reader.rejected
        requests = self._reader.feed(data)
        if self._reader.rejected > rejected and not requests:
            self._interrupt(NAK, now)
        for request in requests:
            self._interrupt(ACK, now)
            self._free_at += REPLY_DELAY
            self._answer(request.command, request.data, now)

    def transmit(self, now: float, host_baud: int) -> bytes:
        """The bytes that have crossed the line since the last call."""
        if Fault.SCANNER_RESTART in self.faults and self._starts_at < now:
            self._restart(now)
        if self.mode == telegrams.STREAM_MODE[0]:
            self._stream(now)
        sent = b""
        while self._bursts:
            begins, baud, data = self._bursts[0]
            count = min(int((now - begins) * baud / BITS_PER_BYTE), len(data))
            if count <= 0:
                break
            self._bursts.popleft()
            if count < len(data):
                self._bursts.appendleft((begins + count * BITS_PER_BYTE / baud, baud, data[count:]))
            sent += data[:count] if baud == host_baud else self._random.randbytes(math.ceil(count * host_baud / baud))
        if Fault.SCANNER_NOISE in self.faults:
            sent = bytes(self._random.randrange(256) if self._random.random() < NOISE else byte for byte in sent)
        return b"" if Fault.SCANNER_SILENT in self.faults else sent

    def _stream(self, now: float) -> None:
        """Sends the first scan that is finished once the line is free. Those in between are lost."""
        period = self.variant.turns * MIRROR_TURN
        while (finished := (max(self._free_at, now - 4 * period) // period + 1) * period) <= now:
            self._free_at = finished + period / 2
            if (data := self._scan(finished - period)) is not None:
                self._free_at = finished
                self._reply(Request.SCAN.reply, data)

    def _scan(self, began: float) -> bytes | None:
        ranges = self._sight(self.variant, began)
        if ranges is None:
            return None
        if Fault.SCANNER_DAZZLED in self.faults:
            ranges = np.full_like(ranges, np.nan)
        data = scans.encode(ranges, self.configuration[MODE_BYTE], self.configuration[UNIT_BYTE])
        self._scans_sent += 1
        indices = bytes([int(began / MIRROR_TURN) % 256, self._scans_sent % 256])
        return data + indices if self.configuration[INDICES_BYTE] & INDICES_BIT else data

    def _interrupt(self, byte: int, now: float) -> None:
        self._bursts.clear()
        self._free_at = now + ACK_DELAY
        self._queue(bytes([byte]))

    def _queue(self, data: bytes) -> None:
        self._bursts.append((self._free_at, self.baud, data))
        self._free_at += len(data) * BITS_PER_BYTE / self.baud

    def _reply(self, command: int, data: bytes = b"") -> None:
        self._queue(telegrams.reply(command, data, ERROR if Fault.SCANNER_ERROR in self.faults else FINE))

    def _answer(self, command: int, data: bytes, now: float) -> None:
        match command:
            case Request.MODE:
                self._change_mode(data)
            case Request.TYPE:
                self._reply(Request.TYPE.reply, MODEL)
            case Request.STATUS:
                self._reply(Request.STATUS.reply, self._status())
            case Request.ERRORS:
                self._reply(Request.ERRORS.reply)
            case Request.READ_CONFIGURATION:
                self._reply(Request.READ_CONFIGURATION.reply, self.configuration)
            case Request.WRITE_CONFIGURATION:
                self._write_configuration(data)
            case Request.VARIANT:
                chosen = [variant for variant in VARIANTS if variant.packed == data]
                self.variant = chosen[0] if chosen else self.variant
                self._reply(Request.VARIANT.reply, bytes([bool(chosen)]) + self.variant.packed)
            case Request.SCAN if data == b"\x01":
                if (scan := self._scan(self._free_at - self.variant.turns * MIRROR_TURN)) is not None:
                    self._reply(Request.SCAN.reply, scan)
            case Request.RESET:
                self._reply(telegrams.RESETTING)
                self._restart(self._free_at)
            case _:
                self._reply(telegrams.REFUSED)

    def _change_mode(self, data: bytes) -> None:
        bauds = {bytes([mode]): baud for baud, mode in BAUD_MODES.items()}
        known = data in (telegrams.INSTALLATION_MODE, telegrams.STREAM_MODE, telegrams.ON_REQUEST_MODE)
        self._reply(Request.MODE.reply, b"\x00" if known or data in bauds else b"\x01")
        self.mode = data[0] if known else self.mode
        self.baud = bauds.get(data, self.baud)

    def _write_configuration(self, record: bytes) -> None:
        accepted = (
            self.mode == telegrams.INSTALLATION_MODE[0]
            and len(record) in (len(self.configuration), len(self.configuration) - 2)  # older drivers send 32 bytes
            and scans.reach(record[MODE_BYTE], record[UNIT_BYTE]) > 0
        )
        if accepted:
            self.configuration = record + self.configuration[len(record) :]
            self.eprom_writes += 1
        self._reply(Request.WRITE_CONFIGURATION.reply, bytes([accepted]) + self.configuration)

    def _restart(self, now: float) -> None:
        under_way = self._bursts
        self._power_on()
        self._bursts, self._free_at = under_way, now + START_TIME
        self._starts_at = self._free_at
        self._reply(telegrams.POWERED_ON, MODEL)

    def _status(self) -> bytes:
        return b"".join(
            [
                b"V02.19 " + bytes([self.mode, Fault.SCANNER_ERROR in self.faults]) + b"05270497\x00",
                struct.pack("<41H", *POLLUTION, *POLLUTION_WHEN_NEW, *CALIBRATION),
                bytes([8, self.configuration[MODE_BYTE], 0, 3, 0, 2]) + self.variant.packed + bytes([2, 0, 0, 0, 1]),
                struct.pack("<H", BAUD_WORDS[self.baud]) + bytes([2, 0, 0, 1, self.configuration[UNIT_BYTE], 1]),
                b"V02.02 " + struct.pack("<4I3H", *COUNTERS, 1618, 1678, 600),
            ]
        )
