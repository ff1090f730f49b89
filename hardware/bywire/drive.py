"""The drive port over a kit: keeps it fed at its own rate, and believes only sound reports."""

from __future__ import annotations

import math
import struct
import threading
from collections import deque
from dataclasses import replace

import can

from hardware.bywire.actuators import Actuators
from hardware.bywire.engagement import Engagement, Phase
from hardware.bywire.feedback import Feedback, FrameClock
from hardware.bywire.frames import BadFrame, Codec
from hardware.bywire.gears import GearSelector
from hardware.bywire.link import BUS_OFF_CURE, Link, QueueFull
from hardware.bywire.mapping import GEARS
from hardware.devices import Inbox, Now, Tap
from hardware.ports import Command, HardwareError, Health, Report

NAME = "vehicle"
COMMAND_LIFE = 0.3  # s; an older command turns into braking, so a hung control loop drives nothing on
FAULT_LIFE = 0.5  # s that a fault stays in `health`, at least
FAULT_COMMANDS = 2  # and until so many more commands have come: a whole tick lies between them, however late it is
LISTEN = 0.01  # s
RESEND = 0.002  # s before a frame that the adapter had no room for is offered again
LONGEST_CONGESTION = 0.06  # s; a PACMod's time-out, less the period that may already have passed
LEAST_SPACING = 0.95  # of the usual time between reports
SILENCE = 0.5  # s without reports, after which it is no use waiting for them to say "at rest"
EXTENDED_FLAG = 1 << 31  # in a tapped identifier, as in SocketCAN

CANNOT_REVERSE = "the kit's mapping cannot ask for reverse. Map its `gear`, or take `reverse` out of the scenario"


class CanDrive:
    """`service` runs in one thread, and the port's methods may be called from another."""

    def __init__(self, codec: Codec, actuators: Actuators, link: Link, now: Now, tap: Tap | None = None) -> None:
        self.handling = actuators.handling
        self.frames = self.error_frames = 0  # of any kind, heard on the bus
        self._codec, self._actuators, self._link, self._now, self._tap = codec, actuators, link, now, tap
        self._lock = threading.RLock()
        self._feedback = Feedback(codec, actuators)
        self._engagement = Engagement(self._feedback)
        self._gears = GearSelector(self._feedback, self.handling.delay, can_shift=codec.asks_for_gear)
        self._frame_clock, self._is_stamped = FrameClock(), False
        self._reports: Inbox[Report] = Inbox()
        self._command: Command | None = None
        self._queue: deque[can.Message] = deque()
        self._commanded_at = self._round_at = self._next_frame_at = self._polled_up_to = -math.inf
        self._congested_since = self._congested_at = -math.inf
        self._fault, self._fault_ends = "", -math.inf
        self._commands_to_go = 0  # until the control loop must have seen the fault

    @property
    def ready(self) -> bool:
        return self._age < SILENCE and self.health().fault is None

    @property
    def kit_faults(self) -> list[str]:
        with self._lock:
            return self._feedback.faults

    @property
    def overridden(self) -> bool:
        with self._lock:
            return self._feedback.overridden

    @property
    def gear(self) -> str | None:
        return self._feedback.gear

    @property
    def speed_to_lose(self) -> float:
        """The last speed reported, if it is up to us to stop the vehicle. Otherwise 0."""
        with self._lock:
            return abs(self._feedback.speed) if self._engagement.is_responsible and self._feedback.is_moving else 0.0

    @property
    def is_silent(self) -> bool:
        return self._age > SILENCE

    def send(self, command: Command | None) -> None:
        with self._lock:
            self._commands_to_go = max(0, self._commands_to_go - 1)
            self._expire(self._now())
            if command is not None and (refusal := self._refusal(command)):
                self._note(refusal)
                command = Command(curvature=self._feedback.curvature, brake=True)
            self._command, self._commanded_at = command, self._now()

    def poll(self) -> list[Report]:
        """Reports with no timestamp that were read in a bunch, after a hold-up, get their spacing back."""
        reports = self._reports.drain()
        if len(reports) > 1 and not self._is_stamped and (rate := self._reports.rate(self._now())):
            for index in reversed(range(len(reports) - 1)):
                latest = max(reports[index + 1].time - LEAST_SPACING / rate, self._polled_up_to)
                reports[index] = replace(reports[index], time=min(reports[index].time, latest))
        for index, report in enumerate(reports):
            self._polled_up_to = max(self._polled_up_to, report.time)
            reports[index] = replace(report, time=self._polled_up_to)
        return reports

    def health(self) -> Health:
        with self._lock:
            state = "shifting" if self._gears.is_shifting else self._engagement.phase.value
            fault = self._fault if self._is_faulty else None
            return Health(NAME, True, state, self._reports.rate(self._now()), self._age, fault)

    def wind_down(self) -> bool:
        """One step of braking to rest and then letting go. True once nothing is being sent."""
        with self._lock:
            braking = self._engagement.is_responsible and (self._feedback.is_moving or self.is_silent)
            self.send(Command(curvature=self._feedback.curvature, brake=True) if braking else None)
            return self._is_quiet

    def fail(self, cause: str) -> None:
        self._fault, self._fault_ends = cause, math.inf

    def trouble(self) -> str:
        if fault := self.health().fault:
            return fault
        if not self.frames and self.error_frames:
            return f"only error frames come, which is the mark of a wrong bit rate. {BUS_OFF_CURE}"
        if not self.frames:
            return "the bus is silent. Switch the kit on, and check the bit rate, the wiring and the terminators"
        with self._lock:
            missing = ", ".join(self._feedback.missed_since(self._now() - SILENCE))
        return f"the bus is alive, but {missing} never comes. Check that the kit and the DBC are the vehicle's"

    def service(self) -> None:
        try:
            self._listen()
        finally:  # whatever befalls the reports, the brake still goes out
            self._speak()

    def _listen(self) -> None:
        due = self._next_frame_at if self._queue else self._round_at + 1 / self._codec.kit.rate
        try:
            frame = self._link.receive(LISTEN if self._is_quiet else min(max(due - self._now(), 0.0), LISTEN))
            if frame is not None:
                self._take(frame)
        except QueueFull as error:  # an slcan adapter says so only afterwards
            self._bear_congestion(error)
        except HardwareError as error:
            self._note(str(error))

    def _speak(self) -> None:
        kit = self._codec.kit
        if not self._queue and not self._is_quiet and self._now() >= self._round_at + 1 / kit.rate:
            self._compose()
        while self._queue and self._now() >= self._next_frame_at:
            frame = self._queue.popleft()
            try:
                self._link.send(frame)
                self._tapped("can/sent", frame, self._now())
            except QueueFull as error:
                if self._bear_congestion(error):
                    self._queue.appendleft(frame)  # a kit would miss its counter
                    self._next_frame_at = self._now() + RESEND
                    return
            except HardwareError as error:
                self._note(str(error))
            self._next_frame_at = self._now() + kit.gap

    @property
    def _is_quiet(self) -> bool:
        return self._engagement.phase is Phase.IDLE and self._command is None and not self._queue

    @property
    def _is_faulty(self) -> bool:
        return self._commands_to_go > 0 or self._now() < self._fault_ends

    @property
    def _age(self) -> float:
        with self._lock:
            return self._now() - self._feedback.heard_at

    def _refusal(self, command: Command) -> str | None:
        if not math.isfinite(command.speed + command.curvature):
            return "a command is not a number"
        return CANNOT_REVERSE if command.speed < 0 and not self._codec.can_reverse else None

    def _note(self, fault: str) -> None:
        """The first cause is kept for as long as trouble goes on."""
        with self._lock:
            self._fault = self._fault if self._is_faulty else fault
            self._fault_ends = max(self._fault_ends, self._now() + FAULT_LIFE)
            if self._command is not None:
                self._commands_to_go = FAULT_COMMANDS

    def _bear_congestion(self, error: QueueFull) -> bool:
        """False, and a fault, once the adapter has been refusing frames for too long."""
        now = self._now()
        if now - self._congested_at > max(LONGEST_CONGESTION, 2 / self._codec.kit.rate):
            self._congested_since = now
        self._congested_at = now
        if now - self._congested_since > LONGEST_CONGESTION:
            self._note(str(error))
        return now - self._congested_since <= LONGEST_CONGESTION

    def _tapped(self, channel: str, frame: can.Message, time: float) -> None:
        if self._tap:
            identifier = frame.arbitration_id | EXTENDED_FLAG * frame.is_extended_id
            self._tap(channel, time, struct.pack(">I", identifier) + frame.data)

    def _take(self, frame: can.Message) -> None:
        if frame.is_error_frame:
            self.error_frames += 1
            return
        self.frames += 1
        time, self._is_stamped = self._frame_clock.time_of(frame.timestamp, self._now()), bool(frame.timestamp)
        self._tapped("can/received", frame, time)
        incoming = self._codec.incoming.get((frame.arbitration_id, frame.is_extended_id))
        if incoming is None or frame.is_remote_frame:
            return
        try:
            reading = incoming.decode(bytes(frame.data))
        except BadFrame as error:
            self._note(str(error))
            return
        with self._lock:
            feedback, engagement = self._feedback, self._engagement
            feedback.take(incoming.message.name, reading, time)
            was = engagement.phase
            engagement.yield_to_driver(self._now())
            phase = engagement.phase
            fault = ", ".join(feedback.faults) if phase is Phase.ENGAGED else ""
            if ("speed" in reading.measures or phase is not was or (fault and reading.faults)) and (
                feedback.heard_at > -math.inf
            ):
                report = Report(
                    time,
                    feedback.speed,
                    feedback.curvature,
                    override=phase is Phase.OVERRIDDEN,
                    fault=fault or None,
                    preparing=engagement.is_enabling or self._gears.is_waiting,
                    direction_assumed=not self._codec.knows_direction,
                )
                self._reports.put(report, time)

    def _expire(self, now: float) -> None:
        command = self._command
        if command is not None and not command.brake and now - self._commanded_at > COMMAND_LIFE:
            self._command = Command(curvature=command.curvature, brake=True)
            if command.speed or self._feedback.is_moving:
                self._note("the control loop has stalled")

    def _compose(self) -> None:
        with self._lock:
            now, period = self._now(), 1 / self._codec.kit.rate
            self._round_at = self._round_at + period if now - self._round_at < 2 * period else now
            self._expire(now)
            feedback, engagement, gears = self._feedback, self._engagement, self._gears
            if fault := engagement.advance(self._command and self._allowed(), now):
                self._note(fault)
            if engagement.phase is Phase.IDLE:
                return
            engaged = engagement.phase is Phase.ENGAGED
            if fault := gears.advance(self._allowed().speed, now, engaged=engaged):
                self._note(fault)
            command, along = self._allowed(), -1 if feedback.gear == "reverse" else 1
            command = replace(command, speed=along * command.speed if engaged and not gears.is_waiting else 0.0)
            # A mapping may send its gear as a constant, and then the kit shifts as it enables.
            shifting = gears.is_shifting or (engagement.is_enabling and not feedback.is_moving)
            quantities = self._actuators.quantities(command, along * feedback.speed, period, shifting=shifting)
            quantities |= engagement.flags() | {"gear": GEARS.index(gears.request)}
            self._queue.extend(outgoing.encode(quantities) for outgoing in self._codec.outgoing)

    def _allowed(self) -> Command:
        """The command, or braking in its place. Its speed is 0 whenever it brakes."""
        command = self._command or Command(curvature=self._feedback.curvature)
        recovering = self._engagement.to_brake and self._engagement.phase is not Phase.LAPSED
        if command.brake or self._is_faulty or recovering:
            return replace(command, speed=0.0, brake=True)
        return command
