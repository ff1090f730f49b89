import math
from dataclasses import replace

import numpy as np
import pytest
import shapely

from sim.world import World
from tests.sim.scenes import box, open_ground
from worlds.geometry.plane import Pose
from worlds.maps.lanemap import Barrier, Lane


def on(*obstacles, **fields):
    scenario = open_ground(*obstacles, start_speed=10)
    return World(replace(scenario, map=replace(scenario.map, **fields)))


def crossing(bridge_height):
    """The car's road runs east up a hill of 10 %, and another runs north at x = 50."""
    hill = np.array([[0, 0], [20, 0], [220, 20.0]])
    east = Lane("east", np.array([[-20.0, 2], [200, 2]]), np.array([[-20.0, -2], [200, -2]]), heights=hill)
    level = np.array([[0, bridge_height], [200, bridge_height]], float)
    return east, Lane("north", np.array([[48.0, -100], [48, 100]]), np.array([[52.0, -100], [52, 100]]), heights=level)


def ahead(world):
    return world.cast(world.pose, 0, 0.1, 1)[0]


@pytest.mark.parametrize(("height", "range_"), [(1.0, 30), (0.15, math.inf)])
def test_any_barrier_can_be_hit_and_only_a_high_one_is_seen(height, range_):
    world = on(barriers=(Barrier(shapely.box(30, -25, 30.2, 24), height),))
    assert ahead(world) == pytest.approx(range_)
    world.advance_to(5)
    assert world.collision.account == "hit a barrier at 10.0 m/s"


@pytest.mark.parametrize(("bridge_height", "meets"), [(5, True), (12, False)])
def test_what_is_on_a_bridge_is_neither_seen_nor_hit_and_what_is_further_up_the_hill_is(bridge_height, meets):
    rail = Barrier(shapely.box(53, -20, 53.2, 21), 1.0, elevation=bridge_height)
    world = on(box(50, 0, math.pi / 2), box(80, 0), lanes=crossing(bridge_height), barriers=(rail,))
    assert ahead(world) == pytest.approx(49 if meets else 78)
    world.advance_to(6)
    assert (world.collision is not None, world.clearance < 10) == (meets, meets)


@pytest.mark.parametrize(("bridge_height", "waits"), [(5, True), (12, False)])
def test_a_driver_does_not_brake_for_what_is_under_the_bridge(bridge_height, waits):
    world = on(box(50, -40, math.pi / 2, route=((50, 90),), speed=10, reacts=True), lanes=crossing(bridge_height))
    world.carry(0, 0)
    world.place(Pose(49, 0, 0))
    world.advance_to(8)
    assert (world.obstacle_poses[0].y < 0) == waits
    assert world.collision is None
