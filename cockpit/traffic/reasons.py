"""Why a plan in traffic breaks each rule: it is planned again with that rule put above all the others."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cockpit.explain.explanation import Explanation, Reason
from cockpit.explain.phrases import by_rule, deed, listed, sentence
from cockpit.judging import judge_track
from cockpit.results import DriveResult
from cockpit.traffic.planning import plan_in_traffic, rank
from planner.results import Violation
from worlds.rules import Rule
from worlds.scenario import Scenario

_AT_THE_START = 0.05  # s


def explained(result: DriveResult, seed: int = 0) -> tuple[DriveResult, Explanation]:
    """A plan that arrives, or a better one if the second thoughts turn one up, with a reason for each broken rule."""
    scenario = result.scenario
    keeping: dict[Rule, DriveResult] = {}
    while untried := [rule for rule in by_rule(result.violations) if rule not in keeping]:
        keeping[untried[0]] = _keeping(untried[0], scenario, seed)
        result = min(result, keeping[untried[0]], key=rank)
    reasons = tuple(
        Reason(broken[0], _place(result, broken[0]), _text(broken, result, keeping[rule], seed))
        for rule, broken in by_rule(result.violations).items()
    )
    count = {0: "no rule", 1: "one rule"}.get(len(reasons), f"{len(reasons)} rules")
    return result, Explanation(f"The plan breaks {count}.", reasons)


def _keeping(rule: Rule, scenario: Scenario, seed: int) -> DriveResult:
    """Judged by the scenario's own rules."""
    first = min(each.priority for each in scenario.rules) - 1
    rules = tuple(replace(each, priority=first) if each == rule else each for each in scenario.rules)
    found = plan_in_traffic(replace(scenario, rules=rules), seed, thorough=False)
    return judge_track(scenario, found.track, found.outcome)


def _text(broken: list[Violation], result: DriveResult, keeping: DriveResult, seed: int) -> str:
    first = broken[0]
    return f"{sentence(deed(*broken))}, from {first.begins:.1f} s: {_cause(first, result, keeping, seed)}."


def _cause(first: Violation, result: DriveResult, keeping: DriveResult, seed: int) -> str:
    rule, scenario = first.rule, result.scenario
    if _keeps(keeping, rule):
        worse = [each for each in by_rule(keeping.violations) if _cost(keeping, each) > _cost(result, each)]
        return f"keeping it would do worse by {listed([f'“{each.title}”' for each in worse])}"
    if first.begins < _AT_THE_START:
        return "the vehicle starts that way"
    standing = tuple(each for each in scenario.obstacles if not each.moves)
    if standing != scenario.obstacles and _keeps(_keeping(rule, replace(scenario, obstacles=standing), seed), rule):
        return "it could be kept on an empty road, but no way through the traffic was found that keeps it"
    if standing and _keeps(_keeping(rule, replace(scenario, obstacles=()), seed), rule):
        return "no way past what stands in the road was found that keeps it"
    task = "meets the goal in its time from this start" if scenario.goal.time else "leads from this start to the goal"
    return f"even on an empty road, no way was found that keeps it and {task}"


def _keeps(result: DriveResult, rule: Rule) -> bool:
    return result.outcome == "goal" and not _cost(result, rule)


def _cost(result: DriveResult, rule: Rule) -> float:
    return sum(each.cost for each in result.violations if each.rule == rule)


def _place(result: DriveResult, violation: Violation) -> tuple[float, float]:
    times, x, y = result.track[:, :3].T
    return float(np.interp(violation.begins, times, x)), float(np.interp(violation.begins, times, y))
