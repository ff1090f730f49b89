"""How close each planner comes to the known optimum, and how soon."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import dataclass, fields, replace
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.cases import KNOWN, VARIANTS, Case, known_case, other_box
from benchmarks.measure import NO_PLAN, Measure, measure, measure_path
from benchmarks.ompl import rival
from planner.problem import PLAIN, Aids
from planner.results import Plan
from planner.search import Planner
from worlds.path import Piece
from worlds.scenario_files.loading import scenario_from_data

OUR_TIMES = (0.005, 0.01, 0.02, 0.05, 0.1, 0.3, 1.0)
PEER_TIMES = (0.03, 0.1, 0.3, 1.0, 3.0, 10.0)
PLAIN_TIMES = PEER_TIMES[:-1]
FEW_SEEDS = 3  # for what is shown but has no target

Found = Plan | list[Piece] | None
Run = tuple[Case, Sequence[Found]]  # the best path at each of some times


@dataclass(frozen=True)
class Curve:
    times: Sequence[float]
    excess: Sequence[float]  # the median over seeds


def plans_by(case: Case, seed: int, times: Sequence[float], aids: Aids | None = None) -> Run:
    """A plan counts at a time only if the search had it by then, although a round may run over."""
    scenario = scenario_from_data(case.data)
    task = scenario.map, scenario.vehicle, scenario.start, scenario.goal, scenario.rules
    planner = Planner(*task, [thing.shape for thing in scenario.obstacles], seed=seed, _aids=aids)
    found: list[Plan | None] = []
    best = None
    while len(found) < len(times):
        latest = planner.search(iterations=32)
        found += [best] * (sum(time < planner.seconds for time in times) - len(found))
        best = latest
    return case, found


def judged(runs: Iterable[Run]) -> list[list[Measure]]:
    """Judges on every core, once all the timing is over."""
    runs = list(runs)
    with ProcessPoolExecutor() as pool:
        return list(pool.map(_judge, runs))


def targets(seeds: int, say: Callable[[str], None]) -> None:
    say("| Case | Form | 0.1 s: median | 1 s: median | worst | best crossings | duration: worst | faults |")
    say("|---|---|--:|--:|--:|--:|--:|--:|")
    forms = [
        (name, form, [known_case(name, form, seed) for seed in range(seeds)]) for name in KNOWN for form in VARIANTS
    ]
    for name, form, cases in [*forms, ("overtake", "other box and radius", list(map(other_box, range(seeds))))]:
        early, late = zip(*judged([plans_by(case, seed, (0.1, 1.0)) for seed, case in enumerate(cases)]), strict=True)
        excess, durations = [one.excess for one in late], [one.duration_excess for one in late]
        figures = np.median([one.excess for one in early]), np.median(excess), max(excess)
        right, faults = sum(one.has_best_crossings for one in late), sum(bool(one.faults) for one in (*early, *late))
        say(f"| {name} | {form} | {_row(*figures)} | {right}/{seeds} | {_row(max(durations))} | {faults} |")


def against_peers(program: Path, seeds: int, say: Callable[[str], None]) -> dict[str, dict[str, Curve]]:
    say("| Case | OMPL, 10 s | Plain, 3 s | Ours, 0.1 s | Ours matches OMPL by | Times sooner |")
    say("|---|--:|--:|--:|--:|--:|")
    curves = {}
    for name in KNOWN:
        case = known_case(name, "as given", 0)
        ours = _curve(OUR_TIMES, [plans_by(case, seed, OUR_TIMES) for seed in range(seeds)])
        plain = _curve(PLAIN_TIMES, [plans_by(case, seed, PLAIN_TIMES, PLAIN) for seed in range(FEW_SEEDS)])
        with ThreadPoolExecutor(os.cpu_count()) as pool:  # a core for each of the rival's processes
            paths = list(pool.map(partial(rival.run, program, case, times=PEER_TIMES), range(seeds)))
        peer = _curve(PEER_TIMES, [(case, found) for found in paths])
        curves[name] = {"mvrrt": ours, "mvrrt --plain": plain, "OMPL RRT*": peer}
        matching = (t for t, e in zip(ours.times, ours.excess, strict=True) if e <= peer.excess[-1] and e < math.inf)
        by = next(matching, math.inf)
        figures = _row(peer.excess[-1], plain.excess[-1], ours.excess[OUR_TIMES.index(0.1)])
        say(f"| {name} | {figures} | {1000 * by:.0f} ms | {PEER_TIMES[-1] / by:.0f} |")
    return curves


def each_aid(seeds: int, say: Callable[[str], None]) -> None:
    say("| Left out | 0.03 s: median | 0.1 s: median | 0.3 s: median | 0.3 s: nine in ten |")
    say("|---|--:|--:|--:|--:|")
    choices = {"nothing": Aids()} | {aid.name: replace(Aids(), **{aid.name: False}) for aid in fields(Aids)}
    for name, aids in (choices | {"all four": PLAIN}).items():
        cases = [(known_case(case, "as given", 0), seed) for case in KNOWN for seed in range(seeds)]
        runs = judged([plans_by(case, seed, (0.03, 0.1, 0.3), aids) for case, seed in cases])
        excess = np.array([[one.excess for one in run] for run in runs])
        tail = np.quantile(excess[:, -1], 0.9, method="higher")
        say(f"| {name.replace('_', ' ')} | {_row(*np.median(excess, axis=0), tail)} |")


def _judge(run: Run) -> list[Measure]:
    case, paths = run
    measures: list[Measure] = []
    for before, path in zip([None, *paths], paths, strict=False):
        if path == before:
            measures.append(measures[-1] if measures else NO_PLAN)
        else:
            measures.append(measure_path(case, path) if isinstance(path, list) else measure(case, path))
    return measures


def _curve(times: Sequence[float], runs: Iterable[Run]) -> Curve:
    return Curve(times, np.median([[one.excess for one in run] for run in judged(runs)], axis=0).tolist())


def _row(*shares: float) -> str:
    return " | ".join("" if math.isnan(s) else "none" if math.isinf(s) else f"{100 * s:.2f} %" for s in shares)
