"""Puts scans through registration, the tracker and the memory, and says on the map what they make of them."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from autopilot.lanes import Lanes
from autopilot.localisation.frames import Odometry
from autopilot.localisation.odometry import ORIGIN, relative
from autopilot.mission import Mission
from autopilot.perception.echoes import AT_ONCE, Records, Sweep, echoes_of, places, those
from autopilot.perception.memory import Memory
from autopilot.perception.points import nearest_within
from autopilot.perception.registration import Registration, features_of
from autopilot.perception.track import CAR_AT_LEAST, FASTEST_WALK, VELOCITY
from autopilot.perception.tracker import STILL, TIME_TO_STAND, Tracker, review
from autopilot.perception.views import Mask, View, mark_empty, seen_empty, table_of
from hardware.ports import Scan
from worlds.compiled.parallel import KernelGroup
from worlds.geometry.plane import Floats, Pose, rectangle, wrap
from worlds.geometry.regions import union

LOOK_EVERY = 0.1  # s; scans that come faster are left to the supervisor
TOGETHER = 0.03  # s within which two scanners' scans are taken as one
VIEWS_LAST = 0.7  # s for which space that was seen empty is taken to be so
VERGE = 2.5  # m beyond the map's edge from which something could step into the road
BY_LANDMARK = 0.3  # m from a wall or tree on the map within which an echo is taken to be its own
OWN_BODY = 0.05  # m inside the vehicle's outline, where an echo can only be of the vehicle
MOST_MOVERS = 40  # the nearest
_ROUNDING = 1e-6  # s; sums of periods round, and must not put a look off


@dataclass(frozen=True, eq=False)
class Mover:
    pose: Pose  # of its middle
    length: float
    width: float
    velocity: Floats
    top_speed: float = 0.0  # the greatest that it has been seen to have
    identity: int = 0  # the same for as long as it is tracked
    acceleration: float = 0.0  # m/s² along its way, smoothed
    standing_for: float = 0.0  # s since it last moved

    @property
    def speed(self) -> float:
        return math.hypot(*self.velocity)

    @property
    def kind(self) -> str:
        if self.length > CAR_AT_LEAST[0] or self.width > CAR_AT_LEAST[1]:
            return "car"
        return "cyclist" if self.speed > FASTEST_WALK else "pedestrian"

    @property
    def outline(self) -> Floats:
        return self.pose.to_world(rectangle(-self.length / 2, self.length / 2, self.width))


def _no_points() -> Floats:
    return np.empty((0, 2))


@dataclass(frozen=True, eq=False)
class Scene:
    """The surroundings at one moment, on the map. Any thread may read it."""

    frame: Pose = Pose(0.0, 0.0, 0.0)  # of the views  # noqa: RUF009 - a Pose is immutable
    views: tuple[View, ...] = ()  # the recent ones, newest first
    echoes: Floats = field(default_factory=_no_points)
    solid: Floats = field(default_factory=_no_points)  # on what stands still, in sight or remembered
    unproven: Floats = field(default_factory=_no_points)  # on what is not yet known to move or to stand
    movers: tuple[Mover, ...] = ()

    def is_empty(self, points: Floats, radius: float = 0.0) -> Mask:
        """Which points have lately been seen to have nothing within `radius`."""
        return seen_empty(self._table, self.frame.to_local(points), radius)

    @cached_property
    def _table(self) -> Floats:
        return table_of(self.views)


class Perception:
    """It works in a frame of its own: the odometry's, less the drift that registration has found."""

    def __init__(self, mission: Mission, lanes: Lanes, odometry: Odometry) -> None:
        self._odometry = odometry
        self._vehicle = mission.vehicle
        watched = union([mission.map.ground.simplify(0.2).buffer(VERGE, 2), *lanes.roads_beyond(VERGE)])
        known = union(landmark.shape.buffer(BY_LANDMARK, 2) for landmark in mission.landmarks)
        self._watched = watched.difference(known)
        shapely.prepare(self._watched)
        self.reset()

    def reset(self) -> None:
        self.scene = Scene()
        self.watching_since = math.inf
        self._memory, self._tracker, self._registration = Memory(), Tracker(), Registration()
        self._drift = ORIGIN  # the odometry frame's pose in perception's
        self._waiting: dict[str, Scan] = {}
        self._echoes: dict[str, Floats] = {}
        self._unproven: dict[str, Floats] = {}
        self._views: deque[View] = deque()
        self._due = -math.inf

    def update(self, scans: Sequence[Scan], now: float) -> bool:
        """Whether there is a new `scene`. There is one every LOOK_EVERY, with or without scans."""
        for scan in scans:
            self._waiting[scan.scanner] = scan
        if now < self._due - _ROUNDING:
            return False
        self._due = (self._due if now - self._due < LOOK_EVERY / 2 else now) + LOOK_EVERY
        waiting = sorted(self._waiting.values(), key=lambda scan: scan.time)
        self._waiting.clear()
        while waiting:
            together = sum(scan.time - waiting[0].time <= TOGETHER for scan in waiting)
            self._look(waiting[:together])
            self.watching_since = min(self.watching_since, now)
            del waiting[:together]
        while self._views and now - self._views[-1].time > VIEWS_LAST:
            self._views.pop()
        if not self._views:
            self._unproven.clear()
        frame = self._frame()
        self.scene = Scene(
            frame=frame,
            views=tuple(self._views),
            echoes=frame.to_world(np.concatenate([_no_points(), *self._echoes.values()])),
            solid=frame.to_world(self._memory.solid),
            unproven=frame.to_world(np.concatenate([_no_points(), *self._unproven.values()])),
            movers=self._movers(frame, now),
        )
        return True

    def _frame(self) -> Pose:
        return self._odometry.frame.compose(relative(ORIGIN, self._drift))

    def _pose_at(self, time: float) -> Pose:
        return self._drift.compose(self._odometry.local_pose(time))

    def _look(self, scans: Sequence[Scan]) -> None:
        names, fresh = [scan.scanner for scan in scans], len(scans)
        time = _middle_of(scans[-1])
        expected = self._registration.expect(self._pose_at(time))
        views, table, echoes = self._place(scans, expected)
        features = [features_of(echoes, table, view) for view in range(fresh)]
        if (pose := self._registration.correct(expected, names, features)) != expected:
            views, table, echoes = self._place(scans, pose)
            features = [features_of(echoes, table, view) for view in range(fresh)]
        self._views.extendleft(views)

        points = places(echoes)
        matters = self._matters(points, pose)
        heeded = those(echoes, matters)
        self._memory.explain(heeded, table)
        self._tracker.update(heeded, table, fresh, time)
        self._memory.update(heeded, self._tracker.movers, table, fresh, time)

        moving, unproven, standing = np.zeros((3, len(echoes)), bool)
        standing[matters], standing[~matters] = heeded["explained"], True  # walls and trees are mostly off the road
        moving[matters] = heeded["moving"]
        unproven[matters] = heeded["credible"] & ~(heeded["moving"] | heeded["explained"])
        bounds = np.searchsorted(echoes["source"], range(fresh + 1)).tolist()
        for name, found, first, last in zip(names, features, bounds, bounds[1:], strict=False):
            self._echoes[name] = points[first:last]
            self._unproven[name] = points[first:last][unproven[first:last]]
            self._registration.keep(name, those(found, ~moving[found["echo"]]), standing)

    def _place(self, scans: Sequence[Scan], pose: Pose) -> tuple[list[View], Floats, Records]:
        """Their views; a table of those and then the earlier ones; and their echoes. The last was taken at `pose`."""
        self._drift = pose.compose(relative(ORIGIN, self._odometry.local_pose(_middle_of(scans[-1]))))
        views, sweeps = [], []
        for scan in scans:
            time, sweep, blur = _middle_of(scan), AT_ONCE, 0.0
            if scan.delays is not None and (span := float(np.ptp(scan.delays))):
                start, end = (self._pose_at(time + side * span / 2).compose(scan.mount) for side in (-1, 1))
                sweep = Sweep(
                    scan.delays + (scan.time - time), *((to - at) / span for at, to in zip(start, end, strict=True))
                )
                blur = math.dist(start[:2], end[:2]) / 2
            views.append(View(scan, time, self._pose_at(time), self._registration.aim_error, blur))
            sweeps.append(sweep)
        table = table_of([*views, *self._views])
        return views, table, echoes_of(table, sweeps, views[-1].time)

    def _matters(self, points: Floats, pose: Pose) -> Mask:
        car, (ahead, left) = self._vehicle, pose.to_local(points).T
        own = (ahead > -car.rear_overhang) & (ahead < car.front - OWN_BODY) & (np.abs(left) < car.width / 2 - OWN_BODY)
        return shapely.intersects_xy(self._watched, *self._frame().to_world(points).T) & ~own

    def _movers(self, frame: Pose, now: float) -> tuple[Mover, ...]:
        tracks = self._tracker.movers
        if not len(tracks):
            return ()
        columns = (tracks[name].tolist() for name in _Tracked._fields)
        movers = [_on_map(_Tracked(*row), frame, now - self._tracker.time) for row in zip(*columns, strict=True)]
        here = self._odometry.pose(now)[:2]
        movers.sort(key=lambda mover: math.dist(mover.pose[:2], here) - mover.length / 2)
        return tuple(movers[:MOST_MOVERS])


def _middle_of(scan: Scan) -> float:
    return scan.time + (0.0 if scan.delays is None else float(scan.delays.mean()))


class _Tracked(NamedTuple):
    """The fields of a track that a mover is made from."""

    identity: int
    x: float
    y: float
    heading: float
    state: list[list[float]]
    box: list[list[float]]
    way: int
    forwards: float
    speed: float
    top_speed: float
    acceleration: float
    seen_at: float
    moved_at: float


def _on_map(track: _Tracked, frame: Pose, late: float) -> Mover:
    standing_for = track.seen_at - track.moved_at
    at_rest = standing_for >= TIME_TO_STAND and track.speed < 2 * STILL
    along, across = (0.0, 0.0) if at_rest else (track.state[0][VELOCITY], track.state[1][VELOCITY])
    axes = frame.compose(Pose(track.x, track.y, track.heading))
    way = (track.way + 1 - track.forwards) * math.pi / 2
    x, y, heading = axes.compose(Pose(sum(track.box[0]) / 2 + along * late, sum(track.box[1]) / 2 + across * late, way))
    (back, front), (right, left) = track.box[track.way], track.box[1 - track.way]
    return Mover(
        pose=Pose(x, y, wrap(heading)),
        length=front - back,
        width=left - right,
        velocity=np.array(Pose(0.0, 0.0, axes.heading).compose(Pose(along, across, 0.0))[:2]),
        top_speed=track.top_speed,
        identity=track.identity,
        acceleration=0.0 if at_rest else track.acceleration,
        standing_for=standing_for,
    )


def warm_up() -> None:
    """Compiles or loads perception's kernels."""
    table = table_of([View(Scan("", 0.0, ORIGIN, 0.0, 1.0, np.ones(2), 2.0), 0.0, ORIGIN)])
    echoes, memory, tracker, registration = echoes_of(table, [AT_ONCE], 0.0), Memory(), Tracker(), Registration()
    features = features_of(echoes, table, 0)
    registration.keep("", features, echoes["explained"])
    for pose in (ORIGIN, Pose(1.0, 0.0, 0.0)):
        registration.correct(registration.expect(pose), [""], [features])
    memory.explain(echoes, table)
    tracker.update(echoes, table, 1, 0.0)
    memory.update(echoes, tracker.movers, table, 1, 0.0)
    nearest_within(places(echoes), places(echoes), 1.0)
    seen_empty(table, places(echoes), 0.0)


KERNELS = KernelGroup(warm_up, (mark_empty, review))
