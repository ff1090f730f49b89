import math
from dataclasses import replace

import numpy as np
import pytest

from autopilot.safety.states import Event, State, advance
from autopilot.safety.supervisor import Evidence, Supervisor
from hardware.ports import Command, Handling, Health, Report, Scan
from worlds.geometry.plane import Pose
from worlds.path import Path, Piece
from worlds.scenario import Vehicle

TABLE = """
            ARM      DISARM     HAZARD      CLEAR       AT_REST     FAULT       OVERRIDE
DISARMED    HOLDING  DISARMED   DISARMED    DISARMED    DISARMED    DISARMED    DISARMED
DRIVING     DRIVING  DISARMING  HOLDING     DRIVING     DRIVING     STOPPED     OVERRIDDEN
HOLDING     HOLDING  DISARMING  HOLDING     DRIVING     HOLDING     STOPPED     OVERRIDDEN
DISARMING   HOLDING  DISARMING  DISARMING   DISARMING   DISARMED    DISARMING   OVERRIDDEN
STOPPED     HOLDING  DISARMING  STOPPED     STOPPED     STOPPED     STOPPED     OVERRIDDEN
OVERRIDDEN  HOLDING  DISARMED   OVERRIDDEN  OVERRIDDEN  OVERRIDDEN  OVERRIDDEN  OVERRIDDEN
"""
TICK = 0.04
CART = Vehicle()
POINT = Vehicle(length=0, width=0, rear_overhang=0)
ANGLES = np.radians(np.linspace(-90, 90, 361))


def test_every_state_and_event_leads_where_the_table_says():
    events, *rows = (line.split() for line in TABLE.strip().splitlines())
    expected = {(row[0], event): after for row in rows for event, after in zip(events, row[1:], strict=True)}
    assert {(s.name, e.name): advance(s, e).name for s in State for e in Event} == expected


def wall_ahead(distance):
    return np.where(np.abs(ANGLES) < 1, distance / np.cos(ANGLES), np.inf)


def wall_beside(distance):
    return np.where(ANGLES > 0.01, distance / np.sin(np.abs(ANGLES).clip(0.01)), np.inf)


def lone_echo(distance):
    return np.where(np.arange(361) == 180, distance, np.inf)


class Bench:
    """A supervisor with one scanner on the front bumper, ticked by hand."""

    def __init__(self, vehicle=CART, armed=True):
        self.vehicle, self.time = vehicle, 0.0
        self.supervisor = Supervisor(vehicle, Handling(), scanners=1)
        if armed:
            self.supervisor.arm()

    def tick(self, ranges=None, wish=None, speed=None, age=0.0, **changes):
        self.time += TICK
        ranges = np.full(361, np.inf) if ranges is None else ranges
        scan = Scan("front", self.time - age, Pose(self.vehicle.front, 0, 0), ANGLES[0], math.radians(0.5), ranges, 32)
        report = Report(self.time, self.vehicle.speed if speed is None else speed, 0.0)
        evidence = replace(Evidence(self.time, [scan], [report]), **changes)
        return self.supervisor.step(wish or Command(self.vehicle.speed), evidence)


def test_it_commands_nothing_until_it_is_armed():
    bench = Bench(armed=False)
    assert bench.tick() is None
    bench.supervisor.arm()
    assert bench.tick() == Command(2.8)


def test_it_limits_speed_and_steering():
    assert Bench().tick(wish=Command(9, -1)) == Command(2.8, -0.2)
    assert Bench().tick(wish=Command(-1, 1)) == Command(0, 0.2)


def test_it_holds_until_every_device_is_heard_and_then_gives_up():
    bench = Bench()
    assert bench.tick(scans=[]).brake
    assert not bench.supervisor.latched
    for _ in range(80):
        bench.tick(scans=[])
    assert bench.supervisor.latched


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"scans": []}, "stale scans"),
        ({"ranges": np.full(361, np.nan)}, "stale scans"),
        ({"reports": []}, "stale reports"),
        ({"devices": [Health("front", True, "streaming", 4.7, 0.41)]}, "stale scans"),
        ({"devices": [Health("vehicle", True, "up", 50, 0, "bus-off")]}, "bus-off"),
        ({"reports": [Report(0.08, 2.8, 0, fault="bad counter")]}, "bad counter"),
        ({"pose_lost": True}, "pose is lost"),
        ({"planner_age": math.inf}, "died"),
        ({"planner_age": 0.41}, "hung"),
        ({"path_error": -1.1}, "left the path"),
        ({"wish": Command(math.nan, math.nan)}, "not a number"),
        ({"speed": 4.2}, "too fast"),
    ],
)
def test_a_fault_brakes_within_half_a_second_and_latches_until_armed_again(changes, cause):
    bench = Bench()
    bench.tick()
    commands = [bench.tick(**changes) for _ in range(12)]
    assert commands[-1] == Command(brake=True)
    assert bench.tick().brake
    assert cause in bench.supervisor.reason
    bench.supervisor.arm()
    assert bench.tick() == Command(2.8)


def test_arming_does_not_get_past_a_fault_that_still_stands():
    bench = Bench()
    assert bench.tick(pose_lost=True).brake
    bench.supervisor.arm()
    assert bench.tick(pose_lost=True).brake


def test_scans_that_are_stale_at_arming_hold_it_until_fresh_ones_come():
    bench = Bench()
    assert bench.tick(age=1).brake
    assert bench.tick() == Command(2.8)


def test_one_lost_scan_on_a_slow_line_is_borne():
    bench = Bench()
    bench.tick(age=0.22)
    assert not any(bench.tick(scans=[]).brake for _ in range(11))


def test_the_driver_wins_at_once_even_over_the_brake():
    bench = Bench()
    bench.supervisor.stop("stop key")
    assert bench.tick().brake
    assert bench.tick(reports=[Report(bench.time, 1, 0, override=True)]) is None
    assert bench.tick() is None


def test_disarming_brakes_to_rest_before_it_lets_go():
    bench = Bench()
    bench.tick()
    bench.supervisor.disarm()
    assert bench.tick().brake
    assert bench.tick(speed=0) is None


@pytest.mark.parametrize("vehicle", [CART, POINT, replace(POINT, margin=0), Vehicle(4.5, 1.8, 0.9, 6, 14)])
def test_it_brakes_for_a_wall_inside_the_stopping_distance_and_not_beyond(vehicle):
    stopping = vehicle.speed**2 / 6 + vehicle.speed * 0.1
    assert Bench(vehicle).tick(wall_ahead(stopping)).brake
    assert not Bench(vehicle).tick(wall_ahead(stopping * 1.1 + 0.3)).brake


@pytest.mark.parametrize("vehicle", [CART, POINT, replace(CART, margin=0.1)])
def test_it_passes_things_at_half_the_margin(vehicle):
    assert not Bench(vehicle).tick(wall_beside((vehicle.width + vehicle.margin) / 2)).brake


def test_it_drives_on_once_the_way_is_clear():
    bench = Bench()
    assert bench.tick(wall_ahead(1)).brake
    assert [bench.tick() for _ in range(10)][-1] == Command(2.8)


def test_an_old_scan_is_moved_by_the_way_driven_since():
    bench = Bench()
    for _ in range(10):
        bench.tick()
    assert not bench.tick(wall_ahead(2.3)).brake
    assert bench.tick(wall_ahead(2.3), age=0.22).brake


def test_a_stray_point_is_passed_over_and_a_thin_pole_is_not():
    bench = Bench()
    assert not any(bench.tick(lone_echo(distance)).brake for distance in (1.5, 0.5, 1.0))
    assert [bench.tick(lone_echo(1.7 - 2.8 * TICK * n)).brake for n in range(3)] == [False, False, True]


def test_it_looks_along_the_course_that_will_be_steered():
    car = Vehicle(speed=10)
    stalled = np.where(np.abs(ANGLES) < 0.06, 15.0, np.inf)
    pose = Pose(5, 5, 1)
    swerve = Path(pose, (Piece(0, 2), Piece(0.05, 7), Piece(-0.05, 7)))
    assert not Bench(car).tick(stalled, course=swerve, pose=pose).brake
    assert Bench(car).tick(stalled, course=Path(pose, (Piece(0, 3),)), pose=pose).brake


def test_it_does_not_trust_the_course_once_the_wheel_fails_to_follow():
    bench, pose = Bench(Vehicle(speed=10)), Pose(0, 0, 0)
    stalled = [np.where(np.abs(ANGLES) < 0.06, 15.0 - 10 * TICK * n, np.inf) for n in range(10)]
    swerve = Path(pose, (Piece(0.05, 9), Piece(-0.05, 9)))
    wishes = [Command(10)] + [Command(10, 0.05)] * 9
    braked = [bench.tick(*seen, course=swerve, pose=pose).brake for seen in zip(stalled, wishes, strict=True)]
    assert (braked[1], braked[-1]) == (False, True)


@pytest.mark.parametrize("curvature", [0.2, -0.2])
def test_it_brakes_for_what_only_a_turn_would_hit(curvature):
    # After 1.5 m on a 5 m radius the inner front corner is 1.2 m ahead of where the bumper was, and 1.4 m aside.
    post = np.where(np.abs(ANGLES - math.copysign(math.atan2(1.2, 1.0), curvature)) < 0.02, math.hypot(1.2, 1), np.inf)
    assert not Bench().tick(post).brake
    assert Bench().tick(post, reports=[Report(TICK, 2.8, curvature)]).brake


def test_it_does_not_count_on_a_vehicle_that_is_askew_to_straighten_up():
    pose = Pose(0, 0, 0)
    course = Path(Pose(0, 0, 0.3), (Piece(0, 10),))
    corner = np.where(np.abs(ANGLES + math.atan2(0.4, 1.5)) < 0.02, math.hypot(0.4, 1.5), np.inf)
    assert Bench().tick(corner, course=course, pose=pose).brake
