"""The values in a scan telegram, and what the measuring mode makes of them."""

from __future__ import annotations

import math
import struct
from typing import NamedTuple

import numpy as np

from hardware.ports import Scan
from worlds.geometry.plane import Floats, Pose

MIRROR_TURN = 0.01332  # s
RANGE_BITS = {0x00: 13, 0x01: 13, 0x02: 13, 0x03: 14, 0x04: 14, 0x05: 15, 0x06: 15, 0x0F: 15}  # by measuring mode
MODE_BYTE, UNIT_BYTE = 5, 6  # in the configuration record
CENTIMETRES, MILLIMETRES = 0, 1
METRES = {CENTIMETRES: 0.01, MILLIMETRES: 0.001}
OPTICAL_REACH = 81.83  # m, however far the bits could count
# The nine highest values are no ranges. These say how far below the highest each one lies.
NO_ECHO, DAZZLED, TOO_FAR = 0, 1, 8
COUNT_MASK, PARTIAL_FLAG = 0x3FF, 0x2000
INDEX_BYTES = 2  # the real-time indices, where they are on


class Variant(NamedTuple):
    field: int  # degrees
    resolution: float  # degrees

    @property
    def beams(self) -> int:
        return round(self.field / self.resolution) + 1

    @property
    def turns(self) -> int:
        """Each turn of the mirror measures whole degrees, from a start that moves on by the resolution."""
        return round(1 / self.resolution)

    @property
    def angles(self) -> Floats:
        return np.radians(np.linspace(-self.field / 2, self.field / 2, self.beams))

    @property
    def packed(self) -> bytes:
        return struct.pack("<HH", self.field, round(self.resolution * 100))


VARIANTS = (Variant(180, 0.5), Variant(180, 1.0), Variant(100, 1.0), Variant(100, 0.5), Variant(100, 0.25))
_VARIANT_OF_COUNT = {variant.beams: variant for variant in VARIANTS}


def reach(mode: int, unit: int) -> float:
    """Metres; 0 for a mode or unit that gives no ranges."""
    if mode not in RANGE_BITS or unit not in METRES:
        return 0.0
    return min((_highest(mode) - TOO_FAR) * METRES[unit], OPTICAL_REACH)


def setting_for(metres: float) -> tuple[int, int]:
    """The finest mode and unit that reach so far."""
    settings = ((0x00, MILLIMETRES), (0x04, MILLIMETRES), (0x06, MILLIMETRES), (0x00, CENTIMETRES))
    return next(setting for setting in settings if reach(*setting) >= metres)


def decode(data: bytes, mode: int, scanner: str, mount: Pose, sent: float) -> Scan | None:
    """The scan in a B0 telegram that began to be `sent` at some time, or None if it does not hold together."""
    head = int.from_bytes(data[:2], "little")
    count, unit = head & COUNT_MASK, head >> 14
    if unit not in METRES or len(data) - 2 - 2 * count not in (0, INDEX_BYTES):
        return None
    if head & PARTIAL_FLAG and count in (180, 181):
        variant, shift = Variant(180, 1.0), (head >> 11 & 3) / 4
    elif count in _VARIANT_OF_COUNT:
        variant, shift = _VARIANT_OF_COUNT[count], 0.0
    else:
        return None
    values = np.frombuffer(data, "<u2", count, 2) & _highest(mode)
    below = _highest(mode) - values
    ranges = values * METRES[unit]
    ranges[(below < TOO_FAR) | (values == 0)] = np.nan
    ranges[(below == NO_ECHO) | (below == TOO_FAR)] = np.inf
    first, step = math.radians(shift - variant.field / 2), math.radians(variant.resolution)
    beams = np.arange(count, dtype=np.float64)
    delays = MIRROR_TURN * (beams % variant.turns + beams * step / math.tau)
    return Scan(scanner, sent - variant.turns * MIRROR_TURN, mount, first, step, ranges, reach(mode, unit), delays)


def encode(ranges: Floats, mode: int, unit: int) -> bytes:
    """The data of a B0 telegram. A failed beam is sent as dazzled."""
    highest = _highest(mode)
    values = np.clip(np.rint(ranges / METRES[unit]), 1, highest - TOO_FAR)
    values[np.isinf(ranges)] = highest - NO_ECHO
    values[np.isnan(ranges)] = highest - DAZZLED
    return struct.pack("<H", len(ranges) | unit << 14) + values.astype("<u2").tobytes()


def _highest(mode: int) -> int:
    return (1 << RANGE_BITS[mode]) - 1
