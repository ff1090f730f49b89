"""One drive, a step at a time: the world, what a policy is shown of it, and the judge."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import shapely
from gymnasium import spaces

from cockpit.drive_monitor import DriveMonitor
from hardware.simulated import (
    ANGLE_STEP,
    BEAMS,
    FIRST_ANGLE,
    REACH,
    Odometer,
    Optics,
    SimulatedPose,
    VirtualClock,
    scanner_mounts,
)
from mvrrt._gym.route import LOOK_AHEAD, Route
from sim.world import World
from worlds.files import limits
from worlds.geometry.plane import Pose, wrap
from worlds.scenario import Scenario

Observation = dict[str, np.ndarray]

STOP_LINE_SIGHT = 100.0  # m
_SIGNS = ("green", "amber", "red", None)
_AT_REST = 0.02  # m/s
_FAR = 10 * limits.COORDINATE  # Gymnasium wants finite bounds
_PATIENCE, _SLOWEST_SHARE = 30.0, 1 / 3  # s allowed for waiting, and the share of top speed allowed for driving


def observation_space(scanners: int) -> spaces.Space[Any]:
    shapes = {"pose": (3,), "motion": (2,), "time": (1,), "goal": (3,), "route": (len(LOOK_AHEAD), 5)}
    boxes = {name: spaces.Box(-_FAR, _FAR, shape) for name, shape in shapes.items()}
    boxes["scans"] = spaces.Box(0.0, REACH, (scanners, BEAMS))
    boxes["stop_line"] = spaces.Box(0.0, np.array([STOP_LINE_SIGHT, *[1] * len(_SIGNS)], np.float32))
    return spaces.Dict(dict(boxes))


class Episode:
    def __init__(self, scenario: Scenario, seed: int, route: Route) -> None:
        self.scenario, self.seed, self.route = scenario, seed, route
        self.world, self._clock = World(scenario, seed), VirtualClock()
        self.world.keep_up(0.0)
        self.monitor = DriveMonitor(scenario, self.world, running_score=False)
        self.outcome = self.reason = ""
        self._locator, self._odometer = SimulatedPose(self.world, self._clock), Odometer(self.world)
        self._scanners = [(mount, Optics(self.world, name)) for name, mount in scanner_mounts(scenario).items()]
        self._scans = np.zeros((len(self._scanners), BEAMS), np.float32)
        self._corners = scenario.vehicle.outline
        shapely.prepare(scenario.map.ground)
        self._station = self._progress = 0.0
        self._unsafety = self.monitor.current_score().unsafety
        self._added = tuple(0.0 for _ in self._unsafety)
        waits = [obstacle.wait for obstacle in scenario.obstacles] + list(scenario.goal.time or ())
        self._time_limit = _PATIENCE + max(waits, default=0.0) + route.length / scenario.vehicle.speed / _SLOWEST_SHARE

    def advance(self, speed: float, curvature: float, seconds: float) -> None:
        world, vehicle = self.world, self.scenario.vehicle
        lock = 1 / vehicle.turning_radius
        world.command(min(max(speed, -vehicle.reverse_speed), vehicle.speed), min(max(curvature, -lock), lock))
        self._clock.sleep_until(self._clock.now() + seconds)
        world.keep_up(self._clock.now())
        station, unsafety = self.route.station(world.pose, self._station), self.monitor.current_score().unsafety
        self._added = tuple(now - before for now, before in zip(unsafety, self._unsafety, strict=True))
        self._progress, self._station, self._unsafety = station - self._station, station, unsafety
        self.outcome, self.reason = self.monitor.ending() or self._ending()

    def observe(self) -> Observation:
        world, pose, goal = self.world, self._locator.fix().pose, self.scenario.goal
        for row, (mount, optics) in zip(self._scans, self._scanners, strict=True):
            ranges = optics.measure(world.cast(world.pose.compose(mount), FIRST_ANGLE, ANGLE_STEP, BEAMS))
            if ranges is not None:  # a scan that is lost leaves the one before
                row[:] = np.fmax(np.minimum(ranges, REACH), 0.0)
        ahead, left, _ = Pose(0.0, 0.0, -pose.heading).compose(Pose(goal.x - pose.x, goal.y - pose.y, 0.0))
        values = {
            "goal": (ahead, left, 0.0 if goal.heading is None else wrap(goal.heading - pose.heading)),
            "motion": self._odometer.read(),
            "pose": (pose.x, pose.y, wrap(pose.heading)),
            "route": self.route.ahead(pose, self._station),
            "scans": self._scans,
            "stop_line": self._stop_line(),
            "time": (world.time,),
        }
        return {name: np.array(value, np.float32) for name, value in values.items()}

    def info(self) -> dict[str, Any]:
        return {
            "unsafety": self._unsafety,
            "added": self._added,
            "progress": self._progress,
            "outcome": self.outcome,
            "seed": self.seed,
        }

    def _ending(self) -> tuple[str, str]:
        world = self.world
        if abs(world.speed) <= _AT_REST and self.scenario.goal.met(world.pose, world.time, world.speed):
            return "goal", "at rest in the goal"
        if not shapely.intersects_xy(self.scenario.map.ground, *world.pose.to_world(self._corners).T).all():
            return "off-map", "the body left the map"
        return ("timeout", "out of time") if world.time > self._time_limit else ("", "")

    def _stop_line(self) -> list[float]:
        bumper = self._station + self.scenario.vehicle.front
        station, index = next((each for each in self.route.stop_lines if each[0] >= bumper), (math.inf, 0))
        if station - bumper > STOP_LINE_SIGHT:
            return [STOP_LINE_SIGHT, *[0.0] * len(_SIGNS)]
        colour = self.world.lights.colours()[index]
        return [station - bumper, *(float(colour == sign) for sign in _SIGNS)]
