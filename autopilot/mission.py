"""What the autopilot is told before it sets off."""

from __future__ import annotations

from dataclasses import dataclass

from worlds.geometry.plane import Pose
from worlds.maps.lanemap import LaneMap
from worlds.rules import Rule
from worlds.scenario import Goal, Obstacle, Scenario, Vehicle


@dataclass(frozen=True, eq=False)
class Mission:
    """A scenario less its obstacles, which the scanners have to find."""

    map: LaneMap
    vehicle: Vehicle
    start: Pose
    goal: Goal
    rules: tuple[Rule, ...]
    landmarks: tuple[Obstacle, ...] = ()

    @classmethod
    def of(cls, scenario: Scenario) -> Mission:
        return cls(scenario.map, scenario.vehicle, scenario.start, scenario.goal, scenario.rules, scenario.landmarks)
