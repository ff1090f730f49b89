"""An oncoming car that has gone out of sight is still coming, long after perception has given it up."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from autopilot.perception.scene import Mover, Scene
from planner.motion.records import TIME_STEP, Records
from worlds.geometry.plane import Pose

REMEMBERED_FOR = 12.0  # s
_SAME_CAR = 8.0  # m between where it is expected and a road user that is tracked
_MOVING = 1.0  # m/s


class _Sighting(NamedTuple):
    time: float
    mover: Mover
    boxes: Records  # as it was then foreseen


class LostCars:
    def __init__(self) -> None:
        self._last: dict[int, _Sighting] = {}

    def note(self, now: float, movers: tuple[Mover, ...], boxes: Records, own: Pose) -> None:
        """For the movers that are tracked, and their predictions."""
        for mover, foreseen in zip(movers, boxes, strict=False):
            if mover.kind == "car" and mover.speed > _MOVING and math.cos(mover.pose.heading - own.heading) < 0:
                self._last[mover.identity] = _Sighting(now, mover, foreseen)
            else:
                self._last.pop(mover.identity, None)

    def still_coming(self, now: float, scene: Scene, own: Pose) -> tuple[Mover, ...]:
        """Each is forgotten once it is found again, has gone by, or is seen not to be where it should."""
        tracked, found = {mover.identity for mover in scene.movers}, []
        for identity, (then, mover, boxes) in list(self._last.items()):
            if identity in tracked:
                continue
            x, y, cos, sin, _, _, speed = boxes[round(min(now - then, REMEMBERED_FOR) / TIME_STEP)].tolist()
            place = np.array([[x, y]])
            is_found = any(math.dist((x, y), other.pose[:2]) < _SAME_CAR for other in scene.movers)
            if is_found or now - then > REMEMBERED_FOR or own.to_local(place)[0, 0] < 0 or scene.is_empty(place)[0]:
                del self._last[identity]
            else:
                pose, velocity = Pose(x, y, math.atan2(sin, cos)), speed * np.array([cos, sin])
                found.append(replace(mover, pose=pose, velocity=velocity, acceleration=0.0))
        return tuple(found)
