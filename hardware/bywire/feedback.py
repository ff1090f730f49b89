"""What a kit has last said of itself, gathered from all its reports, and when it said so."""

from __future__ import annotations

import math
from typing import Literal

from hardware.bywire.actuators import Actuators
from hardware.bywire.frames import Codec, Reading
from hardware.bywire.mapping import Gear

REST = 0.02  # m/s
CLOCK_DRIFT = 0.002  # s a second by which an adapter's clock may run slow
CLOCK_STEP = 0.01  # s; a stamp that goes back by more means that the adapter's clock was set


class Feedback:
    def __init__(self, codec: Codec, actuators: Actuators) -> None:
        self.curvature = 0.0
        self.gear: Gear | Literal["no gear"] | None = None  # None: the mapping has no report of it
        self._codec, self._actuators = codec, actuators
        self._readings: dict[str, Reading] = {}
        self._speed = self._direction = 0.0
        names = (incoming.message.name for incoming in codec.incoming.values())
        # An optional message is waited for only once it has come.
        self._heard_at = {name: -math.inf for name in names if not codec.kit.is_optional(name)}

    def take(self, message: str, reading: Reading, time: float) -> None:
        self._readings[message], self._heard_at[message] = reading, time
        if (curvature := self._actuators.curvature(reading.measures)) is not None:
            self.curvature = curvature
        self._speed = reading.measures.get("speed", self._speed)
        self._direction = reading.measures.get("direction", self._direction)
        self.gear = reading.gear or self.gear

    @property
    def speed(self) -> float:
        """Negative when backing. A speed that comes with no sign takes the wheels', or else the gear's."""
        if self._codec.reads_signed_speed:
            return self._speed
        backwards = self._direction < 0 if self._direction else self.gear == "reverse"
        return -abs(self._speed) if backwards and self._speed else abs(self._speed)

    @property
    def is_moving(self) -> bool:
        return abs(self._speed) > REST

    @property
    def heard_at(self) -> float:
        """When the message that has been missed for longest last came."""
        return min(self._heard_at.values())

    def missed_since(self, time: float) -> list[str]:
        return [name for name, heard_at in self._heard_at.items() if heard_at <= time]

    @property
    def overridden(self) -> bool:
        return any(reading.override for reading in self._readings.values())

    @property
    def faults(self) -> list[str]:
        return [name for reading in self._readings.values() for name in reading.faults]

    @property
    def causes(self) -> list[str]:
        return [reading.cause for reading in self._readings.values() if reading.cause]

    @property
    def disabled(self) -> list[str]:
        """The signals by which systems say that they do not obey."""
        return [name for reading in self._readings.values() for name, is_on in reading.enabled.items() if not is_on]

    @property
    def is_brake_disabled(self) -> bool:
        """Where no signal is the brake's own, it is so only if nothing at all is enabled."""
        readings = self._readings.values()
        brakes = [reading.brake_enabled for reading in readings if reading.brake_enabled is not None]
        systems = [is_on for reading in readings for is_on in reading.enabled.values()]
        return not all(brakes) if brakes else bool(systems) and not any(systems)


class FrameClock:
    """Puts an adapter's timestamps on the rig's clock. The frame that was read soonest shows how the two differ."""

    def __init__(self) -> None:
        self._offset, self._stamp = math.inf, -math.inf

    def time_of(self, stamp: float, now: float) -> float:
        if not stamp:
            return now
        elapsed, self._stamp = stamp - self._stamp, stamp
        known = math.inf if elapsed < -CLOCK_STEP else self._offset + CLOCK_DRIFT * max(elapsed, 0.0)
        self._offset = min(known, now - stamp)
        return stamp + self._offset
