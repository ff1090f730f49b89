"""The simulator's traffic, played ahead for the planner."""

from __future__ import annotations

import math

import numpy as np
import shapely

from planner.motion.records import BOX, HORIZON, Records
from sim.bodies import Box
from sim.world import World
from worlds.geometry.plane import Floats, Pose
from worlds.scenario import Scenario

_STILL = 1e-6  # m


class SimulatedFuture:
    """Traffic that reacts is foreseen as it would go if the vehicle stayed where it is."""

    def __init__(self, scenario: Scenario) -> None:
        self._world, self._movers = World(scenario), [each for each in scenario.obstacles if each.moves]
        self._standing = tuple(each.shape for each in scenario.obstacles if not each.moves)
        self._extents = np.array([Box.around(each.outline) for each in self._movers]).reshape(-1, 4)
        self._is_parked = np.zeros(len(self._movers), bool)
        # One that stands for longer than any light holds it has come to the end of its way.
        cycle = max((sum(phase.seconds for phase in line.light) for line in scenario.map.stop_lines), default=0.0)
        self._patience = np.array([cycle if each.reacts else 0.0 for each in self._movers])
        self._moved_at = np.array([math.inf if each.recording is not None else each.wait for each in self._movers])

    def standing(self) -> tuple[shapely.Geometry, ...]:
        return self._standing

    def boxes(self, step: float, steps: int) -> Records:
        x, y, heading, speed = self._world.foresee(step, steps).transpose(2, 1, 0)
        if step * (steps - 1) >= HORIZON:
            self._note_parked(x, y, heading)
        back, right, front, left = self._extents.T[:, :, None]
        boxes = np.empty(x.shape, BOX)
        boxes["cos"], boxes["sin"], boxes["speed"] = (cos := np.cos(heading)), (sin := np.sin(heading)), speed
        boxes["x"] = x + ((back + front) * cos - (right + left) * sin) / 2
        boxes["y"] = y + ((back + front) * sin + (right + left) * cos) / 2
        boxes["half_length"], boxes["half_width"] = (front - back) / 2, (left - right) / 2
        boxes["x"][self._is_parked & (self._moved_at < self._world.time)] = math.nan
        return boxes

    def advance(self, track: Floats) -> None:
        world = self._world
        for (_, x, y, heading, speed), until in zip(track.tolist(), track[1:, 0].tolist(), strict=False):
            world.place(Pose(x, y, heading))
            world.carry(speed, 0.0)
            world.advance_to(until)

    def _note_parked(self, x: Floats, y: Floats, heading: Floats) -> None:
        now = self._world.time
        moves = ~(np.ptp(x, axis=1) + np.ptp(y, axis=1) < _STILL)
        self._moved_at[moves] = np.maximum(self._moved_at[moves], now)
        for number in np.flatnonzero(~self._is_parked & (now > self._moved_at + self._patience)).tolist():
            pose = Pose(x[number, 0], y[number, 0], heading[number, 0])
            self._standing += (shapely.Polygon(pose.to_world(self._movers[number].outline)),)
            self._is_parked[number] = True
