"""Sets the speed search up for one path, and has the rulebook judge what it finds."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from autopilot.foresight.goal_paths import holds_along
from autopilot.foresight.occupancy import CELL, occupy
from autopilot.foresight.outlook import Outlook
from autopilot.foresight.speed_search import GATE, GOAL, MOTIONS, NODE, STATION, STEPS_A_LAYER, Search, search_speeds
from autopilot.foresight.task import Task
from autopilot.foresight.tracks import track_along
from planner.motion.candidates import Way
from planner.motion.cycle import Cycle
from planner.motion.judging import judge
from planner.motion.paths.labelling import Pricing, price_of
from planner.motion.records import (
    BYSTANDER,
    CROSSING,
    FAR,
    FREE,
    HIDDEN_TRAFFIC,
    MOMENT,
    SPACING,
    TIME_STEP,
    UNSEEN_ROAD,
    Ints,
    Records,
)
from planner.motion.situation import Course
from planner.motion.style import Limits
from planner.records import DIRECTION
from worlds.compiled.jit import kernel
from worlds.geometry.plane import Floats
from worlds.maps.lanemap import StopLine

_AIMS = np.array([-1.0, -0.55, -0.25, -0.1, 0.0, 0.12, 0.4, 1.0])  # shares of the braking and of the acceleration
_INTO_SPEEDS = 0.02  # m/s from the ends of a goal's window
_RED_SOONER = 0.15  # s by which a red light is taken to begin sooner and end later
_CAUTIONS = (BYSTANDER, HIDDEN_TRAFFIC, UNSEEN_ROAD)
_MOST_GOALS = 62  # that have a bit each


class Beam(NamedTuple):
    """How many stations and how many speeds the search tells apart at each moment."""

    stations: int
    speeds: int


@dataclass(frozen=True, eq=False)
class Arrival:
    """A path with speeds that keep the hard limits and meet the goal."""

    course: Course
    way: Way
    profile: Floats  # rows of (t, metres, speed)
    word: Records
    cost: float  # the search's own
    unsafety: tuple[float, ...]
    comfort: float
    strays: bool  # into a place that has a price, whatever the speed
    contact_in: float  # s until it touches someone, which it does only where the traffic is predicted
    pressed_in: float  # s until anyone is inside the margin, even one that follows
    harm = inside = miss = 0.0  # as a candidate's, so that the two are ranked alike

    def track(self) -> Floats:
        return track_along(self.way.proposal.samples, self.profile, parts=3)


def red_phases(line: StopLine, first: float, last: float) -> Iterator[tuple[float, float]]:
    """When a light begins and ends being red, for each time that it is so between two others."""
    period = sum(phase.seconds for phase in line.light)
    time = period * math.floor(first / period)
    phases = (phase for _ in range(math.ceil((last - time) / period)) for phase in line.light)
    for colour, alike in groupby(phases, key=lambda phase: phase.colour):
        begins, time = time, time + sum(phase.seconds for phase in alike)
        if colour == "red" and time + _RED_SOONER > first and begins < last:
            yield begins - _RED_SOONER, time + _RED_SOONER


def farthest(speed: float, seconds: Floats, limits: Limits) -> Floats:
    pushed = np.minimum(max(limits.speed - speed, 0.0) / limits.acceleration, seconds)
    return speed * seconds + limits.acceleration * pushed * (seconds - pushed / 2)


class ArrivalSpeeds:
    """From one moment to the goal's deadline."""

    def __init__(self, task: Task, outlook: Outlook, now: float) -> None:
        self._task, self._outlook, self._now, self._times = task, outlook, now, outlook.times
        self._states = task.goals[:_MOST_GOALS]
        ticks = (now + self._times) / task.clock if task.clock else np.zeros(len(self._times))
        self._looked_at = (np.abs(ticks - np.round(ticks)) < 1e-6).astype(np.int64)
        self.traffic = outlook.as_judged()

    def along(self, cycle: Cycle, way: Way, limits: Limits, beam: Beam, ceiling: float) -> Arrival | None:
        """None if there are no such speeds, or they cost more than the ceiling."""
        path = way.proposal.samples
        path = path[path["along"] <= way.obstruction]
        holds = [holds_along(state, path, self._task.mission.goal.centre, np.zeros(1))[:, 0] for state in self._states]
        holds = [_inside(each, self._task.in_hand) for each in holds]
        if not any(each.any() for each in holds):
            return None
        path = path[: np.flatnonzero(np.any(holds, axis=0))[-1] + 2]
        stations, prices = _stations(cycle, way, path, limits, self._task)
        stations["goals"][:-1] = sum(each[: len(path) - 1].astype(np.int64) << bit for bit, each in enumerate(holds))
        crossings = self._crossings(cycle, way)
        step, traffic, risks = self._outlook
        cells = np.empty((len(self._times), len(path)), CELL)
        occupy(path, traffic, step, farthest(cycle.speed, self._times + step, limits), limits, cells)
        search = Search(
            stations=stations,
            cells=cells,
            risks=risks,
            prices=prices,
            gates=_gates(cycle.rules.pricing, crossings),
            goals=self._goals(path, holds),
            looked_at=self._looked_at,
            aims=np.where(_AIMS < 0, limits.braking, limits.acceleration) * _AIMS,
            step=step,
            speed=float(cycle.speed),
            acceleration=float(cycle.acceleration),
            power=self._task.power,
            ceiling=ceiling,
        )
        width, profile = beam.stations * beam.speeds, np.empty((len(self._times), 2))
        layers = np.empty((math.ceil((len(self._times) - 1) / STEPS_A_LAYER) + 1, width), NODE)
        children = np.empty(width * (len(_AIMS) + 1) + 2, NODE)
        size, cost = search_speeds(search, limits, beam.speeds, layers, children, profile)
        if not size:
            return None
        rows = np.column_stack([self._times[:size], profile[:size]])
        rules, ticks = cycle.rules, np.zeros(len(cycle.rules.book.classes) + 1, np.int64)
        scoring, moments = way.scoring._replace(crossings=crossings, standing=0.0), moments_of(path, rows)
        letters, comfort = judge(path, moments, scoring, self.traffic, cycle.limits, rules.scratch, ticks)
        met = cells[np.arange(size), np.searchsorted(path["along"], rows[:, 1], "right") - 1]
        return Arrival(
            course=cycle.course,
            way=way,
            profile=rows + np.array([self._now, 0, 0]),
            word=rules.scratch[:letters].copy(),
            cost=cost + way.comfort,
            unsafety=rules.book.unsafety(ticks[:-1].tolist()),
            comfort=comfort + way.comfort,
            strays=bool(prices[stations["place"][stations["along"] <= rows[-1, 1]]].min(axis=1).any()),
            contact_in=float(rows[met["spare"] < -limits.margin, 0].min(initial=math.inf)),
            pressed_in=float(rows[np.minimum(met["spare"], met["behind"]) < 0, 0].min(initial=math.inf)),
        )

    def _goals(self, path: Records, holds: list[NDArray[np.bool_]]) -> Records:
        goals = np.zeros(len(holds), GOAL)
        for goal, state, inside in zip(goals, self._states, map(np.flatnonzero, holds), strict=True):
            goal["earliest"], goal["latest"] = np.array(state.time or (0.0, self._task.deadline)) - self._now
            slowest, fastest = state.speed or (0.0, FAR)
            inset = min(max(_INTO_SPEEDS, self._task.in_hand), (fastest - slowest) / 4)
            goal["slowest"], goal["fastest"] = slowest + inset * (slowest > 0), fastest - inset
            goal["first"], goal["last"] = path["along"][[inside[0], inside[-1] + 1]] if len(inside) else (FAR, FAR)
        return goals

    def _crossings(self, cycle: Cycle, way: Way) -> Records:
        """A row for each sign, and for each time that a light is red."""
        if not self._outlook.is_certain:
            return way.scoring.crossings
        rows, now = [], self._now
        for number, (along, _, _, bit, is_sign) in zip(way.signals, way.scoring.crossings.tolist(), strict=True):
            line = cycle.situation.signals[number].line
            phases = [(now, FAR)] if is_sign else red_phases(line, now, self._task.deadline)
            rows += [(along, begins - now, ends - now, bit, is_sign) for begins, ends in phases]
        return np.array(rows, CROSSING)


def moments_of(path: Records, rows: Floats) -> Records:
    """Rows of (seconds from now, metres, speed), at the motion planner's own time steps."""
    times, along, speeds = rows.T
    moments = np.zeros(math.ceil(times[-1] / TIME_STEP - 1e-6) + 1, MOMENT)
    moments["time"] = at = np.minimum(TIME_STEP * np.arange(len(moments)), times[-1])
    moments["along"], moments["speed"] = np.interp(at, times, along), np.interp(at, times, speeds)
    moments["acceleration"] = np.interp(at, times, np.gradient(speeds, times))
    moments["sample"], moments["cause"] = np.searchsorted(path["along"], moments["along"], "right") - 1, FREE
    return moments


def _inside(holds: NDArray[np.bool_], metres: float) -> NDArray[np.bool_]:
    """For each sample, whether a goal holds from there to the next, and so many metres more each way if it can."""
    holds = holds[:-1] & holds[1:]
    inside = np.flatnonzero(holds)
    if inset := min(round(metres / SPACING), (len(inside) - 1) // 2) if len(inside) else 0:
        holds[inside[:inset] if inside[0] else []] = holds[inside[-inset:]] = False
    return holds


def _stations(cycle: Cycle, way: Way, path: Records, limits: Limits, task: Task) -> tuple[Records, Floats]:
    """The samples as the search reads them, and its table of prices."""
    stations, places = np.zeros(len(path), STATION), way.scoring.places
    stations["along"], stations["limit"] = path["along"], np.minimum(path["limit"], FAR)
    stations["curvature"] = curvature = path["curvature"]
    twist = np.abs(np.gradient(curvature)) / np.maximum(np.gradient(path["along"]), SPACING / 2)
    steerable = limits.steering_rate * (1 + (task.wheelbase * curvature) ** 2) / np.maximum(twist, 1e-9)
    squared = np.minimum(limits.cornering / np.maximum(np.abs(curvature), 1e-9), steerable**2)
    # As on an urgent way, the utmost gives up the caps for what may be hidden, and never those for a bystander.
    heeded = np.isin(way.causes[: len(path)], (BYSTANDER,) if limits is task.utmost else _CAUTIONS)
    careful = np.flatnonzero(heeded)
    braked = cycle.speed**2 - limits.braking * (path["along"][careful] - cycle.speed)  # it cannot slow at once
    squared[careful] = np.minimum(squared[careful], np.maximum(way.caps[careful] ** 2, braked))
    run_up = 2 * limits.braking * path["along"]  # so that a profile which cannot slow in time is dropped at once
    stations["cap"] = np.sqrt(np.minimum.accumulate((squared + run_up)[::-1])[::-1] - run_up)
    stations["place"] = np.searchsorted(np.cumsum(places["length"][:-1]), path["along"] + SPACING / 2)
    prices, tolls = np.empty((len(places), 1 << len(MOTIONS))), np.empty(len(places))
    bits = np.array([getattr(cycle.rules.bits, name) for name in MOTIONS], np.int64)
    price_places(
        cycle.rules.pricing, places["label"].astype(np.int64), places["crossed"].astype(np.int64), bits, prices, tolls
    )
    stations["toll"] = np.cumsum(tolls)[stations["place"]]
    return stations, prices


def _gates(pricing: Pricing, crossings: Records) -> Records:
    gates, tolls = np.zeros(len(crossings), GATE), np.empty(len(crossings))
    labels, bits = np.full(len(crossings), DIRECTION), crossings["bit"].copy()
    price_places(pricing, labels, bits, np.zeros(0, np.int64), np.empty((len(crossings), 0)), tolls)
    for name in ("along", "begins", "ends", "is_sign"):
        gates[name] = crossings[name]
    gates["price"] = tolls
    return gates


@kernel
def price_places(pricing: Pricing, labels: Ints, crossed: Ints, bits: Ints, prices: Floats, tolls: Floats) -> None:
    """For each place, a second there with each set of the bits, and what is crossed on entering it."""
    for place in range(len(labels)):
        tolls[place] = price_of(pricing, DIRECTION, DIRECTION, crossed[place]) if crossed[place] else 0.0
        for column in range(prices.shape[1]):
            label = labels[place]
            for number in range(len(bits)):
                label |= bits[number] if column >> number & 1 else 0
            prices[place, column] = price_of(pricing, DIRECTION, label, 0)
