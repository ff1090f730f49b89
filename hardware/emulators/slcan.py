"""A USB adapter that speaks slcan, the Lawicel line protocol, with the emulated kit alone on its bus."""

from __future__ import annotations

import re

import can

from hardware.emulators.faults import Fault
from hardware.emulators.kit import EmulatedKit

BITRATE = 500_000
_BITRATE_COMMAND = b"S6"
_OK, _REFUSED = b"\r", b"\a"
_BUS_ERROR = b"F80"
_FRAME = re.compile(rb"(?:t([0-9A-F]{3})|T([0-9A-F]{8}))([0-8])((?:[0-9A-F]{2})*)", re.IGNORECASE)
_LONGEST_LINE = 64  # bytes


class EmulatedAdapter:
    def __init__(self, kit: EmulatedKit) -> None:
        self._kit = kit
        self._state = b"C"  # the command that set it: closed, open or listening only
        self._in_step = True  # whether its bit rate is the kit's
        self._line = self._answers = b""
        self._has_overflowed = False

    def receive(self, data: bytes, now: float) -> None:
        *lines, rest = (self._line + data).split(_OK)
        self._line = rest[-_LONGEST_LINE:]
        self._answers += b"".join(self._obey(line.strip(), now) for line in lines)

    def transmit(self, now: float) -> bytes:
        answers, self._answers = self._answers, b""
        frames = self._kit.transmit(now)
        if self._state == b"C" or not self._in_step:
            return answers
        return answers + b"".join(map(_line_of, frames))

    def _obey(self, line: bytes, now: float) -> bytes:
        sound = self._in_step and Fault.BUS_OFF not in self._kit.faults
        if line in (b"C", b"O", b"L"):
            self._state = line
        elif re.fullmatch(rb"S\d", line):
            self._in_step = line == _BITRATE_COMMAND
        elif line in (b"V", b"N", b"F"):
            return {b"V": b"V0100", b"N": b"N0001", b"F": b"F00" if sound else _BUS_ERROR}[line] + _OK
        elif (match := _FRAME.fullmatch(line)) and sound and self._state == b"O":
            identifier, data = int(match[1] or match[2], 16), bytes.fromhex(match[4].decode())
            if len(data) != int(match[3]) or self._overflows(identifier):
                return _REFUSED
            self._kit.receive(can.Message(arbitration_id=identifier, is_extended_id=not match[1], data=data), now)
        elif line:
            return _REFUSED
        return _OK

    def _overflows(self, identifier: int) -> bool:
        """The frame that is lost is one that steers, which every kit can do without."""
        if Fault.QUEUE_FULL not in self._kit.faults:
            self._has_overflowed = False
        elif not self._has_overflowed and identifier == self._kit.steering_id:
            self._has_overflowed = True
            return True
        return False


def _line_of(frame: can.Message) -> bytes:
    head = f"T{frame.arbitration_id:08X}" if frame.is_extended_id else f"t{frame.arbitration_id:03X}"
    return f"{head}{frame.dlc}{frame.data.hex().upper()}\r".encode()
