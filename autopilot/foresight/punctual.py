"""The motion planner of a drive, which searches the whole way to a goal that is due when its own choice will not do."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from autopilot.foresight.arrival import FORESIGHT, ArrivalSearch
from autopilot.foresight.arrival_speeds import Arrival, farthest, moments_of
from autopilot.foresight.lane_chains import LaneChains
from autopilot.foresight.outlook import predicted
from autopilot.foresight.task import Task
from autopilot.lanes import Lanes
from autopilot.mission import Mission
from planner.motion.candidates import Candidate
from planner.motion.choice import Choice, MotionPlanner
from planner.motion.cycle import Cycle
from planner.motion.records import TIME_STEP
from planner.motion.situation import Course, Situation
from planner.motion.speeds.timings import fastest
from planner.motion.style import Limits
from worlds.geometry.plane import Pose
from worlds.scenario import Goal

_REFRESH, _AFRESH = 0.45, 1.4  # s between searches beside the last line, and between those for other lines
_TOO_SOON = 2.0  # s to a predicted contact, within which the goal no longer matters
_RUN_ON = 1.0  # s after the goal for which the last speed is kept
_IN_HAND = 0.6  # m and m/s inside the goal
_SUDDEN = 20.0  # m/s³
_SPARE = 0.95  # share of the steering's rate that a path may ask for


class PunctualPlanner(MotionPlanner):
    def __init__(self, mission: Mission, lanes: Lanes, limits: Limits, may_search: bool = True) -> None:
        """A search can take several ticks, so it is not for a vehicle that must have its commands on time."""
        self._may_search = may_search
        super().__init__(mission.map, mission.vehicle, mission.rules, limits)
        limits = limits._replace(steering_rate=_SPARE * limits.steering_rate)
        utmost = limits.urgent()._replace(braking=limits.hardest_braking, jerk=_SUDDEN)
        self._task = Task(mission, lanes, limits, utmost, in_hand=_IN_HAND)
        self._arrival: Arrival | None = None
        self._lanes_course: Course | None = None
        self._refreshed_at = self._afresh_at = -math.inf

    def forget(self) -> None:
        super().forget()
        self._arrival = self._lanes_course = None

    def along_lanes(self, goal: Goal, time: float, pose: Pose, speed: float) -> Course | None:
        """For when there is no route. The route planner keeps more room in hand than a narrow bend may have."""
        self._aim_at(goal)
        seconds = self._task.deadline - time
        if self._lanes_course is None and 0 < seconds <= FORESIGHT:
            reach = float(farthest(speed, np.array(seconds), self._task.utmost))
            course = next(LaneChains(self._task).towards_goal(pose, reach), None)
            self._lanes_course = course and replace(course, goal=goal)
        return self._lanes_course

    def decide(self, course: Course, situation: Situation) -> Choice:
        choice = super().decide(course, situation)
        arrival = self._arrive(choice, course.goal) if self._may_search and course.goal and course.gear > 0 else None
        if arrival and arrival.contact_in < _TOO_SOON:
            arrival = None
        self._arrival = arrival
        if arrival:
            self.last = choice = replace(choice, best=_candidate(arrival), losers=(choice.best,) * choice.searched)
        return choice

    def _aim_at(self, goal: Goal) -> None:
        if goal is not self._task.mission.goal:
            self._task = replace(self._task, mission=replace(self._task.mission, goal=goal))
            self._arrival = self._lanes_course = None

    def _arrive(self, choice: Choice, goal: Goal) -> Arrival | None:
        self._aim_at(goal)
        cycle, best, now = choice.cycle, choice.best, choice.cycle.situation.time
        seconds, traffic = self._task.deadline - now, cycle.situation.traffic
        is_needed = self._arrival or best.miss or best.is_unsafe or traffic.users["follows"].any()
        if not is_needed or not TIME_STEP / 10 < seconds <= FORESIGHT or cycle.speed < 0:
            return None
        task = replace(self._task, seed=round(now / TIME_STEP))
        search = ArrivalSearch(task, predicted(traffic, seconds), _as_begun(cycle), self.rules, cycle.acceleration)
        if self._arrival:
            is_time = now - self._refreshed_at >= _REFRESH
            self._refreshed_at = now if is_time else self._refreshed_at
            search.carry_on(self._arrival.course, cycle.kept, look_round=is_time)
        if now - self._afresh_at >= (_AFRESH if search.best else _REFRESH) or (self._arrival and not search.best):
            self._afresh_at = now
            search.search([*search.lane_courses(), cycle.course], rounds=1)
        return search.best


def _as_begun(cycle: Cycle) -> Situation:
    return replace(cycle.situation, pose=cycle.pose, speed=cycle.speed, curvature=cycle.curvature)


def _candidate(arrival: Arrival) -> Candidate:
    way, (time, along, speed) = arrival.way, arrival.profile[-1]
    path = way.proposal.samples
    rows = np.vstack([arrival.profile, (time + _RUN_ON, along + _RUN_ON * speed, speed)])
    moments = moments_of(path, rows - np.array([rows[0, 0], 0, 0]))
    return Candidate(
        way=replace(way, run=way.run._replace(path=path, ends_at_rest=False), blocked=False),
        timing=fastest(way),
        profile=moments,
        word=arrival.word,
        harm=0.0,
        inside=0.0,
        miss=0.0,
        unsafety=arrival.unsafety,
        comfort=arrival.comfort,
        crowding=0.0,
        met=-1,
        yields=(),
    )
