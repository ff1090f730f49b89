"""One search for one scenario, as the command and the library both make it."""

from __future__ import annotations

from functools import partial

from planner.search import Planner
from worlds.maps.cropping import narrowed
from worlds.scenario import Scenario

DEFAULT_SECONDS = 2.0
_TRIAL_ITERATIONS = 256  # on a part of a big map, to learn whether the rest can be left out


def planner_for(scenario: Scenario, seed: int = 0, threads: int = 1, plain: bool = False) -> Planner:
    """A planner on as little of the map as is proved to hold the best plan. Its obstacles must not be changed."""
    part = scenario if plain else narrowed(scenario, partial(_faultless_length, seed=seed))
    return Planner.for_scenario(part, seed=seed, threads=threads, plain=plain)


def _faultless_length(scenario: Scenario, seed: int) -> float | None:
    found = Planner.for_scenario(scenario, seed=seed).search(iterations=_TRIAL_ITERATIONS)
    return found.path.length if found is not None and not any(found.unsafety) else None
