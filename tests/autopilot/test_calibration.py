import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml
from typer.testing import CliRunner

from autopilot.calibration.findings import calibrate
from autopilot.snapshot import Snapshot
from cockpit.cli import app
from cockpit.frame import Frame
from cockpit.recording.recorder import Recorder
from hardware.ports import OdometryCorrection
from hardware.rigschema import Mount, OdometryEntry
from tests.autopilot import victoria_park
from tests.autopilot.hand_drives import TICK, HandDrive
from tests.reference import needs_data
from worlds.errors import InputError
from worlds.geometry.plane import Pose
from worlds.scenario_files.loading import load_scenario

AS_REPORTED = OdometryCorrection()
SAMPLE = Path(__file__).parents[1] / "samples" / "calibration-1.json"


@pytest.fixture(scope="module")
def drive(tmp_path_factory):
    """Its rig file has a correction of the odometry already, which is wrong."""
    wrong = "  odometry: {speed_scale: 1.03, steering_offset: -0.004}\npose:"
    return HandDrive(tmp_path_factory.mktemp("rig"), seed=0, edit=lambda text: text.replace("pose:", wrong))


def calibrated(file, drive, ticks, *options):
    scenario = load_scenario("overtake")
    with Recorder(file, scenario) as recorder:
        recorder.describe(drive.rig)
        for number, (scans, reports) in enumerate(ticks):
            seen = Snapshot(number * TICK, scenario.start, 0.0, scans=tuple(scans), reports=tuple(reports))
            recorder(Frame(seen, scenario.start))
    return CliRunner().invoke(app, ["calibrate", str(file), *options])


def keys_of(data):
    return {key: keys_of(value) for key, value in data.items()} if isinstance(data, dict) else type(data)


def test_it_prints_rig_file_lines_that_undo_the_hidden_errors(tmp_path, drive):
    result = calibrated(tmp_path / "hand.mcap", drive, drive.ticks, "--json", str(tmp_path / "found.json"))
    assert result.exit_code == 0, result.output
    lines, data = yaml.safe_load(result.stdout), json.loads((tmp_path / "found.json").read_text())
    assert {scanner["name"] for scanner in lines["scanners"]} == set(drive.mounts)
    for scanner in lines["scanners"]:
        mount, truth = Mount(**scanner["mount"]).pose, drive.mounts[scanner["name"]]
        assert math.dist(mount[:2], truth[:2]) < 0.03
        assert mount.heading == pytest.approx(truth.heading, abs=math.radians(0.3))
        assert data["scanners"][scanner["name"]]["heading"]["value"] == pytest.approx(
            scanner["mount"]["heading"], abs=0.01
        )
    odometry = OdometryEntry(**lines["drive"]["odometry"])
    assert odometry.speed_scale == pytest.approx(drive.odometry.speed_scale, abs=0.003)
    assert odometry.steering_offset == pytest.approx(drive.odometry.steering_offset, abs=0.0005)
    assert keys_of(data) == keys_of(json.loads(SAMPLE.read_text()))


@pytest.mark.parametrize(("seconds", "needed"), [(0.5, ["straight", "left", "right"]), (18, ["right"])])
def test_it_says_what_driving_is_still_needed(tmp_path, drive, seconds, needed):
    result = calibrated(tmp_path / "hand.mcap", drive, drive.ticks[: round(seconds / TICK)], "--json", "-")
    data = json.loads(result.stdout)
    assert (result.exit_code, data["rig"]) == (1, [])
    assert all(word in sentence for word, sentence in zip(needed, data["needed"], strict=True))


def test_a_recording_without_reports_is_refused(tmp_path, drive):
    result = calibrated(tmp_path / "old.mcap", drive, [(scans, []) for scans, _ in drive.ticks[:20]])
    assert isinstance(result.exception, InputError)
    assert "old.mcap: holds no reports" in str(result.exception)


@pytest.mark.parametrize(
    ("spoil", "said"),
    [(lambda ranges: ranges[::-1].copy(), "upside_down"), (lambda ranges: ranges + np.inf, "sees too little")],
    ids=["upside down", "blind"],
)
def test_a_useless_scanner_is_named_and_the_other_is_still_calibrated(drive, spoil, said):
    scans = [replace(scan, ranges=spoil(scan.ranges)) if scan.scanner == "left" else scan for scan in drive.scans]
    found = calibrate(scans, drive.reports, AS_REPORTED)
    (need,) = found.needed
    assert said in need and "left" in need
    assert list(found.scanners) == ["right"]
    assert [each.value for each in found.scanners["right"][:2]] == pytest.approx(drive.mounts["right"][:2], abs=0.03)


def test_steering_that_is_reported_the_wrong_way_round_gives_no_lines(drive):
    found = calibrate(drive.scans, [replace(each, curvature=-each.curvature) for each in drive.reports], AS_REPORTED)
    assert (found.scanners, found.odometry) == ({}, None)
    assert "positive curvature" in found.needed[0]


@needs_data
def test_on_a_real_drive_it_finds_the_mount_that_its_makers_measured():
    guessed = [replace(scan, mount=Pose(3.55, 0.3, math.radians(3))) for scan in victoria_park.scans()[:1000]]
    found = calibrate(guessed, victoria_park.reports(), AS_REPORTED)
    for estimate, measured in zip(found.scanners["front"][:2], victoria_park.MOUNT[:2], strict=True):
        assert abs(estimate.value - measured) < estimate.error < 0.1
