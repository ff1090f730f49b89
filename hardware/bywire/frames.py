"""Quantities to CAN frames and back, by a DBC file and a mapping. Counters and checksums are dealt with here."""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import reduce
from pathlib import Path

import can
import cantools
from cantools.database.can import Database, Message, Signal

from hardware.bywire.mapping import CHECKSUMS, STEERING, Binding, Kit, Quantity, binding_of
from worlds.errors import InputError, Origin
from worlds.files.spelling import quoted, suggestion
from worlds.files.text import decode, read_bytes

DBC_BYTES = 50_000_000
LONGEST_COUNTER_STEP = 2  # one lost frame is borne
_HALF_STEP = 0.500001  # of a signal's resolution, and a little for rounding
_VITAL_CASES = {"speed": [0], "throttle": [0], "acceleration": [0], "stop": [1], "enable": [0, 1]}
_SLOWING = {"speed": 0.0, "acceleration": -1.0, "brake": 0.1}  # a kit must be able to say one of these
_NO_MEASUREMENT = re.compile(r"error|fault|invalid|reserved|not.?avail|unavail|\bsna\b", re.IGNORECASE)


class MappingError(ValueError):
    """A mapping does not fit its DBC file. `place` is the keys that lead to the entry."""

    def __init__(self, cause: str, *place: str) -> None:
        super().__init__(cause)
        self.place = place


class BadFrame(ValueError):
    """A frame that must not be believed."""


def load_dbc(file: Path) -> Database:
    text = decode(read_bytes(file, DBC_BYTES), file)
    database = Database(strict=False)  # vendors' files often break the format's lesser rules
    try:
        database.add_dbc_string(text)
    except Exception as error:  # cantools lets its parser's errors through, and others
        origin = Origin(str(file), getattr(error, "line", None))
        raise InputError(
            f"is not a DBC file ({str(error)[:100]}); use the one that came with the kit", origin
        ) from error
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


class _Mapped:
    """One message of the DBC, and what its signals stand for."""

    def __init__(self, database: Database, side: str, name: str, entries: Mapping[str, Binding | Quantity | float]):
        messages = {message.name: message for message in database.messages}
        if name not in messages:
            raise MappingError(f"the DBC has no message {quoted(name)}; {suggestion(name, messages)}", side, name)
        self.message: Message = messages[name]
        self._bindings: list[tuple[Signal, Binding]] = []
        self._constants: dict[str, float] = {signal.name: 0 for signal in self.message.signals}  # undefined bits are 0
        self._checksum: tuple[str, int] | None = None  # its kind and its byte
        signals = {signal.name: signal for signal in self.message.signals}
        for key, entry in entries.items():
            if key not in signals:
                cause = f"the DBC's {name} has no signal {quoted(key)}; {suggestion(key, signals)}"
                raise MappingError(cause, side, name, key)
            self._bind(signals[key], entry, (side, name, key))
        for signal, binding in self._bindings if side == "send" else ():
            for value, meaning in _needed_values(binding):
                if not _holds(signal, value):
                    cause = f"{signal.name} must be {value:g} to say {meaning}, which is outside its range in the DBC"
                    raise MappingError(cause, side, name, signal.name)
        for key in entries:
            selector, branches = signals[key].multiplexer_signal, signals[key].multiplexer_ids or []
            if side == "send" and selector and self._constants[selector] not in branches:
                raise MappingError(f"{key} is only sent with {selector}: {branches[0]}; add that", side, name, key)

    def _bind(self, signal: Signal, entry: Binding | Quantity | float, place: tuple[str, ...]) -> None:
        if not isinstance(entry, Binding | str):
            self._constants[signal.name] = _raw(signal, entry)
            if not _holds(signal, entry):
                raise MappingError(f"{entry:g} is outside the range of {signal.name} in the DBC", *place)
        elif (binding := binding_of(entry)).quantity not in CHECKSUMS:
            self._bindings.append((signal, binding))
        elif signal.length == 8 and signal.start % 8 == (7 if signal.byte_order == "big_endian" else 0):
            self._checksum = binding.quantity, signal.start // 8
        else:
            raise MappingError(f"a checksum must fill one byte, and {signal.name} does not", *place)

    def _sum(self, data: bytes | bytearray, kind: str, at: int) -> int:
        return checksum(kind, data[:at] + data[at + 1 :])


def _needed_values(binding: Binding) -> list[tuple[float, str]]:
    """What a signal must be able to hold, or the vehicle could not be stopped, and what each value means."""
    cases = _VITAL_CASES.get(binding.quantity, ())
    values = binding.values
    return [
        (case * binding.scale + binding.offset if values is None else values[int(case)], f"{binding.quantity} {case:g}")
        for case in cases
    ]


class Outgoing(_Mapped):
    _count = 0

    @property
    def can_slow(self) -> bool:
        slowing = [(signal, binding) for signal, binding in self._bindings if binding.quantity in _SLOWING]
        return any(_holds(signal, _SLOWING[each.quantity] * each.scale + each.offset) for signal, each in slowing)

    def encode(self, quantities: Mapping[str, float]) -> can.Message:
        raw = dict(self._constants)
        for signal, binding in self._bindings:
            if binding.quantity in ("counter", "complement"):
                raw[signal.name] = (self._count if binding.quantity == "counter" else ~self._count) % 2**signal.length
            elif binding.values is not None:
                raw[signal.name] = _raw(signal, binding.values[int(quantities[binding.quantity])])
            else:
                raw[signal.name] = _raw(signal, quantities[binding.quantity] * binding.scale + binding.offset)
        self._count += 1
        data = bytearray(self.message.encode(raw, scaling=False, strict=False))
        if self._checksum:
            data[self._checksum[1]] = self._sum(data, *self._checksum)
        return can.Message(
            arbitration_id=self.message.frame_id,
            is_extended_id=self.message.is_extended_frame,
            is_fd=self.message.is_fd,
            data=data,
        )


@dataclass
class Reading:
    """What one frame says."""

    measures: dict[str, float] = field(default_factory=dict)
    enabled: bool = True
    override: bool = False
    faults: list[str] = field(default_factory=list)  # the names of the signals
    cause: str | None = None


class Incoming(_Mapped):
    _count: int | None = None

    def decode(self, data: bytes) -> Reading:
        """Raises BadFrame."""
        name = self.message.name
        try:
            raw = self.message.decode_simple(data, decode_choices=False, scaling=False)
        except cantools.database.DecodeError as error:
            raise BadFrame(f"{name} does not fit the DBC ({error})") from error
        if self._checksum and data[self._checksum[1]] != self._sum(data, *self._checksum):
            raise BadFrame(f"bad checksum in {name}")
        reading, count, complement = Reading(), None, None
        for signal, binding in self._bindings:
            if not isinstance(value := raw.get(signal.name), int | float):
                continue  # in another branch of a multiplexed message
            if binding.quantity == "counter":
                count = int(value), 2**signal.length
            elif binding.quantity == "complement":
                complement = int(value)
            else:
                _add_signal(reading, signal, binding, value)
        if count:
            self._check_counter(*count, complement)
        return reading

    def _check_counter(self, count: int, modulus: int, complement: int | None) -> None:
        before, self._count = self._count, count
        if before is not None and not 0 < (count - before) % modulus <= LONGEST_COUNTER_STEP:
            raise BadFrame(f"bad counter in {self.message.name}: {count} after {before}")
        if complement not in (None, ~count % modulus):
            raise BadFrame(f"bad counter in {self.message.name}: {complement} is not the complement of {count}")


def _add_signal(reading: Reading, signal: Signal, binding: Binding, raw: float) -> None:
    value = raw * signal.scale + signal.offset
    label = str(signal.choices.get(int(raw), "")) if signal.choices else ""
    yes = value != binding.offset if binding.values is None else value in binding.values
    if binding.quantity in ("speed", *STEERING):
        least, most = _limits(signal)
        slack = abs(signal.scale) / 2
        if _NO_MEASUREMENT.search(label) or not (math.isfinite(value) and least - slack <= value <= most + slack):
            raise BadFrame(f"{signal.name} says {label or value}, which is no measurement")
        reading.measures[binding.quantity] = (value - binding.offset) / binding.scale
    elif binding.quantity == "enabled":
        reading.enabled &= yes
    elif binding.quantity == "override":
        reading.override |= yes
    elif yes and binding.quantity == "fault":
        reading.faults.append(signal.name)
    elif yes:
        reading.cause = label or f"{signal.name} {value:g}"


def _limits(signal: Signal) -> tuple[float, float]:
    if signal.minimum is None or signal.maximum is None or signal.minimum >= signal.maximum:
        return -math.inf, math.inf
    return signal.minimum, signal.maximum


def _holds(signal: Signal, value: float) -> bool:
    return bool(abs(_raw(signal, value) * signal.scale + signal.offset - value) <= abs(signal.scale) * _HALF_STEP)


def _raw(signal: Signal, value: float) -> float:
    """Held within the DBC's limits and the signal's bits, so that nothing wraps round."""
    least, most = _limits(signal)
    raw = (min(max(value, least), most) - signal.offset) / signal.scale
    if signal.is_float:
        return raw
    span = 2 ** (signal.length - signal.is_signed)
    return min(max(round(raw), -span * signal.is_signed), span - 1)


class Codec:
    """Raises MappingError if the mapping names what the DBC lacks."""

    def __init__(self, kit: Kit, database: Database) -> None:
        self.kit = kit
        self.outgoing = [Outgoing(database, "send", name, signals) for name, signals in kit.send.items()]
        if not any(each.can_slow for each in self.outgoing):
            raise MappingError("no signal can ask for braking within its range in the DBC; map `brake` too", "send")
        received = (Incoming(database, "receive", name, signals) for name, signals in kit.receive.items())
        self.incoming = {(each.message.frame_id, each.message.is_extended_frame): each for each in received}
