"""The ground truth of one drive: where everything is, where the car has been, and what it came near."""

from __future__ import annotations

import math
import threading
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sim.bodies import APART, COS, HEIGHT, SPEED, TOUCHING, UNDER_THE_BEAMS, Bodies, Box
from sim.car import Car, TrackedCar
from sim.fault import LOOK_BACK, Collision, Contact, judge_collision
from sim.lights import TrafficLights
from sim.log import DriveLog, Excerpt
from sim.site import LevelKeeper, barrier_edges
from sim.traffic import Traffic
from worlds import encounters
from worlds.geometry.plane import Floats, Pose
from worlds.maps.levels import Levels
from worlds.scenario import Goal, Obstacle, Scenario

TICKS_A_SECOND = 100
DARK_REACH = 10.0  # m; an LMS200 gets no echo from matt black any further off
_TICKS_A_CONTACT_CHECK = 2
_TICKS_A_TRACK_ROW = 4
_TIME_SLACK = 1e-6  # s; sums of periods round, and must not lose a tick


class Arrival(NamedTuple):
    """The drive as it was at the first moment when a goal with a time or a speed was met."""

    rows: int  # of the log, before that moment
    moment: Excerpt
    clearance: float | None


@dataclass
class _Timer:
    period: float
    due: float
    call: Callable[[], None]


class World:
    """Time moves in fixed ticks, so a drive does not depend on when it is looked at. Any thread may call."""

    def __init__(self, scenario: Scenario, seed: int = 0, track: Floats | None = None) -> None:
        """Given a track that begins at time zero, the car repeats that."""
        self.scenario = scenario
        self.time = 0.0
        self.epoch: float | None = None  # what the clock given to `keep_up` read at time zero
        self.collision: Collision | None = None  # the first
        self.arrival: Arrival | None = None
        self.obstacles: tuple[Obstacle, ...] = ()
        self.lights = TrafficLights(scenario.map.stop_lines, lambda: self.time)
        self.log = DriveLog()
        self._goal = scenario.goal
        self._seed = seed
        self._lock = threading.RLock()
        self._ticks = 0
        self._timers: list[_Timer] = []
        self._car = Car(scenario.vehicle, scenario.simulation, scenario.start, scenario.start_speed)
        if track is not None:
            self._car = TrackedCar(scenario, track)
        self._box = Box.around(scenario.vehicle.outline)
        self._clearance = math.inf
        levels = Levels.of(scenario.map)
        self._level_keeper = None if levels.is_flat else LevelKeeper(levels, self.pose)
        self._furnish(scenario.obstacles, None)
        self.log.note(self._track_row(), self._traffic.nearby())
        self._check_goal()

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
    def speeding_up(self) -> float:
        """m/s² by which the speed grows, whichever way the car goes."""
        return self._car.speeding_up

    @property
    def clearance(self) -> float | None:
        """The least gap so far between the body and an obstacle; None if there has been none."""
        return self._clearance if self._clearance < math.inf else None

    @property
    def obstacle_poses(self) -> tuple[Pose | None, ...]:
        with self._lock:
            moved = self._bodies.solids.table[self._traffic.indices, :COS].tolist()
            for index, (x, y, heading) in zip(self._traffic.indices, moved, strict=True):
                self._poses[index] = None if math.isnan(x) else Pose(x, y, heading)
            return tuple(self._poses)

    @property
    def height(self) -> float:
        """Of the road under the car. It is 0 on a map with one level."""
        return float(self._bodies.solids.table[-1, HEIGHT])

    @property
    def obstacles_apart(self) -> tuple[int, ...]:
        """The indices of those that are on another level than the car."""
        if self._level_keeper is None:
            return ()
        with self._lock:
            return tuple(np.flatnonzero(self._bodies.solids.table[: len(self.obstacles), APART]).tolist())

    @property
    def track(self) -> Floats:
        """Rows of (t, x, y, heading, speed) at 25 Hz, up to now."""
        with self._lock:
            rows, moment = self.present()
            return np.concatenate([self.log.track(rows), moment.track])

    def present(self) -> tuple[int, Excerpt]:
        """How many rows of the log are older than this moment, and this moment as the log would have it."""
        with self._lock:
            traffic = self._traffic.nearby().copy()
            traffic[:, encounters.TIME] = self.time
            return math.ceil(self._ticks / _TICKS_A_TRACK_ROW), Excerpt(np.array([self._track_row()]), traffic)

    def foresee(self, step: float, steps: int) -> Floats:
        """By step from now, each mover's (x, y, heading, speed) if the car stood still. x is NaN while it is absent."""
        with self._lock:
            return self._traffic.foresee(self.time + step * np.arange(steps), self.pose, self.lights)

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
            self._furnish(obstacles, self._traffic)

    def set_goal(self, goal: Goal) -> None:
        with self._lock:
            if goal != self._goal:
                self._goal, self.arrival = goal, None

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

    def cast(
        self,
        origin: Pose,
        first_angle: float,
        angle_step: float,
        beams: int,
        landmarks: bool = True,
        reach: float = math.inf,
    ) -> Floats:
        """Exact metres along a fan of beams, anticlockwise, to what echoes; inf where nothing does.

        The map's barriers count as landmarks.
        """
        with self._lock:
            among = range(len(self._things if landmarks else self.obstacles))
            return self._bodies.cast(among, origin, first_angle, angle_step, beams, reach)

    def _furnish(self, obstacles: Sequence[Obstacle], before: Traffic | None) -> None:
        self.obstacles = tuple(obstacles)
        placed, edges = (*self.obstacles, *self.scenario.landmarks), barrier_edges(self.scenario.map)
        self._things = (*placed, *(edge.body for edge in edges))
        seen_within = [DARK_REACH if thing.dark else math.inf for thing in placed]
        seen_within += [math.inf if edge.barrier.is_seen else UNDER_THE_BEAMS for edge in edges]
        outlines = [thing.outline for thing in self._things]
        self._bodies = Bodies([*outlines, self.scenario.vehicle.outline], [*seen_within, math.inf])
        if self._level_keeper:
            heights = [Levels.of(self.scenario.map).height(thing.pose) for thing in placed]
            self._bodies.solids.table[:-1, HEIGHT] = heights + [edge.barrier.elevation for edge in edges]
        for index, thing in enumerate(self._things):
            self._bodies.place(index, thing.pose)
        self._poses: list[Pose | None] = [obstacle.pose for obstacle in self.obstacles]
        self._traffic = Traffic(self.obstacles, self._bodies, self.scenario.map, self.time, before)
        self._move_traffic()
        if self._level_keeper:
            self._level_keeper.keep(self._bodies, self.time, self.pose, at_once=True)
        self._check_contact()

    def _tick(self) -> None:
        self._car.step(self.time, 1 / TICKS_A_SECOND)
        self._ticks += 1
        self.time = self._ticks / TICKS_A_SECOND
        self._move_traffic()
        if self._level_keeper:
            self._level_keeper.keep(self._bodies, self.time, self._car.pose)
        if self._ticks % _TICKS_A_CONTACT_CHECK == 0:
            self._check_contact()
        if self._ticks % _TICKS_A_TRACK_ROW == 0:
            self.log.note(self._track_row(), self._traffic.nearby())
        self._check_goal()
        for timer in self._timers:
            if timer.due <= self.time + _TIME_SLACK:
                timer.due += timer.period
                timer.call()

    def _track_row(self) -> tuple[float, ...]:
        return (self.time, *self._car.pose, self._car.speed)

    def _move_traffic(self) -> None:
        if self._traffic.indices:
            self._traffic.move(self.time, self._car.pose, self._car.speed, self.lights)

    def _check_goal(self) -> None:
        goal, time = self._goal, self.time
        if not goal.in_passing or self.arrival or self.collision:
            return
        if benchmark := self.scenario.benchmark:  # it looks only at its own time steps
            time = round(time / benchmark.time_step) * benchmark.time_step
        elif goal.time is not None and goal.time[1] - goal.time[0] < 1 / TICKS_A_SECOND:
            time = goal.time[0]
        if abs(time - self.time) > 0.5 / TICKS_A_SECOND:
            return
        if goal.met(self.pose, time, self.speed):
            self.arrival = Arrival(*self.present(), self.clearance)

    def _check_contact(self) -> None:
        count, pose = len(self.obstacles), self._car.pose
        self._clearance, nearest = self._bodies.nearest(range(count), pose, self._box, self._clearance)
        if self.collision is not None:
            return
        if self._clearance >= TOUCHING:
            landmarks = range(count, len(self._things))
            nearest = self._bodies.nearest(landmarks, pose, self._box, TOUCHING)[1] if landmarks else -1
        if nearest >= 0:
            self.collision = judge_collision(self.scenario, self._contact(nearest))

    def _contact(self, body: int) -> Contact:
        rows, moment = self.present()
        before = self.log.excerpt(max(0, rows - int(LOOK_BACK * TICKS_A_SECOND / _TICKS_A_TRACK_ROW)), rows)
        track, traffic = map(np.concatenate, zip(before, moment, strict=True))
        row = self._bodies.solids.table[body].tolist()
        approach = traffic[traffic[:, encounters.WHO] == body]
        return Contact(track, self._things[body], Pose(*row[:COS]), row[SPEED], approach)
