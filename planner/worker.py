"""Runs planning jobs one at a time, beside the control loop or inside it."""

from __future__ import annotations

import math
import queue
import sys
import threading
import time
from collections.abc import Callable
from typing import Generic, TypeVar

Result = TypeVar("Result")

_LONGEST_STARVED = 3.0  # s of waiting for the processor that are forgiven
_CLOSING_TIME = 1.0  # s; a job that takes longer is hung, and is left to end with the process


class Worker(Generic[Result]):
    """No method waits for a threaded job. An inline job runs within `submit`, so that a drive can be repeated."""

    def __init__(self, threaded: bool) -> None:
        self.busy = False  # from `submit` until the result is taken
        self.error: Exception | None = None  # what ended the thread
        self._results: queue.SimpleQueue[Result] = queue.SimpleQueue()
        self._jobs: queue.SimpleQueue[Callable[[], Result] | None] = queue.SimpleQueue()
        self._last_beat: tuple[float, float | None] = math.inf, None  # when silence begins, and the time used by then
        self._last_run = -math.inf, 0.0  # when the thread's time was last seen to change, and to what
        self._thread = threading.Thread(target=self._serve, name="planner", daemon=True) if threaded else None
        if self._thread:
            self._thread.start()
            if sys.platform == "linux" and self._thread.ident:
                self._clock = time.pthread_getcpuclockid(self._thread.ident)

    @property
    def silence(self) -> float:
        """Seconds for which a job in hand has shown no life; inf once one has raised.

        On a busy machine a job may be kept waiting for the processor, which is not hanging. So where a thread's own
        time can be read, what counts is how long it has run without a beat, or how long it has not run at all.
        """
        if self.error:
            return math.inf
        now, (quiet_from, used_then) = time.monotonic(), self._last_beat
        used = self._time_used()
        if now <= quiet_from or used is None or used_then is None:
            return max(now - quiet_from, 0.0)
        if used != self._last_run[1]:
            self._last_run = now, used
        quiet = now - quiet_from
        return min(quiet, max(used - used_then, now - self._last_run[0], quiet - _LONGEST_STARVED))

    def beat(self, quiet_for: float = 0.0) -> None:
        """A job calls this often, and says so before a step that cannot."""
        if self._thread:
            self._last_beat = time.monotonic() + quiet_for, self._time_used()

    def submit(self, job: Callable[[], Result]) -> None:
        self.busy = True
        if self._thread:
            self.beat()
            self._jobs.put(job)
        else:
            self._results.put(job())

    def take(self) -> Result | None:
        if self._results.empty():
            return None
        self.busy = False
        return self._results.get()

    def close(self) -> None:
        if self._thread:
            self._jobs.put(None)
            self._thread.join(_CLOSING_TIME)

    def _time_used(self) -> float | None:
        if sys.platform != "linux" or self._thread is None:
            return None
        try:
            return time.clock_gettime(self._clock)
        except OSError:  # the thread has just ended
            return None

    def _serve(self) -> None:
        while job := self._jobs.get():
            try:
                result = job()
            except Exception as error:
                self.error = error
                return
            self.beat(math.inf)
            self._results.put(result)
