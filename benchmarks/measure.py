"""One measure for every planner's path: the referee's figures, against the best that is known."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from benchmarks.cases import TOWN, Case
from planner.results import Plan
from tests.reference import referee
from worlds.path import Piece


@dataclass(frozen=True)
class Measure:
    excess: float
    duration_excess: float
    faults: list[str]


NO_PLAN = Measure(math.inf, math.inf, ["no plan"])


def excess(case: Case, unsafety: Sequence[float], duration: float) -> float:
    """The share by which a path is worse than the best known; infinite if it is of a worse kind.

    Where the best breaks no rule it is taken on the duration. In a town it is on the first class that the best breaks.
    On the small cases it is on the seconds of violation alone, which is stricter; a needless crossing is added to them.
    """
    best = case.optimum
    if any(found and not known for found, known in zip(unsafety, best.unsafety, strict=True)):
        return math.inf
    if not any(best.unsafety):
        return duration / best.duration - 1
    if case.name in TOWN:
        return next(found / known for found, known in zip(unsafety, best.unsafety, strict=True) if known) - 1
    if tuple(unsafety[1:-1]) > best.unsafety[1:-1]:  # crossings of solid lines
        return math.inf
    return (unsafety[0] + unsafety[-1] - best.crossings) / (best.unsafety[0] + best.unsafety[-1] - best.crossings) - 1


def measure(case: Case, plan: Plan | None) -> Measure:
    return NO_PLAN if plan is None else measure_path(case, plan.path.pieces, plan.unsafety, plan.duration)


def measure_path(case: Case, pieces: Sequence[Piece], unsafety: Sequence[float] = (), duration: float = 0) -> Measure:
    claim = {"found": True, "path": [piece._asdict() for piece in pieces], "unsafety": unsafety, "duration": duration}
    verdict = referee().judge(case.data, claim)
    found = excess(case, verdict.unsafety, verdict.duration)
    return Measure(found, verdict.duration / case.optimum.duration - 1, verdict.faults)
