"""The ports, against a peer over real DDS."""

import math
import time

import numpy as np
import pytest

from hardware.ports import Command, Handling
from hardware.rigfile import WallClock
from hardware.ros import messages
from hardware.ros.entries import RosDriveTopics, RosPoseEntry
from hardware.ros.ports import ros_drive, ros_pose, ros_scanner
from tests.hardware.processes import wait_for
from worlds.geometry.plane import Pose
from worlds.scenario import Vehicle

pytest.importorskip("rclpy")
pytestmark = pytest.mark.slow

ORIGIN = Pose(0.0, 0.0, 0.0)
BASE = RosDriveTopics(command="/cmd_vel", odometry="/odom")


def laser(ranges, age=0.0, **fields):
    message = messages.stamped(messages.LASER_SCAN, "laser", time.time() - age)
    message.ranges = ranges
    for name, value in ({"angle_increment": 0.1, "range_min": 0.1, "range_max": 10.0} | fields).items():
        setattr(message, name, value)
    return message


def keep_publishing(peer, topic, kind, make):
    publisher = peer.publisher(topic, kind)
    peer.every(0.02, lambda: publisher.publish(make()))


def heard_on(peer, topic, kind):
    heard = []
    peer.subscribe(topic, kind, heard.append, reliable=True)
    return heard


def test_ranges_mean_what_rep_117_says_and_a_clockwise_scan_is_turned_round():
    ranges = [1.0, math.inf, -math.inf, math.nan, 0.0, 11.0]
    message = laser(ranges, angle_min=0.25, angle_increment=-0.1, time_increment=0.01)
    scan = messages.scan_of(message, "front", ORIGIN, 0.0)
    np.testing.assert_allclose(scan.ranges, [math.inf, math.nan, math.nan, 0.1, math.inf, 1.0])
    np.testing.assert_allclose(scan.angles, [-0.25, -0.15, -0.05, 0.05, 0.15, 0.25], atol=1e-6)
    np.testing.assert_allclose(scan.delays, [0.05, 0.04, 0.03, 0.02, 0.01, 0.0], atol=1e-6)


def test_a_scan_is_timed_by_its_stamp(peer):
    keep_publishing(peer, "/scan", messages.LASER_SCAN, lambda: laser([1.0, 2.0], age=0.5))
    with ros_scanner("front", "/scan", ORIGIN, clock := WallClock()) as scanner:
        wait_for(lambda: scanner.ready)
        assert scanner.poll()[-1].time <= clock.now() - 0.5


@pytest.mark.parametrize(
    ("kind", "make", "said"),
    [
        (messages.LASER_SCAN, lambda: laser([1.0, 2.0], age=30), "synchronise the clocks"),
        (messages.LASER_SCAN, lambda: laser([]), "two or more ranges"),
        (messages.POSE, lambda: messages.pose_message(ORIGIN, 1.0), "carries geometry_msgs/PoseStamped"),
    ],
)
def test_what_cannot_be_used_is_silence_with_a_cause(peer, kind, make, said):
    keep_publishing(peer, "/scan", kind, make)
    with ros_scanner("front", "/scan", ORIGIN, WallClock()) as scanner:
        wait_for(lambda: said in scanner.trouble())
        assert (scanner.ready, scanner.poll()) == (False, [])


def test_the_base_hears_nothing_until_it_is_commanded_and_zero_when_the_commands_cease(peer):
    keep_publishing(peer, "/odom", messages.ODOMETRY, lambda: messages.odometry_message(ORIGIN, -1, 0.1, time.time()))
    heard = heard_on(peer, "/cmd_vel", messages.TWIST)
    with ros_drive(BASE, Handling(), Vehicle(speed=0.1), WallClock()) as drive:
        wait_for(lambda: drive.ready)
        for _ in range(20):
            drive.send(None)
            time.sleep(0.03)
        report = drive.poll()[-1]
        assert (heard, report.speed, report.curvature) == ([], -1, pytest.approx(0.1))
        drive.send(Command(2.0, 0.1))
        wait_for(lambda: len(heard) > 1)
        twists = [(each.twist.linear.x, each.twist.angular.z) for each in heard[:2]]
        assert (twists, heard[0].header.frame_id) == ([(2.0, 0.2), (0.0, 0.0)], "base_link")
        drive.send(Command(2.0, 0.1))
    assert heard[-1].twist.linear.x == 0


def test_a_base_that_takes_a_plain_twist_is_named_as_the_trouble(peer):
    keep_publishing(peer, "/odom", messages.ODOMETRY, lambda: messages.odometry_message(ORIGIN, 0, 0, time.time()))
    heard_on(peer, "/cmd_vel", "geometry_msgs/Twist")
    with ros_drive(BASE, Handling(), Vehicle(), WallClock()) as drive:
        wait_for(lambda: "takes geometry_msgs/Twist;" in drive.trouble())
        assert not drive.ready


def test_the_first_pose_of_an_odometry_frame_is_the_start(peer):
    at = [Pose(5.0, 5.0, 0.0)]
    keep_publishing(peer, "/odom", messages.ODOMETRY, lambda: messages.odometry_message(at[0], 0, 0, time.time()))
    with ros_pose(RosPoseEntry(odometry="/odom"), Pose(1, 2, math.pi / 2), WallClock(), float) as pose:
        wait_for(lambda: pose.ready)
        at[0] = Pose(8.0, 6.0, 0.0)
        wait_for(lambda: pose.fix().pose == pytest.approx((0, 5, math.pi / 2)))


def test_amcl_may_be_silent_only_while_the_vehicle_stands(peer):
    latched, speed = messages.stamped(messages.AMCL_POSE, "map", time.time() - 60), [0.0]
    latched.pose.pose.position.x = 7.0
    peer.publisher("/amcl_pose", messages.AMCL_POSE, latched=True).publish(latched)
    with ros_pose(RosPoseEntry(amcl="/amcl_pose"), ORIGIN, WallClock(), lambda: speed[0]) as pose:
        wait_for(lambda: pose.ready)
        time.sleep(0.5)
        assert (pose.fix().pose, pose.health().age) == ((7, 0, 0), 0)
        speed[0] = 2.0
        time.sleep(0.5)
        assert pose.health().age >= 0.5
