"""What a plan with foresight starts from."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import shapely

from autopilot.lanes import Lanes
from autopilot.mission import Mission
from planner.motion.records import Records
from planner.motion.style import Limits
from worlds.geometry.plane import Floats
from worlds.scenario import GoalState


class Future(Protocol):
    """Everything else on the road, from the present moment on."""

    def standing(self) -> tuple[shapely.Geometry, ...]:
        """What will never move again, landmarks apart. It is the same tuple until that changes."""

    def boxes(self, step: float, steps: int) -> Records:
        """The others, by road user and time step."""

    def advance(self, track: Floats) -> None:
        """Moves the present on, while the vehicle goes through rows of (t, x, y, heading, speed)."""


@dataclass(frozen=True, eq=False)
class Task:
    mission: Mission  # whose lights have their cycles
    lanes: Lanes
    limits: Limits
    utmost: Limits  # what the vehicle can do, whatever the comfort
    power: float = math.inf  # m²/s³: the speed times the acceleration, at most
    wheelbase: float = 0.0  # m, if the steering's limit is on the wheel's angle and not on the curvature
    clock: float | None = None  # s between the only moments at which the goal is looked at
    in_hand: float = 0.0  # m and m/s by which to be inside the goal, where it is large enough
    seed: int = 0

    @cached_property
    def goals(self) -> tuple[GoalState, ...]:
        """Each way to meet the goal."""
        goal = self.mission.goal
        turn = goal.heading_tolerance
        heading = None if goal.heading is None else (goal.heading - turn, goal.heading + turn)
        states = goal.states or (GoalState(goal.shape, heading, goal.time, goal.speed),)
        shapely.prepare([state.region for state in states])
        return states

    @property
    def deadline(self) -> float:
        return max(state.time[1] if state.time else math.inf for state in self.goals)
