"""Plans and drives seeded trips along the legal routes of map files.

    python -m benchmarks.map_trips plan  MAP... [--trips 10] [--first 0] [--iterations 4000]
    python -m benchmarks.map_trips drive MAP... [--trips 1] [--first 0]
    python -m benchmarks.map_trips cruise MAP... [--trips 10] [--first 0]

A planned trip must leave no carriageway, cross no solid line and never head the wrong way. A driven trip has a stalled
car in its lane, and must reach the goal, or be blocked where the planner, told of the car, finds no way either.
A cruise is a drive on an empty road under the `road` rules, and must break none but those of a change of lane.
`--save FOLDER` writes each trip that fails as a scenario file. Exits 1 if any fails.
"""

from __future__ import annotations

import argparse
import math
import sys
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from planner.search import Planner
from planner.warmup import warm_up
from worlds.geometry.plane import Pose
from worlds.maps.trips import Trip, legal_trip
from worlds.scenario import Scenario
from worlds.scenario_files.editing import Draft

LENGTH = 120.0  # m
_GRAZE = 0.01  # m, as the referee forgives
_CLEAR_OF_ENDS = 15  # m between the stalled car and the start or the goal
_PROOF_ITERATIONS = 20_000


def _place(x: float, y: float, heading: float) -> dict[str, float]:
    return {"x": x, "y": y, "heading": math.degrees(heading)}


def _stalled_car(trip: Trip, scenario: Scenario) -> dict[str, float]:
    """As near the middle of the trip as can be, clear of junctions if it can be."""
    margin = min(_CLEAR_OF_ENDS, len(trip.poses) // 2 - 1)
    poses = trip.poses[margin:-margin]
    in_junction = shapely.dwithin(scenario.map.intersections, shapely.points(poses[:, :2]), 5.0)
    off_middle = np.abs(np.linspace(-1, 1, len(poses)))
    return _place(*poses[np.argmin(off_middle + 2 * in_junction)].tolist()) | {"length": 4.5, "width": 1.8}


def trips(file: Path, seeds: range, stalled: bool = False, rules: str = "paper") -> Iterator[tuple[int, Draft]]:
    draft = Draft.open(file)
    draft = draft.changed({"map": draft.data["map"], "obstacles": [], "rules": rules})  # the golf cart, at rest
    for seed in seeds:
        trip = legal_trip(draft.scenario.map, draft.scenario.vehicle, seed, LENGTH)
        assert trip is not None
        data: dict[str, Any] = {"start": _place(*trip.start), "goal": _place(*trip.poses[-1].tolist())}
        data["obstacles"] = [_stalled_car(trip, draft.scenario)] if stalled else []
        yield seed, draft.changed(draft.data | data)


def plan_fault(scenario: Scenario, seed: int, iterations: int) -> str | None:
    plan = Planner.for_scenario(scenario, seed=seed).search(iterations=iterations)
    if plan is None:
        return "no plan"
    if broken := sorted({each.rule.title for each in plan.violations} - {"dotted line"}):
        return f"breaks {', '.join(broken)}: unsafety {np.round(plan.unsafety, 3).tolist()}"
    # The planner's word for it is checked by plain geometry.
    poses = plan.path.sample(0.1)
    bodies = [scenario.vehicle.body(Pose(*row[:3])) for row in poses]
    road = scenario.map.carriageway.buffer(_GRAZE)
    shapely.prepare(road)
    return None if shapely.covers(road, bodies).all() else "leaves the carriageway and does not say so"


def cruise_fault(scenario: Scenario, seed: int) -> str | None:
    from cockpit.session import DriveSession

    with DriveSession(scenario, seed=seed) as session:
        result = session.run()
    if result.outcome != "goal":
        return f"{result.outcome}: {result.reason}"
    costs: Counter[str] = Counter()
    for each in result.violations:
        costs[each.rule.title] += each.cost
    broken = ", ".join(f"{title} {cost:.2f}" for title, cost in costs.items())
    excused = {"dotted line", "straddling"} if "dotted line" in costs else set()
    return f"breaks {broken}" if set(costs) - excused else None


def drive_outcome(scenario: Scenario, seed: int) -> tuple[str, str | None]:
    from cockpit.session import DriveSession

    with DriveSession(scenario, seed=seed) as session:
        result = session.run()
    if result.outcome == "blocked":
        has_way = Planner.for_scenario(scenario).search(iterations=_PROOF_ITERATIONS) is not None
        return "blocked", "blocked, though there is a way" if has_way else None
    return result.outcome, None if result.outcome == "goal" else f"{result.outcome}: {result.reason}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("task", choices=["plan", "drive", "cruise"])
    parser.add_argument("maps", nargs="+", type=Path)
    parser.add_argument("--trips", type=int)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--iterations", type=int, default=4000)
    parser.add_argument("--save", type=Path)
    options = parser.parse_args()
    driving = options.task == "drive"
    seeds = range(options.first, options.first + (options.trips or (1 if driving else 10)))
    warm_up()
    failures = 0
    for file in options.maps:
        began, outcomes, faults = time.process_time(), [], []
        for seed, draft in trips(file, seeds, driving, "road" if options.task == "cruise" else "paper"):
            if driving:
                outcome, fault = drive_outcome(draft.scenario, seed)
                outcomes.append(outcome)
            elif options.task == "cruise":
                fault = cruise_fault(draft.scenario, seed)
            else:
                fault = plan_fault(draft.scenario, seed, options.iterations)
            if fault:
                faults.append(f"    seed {seed}: {fault}")
                if options.save:
                    draft.save(options.save / f"{file.stem}-{options.task}-{seed}.yaml")
        passed = f"{len(seeds) - len(faults)}/{len(seeds)}"
        print(f"{file.name:32}{passed:>6}{time.process_time() - began:7.1f} s  {' '.join(outcomes)}", *faults, sep="\n")
        failures += len(faults)
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
