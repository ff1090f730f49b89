"""The best of the planner's tracks, each judged with the scenario's traffic and lights played against it."""

from __future__ import annotations

import math

from autopilot.foresight.rollout import attempts
from autopilot.foresight.task import Task
from autopilot.lanes import Lanes
from autopilot.mission import Mission
from cockpit.judging import judge_track
from cockpit.results import DriveResult
from cockpit.traffic.future import SimulatedFuture
from planner.motion.style import Limits, Style
from planner.rules.rulebook import Rulebook
from worlds import bmw_320i
from worlds.scenario import Scenario

_STYLE = Style(tracking_error=0.02)  # a plan is kept to exactly, so this is only for what lies between its samples
_SUDDEN = 20.0  # m/s³


def plan_in_traffic(scenario: Scenario, seed: int = 0, *, thorough: bool = True) -> DriveResult:
    """Its outcome is `goal` if there is a plan. If not, its track shows how far the planner came.

    Unless it is `thorough`, it takes the first track that arrives.
    """
    longest_wait = max((each.wait for each in scenario.obstacles), default=0.0)
    best: DriveResult | None = None
    for track, blocked in attempts(task_of(scenario, seed), SimulatedFuture(scenario), longest_wait):
        result = judge_track(scenario, track, *(("blocked", "no way on was found") if blocked else ()))
        if best is None or rank(result) < rank(best):
            best = result
        if _will_do(best) or (best.outcome == "goal" and not thorough):
            break
    assert best is not None
    return best


def rank(result: DriveResult) -> tuple[object, ...]:
    """The best plan has the least."""
    return result.outcome != "goal", result.outcome == "collision", result.unsafety, result.duration


def task_of(scenario: Scenario, seed: int) -> Task:
    sheet = scenario.simulation
    acceleration = sheet.acceleration or math.inf
    limits = Limits.of(
        scenario.vehicle,
        _STYLE,
        delay=0.0,
        steering_time=sheet.steering_time or 0.0,
        acceleration=acceleration,
        braking=sheet.braking or math.inf,
    )
    grip = limits.hardest_braking  # of which a full share each way is still within the friction circle
    utmost = limits._replace(
        acceleration=min(acceleration, grip), braking=grip, cornering=max(grip, limits.urgent().cornering), jerk=_SUDDEN
    )
    mission = Mission(
        scenario.map,
        scenario.vehicle,
        scenario.start,
        scenario.goal,
        scenario.rules,
        scenario.landmarks,
        scenario.start_speed,
    )
    if scenario.benchmark is None:
        return Task(mission, Lanes(scenario.map), limits, utmost, seed=seed)
    return Task(
        mission,
        Lanes(scenario.map),
        limits,
        utmost._replace(acceleration=grip),
        power=bmw_320i.GRIP * bmw_320i.SWITCHING_SPEED,
        wheelbase=bmw_320i.WHEELBASE,
        clock=scenario.benchmark.time_step,
        seed=seed,
    )


def _will_do(result: DriveResult) -> bool:
    """Whether it arrives, and breaks only what the search for it weighs in full: the last class, with no memory."""
    if result.outcome != "goal" or any(result.unsafety[:-1]):
        return False
    broken = {violation.rule for violation in result.violations}
    return not any(each.has_memory for each in Rulebook(tuple(broken), result.scenario.map.zones).rules)
