"""Whether the oncoming lane will stay clear for as long as an excursion into it takes."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from autopilot.comfort import Limits
from autopilot.lanes import SPACING
from autopilot.perception.points import nearest_within
from autopilot.perception.scene import Scene
from autopilot.planning.route import STEP, Excursion
from worlds.geometry.plane import Floats

UNSEEN_SPEED = 30 / 3.6  # m/s of whatever may come from beyond sight
HIDES_A_CAR = 4  # stations of the lane in a row
CLOSES_THE_LANE = 1.0  # m from a lane's middle, within which a standing thing lets no car by
SPOTS_TO_CLOSE = 4  # fewer may be what a passing car has left in the memory
OUT_OF_REACH = 3.0  # m short of the scanners' reach, where the view is as good as it can get
APPROACHING = 0.2  # m/s
DOWN_THE_LANE = 0.5  # cosine; anything more askew is crossing the lane
BEHIND = 2.5  # m past the nose at the entry, where a passing thing's tail is out of the way
SPARE_TO_GO, SPARE_TO_GO_ON = 2.0, 0.7  # s between being back in lane and an oncoming thing's arrival
SPARE_FOR_UNSEEN = 0.3  # s
LONGEST_WAIT = 20.0  # s for something that was seen coming and is now hidden
LOOK = 1.0  # s at rest. Where no vantage shows enough, it then edges on, able to stop for what comes into sight
MOST_OF_IT = 0.65  # share in sight, beyond which a look from over the line adds little
AT_THE_LINE = 0.2  # m short of it
NOTICED_IN = 0.4  # s from when a car comes into sight until it is known to be coming
CREEP = 0.6  # m/s, however little is in sight


class Approach(NamedTuple):
    """The vehicle, as it comes up to an excursion."""

    station: float
    standing: bool
    soonest: float  # the station at which firm braking would stop it
    in_good_time: bool  # it can still stop before the line in comfort
    enters_in: float  # s, if it does not stop
    leaves_in: float


class Oncoming(NamedTuple):
    kind: str
    passes_in: float  # s


def oncoming(excursion: Excursion, scene: Scene, enters_in: float, leaves_in: float) -> Oncoming | None:
    """Of the things seen that would be in the stretch between those times, the one that is last out of it."""
    lane, found = excursion.lane, []
    for mover in scene.movers:
        place = np.array(mover.pose[:2])
        index = min(int(np.hypot(*(lane[:, :2] - place).T).argmin()), len(lane) - 2)
        upstream = (lane[index + 1, :2] - lane[index, :2]) / SPACING
        east, north = place - lane[index, :2]
        distance = lane[index, 2] + east * upstream[0] + north * upstream[1]
        speed = -float(mover.velocity @ upstream)
        if abs(north * upstream[0] - east * upstream[1]) > excursion.half_width:
            continue
        facing = -(math.cos(mover.pose.heading) * upstream[0] + math.sin(mover.pose.heading) * upstream[1])
        may_speed_up = mover.kind == "car" and facing > DOWN_THE_LANE and mover.top_speed > APPROACHING
        if not may_speed_up and speed < max(APPROACHING, DOWN_THE_LANE * mover.speed):
            continue
        cruise = mover.top_speed * may_speed_up
        arrives_in = (distance - mover.length / 2 - excursion.span) / max(speed, cruise)
        passes_in = (distance + mover.length / 2 + BEHIND) / max(speed, cruise / 2)
        if arrives_in < leaves_in and passes_in > enters_in:
            found.append(Oncoming(mover.kind, passes_in))
    return max(found, key=lambda thing: thing.passes_in, default=None)


def sight(excursion: Excursion, scene: Scene, leaves_in: float) -> float:
    """The share that is in sight of the lane from which something at UNSEEN_SPEED could arrive in that time."""
    needed = excursion.span + UNSEEN_SPEED * leaves_in
    return min(_in_sight(excursion.lane, scene, needed) / needed, 1.0)


def speed_by_sight(excursion: Excursion, scene: Scene, nose: Floats, leaves_in: float, limits: Limits) -> float:
    """The greatest at which it can be at rest before something from beyond its sight, if it cannot be back by then."""
    onward = excursion.lane[int(np.hypot(*(excursion.lane[:, :2] - nose).T).argmin()) :]
    clear = max(_in_sight(onward, scene, excursion.span - onward[0, 2] + UNSEEN_SPEED * leaves_in) - SPACING, 0.0)
    # Solves for v: (v + UNSEEN_SPEED) × reacting + (v / 2 + UNSEEN_SPEED) × v / braking = clear.
    braked = (NOTICED_IN + limits.delay) * limits.hardest_braking
    speed = math.sqrt(UNSEEN_SPEED**2 + braked**2 + 2 * limits.hardest_braking * clear) - UNSEEN_SPEED - braked
    return max(speed, CREEP)


def _in_sight(lane: Floats, scene: Scene, needed: float) -> float:
    """Metres up a lane to the first place that could hide a car; infinite if there is none as near as `needed`."""
    watched = lane[: int(max(needed, 0.0) / SPACING) + HIDES_A_CAR + 1, :2]
    hidden = np.convolve(~scene.is_empty(watched), np.ones(HIDES_A_CAR), "valid") == HIDES_A_CAR
    if not hidden.any():
        return math.inf
    first = int(hidden.argmax())
    beside = watched[max(first - HIDES_A_CAR, 0) : first + HIDES_A_CAR]
    closed = np.count_nonzero(nearest_within(scene.solid, beside, CLOSES_THE_LANE) >= 0) >= SPOTS_TO_CLOSE
    edge = scene.frame.to_local(watched[first])
    if closed or any(math.dist(edge, view.origin[:2]) > view.reach - OUT_OF_REACH for view in scene.views):
        return math.inf
    return first * SPACING


class Hold(NamedTuple):
    why: str
    at: float | None = None  # the station to look from; None is well back in its own lane


class Gate:
    """Holds the vehicle out of the oncoming lane, and remembers why from one look to the next."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._awaited, self._passed_at = "", -math.inf
        self._waiting = False
        self._looking_since = math.inf
        self._looks = 0  # taken at rest: the first from the line, the second from just over it

    def hold(self, now: float, excursion: Excursion, scene: Scene, approach: Approach) -> Hold | None:
        spare = SPARE_TO_GO if self._waiting or approach.in_good_time else SPARE_TO_GO_ON
        thing = oncoming(excursion, scene, approach.enters_in, approach.leaves_in + spare)
        seen = 0.0 if thing else sight(excursion, scene, approach.leaves_in + SPARE_FOR_UNSEEN)
        if thing and now + thing.passes_in > self._passed_at:
            self._awaited, self._passed_at = thing.kind, now + min(thing.passes_in, LONGEST_WAIT)
        elif seen >= 1:  # until then, one that has gone out of sight is still coming
            self._passed_at = -math.inf
        self._waiting = bool(thing) or now + approach.enters_in < self._passed_at
        if self._waiting:
            self._looks, self._looking_since = 0, math.inf
            kind, passes_in = thing or (self._awaited, self._passed_at - now)
            return Hold(f"waiting for oncoming {kind}, {math.ceil(passes_in)} s")
        return self._look(now, excursion, approach, seen) if seen < 1 else None

    def _look(self, now: float, excursion: Excursion, approach: Approach, seen: float) -> Hold | None:
        if self._looks >= (1 if seen >= MOST_OF_IT else 2):
            return None
        vantage = excursion.commits if self._looks else max(excursion.enters - AT_THE_LINE, approach.soonest)
        if vantage > excursion.commits + STEP and not approach.standing:
            return None
        if approach.standing and approach.station > vantage - 2 * STEP:
            self._looking_since = min(self._looking_since, now)
        if now - self._looking_since > LOOK:
            self._looks, self._looking_since = self._looks + 1, math.inf
        return Hold("edging out to look", min(vantage, excursion.commits))
