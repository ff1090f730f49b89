"""What every generator works from in one decision."""

from __future__ import annotations

from dataclasses import dataclass

from planner.motion.candidates import Proposal
from planner.motion.paths.frenet import Lateral
from planner.motion.paths.lane_shifts import LaneShifts
from planner.motion.records import Obstacles, Records
from planner.motion.rule_tables import RuleTables
from planner.motion.situation import Course, Situation
from planner.motion.style import Limits
from worlds.geometry.plane import Pose


@dataclass(frozen=True, eq=False)
class Cycle:
    situation: Situation
    course: Course
    rules: RuleTables
    limits: Limits
    shifts: LaneShifts
    obstacles: Obstacles  # those within the horizon
    # Where candidates begin: on the last path if the vehicle is keeping to that, so that errors do not add up.
    pose: Pose
    curvature: float
    speed: float  # negative while it backs up
    acceleration: float  # along the way that it goes
    station: float
    lateral: Lateral | None
    heeded: float  # the station beyond which nothing is known
    end: float  # the station at which candidates end
    kept: Proposal | None  # what is left of the last choice
    trail: Records  # the way that it came, nearest first
    onward: Records  # the word of the way beyond the end

    @property
    def ends_at_rest(self) -> bool:
        return self.end >= self.course.end and self.course.goal is None
