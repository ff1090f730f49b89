"""The worst pose error on the golf-cart trial, steering by the localiser with odometry that is 2 % out.

python -m benchmarks.localisation [SEEDS]
"""

import math
import sys
from dataclasses import replace
from functools import partial

from cockpit.session import DriveSession
from hardware.ports import Report
from worlds.geometry.plane import wrap
from worlds.scenario_files.loading import load_scenario


def drifting(scale, rig):
    true_reports = rig.drive.poll
    rig.drive.poll = lambda: [Report(at.time, at.speed * scale, at.curvature * scale) for at in true_reports()]
    return replace(rig, pose=None)


def worst_errors(scenario, seed, drift):
    """The outcome, and the greatest error in metres and in degrees."""
    frames = []
    with DriveSession(scenario, seed=seed, listeners=[frames.append], refit=partial(drifting, 1 + drift)) as session:
        outcome = session.run().outcome
    metres = max(math.dist(frame.pose[:2], frame.seen.pose[:2]) for frame in frames)
    radians = max(abs(wrap(frame.pose.heading - frame.seen.pose.heading)) for frame in frames)
    return outcome, metres, math.degrees(radians)


if __name__ == "__main__":
    trial, seeds = load_scenario("golf-cart"), int(sys.argv[1]) if sys.argv[1:] else 10
    runs = [worst_errors(trial, seed, 0.02 * (-1) ** seed) for seed in range(seeds)]
    outcomes, metres, degrees = zip(*runs, strict=True)
    print(f"{outcomes.count('goal')} of {seeds} reach the goal; at worst {max(metres):.3f} m and {max(degrees):.2f}°")
