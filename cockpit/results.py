"""A drive as its result file holds it: metres, seconds and degrees."""

from __future__ import annotations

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
    def violations(self) -> tuple[Violation, ...]:
        return self.score.violations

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
            "violations": [violation.data() for violation in self.violations],
            "track": track.round(_TRACK_DECIMALS).tolist(),
        }
