"""One outside measure for every planner's path: the referee's, against the known optimum."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from benchmarks.cases import Case
from planner.results import Plan
from tests.reference import referee
from worlds.path import Piece

_DOTTED_WEIGHT = 10


@dataclass(frozen=True)
class Measure:
    excess: float  # on the seconds of violation, or on the duration where the optimum has none; inf for a worse kind
    duration_excess: float
    has_best_crossings: bool
    faults: list[str]


NO_PLAN = Measure(math.inf, math.inf, False, ["no plan"])


def measure(case: Case, plan: Plan | None) -> Measure:
    return NO_PLAN if plan is None else measure_path(case, plan.path.pieces, plan.unsafety, plan.duration)


def measure_path(case: Case, pieces: Sequence[Piece], unsafety: Sequence[float] = (), duration: float = 0) -> Measure:
    claim = {"found": True, "path": [piece._asdict() for piece in pieces], "unsafety": unsafety, "duration": duration}
    verdict, best = referee().judge(case.data, claim), case.optimum
    sidewalk, wrong_way, solid, dotted = (
        verdict.amounts[formula] for formula in ("G !(*, sw)", "G (*, dir)", "G !(*, solid)", "G !(*, dotted)")
    )
    duration_excess = verdict.duration / best.duration - 1
    if best.dotted is None:
        return Measure(duration_excess, duration_excess, True, verdict.faults)
    has_best_crossings = (solid, dotted) == (best.solid, best.dotted)
    if solid > best.solid or (sidewalk and not best.sidewalk) or (wrong_way and not best.wrong_way):
        excess = math.inf
    elif best.wrong_way:
        # Seconds saved by crossing more often than the optimum does are no gain, so those crossings are charged.
        needless = 0 if "rules" in case.data else _DOTTED_WEIGHT * max(0, dotted - best.dotted)
        excess = (sidewalk + wrong_way + needless) / (best.sidewalk + best.wrong_way) - 1
    else:
        excess = duration_excess
    return Measure(excess, duration_excess, has_best_crossings, verdict.faults)
