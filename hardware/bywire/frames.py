"""Quantities to CAN frames and back, by a DBC file and a mapping. Counters and checksums are dealt with here."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal

import can
import cantools
from cantools.database.can import Database, Message, Signal

from hardware.bywire.dbc import checksum, holds, limits_of, raw_of
from hardware.bywire.mapping import CHECKSUMS, GEARS, STEERING, Binding, Gear, Kit, Quantity, binding_of
from worlds.files.spelling import quoted, suggestion
from worlds.scenario import REVERSE_SPEED

Entries = Mapping[str, Binding | Quantity | float]  # by signal

LONGEST_COUNTER_STEP = 2  # one lost frame is borne
_VITAL_CASES = {"speed": [0], "throttle": [0], "acceleration": [0], "stop": [1], "enable": [0, 1]}
_SLOWING = {"speed": 0.0, "acceleration": -1.0, "brake": 0.1}  # a kit must be able to say one of these
_NO_MEASUREMENT = re.compile(r"error|fault|invalid|reserved|not.?avail|unavail|\bsna\b", re.IGNORECASE)

_OF_FAULTS_ALONE = re.compile(r"(?!.*(over|ovr)).*fault.*", re.IGNORECASE)  # a signal's name


class MappingError(ValueError):
    """A mapping does not fit its DBC file. `place` is the keys that lead to the entry."""

    def __init__(self, cause: str, *place: str) -> None:
        super().__init__(cause)
        self.place = place


class BadFrame(ValueError):
    """A frame that must not be believed."""


class _Mapped:
    """One message of the DBC, and what its signals stand for."""

    def __init__(self, database: Database, side: str, name: str, entries: Entries) -> None:
        messages = {message.name: message for message in database.messages}
        if name not in messages:
            raise MappingError(f"the DBC has no message {quoted(name)}; {suggestion(name, messages)}", side, name)
        self.message: Message = messages[name]
        self.bindings: list[tuple[Signal, Binding]] = []
        self._constants: dict[str, float] = {signal.name: 0 for signal in self.message.signals}  # undefined bits are 0
        self._checksum: tuple[str, int] | None = None  # its kind and its byte
        signals = {signal.name: signal for signal in self.message.signals}
        for key, entry in entries.items():
            if key not in signals:
                cause = f"the DBC's {name} has no signal {quoted(key)}; {suggestion(key, signals)}"
                raise MappingError(cause, side, name, key)
            self._bind(signals[key], entry, (side, name, key))
        for signal, binding in self.bindings if side == "send" else ():
            for value, meaning in _needed_values(binding):
                if not holds(signal, value):
                    cause = f"{signal.name} must be {value:g} to say {meaning}, which is outside its range in the DBC"
                    raise MappingError(cause, side, name, signal.name)
        for key in entries:
            selector, branches = signals[key].multiplexer_signal, signals[key].multiplexer_ids or []
            if side == "send" and selector and self._constants[selector] not in branches:
                raise MappingError(f"{key} is only sent with {selector}: {branches[0]}; add that", side, name, key)

    def _bind(self, signal: Signal, entry: Binding | Quantity | float, place: tuple[str, ...]) -> None:
        if not isinstance(entry, Binding | str):
            self._constants[signal.name] = raw_of(signal, entry)
            if not holds(signal, entry):
                raise MappingError(f"{entry:g} is outside the range of {signal.name} in the DBC", *place)
        elif (binding := binding_of(entry)).quantity not in CHECKSUMS:
            if binding.quantity == "clear" and _OF_FAULTS_ALONE.fullmatch(signal.name):
                binding = binding.model_copy(update={"quantity": "clear_faults"})  # or it could not enable to brake
            self.bindings.append((signal, binding))
        elif signal.length == 8 and signal.start % 8 == (7 if signal.byte_order == "big_endian" else 0):
            self._checksum = binding.quantity, signal.start // 8
        else:
            raise MappingError(f"a checksum must fill one byte, and {signal.name} does not", *place)

    def _sum(self, data: bytes | bytearray, kind: str, at: int) -> int:
        return checksum(kind, data[:at] + data[at + 1 :])


def _needed_values(binding: Binding) -> list[tuple[float, str]]:
    """What a signal must be able to hold, or the vehicle could not be stopped, and what each value means."""
    if binding.quantity == "gear":
        return [(codes[0], gear) for gear, codes in binding.gears.items()]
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
        slowing = [(signal, binding) for signal, binding in self.bindings if binding.quantity in _SLOWING]
        return any(holds(signal, _SLOWING[each.quantity] * each.scale + each.offset) for signal, each in slowing)

    def encode(self, quantities: Mapping[str, float]) -> can.Message:
        raw = dict(self._constants)
        for signal, binding in self.bindings:
            if binding.quantity in ("counter", "complement"):
                raw[signal.name] = (self._count if binding.quantity == "counter" else ~self._count) % 2**signal.length
            elif binding.quantity == "gear":
                codes = binding.gears.get(GEARS[int(quantities["gear"])], binding.gears["forward"])
                raw[signal.name] = raw_of(signal, codes[0])
            elif binding.values is not None:
                raw[signal.name] = raw_of(signal, binding.values[int(quantities[binding.quantity])])
            else:
                raw[signal.name] = raw_of(signal, quantities[binding.quantity] * binding.scale + binding.offset)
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
    enabled: dict[str, bool] = field(default_factory=dict)  # by MESSAGE.SIGNAL, as faults are named
    brake_enabled: bool | None = None
    gear: Gear | Literal["no gear"] | None = None
    override: bool = False
    faults: list[str] = field(default_factory=list)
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
        for signal, binding in self.bindings:
            if not isinstance(value := raw.get(signal.name), int | float):
                continue  # in another branch of a multiplexed message
            if binding.quantity == "counter":
                count = int(value), 2**signal.length
            elif binding.quantity == "complement":
                complement = int(value)
            else:
                _add_signal(reading, f"{name}.{signal.name}", signal, binding, value)
        if count:
            self._check_counter(*count, complement)
        return reading

    def _check_counter(self, count: int, modulus: int, complement: int | None) -> None:
        before, self._count = self._count, count
        if before is not None and not 0 < (count - before) % modulus <= LONGEST_COUNTER_STEP:
            raise BadFrame(f"bad counter in {self.message.name}: {count} after {before}")
        if complement not in (None, ~count % modulus):
            raise BadFrame(f"bad counter in {self.message.name}: {complement} is not the complement of {count}")


def _add_signal(reading: Reading, name: str, signal: Signal, binding: Binding, raw: float) -> None:
    value = raw * signal.scale + signal.offset
    label = str(signal.choices.get(int(raw), "")) if signal.choices else ""
    yes = value != binding.offset if binding.values is None else value in binding.values
    if binding.quantity in ("speed", "direction", *STEERING):
        least, most = limits_of(signal)
        slack = abs(signal.scale) / 2
        if _NO_MEASUREMENT.search(label) or not (math.isfinite(value) and least - slack <= value <= most + slack):
            raise BadFrame(f"{signal.name} says {label or value}, which is no measurement")
        reading.measures[binding.quantity] = (value - binding.offset) / binding.scale
    elif binding.quantity == "valid":
        if not yes:
            raise BadFrame(f"{name} says {label or value}, so there is no measurement")
    elif binding.quantity == "gear":
        reading.gear = next((gear for gear, codes in binding.gears.items() if value in codes), "no gear")
    elif binding.quantity in ("enabled", "brake_enabled"):
        reading.enabled[name] = yes
        if binding.quantity == "brake_enabled":
            reading.brake_enabled = yes
    elif binding.quantity == "override":
        reading.override |= yes
    elif yes and binding.quantity == "fault":
        reading.faults.append(name)
    elif yes:
        reading.cause = name if signal.length == 1 else label or f"{signal.name} {value:g}"


class Codec:
    """Raises MappingError if the mapping names what the DBC lacks, unless it calls that optional."""

    def __init__(self, kit: Kit, database: Database) -> None:
        self.kit = kit
        self.outgoing = [Outgoing(database, "send", *each) for each in _present(kit, kit.send, database)]
        if not any(each.can_slow for each in self.outgoing):
            raise MappingError("no signal can ask for braking within its range in the DBC; map `brake` too", "send")
        received = [Incoming(database, "receive", *each) for each in _present(kit, kit.receive, database)]
        self.incoming = {(each.message.frame_id, each.message.is_extended_frame): each for each in received}
        messages: list[tuple[str, Entries]] = [*kit.send.items(), *kit.receive.items()]
        mapped = [name for message, keys in messages for name in (message, *(f"{message}.{key}" for key in keys))]
        for name in kit.optional:
            if name not in mapped:
                raise MappingError(f"{quoted(name)} is not mapped; {suggestion(name, mapped)}", "optional")
        self._sent = [pair for each in self.outgoing for pair in each.bindings]
        self._received = [pair for each in received for pair in each.bindings]
        self.asks_for_gear = bool(_having(self._sent, "gear"))
        self.reads_gear = bool(_having(self._received, "gear"))
        self.reads_signed_speed = all(_is_signed(*pair) for pair in _having(self._received, "speed"))
        self.takes_pedals = bool(_having(self._sent, "throttle"))

    @property
    def can_reverse(self) -> bool:
        if self.reads_gear:
            return all("reverse" in binding.gears for _, binding in _having(self._sent + self._received, "gear"))
        speeds = _having(self._sent, "speed")
        is_by_speed_alone = bool(speeds) and not _having(self._sent, "throttle", "acceleration")
        return is_by_speed_alone and self.reads_signed_speed and all(_is_signed(*pair) for pair in speeds)

    @property
    def knows_direction(self) -> bool:
        """Whether a vehicle that backs up can be told from one that drives forwards."""
        reads_direction = bool(_having(self._received, "direction"))
        return self.kit.forward_only or self.reads_signed_speed or self.reads_gear or reads_direction

    @property
    def confirms_each_enable(self) -> bool:
        return len(_having(self._received, "enabled", "brake_enabled")) >= len(_having(self._sent, "enable"))


def _present(kit: Kit, side: Mapping[str, Entries], database: Database) -> Iterator[tuple[str, Entries]]:
    """One side of a mapping, without what is optional and not in the DBC."""
    known = {message.name: {signal.name for signal in message.signals} for message in database.messages}
    for name, entries in side.items():
        if name in known or not kit.is_optional(name):
            kept = (key for key in entries if key in known.get(name, ()) or f"{name}.{key}" not in kit.optional)
            yield name, {key: entries[key] for key in kept}


def _having(pairs: list[tuple[Signal, Binding]], *quantities: str) -> list[tuple[Signal, Binding]]:
    return [(signal, binding) for signal, binding in pairs if binding.quantity in quantities]


def _is_signed(signal: Signal, speed: Binding) -> bool:
    return speed.signed and holds(signal, -REVERSE_SPEED * speed.scale + speed.offset)
