"""Someone who stands by the road may step into it."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from autopilot.comfort import Limits
from autopilot.perception.scene import Scene
from autopilot.planning.route import STEP
from autopilot.sweeps import Body
from worlds.geometry.plane import Floats

WALK = 1.6  # m/s
SETTING_OFF = 0.5  # s that it takes to get up to that
NOTICED_IN = 0.8  # s from a first step until it is known to be one
ELBOW_ROOM = 0.7  # m from the middle of a person
SLOWEST_PAST = 1.2  # m/s
A_STEP_AWAY = 3.0  # m from the middle of the route, within which there is no time to make sure that someone is walking
FIRST_STEP = (0.4, 1.0)  # m nearer the route than a person's middle, and at most from it, that new echoes mean a step
FIGURES_LAST = 1.0  # s; one who sets off is lost as a figure before being known as a mover
ACROSS_THE_ROAD = 8.0  # m
ROOM_TO_CROSS = 1.2  # m before or behind the vehicle


class Bystanders:
    def __init__(self, body: Body) -> None:
        self._body = body
        self._lately: deque[tuple[float, Floats]] = deque()

    def first_step(self, now: float, scene: Scene, poses: Floats) -> float:
        """Metres along `poses` to where the nose would meet someone who has just set off; infinite if nobody has."""
        self._lately.append((now, scene.figures))
        while now - self._lately[0][0] > FIGURES_LAST:
            self._lately.popleft()
        noses, soonest = _noses(poses, self._body), math.inf
        for figure in np.unique(np.concatenate([figures for _, figures in self._lately]), axis=0):
            distances = np.hypot(*(noses - figure).T)
            if not (abreast := int(distances.argmin())) or distances[abreast] > A_STEP_AWAY:
                continue
            echoes = scene.unproven[np.hypot(*(scene.unproven - figure).T) < FIRST_STEP[1]]
            if np.count_nonzero(np.hypot(*(echoes - noses[abreast]).T) < distances[abreast] - FIRST_STEP[0]) > 1:
                soonest = min(soonest, abreast * STEP - ELBOW_ROOM)
        return soonest


def speed_past(figures: Floats, poses: Floats, body: Body, limits: Limits) -> float:
    """The speed to have now, so as to pass each figure slowly enough to be at rest before it could step in the way.

    `poses` are rows of (x, y, cos, sin) along the route, from where the vehicle is.
    """
    fastest = math.inf
    noses = _noses(poses, body)
    for figure in figures:
        distances = np.hypot(*(noses - figure).T)
        if not (abreast := int(distances.argmin())):
            continue
        steps_in = SETTING_OFF + (distances[abreast] - body.half_width - ELBOW_ROOM) / WALK
        reacting = NOTICED_IN + limits.delay
        speed = max((steps_in - reacting) * limits.hardest_braking, SLOWEST_PAST)
        stopping = speed * reacting + speed**2 / (2 * limits.hardest_braking)
        fastest = min(fastest, math.sqrt(speed**2 + 2 * limits.braking * max(abreast * STEP - stopping, 0.0)))
    return fastest


def clear_of_crossings(figures: Floats, poses: Floats, road: Floats, body: Body, stop: float) -> float:
    """The furthest place to wait, up to `stop`, that leaves every figure its way straight across the road.

    Both are in metres along `poses`. `road` is its direction.
    """
    crossings = []
    for figure in figures:
        abreast = int(np.abs((poses[:, :2] - figure) @ road).argmin())
        if 0 < abreast < len(poses) - 1 and math.dist(poses[abreast, :2], figure) < ACROSS_THE_ROAD:
            crossings.append(abreast * STEP)
    for crossing in sorted(crossings, reverse=True):
        if abs(crossing - stop - body.middle) < body.half_length + ROOM_TO_CROSS:
            stop = crossing - body.middle - body.half_length - ROOM_TO_CROSS
    return stop


def _noses(poses: Floats, body: Body) -> Floats:
    return poses[:, :2] + (body.middle + body.half_length) * poses[:, 2:]
