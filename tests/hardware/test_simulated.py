import math
from dataclasses import replace

import numpy as np
import pytest

from hardware.ports import Command
from hardware.simulated import SimulatedScanner, VirtualClock, simulated_rig
from sim.world import World
from tests.sim.scenes import IDEAL, box, open_ground
from worlds.geometry.plane import Pose
from worlds.scenario import Vehicle


def stare(*obstacles, seconds=1, seed=0, **faults):
    """A row of ranges for each scan that one forward-facing scanner takes."""
    clock = VirtualClock()
    world = World(open_ground(*obstacles, simulation=replace(IDEAL, **faults)), seed)
    scanner = SimulatedScanner(world, clock, "only", Pose(0, 0, 0))
    scans = scanner.poll()
    for second in range(1, seconds + 1):
        clock.sleep_until(second)
        scans += scanner.poll()
    return np.array([scan.ranges for scan in scans])


def test_a_scanner_has_the_rate_field_and_noise_of_an_lms200():
    ranges = stare(box(22, 0), seconds=8, range_noise=0.005)
    assert ranges.shape == (301, 361)
    assert ranges[:, 180].mean() == pytest.approx(20, abs=0.002)
    assert ranges[:, 180].std() == pytest.approx(0.0057, abs=0.001)  # with the rounding to centimetres
    assert np.isinf(stare(box(90, 0))).all()


def test_a_dark_thing_echoes_only_from_near_and_hides_what_is_behind_it():
    assert stare(box(11, 0, dark=True))[0, 180] == pytest.approx(9)
    assert np.isinf(stare(box(13, 0, dark=True), box(30, 0))[0, 180])


def test_faults_come_as_often_as_asked():
    assert len(stare(seconds=20, dropouts=0.2)) == pytest.approx(0.8 * 751, rel=0.06)
    assert np.isnan(stare(seconds=20, dazzle=0.3)).any(axis=1).mean() == pytest.approx(0.3, abs=0.05)
    assert np.isfinite(stare(seconds=4, stray_points=0.01)).mean() == pytest.approx(0.01, rel=0.15)


def test_the_seed_decides_the_noise():
    first, again, other = (stare(box(9, 0), seed=seed, range_noise=0.02) for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize("vehicle", [Vehicle(), Vehicle(0, 0, 0), Vehicle(5, 2, 1)])
@pytest.mark.parametrize("bearing", range(-110, 111, 55))
def test_the_two_scanners_see_ahead_and_along_both_sides(vehicle, bearing):
    x, y, _ = Pose(vehicle.front, 0, math.radians(bearing)).driven(0, 6)
    rig = simulated_rig(World(open_ground(box(x, y, length=0.2, width=0.2), vehicle=vehicle)))
    assert any(np.isfinite(scanner.poll()[0].ranges).any() for scanner in rig.scanners)


def test_a_pole_half_a_metre_from_the_middle_of_the_bumper_is_seen():
    rig = simulated_rig(World(open_ground(box(Vehicle().front + 0.5, 0, length=0.05, width=0.05))))
    assert all(np.isfinite(scanner.poll()[0].ranges).any() for scanner in rig.scanners)


def test_the_drive_obeys_and_reports_and_stops_when_left_alone():
    rig = simulated_rig(World(open_ground()))
    for second, command, speed in [
        (1, Command(2), 2),
        (2, Command(2, brake=True), 0),
        (3, Command(1), 1),
        (4, None, 0),
    ]:
        rig.drive.send(command)
        rig.clock.sleep_until(second)
        report = rig.drive.poll()[-1]
        assert (report.time, report.speed) == (second, speed)
    assert rig.pose.fix().pose == pytest.approx((3, 0, 0))


def test_pose_noise_has_the_spread_asked_for():
    rig = simulated_rig(World(open_ground(simulation=replace(IDEAL, pose_noise=0.1))))
    errors = []
    for second in range(200):
        rig.clock.sleep_until(second)
        errors.append(rig.pose.fix().pose[:2])
    assert np.std(errors) == pytest.approx(0.1, rel=0.15)


@pytest.mark.parametrize("gap", [0.1, 3, 40])
def test_two_scanners_all_round_leave_no_blind_spot(gap):
    vehicle = Vehicle(5, 2, 1)
    ring = vehicle.body(Pose(0, 0, 0)).buffer(gap + 0.3).exterior
    for share in np.linspace(0, 1, 40):
        post = box(*ring.interpolate(share, normalized=True).coords[0], length=0.4, width=0.4)
        rig = simulated_rig(World(open_ground(post, vehicle=vehicle, simulation=replace(IDEAL, scanners="all-round"))))
        assert len(rig.scanners) == 2
        assert any(np.isfinite(scanner.poll()[0].ranges).any() for scanner in rig.scanners)


def reports(command, **errors):
    rig = simulated_rig(World(open_ground(simulation=replace(IDEAL, **errors), start_speed=4)))
    rig.drive.send(command)
    rig.clock.sleep_until(1)
    return np.array([(report.speed, report.curvature) for report in rig.drive.poll()[1:]])


def test_the_odometer_has_the_errors_asked_for():
    bend = Command(4, 0.1)
    assert reports(bend, odometer_scale=1.05, steering_offset=0.01)[-1] == pytest.approx((4.2, 0.11))
    assert reports(bend, odometry_noise=0.05).std(axis=0) == pytest.approx((0.2, 0.005), rel=0.3)
    assert reports(bend, slip=0.05)[-1] == pytest.approx((4, 0.1 * (1 + 0.05 * 1.6)))
    assert reports(Command(9), slip=0.05, acceleration=2)[-1, 0] == pytest.approx(6 * 1.1)
    assert not reports(Command(0), odometry_noise=0.05, slip=0.05)[1:, 0].any()


def test_a_vehicle_that_is_to_localise_itself_is_given_no_pose():
    assert simulated_rig(World(open_ground(simulation=replace(IDEAL, localise=True)))).pose is None
