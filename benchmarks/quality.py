"""How close the route planner comes to the best that is known, how soon, and how close its bound is."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

from benchmarks.cases import KNOWN, SMALL, TOWN, VARIANTS, Case, known_case
from benchmarks.measure import excess
from planner.problem import PLAIN, Aids
from planner.search import Planner
from worlds.geometry.plane import Floats
from worlds.scenario_files.loading import scenario_from_data

Say = Callable[[str], None]

_EARLY_MEDIAN, _LATE_MEDIAN, _LATE_WORST = 0.05, 0.01, 0.03  # the excess that is asked of a town case


class Curve(NamedTuple):
    times: Sequence[float]
    excess: Sequence[float]  # the median over seeds


class History(NamedTuple):
    """Each improvement of one search. A plan counts only from the time at which the search had it."""

    seconds: Floats
    excess: Floats

    def at(self, times: Sequence[float] | Floats) -> Floats:
        return np.append(math.inf, self.excess)[np.searchsorted(self.seconds, times, "right")]


def planner_of(case: Case, seed: int, aids: Aids | None = None, threads: int = 1) -> Planner:
    scenario = scenario_from_data(case.data)
    task = scenario.map, scenario.vehicle, scenario.start, scenario.goal, scenario.rules
    return Planner(*task, [thing.shape for thing in scenario.obstacles], seed=seed, threads=threads, _aids=aids)


def history_of(case: Case, planner: Planner) -> History:
    rows = planner.progress
    return History(np.array([r.seconds for r in rows]), np.array([excess(case, r.unsafety, r.duration) for r in rows]))


def histories(
    name: str, seeds: int, seconds: float, form: str = VARIANTS[0], aids: Aids | None = None
) -> list[History]:
    """On one thread, by that thread's processor time, so that other work on the machine counts for little."""
    found = []
    for seed in range(seeds):
        case = known_case(name, form, seed)
        planner = planner_of(case, seed, aids)
        with patch("time.perf_counter", time.thread_time):
            planner.search(seconds=seconds)
        found.append(history_of(case, planner))
    return found


def time_to_reach(runs: Sequence[History], median: float, worst: float = math.inf) -> float:
    """When all the runs first have the best kind of path, if `worst` is given, and so much excess at most."""
    times = np.sort(np.concatenate([run.seconds for run in runs]))
    table = np.array([run.at(times) for run in runs])
    middle = np.median(table, axis=0)
    return float(times[np.isfinite(middle) & (middle <= median) & (table.max(axis=0) <= worst)].min(initial=math.inf))


def early_quality(runs: Sequence[History]) -> float:
    return time_to_reach(runs, _EARLY_MEDIAN, worst=float(np.finfo(float).max))


def late_quality(runs: Sequence[History]) -> float:
    return time_to_reach(runs, _LATE_MEDIAN, _LATE_WORST)


def targets(names: Sequence[str], early: float, seeds: int, say: Say, late_seeds: int | None = None) -> None:
    """`late_seeds` of the searches go on for the whole second."""
    late_seeds = min(late_seeds or seeds, seeds)
    say(f"| Case | Form | {early} s: best kind | median | 1 s: median | worst |")
    say("|---|---|--:|--:|--:|--:|")
    for name in names:
        for form in VARIANTS:
            long = histories(name, late_seeds, 1.0, form)
            short = long if late_seeds == seeds else histories(name, seeds, early, form)
            first, last = np.array([run.at([early]) for run in short]), np.array([run.at([1.0]) for run in long])
            figures = percentages(np.median(first), np.median(last), last.max())
            say(f"| {name} | {form} | {np.isfinite(first).sum()}/{seeds} | {figures} |")


def bounds(say: Say) -> None:
    say("| Case | Bound | Best known | Short by |")
    say("|---|--:|--:|--:|")
    shortfalls = []
    for name, best in KNOWN.items():
        if any(best.unsafety):
            bound = planner_of(known_case(name, VARIANTS[0], 0), 0).prove_bound()
            least, known = next(pair for pair in zip(bound, best.unsafety, strict=True) if pair[1])
            shortfalls.append(1 - least / known)
            say(f"| {name} | {least:.2f} | {known:.2f} | {percentages(shortfalls[-1])} |")
    say(f"\nMedian: {percentages(np.median(shortfalls))}")


def without_pruning(seeds: int, say: Say, patience: float = 1.0) -> None:
    say("| Case | All of the best kind, median within 5 % | without pruning | Within 1 %, worst 3 % | without |")
    say("|---|--:|--:|--:|--:|")
    for name in TOWN:
        both = histories(name, seeds, patience / 2), histories(name, seeds, patience, aids=Aids(pruning=False))
        times = (quality(runs) for quality in (early_quality, late_quality) for runs in both)
        say(f"| {name} | " + " | ".join("not reached" if math.isinf(t) else f"{t:.3f} s" for t in times) + " |")


def each_aid(seeds: int, say: Say) -> None:
    times = (0.02, 0.1, 0.3)
    say("| Left out | " + " | ".join(f"{seconds} s" for seconds in times) + " |")
    say("|---|--:|--:|--:|")
    choices = {"nothing": Aids()} | {aid.name: replace(Aids(), **{aid.name: False}) for aid in fields(Aids)}
    for label, aids in (choices | {"all four": PLAIN}).items():
        table = [run.at(times) for name in SMALL for run in histories(name, seeds, times[-1], aids=aids)]
        say(f"| {label.replace('_', ' ')} | {percentages(*np.median(table, axis=0))} |")


def two_threads(seeds: int, say: Say) -> None:
    """By the wall clock, so it needs two idle cores."""
    for name in TOWN:
        case, both = known_case(name, VARIANTS[0], 0), []
        for threads in (1, 2):
            planners = (planner_of(case, seed, threads=threads) for seed in range(seeds))
            both.append([(planner.search(seconds=0.3), history_of(case, planner))[1] for planner in planners])
        for label, quality in (("5 %", early_quality), ("1 %", late_quality)):
            one, two = map(quality, both)
            say(f"{name}, within {label}: one thread {one:.3f} s, two {two:.3f} s, {one / two:.2f} times sooner")


def percentages(*shares: float) -> str:
    return " | ".join("none" if math.isinf(share) else f"{100 * share:.2f} %" for share in shares)
