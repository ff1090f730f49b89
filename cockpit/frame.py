"""One tick of a drive, as the window shows it and a recording keeps it."""

from __future__ import annotations

from dataclasses import dataclass

from autopilot.snapshot import Outcome, Snapshot
from planner.results import Violation
from worlds.geometry.plane import Pose
from worlds.maps.lanemap import Colour


@dataclass(frozen=True, eq=False)
class Frame:
    seen: Snapshot
    pose: Pose  # true in the simulator, estimated on a vehicle
    obstacles: tuple[Pose | None, ...] = ()  # of the scenario's obstacles, in order; None while one is absent
    unsafety: tuple[float, ...] = ()  # of the track so far
    clearance: float | None = None  # the least so far
    violations: tuple[Violation, ...] = ()  # of the track so far
    outcome: Outcome | None = None  # the autopilot's, unless the world knows better
    lights: tuple[Colour | None, ...] = ()  # what each stop line really shows; None for a stop sign
    height: float = 0.0  # m, of the road under the vehicle, on a map with several levels
    apart: tuple[int, ...] = ()  # the indices of the obstacles that are on another level than the vehicle
