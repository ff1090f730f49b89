"""What the speed search is told of the traffic: its future, and how far that can be trusted."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from autopilot.foresight.task import Future
from planner.motion.records import BOX, ROAD_USER, STEPS, TIME_STEP, Traffic
from worlds.geometry.plane import Floats

_STEP = 0.1  # s, at most
# The comfort that a second of contact costs now, the seconds in which that falls e times, and the least that it costs.
_CONTACT, _FADES_IN, _FAR_CONTACT = 3e4, 0.9, 3.0
_WANDER = 0.1  # m that a road user may stray to each side within a second, on top of its berth
_FOLLOWERS_SHARE = 0.3  # as one that follows will most likely brake


class Outlook(NamedTuple):
    step: float  # s; the last step is at the goal's deadline
    traffic: Traffic  # with a box for each of these steps
    risks: Floats  # by step, the price of contact with one that does not follow the vehicle and with one that does

    @property
    def is_certain(self) -> bool:
        """Then the lights' cycles are known too."""
        return bool(self.risks[0, 0] == math.inf)

    @property
    def times(self) -> Floats:
        return self.step * np.arange(len(self.risks), dtype=np.float64)

    def as_judged(self) -> Traffic:
        """At the motion planner's own time steps."""
        steps = np.minimum(np.round(TIME_STEP * np.arange(STEPS) / self.step).astype(int), len(self.risks) - 1)
        return Traffic(self.traffic.users, np.ascontiguousarray(self.traffic.boxes[:, steps]))


def _steps(seconds: float) -> tuple[float, int]:
    count = max(math.ceil(seconds / _STEP - 1e-6), 1)
    return seconds / count, count + 1


def known(future: Future, seconds: float) -> Outlook:
    """No contact is allowed at any price."""
    step, steps = _steps(seconds)
    boxes = future.boxes(step, steps)
    return Outlook(step, Traffic(np.zeros(len(boxes), ROAD_USER), boxes), np.full((steps, 2), math.inf))


def predicted(traffic: Traffic, seconds: float) -> Outlook:
    """Contact has a price, which falls with the time to it: there is then no need to dodge what may never happen."""
    step, steps = _steps(seconds)
    times = step * np.arange(steps)
    before = np.minimum((times / TIME_STEP).astype(int), STEPS - 2)
    shares, boxes = times / TIME_STEP - before, np.empty((len(traffic.users), steps), BOX)
    for name in BOX.names or ():
        first, last = traffic.boxes[name][:, before], traffic.boxes[name][:, before + 1]
        boxes[name] = first + shares * (last - first)
    boxes["half_width"] += np.outer(traffic.users["berth"] + _WANDER * traffic.users["doubt"], np.minimum(times, 1.0))
    boxes["x"][:, shares > 1] = math.nan
    risks = np.outer(_CONTACT * np.exp(-times / _FADES_IN) + _FAR_CONTACT, (1.0, _FOLLOWERS_SHARE))
    return Outlook(step, Traffic(traffic.users, boxes), risks)
