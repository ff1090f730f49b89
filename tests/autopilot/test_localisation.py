import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from PIL import Image

from autopilot.estimator import Estimator
from autopilot.localisation import make_localiser
from autopilot.localisation.occupancy import occupied_surfaces, read_grid
from autopilot.localisation.odometry import Odometry
from autopilot.mission import Mission
from benchmarks.localisation import worst_errors
from hardware.ports import Command, Report, Scan
from hardware.simulated import SimulatedDrive, simulated_rig
from sim.world import World
from tests.autopilot.victoria_survey import localised
from tests.reference import needs_data, referee
from tests.sim.scenes import box, open_ground
from worlds.errors import InputError
from worlds.geometry.plane import Pose
from worlds.scenario import Simulation
from worlds.scenario_files.loading import load_scenario

TREES = tuple(box(x, y, length=0.5, width=0.5) for x, y in [(6, -5), (15, 7), (27, -5), (36, 7), (48, -5), (57, 7)])
STREET = (box(30, 9, length=90, width=0.2), box(30, -7, length=90, width=0.2), *TREES)
START = Pose(0, 0, 0)


def weave(localiser, landmarks=STREET, seconds=16, drift=0.02, late=0, meddle=lambda world: None):
    """Slaloms past a parked car. Returns rows of (t, estimated pose, error in m, error in degrees, lost)."""
    world = World(open_ground(box(20, -3), landmarks=landmarks, simulation=Simulation(range_noise=0.015)))
    rig = simulated_rig(world)
    drive, rows, on_the_line = SimulatedDrive(world, rig.clock, drift), [], [[]] * late
    for time in np.arange(0, seconds, 0.04):
        rig.clock.sleep_until(time)
        meddle(world)
        drive.send(Command(2.8, 0.04 * math.cos(world.pose.x / 4)))
        on_the_line.append([scan for scanner in rig.scanners for scan in scanner.poll()])
        localiser.update(drive.poll(), on_the_line.pop(0))
        pose = localiser.pose_at(time)
        errors = math.dist(pose[:2], world.pose[:2]), abs(math.degrees(pose.heading - world.pose.heading))
        rows.append((time, *pose, *errors, localiser.lost is not None))
    return np.array(rows)


def assert_holds_its_pose(rows):
    assert (rows[:, 4:].max(axis=0) < (0.15, 2, True)).all(), rows[:, 4:].max(axis=0)


def write_ros_map(folder, origin, suffix="pgm", negate=0):
    columns, rows = np.meshgrid(np.arange(1000), np.arange(600)[::-1])
    centres = origin.to_world((np.dstack([columns, rows]) + 0.5) * 0.1)
    solid = shapely.union_all([landmark.shape for landmark in STREET]).buffer(0.03)
    grey = np.where(shapely.contains_xy(solid, centres[..., 0], centres[..., 1]), 0, 254).astype(np.uint8)
    Image.fromarray(255 - grey if negate else grey).save(folder / f"lot.{suffix}")
    file = folder / "lot.yaml"
    file.write_text(f"image: lot.{suffix}\nresolution: 0.1\norigin: {list(origin)}\nnegate: {negate}\n")
    return file


@pytest.mark.parametrize(("drift", "late"), [(0.02, 0), (-0.02, 6)])
def test_it_stays_within_15_cm_and_2_degrees_despite_drift_and_late_scans(drift, late):
    localiser = make_localiser(STREET, START)
    assert_holds_its_pose(weave(localiser, drift=drift, late=late))
    assert localiser.status.startswith("scans match the map")
    assert len(localiser.particles) < len(make_localiser(STREET, START).particles) / 2


@pytest.mark.parametrize(("suffix", "negate", "yaw"), [("pgm", 0, 0.0), ("png", 1, 0.2)])
def test_it_localises_against_a_ros_map(tmp_path, suffix, negate, yaw):
    file = write_ros_map(tmp_path, Pose(-12, -30, yaw), suffix, negate)
    assert_holds_its_pose(weave(make_localiser((), START, occupancy=file), seconds=10))


def test_a_ros_map_is_shifted_and_turned_onto_the_lanes_as_the_rig_says(tmp_path):
    frame = Pose(-3, 4, 0.2)
    file = write_ros_map(tmp_path, frame.compose(Pose(-12, -30, 0)))
    file.write_text("image: lot.pgm\nresolution: 0.1\norigin: [-12, -30, 0]\n")
    assert_holds_its_pose(weave(make_localiser((), START, occupancy=file, frame=frame), seconds=4))
    assert weave(make_localiser((), START, occupancy=file), seconds=4)[-1, 6]


@pytest.mark.parametrize("seed", range(6))
def test_a_start_half_a_metre_and_5_degrees_out_is_put_right(seed):
    start = Pose(0.5 * math.cos(seed), 0.5 * math.sin(seed), math.radians(5) * (-1) ** seed)
    assert_holds_its_pose(weave(make_localiser(STREET, start, seed), seconds=5)[100:])


def test_a_careless_start_is_corrected_along_a_track_that_the_vehicle_could_have_driven():
    rows = weave(make_localiser(STREET, Pose(0.3, -0.3, math.radians(3))), seconds=8)
    assert_holds_its_pose(rows[100:])
    assert referee().track_faults(rows[:, :4] * (1, 1, 1, 180 / math.pi), referee().VEHICLE) == []


@pytest.mark.parametrize("jump", [Pose(0, 2.5, 0), Pose(0, 0, 0.8)])
def test_a_vehicle_that_is_carried_off_says_that_it_is_lost_until_its_pose_is_set(jump):
    localiser, worlds = make_localiser(STREET, START), []

    def carry_off(world):
        if world.time == 4:
            world.place(world.pose.compose(jump))
            worlds.append(world)

    rows = weave(localiser, seconds=5.6, meddle=carry_off)
    assert not rows[:100, 6].any()
    assert localiser.status == "lost: the scans do not match the map"
    localiser.set_pose(worlds[0].pose)
    assert localiser.lost is None


def test_far_from_every_landmark_it_says_so_and_in_the_end_that_it_is_lost():
    tree = (box(-150, 0),)
    localiser = make_localiser(tree, START)
    weave(localiser, tree, seconds=2)
    assert localiser.status.startswith("no landmark in sight")
    localiser = make_localiser(tree, START)
    weave(localiser, tree, seconds=15)
    assert "too few landmarks" in localiser.lost


def test_dead_reckoning_drifts_with_the_odometer_and_says_what_it_is():
    assert weave(make_localiser((), START), drift=0)[-1, 4] < 0.05
    localiser = make_localiser((), START)
    assert weave(localiser)[-1, 4] == pytest.approx(0.02 * 42, abs=0.1)
    assert localiser.status == "dead reckoning, unchecked for 43 m"


def test_each_beam_is_placed_by_where_the_vehicle_was_when_it_was_taken():
    odometry = Odometry()
    odometry.add(Report(time / 10, 2.0, 0.0) for time in range(11))
    wall_at_ten_metres = Scan("one", 0.5, START, 0.0, 0.0, np.array([9.0, 8.8]), 80, np.array([0.0, 0.1]))
    assert odometry.beams(wall_at_ten_metres, 30)[1] == pytest.approx(np.array([[8, 0], [8, 0]]))


@pytest.mark.parametrize(
    ("image", "cause"), [(None, "cannot be read"), (b"P5\n2 1\n255\n\xfe\xfe", "no occupied cell")]
)
def test_a_useless_ros_map_is_refused_with_its_line(tmp_path, image, cause):
    (tmp_path / "lot.yaml").write_text("resolution: 0.1\nimage: lot.pgm\norigin: [0, 0, 0]\n")
    if image:
        (tmp_path / "lot.pgm").write_bytes(image)
    with pytest.raises(InputError, match=f"lot.yaml:2: .*{cause}"):
        occupied_surfaces(tmp_path / "lot.yaml")


@pytest.mark.parametrize(
    ("mode", "pixel", "state"),
    [
        ("trinary", (0, 255, 0), "occupied"),  # by its brightness it would be unknown
        ("trinary", (255, 255, 0), "unknown"),  # and this one free
        ("trinary", (255, 255, 255, 0), "unknown"),
        ("trinary", (205, 205, 205, 255), "free"),
        ("scale", (0, 0, 0, 254), "unknown"),
        ("scale", (205, 205, 205, 255), "unknown"),
        ("scale", (254, 254, 254, 255), "free"),
        ("raw", (100, 100, 100, 0), "occupied"),
        ("raw", (255, 255, 255), "unknown"),
    ],
)
def test_colour_and_alpha_are_read_as_map_server_reads_them(tmp_path, mode, pixel, state):
    wall = (100 if mode == "raw" else 0,) * 3 + (255,) * (len(pixel) - 3)
    Image.fromarray(np.array([[pixel, wall]], np.uint8)).save(tmp_path / "lot.png")
    (tmp_path / "lot.yaml").write_text(f"image: lot.png\nresolution: 0.1\norigin: [0, 0, 0]\nmode: {mode}\n")
    grid = read_grid(tmp_path / "lot.yaml")
    assert (grid.occupied[0, 0], grid.free[0, 0]) == (state == "occupied", state == "free")


def test_the_autopilot_drives_the_golf_cart_trial_by_it_within_15_cm_and_2_degrees():
    outcome, metres, degrees = worst_errors(load_scenario("golf-cart"), seed=0, drift=0.02)
    assert (outcome, metres < 0.15, degrees < 2) == ("goal", True, True), (metres, degrees)


@needs_data
@pytest.mark.parametrize("misplaced", [0.0, 0.2], ids=["true map", "poor map"])
def test_on_a_real_drive_its_stated_error_covers_the_true_one_and_is_of_use(misplaced):
    true, stated, lost = localised(110, misplaced).T
    assert np.mean(true <= stated) >= 0.95
    assert stated.max() < 1  # or it would say nothing about keeping to a lane
    assert not lost.any()


def test_its_heading_keeps_up_with_a_steering_offset_at_speed():
    trees = tuple(box(x, side * 7, length=0.5, width=0.5) for x in range(0, 130, 9) for side in (1, -1))
    world = World(open_ground(landmarks=trees, simulation=Simulation(steering_offset=0.003)))
    rig = simulated_rig(world)
    estimator = Estimator(Mission.of(world.scenario), replace(rig, pose=None))
    for time in np.arange(0, 5, 0.03).tolist():
        world.carry(17.0, 0.0)
        rig.clock.sleep_until(time)
        estimator.take(rig.drive.poll())
        estimator.localise([scan for scanner in rig.scanners for scan in scanner.poll()], time)
    assert abs(math.degrees(estimator.pose(time).heading - world.pose.heading)) < 0.6
