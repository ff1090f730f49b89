"""The control loop with a user's agent in it: sense, ask the agent, supervise. It has the autopilot's methods."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from autopilot.agents.agent import Agent
from autopilot.agents.runner import AgentError, AgentRunner
from autopilot.estimator import Estimator
from autopilot.mission import Mission
from autopilot.safety.supervisor import SILENCE, Evidence, Supervisor
from autopilot.snapshot import Outcome, Snapshot
from hardware.ports import Command, Rig, Scan
from worlds.geometry.plane import Floats, Pose
from worlds.maps.lanemap import Colour
from worlds.rules import Rule
from worlds.scenario import Goal

MAKING_TIME = 60.0  # s for the agent's file and constructor
THINKING_TIME = 10.0  # s for a step, where the world waits for it; elsewhere it is the supervisor's SILENCE
PROMPT = 0.01  # s for which a tick waits for an answer, where the world does not
PATIENCE = 60.0  # s at rest with nothing changing, before the drive is called blocked
REST = 0.02  # m/s


@dataclass(frozen=True, eq=False)
class Seen:
    """What an agent is told at each step. Nothing in it is ground truth."""

    time: float  # s since the drive began
    pose: Pose  # estimated
    speed: float  # as the vehicle reports it; negative when it backs up
    curvature: float
    scans: tuple[Scan, ...]  # since the last step, oldest first, and timed on the same clock as `time`
    points: Floats  # each scanner's latest echoes, as rows of (x, y) on the map
    lights: tuple[Colour | None, ...]  # for each of the map's stop lines; None for a stop sign
    mission: Mission  # as it is now: a person may move the goal or change the rules


class AgentLoop:
    """One thread calls `step` every period. Any thread may call the rest, which act at the next step."""

    def __init__(
        self, agent: Agent, mission: Mission, rig: Rig, seed: int, *, world_waits: bool, start_speed: float
    ) -> None:
        self.error: AgentError | None = None
        self._name, self._mission, self._rig = agent.name, mission, rig
        self._wait, self._limit = (math.inf, THINKING_TIME) if world_waits else (PROMPT, SILENCE)
        self._estimator = Estimator(mission, rig, seed)
        self._supervisor = Supervisor(
            mission.vehicle,
            rig.drive.handling,
            len(rig.scanners),
            start_speed=start_speed,
            brake_for_obstacles=agent.guarded or rig.drive.health().real,
        )
        self._requests: deque[Callable[[], None]] = deque()
        self._by_hand: Command | None = None
        self._wish = Command()
        self._untold: list[Scan] = []
        self._echoes: dict[str, Floats] = {}
        self._lights: tuple[Colour | None, ...] = ()
        self._began: float | None = None
        self._still_since = math.inf
        self._runner = AgentRunner(partial(agent.make, mission))
        self._hear(math.inf, MAKING_TIME)

    def arm(self) -> None:
        self._supervisor.arm()

    def disarm(self) -> None:
        self._supervisor.disarm()

    def stop(self, reason: str) -> None:
        self._supervisor.stop(reason)

    def set_goal(self, goal: Goal) -> None:
        self._mission, self._still_since = replace(self._mission, goal=goal), math.inf

    def set_rules(self, rules: Sequence[Rule]) -> None:
        self._mission = replace(self._mission, rules=tuple(rules))

    def set_pose(self, pose: Pose) -> None:
        self._requests.append(partial(self._place, pose))

    def drive_by_hand(self, command: Command | None) -> None:
        self._by_hand = command

    def close(self) -> None:
        self._runner.close()

    def step(self) -> Snapshot:
        rig, supervisor, estimator = self._rig, self._supervisor, self._estimator
        scans = [scan for scanner in rig.scanners for scan in scanner.poll()]
        reports, now = rig.drive.poll(), rig.clock.now()
        if self._began is None:
            self._began = now
        while self._requests:
            self._requests.popleft()()
        estimator.take(reports)
        estimator.localise(scans, now)
        pose, speed, time = estimator.pose(now), estimator.speed, now - self._began
        lights = self._colours()
        self._echoes |= {scan.scanner: _echoes_of(scan, estimator.pose(scan.time)) for scan in _latest(scans)}
        points = np.concatenate([np.empty((0, 2)), *self._echoes.values()])
        if self.error is None:
            # Copies, since the supervisor reads the same scans and the agent may change what it is given.
            self._untold += [replace(scan, time=scan.time - self._began, ranges=scan.ranges.copy()) for scan in scans]
            self._consult(Seen(time, pose, speed, estimator.curvature, (), points.copy(), lights, self._mission))
        if self.error is not None:
            supervisor.stop(str(self.error))
        devices, lost = rig.health(), self._estimator.lost
        command = supervisor.step(self._by_hand or self._wish, Evidence(now, scans, reports, devices, lost))
        rig.drive.send(command)
        outcome = self._outcome(time, pose, speed, lights)
        snapshot = Snapshot(
            time=time,
            pose=pose,
            speed=speed,
            command=command,
            doing=self._doing(outcome),
            armed=supervisor.armed,
            stop_reason=supervisor.reason,
            alarm=supervisor.alarm,
            outcome=outcome,
            scans=tuple(scans),
            points=points,
            devices=devices,
            lights=lights,
        )
        return self._estimator.described(snapshot)

    def _place(self, pose: Pose) -> None:
        self._estimator.place(pose, self._rig.clock.now())

    def _colours(self) -> tuple[Colour | None, ...]:
        if self._rig.lights:
            return self._rig.lights.colours()
        return tuple("red" if line.light else None for line in self._mission.map.stop_lines)

    def _consult(self, seen: Seen) -> None:
        """While the agent is still thinking, its last command stands and the scans are kept for it."""
        if self._runner.busy:
            self._hear(0.0, self._limit)
        if not self._runner.busy and self.error is None:
            self._runner.ask(replace(seen, scans=tuple(sorted(self._untold, key=lambda scan: scan.time))))
            self._untold.clear()
            self._hear(self._wait, self._limit)

    def _hear(self, wait: float, limit: float) -> None:
        try:
            self._wish = self._runner.answer(wait, limit) or self._wish
        except AgentError as error:
            self.error = error
            self._runner.close()

    def _outcome(self, time: float, pose: Pose, speed: float, lights: tuple[Colour | None, ...]) -> Outcome | None:
        supervisor, goal, standing = self._supervisor, self._mission.goal, abs(speed) <= REST
        if supervisor.latched:
            return "fault" if supervisor.finished else None
        if self.error is not None:
            return "fault"  # it was never armed
        if standing and goal.met(pose, time, speed):
            return "goal"
        held = standing and supervisor.armed and self._by_hand is None and lights == self._lights and not goal.time
        self._still_since, self._lights = min(self._still_since, time) if held else math.inf, lights
        return "blocked" if time - self._still_since > PATIENCE else None

    def _doing(self, outcome: Outcome | None) -> str:
        supervisor = self._supervisor
        if supervisor.latched:
            return supervisor.status
        if outcome == "goal":
            return "at the goal"
        if self._by_hand is not None:
            return "driven by hand"
        if not supervisor.armed:
            return f"not armed: {self.error or f'{self._name} commands nothing'}"
        if supervisor.reason:
            return f"{outcome or 'holding'}: {supervisor.reason}"
        return f"blocked: the agent has stood still for {PATIENCE:g} s" if outcome else f"driven by {self._name}"


def _latest(scans: Sequence[Scan]) -> Iterable[Scan]:
    return {scan.scanner: scan for scan in scans}.values()


def _echoes_of(scan: Scan, vehicle: Pose) -> Floats:
    scanner, echoed = vehicle.compose(scan.mount), np.isfinite(scan.ranges)
    rays = scan.ranges[echoed] * np.exp(1j * (scan.angles[echoed] + scanner.heading))
    return np.column_stack([scanner.x + rays.real, scanner.y + rays.imag])
