import math
from dataclasses import replace

import numpy as np
import pytest

from cockpit.drive_monitor import DriveMonitor
from sim.world import World
from tests.reference import referee
from tests.sim.scenes import IDEAL, box, open_ground
from worlds.maps.lanemap import Phase, StopLine
from worlds.scenario import Goal, Simulation, Vehicle


def driven(scenario, seconds, speed=0.0, curvature=0.0):
    world = World(scenario)
    world.command(speed, curvature)
    world.advance_to(seconds)
    return world


def test_with_its_limits_off_the_car_drives_a_dubins_arc():
    world = driven(open_ground(), 4, speed=5 * math.pi / 8, curvature=0.2)
    assert world.pose == pytest.approx((5, 5, math.pi / 2))


def test_the_actuators_are_late_and_limited():
    world = driven(open_ground(simulation=Simulation(delay=0.3)), 0.3, speed=2, curvature=1)
    assert (world.speed, world.curvature) == (0, 0)
    world.advance_to(0.7)
    assert (world.speed, world.curvature) == pytest.approx((0.4 * 1.5, 0.1))
    world.advance_to(3)
    assert (world.speed, world.curvature) == pytest.approx((2, 0.2))
    world.command(0, 0)
    world.advance_to(3.8)
    assert world.speed == pytest.approx(2 - 0.5 * 3)


def test_the_steering_stop_can_be_switched_off():
    assert driven(open_ground(simulation=replace(IDEAL, limit_steering=False)), 1, curvature=1).curvature == 1


def test_a_drive_does_not_depend_on_when_it_is_looked_at():
    scenario = open_ground(simulation=Simulation())
    often = driven(scenario, 0, 2, 0.1)
    for time in np.sort(np.random.default_rng(0).uniform(0, 5, 200)):
        often.advance_to(time)
    often.advance_to(5)
    assert np.array_equal(often.track, driven(scenario, 5, 2, 0.1).track)


def test_the_referee_accepts_the_track_of_the_wildest_steering():
    world, random = World(open_ground(simulation=Simulation())), np.random.default_rng(0)
    for second in range(1, 30):
        world.command(random.choice([0, 2.8]), random.uniform(-1, 1))
        world.advance_to(second)
    track = world.track * (1, 1, 1, 180 / math.pi, 1)
    assert referee().track_faults(track, referee().VEHICLE) == []


def test_a_route_is_followed_as_the_referee_follows_it():
    route = [[20, 20], [-5, 25]]
    world = World(open_ground(box(10, 10, math.radians(30), route=tuple(map(tuple, route)), speed=4, wait=2)))
    times = np.arange(0.0, 14.0)
    spec = {"x": 10, "y": 10, "heading": 30, "route": route, "speed": 4, "wait": 2}
    for time, expected in zip(times, referee().obstacle_poses(spec, times), strict=True):
        world.advance_to(time)
        assert world.obstacle_poses[0] == pytest.approx(expected)


def test_recorded_traffic_is_there_only_while_its_recording_lasts():
    scenario = open_ground(box(10, 9, recording=np.array([[1, 10, 9, 3.0], [3, 20, 9, -3.0]])))
    assert driven(scenario, 0.5).clearance is None
    assert driven(scenario, 2).obstacle_poses[0] == pytest.approx((15, 9, math.pi))
    assert driven(scenario, 3.5).obstacle_poses == (None,)


def test_clearance_is_the_least_gap_of_the_whole_drive():
    world = driven(open_ground(box(10, 2)), 10, speed=2)
    assert world.clearance == pytest.approx(2 - 1 - 0.6)
    assert world.collision is None


@pytest.mark.parametrize("scenario", [open_ground(box(10, 0)), open_ground(landmarks=(box(10, 0),))])
def test_driving_into_something_is_a_collision(scenario):
    collision = driven(scenario, 10, speed=2).collision
    assert collision.time == pytest.approx((8 - 2.05) / 2, abs=0.02)
    assert (collision.speed, collision.from_behind) == (2, False)


def test_landmarks_echo_unless_they_are_left_out():
    world = World(open_ground(box(20, 0), landmarks=(box(10, 0),)))
    assert [world.cast(world.pose, 0, 0.1, 1, landmarks)[0] for landmarks in (True, False)] == pytest.approx([8, 18])


def test_being_run_into_from_behind_is_told_apart():
    assert driven(open_ground(box(-10, 0, route=((50, 0),), speed=5)), 10, speed=1).collision.from_behind
    assert not driven(open_ground(box(20, 0, math.pi, route=((-50, 0),), speed=5)), 10).collision.from_behind


def test_a_car_that_reacts_waits_behind_the_cart_and_then_follows_it():
    world = driven(open_ground(box(-40, 0, route=((90, 0),), speed=10, reacts=True)), 15)
    assert 1.5 < world.clearance < 3
    world.command(2, 0)
    world.advance_to(35)
    assert world.collision is None
    assert world.obstacle_poses[0].x > 30


@pytest.mark.parametrize(("kind", "passes"), [("pedestrian", True), ("car", False)])
def test_people_who_meet_pass_each_other_and_drivers_wait(kind, passes):
    sized = {"length": 0.5, "width": 0.5, "kind": kind, "speed": 1.4, "reacts": True}
    meeting = box(20, -6, route=((20, 6),), **sized), box(20.3, 6, route=((20.3, -6),), **sized)
    assert (driven(open_ground(*meeting), 12).obstacle_poses[0].y == pytest.approx(6)) == passes


def test_someone_whom_a_car_has_stopped_against_walks_on():
    car = box(20, 0, route=((60, 0),), speed=5, reacts=True)
    walker = box(22.2, 0.5, length=0.5, width=0.5, kind="pedestrian", route=((22.2, -6),), speed=1.4, reacts=True)
    assert driven(open_ground(car, walker), 15).obstacle_poses[0].x == pytest.approx(60)


def test_an_edit_leaves_traffic_under_way_and_starts_new_routes_then():
    old, new = (box(0, y, route=((90, y),), speed=1) for y in (10, 20))
    world = driven(open_ground(old), 5)
    world.set_obstacles([new, old])
    world.advance_to(7)
    assert [pose.x for pose in world.obstacle_poses] == pytest.approx([2, 7])


def test_the_car_holds_its_start_speed_until_the_first_command_acts():
    world = World(open_ground(simulation=Simulation(delay=0.3), start_speed=10))
    world.advance_to(1)
    world.command(0, 0)
    world.advance_to(1.3)
    assert (world.track[0, 4], world.speed, world.pose.x) == pytest.approx((10, 10, 13))
    world.advance_to(2.3)
    assert world.speed == pytest.approx(7)


def test_only_a_car_with_a_reverse_gear_backs_up_and_it_brakes_to_rest_first():
    assert driven(open_ground(), 2, speed=-3).pose.x == 0
    world = driven(open_ground(simulation=Simulation(delay=0), vehicle=Vehicle(reverse=True), start_speed=3), 1.2, -3)
    assert world.speed == pytest.approx(-0.2 * 1.5, abs=0.02)
    world.advance_to(5)
    assert world.speed == -1


def street(*obstacles, light=()):
    """With a stop line at x = 50 for what heads east along y = 10."""
    scenario = open_ground(*obstacles)
    line = StopLine(np.array([[50.0, 8], [50, 12]]), 0.0, tuple(Phase(*phase) for phase in light))
    return World(replace(scenario, map=replace(scenario.map, stop_lines=(line,))))


def bumper_at(world, time):
    world.advance_to(time)
    return world.obstacle_poses[0].x + 2


EASTBOUND = box(0, 10, route=((150, 10),), speed=10, reacts=True)


def test_a_driver_who_reacts_waits_at_a_red_light_until_the_operator_switches_it():
    world = street(EASTBOUND, light=[("red", 60), ("green", 5)])
    assert 49 < bumper_at(world, 20) < 50
    world.lights.switch(0, "green")
    assert bumper_at(world, 25) > 60
    world.lights.switch(0, None)
    assert [world.lights.shown(0, time) for time in (19, 21, 25)] == ["red", "green", "red"]


@pytest.mark.parametrize(("amber_at", "stops"), [(2, True), (4, False)])
def test_a_driver_stops_for_amber_only_with_room_to(amber_at, stops):
    world = street(EASTBOUND, light=[("green", amber_at), ("amber", 3), ("red", 30)])
    assert (bumper_at(world, 12) < 50) == stops


def test_a_light_binds_neither_traffic_the_other_way_nor_one_that_does_not_react():
    westbound = box(90, 10, math.pi, route=((0, 10),), speed=10, reacts=True)
    assert bumper_at(street(westbound, light=[("red", 60)]), 7) == pytest.approx(22)
    assert bumper_at(street(replace(EASTBOUND, reacts=False), light=[("red", 60)]), 7) == pytest.approx(72)


def test_a_driver_halts_at_a_stop_sign_and_lets_crossing_traffic_by():
    alone, crossed = street(EASTBOUND), street(EASTBOUND, box(56, -110, route=((56, 190),), speed=10))
    assert bumper_at(alone, 7) == bumper_at(alone, 7.5) < 50 < bumper_at(alone, 11)
    assert bumper_at(crossed, 12) < 50 < bumper_at(crossed, 16)


def test_a_stop_sign_cannot_be_switched():
    with pytest.raises(ValueError, match="no stop line 0 with a light"):
        street().lights.switch(0, "red")


@pytest.mark.parametrize(
    ("windows", "outcome", "duration"),
    [
        ({"speed": (5, 15)}, "goal", 1.81),
        ({"time": (2.055, 2.055)}, "goal", 2.05),
        ({"time": (2.1, 9), "speed": (5, 15)}, "goal", 2.1),
        ({"time": (3, 4)}, "timeout", 5),
        ({"speed": (0, 5)}, "timeout", 5),
    ],
)
def test_a_goal_with_a_time_or_a_speed_ends_the_track_at_the_first_moment_when_it_is_met(windows, outcome, duration):
    scenario = replace(open_ground(box(60, 0), start_speed=10), goal=Goal(20, 0, 1.95, **windows))
    result = DriveMonitor(scenario, driven(scenario, 5, speed=10), running_score=False).result("goal", "")
    assert (result.outcome, result.duration) == (outcome, pytest.approx(duration, abs=0.011))
    assert result.clearance == pytest.approx(58 - 2.05 - 10 * duration, abs=0.25)
