"""Tells the motion planner how things stand, ten times a second, and keeps its choice."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from autopilot.foresight.punctual import PunctualPlanner
from autopilot.lanes import Lanes
from autopilot.mission import Mission
from autopilot.perception.scene import Scene
from autopilot.perception.shapes import Outliner
from autopilot.planning.decision import Decision
from autopilot.planning.naming import Namer
from autopilot.planning.rooms import with_line_ends_barred
from autopilot.prediction.hidden import Lookout
from autopilot.prediction.lost_cars import LostCars
from autopilot.prediction.road_users import predict
from autopilot.prediction.signals import Signals
from autopilot.prediction.standing import Sorter
from planner.motion.choice import Choice, horizon
from planner.motion.records import BOX, ROAD_USER, Traffic
from planner.motion.situation import Course, Situation
from planner.motion.style import Limits
from worlds.geometry.plane import Pose
from worlds.maps.lanemap import Colour
from worlds.rules import Rule
from worlds.scenario import Goal


class Moment(NamedTuple):
    """The vehicle as it will be when a command that is sent now acts."""

    time: float  # s since the drive began
    pose: Pose
    speed: float
    curvature: float
    held: bool  # it is not free to follow the last choice
    top_speed: float


class Decider:
    def __init__(self, mission: Mission, lanes: Lanes, limits: Limits, real: bool) -> None:
        self._mission, self._lanes, self._limits = mission, lanes, limits
        barred = replace(mission, map=with_line_ends_barred(mission.map))
        # The search for an arrival can take longer than a real vehicle may wait for a command.
        self._planner = PunctualPlanner(barred, lanes, limits, may_search=not real)
        self._signals = Signals(mission.map.stop_lines, limits.front, horizon(limits)[1])
        self._lookout = Lookout(mission.map, lanes, limits)
        self._lost = LostCars()
        self.sorter = Sorter(mission, lanes, limits)
        self.decision: Decision | None = None
        self._seen_ahead = math.inf

    @property
    def choice(self) -> Choice | None:
        return self._planner.last

    def set_rules(self, rules: Sequence[Rule]) -> None:
        self._planner.set_rules(rules)

    def forget(self) -> None:
        self._planner.forget()
        self._lost = LostCars()
        self.decision = None

    def decide(
        self,
        moment: Moment,
        course: Course | None,
        goal: Goal,
        scene: Scene,
        outliner: Outliner,
        colours: Sequence[Colour | None],
        deep: bool,
    ) -> None:
        """With no course there is no choice. `deep` is as `Sorter.sort` has it."""
        time, pose, speed, curvature, held, top_speed = moment
        course = course or self._planner.along_lanes(goal, time, pose, speed)
        signals = self._signals.binding(time, pose, not speed, colours)
        standing = self.sorter.sort(outliner.shapes, outliner.figures, course.line if course else None, signals, deep)
        if course is None:
            self.forget()
            return
        movers = (*scene.movers, *self._lost.still_coming(time, scene, pose))
        traffic = predict(movers, self._lanes, pose, self._limits, standing.obstacles)
        self._lost.note(time, scene.movers, traffic.boxes, pose)
        if len(standing.queue.users):
            users, boxes = zip(traffic, standing.queue, strict=True)
            traffic = Traffic(np.concatenate(users, dtype=ROAD_USER), np.concatenate(boxes, dtype=BOX))
        self._lookout.look(time, scene, pose, speed, course.line)
        situation = Situation(
            time=time,
            pose=pose,
            speed=speed,
            curvature=curvature,
            obstacles=standing.obstacles,
            traffic=traffic,
            signals=signals,
            sight=self._lookout,
            held=held,
            seen_ahead=self._look_ahead(moment),
            top_speed=top_speed,
        )
        choice = self._planner.decide(course, situation)
        self.decision = Namer(choice, movers).decision(self.decision)
        self.sorter.wait(time, not speed and any(user >= len(movers) for user in choice.best.yields), signals)

    def _look_ahead(self, moment: Moment) -> float:
        """What was seen to be empty a moment ago is not unseen now."""
        if (last := self.choice) is None or last.best.way.proposal.gear < 0:
            return math.inf
        driven = math.dist(moment.pose[:2], last.cycle.pose[:2])
        seen = self._lookout.seen_along(last.best.way.run.path) - driven
        needed = self._limits.speed**2 / (2 * self._limits.hardest_braking)
        self._seen_ahead = max(seen, min(self._seen_ahead, needed) - driven, 0.0)
        return self._seen_ahead
