"""What the motion planner is told: the way that the route takes, and how things stand at one moment."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from planner.motion.records import BOX, OBSTACLE, ROAD_USER, STEPS, Ints, Obstacles, Records, Traffic
from worlds.geometry.plane import Floats, Pose
from worlds.maps.lanemap import StopLine
from worlds.scenario import Goal

NO_TRAFFIC = Traffic(np.zeros(0, ROAD_USER), np.zeros((0, STEPS), BOX))


def obstacles_of(outlines: Sequence[Floats], may_step_out: Sequence[bool] = ()) -> Obstacles:
    """For simple polygons, as rows of corners."""
    table, corners = np.zeros(len(outlines), OBSTACLE), np.concatenate([np.zeros((0, 2)), *outlines])
    if len(outlines):
        sizes = np.array([len(outline) for outline in outlines])
        table["last"] = np.cumsum(sizes)
        table["first"] = firsts = table["last"] - sizes
        middles = (np.minimum.reduceat(corners, firsts) + np.maximum.reduceat(corners, firsts)) / 2
        table["x"], table["y"] = middles.T
        table["radius"] = np.maximum.reduceat(np.hypot(*(corners - np.repeat(middles, sizes, axis=0)).T), firsts)
        table["may_step_out"][: len(may_step_out)] = may_step_out
    return Obstacles(table, corners)


@dataclass(frozen=True, eq=False)
class Course:
    """One leg of the route, between two changes of gear."""

    line: Records  # the reference line: the middles of the lanes that the route takes, and its own turns between them
    route: Records  # the leg itself, to its end, however long
    gear: int = 1
    end: float = math.inf  # the station of the goal or of a change of gear, if the line gets that far
    end_slack: float = 0.0  # m from the line at which the vehicle may be there
    onward: float = 0.0  # m of route after the line's end
    unsafety: tuple[float, ...] = ()  # of the route, if that was planned by the rules that hold now
    goal: Goal | None = None  # one that is met in passing


class Signal(NamedTuple):
    """A stop line that binds: a sign that has not been stopped at, or a light that is not green."""

    line: StopLine
    red_in: float = 0.0  # s, at the least
    green_in: float | None = None  # s, if the light's cycle is known; `red_in` is then exact


class Hidden(NamedTuple):
    """What could come unseen to each of some places."""

    clear: Floats  # m from which it could, at the nearest
    in_sight: Floats  # m of those that are seen now; the rest are remembered, and run down
    speed: Floats
    open_for: Floats  # s for which a view as good as any still holds: inf while it is had, and negative if none does


class Sight(Protocol):
    """The other lanes beside and across the course, and how far up them it can be seen that nothing is coming."""

    def places(self, first: float, last: float) -> tuple[Ints, Floats]:
        """Between two stations: a number for each place, and rows of (x, y, cos, sin, half width)."""

    def hidden(self, numbers: Ints) -> Hidden:
        """For each of those places."""


@dataclass(frozen=True, eq=False)
class Situation:
    """As it will be when the next command acts. Times count from then."""

    time: float  # s since the drive began
    pose: Pose
    speed: float = 0.0
    curvature: float = 0.0
    obstacles: Obstacles = field(default_factory=lambda: obstacles_of([]))
    traffic: Traffic = NO_TRAFFIC
    signals: tuple[Signal, ...] = ()
    sight: Sight | None = None
    held: bool = False  # it is not free to follow its last choice: it is braked, say, or not armed
    seen_ahead: float = math.inf  # m of the last path that are known to be empty or taken by a road user
    top_speed: float = math.inf  # for the next few metres, if what stands there is in doubt
