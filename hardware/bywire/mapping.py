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
Wish = Literal["speed", "acceleration", "throttle", "brake", "stop", "signal", "steering_wheel_rate", "enable", "clear"]
Flag = Literal["enabled", "override", "fault"]
Quantity = Literal[Wish, Steering, Guard, Flag, "cause"]

CHECKSUMS, STEERING = get_args(Checksum), get_args(Steering)
SENT = get_args(Literal[Wish, Steering, Guard])
RECEIVED = get_args(Literal["speed", Steering, Guard, Flag, "cause"])
CHOICES = {"enable": 2, "clear": 2, "stop": 2, "signal": 3}  # how many `values` each takes


class Binding(Entry):
    """The signal's value is the quantity, in metres, seconds and radians, times `scale` plus `offset`."""

    quantity: Quantity = Field(alias="is")
    scale: float = 1.0
    offset: float = 0.0
    values: list[float] | None = None  # sent: one for each case of the quantity; received: those that mean yes

    @model_validator(mode="after")
    def _holds_together(self) -> Binding:
        if not self.scale:
            raise ValueError("scale must not be 0")
        if self.values == [] and self.quantity == "override":
            raise ValueError("override needs at least one of `values`, or the driver could never take over")
        if self.values is not None and self.quantity not in get_args(Flag):
            if self.quantity not in CHOICES:
                raise ValueError(f"{self.quantity} takes a scale and an offset, not values")
            if len(self.values) != CHOICES[self.quantity]:
                raise ValueError(f"{self.quantity} needs {CHOICES[self.quantity]} values")
            if self.quantity == "enable" and self.values[0] == self.values[1]:
                raise ValueError("enable needs two different values, or it could never be switched off")
        return self


def binding_of(entry: Binding | Quantity) -> Binding:
    return entry if isinstance(entry, Binding) else Binding.model_validate({"is": entry})


class Kit(Entry):
    format: Format = 1
    rate: Annotated[float, Field(ge=10, le=200)] = 50  # Hz at which commands go out
    gap: Annotated[float, Field(ge=0, le=0.005)] = 0.0  # s between frames, at least
    send: dict[str, dict[str, Binding | Quantity | float]]  # by message and signal; a number is a constant
    receive: dict[str, dict[str, Binding | Quantity]]

    @property
    def sent(self) -> set[str]:
        entries = (entry for signals in self.send.values() for entry in signals.values())
        return {binding_of(entry).quantity for entry in entries if isinstance(entry, Binding | str)}

    @property
    def received(self) -> set[str]:
        return {binding_of(entry).quantity for signals in self.receive.values() for entry in signals.values()}

    @model_validator(mode="after")
    def _can_drive_and_stop(self) -> Kit:
        sent, received = self.sent, self.received
        if misplaced := sorted((sent - set(SENT)) | (received - set(RECEIVED))):
            raise ValueError(f"{misplaced[0]} is on the wrong side; move it between send and receive")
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
            raise ValueError(f"a kit must {unmet[0]}")
        return self


def shipped_kits() -> dict[str, Path]:
    return {file.stem: file for file in sorted(KITS.glob("*.yaml"))}
