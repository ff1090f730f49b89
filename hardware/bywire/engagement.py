"""Takes control of a kit and gives it back. No system is taken to obey until its own report says so."""

from __future__ import annotations

import math
from enum import Enum

from hardware.bywire.feedback import Feedback
from hardware.ports import Command

ENABLE_WAIT = 1.0  # s for each of the two steps of enabling
DISABLED_ROUNDS = 5  # of commands with enable off, before it goes on and after: PACMod wants three, Raptor an edge


class Phase(Enum):
    IDLE = "listening"  # nothing is sent
    CLEARING = "clearing"  # enable is off, until the kit has no fault or override left
    ENABLING = "enabling"
    ENGAGED = "engaged"
    LAPSED = "disengaged"  # it is enabled again to brake a moving vehicle, or after arming
    OVERRIDDEN = "overridden"  # until the control loop lets go, so that it cannot miss a brief override
    RELEASING = "releasing"


class Engagement:
    def __init__(self, feedback: Feedback) -> None:
        self.phase = Phase.IDLE
        self.enable = False
        self.to_brake = False  # it is enabling again in order to stop, not because anyone armed it
        self._feedback = feedback
        self._rounds = 0  # in this phase
        self._began = -math.inf

    @property
    def is_responsible(self) -> bool:
        """Whether stopping the vehicle is up to us, rather than its driver."""
        return self.enable or self.to_brake

    @property
    def is_enabling(self) -> bool:
        return self.phase in (Phase.CLEARING, Phase.ENABLING)

    def flags(self) -> dict[str, float]:
        """For one round of commands. Only arming clears an override."""
        clearing = self.phase is Phase.CLEARING and self._rounds < DISABLED_ROUNDS
        self._rounds += 1
        return {"enable": self.enable, "clear": clearing and not self.to_brake, "clear_faults": clearing}

    def yield_to_driver(self, now: float) -> None:
        """An override that is left over from an earlier run must not stop the arming that clears it."""
        if self._feedback.overridden and self.is_responsible:
            self._enter(Phase.OVERRIDDEN, now)

    def advance(self, command: Command | None, now: float) -> str | None:
        """Called before each round. Gives the fault, if the kit has just dropped out or failed to enable."""
        phase, feedback = self.phase, self._feedback
        if command is None:
            if phase not in (Phase.IDLE, Phase.RELEASING):
                self._enter(Phase.RELEASING, now)
            elif self._rounds >= DISABLED_ROUNDS:
                self._enter(Phase.IDLE, now)
        elif phase in (Phase.IDLE, Phase.RELEASING) or (phase is Phase.LAPSED and not command.brake):
            self._enter(Phase.CLEARING, now)
        elif phase is Phase.LAPSED:
            # Switching enable off and on would let go of a brake that still obeys.
            if self.is_responsible and feedback.is_moving and feedback.is_brake_disabled:
                self._enter(Phase.CLEARING, now, to_brake=True)
        elif phase is not Phase.OVERRIDDEN:
            return self._engage(now)
        return None

    def _engage(self, now: float) -> str | None:
        feedback = self._feedback
        if self.phase is Phase.CLEARING:
            if self._rounds >= DISABLED_ROUNDS and not feedback.faults and not feedback.overridden:
                self._enter(Phase.ENABLING, now, enable=True, to_brake=self.to_brake)
        elif self.phase is Phase.ENABLING and not feedback.disabled:
            self._enter(Phase.ENGAGED, now, enable=True)
        elif self.phase is Phase.ENGAGED and feedback.disabled:
            return self._lapse("the kit has disabled itself", now)
        if self.is_enabling and now - self._began > ENABLE_WAIT:
            return self._lapse("the kit does not enable", now)
        return None

    def _lapse(self, what: str, now: float) -> str:
        """Enable stays as it is: whichever actuators still listen go on braking."""
        feedback = self._feedback
        causes = ["the driver is overriding"] if feedback.overridden else feedback.faults or feedback.causes
        causes = causes or [f"{name} is off" for name in feedback.disabled]
        self._enter(Phase.LAPSED, now, enable=self.enable, to_brake=self.to_brake)
        return f"{what}: {', '.join(causes)}" if causes else what

    def _enter(self, phase: Phase, now: float, *, enable: bool = False, to_brake: bool = False) -> None:
        self.phase, self.enable, self.to_brake, self._began, self._rounds = phase, enable, to_brake, now, 0
