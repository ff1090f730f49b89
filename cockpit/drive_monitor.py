"""Watches a drive from outside the autopilot, and says how it went."""

from __future__ import annotations

import math
from itertools import chain

import numpy as np

from autopilot.snapshot import Outcome, Snapshot
from cockpit.frame import Frame
from cockpit.results import DriveResult
from planner.results import Score
from planner.rules.judge import Judge, RunningScore
from sim.log import DriveLog, Excerpt
from sim.world import TICKS_A_SECOND, World
from worlds.scenario import Scenario

_SCORE_PERIOD = 0.25  # s between running scores


class DriveMonitor:
    """It judges the world's true track or, if `estimating`, moves the world's car along the estimated one."""

    def __init__(self, scenario: Scenario, world: World, running_score: bool, estimating: bool = False) -> None:
        self._world, self._scenario = world, scenario
        self._estimates = DriveLog() if estimating else None
        self._keeps_score = running_score
        self.score = Score((), ())
        self._running = self._new_score()
        self._scored = 0  # rows of the log that it has read
        self._next_score = 0.0

    def edit(self, scenario: Scenario) -> None:
        before, self._scenario = self._scenario, scenario
        self._world.set_goal(scenario.goal)
        if scenario.rules != before.rules:
            self._running, self._scored, self._next_score = self._new_score(), 0, 0.0

    def watch(self, seen: Snapshot) -> Frame:
        world = self._world
        if self._estimates is not None:
            world.place(seen.pose)
            self._estimates.note((seen.time, *seen.pose, seen.speed), world.present()[1].traffic)
        if self._keeps_score and seen.time >= self._next_score:
            self._next_score = seen.time + _SCORE_PERIOD
            self.current_score()
        outcome = seen.outcome
        if ending := self.ending():
            outcome = ending[0]
        elif outcome == "goal" and self._scenario.goal.in_passing:
            outcome = None  # only the track can say so
        return Frame(
            seen=seen,
            pose=world.pose,
            obstacles=world.obstacle_poses,
            unsafety=self.score.unsafety,
            clearance=world.clearance,
            violations=self.score.violations,
            outcome=outcome,
            lights=world.lights.colours(),
            height=world.height,
            apart=world.obstacles_apart,
        )

    def ending(self) -> tuple[Outcome, str] | None:
        """How and why the drive is over, where the world can tell that without the autopilot."""
        world, goal = self._world, self._scenario.goal
        if world.arrival:
            time, *_, speed = world.arrival.moment.track[0]
            return "goal", f"in the goal at {time:.1f} s and {speed:.1f} m/s"
        if world.collision:
            return "collision", world.collision.account
        windows = [state.time for state in goal.states] or [goal.time]
        latest = max(math.inf if window is None else window[1] for window in windows)
        if world.time > latest + 1 / TICKS_A_SECOND:
            return "timeout", f"the goal had to be met by {latest:g} s"
        return None

    def current_score(self) -> Score:
        """Of the track up to now. Only the rows since the last call are read."""
        log, rows, moment = self._so_far()
        unread = Excerpt(moment.track[:0], moment.traffic[:0])
        for excerpt in log.excerpts(self._scored, rows):
            self._running.add(*unread)
            unread = excerpt
        self._scored = rows
        # The last rows go in with the moment, since it is the call that takes the time, and not its rows.
        self.score = self._running.add(*map(np.concatenate, zip(unread, moment, strict=True))).score()
        return self.score

    def result(self, outcome: Outcome, reason: str) -> DriveResult:
        """`outcome` and `reason` are the driver's, and stand unless the world knows better."""
        world, goal = self._world, self._scenario.goal
        if outcome == "goal" and not world.arrival:
            if goal.in_passing:
                outcome, reason = "timeout", "the goal's place, time and speed were never met together"
            elif self._estimates is None and not goal.reached(world.pose):
                outcome, reason = "fault", "it believed that it was in the goal, and was not"
        if (ending := self.ending()) and not (outcome == "fault" and ending[0] == "timeout"):
            outcome, reason = ending
        log, rows, moment = self._so_far()
        scoring = self._new_score()  # its own, since another thread may be keeping the running one
        for excerpt in chain(log.excerpts(0, rows), [moment]):
            scoring.add(*excerpt)
        track = np.concatenate([log.track(rows), moment.track])
        clearance, collision = (world.arrival.clearance, None) if world.arrival else (world.clearance, world.collision)
        return DriveResult(self._scenario, outcome, reason, track, scoring.score(), clearance, collision)

    def _so_far(self) -> tuple[DriveLog, int, Excerpt]:
        """The track that is judged: so many rows of a log, and then its last moment."""
        world = self._world
        if self._estimates:
            rows = len(self._estimates)
            return self._estimates, rows - 1, self._estimates.excerpt(rows - 1, rows)
        return world.log, *(world.arrival[:2] if world.arrival else world.present())

    def _new_score(self) -> RunningScore:
        scenario = self._scenario
        return Judge(scenario.map, scenario.vehicle, scenario.rules).running_score(self._world.lights.shown)
