"""The supervisor in closed loop with a plain model of a car, among boxes whose scans are worked out here."""

import math
from collections import deque
from dataclasses import dataclass, replace

import numpy as np
import pytest

from autopilot.safety.last_stop import brake_to_rest
from autopilot.safety.supervisor import Evidence, Supervisor
from hardware.ports import Command, Handling, Health, Report, Scan
from hardware.simulated import simulated_rig
from sim.world import World
from worlds.geometry.plane import Pose, rectangle
from worlds.path import Path, Piece
from worlds.scenario import Vehicle
from worlds.scenario_files.loading import load_scenario

TICK, REACH = 0.03, 81.8
ANGLES = np.radians(np.linspace(-90, 90, 361))
CAR = Vehicle(4.5, 1.8, 0.9, 6, 25)
CART = Vehicle(reverse=True)


@dataclass
class Box:
    """By its centre. It brakes at 3 m/s² from `brakes_at`."""

    x: float
    y: float
    east: float = 0.0
    north: float = 0.0
    length: float = 4.5
    width: float = 1.8
    brakes_at: float = math.inf

    def move(self, time):
        if time > self.brakes_at:
            self.east = max(self.east - 3 * TICK, 0)
        self.x, self.y = self.x + self.east * TICK, self.y + self.north * TICK

    @property
    def corners(self):
        return rectangle(-self.length / 2, self.length / 2, self.width) + np.array([self.x, self.y])


class Road:
    def __init__(self, vehicle, speed, *boxes, rear_scanners=False, scan_every=1, **options):
        self.vehicle, self.speed, self.boxes, self.scan_every = vehicle, speed, list(boxes), scan_every
        self.pose, self.time, self.ticks, self.curvature = Pose(0.0, 0.0, 0.0), 0.0, 0, 0.0
        self.acceleration, self.braking, self.gearing, self.odometer = 1.5, 3.0, 1, 1
        ends = [(vehicle.front, 30), (-vehicle.rear_overhang, 135)][: 1 + rear_scanners]
        self.mounts = [Pose(x, s * vehicle.width / 2, math.radians(s * turn)) for x, turn in ends for s in (1, -1)]
        self.supervisor = Supervisor(vehicle, Handling(), len(self.mounts), start_speed=speed, **options)
        self.supervisor.arm()
        self.random, self.on_the_way, self.braked = np.random.default_rng(0), deque([Command(speed)] * 3), False

    def scan(self, mount):
        x, y, heading = self.pose.compose(mount)
        cos, sin, ranges = np.cos(heading + ANGLES), np.sin(heading + ANGLES), np.full(361, np.inf)
        for box in self.boxes:
            (west, south), (east, north) = box.corners[0], box.corners[2]
            with np.errstate(divide="ignore", invalid="ignore"):
                xs, ys = np.array([[west - x], [east - x]]) / cos, np.array([[south - y], [north - y]]) / sin
            enters, leaves = np.maximum(xs.min(0), ys.min(0)), np.minimum(xs.max(0), ys.max(0))
            ranges = np.minimum(ranges, np.where((enters > 0) & (enters <= leaves), enters, np.inf))
        ranges = np.where(ranges > REACH, np.inf, ranges + self.random.normal(0, 0.01, 361)).round(2)
        return Scan(str(mount), self.time, mount, ANGLES[0], math.radians(0.5), ranges, REACH)

    def drive(self, seconds, speed, curvature=0.0, course=None, **evidence):
        for _ in range(round(seconds / TICK)):
            scans = [self.scan(mount) for mount in self.mounts if self.ticks and self.ticks % self.scan_every == 0]
            reports = [Report(self.time, self.speed * self.odometer, self.curvature)] if self.ticks else []
            seen = replace(Evidence(self.time, scans, reports, course=course, pose=self.pose), **evidence)
            self.on_the_way.append(self.supervisor.step(Command(speed, curvature), seen))
            self.braked |= self.on_the_way[-1].brake and self.ticks > 0
            command = self.on_the_way.popleft()
            change = self.gearing * command.speed - self.speed
            most = TICK * (self.braking if change * self.speed < 0 else self.acceleration)
            self.speed, self.curvature = self.speed + min(max(change, -most), most), command.curvature
            self.pose = self.pose.driven(self.curvature, self.speed * TICK)
            self.time, self.ticks = self.time + TICK, self.ticks + 1
            for box in self.boxes:
                box.move(self.time)
        return self

    def gap(self, box):
        return abs(box.x - self.pose.x - self.vehicle.front + self.vehicle.length / 2) - (
            (box.length + self.vehicle.length) / 2
        )


def ahead(gap, y=0.0, **motion):
    return Box(CAR.front + gap + 2.25, y, **motion)


def test_a_vehicle_that_starts_at_speed_is_not_braked_while_its_devices_are_first_heard():
    assert Road(CAR, 25).drive(0.6, 25).speed == 25


def test_a_vehicle_that_starts_at_speed_is_braked_if_they_stay_silent():
    assert Road(CAR, 25).drive(0.5, 25, scans=[]).braked


@pytest.mark.parametrize(("speed", "headway"), [(5, 1), (14, 1), (20, 1.5), (25, 1), (25, 3.2)])
def test_it_follows_a_leader_without_braking(speed, headway):
    assert not Road(CAR, speed, ahead(speed * headway, east=speed)).drive(1.5, speed).braked


def test_it_does_not_brake_for_a_leader_that_cuts_in_or_comes_within_reach():
    assert not Road(CAR, 20, ahead(20, 3.5, east=20, north=-1.2)).drive(3, 20).braked
    assert not Road(CAR, 25, ahead(83, east=22)).drive(1.5, 25).braked


@pytest.mark.parametrize(("speed", "scan_every"), [(8, 1), (8, 7), (25, 1)])
def test_it_stops_behind_a_leader_that_brakes(speed, scan_every):
    leader = ahead(1.5 * speed + 3, east=speed, brakes_at=1)
    road = Road(CAR, speed, leader, scan_every=scan_every).drive(1, speed)
    assert road.speed > speed - 1
    assert min(road.drive(0.3, speed).gap(leader) for _ in range(round(speed * 1.4 + 8))) > 0.1


def test_it_stops_for_what_a_leader_has_hidden():
    stalled = ahead(75)
    road = Road(CAR, 14, ahead(25, east=14, north=1.5), stalled).drive(9, 14)
    assert road.speed == 0 < road.gap(stalled)


def test_a_wall_that_slides_through_the_field_of_view_is_not_taken_to_recede():
    road = Road(CAR, 8, Box(0, 1.8, length=400, width=0.4))
    assert not road.drive(0.5, 8).braked
    road.curvature = 0.05
    assert road.drive(TICK, 8).braked


def test_an_oncoming_car_is_braked_for_only_if_it_will_not_have_passed():
    def turns_left_across(oncoming):
        course = Path(Pose(0, 0, 0), (Piece(0, 22), Piece(0.12, 13), Piece(0, 30)))
        return Road(CAR, 12, oncoming).drive(0.9, 12, course=course).braked

    assert not turns_left_across(Box(38, 3.5, east=-14))
    assert turns_left_across(Box(30, 3.5, east=-1))
    assert Road(CAR, 12, ahead(35, east=-14)).drive(0.6, 12).braked


@pytest.mark.parametrize(("north", "braked"), [(10, False), (1.5, True)])
def test_a_crossing_car_is_braked_for_only_if_it_will_not_have_crossed(north, braked):
    assert (
        Road(CAR, 14, ahead(38, -3.2 - 0.4 * north, north=north, length=1.8, width=4.5)).drive(1.2, 14).braked == braked
    )


def test_it_backs_up_no_faster_than_it_may_and_stops_for_what_is_behind():
    wall = Box(-5, 0, length=1, width=6)
    road = Road(CART, 0, wall, rear_scanners=True).drive(2, -3)
    assert (road.speed, road.braked) == (-1, False)
    assert 0.1 < road.drive(6, -3).gap(wall) < 0.4
    assert road.drive(1.5, 1).speed == 1


def test_it_backs_round_a_corner_along_its_course():
    course = Path(Pose(0, 0, 0), (Piece(0.2, -4), Piece(-0.2, 3)))
    road = Road(CART, 0, Box(4.8, 0), rear_scanners=True).drive(1.5, -1, 0.2, course)
    assert (road.speed, road.braked) == (-1, False)


def test_without_scanners_behind_it_backs_only_over_ground_that_it_has_lately_seen():
    road = Road(CART, 0).drive(1, -1)
    assert (road.pose.x, road.supervisor.reason) == (0, "the way behind has not been seen to be clear")
    assert road.drive(3, 1.5).drive(1, 0).pose.x > 3
    assert -0.1 < road.drive(7, -1).pose.x < 0.5
    waited = Road(CART, 0, scan_every=7).drive(3, 1.5).drive(23, 0)
    assert waited.pose.x == waited.drive(1, -1).pose.x


def test_braking_for_obstacles_can_be_switched_off_but_not_on_a_real_vehicle():
    assert not Road(CAR, 10, ahead(8), brake_for_obstacles=False).drive(0.5, 10).braked
    real = Road(CART, 0, brake_for_obstacles=False).drive(1, 1, devices=[Health("vehicle", True, "engaged", 50, 0)])
    assert (real.pose.x, real.supervisor.latched) == (0, True)


@pytest.mark.parametrize("speed", [2.8, -1])
def test_motion_the_wrong_way_is_a_fault(speed):
    road = Road(CART, 0, rear_scanners=True)
    road.gearing = -1
    assert abs(road.drive(2, speed).pose.x) < 0.7
    assert road.supervisor.status.startswith("stopped: the vehicle moves")


def test_motion_the_wrong_way_in_fits_and_starts_is_a_fault():
    road = Road(CART, 0, rear_scanners=True)
    road.gearing = -1
    for _ in range(40):
        road.drive(0.3, 0.3).drive(0.3, 0)
    assert abs(road.pose.x) < 0.7
    assert road.supervisor.status.startswith("stopped: the vehicle moves backwards")


def test_a_change_of_direction_is_no_fault():
    assert not Road(CART, 2.8, rear_scanners=True).drive(2.5, -1).drive(1.5, 1).braked


def test_no_motion_under_a_command_to_move_is_a_fault():
    road = Road(CART, 0)
    road.gearing = 0
    assert not road.drive(2.4, 1).supervisor.latched
    assert "does not move" in road.drive(0.6, 1).supervisor.reason


def test_it_says_stopped_only_at_rest_and_raises_the_alarm_when_braking_has_no_effect():
    road = Road(CART, 2.8).drive(0.3, 2.8)
    supervisor, road.braking = road.supervisor, 0.3
    supervisor.stop("the stop key")
    assert (road.drive(0.3, 2.8).supervisor.status, supervisor.alarm) == ("braking: the stop key", None)
    assert road.drive(0.7, 2.8).supervisor.alarm.startswith("BRAKING HAS NO EFFECT")
    assert (road.drive(4, 2.8).supervisor.status, supervisor.finished) == ("NOT STOPPING: the stop key", False)
    road.braking = 3
    road.drive(1, 2.8)
    assert (supervisor.status, supervisor.alarm, supervisor.finished) == ("stopped: the stop key", None, True)


def test_a_vehicle_that_falls_silent_under_way_is_not_said_to_have_stopped():
    supervisor = Road(CART, 2.8).drive(0.3, 2.8).drive(5, 2.8, reports=[]).supervisor
    assert supervisor.finished
    assert supervisor.status.startswith("not known to be at rest")
    assert supervisor.alarm.startswith("THE VEHICLE MAY STILL BE MOVING")


@pytest.mark.parametrize("seed", range(8))
def test_it_stops_for_a_standing_car_at_any_speed_and_offset_although_its_odometry_errs(seed):
    random = np.random.default_rng(seed)
    speed, error = random.uniform(3, 19), random.uniform(-0.02, 0.02)
    stalled = ahead(speed**2 / 6 + speed, random.uniform(-1.4, 1.4))
    road = Road(CAR, speed, stalled)
    road.odometer = 1 + error
    assert road.drive(speed / 3 + 1.5, speed).gap(stalled) > 0


def test_the_last_stop_brakes_to_rest_without_the_control_loop():
    rig = simulated_rig(world := World(load_scenario("overtake")))
    rig.drive.send(Command(2))
    rig.clock.sleep_until(2)
    assert brake_to_rest(rig, CART, 0.0, "an exception").status == "stopped: an exception"
    assert world.speed <= 0.02
    assert rig.clock.now() == pytest.approx(2 + 0.1 + 2 / 3, abs=0.07)
