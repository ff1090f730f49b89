"""What the simulator and the judge cost: a step, traffic, roadside posts and an hour's memory.

Run from the project's root as `python -m benchmarks.simulator [--no-memory]`. Times are processor times.
"""

from __future__ import annotations

import math
import sys
import time
import tracemalloc
from collections.abc import Iterator

from autopilot.loop import PERIOD
from cockpit.drive_monitor import DriveMonitor
from hardware.ports import Command
from hardware.simulated import simulated_rig
from sim.world import World
from worlds.scenario import Scenario
from worlds.scenario_files.loading import scenario_from_data

STEP = 0.1  # s, as in the Gymnasium environment
SPEED = 8.0  # m/s
POSTS = 2000


def street(length: float, road_users: int = 0, posts: int = 0) -> Scenario:
    """Two lanes each way. Every other road user reacts, and the vehicle's own lane is free."""
    traffic = []
    for number in range(road_users):
        y, way = ((-1.75, 1), (1.75, -1), (5.25, -1))[number % 3]
        motion = {
            "route": [[way * 100 * length, y]],
            "speed": SPEED * (1 if way > 0 else 0.5),
            "reacts": number % 2 == 0,
        }
        traffic.append({"x": 12.0 * number, "y": y, "heading": 90 - 90 * way, "length": 4.5, "width": 1.8, **motion})
    roadside = [
        {"x": length * (n // 2) / (posts // 2), "y": 9.5 - 19 * (n % 2), "radius": 0.08, "kind": "other"}
        for n in range(posts)
    ]
    return scenario_from_data(
        {
            "map": {"roads": [{"centre": [[0, 0], [length, 0]], "lanes": 2, "speed_limit": 10}]},
            "vehicle": {"length": 4.5, "width": 1.8, "rear_overhang": 0.9, "speed": SPEED},
            "start": {"x": 5, "y": -5.25, "heading": 0, "speed": SPEED},
            "goal": {"x": min(length - 10, 250), "y": -5.25},
            "obstacles": traffic + roadside,
            "rules": "road",
        }
    )


def steps(scenario: Scenario, step: float, scoring_every: int) -> Iterator[DriveMonitor]:
    """Straight on, with both scanners and the odometer read at each step."""
    world = World(scenario)
    rig, monitor = simulated_rig(world), DriveMonitor(scenario, world, running_score=False)
    for count in range(sys.maxsize):
        rig.drive.send(Command(SPEED))
        rig.clock.sleep_until(rig.clock.now() + step)
        for port in (*rig.scanners, rig.drive):
            port.poll()
        if count % scoring_every == 0:
            monitor.current_score()
        yield monitor


def seconds_a_step(scenario: Scenario, step: float, scoring_every: int = sys.maxsize) -> float:
    """The least of three drives of 20 s."""
    least, count = math.inf, round(20 / step)
    for _ in range(3):
        next(drive := steps(scenario, step, scoring_every))
        began = time.process_time()
        for _ in range(count):
            next(drive)
        least = min(least, (time.process_time() - began) / count)
    return least


def memory_through_an_hour() -> None:
    scenario = street(3700 * SPEED, road_users=20)
    drive, held = steps(scenario, 1.0, 1), []
    for _ in range(60):
        next(drive)
    tracemalloc.start()
    for _ in range(6):
        for _ in range(600):
            monitor = next(drive)
        held.append(f"{tracemalloc.get_traced_memory()[0] / 1000:.0f}")
    tracemalloc.stop()
    track = monitor.result("timeout", "").track
    print(
        f"kB gained after each ten minutes: {', '.join(held)}; the track has {len(track):,} rows to {track[-1, 0]:g} s"
    )


def main() -> None:
    cases = {
        "nothing": street(1000),
        "20 road users": street(1000, 20),
        f"{POSTS:,} posts": street(1000, posts=POSTS),
        "both": street(1000, 20, POSTS),
    }
    print(f"| With | A step of {STEP} s, ms | With the running score, ms | Times faster than life |\n|---|---|---|---|")
    for name, scenario in cases.items():
        plain, scored = seconds_a_step(scenario, STEP), seconds_a_step(scenario, STEP, 1)
        print(
            f"| {name} | {plain * 1000:.2f} | {scored * 1000:.2f} | {PERIOD / seconds_a_step(scenario, PERIOD):.0f} |"
        )
    if "--no-memory" not in sys.argv:
        memory_through_an_hour()


if __name__ == "__main__":
    main()
