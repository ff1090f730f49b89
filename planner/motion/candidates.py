"""A path with all that is known of it, and a candidate: such a path with a speed profile, judged."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from planner.motion.judging import Scoring, Window
from planner.motion.records import STEPS, TIME_STEP, Ints, Records
from planner.motion.speeds.profile import AT_REST, Run, Timing, Yielding
from planner.motion.style import Limits
from worlds.geometry.plane import Floats

Origin = Literal["lane", "round obstacles", "round traffic", "shelter", "swerve", "route", "retreat", "stop"]


@dataclass(frozen=True, eq=False)
class Proposal:
    samples: Records
    origin: Origin
    gear: int = 1
    complete: bool = True  # it goes as far as the horizon or the goal


@dataclass(frozen=True, eq=False)
class Way:
    proposal: Proposal
    limits: Limits
    run: Run  # whose path ends where the vehicle must
    scoring: Scoring
    yielding: Yielding
    caps: Floats
    causes: Ints
    if_clear: tuple[Floats, Ints] | None  # the same if no traffic could be hidden, where that differs
    comfort: float
    blocked: bool
    obstruction: float  # m to where it would break a hard limit
    obstacle: int  # the one that it would meet there or else passes nearest, or -1
    signals: tuple[int, ...]  # of each crossing
    window: Window | None


@dataclass(frozen=True, eq=False)
class Candidate:
    way: Way
    timing: Timing
    profile: Records
    word: Records
    harm: float  # of predicted contact
    inside: float  # m by which it would come inside a margin
    miss: float  # 0 if it gets to the horizon or meets the goal
    unsafety: tuple[float, ...]
    comfort: float  # in seconds, its time included
    crowding: float  # m by which it takes the room that road users are given
    met: int  # the road user that it comes too near, or -1
    yields: tuple[int, ...]  # those that it lets go first

    @property
    def is_unsafe(self) -> bool:
        return self.harm > 0 or self.inside > 0

    @cached_property
    def timed(self) -> Records:
        """The moments that are a time step apart."""
        first = self.profile[:STEPS]
        on_time = first["time"] == TIME_STEP * np.arange(len(first))
        return first if on_time.all() else first[: on_time.argmin()]

    def motion_at(self, time: float) -> tuple[float, float]:
        """The speed along the path, and the acceleration."""
        step = min(max(int(time / TIME_STEP), 0), len(self.profile) - 2)
        (began, _, speed, first, *_), (ends, _, later, last, *_) = self.profile[step : step + 2].tolist()
        share = min(max((time - began) / (ends - began), 0.0), 1.0) if ends > began else 1.0
        bow = (first - last) * TIME_STEP * share * (1 - share) / 2 if later else 0.0
        speed, acceleration = speed + share * (later - speed) + bow, first + share * (last - first)
        return (0.0, 0.0) if speed < 2 * AT_REST and later <= speed else (max(speed, 0.0), acceleration)

    def trajectory(self, seconds: float = math.inf) -> Floats:
        """Rows of (time, x, y, heading, speed)."""
        moments, path = self.timed[: int(min(seconds / TIME_STEP, STEPS)) + 1], self.way.run.path
        places = (np.interp(moments["along"], path["along"], path[name]) for name in ("x", "y", "heading"))
        return np.column_stack([moments["time"], *places, self.way.proposal.gear * moments["speed"]])
