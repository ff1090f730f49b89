"""Reads a DBC file, and says what its signals can hold."""

from __future__ import annotations

import math
import operator
from functools import lru_cache, reduce
from pathlib import Path

from cantools.database.can import Database, Signal

from worlds.errors import InputError, Origin
from worlds.files.text import decode, read_bytes

DBC_BYTES = 50_000_000
_HALF_STEP = 0.500001  # of a signal's resolution, and a little for rounding


def load_dbc(file: Path) -> Database:
    text = decode(read_bytes(file, DBC_BYTES), file)
    try:
        return _parsed(text)
    except Exception as error:  # cantools lets its parser's errors through, and others
        origin = Origin(str(file), getattr(error, "line", None))
        raise InputError(
            f"is not a DBC file ({str(error)[:100]}); use the one that came with the kit", origin
        ) from error


@lru_cache(maxsize=4)  # a vendor's file takes half a second, and a campaign opens its rig for every drive
def _parsed(text: str) -> Database:
    database = Database(strict=False)  # vendors' files often break the format's lesser rules
    database.add_dbc_string(text)
    return database


def checksum(kind: str, data: bytes | bytearray) -> int:
    if kind == "sum":
        return sum(data) & 0xFF
    if kind == "xor":
        return reduce(operator.xor, data, 0)
    crc = 0xFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc << 1 ^ 0x11D if crc & 0x80 else crc << 1
    return crc ^ 0xFF


def limits_of(signal: Signal) -> tuple[float, float]:
    if signal.minimum is None or signal.maximum is None or signal.minimum >= signal.maximum:
        return -math.inf, math.inf
    return signal.minimum, signal.maximum


def holds(signal: Signal, value: float) -> bool:
    return bool(abs(raw_of(signal, value) * signal.scale + signal.offset - value) <= abs(signal.scale) * _HALF_STEP)


def raw_of(signal: Signal, value: float) -> float:
    """Held within the DBC's limits and the signal's bits, so that nothing wraps round."""
    least, most = limits_of(signal)
    raw = (min(max(value, least), most) - signal.offset) / signal.scale
    if signal.is_float:
        return raw
    span = 2 ** (signal.length - signal.is_signed)
    return min(max(round(raw), -span * signal.is_signed), span - 1)
