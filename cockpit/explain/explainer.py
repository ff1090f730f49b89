"""Explains a plan by planning what might have been: with the road clear, with no rules, and with each rule kept."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

import numpy as np
import shapely

from cockpit.explain.explanation import Alternative, Explanation, Reason
from cockpit.explain.phrases import by_rule, deed, how_good, listed, sentence, unsafety_text
from planner.results import Plan, Violation
from planner.search import Planner
from worlds.rules import STANDARD_RULES, Rule
from worlds.scenario import Obstacle, Scenario

ITERATIONS = 1500  # for each alternative; counted rather than timed, so that a seed gives the same words

_TRIES = 3  # times as long is searched before saying that no path keeps a rule
_STEP = 0.5  # m between the poses at which paths are compared
_SAME_PLACE = 8.0  # m within which two violations of one rule are the same one
_DISTINCT = 0.5  # m by which an alternative must leave the plan to be pointed out
_SLACK = 0.05  # of a cost, below which two searches' results are taken as the same


def explain(scenario: Scenario, plan: Plan | None, *, seed: int = 0) -> Explanation:
    """Why `plan`, which knows the scenario's standing obstacles, is as it is. With None, why there is no plan."""
    standing = [obstacle for obstacle in scenario.obstacles if not obstacle.moves]
    scorer = Planner.for_scenario(scenario, seed=seed)
    clear = _best(dataclasses.replace(scenario, obstacles=()), seed) if standing else plan
    blockers = _in_the_way(scenario, clear, standing)
    if plan is None:
        if clear is None or not blockers:
            return Explanation("No path to the goal was found, even with the road clear.")
        return Explanation(f"No path to the goal was found: the way is {_blocked(clear, blockers[0])}.")
    alternatives = [_keeping(rule, scenario, plan, scorer, seed) for rule in by_rule(plan.violations)]
    kept = {alternative.kept: alternative.plan is not None for alternative in alternatives}
    reasons = [
        _reason(violation, scenario, plan, _cause(scenario, violation, plan, clear, blockers, kept[violation.rule]))
        for violation in sorted(plan.violations, key=lambda each: each.begins)
    ]
    if scenario.rules:
        lawless = _best(dataclasses.replace(scenario, rules=()), seed)
        alternatives.insert(0, _alternative(None, lawless and scorer.assess(lawless.path), scenario, plan))
    verdict = f"The best path takes {plan.duration:.1f} s. It {_deeds(scenario, plan)}."
    if plan.violations:
        verdict += " " + how_good(dataclasses.replace(plan, bound=scorer.prove_bound()))
    return Explanation(verdict, tuple(reasons), tuple(alternatives))


def _best(scenario: Scenario, seed: int) -> Plan | None:
    return Planner.for_scenario(scenario, seed=seed).search(iterations=ITERATIONS)


def _keeping(rule: Rule, scenario: Scenario, plan: Plan, scorer: Planner, seed: int) -> Alternative:
    """Plans with the rule in a class above all others, so that it is broken only if it has to be."""
    others = (dataclasses.replace(other, priority=other.priority + 1) for other in scenario.rules if other != rule)
    first = dataclasses.replace(rule, priority=0, weight=rule.weight or 1.0)
    planner = Planner.for_scenario(dataclasses.replace(scenario, rules=(first, *others)), seed=seed)
    for _ in range(_TRIES):
        found = planner.search(iterations=ITERATIONS)
        if found is not None and found.unsafety[0] == 0:
            return _alternative(rule, scorer.assess(found.path), scenario, plan)
    return _alternative(rule, None, scenario, plan)


def _alternative(kept: Rule | None, other: Plan | None, scenario: Scenario, plan: Plan) -> Alternative:
    title = "With no rules" if kept is None else f"Keeping “{kept.title}”"
    if other is None:
        return Alternative(title, kept, None, "no such path was found.")
    gain = plan.duration - other.duration
    time = f"{abs(gain):.1f} s {'sooner' if gain > 0 else 'later'}" if abs(gain) >= _SLACK else "at the same time"
    text = f"arrives {time}; it {_deeds(scenario, other)} ({unsafety_text(other.unsafety)})."
    if _safer(other, plan):
        text += " That is better than the plan: search for longer."
    points = other.path.sample(_STEP)[:, :2]
    gaps = shapely.distance(shapely.points(points), _line(plan))
    x, y = points[np.argmax(gaps)].tolist()
    return Alternative(title, kept, other, text, (x, y) if gaps.max() > _DISTINCT else None)


def _safer(one: Plan, other: Plan) -> bool:
    differences = (mine - theirs for mine, theirs in zip(one.unsafety, other.unsafety, strict=True))
    return next((difference < 0 for difference in differences if abs(difference) > _SLACK), False)


def _deeds(scenario: Scenario, plan: Plan) -> str:
    grouped = by_rule(plan.violations).items()
    spans = listed([_deed(scenario, plan, violations) for rule, violations in grouped if rule.per == "second"])
    events = [_deed(scenario, plan, violations) for rule, violations in grouped if rule.per == "event"]
    return ", and ".join(filter(None, [spans and f"spends {spans}", listed(events)])) or "breaks no rule"


def _deed(scenario: Scenario, plan: Plan, violations: Sequence[Violation]) -> str:
    middles = (plan.path.pose_at(_metres(scenario, plan, (each.begins + each.ends) / 2)) for each in violations)
    on_carriageway = all(scenario.map.carriageway.covers(scenario.vehicle.body(pose)) for pose in middles)
    return deed(*violations, on_carriageway=on_carriageway)


def _reason(violation: Violation, scenario: Scenario, plan: Plan, cause: str) -> Reason:
    begins, ends = _metres(scenario, plan, violation.begins), _metres(scenario, plan, violation.ends)
    where = f"{begins:.0f} m" if round(begins) == round(ends) else f"{begins:.0f} to {ends:.0f} m"
    text = f"{sentence(_deed(scenario, plan, [violation]))}, {where} along the path, because {cause}."
    return Reason(violation, plan.path.pose_at(begins)[:2], text)


def _cause(
    scenario: Scenario,
    violation: Violation,
    plan: Plan,
    clear: Plan | None,
    blockers: Sequence[Obstacle],
    avoidable: bool,
) -> str:
    stretch = _stretch(scenario, plan, violation)
    broken_anyway = clear is None or any(
        other.rule == violation.rule and _stretch(scenario, clear, other).distance(stretch) < _SAME_PLACE
        for other in clear.violations
    )
    if clear is not None and blockers and not broken_anyway:
        nearest = min(blockers, key=lambda obstacle: obstacle.shape.distance(stretch))
        lane_left = violation.rule.formula != STANDARD_RULES[0].formula
        return f"the {'lane' if lane_left else 'road'} is {_blocked(clear, nearest)}"
    if avoidable:
        return "keeping the rule would cost more"
    if violation.begins == 0 and violation.ends < plan.duration:
        return "the vehicle starts there"
    return "no way to the goal was found that keeps the rule"


def _in_the_way(scenario: Scenario, clear: Plan | None, obstacles: Sequence[Obstacle]) -> list[Obstacle]:
    """The obstacles that the best path on a clear road would come too near, in the order it would meet them."""
    if clear is None:
        return []
    vehicle, distances = scenario.vehicle, np.arange(0, clear.path.length + _STEP, _STEP)
    bodies = [vehicle.body(clear.path.pose_at(distance)) for distance in distances] if obstacles else []
    met = [(shapely.distance(bodies, obstacle.shape) <= vehicle.margin, obstacle) for obstacle in obstacles]
    return [obstacle for near, obstacle in sorted(met, key=lambda pair: int(np.argmax(pair[0]))) if near.any()]


def _blocked(clear: Plan, obstacle: Obstacle) -> str:
    middle = obstacle.shape.centroid
    name = f"“{obstacle.name}”" if obstacle.name else f"the {'obstacle' if obstacle.kind == 'other' else obstacle.kind}"
    place = f"({round(middle.x, 2):z.9g}, {round(middle.y, 2):z.9g})"
    return f"blocked at {_line(clear).project(middle):.0f} m by {name} at {place}"


def _metres(scenario: Scenario, plan: Plan, time: float) -> float:
    return plan.path.distance_after(time, scenario.vehicle.speed, scenario.vehicle.reverse_speed)


def _line(plan: Plan) -> shapely.Geometry:
    return shapely.linestrings(plan.path.sample(_STEP)[:, :2])


def _stretch(scenario: Scenario, plan: Plan, violation: Violation) -> shapely.Geometry:
    part = plan.path.between(_metres(scenario, plan, violation.begins), _metres(scenario, plan, violation.ends))
    return shapely.multipoints(part.sample(_STEP)[:, :2])
