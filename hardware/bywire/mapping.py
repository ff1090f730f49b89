"""How a kit's signals map onto the drive port, as a rig file or a file in kits/ says it."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Literal, get_args

from pydantic import Field, model_validator

from worlds.scenario_files.schema import Entry, Format

KITS = Path(__file__).with_name("kits")
OWN_KIT = "mvrrt"

Checksum = Literal["j1850", "sum", "xor"]
Steering = Literal["curvature", "road_wheel", "steering_wheel"]
Guard = Literal["counter", "complement", Checksum]
Motion = Literal["speed", "acceleration", "throttle", "brake", "stop", "gear"]
Limit = Literal["steering_wheel_rate", "acceleration_limit", "braking_limit"]
Wish = Literal[Motion, Limit, "signal", "enable", "clear", "clear_faults"]
Flag = Literal["enabled", "brake_enabled", "override", "fault", "valid"]
Quantity = Literal[Wish, Steering, Guard, Flag, "cause", "direction"]
Gear = Literal["forward", "reverse", "neutral", "park"]

CHECKSUMS, STEERING = get_args(Checksum), get_args(Steering)
GEARS: tuple[Gear, ...] = get_args(Gear)
SENT = get_args(Literal[Wish, Steering, Guard])
RECEIVED = get_args(Literal["speed", "direction", "gear", Steering, Guard, Flag, "cause"])
CHOICES = {"enable": 2, "clear": 2, "clear_faults": 2, "stop": 2, "signal": 3}  # how many `values` each takes
_GEAR_CODES = "gear needs the kit's codes, as in {is: gear, forward: 3, reverse: 1, park: 0}"

Codes = float | Annotated[list[float], Field(min_length=1)]


class Binding(Entry):
    """The signal's value is the quantity, in metres, seconds and radians, times `scale` plus `offset`."""

    quantity: Quantity = Field(alias="is")
    scale: float = 1.0
    offset: float = 0.0
    values: list[float] | None = None  # sent: one for each case of the quantity; received: those that mean yes
    signed: bool = True  # a received speed is negative when backing, if its range in the DBC allows
    forward: Codes | None = None  # this and the next three: a gear's codes, of which the first is sent
    reverse: Codes | None = None
    neutral: Codes | None = None
    park: Codes | None = None

    @property
    def gears(self) -> dict[Gear, list[float]]:
        given = ((gear, getattr(self, gear)) for gear in GEARS)
        return {gear: codes if isinstance(codes, list) else [codes] for gear, codes in given if codes is not None}

    @model_validator(mode="after")
    def _holds_together(self) -> Binding:
        if not self.scale:
            raise ValueError("scale must not be 0")
        codes = [code for codes in self.gears.values() for code in codes]
        if self.quantity == "gear" and self.forward is None:
            raise ValueError(_GEAR_CODES)
        if self.quantity != "gear" and codes:
            raise ValueError(f"only a gear has {next(iter(self.gears))}")
        if len(set(codes)) < len(codes):
            raise ValueError("two gears have the same code")
        if self.values == [] and self.quantity == "override":
            raise ValueError("override needs at least one of `values`, or the driver could never take over")
        if self.values is not None and self.quantity not in get_args(Flag):
            if self.quantity == "gear":
                raise ValueError(_GEAR_CODES)
            if self.quantity not in CHOICES:
                raise ValueError(f"{self.quantity} takes a scale and an offset, not values")
            if len(self.values) != CHOICES[self.quantity]:
                raise ValueError(f"{self.quantity} needs {CHOICES[self.quantity]} values")
            if self.quantity == "enable" and self.values[0] == self.values[1]:
                raise ValueError("enable needs two different values, or it could never be switched off")
        return self


def binding_of(entry: Binding | str) -> Binding:
    if entry == "gear":
        raise ValueError(_GEAR_CODES)
    return entry if isinstance(entry, Binding) else Binding.model_validate({"is": entry})


class Kit(Entry):
    format: Format = 1
    rate: Annotated[float, Field(ge=10, le=200)] = 50  # Hz at which commands go out
    gap: Annotated[float, Field(ge=0, le=0.005)] = 0.0  # s between frames, at least
    send: dict[str, dict[str, Binding | Quantity | float]]  # by message and signal; a number is a constant
    receive: dict[str, dict[str, Binding | Quantity]]
    optional: list[str] = Field(default_factory=list)  # MESSAGE or MESSAGE.SIGNAL that a DBC or a vehicle may lack
    forward_only: bool = False  # the vehicle has no reverse gear to be left in

    def is_optional(self, message: str, signal: str | None = None) -> bool:
        return message in self.optional or f"{message}.{signal}" in self.optional

    def quantities(self, side: Literal["send", "receive"], *, optional: bool = True) -> list[str]:
        """One for each signal that is not a constant."""
        return [
            binding_of(entry).quantity
            for message, signals in getattr(self, side).items()
            for signal, entry in signals.items()
            if isinstance(entry, Binding | str) and (optional or not self.is_optional(message, signal))
        ]

    @model_validator(mode="after")
    def _can_drive_and_stop(self) -> Kit:
        sent, received = set(self.quantities("send")), set(self.quantities("receive"))
        if misplaced := sorted((sent - set(SENT)) | (received - set(RECEIVED))):
            raise ValueError(f"{misplaced[0]} is on the wrong side; move it between send and receive")
        if "gear" in sent - received:
            raise ValueError("a kit that sends gear must receive gear, since a shift may not happen")
        sent, received = set(self.quantities("send", optional=False)), set(self.quantities("receive", optional=False))
        needs = {
            "send speed, acceleration, or throttle and brake": sent & {"speed", "acceleration"}
            or sent >= {"throttle", "brake"},
            f"send one of {', '.join(STEERING)}": sent & set(STEERING),
            "send enable": "enable" in sent,
            "receive speed": "speed" in received,
            f"receive one of {', '.join(STEERING)}": received & set(STEERING),
            "receive override, so that the driver can take over": "override" in received,
        }
        if unmet := [need for need, met in needs.items() if not met]:
            raise ValueError(f"a kit must {unmet[0]}{', and not as optional' if self.optional else ''}")
        return self


def shipped_kits() -> dict[str, Path]:
    return {file.stem: file for file in sorted(KITS.glob("*.yaml"))}
