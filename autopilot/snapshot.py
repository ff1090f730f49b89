"""What the autopilot believes and does at one tick. Readers in other threads may keep it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from autopilot.planning.decision import Decision
from hardware.ports import Command, Health, Report, Scan
from planner.results import Improvement, Plan
from worlds.geometry.plane import Floats, Pose
from worlds.maps.lanemap import Colour

Outcome = Literal["goal", "blocked", "collision", "fault", "timeout"]


@dataclass(frozen=True, eq=False)
class Sighting:
    """Something that the autopilot takes to be an obstacle."""

    outline: Floats
    velocity: tuple[float, float] = (0.0, 0.0)
    moving: bool = False


@dataclass(frozen=True, eq=False)
class Snapshot:
    time: float  # s since the drive began
    pose: Pose  # estimated
    speed: float
    command: Command | None = None
    doing: str = ""  # what and why, for a person: "waiting for oncoming car, 4 s"
    armed: bool = False
    stop_reason: str | None = None  # why the supervisor last stopped the vehicle
    outcome: Outcome | None = None  # set once the drive is over
    plan: Plan | None = None  # the one being followed
    progress: tuple[Improvement, ...] = ()  # the search's latest improvements
    tree: Floats = field(default_factory=lambda: np.empty((0, 2, 2)))  # polylines: edge, point, (x, y)
    scans: tuple[Scan, ...] = ()  # those that came in this tick
    reports: tuple[Report, ...] = ()  # likewise; `mvrrt calibrate` reads them from a recording
    points: Floats = field(default_factory=lambda: np.empty((0, 2)))  # each scanner's latest echoes, on the map
    sightings: tuple[Sighting, ...] = ()
    particles: Floats = field(default_factory=lambda: np.empty((0, 3)))
    localisation: str = ""  # where the pose comes from, and how sure it is
    devices: tuple[Health, ...] = ()
    decision: Decision | None = None  # the motion planner's latest
    lights: tuple[Colour | None, ...] = ()  # what each stop line shows, as the autopilot was told
    alarm: str | None = None  # to be shown loudly: the vehicle is being braked, and is not seen to slow down
