"""Path generators for a goal that is due at a time: chains of shifts from the vehicle to the goal, beside a line."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from planner.motion.candidates import Proposal
from planner.motion.cycle import Cycle
from planner.motion.paths.frenet import shifted
from planner.motion.paths.labelling import WIDEST_OFFSET
from planner.motion.records import SPACING, Records
from worlds.geometry.plane import Floats
from worlds.scenario import GoalState

_OFFSETS = np.arange(-WIDEST_OFFSET, WIDEST_OFFSET, 0.25)
_PEAK_BEND, _PEAK_TWIST = 5.774, 60.0  # of a unit quintic's second and third derivatives
_GENTLE = 0.5  # share of the cornering limit
_SLOWEST = 2.0  # m/s that a shift is laid out for
_LEAST_SHIFT = 0.3  # m
_INTO_THE_GOAL = 0.6  # m from its side
_WAITS = (0.0, 0.33, 0.66, 1.0)  # shares of the spare road before a change of lane


def holds_along(state: GoalState, samples: Records, centre: float, offsets: Floats) -> NDArray[np.bool_]:
    """By sample and offset to its left, whether the goal's place and heading hold."""
    cos, sin = samples["cos"][:, None], samples["sin"][:, None]
    x = samples["x"][:, None] + centre * cos - offsets * sin
    y = samples["y"][:, None] + centre * sin + offsets * cos
    holds = np.ones(x.shape, bool)
    if state.heading is not None:
        middle, half = sum(state.heading) / 2, (state.heading[1] - state.heading[0]) / 2
        holds &= np.cos(samples["heading"][:, None] - middle) >= math.cos(min(half, math.pi))
    if state.region is not None:
        west, south, east, north = state.region.bounds
        holds &= (x >= west) & (x <= east) & (y >= south) & (y <= north)
        holds[holds] = shapely.intersects_xy(state.region, x[holds], y[holds])
    return holds


class GoalPaths:
    """Beside one reference line."""

    def __init__(self, cycle: Cycle, goals: Sequence[GoalState], centre: float, seconds: float) -> None:
        assert cycle.lateral is not None
        self.cycle, self._start = cycle, cycle.lateral
        line = cycle.course.line[max(int(cycle.station / SPACING), 0) : int(cycle.end / SPACING) + 1]
        self._width = float(line["width"][0])
        self._own_lane = self._width * round(self._start.offset / self._width)
        rows = line[:: max(len(line) // 100, 1)] if all(_is_long(state) for state in goals) else line
        holds = np.any([holds_along(state, rows, centre, _OFFSETS) for state in goals], axis=0)
        if not holds.any():  # a path that is in the middle of a shift may still have the heading
            holds = np.any([holds_along(GoalState(state.region), rows, centre, _OFFSETS) for state in goals], axis=0)
        self.reaches_goal = bool(holds.any())
        if not self.reaches_goal:
            return
        shares = holds.sum(axis=0) / holds.sum(axis=0).max()
        self._offsets = _OFFSETS[shares > 0.3]
        first, last = rows["along"][holds[:, shares > 0.3].any(axis=1)][[0, -1]].tolist()
        self._due = min(max(cycle.station + cycle.speed * seconds / 2, first), last)  # where it is in the goal's lane
        self._last = last
        self._cruise = (self._due - cycle.station) / seconds

    def direct(self) -> Iterator[Proposal]:
        """Into the goal's lane at once and, if that is another lane, later on."""
        target = self._in_the_goal(self._own_lane)
        length = self._length(target - self._start.offset, self.cycle.speed)
        spare = self._due - self._start.station - length
        yield self._through([(self._start.station + min(length, max(length + spare, length / 2)), target)])
        if abs(target - self._own_lane) > self._width / 2:
            length = self._length(target - self._own_lane, max(self._cruise, self.cycle.speed / 2))
            for share in _WAITS[1:] if spare > length / 4 else ():
                begins = self._start.station + share * (self._due - self._start.station - length)
                yield self._through([(begins, self._own_lane), (begins + length, target)])

    def drawn(self, random: np.random.Generator) -> Proposal:
        """To a random place in the goal, by way of up to two others in this lane or those beside it."""
        station, offset = self._start.station, self._start.offset
        knots: list[tuple[float, float]] = []
        target = self._in_the_goal(self._own_lane) if random.random() < 0.5 else float(random.choice(self._offsets))
        due = self._due if random.random() < 0.5 else random.uniform(self._due, self._last)
        span = max(due - station, self._length(target - offset, self.cycle.speed) / 2) * random.uniform(0.7, 1.3)
        stops = int(random.integers(3))
        for number, share in enumerate(
            np.sort(np.r_[random.random(stops), random.random() ** (1 / (1 + stops))]).tolist()
        ):
            lane = random.choice([self._own_lane, target]) + self._width * random.choice([0, 0, 1, -1])
            onto = target if number == stops else lane + random.choice([0, 1]) * random.uniform(-1, 1) * self._width / 2
            speed = self.cycle.speed + share * (self._cruise - self.cycle.speed) if knots else self.cycle.speed
            length = self._length(onto - offset, speed) * math.exp(random.uniform(-0.9, 0.3))
            begins = self._start.station + share * span - length
            if begins > station + length / 4 and (knots or random.random() < 0.6):
                knots.append((station := begins, offset))
            knots.append((station := station + length, offset := onto))
        return self._through(knots)

    def _in_the_goal(self, near: float) -> float:
        """The offset nearest another that is well inside the goal: the middle of a lane, if there is one."""
        offsets = self._offsets
        if offsets[-1] - offsets[0] < 2 * _INTO_THE_GOAL:
            return float(offsets.mean())
        middles = self._width * np.unique(np.round(offsets / self._width))
        inside = np.clip(middles, offsets[0] + _INTO_THE_GOAL, offsets[-1] - _INTO_THE_GOAL)
        return float(inside[(np.abs(inside - near) + 10 * np.abs(inside - middles)).argmin()])

    def _length(self, across: float, speed: float) -> float:
        limits, across, speed = self.cycle.limits, max(abs(across), _LEAST_SHIFT), max(speed, _SLOWEST)
        return max(
            speed * math.sqrt(_PEAK_BEND * across / (_GENTLE * limits.cornering)),
            (_PEAK_TWIST * across * speed / limits.steering_rate) ** (1 / 3),
            math.sqrt(_PEAK_BEND * across / limits.lock),
        )

    def _through(self, knots: list[tuple[float, float]]) -> Proposal:
        line, end = self.cycle.course.line, self.cycle.end
        rows = np.array([*knots, (max(end, knots[-1][0] + SPACING), knots[-1][1])])
        path = shifted(line, self._start, rows)
        return Proposal(path[: max(int((end - self._start.station) / SPACING), 2)], "lane")


def _is_long(state: GoalState) -> bool:
    """Whether a coarse look along the line cannot miss it."""
    return state.region is None or state.region.length > 8 * WIDEST_OFFSET
