"""Road rules as users state them. The planner gives them their meaning."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from worlds.errors import Origin


class Transition(NamedTuple):
    source: str
    on: str  # a formula about one letter, with no G, F or U
    target: str


@dataclass(frozen=True)
class Automaton:
    """A rule written as a finite automaton, which need not be deterministic or complete."""

    initial: str
    accepting: tuple[str, ...]
    transitions: tuple[Transition, ...]


@dataclass(frozen=True)
class Rule:
    formula: str | Automaton
    priority: int  # the rule's class: lower classes matter more
    weight: float = 1.0
    per: Literal["second", "event"] = "second"
    name: str = ""
    origin: Origin | None = field(default=None, compare=False, repr=False)

    @property
    def title(self) -> str:
        return self.name or (self.formula if isinstance(self.formula, str) else f"automaton in class {self.priority}")


STANDARD_RULES = (
    Rule("G !(*, sw)", 1, name="sidewalk"),
    Rule("G !(*, solid)", 2, per="event", name="solid line"),
    Rule("G (*, dir)", 3, name="direction"),
    Rule("G !(*, dotted)", 3, weight=10.0, per="event", name="dotted line"),
)

# With `rules` left out, a scenario also gets each of these that it has a use for.
RED_LIGHT = Rule("G !(*, red)", 2, per="event", name="red light")
STOP_SIGN = Rule("G !(*, unstopped)", 2, per="event", name="stop sign")
SPEED_LIMIT = Rule("G !(*, speeding)", 3, name="speed limit")
REVERSING = Rule("G !(*, reversing)", 3, name="reversing")
BUS_LANE = Rule("G !(*, bus_lane)", 3, name="bus lane")
