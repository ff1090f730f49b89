"""Finds an LMS200 on its line, sets it up, reads its scans, and starts over whenever it loses it."""

from __future__ import annotations

import math
from collections.abc import Generator
from contextlib import suppress
from dataclasses import dataclass

from hardware.devices import Inbox, Now, Tap
from hardware.lms200 import scans, telegrams
from hardware.lms200.scans import MODE_BYTE, UNIT_BYTE, Variant
from hardware.lms200.telegrams import ACK, BAUD_MODES, NAK, Reader, Request, Status, Telegram
from hardware.ports import HardwareError, Health, Scan
from hardware.serial_line import Line
from worlds.geometry.plane import Pose

ACK_WAIT = 0.2  # s: the device's 60 ms, and room for a USB adapter and a busy computer
NAK_WAIT = 0.03  # s
REPLY_WAIT = 3.0  # s
WRITE_WAIT = 15.0  # s for a configuration to be stored
QUIET = 0.03  # s; the device pauses for 14 ms at most inside a telegram
STREAM_LOST = 2.0  # s without a scan; one takes 0.85 s at 9,600 baud
RETRY_WAIT = 0.5  # s
TRIES = 3
MOST_WRITES = 2  # in a driver's life, so that no loop of reconnecting can wear the EPROM out

Steps = Generator[None, None, None]  # a conversation, which yields while it waits


@dataclass(frozen=True)
class Settings:
    name: str
    mount: Pose
    baud: int = 38400
    variant: Variant = scans.VARIANTS[0]
    reach: float = 32.0  # m at least


class Lms200:
    """A scanner port. `service` runs in one thread, and `poll` and `health` may be called from another."""

    def __init__(self, settings: Settings, line: Line, now: Now, tap: Tap | None = None) -> None:
        self.settings = settings
        self.model = ""  # as the device names itself
        self.found_at: int | None = None  # baud
        self.reach = 0.0  # m, as it is configured
        self.status = Status(0)
        self._line, self._now, self._tap = line, now, tap
        self._scans: Inbox[Scan] = Inbox()
        self._state = "connecting"
        self._fault: str | None = None
        self._reader = Reader()
        self._replies: list[Telegram] = []
        self._last_byte: int | None = None
        self._heard_at = self._scanned_at = -math.inf
        self._mode: int | None = None  # the measuring mode, once scans can be believed
        self._writes = 0
        self._steps = self._connect()

    @property
    def ready(self) -> bool:
        return self._state == "streaming" and not self.status.failure

    def open(self) -> None:
        self._line.open()

    def close(self) -> None:
        if self._mode is not None:
            with suppress(HardwareError):
                self._send(Request.MODE, telegrams.ON_REQUEST_MODE)
        self._line.close()

    def poll(self) -> list[Scan]:
        return self._scans.drain()

    def health(self) -> Health:
        now, state = self._now(), self._state
        if state == "streaming":
            state = "implausible" if self.status.implausible else "dirty window" if self.status.dirty else state
        fault = self._fault or (self.status.failure and f"the scanner reports {self.status.failure}")
        return Health(self.settings.name, True, state, self._scans.rate(now), now - self._heard_at, fault)

    def trouble(self) -> str:
        if self.status.failure:
            return f"the scanner reports {self.status.failure}. Clean its window, and switch it off and on"
        if self.status.implausible:
            return "the scanner calls its own values implausible. Clean its window and shade it from the sun"
        return self._fault or self._why_unfound()

    def fail(self, cause: str) -> None:
        self._state, self._fault, self._mode = "reconnecting", cause, None

    def service(self) -> None:
        try:
            self._listen()
            next(self._steps)
        except HardwareError as error:
            self.fail(str(error))
            self._line.close()
            self._steps = self._reconnect()

    def _listen(self) -> None:
        data, now = self._line.read(), self._now()
        if data:
            self._heard_at, self._last_byte = now, data[-1]
            if self._tap:
                self._tap(f"serial/{self.settings.name}/received", now, data)
            found = self._reader.feed(data, now)
        else:
            found = self._reader.settle() if now - self._heard_at > QUIET else []
        for telegram in found:
            self.status = telegram.status
            if telegram.command != Request.SCAN.reply:
                self._replies.append(telegram)
            elif self._mode is not None:
                self._take_scan(telegram, self._mode, now)

    def _take_scan(self, telegram: Telegram, mode: int, now: float) -> None:
        scan = scans.decode(telegram.data, mode, self.settings.name, self.settings.mount, telegram.began)
        if scan is None:
            return
        self._scanned_at = now
        if not telegram.status.failure and not telegram.status.implausible:
            self._scans.put(scan, now)
            self._state, self._fault = "streaming", None

    def _reconnect(self) -> Steps:
        yield from self._pause(RETRY_WAIT)
        self._line.open()
        yield from self._connect()

    def _connect(self) -> Steps:
        yield from self._find()
        self.model = (yield from self._ask(Request.TYPE)).decode("ascii", "replace").strip()
        record = yield from self._configure()
        if (yield from self._ask(Request.VARIANT, self.settings.variant.packed))[:1] != b"\x01":
            raise HardwareError("the scanner refuses this field and resolution. Try 180 and 0.5")
        yield from self._change_mode(telegrams.STREAM_MODE)
        self._mode, self._scanned_at = record[MODE_BYTE], self._now()
        while self._now() - self._scanned_at < STREAM_LOST:
            if any(telegram.command == telegrams.POWERED_ON for telegram in self._replies):
                raise HardwareError("the scanner has restarted. Check its 24 V supply")
            self._replies.clear()
            yield
        raise HardwareError("the scans have stopped. Check the scanner's cable and its 24 V supply")

    def _find(self) -> Steps:
        """Asking it to stop streaming both finds the rate and takes over from a program that crashed."""
        wanted = self.settings.baud
        for baud in dict.fromkeys([wanted, *BAUD_MODES]):
            try:
                self._set_baud(baud)
            except HardwareError:
                if baud == wanted:
                    raise
                continue
            if (yield from self._exchange(Request.MODE, telegrams.ON_REQUEST_MODE, tries=2)):
                break
        else:
            raise HardwareError(self._why_unfound())
        self.found_at = baud
        if baud != wanted:
            yield from self._change_mode(bytes([BAUD_MODES[wanted]]))
            self._set_baud(wanted)
            yield from self._pause(NAK_WAIT)

    def _why_unfound(self) -> str:
        if self.found_at not in (None, self.settings.baud) and not self.model:
            return (
                f"it answered at {self.found_at:,} baud but not at {self.settings.baud:,}. 500,000 baud needs "
                "RS-422: switch the scanner off and on, and set `baud: 38400`"
            )
        if self.found_at is None and self._heard_at > -math.inf:
            return (
                "bytes come, but no LMS200 answers at any baud rate. Check that this is the scanner's port, "
                "that the transmit wire is connected, and the RS-232 or RS-422 jumper"
            )
        return (
            "the scanner is silent at every baud rate. Check its 24 V supply and the cable (pins 2 and 3 cross), "
            "and wait for the green lamp: it takes up to 60 s to start"
        )

    def _configure(self) -> Generator[None, None, bytes]:
        """The configuration record, which is written only if the scanner sees less far than it must."""
        record = yield from self._read_configuration()
        if self.reach >= self.settings.reach:
            return record
        if self._writes < MOST_WRITES:
            changed = bytearray(record)
            changed[MODE_BYTE], changed[UNIT_BYTE] = scans.setting_for(self.settings.reach)
            yield from self._change_mode(telegrams.INSTALLATION_MODE)
            self._writes += 1
            # Never sent again unread: a lost reply does not mean that nothing was stored.
            yield from self._exchange(Request.WRITE_CONFIGURATION, bytes(changed), tries=1, wait=WRITE_WAIT)
            yield from self._change_mode(telegrams.ON_REQUEST_MODE)
            record = yield from self._read_configuration()
        if self.reach < self.settings.reach:
            raise HardwareError(
                f"the scanner refuses to be set to {self.settings.reach:g} m. "
                f"Set `reach: {math.floor(self.reach)}` to use it as it is"
            )
        return record

    def _read_configuration(self) -> Generator[None, None, bytes]:
        record = yield from self._ask(Request.READ_CONFIGURATION)
        if len(record) <= UNIT_BYTE:
            raise HardwareError(f"the configuration of {self.model} is not an LMS200's. Check the model")
        self.reach = scans.reach(record[MODE_BYTE], record[UNIT_BYTE])
        return record

    def _change_mode(self, mode: bytes) -> Steps:
        if (yield from self._ask(Request.MODE, mode))[:1] != b"\x00":
            raise HardwareError(f"the scanner refuses mode {mode[0]:02X}. Switch it off and on, and check its password")

    def _ask(self, command: Request, data: bytes = b"") -> Generator[None, None, bytes]:
        answer = yield from self._exchange(command, data)
        if answer is None or answer.command == telegrams.REFUSED:
            raise HardwareError(f"the scanner does not answer request {command:02X}. Check the cable and its shield")
        return answer.data

    def _exchange(
        self, command: Request, data: bytes, tries: int = TRIES, wait: float = REPLY_WAIT
    ) -> Generator[None, None, Telegram | None]:
        for _ in range(tries):
            self._replies, self._last_byte = [], None
            self._send(command, data)
            sent = self._now()
            while self._now() - sent < (wait if self._answering else ACK_WAIT):
                yield
                for telegram in self._replies:
                    if telegram.command in (command.reply, telegrams.REFUSED):
                        return telegram
                if self._last_byte == NAK and self._now() - self._heard_at > NAK_WAIT:
                    break
        return None

    @property
    def _answering(self) -> bool:
        """An 06 with more behind it may be noise or scan data, so only a last byte counts as the ACK."""
        return self._last_byte in (ACK, telegrams.STX) or self._reader.midway

    def _send(self, command: Request, data: bytes) -> None:
        message = telegrams.request(command, data)
        self._line.write(message)
        if self._tap:
            self._tap(f"serial/{self.settings.name}/sent", self._now(), message)

    def _set_baud(self, baud: int) -> None:
        self._line.set_baud(baud)
        self._reader = Reader(baud)

    def _pause(self, seconds: float) -> Steps:
        until = self._now() + seconds
        while self._now() < until:
            yield
