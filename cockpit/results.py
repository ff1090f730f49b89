"""Plans and drives as result files hold them: metres, seconds and degrees."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from autopilot.snapshot import Outcome
from cockpit import ride
from planner.results import Score, Violation
from worlds.geometry.plane import Floats
from worlds.scenario import Scenario

if TYPE_CHECKING:
    from planner.search import Planner
    from sim.fault import Collision

FORMAT = 1
_TRACK_DECIMALS = 5


@dataclass(frozen=True, eq=False)
class DriveResult:
    scenario: Scenario  # as it was at the end, after any edits
    outcome: Outcome
    reason: str  # why it ended so, for a person
    track: Floats  # rows of (t, x, y, heading in radians, speed)
    score: Score
    clearance: float | None
    collision: Collision | None = None
    traceback: str = ""  # of the exception that ended it

    @property
    def unsafety(self) -> tuple[float, ...]:
        return self.score.unsafety

    @property
    def duration(self) -> float:
        return float(self.track[-1, 0] - self.track[0, 0])

    @cached_property
    def off_centre(self) -> float:
        """Metres at most from the middle of its lane, after the first 10 m and outside junctions."""
        return ride.off_centre(self.scenario.map, self.track)

    @cached_property
    def jerk(self) -> float:
        """The greatest, in m/s³, over half a second."""
        return ride.jerk(self.track)

    def data(self) -> dict[str, Any]:
        track = self.track.copy()
        track[:, 3] = (np.degrees(track[:, 3]) + 180) % 360 - 180
        hit = self.collision
        return {
            "format": FORMAT,
            "outcome": self.outcome,
            "reason": self.reason,
            "unsafety": list(self.unsafety),
            "duration": self.duration,
            "clearance": self.clearance,
            "off_centre": self.off_centre,
            "jerk": self.jerk,
            "collision": hit and {name: getattr(hit, name) for name in ("time", "speed", "from_behind", "at_fault")},
            "traceback": self.traceback or None,
            "violations": _violation_rows(self.score.violations),
            "track": track.round(_TRACK_DECIMALS).tolist(),
        }


def plan_data(planner: Planner) -> dict[str, Any]:
    """The best plan so far, and how the search came to it."""
    plan, start = planner.best, planner.root
    return {
        "format": FORMAT,
        "found": plan is not None,
        "no_way": planner.no_way,
        "unsafety": plan and list(plan.unsafety),
        "duration": plan and plan.duration,
        "length": plan and plan.path.length,
        "start": {"x": start.x, "y": start.y, "heading": round(math.degrees(start.heading), 10)},
        "path": [piece._asdict() for piece in plan.path.pieces] if plan else [],
        "violations": _violation_rows(plan.violations if plan else ()),
        "progress": [
            {"seconds": at.seconds, "iterations": at.iterations, "unsafety": [*at.unsafety], "duration": at.duration}
            for at in planner.progress
        ],
        "iterations": planner.iterations,
        "seconds": planner.seconds,
    }


def _violation_rows(violations: Iterable[Violation]) -> list[dict[str, Any]]:
    return [
        {"rule": each.rule.title, "class": each.rule.priority, "from": each.begins, "to": each.ends, "cost": each.cost}
        for each in violations
    ]
