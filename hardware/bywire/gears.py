"""Asks for the gear that a command needs, at rest and on the brake, and allows no drive until it is reported."""

from __future__ import annotations

import math

from hardware.bywire.feedback import Feedback
from hardware.bywire.mapping import Gear

BRAKE_FIRST = 0.1  # s, beyond the vehicle's delay, for which the brake is held at rest before a gear is asked for
SHIFT_WAIT = 3.0  # s at rest for the gear to be reported


class GearSelector:
    def __init__(self, feedback: Feedback, delay: float, *, can_shift: bool) -> None:
        self.request: Gear = "forward"  # what is sent
        self._feedback, self._delay, self._can_shift = feedback, delay, can_shift
        self._wanted: Gear | None = None  # until it is reported
        self._driving_in: Gear | None = None
        self._at_rest_since = math.inf

    @property
    def is_waiting(self) -> bool:
        return self._wanted is not None

    @property
    def is_shifting(self) -> bool:
        return self.is_waiting and not self._feedback.is_moving

    def advance(self, speed: float, now: float, *, engaged: bool) -> str | None:
        """Called before each round, with the commanded speed, of which 0 keeps the gear. Gives a fault."""
        reported, fault = self._feedback.gear, None
        if reported is None:
            return None
        if not engaged:
            self._wanted = self._driving_in = None
        elif self._driving_in not in (None, reported):
            fault = f"the vehicle has gone from {self._driving_in} to {reported} unasked"
            self._wanted = self._driving_in = None
        elif speed:
            self._wanted = "forward" if speed > 0 else "reverse"
        elif self._feedback.is_moving and self._driving_in:
            self._wanted = None  # the change of direction was given up before it began
        if self._wanted == reported:
            self._wanted, self._driving_in = None, self._wanted
        self._at_rest_since = min(self._at_rest_since, now) if self.is_shifting else math.inf
        waited = now - self._at_rest_since
        if self._wanted and waited > SHIFT_WAIT:
            cure = "Check the kit's shift system" if self._can_shift else "Move the lever by hand"
            fault, self._wanted = f"the vehicle stays in {reported}, but needs {self._wanted}. {cure}", None
        if self._wanted and waited >= self._delay + BRAKE_FIRST:
            self.request, self._driving_in = self._wanted, None
        elif reported != "no gear":
            self.request = reported
        return fault
