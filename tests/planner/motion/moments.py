"""One moment on a straight road, for the motion planner and prediction, with no simulator and no drive."""

import math

import numpy as np

from autopilot.lanes import Lanes
from autopilot.perception.scene import Mover
from autopilot.planning.courses import Courses
from autopilot.prediction.road_users import predict
from planner.motion.choice import MotionPlanner
from planner.motion.situation import Situation, obstacles_of
from planner.motion.style import Limits, Style
from worlds.geometry.plane import Pose, rectangle
from worlds.path import Path, Piece
from worlds.scenario_files.loading import scenario_from_data

OURS, THEIRS = -1.75, 1.75  # the middles of the two lanes


def parked(x, y=OURS, length=4.5, width=1.8):
    return Pose(x, y, 0.0).to_world(rectangle(-length / 2, length / 2, width))


def car(x, y, speed, heading=0.0, **more):
    return Mover(Pose(x, y, heading), 4.5, 1.8, speed * np.array([math.cos(heading), math.sin(heading)]), **more)


def oncoming(x, speed, y=THEIRS):
    return car(x, y, speed, math.pi)


def walker(x, y, north):
    return Mover(Pose(x, y, math.pi / 2), 0.5, 0.5, np.array([0.0, north]))


class Street:
    """The vehicle is at x = 3, and its goal at x = 140."""

    def __init__(self, road=(), map_keys=(), **keys):
        lane_map = {"roads": [{"centre": [[-60, 0], [200, 0]], **dict(road)}], **dict(map_keys)}
        ends = {"start": {"x": 3, "y": OURS, "heading": 0}, "goal": {"x": 140, "y": OURS, "heading": 0}}
        self.scenario = scenario = scenario_from_data({"map": lane_map, **ends, **keys})
        self.map, self.lanes = scenario.map, Lanes(scenario.map)
        self.limits = Limits.of(scenario.vehicle, Style(), delay=0.1, steering_time=0.8, acceleration=1.5, braking=3.0)
        route = Path(scenario.start, (Piece(0.0, 137.0),))
        self.course = Courses(self.map, self.lanes, self.limits).along(route, scenario.goal, 0.0, ())
        self.planner = MotionPlanner(self.map, scenario.vehicle, scenario.rules, self.limits)

    def situation(self, standing=(), moving=(), pose=None, speed=2.8, time=0.0, **more):
        pose = pose or self.scenario.start
        obstacles = obstacles_of(standing)
        traffic = predict(moving, self.lanes, pose, self.limits, obstacles)
        return Situation(time, pose, speed, obstacles=obstacles, traffic=traffic, **more)

    def cycle(self, *arguments, **keys):
        return self.planner.begin(self.course, self.situation(*arguments, **keys))

    def choice(self, *arguments, **keys):
        return self.planner.decide(self.course, self.situation(*arguments, **keys))


def side_at(path, x):
    return float(np.interp(x, path["x"], path["y"]))


def when_at(candidate, x):
    """The first time at which it is that far along the road, or inf."""
    rows = candidate.trajectory()
    return rows[rows[:, 1] >= x, 0].min(initial=math.inf)
