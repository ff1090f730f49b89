"""Small scenarios on open ground, for tests in which the road does not matter."""

import shapely

from worlds.geometry.plane import Pose, rectangle
from worlds.maps.lanemap import LaneMap
from worlds.scenario import Goal, Obstacle, Scenario, Simulation

IDEAL = Simulation(steering_time=None, acceleration=None, braking=None, delay=0.0, range_noise=0.0)


def open_ground(*obstacles, simulation=IDEAL, **fields):
    ground = shapely.box(-200, -200, 200, 200)
    lot = LaneMap((), (), ground, ground)
    return Scenario("lot", lot, Pose(0, 0, 0), Goal(100, 0), obstacles=obstacles, simulation=simulation, **fields)


def box(x, y, heading=0.0, length=4.0, width=2.0, **fields):
    return Obstacle(Pose(x, y, heading), rectangle(-length / 2, length / 2, width), **fields)
