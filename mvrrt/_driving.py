"""Driving, in one call or a step at a time, and the score of a track that was driven elsewhere."""

from __future__ import annotations

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from autopilot.agents.agent import Agent, AgentFile
from autopilot.mission import Mission
from cockpit.drive_monitor import DriveMonitor
from cockpit.judging import judge_track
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
    agent: Callable[[Mission], Any] | str | None = None,
    guard: bool = False,
) -> DriveResult:
    """Lets the autopilot drive, headless, in the simulator or on a rig file. A real vehicle moves only with `arm`.

    `refit` is given the open rig and returns the one to drive, which is how ports of your own get in.
    `agent` drives in the autopilot's place: a class, or "FILE.py:CLASS". If it fails, the outcome is `fault` and the
    result has its `traceback`. With `guard` it is braked for obstacles in the simulator too.
    Raises InputError for a bad file, and HardwareError for a device that cannot be opened.
    """
    make = AgentFile.parse(agent) if isinstance(agent, str) else agent
    if make is not None and not callable(make):
        raise TypeError(f"agent must be a class, which is called with the mission, or 'FILE.py:CLASS', not {agent!r}")
    driver = None if make is None else Agent(make, guard)
    with DriveSession(opened(scenario), rig, seed, armed=arm, refit=refit, agent=driver) as session:
        return session.run()


def score(scenario: Scenario | str | Path, track: ArrayLike) -> DriveResult:
    """Judges rows of (t, x, y, heading in radians, speed) from any source. The speed may be left out.

    The scenario's traffic and lights are played against the track, from its first row. Raises ValueError for rows
    that are no track.
    """
    return judge_track(opened(scenario), track)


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
        """The track so far, judged. Its outcome is `goal` if that was met, `collision`, or else `timeout`."""
        monitor = DriveMonitor(self.scenario, self._world, running_score=False)
        if self.speed == 0 and self.scenario.goal.met(self.pose, self.time, 0.0):
            return monitor.result("goal", "at rest in the goal")
        return monitor.result("timeout", "not at rest in the goal")
