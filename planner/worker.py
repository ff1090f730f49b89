"""Runs planning jobs one at a time, beside the control loop or inside it."""

from __future__ import annotations

import math
import queue
import threading
import time
from collections.abc import Callable
from typing import Generic, TypeVar

Result = TypeVar("Result")

_CLOSING_TIME = 1.0  # s; a job that takes longer is hung, and is left to end with the process


class Worker(Generic[Result]):
    """No method waits for a threaded job. An inline job runs within `submit`, so that a drive can be repeated."""

    def __init__(self, threaded: bool) -> None:
        self.busy = False  # from `submit` until the result is taken
        self.error: Exception | None = None  # what ended the thread
        self._results: queue.SimpleQueue[Result] = queue.SimpleQueue()
        self._jobs: queue.SimpleQueue[Callable[[], Result] | None] = queue.SimpleQueue()
        self._alive_until = math.inf
        self._thread = threading.Thread(target=self._serve, name="planner", daemon=True) if threaded else None
        if self._thread:
            self._thread.start()

    @property
    def silence(self) -> float:
        """Wall seconds since a job in hand last showed life; inf once one has raised."""
        return math.inf if self.error else max(time.monotonic() - self._alive_until, 0.0)

    def beat(self, quiet_for: float = 0.0) -> None:
        """A job calls this often, and says so before a step that cannot."""
        if self._thread:
            self._alive_until = time.monotonic() + quiet_for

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

    def _serve(self) -> None:
        while job := self._jobs.get():
            try:
                result = job()
            except Exception as error:
                self.error = error
                return
            self._alive_until = math.inf
            self._results.put(result)
