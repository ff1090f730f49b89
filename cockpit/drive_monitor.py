"""Watches a drive from outside the autopilot, and says how it went."""

from __future__ import annotations

import numpy as np

from autopilot.snapshot import Outcome, Snapshot
from cockpit.frame import Frame
from cockpit.results import DriveResult
from planner.results import Score
from planner.rules.judge import Judge
from planner.rules.scoring import Stretch
from sim.world import Collision, World
from worlds.scenario import Scenario

_SCORE_PERIOD = 0.25  # s between running scores


class DriveMonitor:
    """It judges the world's true track or, if `estimating`, moves the world's car along the estimated one."""

    def __init__(self, scenario: Scenario, world: World, running_score: bool, estimating: bool = False) -> None:
        self._estimating = estimating
        self._world = world
        self._running_score = running_score
        self._estimates: list[tuple[float, ...]] = []
        self._moves: list[tuple[float, ...]] = []  # the track, less most rows of a stand
        self._word: list[Stretch] = []  # of the moves up to `_scored`, so that a long drive is no slower to score
        self._scored = 0
        self.score = Score((), ())
        self._scenario = scenario
        self._judge = Judge(scenario.map, scenario.vehicle, scenario.rules)
        self._next_score = 0.0

    def edit(self, scenario: Scenario) -> None:
        if scenario.rules != self._scenario.rules:
            self._judge = Judge(scenario.map, scenario.vehicle, scenario.rules)
            self._word, self._scored, self._next_score = [], 0, 0.0
        self._scenario = scenario

    def watch(self, seen: Snapshot) -> Frame:
        world = self._world
        if self._estimating:
            world.place(seen.pose)
            self._estimates.append((seen.time, *seen.pose, seen.speed))
        if self._running_score:
            self._keep_score(seen.time, seen.speed if self._estimating else world.speed)
        outcome = "collision" if world.collision else seen.outcome
        unsafety, violations = self.score.unsafety, self.score.violations
        return Frame(seen, world.pose, world.obstacle_poses, unsafety, world.clearance, violations, outcome)

    def result(self, outcome: Outcome, reason: str) -> DriveResult:
        world = self._world
        track = np.array(self._estimates) if self._estimates else world.track
        collision = world.collision
        if collision is not None:
            outcome, reason = "collision", _account_of(collision)
        score = self._judge.score(track[:, :4])
        return DriveResult(self._scenario, outcome, reason, track, score, world.clearance, collision)

    def _keep_score(self, time: float, speed: float) -> None:
        is_standing = speed == 0 and len(self._moves) > 1 and self._moves[-1][4] == self._moves[-2][4] == 0
        if is_standing and self._scored < len(self._moves) - 1:
            self._moves.pop()
        self._moves.append((time, *self._world.pose, speed))
        if time >= self._next_score:
            self._word = self._judge.continued(self._word, np.array(self._moves[self._scored :]))
            self._scored, self._next_score = len(self._moves) - 1, time + _SCORE_PERIOD
            self.score = self._judge.score_word(self._word)


def _account_of(collision: Collision) -> str:
    other = collision.obstacle.name or (
        "an obstacle" if collision.obstacle.kind == "other" else f"a {collision.obstacle.kind}"
    )
    if collision.from_behind:
        return f"run into from behind by {other}"
    return f"hit {other} at {collision.speed:.1f} m/s" if collision.speed else f"hit by {other} while standing"
