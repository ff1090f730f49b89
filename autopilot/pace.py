"""The speed plan: along a route that is already chosen, when to go, slow, follow or wait."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from autopilot.bystanders import Bystanders, clear_of_crossings, speed_past
from autopilot.comfort import Limits
from autopilot.encounters import MOVER_ROOM, NO_RISK, ROOM_TO_GO_AGAIN, Encounters, Risk
from autopilot.lanes import Lanes
from autopilot.overtaking import AT_THE_LINE, Approach, Gate, oncoming, speed_by_sight
from autopilot.perception.scene import Scene
from autopilot.planning.route import STEP, Excursion, Route
from autopilot.prediction import TIME_STEP
from autopilot.sweeps import Body, first_too_close
from worlds.geometry.plane import Floats
from worlds.scenario import Vehicle

HORIZON = 20.0  # s of route at full speed that are looked at
SHORTEST_HORIZON = 40.0  # m
MARGIN_KEPT = 0.8  # share of the margin at which a standing thing is in the way
NO_CLOSER = 0.04  # m by which it may seem to near something that is already inside the margin
SHORT_OF_CONTACT = 0.2  # m
SHORT_OF_CROSSING = 1.0  # m
PULL_OUT = 2.3  # m sideways that it takes to pass a car
BRISK = 1.15  # times the usual braking; a stop set by that alone would slip forward at every look
ABOUT_TO_STAND = 0.5  # m/s
OVERRUN = 0.5  # m past where it commits, at which stopping is still better than going on
BLIND = 1.2  # m in front of the bumper that corner scanners need not cover
BEFORE_THE_LINE = 1.3  # m; room for a new plan to pull out further
FOLLOWING_TIME = 1.0  # s, on top of the distance that it takes to pull out
CLOSING_TIME = 2.0  # s in which a gap to the leader is made up
SAME_WAY = 0.7  # cosine
STANDING = 0.05  # m/s


@dataclass(frozen=True)
class Pace:
    stop: float  # the station at which to be at rest
    why: str = ""  # for that stop; none at the route's end
    limit: float = math.inf  # m/s
    following: str = ""  # the kind of thing that sets the limit
    obstructed: bool = False  # waiting will not help, unless something that stands moves off
    caught_in: Excursion | None = None  # it is too late to keep out of this, and something is coming
    risk: Risk = NO_RISK
    caution: str = ""  # why the limit is set, if it is not for a leader


class Pacer:
    def __init__(self, vehicle: Vehicle, limits: Limits, lanes: Lanes) -> None:
        self._vehicle, self._limits, self._lanes = vehicle, limits, lanes
        half_length = max(vehicle.length, STEP) / 2
        self._body = Body(float(vehicle.front - vehicle.length / 2), float(half_length), vehicle.width / 2)
        self._horizon = max(HORIZON * vehicle.speed, SHORTEST_HORIZON)
        # Two arcs would do it in twice this; the body needs only to have turned away by then.
        self._stand_off = math.sqrt(2 * 1.4 * vehicle.turning_radius * PULL_OUT)
        self._gate, self._bystanders = Gate(), Bystanders(self._body)
        self._encounters = Encounters(self._body, vehicle.margin, limits, lanes)

    def warm_up(self) -> None:
        first_too_close(np.zeros((1, 4)), self._body, np.zeros((0, 2)), 0.0, 0.0)
        self._encounters.warm_up()

    def plan(self, now: float, route: Route, station: float, speed: float, scene: Scene, stuck: bool) -> Pace:
        """`station` and `speed` are as the next command will find them. `stuck` says that the route leads nowhere."""
        ahead = slice(route.index(station), route.index(station + self._horizon) + 1)
        pace = Pace(route.length)
        for stop in (
            self._for_standing(route, ahead, station, speed, scene),
            self._for_unseen(route, speed, station, scene),
        ):
            if stop and stop.stop < pace.stop:
                pace = stop
        if stuck and (excursion := self._next_excursion(route, station, speed)):
            pace = _sooner(pace, self._before(excursion, station, speed), "keeping to its own lane")
        pace = self._behind_leader(pace, route, ahead, station, speed, scene)
        pace = self._for_oncoming(pace, now, route, station, speed, scene)
        if (meets := station + self._bystanders.first_step(now, scene, route.poses[ahead])) < math.inf:
            pace = _sooner(pace, self._short_of(meets, SHORT_OF_CROSSING, station, speed), "giving way to a pedestrian")
        pace = self._for_movers(pace, route, station, speed, scene)
        pace = self._in_own_lane(pace, route, station, speed)
        if any(pace.risk):  # the stop was chosen for this speed, and a narrow escape cannot afford a lower one
            return replace(pace, caught_in=self._caught_in(route, station, speed, scene))
        past = speed_past(scene.figures, route.poses[ahead], self._body, self._limits)
        pace = self._slower(pace, past, "slowing for someone by the road")
        return self._slower(pace, self._by_sight(route, station, speed, scene), "edging on, able to stop")

    def rehearse(self, now: float, speed: float, scene: Scene, route: Route) -> Pace:
        """The pace that a route from the vehicle's present place would be given. Any thread may call it."""
        afresh = Pacer(self._vehicle, self._limits, self._lanes)
        return afresh.plan(now, route, speed * (self._limits.delay + TIME_STEP), speed, scene, stuck=False)

    def _slower(self, pace: Pace, limit: float, why: str) -> Pace:
        is_slower = limit < min(pace.limit, self._vehicle.speed)
        return replace(pace, limit=limit, following="", caution=why) if is_slower else pace

    def _by_sight(self, route: Route, station: float, speed: float, scene: Scene) -> float:
        for excursion in route.excursions:
            if excursion.enters <= station < excursion.leaves:
                x, y, cos, sin = route.poses[route.index(station)]
                nose = np.array([x + self._vehicle.front * cos, y + self._vehicle.front * sin])
                leaves_in = float(self._times(route, station, speed, excursion, math.inf)[1, -1])
                return speed_by_sight(excursion, scene, nose, leaves_in, self._limits)
        return math.inf

    def _caught_in(self, route: Route, station: float, speed: float, scene: Scene) -> Excursion | None:
        soonest = self._reach(station, speed, self._limits.hardest_braking) - STEP
        for excursion in route.excursions:
            if excursion.commits < soonest and station < excursion.leaves:
                return excursion if oncoming(excursion, scene, 0.0, math.inf) else None
        return None

    def _reach(self, station: float, speed: float, braking: float) -> float:
        return station + speed**2 / (2 * braking)

    def _short_of(self, contact: float, by: float, station: float, speed: float) -> float:
        """A stop `by` short of a station, or as much of that as comfortable braking leaves."""
        return min(max(contact - by, self._reach(station, speed, BRISK * self._limits.braking)), contact)

    def _before(self, excursion: Excursion, station: float, speed: float) -> float:
        """Well back from the line if that is comfortable, and otherwise as little over it as can be."""
        well_back = self._short_of(excursion.enters - AT_THE_LINE, BEFORE_THE_LINE, station, speed)
        return min(
            max(well_back, excursion.earliest, self._reach(station, speed, self._limits.firm_braking)),
            excursion.commits,
        )

    def _for_standing(self, route: Route, ahead: slice, station: float, speed: float, scene: Scene) -> Pace | None:
        """Far enough back to get round it, should it stay."""
        wanted = MARGIN_KEPT * route.room.gap(self._vehicle)
        points = np.concatenate([scene.solid, scene.unproven])
        index = first_too_close(route.poses[ahead], self._body, points, wanted, NO_CLOSER)
        if index < 0:
            return None
        contact = float(route.stations[ahead][index]) - SHORT_OF_CONTACT
        stop = self._short_of(contact, self._stand_off, station, speed)
        return Pace(stop, "stopping for an obstacle", obstructed=True)

    def _for_unseen(self, route: Route, speed: float, station: float, scene: Scene) -> Pace | None:
        needed = self._reach(station, min(speed + 1, self._vehicle.speed), self._limits.braking) + speed * TIME_STEP
        first = route.index(station + BLIND)
        poses = route.poses[first : route.index(needed + BLIND)]
        seen = scene.is_empty(poses[:, :2] + self._vehicle.front * poses[:, 2:])
        if seen.all():
            return None
        edge = float(route.stations[first + int(seen.argmin())])
        if edge >= route.length - STEP:
            return None
        return Pace(self._short_of(edge, BLIND, station, speed), "slowing for road it cannot see", obstructed=True)

    def _behind_leader(
        self, pace: Pace, route: Route, ahead: slice, station: float, speed: float, scene: Scene
    ) -> Pace:
        """Follows far enough back to pull out, should the leader stall."""
        poses = route.poses[ahead]
        for mover in scene.movers:
            offsets = mover.pose[:2] - poses[:, :2]
            index = int(np.hypot(*offsets.T).argmin())
            (east, north), (cos, sin) = offsets[index], poses[index, 2:]
            its_speed = float(mover.velocity @ poses[index, 2:])
            beside = abs(north * cos - east * sin) - (mover.width + self._vehicle.width) / 2
            aligned = math.cos(mover.pose.heading) * cos + math.sin(mover.pose.heading) * sin > SAME_WAY
            gap = route.stations[ahead][index] + east * cos + north * sin - station - self._vehicle.front
            if not aligned or gap < 0 or beside > self._vehicle.margin + MOVER_ROOM + ROOM_TO_GO_AGAIN:
                continue
            spare = float(gap) - mover.length / 2 - self._stand_off - FOLLOWING_TIME * max(its_speed, 0)
            closing = min(spare / CLOSING_TIME, math.sqrt(2 * self._limits.braking * max(spare, 0)))
            if (limit := max(its_speed + closing, 0.0)) < min(pace.limit, self._vehicle.speed):
                pace = replace(pace, limit=limit, following=mover.kind)
        return pace

    def _for_oncoming(self, pace: Pace, now: float, route: Route, station: float, speed: float, scene: Scene) -> Pace:
        excursion = self._next_excursion(route, station, speed)
        if excursion is None or excursion.enters > min(pace.stop, station + self._horizon):
            self._gate.reset()
            return pace
        times = self._times(route, station, speed, excursion, pace.limit)
        approach = Approach(
            station,
            speed < STANDING,
            self._reach(station, speed, self._limits.firm_braking),
            excursion.enters > self._reach(station, speed, self._limits.braking),
            *np.interp([excursion.enters, excursion.leaves], *times).tolist(),
        )
        if hold := self._gate.hold(now, excursion, scene, approach):
            stop = self._place_to_wait(route, excursion, station, speed, scene) if hold.at is None else hold.at
            return _sooner(pace, stop, hold.why)
        return pace

    def _place_to_wait(self, route: Route, excursion: Excursion, station: float, speed: float, scene: Scene) -> float:
        """Someone who is kept from crossing may stand in the oncoming lane, and hold up what is being waited for."""
        stop, first = self._before(excursion, station, speed), route.index(station)
        poses, origin = route.poses[first : route.index(stop + 3 * self._vehicle.length)], route.stations[first]
        road = excursion.lane[1, :2] - excursion.lane[0, :2]
        clear = float(origin + clear_of_crossings(scene.figures, poses, road, self._body, stop - origin))
        soonest = self._reach(station, speed, self._limits.firm_braking) - OVERRUN
        return clear if clear >= max(soonest, excursion.earliest) else stop

    def _next_excursion(self, route: Route, station: float, speed: float) -> Excursion | None:
        """The first that the vehicle can still keep out of."""
        soonest = self._reach(station, speed, self._limits.hardest_braking) - OVERRUN
        return next((excursion for excursion in route.excursions if excursion.commits >= soonest), None)

    def _times(self, route: Route, station: float, speed: float, excursion: Excursion, limit: float) -> Floats:
        """Stations up to the end of an excursion, and the seconds it takes to reach each without stopping."""
        span = slice(route.index(station), route.index(excursion.leaves) + 2)
        stations = route.stations[span]
        gathered = np.sqrt(speed**2 + 2 * self._limits.acceleration * (stations - stations[0] + STEP / 2))
        speeds = np.minimum(np.minimum(gathered, route.speeds[span]), max(limit, STANDING))
        return np.array([stations, np.cumsum(STEP / speeds) + self._limits.delay])

    def _for_movers(self, pace: Pace, route: Route, station: float, speed: float, scene: Scene) -> Pace:
        furthest = min(pace.stop, station + self._horizon)
        stop, risk, mover = self._encounters.choose(scene.movers, route, station, speed, pace.limit, furthest)
        pace = replace(pace, risk=risk)
        if mover is None:
            return pace
        back = self._stand_off if mover.speed < ABOUT_TO_STAND and mover.kind == "car" else SHORT_OF_CROSSING
        stop = stop if any(risk) else self._short_of(stop, back, station, speed)
        return _sooner(pace, stop, f"giving way to a {mover.kind}")

    def _in_own_lane(self, pace: Pace, route: Route, station: float, speed: float) -> Pace:
        """Brings a stop in the oncoming lane back to before it, while there is still room to."""
        soonest = self._reach(station, speed, self._limits.firm_braking)
        for excursion in route.excursions:
            if pace.why and soonest <= excursion.commits + STEP and excursion.commits < pace.stop <= excursion.leaves:
                return replace(pace, stop=self._before(excursion, station, speed))
        return pace


def _sooner(pace: Pace, stop: float, why: str) -> Pace:
    return replace(pace, stop=stop, why=why, obstructed=False) if stop < pace.stop else pace
