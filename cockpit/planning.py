"""One search for one scenario, as the command and the library both make it."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

from planner.results import Plan
from planner.search import Planner
from worlds.maps.cropping import narrowed
from worlds.scenario import Scenario

DEFAULT_SECONDS = 2.0
_FORMAT = 1
_TRIAL_ITERATIONS = 256  # on a part of a big map, to learn whether the rest can be left out


def planner_for(scenario: Scenario, seed: int = 0, threads: int = 1, plain: bool = False) -> Planner:
    """A planner on as little of the map as is proved to hold the best plan. Its obstacles must not be changed."""
    part = scenario if plain else narrowed(scenario, partial(_faultless_length, seed=seed))
    return Planner.for_scenario(part, seed=seed, threads=threads, plain=plain)


def with_bound(planner: Planner) -> Plan | None:
    """The best plan so far, with an unsafety that no path can beat."""
    if planner.best is not None:
        planner.prove_bound()
    return planner.best


def plan_data(planner: Planner) -> dict[str, Any]:
    """The best plan so far, and how the search came to it."""
    plan, start = with_bound(planner), planner.root
    return {
        "format": _FORMAT,
        "found": plan is not None,
        "no_way": planner.no_way,
        "unsafety": plan and list(plan.unsafety),
        "bound": plan and list(plan.bound),
        "duration": plan and plan.duration,
        "length": plan and plan.path.length,
        "start": {"x": start.x, "y": start.y, "heading": round(math.degrees(start.heading), 10)},
        "path": [piece._asdict() for piece in plan.path.pieces] if plan else [],
        "violations": [violation.data() for violation in plan.violations] if plan else [],
        "progress": [
            {"seconds": at.seconds, "iterations": at.iterations, "unsafety": [*at.unsafety], "duration": at.duration}
            for at in planner.progress
        ],
        "iterations": planner.iterations,
        "seconds": planner.seconds,
    }


def _faultless_length(scenario: Scenario, seed: int) -> float | None:
    found = Planner.for_scenario(scenario, seed=seed).search(iterations=_TRIAL_ITERATIONS)
    return found.path.length if found is not None and not any(found.unsafety) else None
