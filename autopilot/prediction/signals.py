"""Which stop lines bind the vehicle now."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import shapely

from planner.motion.situation import Signal
from planner.rules.propositions import STOP_SIGN_REACH
from worlds.geometry.plane import Pose
from worlds.maps.lanemap import Colour, StopLine

AMBER = 3.0  # s for which a light is taken to stay amber
_HALT = 0.4  # s at rest that make a stop
_LEFT_BEHIND = 15.0  # m from a sign, after which it binds again


class Signals:
    def __init__(self, lines: Sequence[StopLine], front: float, reach: float) -> None:
        self._lines, self._front, self._reach = lines, front, reach
        self._shapes = np.array([shapely.LineString(line.line) for line in lines], object)
        self._amber_since: dict[int, float] = {}
        self._stopped_at: set[int] = set()
        self._standing_since = math.inf

    def binding(self, now: float, pose: Pose, standing: bool, colours: Sequence[Colour | None]) -> tuple[Signal, ...]:
        """A light that says nothing is red."""
        if not self._lines:
            return ()
        self._standing_since = min(self._standing_since, now) if standing else math.inf
        self._amber_since = {n: self._amber_since.get(n, now) for n, colour in enumerate(colours) if colour == "amber"}
        distances = shapely.distance(self._shapes, shapely.Point(pose.driven(0.0, self._front)[:2]))
        self._stopped_at = {number for number in self._stopped_at if distances[number] < _LEFT_BEHIND}
        if now - self._standing_since >= _HALT:
            self._stopped_at.update(np.flatnonzero(distances < STOP_SIGN_REACH - 0.3).tolist())
        signals = []
        for number in np.flatnonzero(distances < self._reach).tolist():
            line = self._lines[number]
            if colours[number] != "green" if line.light else number not in self._stopped_at:
                signals.append(Signal(line, max(self._amber_since.get(number, -AMBER) + AMBER - now, 0.0)))
        return tuple(signals)
