"""Where a drive's reports put the vehicle, under any guess at their errors. Poses are rows of (x, y, heading)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hardware.ports import Report
from worlds.geometry.plane import Floats

LONGEST_GAP = 0.5  # s between reports, over which nothing is known of the way driven
STRAIGHT = 0.03  # 1/m


class Errors(NamedTuple):
    """The true speed is the reading times `scale`, and the true curvature is `gain` times (the reading + `offset`)."""

    scale: float = 1.0
    offset: float = 0.0
    gain: float = 1.0


class Driving(NamedTuple):
    straight: float  # m
    left: float  # rad
    right: float


class Track:
    """Needs two reports at least."""

    def __init__(self, reports: Sequence[Report]) -> None:
        rows = np.array([(report.time, report.speed, report.curvature) for report in reports])
        self.times, first = np.unique(rows[:, 0], return_index=True)
        speeds, self._curvatures = ((rows[first[1:], 1:] + rows[first[:-1], 1:]) / 2).T
        seconds = np.diff(self.times)
        self._lengths = np.where(seconds > LONGEST_GAP, 0.0, speeds * seconds)
        self._gaps = _summed(seconds > LONGEST_GAP)

    def poses(self, errors: Errors, times: Floats) -> Floats:
        lengths = errors.scale * self._lengths
        turns = lengths * errors.gain * (self._curvatures + errors.offset)
        headings = _summed(turns)
        middles = headings[:-1] + turns / 2
        columns = _summed(lengths * np.cos(middles)), _summed(lengths * np.sin(middles)), headings
        return np.stack([np.interp(times, self.times, column) for column in columns], axis=-1)

    def distances(self, times: Floats) -> Floats:
        return np.interp(times, self.times, _summed(np.abs(self._lengths)))

    def is_whole(self, start: float, end: float) -> bool:
        """Whether reports kept coming from one time to another."""
        first, last = np.interp([start, end], self.times, self._gaps)
        return bool(self.times[0] <= start and end <= self.times[-1] and first == last)

    def driving(self) -> Driving:
        metres, curvatures = np.abs(self._lengths), self._curvatures
        left, right = (float((metres * side * curvatures)[side * curvatures > STRAIGHT].sum()) for side in (1, -1))
        return Driving(float(metres[np.abs(curvatures) <= STRAIGHT].sum()), left, right)


def composed(frames: Floats, poses: Floats) -> Floats:
    cos, sin, (x, y, heading) = np.cos(frames[..., 2]), np.sin(frames[..., 2]), np.moveaxis(poses, -1, 0)
    return frames + np.stack(np.broadcast_arrays(cos * x - sin * y, sin * x + cos * y, heading), axis=-1)


def seen_from(frames: Floats, poses: Floats) -> Floats:
    return composed(frames * (0, 0, -1), poses - frames * (1, 1, 0))


def _summed(steps: np.ndarray) -> Floats:
    return np.concatenate([[0.0], np.cumsum(steps)])
