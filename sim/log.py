"""A drive's track and the traffic that it met, kept in temporary files so that memory does not grow with time."""

from __future__ import annotations

import os
import tempfile
import threading
import weakref
from collections.abc import Iterator, Sequence
from typing import IO, NamedTuple

import numpy as np

from worlds import encounters
from worlds.geometry.plane import Floats

_HELD = 4096  # rows of a table that stay in memory


class Excerpt(NamedTuple):
    track: Floats  # rows of (t, x, y, heading, speed)
    traffic: Floats  # as `worlds.encounters` lays it out, at those times


class _Table:
    """A short drive touches no file, and one whose disk is full or read-only goes on in memory."""

    def __init__(self, columns: int) -> None:
        self._rows = np.empty((_HELD, columns))
        self._held = self._written = 0
        self._file: IO[bytes] | None = None

    def __len__(self) -> int:
        return self._written + self._held

    def new_rows(self, count: int) -> Floats:
        """For the caller to fill."""
        if self._held + count > len(self._rows):
            self._spill()
        if self._held + count > len(self._rows):
            self._rows = np.resize(self._rows, (2 * (self._held + count), self._rows.shape[1]))
        self._held += count
        return self._rows[self._held - count : self._held]

    def between(self, first: int, end: int) -> Floats:
        held = self._rows[max(0, first - self._written) : max(0, end - self._written)]
        if self._file is None or first >= self._written:
            return held.copy()
        size = self._rows.strides[0]
        self._file.seek(first * size)
        written = np.frombuffer(self._file.read((min(end, self._written) - first) * size))
        return np.concatenate([written.reshape(-1, self._rows.shape[1]), held])

    def _spill(self) -> None:
        try:
            if self._file is None:
                self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
                weakref.finalize(self, self._file.close)
            self._file.seek(self._written * self._rows.strides[0], os.SEEK_SET)
            data = self._rows[: self._held].tobytes()
            if self._file.write(data) == len(data):
                self._written, self._held = len(self), 0
        except OSError:
            pass


class DriveLog:
    """Any thread may call."""

    def __init__(self) -> None:
        self._track = _Table(6)  # with the number of rows of traffic up to and with this one's
        self._traffic = _Table(encounters.COLUMNS)
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._track)

    def note(self, row: Sequence[float], traffic: Floats) -> None:
        with self._lock:
            if len(traffic):
                rows = self._traffic.new_rows(len(traffic))
                rows[:] = traffic
                rows[:, encounters.TIME] = row[0]
            self._track.new_rows(1)[0] = *row, len(self._traffic)

    def excerpt(self, first: int, end: int) -> Excerpt:
        with self._lock:
            rows = self._track.between(max(0, first - 1), end)
            since, rows = (int(rows[0, 5]), rows[1:]) if first > 0 else (0, rows)
            return Excerpt(rows[:, :5], self._traffic.between(since, int(rows[-1, 5]) if len(rows) else since))

    def excerpts(self, first: int, end: int) -> Iterator[Excerpt]:
        """The same rows, a few at a time."""
        return (self.excerpt(start, min(start + _HELD // 8, end)) for start in range(first, end, _HELD // 8))

    def track(self, end: int) -> Floats:
        with self._lock:
            return self._track.between(0, end)[:, :5]
