"""What the autopilot costs, on one core: a decision in traffic, roadside posts, and an hour's memory.

python -m benchmarks.motion [decisions] [posts] [memory]
"""

from __future__ import annotations

import gc
import sys
import time
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np

from autopilot.planning.decider import Decider
from autopilot.warmup import warm_up
from benchmarks.simulator import POSTS, SPEED, street
from cockpit.session import DriveSession
from worlds.scenario import Goal, Scenario
from worlds.scenario_files.loading import scenario_from_data

ROAD_USERS = 20
_CAR = {"length": 4.5, "width": 1.8}


def busy_street(length: float) -> Scenario:
    """Slow cars to pass, a stream of oncoming ones, and people along both sidewalks."""
    things = [{**_CAR, "x": x, "y": -5.25, "route": [[2 * length, -5.25]], "speed": 2.5} for x in range(60, 400, 70)]
    for x in range(60, 3 * int(length), 22):
        y = 1.75 if x % 4 else 5.25
        things.append({**_CAR, "x": x, "y": y, "heading": 180, "route": [[-length, y]], "speed": 7})
    for x in range(10, int(length), 8):
        y = 8.2 if x % 16 == 2 else -8.2
        things.append({"x": x, "y": y, "radius": 0.25, "route": [[x - 20 * y, y]], "speed": 1.2})
    return scenario_from_data(
        {
            "map": {"roads": [{"centre": [[-100, 0], [length, 0]], "lanes": 2, "speed_limit": 10}]},
            "vehicle": {**_CAR, "rear_overhang": 0.9, "speed": SPEED},
            "simulation": {"scanners": "all-round"},
            "start": {"x": 5, "y": -5.25, "heading": 0, "speed": SPEED},
            "goal": {"x": length - 100, "y": -5.25},
            "obstacles": things,
            "rules": "road",
        }
    )


def decisions() -> None:
    """Prediction, the choice and its naming, at each moment when that many road users are tracked."""
    rows, decide = [], Decider.decide

    def timed(decider: Decider, *arguments: object) -> None:
        began = time.process_time()
        decide(decider, *arguments)
        if decider.choice:
            rows.append((time.process_time() - began, len(decider.choice.cycle.situation.traffic.users)))

    with patch.object(Decider, "decide", timed):
        for seed in range(3):
            with DriveSession(busy_street(600), seed=seed) as session:
                session.run()
    seconds, users = np.array([row for row in rows if row[1] >= ROAD_USERS]).T
    median, slow = 1000 * np.percentile(seconds, (50, 99))
    print(f"{len(users)} decisions among {users.mean():.0f} road users: median {median:.1f} ms, 99 % {slow:.1f} ms")


def _processor_seconds(scenario: Scenario) -> float:
    with DriveSession(scenario) as session:
        began = time.process_time()
        session.run()
        return time.process_time() - began


def posts() -> None:
    none, many = (min(_processor_seconds(street(1000, posts=count)) for _ in range(3)) for count in (0, POSTS))
    print(f"A drive past {POSTS:,} posts takes {many / none:.2f} times as long as one past none")


def memory() -> None:
    """The whole process, as Linux counts it: the autopilot, the simulator and the judge."""
    length = 3700 * SPEED
    scenario, held = replace(street(length, road_users=ROAD_USERS), goal=Goal(length - 10, -5.25)), []
    with DriveSession(scenario) as session:
        for minutes in range(10, 61, 10):
            while (frame := session.step()).seen.time < 60 * minutes:
                assert frame.outcome is None, frame.outcome
            gc.collect()
            held.append(f"{int(Path('/proc/self/statm').read_text().split()[1]) * 4096 / 1e6:.0f}")
    print(f"MB held after each ten minutes: {', '.join(held)}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (decisions, posts, memory)}
    if set(sys.argv[1:]) - set(parts):
        sys.exit(__doc__)
    warm_up()
    for name in sys.argv[1:] or parts:
        parts[name]()
