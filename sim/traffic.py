"""How other road users move: along a route, along a route with an eye on what is ahead, or as recorded."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from itertools import accumulate, pairwise
from typing import Protocol

import numpy as np

from sim.bodies import Box
from worlds.geometry.plane import Floats, Pose
from worlds.scenario import Obstacle

IsTaken = Callable[[Pose, Box], bool]  # whether anything but the asker is in that place

_USUAL_BRAKING = 2.5  # m/s²
_HARDEST_BRAKING = 7.0  # m/s², tyres on a dry road
_ACCELERATION = 1.5  # m/s²
_STANDING_GAP = 2.0  # m kept to what is ahead
_SIDE_ROOM = 0.15  # m; a driver stops for a narrower gap than this
_GLANCE_PERIOD = 0.2  # s between looks ahead
_PROBE_STEP = 0.5  # m between the places looked at


class Mover(Protocol):
    def move(self, time: float, is_taken: IsTaken) -> Pose | None:
        """Where it is at a time no earlier than the last one asked for; None while it is absent."""


def mover(obstacle: Obstacle, since: float) -> Mover:
    """For an obstacle that moves, and was put into the world at `since`."""
    if obstacle.recording is not None:
        return _Recorded(obstacle.recording)
    return _Attentive(obstacle, since) if obstacle.reacts else _Routed(obstacle, since)


class _Route:
    def __init__(self, obstacle: Obstacle) -> None:
        self._start = obstacle.pose
        legs = [(a, b) for a, b in pairwise([obstacle.pose[:2], *obstacle.route]) if math.dist(a, b)]
        self._legs = [(*a, math.atan2(b[1] - a[1], b[0] - a[0])) for a, b in legs]
        self._along = list(accumulate((math.dist(a, b) for a, b in legs), initial=0.0))
        self.length = self._along[-1]

    def at(self, distance: float) -> Pose:
        distance = min(distance, self.length)
        if distance <= 0:
            return self._start
        leg = bisect_left(self._along, distance) - 1
        x, y, heading = self._legs[leg]
        distance -= self._along[leg]
        return Pose(x + distance * math.cos(heading), y + distance * math.sin(heading), heading)


class _Routed:
    def __init__(self, obstacle: Obstacle, since: float) -> None:
        self._route = _Route(obstacle)
        self._leaves = since + obstacle.wait
        self._speed = obstacle.speed

    def move(self, time: float, is_taken: IsTaken) -> Pose:
        return self._route.at((time - self._leaves) * self._speed)


class _Attentive:
    def __init__(self, obstacle: Obstacle, since: float) -> None:
        self._route = _Route(obstacle)
        self._box = Box.around(obstacle.outline, _SIDE_ROOM)
        self._time = self._next_glance = since + obstacle.wait
        self._cruise = obstacle.speed
        self._speed = 0.0 if obstacle.wait else obstacle.speed
        self._gone = 0.0
        self._free_until = math.inf

    def move(self, time: float, is_taken: IsTaken) -> Pose:
        if time > self._time and self._gone < self._route.length:
            seconds, self._time = time - self._time, time
            if time >= self._next_glance:
                self._next_glance = time + _GLANCE_PERIOD
                self._free_until = self._first_taken(is_taken)
            room = max(0.0, self._free_until - _STANDING_GAP - self._gone)
            wanted = min(self._cruise, math.sqrt(2 * _USUAL_BRAKING * room), self._speed + _ACCELERATION * seconds)
            self._speed = max(wanted, self._speed - _HARDEST_BRAKING * seconds)
            self._gone += self._speed * seconds
        return self._route.at(self._gone)

    def _first_taken(self, is_taken: IsTaken) -> float:
        sight = self._speed**2 / (2 * _USUAL_BRAKING) + self._speed * _GLANCE_PERIOD + _STANDING_GAP
        passed = int(self._gone / _PROBE_STEP)
        for probe in range(passed + 1, passed + int(sight / _PROBE_STEP) + 3):
            if is_taken(self._route.at(probe * _PROBE_STEP), self._box):
                return probe * _PROBE_STEP
        return math.inf


class _Recorded:
    def __init__(self, recording: Floats) -> None:
        self._times = recording[:, 0].tolist()
        self._poses = np.column_stack([recording[:, 1:3], np.unwrap(recording[:, 3])]).tolist()

    def move(self, time: float, is_taken: IsTaken) -> Pose | None:
        if not self._times[0] <= time <= self._times[-1]:
            return None
        after = bisect_right(self._times, time)
        if after == len(self._times):
            return Pose(*self._poses[-1])
        share = (time - self._times[after - 1]) / (self._times[after] - self._times[after - 1])
        return Pose(*(a + share * (b - a) for a, b in zip(self._poses[after - 1], self._poses[after], strict=True)))
