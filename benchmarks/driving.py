"""Drives every reference case over several seeds, holds it to its `expect`, and has the referee judge it.

python -m benchmarks.driving [SEEDS]
"""

import sys
import time
from pathlib import Path

import numpy as np

from autopilot.warmup import warm_up
from cockpit.campaign.trial import shortfalls
from cockpit.session import DriveSession
from tests.reference import DRIVES, verdict
from worlds.scenario_files.loading import load_scenario


def measure(file: Path, seeds: int) -> bool:
    scenario, passed, rows = load_scenario(file), 0, []
    assert scenario.expect
    for seed in range(seeds):
        began = time.process_time()
        with DriveSession(scenario, seed=seed) as session:
            result = session.run()
        rows.append((result.clearance or np.inf, result.jerk, result.duration / (time.process_time() - began)))
        faults = [*shortfalls(scenario.expect, result), *verdict(file, result.data()).faults]
        passed += not faults
        for fault in faults:
            print(f"{file.stem}, seed {seed}: {fault}", file=sys.stderr)
    clearance, jerk, pace = np.array(rows).T
    figures = f"{clearance.min():.2f} | {jerk.max():.1f} | {np.median(pace):.0f}"
    print(f"| `{file.parent.name}/{file.stem}` | {passed} of {seeds} | {figures} |", flush=True)
    return passed == seeds


def main(seeds: int) -> int:
    warm_up()
    print("| Case | Passed | Least clearance, m | Most jerk, m/s³ | Times faster than life |\n|---|---|---|---|---|")
    return 0 if all([measure(file, seeds) for file in DRIVES]) else 1  # noqa: C419 - every case is to be run


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 10))
