"""What the motion planner chose, and what it turned down. Words, timelines and explanations are made from this."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from worlds.geometry.plane import Floats

Manoeuvre = Literal[
    "drive", "slow", "follow", "wait", "stop", "move over", "change lane", "pass", "edge out", "back up", "evade"
]
Ground = Literal["contact", "margin", "way out", "goal", "rule", "comfort and time"]

_DOING: dict[Manoeuvre, tuple[str, str]] = {
    "drive": ("driving", ""),
    "slow": ("slowing", "for"),
    "follow": ("following", ""),
    "wait": ("waiting", "for"),
    "stop": ("stopping", "for"),
    "move over": ("moving over", "for"),
    "change lane": ("changing lane", "for"),
    "pass": ("passing", ""),
    "edge out": ("edging out", "to see past"),
    "back up": ("backing up", "from"),
    "evade": ("getting out of the way", "of"),
}
_LOST: dict[Ground, str] = {
    "contact": "would touch {}",
    "margin": "would come too near {}",
    "way out": "would leave no way out from {}",
    "goal": "would not get past {}",
    "rule": 'would do worse by the rule "{}"',
    "comfort and time": "would be slower or less comfortable",
}


@dataclass(frozen=True, eq=False)
class Loser:
    manoeuvre: Manoeuvre
    trajectory: Floats  # as a Decision's
    lost_on: Ground
    detail: str = ""  # the rule's title, or the thing that it would have met

    @property
    def words(self) -> str:
        return f"{_DOING[self.manoeuvre][0]} {_LOST[self.lost_on].format(self.detail or 'something')}"


@dataclass(frozen=True, eq=False)
class Decision:
    manoeuvre: Manoeuvre
    trajectory: Floats  # rows of (seconds from now, x, y, heading, speed)
    concerns: str = ""  # "an oncoming car", "a red light", "hidden traffic"
    place: tuple[float, float] | None = None  # of that thing
    losers: tuple[Loser, ...] = ()  # the best of other manoeuvres; the first is the one that explains the choice
    predictions: tuple[Floats, ...] = ()  # for each road user that moves, rows of (x, y), a second apart

    @property
    def words(self) -> str:
        doing, joint = _DOING[self.manoeuvre]
        return " ".join(filter(None, (doing, joint, self.concerns))) if self.concerns else doing
