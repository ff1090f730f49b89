"""Records a drive from a thread of its own, so that no disk, however slow or full, holds up the control loop."""

from __future__ import annotations

import threading
from collections import deque
from pathlib import Path
from typing import Self

from cockpit.frame import Frame
from cockpit.recording.writing import DriveWriter, Opening
from hardware.ports import Rig
from worlds.errors import InputError, Origin
from worlds.scenario import Scenario

_FLUSH_PERIOD = 0.25  # s, so that a kill loses well under a second
_MOST_WAITING = 100_000  # frames and raw messages: minutes of them, should the disk hang


class Recorder:
    """A frame listener and a context manager. A file that was there is kept until the drive's first frame."""

    def __init__(self, file: Path, scenario: Scenario, seed: int = 0) -> None:
        self.file = file
        self.scenario = scenario  # set it to tell of an edit
        self.error: str | None = None  # why the recording is not whole
        self._opening = Opening(scenario, seed)
        self._waiting: deque[tuple[Frame, Scenario] | tuple[str, float, bytes]] = deque()
        self._driving = False
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._record, name="recorder", daemon=True)

    def __enter__(self) -> Self:
        try:
            is_new = not self.file.exists()
            self.file.open("ab").close()
            if is_new:
                self.file.resolve().unlink()
        except OSError as error:
            raise InputError(f"cannot be written: {error.strerror or error}", Origin(str(self.file))) from error
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._thread.join()

    def __call__(self, frame: Frame) -> None:
        self._offer((frame, self.scenario))
        self._driving = True

    def describe(self, rig: Rig) -> None:
        """Call it once the rig is open, before the first frame."""
        self._opening.describe(rig)

    def tap(self, channel: str, time: float, data: bytes) -> None:
        """Takes bytes as they were on a serial line or a CAN bus. Any thread may call."""
        self._offer((channel, time, bytes(data)))

    def _offer(self, item: tuple[Frame, Scenario] | tuple[str, float, bytes]) -> None:
        if self.error is None and len(self._waiting) >= _MOST_WAITING:
            self.error = f"{self.file}: the disk cannot keep up"
        if self.error is None:
            self._waiting.append(item)

    def _record(self) -> None:
        while not self._driving and not self._closing.wait(_FLUSH_PERIOD / 5):
            pass
        if not self._driving:
            return
        try:
            with self.file.open("wb") as stream:
                writer = DriveWriter(stream, self._opening)
                while not self._closing.is_set():
                    self._write_waiting(writer)
                    self._closing.wait(_FLUSH_PERIOD)
                self._write_waiting(writer)
                writer.finish()
        except Exception as error:  # whatever went wrong, the drive goes on, and is told at its end
            self.error = f"{self.file}: {getattr(error, 'strerror', None) or error}"
            self._waiting.clear()

    def _write_waiting(self, writer: DriveWriter) -> None:
        flushed_at = None
        while self._waiting:
            item = self._waiting.popleft()
            if len(item) == 3:
                writer.write_raw(*item)
                continue
            writer.write_frame(*item)
            # A headless drive runs faster than life, so its own clock counts too.
            if flushed_at is None or item[0].seen.time >= flushed_at + 2 * _FLUSH_PERIOD:
                writer.flush()
                flushed_at = item[0].seen.time
        writer.flush()
