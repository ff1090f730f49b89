"""Driving: by the autopilot in one call, or a step at a time by a controller of the user's."""

from __future__ import annotations

import math
from collections.abc import Callable
from pathlib import Path

from cockpit.drive_monitor import DriveMonitor
from cockpit.results import DriveResult
from cockpit.session import DriveSession
from hardware.ports import Command, Rig, Scan
from hardware.simulated import simulated_rig
from mvrrt._planning import opened
from sim.world import World
from worlds.geometry.plane import Pose
from worlds.scenario import Scenario

_POLL_PERIOD = 1.0  # s; a scanner keeps only so many scans for its reader


def drive(
    scenario: Scenario | str | Path,
    *,
    rig: str | Path = "sim",
    arm: bool = False,
    seed: int = 0,
    refit: Callable[[Rig], Rig] | None = None,
) -> DriveResult:
    """Lets the autopilot drive, headless, in the simulator or on a rig file. A real vehicle moves only with `arm`.

    `refit` is given the open rig and returns the one to drive, which is how ports of your own get in.
    Raises InputError for a bad file, and HardwareError for a device that cannot be opened.
    """
    with DriveSession(opened(scenario), rig, seed, armed=arm, refit=refit) as session:
        return session.run()


class Simulator:
    """The simulated vehicle and its scanners with no autopilot and no supervisor. Time passes only in `step`."""

    def __init__(self, scenario: Scenario | str | Path, *, seed: int = 0) -> None:
        self.scenario = opened(scenario)
        self._world = World(self.scenario, seed)
        self._rig = simulated_rig(self._world)

    @property
    def time(self) -> float:
        return self._world.time

    @property
    def pose(self) -> Pose:
        """The true one."""
        return self._world.pose

    @property
    def speed(self) -> float:
        return self._world.speed

    @property
    def collided(self) -> bool:
        return self._world.collision is not None

    def step(self, command: Command, seconds: float = 0.04) -> list[Scan]:
        """Holds a command for so long, and returns the scans taken meanwhile."""
        if not (0 < seconds < math.inf and math.isfinite(command.speed) and math.isfinite(command.curvature)):
            raise ValueError(f"cannot hold {command} for {seconds} s: all must be finite, and the time above zero")
        self._rig.drive.send(command)
        clock, scans = self._rig.clock, []
        end = clock.now() + seconds
        while clock.now() < end:
            clock.sleep_until(min(end, clock.now() + _POLL_PERIOD))
            scans += [scan for scanner in self._rig.scanners for scan in scanner.poll()]
        return scans

    def result(self) -> DriveResult:
        """The track so far, judged. Its outcome is `goal` at rest in the goal, `collision`, or else `timeout`."""
        monitor = DriveMonitor(self.scenario, self._world, running_score=False)
        if self.speed == 0 and self.scenario.goal.reached(self.pose):
            return monitor.result("goal", "at rest in the goal")
        return monitor.result("timeout", "not at rest in the goal")
