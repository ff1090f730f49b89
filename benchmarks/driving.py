"""Drives the golf-cart trial and every driving case over many seeds, and has the referee judge each drive.

Run from the project's root as `python -m benchmarks.driving [SEEDS]`. It needs ../shared.
"""

import math
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from cockpit.session import DriveSession
from tests.reference import CASES, verdict
from worlds.scenario import Expectation
from worlds.scenario_files.loading import load_scenario

GOLF_CART = Expectation(
    "goal", (0, 0, 2 * 10 + 1.5 * 3.42), 0.3
)  # two crossings, and 1.5 times the best plan's seconds


def measure(file: Path, seeds: int) -> bool:
    scenario = load_scenario(file)
    expect = scenario.expect or GOLF_CART
    passed, rows = 0, []
    for seed in range(seeds):
        began = time.process_time()
        with DriveSession(replace(scenario, expect=None), seed=seed) as session:
            result = session.run()
        seconds = time.process_time() - began
        found = verdict(file, result.data())
        safe_enough = np.all(np.less_equal(found.unsafety, expect.unsafety or math.inf))
        clear_enough = found.clearance >= (expect.clearance or 0)
        passed += bool(result.outcome == expect.outcome and not found.faults and safe_enough and clear_enough)
        rows.append((found.amounts["G (*, dir)"], found.clearance, found.duration / seconds))
    wrong_way, clearance, pace = np.array(rows).T
    figures = f"{wrong_way.max():.1f} | {clearance.min():.2f} | {np.median(pace):.0f}"
    print(f"| `{file.stem}` | {passed} of {seeds} | {figures} |", flush=True)
    return passed == seeds


def main(seeds: int) -> int:
    print("| Case | Passed | Most wrong way, s | Least clearance, m | Times faster than life |\n|---|---|---|---|---|")
    files = [CASES / "golf-cart.yaml", *sorted((CASES / "driving").glob("*.yaml"))]
    return 0 if all([measure(file, seeds) for file in files]) else 1  # noqa: C419 - every case is to be run


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 20))
