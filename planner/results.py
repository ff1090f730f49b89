"""What the planner hands back."""

from __future__ import annotations

from dataclasses import dataclass

from worlds.path import Path
from worlds.rules import Rule


@dataclass(frozen=True)
class Violation:
    """A run of erased letters. Times are seconds from the start; a crossing begins and ends at once."""

    rule: Rule
    begins: float
    ends: float
    cost: float

    def data(self) -> dict[str, str | float]:
        """As result files hold it."""
        rule = self.rule
        return {"rule": rule.title, "class": rule.priority, "from": self.begins, "to": self.ends, "cost": self.cost}


@dataclass(frozen=True)
class Score:
    unsafety: tuple[float, ...]  # one sum for each class that has rules, lowest class first
    violations: tuple[Violation, ...]


@dataclass(frozen=True)
class Plan:
    path: Path
    duration: float
    unsafety: tuple[float, ...]
    violations: tuple[Violation, ...]
    bound: tuple[float, ...] = ()  # an unsafety that no path to the goal can beat


@dataclass(frozen=True)
class Improvement:
    seconds: float  # spent searching
    iterations: int
    unsafety: tuple[float, ...]
    duration: float
