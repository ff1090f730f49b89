"""Planning in one call."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from cockpit.planning import DEFAULT_SECONDS, planner_for, with_bound
from planner.results import Plan
from worlds.rules import Rule
from worlds.scenario import Scenario
from worlds.scenario_files.loading import load_scenario


def plan(
    scenario: Scenario | str | Path,
    *,
    rules: Iterable[Rule] | None = None,
    seconds: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
) -> Plan | None:
    """The least unsafe path found among the obstacles that stand still; None if none was found.

    `rules` take the place of the scenario's. It searches for `seconds`, 2 unless given, or else for `iterations`,
    which gives the same plan for the same seed. Raises InputError for a bad file or formula.
    """
    scenario = opened(scenario)
    if rules is not None:
        scenario = replace(scenario, rules=tuple(rules))
    if seconds is None and iterations is None:
        seconds = DEFAULT_SECONDS
    planner = planner_for(scenario, seed)
    planner.search(seconds=seconds, iterations=iterations)
    return with_bound(planner)


def opened(scenario: Scenario | str | Path) -> Scenario:
    return scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
