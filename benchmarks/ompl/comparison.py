"""The route planner beside the best of OMPL's planners on each case."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from benchmarks.cases import VARIANTS, Case, known_case
from benchmarks.measure import excess
from benchmarks.ompl import rival
from benchmarks.quality import Curve, Say, histories, percentages, planner_of, time_to_reach
from worlds.geometry.plane import Pose
from worlds.scenario_files.loading import scenario_from_data

_SHARES = np.array([0.03, 0.1, 0.2, 0.35, 0.6, 1.0])  # of its time, at which OMPL's best path is noted
_OUR_TIMES = (0.005, 0.007, 0.01, 0.015, 0.02, 0.03, 0.05, 0.07, 0.1, 0.2)


def compare(program: Path, names: Iterable[str], seeds: int, seconds: float, say: Say) -> dict[str, dict[str, Curve]]:
    say(f"| Case | Best of OMPL | Its excess after {seconds:g} s | Ours after 0.1 s | We match it by | Times sooner |")
    say("|---|---|--:|--:|--:|--:|")
    curves, times = {}, (seconds * _SHARES).tolist()
    for name in names:
        case, ours = known_case(name, VARIANTS[0], 0), histories(name, seeds, _OUR_TIMES[-1])
        legs = _legs(case)
        theirs = {
            planner: np.median([_excess(program, planner, case, legs, seed, times) for seed in range(seeds)], axis=0)
            for planner in rival.PLANNERS
        }
        winner = min(theirs, key=lambda planner: theirs[planner][::-1].tolist())
        best, median = theirs[winner], np.median([run.at(_OUR_TIMES) for run in ours], axis=0)
        envelope = np.min(list(theirs.values()), axis=0)
        curves[name] = {
            "mvrrt": Curve(_OUR_TIMES, median.tolist()),
            "The best of OMPL": Curve(times, envelope.tolist()),
        }
        # Where it has no path of the best kind, ours has matched it once we have one.
        took = seconds if math.isinf(best[-1]) else times[int(np.argmax(best <= best[-1]))]
        by, label = time_to_reach(ours, best[-1]), winner if math.isfinite(best[-1]) else ""
        figures = percentages(best[-1], median[_OUR_TIMES.index(0.1)])
        race = f"{1000 * by:.0f} ms | {took / by:.0f}" if math.isfinite(by) else "not matched | "
        say(f"| {name} | {label} | {figures} | {race} |")
    return curves


def _excess(
    program: Path, planner: str, case: Case, legs: Sequence[dict[str, Any]], seed: int, times: Sequence[float]
) -> list[float]:
    shared = [seconds / len(legs) for seconds in times]
    figures = []
    for each in zip(*(rival.run(program, planner, leg, seed, shared) for leg in legs), strict=True):
        unsafety = np.sum([found.unsafety for found in each], axis=0).tolist() if all(each) else None
        figures.append(math.inf if unsafety is None else excess(case, unsafety, sum(found.duration for found in each)))
    return figures


def _legs(case: Case) -> list[dict[str, Any]]:
    """OMPL's planners cannot state a rule with memory. So they are told where our plan calls, and in which order."""
    scenario = scenario_from_data(case.data)
    if not scenario.map.zones:
        return [case.data]
    poses = [Pose(*row[:3]) for row in planner_of(case, 0).search(iterations=256).path.sample(0.25).tolist()]
    bodies = [scenario.vehicle.body(pose) for pose in poses]
    calls = sorted(int(np.argmax(shapely.intersects(bodies, zone))) for zone in scenario.map.zones.values())
    stops = [{"x": poses[at].x, "y": poses[at].y, "heading": math.degrees(poses[at].heading)} for at in calls]
    ends = pairwise([case.data["start"], *stops, case.data["goal"]])
    return [case.data | {"start": start, "goal": goal} for start, goal in ends]
