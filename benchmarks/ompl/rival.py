"""Builds and runs the OMPL program. It needs g++ and Debian's libompl-dev and libeigen3-dev."""

from __future__ import annotations

import itertools
import math
import subprocess
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from benchmarks.cases import Case
from tests.reference import referee
from worlds.geometry.plane import Pose, wrap
from worlds.path import Piece
from worlds.scenario_files.loading import scenario_from_data

RANGE, REWIRE_FACTOR = 30.0, 0.03
_CLASS_RATIO = 100.0  # between the price of one class and the next, and of the lowest and time


def build(folder: Path) -> Path:
    includes = [f"-I{path}" for path in (*Path("/usr/include").glob("ompl-*"), "/usr/include/eigen3")]
    program, source = folder / "rrtstar", Path(__file__).with_name("rrtstar.cpp")
    flags = ["-std=c++17", "-O3", "-march=native", "-fcx-limited-range", "-DNDEBUG", "-rdynamic"]
    subprocess.run(["g++", *flags, *includes, source, "-o", program, "-lompl"], check=True)
    return program


def run(program: Path, case: Case, seed: int, times: Sequence[float]) -> list[list[Piece] | None]:
    """The best path at each of the times."""
    command = [str(part) for part in (program, seed, RANGE, REWIRE_FACTOR, *times)]
    world = " ".join(map(str, _numbers(case.data)))
    lines = subprocess.run(command, input=world, capture_output=True, text=True, check=True).stdout.splitlines()
    rows = [list(map(float, line.split())) for line in lines]
    return [list(map(Piece, row[::2], row[1::2])) or None for row in rows]


def _numbers(data: dict[str, Any]) -> Iterator[float]:
    scenario = scenario_from_data(data)
    car, goal = scenario.vehicle, scenario.goal
    rules = data.get("rules", referee().RULES)
    price = {rule["formula"]: rule.get("weight", 1) * _CLASS_RATIO ** (4 - rule["class"]) for rule in rules}
    yield from (-car.rear_overhang, car.front, car.width / 2, car.turning_radius, car.speed, car.margin)
    yield from (1 if scenario.map.traffic == "left" else -1, price.get("G !(*, sw)", 0), price.get("G (*, dir)", 0))
    yield from (*scenario.start, goal.x, goal.y, goal.heading or 0.0, goal.radius, goal.heading_tolerance)
    yield from (*scenario.map.bounds, len(scenario.obstacles))
    for thing in scenario.obstacles:
        yield from (*thing.pose, *thing.outline.max(axis=0).tolist())
    yield len(data["map"]["roads"])
    for road in data["map"]["roads"]:
        stretches = list(_stretches(road["centre"], road.get("corner_radius", 10.0)))
        yield from (
            road.get("lane_width", 3.5),
            road.get("sidewalk", 2.0),
            len(stretches),
            *itertools.chain(*stretches),
        )
        marking = road.get("marking", "dotted")
        parts = [{"kind": marking}] if isinstance(marking, str) else marking
        yield len(parts)
        for part in parts:
            yield from (part.get("until", 1e9), price.get(f"G !(*, {part['kind']})", 0))


def _stretches(corners: Sequence[Sequence[float]], radius: float) -> Iterator[tuple[float, ...]]:
    """Each straight and arc of a centre line: its first pose, curvature, length and distance along the road."""
    legs = [(math.dist(a, b), math.atan2(b[1] - a[1], b[0] - a[0])) for a, b in itertools.pairwise(corners)]
    turns = [0.0, *(wrap(after - before) for (_, before), (_, after) in itertools.pairwise(legs)), 0.0]
    pose, along = Pose(corners[0][0], corners[0][1], legs[0][1]), 0.0
    for (length, _), (before, after) in zip(legs, itertools.pairwise(turns), strict=True):
        straight = length - radius * (math.tan(abs(before) / 2) + math.tan(abs(after) / 2))
        for piece in (Piece(0.0, straight), Piece(math.copysign(1 / radius, after), radius * abs(after))):
            if piece.length > 0:
                yield (*pose, *piece, along)
                pose, along = pose.driven(*piece), along + piece.length
