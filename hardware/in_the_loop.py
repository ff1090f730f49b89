"""Where a real vehicle and the simulated world meet."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hardware.ports import Clock, Command, Drive, Health, Report, Scan, Scanner
from sim.world import World
from worlds.geometry.plane import Floats, Pose


def cast_at(world: World, time: float, mount: Pose, angles: Floats, *, landmarks: bool) -> Floats:
    """True ranges from where a scanner was at a world time a moment ago."""
    then = world.pose.driven(world.curvature, world.speed * (time - world.time))
    return world.cast(then.compose(mount), angles[0], angles[1] - angles[0], len(angles), landmarks=landmarks)


class FollowedDrive:
    """A real drive that carries the world's car along, for simulated scanners and mixed-in obstacles."""

    def __init__(self, drive: Drive, world: World, clock: Clock) -> None:
        self.handling = drive.handling
        self._drive, self._world, self._clock = drive, world, clock
        world.carry(0.0, 0.0)  # the scenario's start speed is not a real vehicle's

    def send(self, command: Command | None) -> None:
        self._drive.send(command)

    def poll(self) -> list[Report]:
        self._world.keep_up(self._clock.now())
        if reports := self._drive.poll():
            self._world.carry(reports[-1].speed, reports[-1].curvature)
        return reports

    def health(self) -> Health:
        return self._drive.health()


class MixedScanner:
    """A real scanner that also sees the scenario's obstacles. They can only shorten a beam, so hide nothing real.

    Landmarks are left out: drawn from the estimated pose, they would confirm that pose however wrong it was.
    """

    def __init__(self, scanner: Scanner, world: World, clock: Clock) -> None:
        self._scanner, self._world, self._clock = scanner, world, clock

    def poll(self) -> list[Scan]:
        epoch = self._world.keep_up(self._clock.now())
        return [self._mixed(scan, epoch) for scan in self._scanner.poll()]

    def health(self) -> Health:
        return self._scanner.health()

    def _mixed(self, scan: Scan, epoch: float) -> Scan:
        taken = scan.time + (0.0 if scan.delays is None else float(scan.delays.mean()))
        virtual = cast_at(self._world, taken - epoch, scan.mount, scan.angles, landmarks=False)
        virtual[virtual > scan.reach] = np.inf
        return replace(scan, ranges=np.minimum(scan.ranges, virtual))  # a failed beam stays failed
