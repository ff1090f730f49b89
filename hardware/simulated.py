"""The ports over a simulated world. Each works alone and on any clock, so a rig can mix them with real devices."""

from __future__ import annotations

import math
import time
from collections import deque

import numpy as np

from hardware.ports import Clock, Command, Fix, Handling, Health, Report, Rig, Scan
from sim.world import World
from worlds.geometry.plane import Floats, Pose
from worlds.maps.lanemap import Colour
from worlds.scenario import Scenario, Vehicle

# An LMS200 set to 180° at 0.5° in centimetres, on a 500,000 baud line that carries every scan.
BEAMS = 361
FIRST_ANGLE = -math.pi / 2
ANGLE_STEP = math.radians(0.5)
SCAN_PERIOD = 2 * 0.01332  # s: two turns of the mirror
REACH = 81.8  # m
RANGE_UNIT = 0.01  # m

REPORT_PERIOD = 0.02  # s
_SPLAY = math.radians(30)  # more would see further back, but deepen the blind spot at the middle of the bumper
_DAZZLED_BEAMS = 20  # the sun blinds about 10°
_STRAY_WITHIN = 15.0  # m; dust, rain and insects echo only from near by
_BACKLOG = 64  # scans or reports kept for a reader that has fallen behind
_WANDER_TIME = 1.0  # s over which a pose's error changes
_WANDER_ARM = 10.0  # m; a heading errs as much as a point this far ahead does
_NOISY_CURVATURE = 0.1  # 1/m; a steering sensor is as noisy straight ahead as in a bend, so its share is of this
_GREATEST_LAG = 0.25  # s behind the wall clock that a paced clock still makes up


class VirtualClock:
    virtual = True

    def __init__(self) -> None:
        self._now = 0.0

    def now(self) -> float:
        return self._now

    def sleep_until(self, time: float) -> None:
        self._now = max(self._now, time)


class PacedClock(VirtualClock):
    """Simulated time, held to `rate` times the wall clock's. A busy machine or a pause delays it and skips nothing."""

    virtual = False

    def __init__(self) -> None:
        super().__init__()
        self.rate = 1.0
        self._due = -math.inf

    def sleep_until(self, until: float) -> None:
        wall = time.monotonic()
        if wall - self._due > _GREATEST_LAG:
            self._due = wall
        self._due += max(0.0, until - self.now()) / self.rate
        time.sleep(max(0.0, self._due - wall))
        super().sleep_until(until)


def default_mounts(vehicle: Vehicle) -> dict[str, Pose]:
    """A scanner on each front corner, turned outwards."""
    return {
        "left": Pose(vehicle.front, vehicle.width / 2, _SPLAY),
        "right": Pose(vehicle.front, -vehicle.width / 2, -_SPLAY),
    }


def scanner_mounts(scenario: Scenario) -> dict[str, Pose]:
    """Those that the scenario's `simulation.scanners` asks for.

    Half circles on the body's edge leave blind wedges beside it unless there are four. Two on the roof, back to back,
    leave none.
    """
    vehicle, scanners = scenario.vehicle, scenario.simulation.scanners
    if not isinstance(scanners, str):
        return {mount.name: mount.pose for mount in scanners}
    if scanners == "all-round":
        middle = vehicle.front - vehicle.length / 2
        return {"front": Pose(middle, 0.0, 0.0), "rear": Pose(middle, 0.0, math.pi)}
    return default_mounts(vehicle)


class Optics:
    """What a scanner measures of the true ranges, with the noise and the faults that the scenario asks for."""

    def __init__(self, world: World, name: str) -> None:
        self._faults = world.scenario.simulation
        self._random = world.random(f"scanner {name}")

    def measure(self, ranges: Floats) -> Floats | None:
        """Changes `ranges` in place. None is a scan that was lost."""
        faults, random, beams = self._faults, self._random, len(ranges)
        if faults.dropouts and random.random() < faults.dropouts:
            return None
        if faults.range_noise:
            ranges += random.normal(0.0, faults.range_noise, beams)
        if faults.stray_points:
            for _ in range(random.binomial(beams, faults.stray_points)):
                beam = random.integers(beams)
                ranges[beam] = random.random() * min(ranges[beam], _STRAY_WITHIN)
        if faults.dazzle and random.random() < faults.dazzle:
            first = random.integers(beams)
            ranges[first : first + _DAZZLED_BEAMS] = np.nan
        return np.maximum(ranges, RANGE_UNIT, out=ranges)


class SimulatedScanner:
    def __init__(self, world: World, clock: Clock, name: str, mount: Pose) -> None:
        self._world, self._clock, self._name, self._mount = world, clock, name, mount
        self._optics = Optics(world, name)
        self._taken: deque[tuple[float, Floats]] = deque(maxlen=_BACKLOG)
        self._last = world.time
        world.every(SCAN_PERIOD, self._take)

    def poll(self) -> list[Scan]:
        epoch = self._world.keep_up(self._clock.now())
        taken = (self._taken.popleft() for _ in range(len(self._taken)))
        return [Scan(self._name, epoch + t, self._mount, FIRST_ANGLE, ANGLE_STEP, ranges, REACH) for t, ranges in taken]

    def health(self) -> Health:
        return Health(self._name, False, "streaming", 1 / SCAN_PERIOD, self._world.time - self._last)

    def _take(self) -> None:
        world = self._world
        exact = world.cast(world.pose.compose(self._mount), FIRST_ANGLE, ANGLE_STEP, BEAMS, reach=REACH)
        ranges = self._optics.measure(exact)
        if ranges is not None:
            ranges[ranges > REACH] = np.inf
            self._last = world.time
            self._taken.append((world.time, np.rint(ranges / RANGE_UNIT) * RANGE_UNIT))


class Odometer:
    """What the wheels and the steering say of the car's motion, with the errors that the scenario asks for."""

    def __init__(self, world: World) -> None:
        self._world, self._errors, self._random = world, world.scenario.simulation, world.random("odometry")

    def read(self) -> tuple[float, float]:
        """Speed and curvature. Wheels that stand still say so exactly."""
        errors, speed, curvature = self._errors, self._world.speed, self._world.curvature
        if errors.slip:  # driven wheels spin and braked ones drag; in a bend the car runs wider than it is steered
            curvature *= 1 + errors.slip * speed**2 * abs(curvature)
            speed *= max(0.0, 1 + errors.slip * self._world.speeding_up)
        if errors.odometry_noise:
            along, across = (errors.odometry_noise * self._random.standard_normal(2)).tolist()
            speed, curvature = speed * (1 + along), curvature + across * _NOISY_CURVATURE
        return speed * errors.odometer_scale, curvature + errors.steering_offset


class SimulatedDrive:
    """Its reports overstate speed and curvature by the share `drift`, on top of the odometer's errors."""

    def __init__(self, world: World, clock: Clock, drift: float = 0.0) -> None:
        limits = world.scenario.simulation
        self.handling = Handling(
            limits.delay, limits.steering_time or 0.0, limits.acceleration or math.inf, limits.braking or math.inf
        )
        self._world, self._clock, self._scale = world, clock, 1 + drift
        self._noted: deque[tuple[float, float, float]] = deque(maxlen=_BACKLOG)
        odometer = Odometer(world)
        world.every(REPORT_PERIOD, lambda: self._noted.append((world.time, *odometer.read())))

    def send(self, command: Command | None) -> None:
        self._world.keep_up(self._clock.now())
        if command is None:
            self._world.command(0.0, self._world.curvature)  # left to its driver, who stops
        else:
            self._world.command(0.0 if command.brake else command.speed, command.curvature)

    def poll(self) -> list[Report]:
        epoch = self._world.keep_up(self._clock.now())
        noted = (self._noted.popleft() for _ in range(len(self._noted)))
        return [Report(epoch + t, speed * self._scale, curvature * self._scale) for t, speed, curvature in noted]

    def health(self) -> Health:
        return Health("drive", False, "reporting", 1 / REPORT_PERIOD, 0.0)


class SimulatedPose:
    """The true pose, with an error that wanders as a localiser's does."""

    def __init__(self, world: World, clock: Clock) -> None:
        self._world, self._clock = world, clock
        self._error = (0.0, 0.0, 0.0)
        if noise := world.scenario.simulation.pose_noise:
            self._random = world.random("pose")
            self._spread = noise * np.array([1, 1, 1 / _WANDER_ARM])
            world.every(REPORT_PERIOD, self._wander)

    def fix(self) -> Fix:
        epoch = self._world.keep_up(self._clock.now())
        (x, y, heading), (east, north, turn) = self._world.pose, self._error
        return Fix(epoch + self._world.time, Pose(x + east, y + north, heading + turn))

    def _wander(self) -> None:
        kept = math.exp(-REPORT_PERIOD / _WANDER_TIME)
        fresh = math.sqrt(1 - kept**2) * self._spread * self._random.standard_normal(3)
        self._error = tuple((kept * np.array(self._error) + fresh).tolist())


class SimulatedLights:
    """The world's lights, as a roadside radio would tell them. On a real rig too they are the only ones."""

    def __init__(self, world: World, clock: Clock) -> None:
        self._world, self._clock = world, clock

    def colours(self) -> tuple[Colour | None, ...]:
        self._world.keep_up(self._clock.now())
        return self._world.lights.colours()


def simulated_rig(world: World, realtime: bool = False) -> Rig:
    clock = PacedClock() if realtime else VirtualClock()
    mounts = scanner_mounts(world.scenario)
    scanners = tuple(SimulatedScanner(world, clock, name, mount) for name, mount in mounts.items())
    world.keep_up(clock.now())
    pose = None if world.scenario.simulation.localise else SimulatedPose(world, clock)
    return Rig(clock, scanners, SimulatedDrive(world, clock), pose, lights=SimulatedLights(world, clock))
