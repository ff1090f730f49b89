"""The ground truth of one drive: where everything is, where the car has been, and what it came near."""

from __future__ import annotations

import math
import threading
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from sim.bodies import Bodies, Box
from sim.car import Car
from sim.traffic import Mover, mover
from worlds.geometry.plane import Floats, Pose
from worlds.scenario import Obstacle, Scenario

TICKS_A_SECOND = 100
DARK_REACH = 10.0  # m; an LMS200 gets no echo from matt black any further off
_TICKS_A_CONTACT_CHECK = 2
_TICKS_A_TRACK_ROW = 4
_TIME_SLACK = 1e-6  # s; sums of periods round, and must not lose a tick
_TOUCHING = 1e-9  # m


@dataclass(frozen=True)
class Collision:
    time: float
    obstacle: Obstacle
    speed: float  # the car's own
    from_behind: bool  # the car was run into


@dataclass
class _Timer:
    period: float
    due: float
    call: Callable[[], None]


def _motion(obstacle: Obstacle) -> object:
    """Equal for obstacles that move alike, however often their file was read."""
    recording = None if obstacle.recording is None else obstacle.recording.tobytes()
    return obstacle.pose, obstacle.route, obstacle.speed, obstacle.wait, obstacle.reacts, recording


class World:
    """Time moves in fixed ticks, so a drive does not depend on when it is looked at. Any thread may call."""

    def __init__(self, scenario: Scenario, seed: int = 0) -> None:
        self.scenario = scenario
        self.time = 0.0
        self.epoch: float | None = None  # what the clock given to `keep_up` read at time zero
        self.collision: Collision | None = None  # the first
        self.obstacles: tuple[Obstacle, ...] = ()
        self._seed = seed
        self._lock = threading.RLock()
        self._ticks = 0
        self._timers: list[_Timer] = []
        self._car = Car(scenario.vehicle, scenario.simulation, scenario.start)
        self._box = Box.around(scenario.vehicle.outline)
        self._clearance = math.inf
        self._track = [self._track_row()]
        self._movers: dict[int, Mover] = {}
        self.set_obstacles(scenario.obstacles)

    @property
    def pose(self) -> Pose:
        return self._car.pose

    @property
    def speed(self) -> float:
        return self._car.speed

    @property
    def curvature(self) -> float:
        return self._car.curvature

    @property
    def clearance(self) -> float | None:
        """The least gap so far between the body and an obstacle; None if there has been none."""
        return self._clearance if self._clearance < math.inf else None

    @property
    def obstacle_poses(self) -> tuple[Pose | None, ...]:
        with self._lock:
            return tuple(self._poses[: len(self.obstacles)])

    @property
    def track(self) -> Floats:
        """Rows of (t, x, y, heading, speed) at 25 Hz, up to now."""
        with self._lock:
            return np.array(self._track if self._track[-1][0] == self.time else [*self._track, self._track_row()])

    def random(self, purpose: str) -> np.random.Generator:
        """A stream of the seed's that no other purpose draws from."""
        return np.random.default_rng([self._seed % 2**64, zlib.crc32(purpose.encode())])

    def command(self, speed: float, curvature: float) -> None:
        """Asks the actuators, which answer as the scenario's `simulation` allows. Speed zero brakes hardest."""
        with self._lock:
            self._car.command(self.time, speed, curvature)

    def carry(self, speed: float, curvature: float) -> None:
        """From now on the car moves as a real vehicle says it does."""
        with self._lock:
            self._car.carry(speed, curvature)

    def place(self, pose: Pose) -> None:
        with self._lock:
            self._car.pose = pose

    def set_obstacles(self, obstacles: Sequence[Obstacle]) -> None:
        """Those that were here already carry on; new ones start their routes now."""
        with self._lock:
            under_way = {_motion(self.obstacles[index]): moving for index, moving in self._movers.items()}
            self.obstacles = tuple(obstacles)
            self._things = (*self.obstacles, *self.scenario.landmarks)
            self._bodies = Bodies(
                [*(thing.outline for thing in self._things), self.scenario.vehicle.outline],
                [*(DARK_REACH if thing.dark else math.inf for thing in self._things), math.inf],
            )
            self._poses: list[Pose | None] = [thing.pose for thing in self._things]
            for index, pose in enumerate(self._poses):
                self._bodies.place(index, pose)
            self._movers = {
                index: under_way.pop(motion)
                if (motion := _motion(obstacle)) in under_way
                else mover(obstacle, self.time)
                for index, obstacle in enumerate(self.obstacles)
                if obstacle.moves
            }
            self._lookouts = {index: partial(self._is_taken, index) for index in self._movers}
            self._move_traffic()
            self._check_contact()

    def every(self, period: float, call: Callable[[], None]) -> None:
        """Calls at the first tick of each period from now on, with the world as it is then."""
        with self._lock:
            self._timers.append(_Timer(period, self.time + period, call))
            call()

    def advance_to(self, time: float) -> None:
        with self._lock:
            for _ in range(self._ticks, int((time + _TIME_SLACK) * TICKS_A_SECOND)):
                self._tick()

    def keep_up(self, now: float) -> float:
        """Advances with a clock whose first reading given here is time zero. Returns that reading."""
        with self._lock:
            if self.epoch is None:
                self.epoch = now - self.time
            self.advance_to(now - self.epoch)
            return self.epoch

    def cast(self, origin: Pose, first_angle: float, angle_step: float, beams: int, landmarks: bool = True) -> Floats:
        """Exact metres along a fan of beams, anticlockwise, to what echoes; inf where nothing does."""
        with self._lock:
            among = range(len(self._things if landmarks else self.obstacles))
            return self._bodies.cast(among, origin, first_angle, angle_step, beams)

    def _tick(self) -> None:
        self._car.step(self.time, 1 / TICKS_A_SECOND)
        self._ticks += 1
        self.time = self._ticks / TICKS_A_SECOND
        if self._movers:
            self._move_traffic()
        if self._ticks % _TICKS_A_CONTACT_CHECK == 0:
            self._check_contact()
        if self._ticks % _TICKS_A_TRACK_ROW == 0:
            self._track.append(self._track_row())
        for timer in self._timers:
            if timer.due <= self.time + _TIME_SLACK:
                timer.due += timer.period
                timer.call()

    def _track_row(self) -> tuple[float, ...]:
        return (self.time, *self.pose, self.speed)

    def _move_traffic(self) -> None:
        for index, moving in self._movers.items():
            pose = moving.move(self.time, self._lookouts[index])
            if pose != self._poses[index]:
                self._poses[index] = pose
                self._bodies.place(index, pose)

    def _is_taken(self, asker: int, pose: Pose, box: Box) -> bool:
        car = len(self._things)
        self._bodies.place(car, self.pose)
        if self._bodies.nearest(range(car + 1), pose, box, _TOUCHING, but=asker)[1] < 0:
            return False
        return any(
            self._bodies.nearest(range(other, other + 1), pose, box, _TOUCHING)[1] >= 0
            for other in range(car + 1)
            if other != asker and not self._slips_past(asker, other, box)
        )

    def _slips_past(self, asker: int, other: int, box: Box) -> bool:
        """People pass one another, and leave traffic that has come too close. If they waited, both would for ever."""
        here = self._poses[asker]
        if here is None or self.obstacles[asker].kind != "pedestrian" or other not in self._movers:
            return False
        touching = self._bodies.nearest(range(other, other + 1), here, box, _TOUCHING)[1] >= 0
        return touching or self.obstacles[other].kind == "pedestrian"

    def _check_contact(self) -> None:
        count = len(self.obstacles)
        self._clearance, nearest = self._bodies.nearest(range(count), self.pose, self._box, self._clearance)
        if self.collision is not None:
            return
        if self._clearance >= _TOUCHING:
            landmarks = range(count, len(self._things))
            nearest = self._bodies.nearest(landmarks, self.pose, self._box, _TOUCHING)[1] if landmarks else -1
        if nearest >= 0:
            self.collision = Collision(self.time, self._things[nearest], self.speed, self._came_from_behind(nearest))

    def _came_from_behind(self, index: int) -> bool:
        other = self._poses[index]
        if other is None or index not in self._movers:
            return False
        ahead = self.pose.to_local(np.array([other[:2]]))[0, 0]
        return bool(ahead < self._box.back and math.cos(other.heading - self.pose.heading) > 0)
