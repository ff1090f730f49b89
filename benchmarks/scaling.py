"""How the planner keeps up: with new obstacles, a town, long searches and a long drive."""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from benchmarks.cases import known_case
from planner.search import Planner
from planner.warmup import warm_up
from tests.reference import DATA
from worlds.geometry import polylines
from worlds.geometry.plane import Pose, rectangle
from worlds.scenario import Goal, Scenario, Vehicle
from worlds.scenario_files.loading import load_map, scenario_from_data

Say = Callable[[str], None]


def new_obstacle(say: Say, trials: int = 300) -> None:
    """A stalled car appears on the plan, 12 to 40 m ahead of the golf cart."""
    scenario, waits = _scenario("golf-cart"), []
    for seed in range(trials):
        rng, planner = np.random.default_rng(seed), Planner.for_scenario(scenario, seed=seed)
        planner.advance(planner.search(iterations=512).path.between(0, rng.uniform(0, 35)))
        stalled = shapely.Polygon(planner.best.path.pose_at(rng.uniform(12, 40)).to_world(rectangle(0, 4.5, 1.8)))
        began = time.perf_counter()
        planner.set_obstacles([scenario.obstacles[0].shape, stalled])
        while planner.best is None and time.perf_counter() - began < 2:
            planner.search(iterations=16)
        waits.append(time.perf_counter() - began)
    median, rare, worst = 1000 * np.quantile(waits, [0.5, 0.99, 1])
    say(f"New obstacle, {trials} trials: a safe plan in {median:.1f} ms (median), {rare:.0f} ms (99 %), {worst:.0f} ms")


def town(say: Say, routes: int = 20) -> None:
    building, waits, lawful, peak = _alone(_town, routes)
    say(
        f"{routes} routes of 1 km across ARG_Carcarana: a first plan in {np.median(waits):.3f} s (median), "
        f"{max(waits):.3f} s (worst); {lawful} break no rule after 0.5 s; {peak:.0f} MB at the peak; "
        f"preparing the map, once: {building:.2f} s"
    )


def long_search(say: Say) -> None:
    for name, few in itertools.product(("overtake", "golf-cart"), (1_000, 10_000)):
        (seconds, memory), (more_seconds, more_memory) = (_alone(_searched, name, n) for n in (few, 10 * few))
        say(
            f"{name}, {few} to {10 * few} iterations: {more_seconds / seconds:.1f} times the time "
            f"({seconds:.2f} to {more_seconds:.2f} s), {more_memory / memory:.1f} times the memory "
            f"({memory:.1f} to {more_memory:.1f} MB)"
        )


def long_drive(say: Say) -> None:
    say("An hour's drive, resident MB every ten minutes: " + ", ".join(f"{size:.0f}" for size in _alone(_driven)))


def _scenario(name: str) -> Scenario:
    return scenario_from_data(known_case(name, "as given", 0).data)


def _alone(function: Callable[..., Any], *arguments: object) -> Any:
    """In a new process, so that the memory is its own."""
    with ProcessPoolExecutor(1, get_context("spawn"), warm_up) as pool:
        return pool.submit(function, *arguments).result()


def _megabytes(kind: str = "VmRSS") -> float:
    return (
        next(int(line.split()[1]) for line in Path("/proc/self/status").read_text().splitlines() if kind in line) / 1024
    )


def _searched(name: str, iterations: int) -> tuple[float, float]:
    scenario, before = _scenario(name), _megabytes()
    planner = Planner.for_scenario(scenario)
    planner.search(iterations=iterations)
    return planner.seconds, _megabytes("VmHWM") - before


def _town(routes: int) -> tuple[float, list[float], int, float]:
    lane_map = load_map(DATA / "maps/commonroad/ARG_Carcarana-4_5_T-1.xml")
    lanes, place = lane_map.lanes, {lane.name: number for number, lane in enumerate(lane_map.lanes)}
    links = [(lane.length, place[lane.name], place[name]) for lane in lanes for name in lane.successors]
    lengths, *ends = zip(*links, strict=True)
    apart = dijkstra(csr_array((lengths, ends), shape=(len(lanes), len(lanes))))
    is_long = np.array([lane.length > 40 for lane in lanes])
    pairs = np.argwhere((apart > 1000) & (apart < 1100) & is_long & is_long[:, None])
    building, waits, lawful = 0.0, [], 0
    for seed, pair in enumerate(np.random.default_rng(0).choice(pairs, routes)):
        start, end = (polylines.pose_along(lanes[number].centre, 20) for number in pair)
        began = time.perf_counter()
        planner = Planner(lane_map, Vehicle(), start, Goal(end.x, end.y, heading=end.heading), seed=seed)
        building = max(building, time.perf_counter() - began)
        plan = planner.search(seconds=0.5)
        waits.append(planner.progress[0].seconds if plan else math.inf)
        lawful += plan is not None and not any(plan.unsafety)
    return building, waits, lawful, _megabytes("VmHWM")


def _driven() -> list[float]:
    """10 km of road with a stalled car every 100 m, seen from 50 m, and a replan every second."""
    road = {"centre": [[0, 0], [10_300, 0]]}
    ends = {"start": {"x": 3, "y": -1.75, "heading": 0}, "goal": {"x": 10_290, "y": -1.75, "heading": 0}}
    scenario = scenario_from_data({"format": 1, "map": {"roads": [road]}} | ends)
    planner, sizes = Planner.for_scenario(scenario), []
    for second in range(1, 3601):
        x = 100 * math.ceil((planner.root.x - 20) / 100)
        seen = [Pose(x, -1.75, 0).to_world(rectangle(0, 4.5, 1.8))] if 0 < x < planner.root.x + 50 else []
        planner.set_obstacles(map(shapely.Polygon, seen))
        while (plan := planner.search(iterations=64)) is None:
            assert not planner.no_way
        planner.advance(plan.path.between(0, scenario.vehicle.speed))
        sizes += [_megabytes()] if second % 600 == 0 else []
    return sizes
