"""The order of candidates: hard limits, then the rulebook class by class, and then comfort and time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, NamedTuple, Protocol

MARGIN = 0.3  # of unsafety in a class, by which a challenger must win, so that the choice does not dither
_COMFORT_MARGIN = 0.3  # s
_LIMIT_MARGINS = (0.05, 0.04, 0.02)  # of harm, of metres inside the margin, and of a miss

Ground = Literal["contact", "margin", "goal", "rule", "comfort and time"]
_LIMITS: tuple[Ground, ...] = ("contact", "margin", "goal")


class Ranked(Protocol):
    @property
    def harm(self) -> float: ...
    @property
    def inside(self) -> float: ...
    @property
    def miss(self) -> float: ...
    @property
    def unsafety(self) -> tuple[float, ...]: ...
    @property
    def comfort(self) -> float: ...


class Verdict(NamedTuple):
    wins: bool  # the challenger
    ground: Ground
    rank: int = 0  # of the class that decided it


def compare(challenger: Ranked, holder: Ranked) -> Verdict:
    """No amount of one class buys any of a more important one, and none at all always beats some."""
    ours, theirs = ((each.harm, each.inside, each.miss, *each.unsafety) for each in (challenger, holder))
    margins = (*_LIMIT_MARGINS, *(MARGIN for _ in holder.unsafety))
    if (found := _first_difference(ours, theirs, margins)) is None:
        return Verdict(challenger.comfort < holder.comfort - _COMFORT_MARGIN, "comfort and time")
    wins, place = found
    return Verdict(wins, _LIMITS[place]) if place < len(_LIMITS) else Verdict(wins, "rule", place - len(_LIMITS))


def safer(one: Sequence[float], other: Sequence[float], margin: float = MARGIN, share: float = 0.0) -> bool | None:
    """Whether one unsafety beats another by a margin and a share; None if neither does."""
    found = _first_difference(one, other, [margin + share * max(pair) for pair in zip(one, other, strict=True)])
    return found and found[0]


def first_broken(unsafety: Sequence[float]) -> int:
    """The rank of the most important class that is broken, or the number of classes."""
    return next((rank for rank, amount in enumerate(unsafety) if amount), len(unsafety))


def _first_difference(
    ours: Sequence[float], theirs: Sequence[float], margins: Sequence[float]
) -> tuple[bool, int] | None:
    slightly_worse = None
    for place, (mine, other, margin) in enumerate(zip(ours, theirs, margins, strict=True)):
        if abs(mine - other) > margin or (mine != other and not min(mine, other)):
            return (mine < other, place) if slightly_worse is None or mine > other else (False, slightly_worse)
        if mine > other and slightly_worse is None:
            slightly_worse = place
    return None
