"""Measures and cuts lines that are rows of (x, y)."""

from __future__ import annotations

import math

import numpy as np

from worlds.geometry.plane import Floats, Pose

_SAME_POINT = 1e-9  # m: rounding error, not a step


def distances(line: Floats) -> Floats:
    """Metres from the first point to each."""
    steps = line[1:] - line[:-1]
    return np.concatenate([[0.0], np.cumsum(np.hypot(steps[:, 0], steps[:, 1]))])


def moving_rows(line: Floats, step: float = _SAME_POINT) -> Floats:
    """The rows that differ from the one before."""
    return line[np.concatenate([[True], np.abs(line[1:] - line[:-1]).max(axis=1) > step])]


def interpolate(line: Floats, stations: Floats, at: Floats) -> Floats:
    """The rows at some stations, given the station of each row."""
    return np.column_stack([np.interp(at, stations, column) for column in line.T])


def between(line: Floats, stations: Floats, first: float, last: float) -> Floats:
    """The part between two stations. Parts that meet share that point exactly."""
    ends = interpolate(line, stations, np.array([first, last]))
    return np.concatenate(
        [ends[:1], line[(stations > first + _SAME_POINT) & (stations < last - _SAME_POINT)], ends[1:]]
    )


def pose_along(line: Floats, distance: float) -> Pose:
    line = moving_rows(line)
    stations = distances(line)
    leg = int(np.clip(np.searchsorted(stations, distance, "right") - 1, 0, len(line) - 2))
    dx, dy = line[leg + 1] - line[leg]
    x, y = interpolate(line, stations, np.array([distance]))[0].tolist()
    return Pose(x, y, math.atan2(dy, dx))
