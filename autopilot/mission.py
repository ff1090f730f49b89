"""What the autopilot is told before it sets off."""

from __future__ import annotations

from dataclasses import dataclass, replace

from worlds.geometry.plane import Pose
from worlds.maps.lanemap import LaneMap, Phase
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
    start_speed: float = 0.0

    @classmethod
    def of(cls, scenario: Scenario) -> Mission:
        task = scenario.vehicle, scenario.start, scenario.goal, scenario.rules
        return cls(_without_cycles(scenario.map), *task, scenario.landmarks, scenario.start_speed)


def _without_cycles(lane_map: LaneMap) -> LaneMap:
    """A driver is told that there is a light, and what it shows now, but not what it will show."""
    if not any(line.light for line in lane_map.stop_lines):
        return lane_map
    lines = (replace(line, light=(Phase("red", 1.0),) * bool(line.light)) for line in lane_map.stop_lines)
    return replace(lane_map, stop_lines=tuple(lines))
