"""Cutting, joining and comparing plans."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from planner.motion.ranking import safer
from planner.results import Plan, Violation
from worlds.path import Path
from worlds.rules import Rule

NEXT_TO_NOTHING = 0.05  # of unsafety
CLEARLY = (0.4, 0.02)  # of unsafety, and a share of it: worth changing one's mind for
BY_FAR = (1.0, 0.4)  # worth giving up room in hand for
CLEARLY_SOONER = (1.0, 0.03)  # s, and a share of the duration
DETOUR = (2.0, 0.3)  # s, and a share of the duration


def excerpt(plan: Plan, rules: Sequence[Rule], speed: float, first: float, last: float = math.inf) -> Plan:
    """The part between two distances from the start."""
    begin, end = first / speed, last / speed
    kept = []
    for violation in plan.violations:
        begins, ends = max(violation.begins, begin), min(violation.ends, end)
        if begins < ends or begin <= violation.begins == violation.ends < end:
            whole = violation.ends - violation.begins
            share = (ends - begins) / whole if whole and violation.rule.per == "second" else 1.0
            kept.append(Violation(violation.rule, begins - begin, ends - begin, violation.cost * share))
    return _plan(plan.path.between(first, last), rules, speed, kept)


def joined(first: Plan, then: Plan, rules: Sequence[Rule], speed: float) -> Plan:
    later = (replace(v, begins=v.begins + first.duration, ends=v.ends + first.duration) for v in then.violations)
    return _plan(first.path.then(then.path), rules, speed, [*first.violations, *later])


def clearly_better(one: Plan, other: Plan) -> bool:
    if safer(one.unsafety, other.unsafety, *CLEARLY):
        return True
    sooner = other.duration - one.duration > CLEARLY_SOONER[0] + CLEARLY_SOONER[1] * other.duration
    return sooner and not safer(other.unsafety, one.unsafety, NEXT_TO_NOTHING)


def is_as_good_as_any(plan: Plan, speed: float) -> bool:
    """Not even a straight line that broke no rule would be clearly better."""
    straight = math.dist(plan.path.start[:2], plan.path.end[:2]) / speed
    return not any(plan.unsafety) and not clearly_better(replace(plan, duration=straight), plan)


def detour(plan: Plan, other: Plan) -> bool:
    longer = plan.duration > DETOUR[0] + (1 + DETOUR[1]) * other.duration
    return longer or len(plan.path.legs()) > max(len(other.path.legs()), 1)


def far_better(plan: Plan, other: Plan) -> bool:
    verdict = safer(plan.unsafety, other.unsafety, *BY_FAR)
    return detour(other, plan) if verdict is None else verdict


def _plan(path: Path, rules: Sequence[Rule], speed: float, violations: Iterable[Violation]) -> Plan:
    sums = dict.fromkeys(sorted({rule.priority for rule in rules}), 0.0)
    kept = tuple(violation for violation in violations if violation.rule in rules)
    for violation in kept:
        sums[violation.rule.priority] += violation.cost
    return Plan(path, path.length / speed, tuple(sums.values()), kept)
