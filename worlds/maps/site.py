"""What a map file holds: its lane map, and the planning problem that it may pose."""

from __future__ import annotations

from dataclasses import dataclass, field

import shapely

from worlds.geometry.plane import Pose
from worlds.maps.lanemap import LaneMap
from worlds.scenario import Benchmark, GoalState, Obstacle


@dataclass(frozen=True, eq=False)
class Problem:
    """What a CommonRoad file poses. Start and goal are those of the vehicle's centre."""

    name: str = ""
    start: Pose | None = None
    start_speed: float = 0.0
    goals: tuple[GoalState, ...] = ()  # any of which will do
    benchmark: Benchmark | None = None  # None where the file poses no problem
    road: shapely.Geometry | None = None  # all that a solution may touch
    obstacles: tuple[Obstacle, ...] = ()
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Site:
    map: LaneMap
    problem: Problem = field(default_factory=Problem)
