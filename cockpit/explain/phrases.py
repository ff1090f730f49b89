"""Violations and outcomes in plain words."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from planner.results import Plan, Violation
from worlds.rules import BUS_LANE, RED_LIGHT, REVERSING, SPEED_LIMIT, STANDARD_RULES, STOP_SIGN, Rule

OUTCOMES = {
    "goal": "Reached the goal",
    "blocked": "Blocked",
    "collision": "Collided",
    "fault": "Stopped by a fault",
    "timeout": "Ran out of time",
}

_ONCOMING = "in the oncoming lane"
_STANDARD_DEEDS = ("on the sidewalk", "crosses a solid line", _ONCOMING, "crosses a dotted line")
_STREET_DEEDS = {
    RED_LIGHT: "runs a red light",
    STOP_SIGN: "runs a stop sign",
    SPEED_LIMIT: "over the speed limit",
    REVERSING: "in reverse",
    BUS_LANE: "in a bus lane",
}
_DEEDS = {
    (rule.formula, rule.per): deed
    for rule, deed in (*zip(STANDARD_RULES, _STANDARD_DEEDS, strict=True), *_STREET_DEEDS.items())
}


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def unsafety_text(unsafety: Sequence[float]) -> str:
    return "unsafety " + " / ".join(map(figure, unsafety)) if unsafety else "no rules"


def figure(value: float) -> str:
    return f"{value:.1f}".removesuffix(".0")


def times(count: int) -> str:
    return {1: "once", 2: "twice"}.get(count, f"{count} times")


def amount(*violations: Violation) -> str:
    """How much one rule is broken, in its own measure: "4.1 s" or "twice"."""
    rule = violations[0].rule
    if rule.per == "second":
        return f"{sum(each.ends - each.begins for each in violations):.1f} s"
    return times(round(sum(each.cost for each in violations) / rule.weight) if rule.weight else len(violations))


def deed(*violations: Violation, on_carriageway: bool = True) -> str:
    """What breaking one rule comes to: "4.1 s in the oncoming lane", "crosses a dotted line twice"."""
    rule, much = violations[0].rule, amount(*violations)
    words = _DEEDS.get((rule.formula, rule.per))
    if words == _ONCOMING and not on_carriageway:  # the sidewalk has no direction, so it breaks that rule too
        words = "out of its lane"
    if rule.per == "second":
        return f"{much} {words or f'against “{rule.title}”'}"
    return f"{words or f'breaks “{rule.title}”'} {much}".removesuffix(" once")


def how_good(plan: Plan, spelled: Callable[[Sequence[float]], str] = unsafety_text) -> str:
    """What the plan's bound proves. The gap is in the most important class in which the two differ."""
    gaps = (round(level - least, 2) for level, least in zip(plan.unsafety, plan.bound, strict=True))
    gap = next(filter(None, gaps), 0)
    if gap > 0:
        return f"The map proves that no path can beat {spelled(plan.bound)}, which leaves a gap of {gap:g}."
    return "The map proves that no path breaks less."


def by_rule(violations: Sequence[Violation]) -> dict[Rule, list[Violation]]:
    """The gravest rule first."""
    grouped: dict[Rule, list[Violation]] = {}
    for violation in sorted(violations, key=lambda each: each.rule.priority):
        grouped.setdefault(violation.rule, []).append(violation)
    return grouped


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
