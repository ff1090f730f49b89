"""Builds and runs the OMPL program. It needs g++ and Debian's libompl-dev and libeigen3-dev."""

from __future__ import annotations

import itertools
import math
import subprocess
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from tests.reference import referee
from worlds.geometry.plane import Pose, wrap
from worlds.path import Piece
from worlds.scenario_files.loading import scenario_from_data

PLANNERS = ("RRT*", "Informed RRT*", "SORRT*", "BIT*", "ABIT*", "AIT*")
# In the order of the program's `Figure`.
_FIGURES = ("G !(*, sw)", "G !(*, solid)", "G (*, dir)", "G !(*, dotted)", "G !(*, none)", "duration")
_CLASS_RATIO = 100.0  # between the price of one class and the next, and of the lowest and time


class Found(NamedTuple):
    """By the program's own reckoning, which forgives it whatever falls between its steps."""

    unsafety: tuple[float, ...]
    duration: float
    pieces: list[Piece]


def build(folder: Path) -> Path:
    includes = [f"-I{path}" for path in (*Path("/usr/include").glob("ompl-*"), "/usr/include/eigen3")]
    program, source = folder / "planners", Path(__file__).with_name("planners.cpp")
    flags = ["-std=c++17", "-O3", "-march=native", "-fcx-limited-range", "-DNDEBUG", "-rdynamic"]
    subprocess.run(["g++", *flags, *includes, source, "-o", program, "-lompl"], check=True)
    return program


def run(program: Path, planner: str, data: dict[str, Any], seed: int, times: Sequence[float]) -> list[Found | None]:
    """The best path at each of the times."""
    command = [str(part) for part in (program, planner, seed, *times)]
    world = " ".join(map(str, _numbers(data)))
    ran = subprocess.run(command, input=world, capture_output=True, text=True, check=False)
    if "/ompl/" not in ran.stderr:  # AIT* may fail one of its own assertions, and then keeps what it had
        ran.check_returncode()
    lines = ran.stdout.splitlines() or [""]
    lines += lines[-1:] * (len(times) - len(lines))
    return [_found(data, list(map(float, line.split()))) if line else None for line in lines]


def _found(data: dict[str, Any], row: list[float]) -> Found:
    rules, figures, path = _rules(data), dict(zip(_FIGURES, row, strict=False)), row[len(_FIGURES) :]
    unsafety = dict.fromkeys(sorted(rule["class"] for rule in rules), 0.0)
    for rule in rules:
        unsafety[rule["class"]] += rule.get("weight", 1) * figures.get(rule["formula"], 0.0)
    return Found(tuple(unsafety.values()), figures["duration"], list(map(Piece, path[::2], path[1::2])))


def _rules(data: dict[str, Any]) -> list[dict[str, Any]]:
    return list(data.get("rules", referee().RULES))


def _numbers(data: dict[str, Any]) -> Iterator[float]:
    scenario = scenario_from_data(data)
    car, goal = scenario.vehicle, scenario.goal
    price = {rule["formula"]: rule.get("weight", 1) * _CLASS_RATIO ** (4 - rule["class"]) for rule in _rules(data)}
    yield from (-car.rear_overhang, car.front, car.width / 2, car.turning_radius, car.speed, car.margin)
    yield from (1 if scenario.map.traffic == "left" else -1, *(price.get(name, 0) for name in _FIGURES[:-1]), 1)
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
            yield from (part.get("until", 1e9), _FIGURES.index(f"G !(*, {part['kind']})"))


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
