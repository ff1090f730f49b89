"""Judges a track that was driven or planned elsewhere, with the scenario's traffic and lights played against it."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from autopilot.snapshot import Outcome
from cockpit.results import DriveResult
from planner.rules.judge import Judge
from planner.rules.propositions import STOPPED_BELOW
from planner.rules.timed import with_speeds
from sim.log import DriveLog
from sim.world import World
from worlds.files import limits
from worlds.geometry import polylines
from worlds.geometry.plane import Floats, Pose
from worlds.scenario import Scenario

LONGEST = 24 * 3600.0  # s
_ROW_PERIOD = 0.051  # s; rows are filled in where they are further apart, so that no encounter falls between two


def judge_track(scenario: Scenario, track: ArrayLike, outcome: Outcome | None = None, reason: str = "") -> DriveResult:
    """For rows of (t, x, y, heading in radians) and perhaps the speed. The first row is the scenario's time zero.

    The whole track is scored, even past a collision. Left out, the outcome is `goal` if the track meets a goal with a
    time or a speed or ends at rest in any other, and else `timeout`. Raises ValueError for a track that is not one.
    """
    rows = _checked(track)
    world, log = World(scenario, track=rows), DriveLog()
    for row in _filled_in(rows).tolist():
        world.advance_to(row[0])
        log.note(row, world.present()[1].traffic)
    scoring = Judge(scenario.map, scenario.vehicle, scenario.rules).running_score()
    for excerpt in log.excerpts(0, len(log)):
        scoring.add(*excerpt)
    if world.collision:
        outcome, reason = "collision", world.collision.account
    elif outcome is None:
        outcome, reason = (
            ("goal", "the goal is met") if _meets_goal(world, rows) else ("timeout", "the goal is not met")
        )
    return DriveResult(scenario, outcome, reason, rows, scoring.score(), world.clearance, world.collision)


def _checked(track: ArrayLike) -> Floats:
    try:
        rows = np.array(track, float)
    except (TypeError, ValueError):
        rows = np.empty(0)
    if rows.ndim != 2 or not len(rows) or rows.shape[1] not in (4, 5):
        raise ValueError("a track is one or more rows of numbers: t, x, y, heading and perhaps speed")
    if (bad := ~np.isfinite(rows).all(axis=1) | (np.abs(rows[:, 1:]) > limits.COORDINATE).any(axis=1)).any():
        raise ValueError(f"row {bad.argmax()} of the track has a value that is not finite, or is far too large")
    if (bad := np.diff(rows[:, 0]) <= 0).any():
        raise ValueError(f"the times of a track must increase, and that of row {bad.argmax() + 1} does not")
    rows[:, 0] -= rows[0, 0]
    if rows[-1, 0] > LONGEST:
        raise ValueError(f"the track lasts {rows[-1, 0]:g} s, and the limit is {LONGEST:g}; are its times in seconds?")
    return with_speeds(rows)


def _filled_in(rows: Floats) -> Floats:
    steps = np.ceil(np.diff(rows[:, 0]) / _ROW_PERIOD)
    knots = np.append(0.0, np.cumsum(steps))
    unwrapped = np.column_stack([rows[:, :3], np.unwrap(rows[:, 3]), rows[:, 4]])
    return polylines.interpolate(unwrapped, knots, np.arange(knots[-1] + 1))


def _meets_goal(world: World, rows: Floats) -> bool:
    goal, (time, x, y, heading, speed) = world.scenario.goal, rows[-1].tolist()
    if goal.in_passing:
        return world.arrival is not None or goal.met(Pose(x, y, heading), time, speed)
    return abs(speed) < STOPPED_BELOW and goal.reached(Pose(x, y, heading))
