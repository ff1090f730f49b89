"""One decision: propose paths, find each its best speeds, rank them, and keep the last choice unless it is beaten."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from planner.motion.candidates import Candidate, Proposal, Way
from planner.motion.cycle import Cycle
from planner.motion.gaps import gaps_from
from planner.motion.paths import generators
from planner.motion.paths.frenet import lateral_state, locate
from planner.motion.paths.lane_shifts import LaneShifts
from planner.motion.paths.ways import pull_out_room, way_along
from planner.motion.ranking import compare, first_broken, safer
from planner.motion.records import SAMPLE, SPACING, Obstacles, Records
from planner.motion.rule_tables import RuleTables
from planner.motion.situation import Course, Situation
from planner.motion.speeds.timings import best_timing, evaluate, fastest
from planner.motion.style import Limits
from planner.records import DIRECTION, STRETCH
from worlds.geometry.plane import Pose, wrap
from worlds.maps.lanemap import LaneMap
from worlds.rules import Rule
from worlds.scenario import Vehicle

SIGHT = 82.0  # m within which things are heeded: the scanners' reach
LEAST_LOOK = 8.0  # s at full speed, if that is further
_RUN_OUT = 15.0, 4.0  # m and s more, in which a path comes back to its lane
_FOLLOWED_FOR = 300.0  # m beyond the horizon for which a leader is taken to stay ahead
_KEEPING = 0.25, 0.12  # m and rad within which the vehicle is keeping to its path
_SPEED_ERROR = 0.5  # m/s by which a plan may run ahead of a sluggish vehicle
_AT_REST = 0.05  # m/s
_REFRESH = 0.55  # s between searches for a better path, while the last will do
_CLOSE_RUN = 1.5  # m of the room that road users are given
_TRAIL = 50  # samples


@dataclass(frozen=True, eq=False)
class Choice:
    cycle: Cycle
    best: Candidate
    losers: tuple[Candidate, ...]
    searched: bool  # other paths were proposed; if not, there are no losers

    @property
    def has_arrived(self) -> bool:
        """Whether the path ends here, at the route's end."""
        return self._ends_here and not self.best.way.blocked and not self.cycle.course.onward

    @property
    def is_at_a_dead_end(self) -> bool:
        return self._ends_here or self.best.way.proposal.origin == "stop"

    @property
    def _ends_here(self) -> bool:
        return self.best.way.run.ends_at_rest and self.best.way.run.path["along"][-1] < SPACING


def horizon(limits: Limits) -> tuple[float, float]:
    """Metres ahead within which things are heeded, and at which candidates end."""
    heeded = max(SIGHT, LEAST_LOOK * limits.speed)
    return heeded, heeded + max(_RUN_OUT[0], _RUN_OUT[1] * limits.speed)


def _is_premature(challenger: Candidate, holder: Candidate, course: Course) -> bool:
    """While the holder is safe, only the route planner gives up a more important class than the route does. Its own
    path turns at full lock and skims what it passes, so that is not taken for a small gain.
    """
    if holder.is_unsafe:
        return False
    if challenger.way.proposal.origin == "route":
        return challenger.miss >= holder.miss and not safer(challenger.unsafety, holder.unsafety, *generators.FAR_WORSE)
    ours, *others = (first_broken(each.unsafety) for each in (challenger, holder, course))
    return holder.way.blocked and any(course.unsafety) and ours < min(others)


def _is_racing(cycle: Cycle, best: Candidate) -> bool:
    """It would be back in its lane only just before an oncoming road user arrives."""
    if best.crowding < _CLOSE_RUN or best.met in best.yields or abs(best.way.run.path["offset"][0]) < 1:
        return False
    box = cycle.situation.traffic.boxes[best.met, 0]
    return bool(box["cos"] * math.cos(cycle.pose.heading) + box["sin"] * math.sin(cycle.pose.heading) < 0)


def _is_cornered(way: Way) -> bool:
    """It would roll on to where there is no room to pull out."""
    return way.run.speed > 0 and way.obstruction - way.run.path["along"][-1] < pull_out_room(way.limits) - SPACING


class MotionPlanner:
    def __init__(self, lane_map: LaneMap, vehicle: Vehicle, rules: Sequence[Rule], limits: Limits) -> None:
        self._map, self._vehicle = lane_map, vehicle
        self.rules, self.limits = RuleTables(lane_map, vehicle, rules, limits), limits
        self.last: Choice | None = None
        self._shifts: LaneShifts | None = None
        self._station = 0.0
        self._searched_at = -math.inf
        self._trail: deque[tuple[float, ...]] = deque(maxlen=_TRAIL * vehicle.reverse)
        self._route_word: tuple[Course, Records] | None = None

    def set_rules(self, rules: Sequence[Rule]) -> None:
        self.rules = RuleTables(self._map, self._vehicle, rules, self.limits)
        self._shifts = self._route_word = None
        self._searched_at = -math.inf

    def forget(self) -> None:
        """The vehicle has been moved, or driven by someone else."""
        self.last = None
        self._trail.clear()

    def decide(self, course: Course, situation: Situation) -> Choice:
        cycle, last = self.begin(course, situation), self.last
        hint = last.best.timing if last else None
        tried: list[Candidate] = []
        best: Candidate | None = None

        def consider(proposal: Proposal | None, urgent: bool = False) -> None:
            nonlocal best
            if proposal is not None:
                tried.append(best_timing(cycle, way_along(cycle, proposal, urgent), hint))
                if best is None or (compare(tried[-1], best).wins and not _is_premature(tried[-1], best, course)):
                    best = tried[-1]

        consider(generators.last_choice(cycle))
        if searched := self._is_time_to_search(cycle, best):
            self._searched_at = situation.time
            for propose, wanted in generators.GENERATORS:
                if best is None or wanted(cycle, best):
                    consider(propose(cycle) if best or propose is not generators.retreat else None)
        if best is None or (best.way.blocked and best.is_unsafe):
            consider(generators.stop(cycle))
        assert best is not None
        if best.is_unsafe or (best.way.window and best.miss) or _is_racing(cycle, best) or _is_cornered(best.way):
            for each in tuple(tried):
                consider(each.way.proposal, urgent=True)
        if searched and (best.yields or len(best.timing.stops) or (best.timing.caps < best.way.caps).any()):
            tried.append(evaluate(cycle, best.way, fastest(best.way), yields=False))  # to say why it does not just go
        self.last = Choice(cycle, best, tuple(each for each in tried if each is not best), searched)
        return self.last

    def _is_time_to_search(self, cycle: Cycle, kept: Candidate | None) -> bool:
        if kept is None or self.last is None or cycle.course is not self.last.cycle.course:
            return True
        before, since = self.last.best, cycle.situation.time - self._searched_at
        newly = kept.is_unsafe > before.is_unsafe or kept.way.blocked > before.way.blocked
        newly |= len(kept.yields) > len(before.yields)
        return newly or since >= (_REFRESH / 3 if kept.is_unsafe else _REFRESH)

    def begin(self, course: Course, situation: Situation) -> Cycle:
        """Works out what every generator needs."""
        line, limits = course.line, self.limits
        pose, curvature, speed, acceleration, kept = self._start(situation)
        if self._shifts is None or self._shifts.line is not line:
            self._shifts = LaneShifts(line, self.rules, limits)
            near = int(60 / SPACING)
            self._station = SPACING * float(np.hypot(line["x"][:near] - pose.x, line["y"][:near] - pose.y).argmin())
        self._station = station = locate(line, pose.x, pose.y, int(self._station / SPACING))[0]
        heeded, reach = horizon(limits)
        end = min(station + reach, line["along"][-1], course.end if course.goal is None else math.inf)
        if end == station + reach:
            end = SPACING * math.floor(end / SPACING)
        if kept and (kept.gear != course.gear and kept.origin != "retreat"):
            kept = None
        return Cycle(
            situation=situation,
            course=course,
            rules=self.rules,
            limits=limits,
            shifts=self._shifts,
            obstacles=self.obstacles_near(situation.obstacles, pose, heeded),
            pose=pose,
            curvature=curvature,
            speed=speed,
            acceleration=acceleration,
            station=station,
            lateral=lateral_state(line, pose, curvature, station) if course.gear > 0 else None,
            heeded=end if end >= course.end else min(station + heeded, end),
            end=float(end),
            kept=kept,
            trail=self._trail_from(pose, curvature, speed),
            onward=self._onward(course, float(end)),
        )

    def _start(self, situation: Situation) -> tuple[Pose, float, float, float, Proposal | None]:
        pose, speed = situation.pose, situation.speed
        if self.last is None:
            return pose, situation.curvature, speed, 0.0, None
        best, elapsed = self.last.best, situation.time - self.last.cycle.situation.time
        if self.last.cycle.rules is self.rules:
            self.rules.remember(best.word, elapsed)
        proposal, (planned, acceleration) = best.way.proposal, best.motion_at(elapsed)
        if situation.held or speed * proposal.gear < -_AT_REST:
            acceleration = 0.0
        elif abs(planned - abs(speed)) > _SPEED_ERROR:
            speed += proposal.gear * math.copysign(_SPEED_ERROR, planned - abs(speed))
        else:
            speed = proposal.gear * planned
        along, offset, heading, _ = locate(proposal.samples, pose.x, pose.y, int(abs(speed) * elapsed / SPACING))
        if abs(offset) > _KEEPING[0] or abs(wrap(pose.heading - heading)) > _KEEPING[1] or along < -SPACING:
            return pose, situation.curvature, speed, acceleration, None
        rest = generators.from_along(proposal.samples, along)
        x, y, heading, _, _, curvature, *_ = rest[0].tolist()
        return Pose(x, y, heading), curvature, speed, acceleration, replace(proposal, samples=rest)

    def obstacles_near(self, obstacles: Obstacles, pose: Pose, reach: float) -> Obstacles:
        """A vehicle that finds itself inside a margin may leave it, getting no closer."""
        table, limits = obstacles.table, self.limits
        near = Obstacles(
            table[np.hypot(table["x"] - pose.x, table["y"] - pose.y) - table["radius"] < reach + 10], obstacles.corners
        )
        if len(near.table):
            gaps = np.empty(len(near.table))
            gaps_from(pose.x, pose.y, pose.heading, limits, near, gaps)
            near.table["gap"] = np.clip(gaps - 0.02, 1e-3, limits.margin)
        return near

    def _trail_from(self, pose: Pose, curvature: float, speed: float) -> Records:
        """The samples that it has come through."""
        trail = self._trail
        while trail and pose.to_local(np.array(trail[0][:2]))[0] > 0:
            trail.popleft()
        if not trail.maxlen:
            return np.zeros(0, SAMPLE)
        if not trail or math.dist(trail[0][:2], pose[:2]) >= SPACING:
            trail.appendleft((*pose, curvature))
        rows = np.array([(*pose, curvature), *(row for row in trail if math.dist(row[:2], pose[:2]) > SPACING / 5)])
        samples = np.zeros(len(rows), SAMPLE)
        samples["x"], samples["y"], samples["curvature"] = rows[:, 0], rows[:, 1], rows[:, 3]
        samples["heading"] = headings = np.unwrap(rows[:, 2])
        samples["cos"], samples["sin"] = np.cos(headings), np.sin(headings)
        samples["along"][1:] = np.cumsum(np.hypot(*np.diff(rows[:, :2], axis=0).T))
        return samples

    def _onward(self, course: Course, end: float) -> Records:
        """The word of the way after the horizon. Only rules with memory need more of it than its length."""
        metres = min(course.end, course.line["along"][-1] + course.onward) - end
        if not self.rules.has_memory or metres <= 0:
            return np.array([(DIRECTION & self.rules.book.watched, 0, min(max(metres, 0.0), _FOLLOWED_FOR))], STRETCH)
        if self._route_word is None or self._route_word[0] is not course:
            self._route_word = course, self.rules.trace(course.route, course.gear, limited=False)[0]
        word = self._route_word[1].copy()
        after = np.cumsum(word["length"][::-1])[::-1] - word["length"]
        word["length"] = np.clip(metres - after, 0, word["length"])
        return word[word["length"] > 0]
