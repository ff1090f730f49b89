"""The drive port over a kit: enables it, keeps it fed at its own rate, and believes only sound reports."""

from __future__ import annotations

import math
import struct
import threading
from collections import deque
from dataclasses import replace
from enum import Enum

import can

from hardware.bywire.actuators import Actuators
from hardware.bywire.frames import BadFrame, Codec, Reading
from hardware.bywire.link import BUS_OFF_CURE, Link
from hardware.devices import Inbox, Now, Tap
from hardware.ports import Command, Handling, HardwareError, Health, Report

NAME = "vehicle"
COMMAND_LIFE = 0.3  # s; an older command turns into braking, so a hung control loop drives nothing on
FAULT_LIFE = 0.5  # s that a fault stays in `health`, at least
FAULT_COMMANDS = 2  # and until so many more commands have come: a whole tick lies between them, however late it is
ENABLE_WAIT = 1.0  # s for each of the two steps of enabling
DISABLED_ROUNDS = 5  # of commands with enable off, before it goes on and after: PACMod wants three, Raptor an edge
LISTEN = 0.01  # s
LEAST_SPACING = 0.95  # of the usual time between reports
REST = 0.02  # m/s
SILENCE = 0.5  # s without reports, after which it is no use waiting for them to say "at rest"
EXTENDED_FLAG = 1 << 31  # in a tapped identifier, as in SocketCAN


class Phase(Enum):
    IDLE = "listening"  # nothing is sent
    CLEARING = "clearing"  # enable is off, until the kit has no fault or override left
    ENABLING = "enabling"
    ENGAGED = "engaged"
    LAPSED = "disengaged"  # it is enabled again only for a command to move, which takes arming
    OVERRIDDEN = "overridden"  # until the control loop lets go, so that it cannot miss a brief override
    RELEASING = "releasing"


class CanDrive:
    """`service` runs in one thread, and the port's methods may be called from another."""

    def __init__(
        self, codec: Codec, actuators: Actuators, handling: Handling, link: Link, now: Now, tap: Tap | None = None
    ) -> None:
        self.handling = handling
        self.phase = Phase.IDLE
        self.frames = self.error_frames = 0  # of any kind, heard on the bus
        self._codec, self._actuators, self._link, self._now, self._tap = codec, actuators, link, now, tap
        self._lock = threading.RLock()
        self._reports: Inbox[Report] = Inbox()
        self._readings: dict[str, Reading] = {}
        self._heard_at = {incoming.message.name: -math.inf for incoming in codec.incoming.values()}
        self._speed = self._curvature = 0.0
        self._command: Command | None = None
        self._enable = False
        self._rounds = 0  # in this phase
        self._queue: deque[can.Message] = deque()
        self._commanded_at = self._phase_began = self._round_at = self._sent_at = -math.inf
        self._fault, self._fault_ends = "", -math.inf
        self._commands_to_go = 0  # until the control loop must have seen the fault
        self._polled_up_to = -math.inf

    @property
    def ready(self) -> bool:
        return self._age < SILENCE and self.health().fault is None

    @property
    def kit_faults(self) -> list[str]:
        with self._lock:
            return [name for reading in self._readings.values() for name in reading.faults]

    @property
    def overridden(self) -> bool:
        with self._lock:
            return any(reading.override for reading in self._readings.values())

    @property
    def is_under_way(self) -> bool:
        """Whether fresh reports say that the kit has control of a moving vehicle."""
        with self._lock:
            return self.phase is Phase.ENGAGED and abs(self._speed) > REST and self._age < SILENCE

    def send(self, command: Command | None) -> None:
        with self._lock:
            self._commands_to_go = max(0, self._commands_to_go - 1)
            self._expire(self._now())
            if command is not None and not math.isfinite(command.speed + command.curvature):
                self._note("a command is not a number")
                command = Command(curvature=self._curvature, brake=True)
            self._command, self._commanded_at = command, self._now()

    def poll(self) -> list[Report]:
        """Reports that were read in a bunch, after this process was held up, get their spacing back."""
        reports = self._reports.drain()
        if len(reports) > 1 and (rate := self._reports.rate(self._now())):
            for index in reversed(range(len(reports) - 1)):
                latest = max(reports[index + 1].time - LEAST_SPACING / rate, self._polled_up_to)
                reports[index] = replace(reports[index], time=min(reports[index].time, latest))
        self._polled_up_to = reports[-1].time if reports else self._polled_up_to
        return reports

    def health(self) -> Health:
        with self._lock:
            now = self._now()
            fault = self._fault if self._is_faulty else None
            return Health(NAME, True, self.phase.value, self._reports.rate(now), self._age, fault)

    def wind_down(self) -> bool:
        """One step of braking to rest and then letting go. True once nothing is being sent."""
        with self._lock:
            rolling = abs(self._speed) > REST or self._age > SILENCE
            braking = self._enable and rolling
            self.send(Command(curvature=self._curvature, brake=True) if braking else None)
            return self.phase is Phase.IDLE and not self._queue

    def fail(self, cause: str) -> None:
        self._fault, self._fault_ends = cause, math.inf

    def trouble(self) -> str:
        if fault := self.health().fault:
            return fault
        if not self.frames and self.error_frames:
            return f"only error frames come, which is the mark of a wrong bit rate. {BUS_OFF_CURE}"
        if not self.frames:
            return "the bus is silent. Switch the kit on, and check the bit rate, the wiring and the terminators"
        missing = ", ".join(name for name, time in self._heard_at.items() if self._now() - time >= SILENCE)
        return f"the bus is alive, but {missing} never comes. Check that the kit and the DBC are the vehicle's"

    def service(self) -> None:
        try:
            self._listen()
        finally:  # whatever befalls the reports, the brake still goes out
            self._speak()

    def _listen(self) -> None:
        kit = self._codec.kit
        due = self._sent_at + kit.gap if self._queue else self._round_at + 1 / kit.rate
        try:
            frame = self._link.receive(LISTEN if self._is_quiet else min(max(due - self._now(), 0.0), LISTEN))
            if frame is not None:
                self._take(frame)
        except HardwareError as error:
            self._note(str(error))

    def _speak(self) -> None:
        kit = self._codec.kit
        if not self._queue and not self._is_quiet and self._now() >= self._round_at + 1 / kit.rate:
            self._compose()
        while self._queue and self._now() >= self._sent_at + kit.gap:
            self._transmit(self._queue.popleft())

    @property
    def _is_quiet(self) -> bool:
        return self.phase is Phase.IDLE and self._command is None and not self._queue

    @property
    def _is_faulty(self) -> bool:
        return self._commands_to_go > 0 or self._now() < self._fault_ends

    @property
    def _age(self) -> float:
        return self._now() - min(self._heard_at.values())

    def _note(self, fault: str) -> None:
        """The first cause is kept for as long as trouble goes on."""
        with self._lock:
            self._fault = self._fault if self._is_faulty else fault
            self._fault_ends = max(self._fault_ends, self._now() + FAULT_LIFE)
            if self._command is not None:
                self._commands_to_go = FAULT_COMMANDS

    def _transmit(self, frame: can.Message) -> None:
        try:
            self._link.send(frame)
            self._tapped("can/sent", frame)
        except HardwareError as error:
            self._note(str(error))
        self._sent_at = self._now()

    def _tapped(self, channel: str, frame: can.Message) -> None:
        if self._tap:
            identifier = frame.arbitration_id | EXTENDED_FLAG * frame.is_extended_id
            self._tap(channel, self._now(), struct.pack(">I", identifier) + frame.data)

    def _take(self, frame: can.Message) -> None:
        if frame.is_error_frame:
            self.error_frames += 1
            return
        self.frames += 1
        self._tapped("can/received", frame)
        incoming = self._codec.incoming.get((frame.arbitration_id, frame.is_extended_id))
        if incoming is None or frame.is_remote_frame:
            return
        try:
            reading = incoming.decode(bytes(frame.data))
        except BadFrame as error:
            self._note(str(error))
            return
        with self._lock:
            name, now = incoming.message.name, self._now()
            self._readings[name], self._heard_at[name] = reading, now
            if (curvature := self._actuators.curvature(reading.measures)) is not None:
                self._curvature = curvature
            self._speed = reading.measures.get("speed", self._speed)
            # Flags left over from an earlier run must not stop the arming that clears them.
            if self.overridden and self._enable:
                self._enter(Phase.OVERRIDDEN, enable=False)
            override = self.phase is Phase.OVERRIDDEN
            fault = ", ".join(self.kit_faults) if self.phase is Phase.ENGAGED else ""
            if ("speed" in reading.measures or override or fault) and len(self._readings) == len(self._heard_at):
                self._reports.put(Report(now, self._speed, self._curvature, override, fault or None), now)

    def _expire(self, now: float) -> None:
        command = self._command
        if command is not None and not command.brake and now - self._commanded_at > COMMAND_LIFE:
            self._command = Command(curvature=command.curvature, brake=True)
            if command.speed > 0 or abs(self._speed) > REST:
                self._note("the control loop has stalled")

    def _compose(self) -> None:
        with self._lock:
            now, period = self._now(), 1 / self._codec.kit.rate
            self._round_at = self._round_at + period if now - self._round_at < 2 * period else now
            self._expire(now)
            self._advance(now)
            if self.phase is Phase.IDLE:
                return
            command = self._command or Command(curvature=self._curvature)
            if self._is_faulty:
                command = Command(curvature=command.curvature, brake=True)
            quantities = self._actuators.quantities(command, self._speed, period, self.phase is Phase.ENGAGED)
            quantities["enable"] = self._enable
            quantities["clear"] = self.phase is Phase.CLEARING and self._rounds < DISABLED_ROUNDS
            self._queue.extend(outgoing.encode(quantities) for outgoing in self._codec.outgoing)
            self._rounds += 1

    def _advance(self, now: float) -> None:
        phase, command = self.phase, self._command
        if command is None:
            if phase not in (Phase.IDLE, Phase.RELEASING):
                self._enter(Phase.RELEASING, enable=False)
            elif self._rounds >= DISABLED_ROUNDS:
                self._enter(Phase.IDLE, enable=False)
        elif phase in (Phase.IDLE, Phase.RELEASING):
            self._enter(Phase.CLEARING, enable=False)
        elif phase is Phase.LAPSED:
            if not command.brake and not self._is_faulty:
                self._enter(Phase.CLEARING, enable=False)
        elif phase is not Phase.OVERRIDDEN:
            self._engage(now)

    def _engage(self, now: float) -> None:
        enabled = all(reading.enabled for reading in self._readings.values())
        if self.phase is Phase.CLEARING:
            if self._rounds >= DISABLED_ROUNDS and not self.kit_faults and not self.overridden:
                self._enter(Phase.ENABLING, enable=True)
        elif self.phase is Phase.ENABLING and enabled:
            self._enter(Phase.ENGAGED, enable=True)
        elif self.phase is Phase.ENGAGED and not enabled:
            self._lapse("the kit has disabled itself")
        if self.phase in (Phase.CLEARING, Phase.ENABLING) and now - self._phase_began > ENABLE_WAIT:
            self._lapse("the kit does not enable")

    def _lapse(self, what: str) -> None:
        """Enable stays as it is: whichever actuators still listen go on braking."""
        causes = ["the driver is overriding"] if self.overridden else self.kit_faults
        causes = causes or [reading.cause for reading in self._readings.values() if reading.cause]
        self._note(f"{what}: {', '.join(causes)}" if causes else what)
        self._enter(Phase.LAPSED, self._enable)

    def _enter(self, phase: Phase, enable: bool) -> None:
        self.phase, self._enable, self._phase_began, self._rounds = phase, enable, self._now(), 0
