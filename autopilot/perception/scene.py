"""Puts scans through the memory and the tracker, and says on the map what they make of them."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely

from autopilot.lanes import Lanes
from autopilot.localisation.frames import Odometry
from autopilot.mission import Mission
from autopilot.perception.memory import Memory
from autopilot.perception.points import clusters, nearest_within
from autopilot.perception.track import CAR_AT_LEAST, Track
from autopilot.perception.tracker import Tracker
from autopilot.perception.views import Mask, View, seen_empty
from hardware.ports import Scan
from worlds.geometry.plane import Floats, Pose, rectangle
from worlds.geometry.regions import union

LOOK_EVERY = 0.1  # s; scans that come faster are left to the supervisor
TOGETHER = 0.03  # s within which two scanners' scans are taken as one
VIEWS_LAST = 0.7  # s for which space that was seen empty is taken to be so
VERGE = 2.5  # m beyond the map's edge from which something could step into the road
BY_LANDMARK = 0.3  # m from a wall or tree on the map within which an echo is taken to be its own
OWN_BODY = 0.05  # m inside the vehicle's outline, where an echo can only be of the vehicle
JUST_MOVED_OFF = 0.5  # s in which a new mover's place is cleared of what was remembered of it
MOVER_SLACK = 0.25  # m
FASTEST_WALK = 2.5  # m/s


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
    unproven: Floats = field(default_factory=_no_points)  # on what may yet turn out to move
    movers: tuple[Mover, ...] = ()
    figures: Floats = field(default_factory=_no_points)  # what stands still, and is the size of a person

    def is_empty(self, points: Floats, radius: float = 0.0) -> Mask:
        """Which points have lately been seen to have nothing within `radius`."""
        return seen_empty(self.views, self.frame.to_local(points), radius)


class Perception:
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
        self._memory, self._tracker = Memory(), Tracker()
        self._waiting: dict[str, Scan] = {}
        self._echoes: dict[str, Floats] = {}
        self._views: deque[View] = deque()
        self._looked_at = -math.inf

    def update(self, scans: Sequence[Scan], now: float) -> bool:
        """Whether there is a new `scene`. There is one every LOOK_EVERY, with or without scans."""
        for scan in scans:
            self._waiting[scan.scanner] = scan
        if now - self._looked_at < LOOK_EVERY:
            return False
        self._looked_at = now
        waiting = sorted(self._waiting.values(), key=lambda scan: scan.time)
        self._waiting.clear()
        while waiting:
            together = sum(scan.time - waiting[0].time <= TOGETHER for scan in waiting)
            self._look(waiting[:together])
            self.watching_since = min(self.watching_since, now)
            del waiting[:together]
        while self._views and now - self._views[-1].time > VIEWS_LAST:
            self._views.pop()
        frame = self._odometry.frame
        self.scene = Scene(
            frame,
            tuple(self._views),
            frame.to_world(np.concatenate([_no_points(), *self._echoes.values()])),
            frame.to_world(self._memory.solid),
            frame.to_world(self._unproven if self._views else _no_points()),
            tuple(_on_map(track, frame, now) for track in self._tracker.movers),
        )
        return True

    def _look(self, scans: Sequence[Scan]) -> None:
        views, thins = [], []
        for scan in scans:
            time = scan.time + (0.0 if scan.delays is None else float(scan.delays.mean()))
            pose = self._odometry.local_pose(time)
            views.append(View(scan, time, pose))
            self._echoes[scan.scanner], thin = views[-1].echoes()
            thins.append(thin)
        self._views.extendleft(views)
        points = np.concatenate([self._echoes[scan.scanner] for scan in scans])
        heeded = self._matters(points, pose)
        points, thin = points[heeded], np.concatenate(thins)[heeded]

        unexplained = np.flatnonzero(~self._memory.explains(points))
        moving, unproven = self._tracker.update(points[unexplained], views, time, self._memory.solid)
        self._unproven = points[unexplained[unproven]]
        for track in self._tracker.movers:
            if time - track.moving_since <= JUST_MOVED_OFF:
                self._memory.forget(track.gaps(self._memory.places, time) < MOVER_SLACK)
        still = np.ones(len(points), bool)
        still[unexplained[moving]] = False
        self._memory.update(points[still], thin[still], views, time)

    def _matters(self, points: Floats, pose: Pose) -> Mask:
        car, (ahead, left) = self._vehicle, pose.to_local(points).T
        own = (ahead > -car.rear_overhang) & (ahead < car.front - OWN_BODY) & (np.abs(left) < car.width / 2 - OWN_BODY)
        return shapely.intersects_xy(self._watched, *self._odometry.frame.to_world(points).T) & ~own


def _on_map(track: Track, frame: Pose, now: float) -> Mover:
    x, y = track.centre(now).tolist()
    pose = frame.compose(Pose(x, y, math.atan2(track.axes[0, 1], track.axes[0, 0])))
    length, width = track.size.tolist()
    velocity = Pose(0.0, 0.0, frame.heading).to_world(track.velocity)
    return Mover(pose, length, width, velocity, track.top_speed, track.identity, standing_for=track.standing_for)


def warm_up() -> None:
    """Compiles or loads perception's kernels."""
    point = np.zeros((1, 2))
    clusters(point, np.ones(1))
    nearest_within(point, point, 1.0)
    origin = Pose(0.0, 0.0, 0.0)
    seen_empty([View(Scan("", 0.0, origin, 0.0, 1.0, np.ones(2), 1.0), 0.0, origin)], point, 0.0)
