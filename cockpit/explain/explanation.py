"""What an explanation holds."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from planner.results import Plan, Violation
from worlds.rules import Rule


@dataclass(frozen=True)
class Reason:
    violation: Violation
    place: tuple[float, float]  # where it begins
    text: str


@dataclass(frozen=True)
class Alternative:
    """A path that the planner turned down."""

    title: str
    kept: Rule | None  # the rule that it was told never to break; None is the path with no rules at all
    plan: Plan | None  # scored by the scenario's own rules; None if there is no such path
    text: str
    apart: tuple[float, float] | None = None  # where it is farthest from the path that was chosen


@dataclass(frozen=True)
class Explanation:
    verdict: str
    reasons: tuple[Reason, ...] = ()
    alternatives: tuple[Alternative, ...] = ()

    def lines(self) -> list[str]:
        turned_down = (f"{alternative.title}: {alternative.text}" for alternative in self.alternatives)
        return [self.verdict, *(reason.text for reason in self.reasons), *turned_down]

    def data(self) -> dict[str, Any]:
        return {
            "verdict": self.verdict,
            "reasons": [
                {"rule": each.violation.rule.title, "x": each.place[0], "y": each.place[1], "text": each.text}
                for each in self.reasons
            ],
            "alternatives": [
                {
                    "keeps": each.kept.title if each.kept else None,
                    "found": each.plan is not None,
                    "unsafety": list(each.plan.unsafety) if each.plan else None,
                    "duration": each.plan.duration if each.plan else None,
                    "text": each.text,
                }
                for each in self.alternatives
            ],
        }
