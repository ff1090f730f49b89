"""A scenario: a map, a car, where it is going, what is in the way and which rules hold."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
import shapely

from worlds.geometry.plane import Floats, Pose, rectangle, wrap
from worlds.maps.lanemap import LaneMap
from worlds.rules import STANDARD_RULES, Rule

REVERSE_SPEED = 1.0  # m/s
_ROUNDING = 1e-9  # by which a sum of time steps may miss the end of a window


@dataclass(frozen=True)
class Vehicle:
    """The car as the planner knows it. Its pose is the middle of the rear axle."""

    length: float = 2.4
    width: float = 1.2
    rear_overhang: float = 0.35
    turning_radius: float = 5.0
    speed: float = 2.8
    margin: float = 0.4
    reverse: bool = False  # whether it may back up

    @property
    def reverse_speed(self) -> float:
        return min(self.speed, REVERSE_SPEED) if self.reverse else 0.0

    @property
    def front(self) -> float:
        """Metres from the pose to the front bumper."""
        return self.length - self.rear_overhang

    @property
    def outline(self) -> Floats:
        return rectangle(-self.rear_overhang, self.front, self.width)

    def body(self, pose: Pose) -> shapely.Geometry:
        """A rectangle, or a line or a point where the car has no width or no size."""
        return shapely.convex_hull(shapely.multipoints(pose.to_world(self.outline)))


def _within(window: tuple[float, float] | None, value: float) -> bool:
    return window is None or window[0] - _ROUNDING <= value <= window[1] + _ROUNDING


@dataclass(frozen=True)
class GoalState:
    """One way to meet a CommonRoad goal, which is stated for the vehicle's centre. What is None is not asked."""

    region: shapely.Geometry | None = None
    heading: tuple[float, float] | None = None  # rad, counter-clockwise from the first to the second
    time: tuple[float, float] | None = None  # s
    speed: tuple[float, float] | None = None  # m/s

    def holds(self, centre: Pose, time: float, speed: float) -> bool:
        if self.heading is not None:
            first, last = self.heading
            if abs(wrap(centre.heading - (first + last) / 2)) > (last - first) / 2 + _ROUNDING:
                return False
        if not (_within(self.time, time) and _within(self.speed, speed)):
            return False
        return self.region is None or bool(shapely.intersects_xy(self.region, centre.x, centre.y))


@dataclass(frozen=True)
class Goal:
    """A disc, or a region with (x, y) inside it, and perhaps a heading in radians."""

    x: float
    y: float
    radius: float = 1.0
    heading: float | None = None
    heading_tolerance: float = math.radians(15)
    region: shapely.Geometry | None = None
    time: tuple[float, float] | None = None  # s from the start, earliest and latest
    speed: tuple[float, float] | None = None  # m/s, least and most
    # A benchmark's goal is met by any of these, at the point `centre` metres ahead of the pose. The fields above then
    # say where to head for: they restate the goal for the pose or, if it names no place, give one along the road.
    states: tuple[GoalState, ...] = ()
    centre: float = 0.0

    @property
    def in_passing(self) -> bool:
        """Whether a drive ends at the first moment when all conditions hold, at rest or not."""
        return self.time is not None or self.speed is not None

    def met(self, pose: Pose, time: float, speed: float) -> bool:
        """Whether all of its conditions hold."""
        if self.states:
            return any(state.holds(pose.compose(Pose(self.centre, 0, 0)), time, speed) for state in self.states)
        return _within(self.time, time) and _within(self.speed, speed) and self.reached(pose)

    @property
    def shape(self) -> shapely.Geometry:
        return shapely.Point(self.x, self.y).buffer(self.radius) if self.region is None else self.region

    def reached(self, pose: Pose) -> bool:
        if self.heading is not None and abs(wrap(pose.heading - self.heading)) > self.heading_tolerance:
            return False
        if self.region is None:
            return math.hypot(pose.x - self.x, pose.y - self.y) <= self.radius
        return bool(shapely.intersects_xy(self.region, pose.x, pose.y))


@dataclass(frozen=True, eq=False)
class Obstacle:
    """Something in the way. It stands still, follows a route, or repeats a recording."""

    pose: Pose
    outline: Floats  # a simple polygon in its own frame
    route: tuple[tuple[float, float], ...] = ()
    speed: float = 0.0
    wait: float = 0.0
    recording: Floats | None = None  # rows of (t, x, y, heading); it is gone before the first and after the last
    kind: str = "car"  # or cyclist, pedestrian, wall, tree, other
    reacts: bool = False  # brakes along its route for what is ahead
    dark: bool = False  # matt black: gives no echo from afar
    name: str = ""

    @property
    def moves(self) -> bool:
        return bool(self.route) or self.recording is not None

    @property
    def shape(self) -> shapely.Geometry:
        """What it covers before it moves."""
        return shapely.Polygon(self.pose.to_world(np.asarray(self.outline)))


@dataclass(frozen=True)
class Mount:
    """A simulated scanner's place on the vehicle."""

    name: str
    pose: Pose


@dataclass(frozen=True)
class Simulation:
    """How the simulated car and scanners fall short of the ideal. A limit of None is switched off."""

    limit_steering: bool = True  # to the vehicle's turning radius
    steering_time: float | None = 0.8  # s from straight ahead to full lock
    acceleration: float | None = 1.5  # m/s²
    braking: float | None = 3.0  # m/s²
    delay: float = 0.1  # s from a command to the actuators
    range_noise: float = 0.005  # m, one standard deviation
    pose_noise: float = 0.0  # m, one standard deviation
    dropouts: float = 0.0  # share of scans lost
    dazzle: float = 0.0  # share of scans with a sector of failed beams
    stray_points: float = 0.0  # share of beams that echo from nothing
    odometer_scale: float = 1.0  # the reported speed over the true one
    steering_offset: float = 0.0  # 1/m, added to the reported curvature
    odometry_noise: float = 0.0  # share of each report, one standard deviation
    slip: float = 0.0  # share by which the wheels overstate speed and curvature, for each m/s² along and across
    localise: bool = False  # the autopilot is given no pose, and localises on the landmarks
    scanners: str | tuple[Mount, ...] = "front"  # or "all-round"


@dataclass(frozen=True)
class Expectation:
    outcome: str = "goal"
    unsafety: tuple[float, ...] | None = None  # at most
    clearance: float | None = None  # at least
    duration: float | None = None  # this and the rest at most
    off_centre: float | None = None
    jerk: float | None = None


@dataclass(frozen=True)
class Benchmark:
    """What a solution file must say of the CommonRoad problem that it solves."""

    id: str  # the file's benchmarkID
    version: str  # its commonRoadVersion
    problem: str  # the planning problem's id
    time_step: float  # s
    first_step: int = 0  # the step of the initial state, which is the scenario's time 0


@dataclass(frozen=True, eq=False)
class Scenario:
    name: str
    map: LaneMap
    start: Pose
    goal: Goal
    vehicle: Vehicle = field(default_factory=Vehicle)
    obstacles: tuple[Obstacle, ...] = ()
    rules: tuple[Rule, ...] = STANDARD_RULES
    landmarks: tuple[Obstacle, ...] = ()  # walls and trees: part of the map, so the autopilot may know them
    simulation: Simulation = field(default_factory=Simulation)
    expect: Expectation | None = None
    notes: tuple[str, ...] = ()  # what was assumed or left aside in reading it
    start_speed: float = 0.0
    benchmark: Benchmark | None = None  # where it is a CommonRoad problem, posed as the benchmark poses it
