"""Where on a route to stop, so as to keep clear of everything that moves, both on the way and standing there."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from autopilot.comfort import Limits
from autopilot.lanes import Lanes
from autopilot.perception.scene import Mover
from autopilot.planning.route import STEP, Route
from autopilot.prediction import TIME_STEP, predict
from autopilot.sweeps import Body, Run, worst_encounter

MOVER_ROOM = 0.15  # m kept from moving things, on top of the margin
ROOM_TO_GO_AGAIN = 0.15  # m more before it stops giving way, so that it does not dither
ALL_BUT_TOUCHING = 0.1  # m
NARROW_ESCAPE = 0.2  # share of the usual time in hand
WORTH_STOPPING = 0.9  # share of the risk of driving on that a stop must get below
STOP_STEP = 0.4  # m between the stops that are tried


class Risk(NamedTuple):
    """How far the best stop falls short, by ever stricter standards. Less is better, in this order."""

    contact: float = 0.0
    margin: float = 0.0
    comfort: float = 0.0  # with room and time in hand


NO_RISK = Risk()


class Choice(NamedTuple):
    stop: float
    risk: Risk = NO_RISK
    gives_way_to: Mover | None = None  # None if it need not stop any sooner


class Encounters:
    def __init__(self, body: Body, margin: float, limits: Limits, lanes: Lanes) -> None:
        self._body, self._margin, self._limits, self._lanes = body, margin, limits, lanes
        self._giving_way = False

    def warm_up(self) -> None:
        run = self._run(0.0, 0.0, 1.0)
        worst_encounter(np.zeros((1, 4)), np.zeros(1), self._body, run, 0.0, np.zeros((0, 2, 6)), 0.0)

    def choose(
        self, movers: tuple[Mover, ...], route: Route, station: float, speed: float, limit: float, furthest: float
    ) -> Choice:
        """The furthest stop that is safe or, if none is, the least unsafe."""
        was_giving_way, self._giving_way = self._giving_way, False
        if not movers:
            return Choice(furthest)
        soonest = station + speed**2 / (2 * self._limits.hardest_braking)
        sooner = [*np.arange(furthest - STOP_STEP, soonest, -STOP_STEP).tolist(), min(soonest, furthest)]
        ahead = slice(route.index(station), route.index(max(furthest, soonest)) + 2)
        origin, seen_from = float(route.stations[ahead.start]), route.poses[ahead.start, :2].tolist()
        run = self._run(max(station - origin, 0.0), speed, limit)
        trial = partial(worst_encounter, route.poses[ahead], route.speeds[ahead], self._body, run)

        def safest(caution: float, wanted: float) -> tuple[float, float, int]:
            """The risk, the stop, and the mover that is in the way of the furthest stop."""
            boxes = predict(movers, self._lanes, seen_from, caution)
            risk, culprit = trial(furthest - origin, boxes, wanted)
            least, best = risk * WORTH_STOPPING, furthest
            for stop in sooner:
                if least and (risk := trial(stop - origin, boxes, wanted)[0]) < least:
                    least, best = risk, stop
            return least, best, culprit

        comfort, stop, culprit = safest(1.0, self._margin + MOVER_ROOM + ROOM_TO_GO_AGAIN * was_giving_way)
        margin = contact = 0.0
        if comfort:  # a narrow escape is better than standing to be hit
            margin, escape, _ = safest(NARROW_ESCAPE, self._margin)
            if margin:
                least = ALL_BUT_TOUCHING + ROOM_TO_GO_AGAIN * was_giving_way  # a dash that is half made is the worst
                contact, escape, _ = safest(NARROW_ESCAPE, min(least, self._margin))
            stop = stop if contact else escape
        self._giving_way = stop != furthest
        return Choice(stop, Risk(contact, margin, comfort), movers[culprit] if self._giving_way else None)

    def _run(self, at: float, speed: float, limit: float) -> Run:
        limits = self._limits
        rates = (float(limits.acceleration), float(limits.braking), float(limits.hardest_braking))
        return Run(float(at), float(speed), float(limit), *rates, STEP, TIME_STEP)
