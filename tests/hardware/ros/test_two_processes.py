"""`mvrrt emulate --ros` in one process and a driver in another, over real DDS and in real time."""

import math
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest

from hardware.ros import messages
from tests.cockpit.running import ROOT, write_scenario
from tests.hardware.processes import PATIENCE, emulating, running, wait_for
from tests.hardware.stalls import despite_stalls

pytest.importorskip("rclpy")
pytestmark = pytest.mark.slow

ROAD = {"roads": [{"centre": [[0, 0], [90, 0]]}]}
STALLED = [{"x": 17, "y": -1.75, "length": 4.5, "width": 1.8}]


def fresh(folder):
    return Path(tempfile.mkdtemp(dir=folder))


def test_the_autopilot_overtakes_through_the_ros_ports(tmp_path):
    file = write_scenario(tmp_path / "a.yaml", map=ROAD, goal={"x": 32, "y": -1.75, "heading": 0}, obstacles=STALLED)

    def overtake():
        with emulating(fresh(tmp_path), file, "--ros", "--drift", 0.02) as trial, trial.drive("--arm") as drive:
            status, truth = drive.wait(PATIENCE), trial.true_drive()
        if truth["clearance"] < 0.25:
            pytest.fail(f"it came within {truth['clearance']:.2f} m")
        assert status == 0, drive.log.read_text()
        return truth

    truth = despite_stalls(overtake)
    assert (truth["outcome"], truth["unsafety"][:2]) == ("goal", [0, 0])


@pytest.mark.parametrize(("fault", "named"), [("scanner", "left"), ("reports", "vehicle"), ("pose", "pose")])
def test_it_brakes_within_six_tenths_of_a_second_when_a_topic_goes_silent(tmp_path, fault, named):
    file, silent_at = write_scenario(tmp_path / "a.yaml", map=ROAD, goal={"x": 80, "y": -1.75}), 5.0

    def fall_silent():
        options = "--ros", "--fault", f"{fault}-silent@{silent_at}"
        with emulating(fresh(tmp_path), file, *options) as trial, trial.drive("--arm") as drive:
            status, track = drive.wait(PATIENCE), np.array(trial.true_drive()["track"])
        after = track[track[:, 0] >= silent_at]
        assert (status, named in drive.log.read_text(), track[-1, 4]) == (3, True, 0), drive.log.read_text()
        assert after[0, 4] > 2
        # Where full braking that ends at rest began, less the time that the actuators take to answer a command.
        slowing = after[(after[:, 4] < after[:, 4].max() - 0.3) & (after[:, 0] > after[after[:, 4].argmax(), 0])][0]
        commanded = slowing[0] - (after[:, 4].max() - slowing[4]) / 3.0 - 0.1 - silent_at
        print(f"{fault}: braking was commanded after {commanded:.2f} s")
        assert 0.2 < commanded <= 0.6

    despite_stalls(fall_silent)


def test_a_check_and_an_unarmed_drive_publish_no_command(tmp_path):
    with emulating(tmp_path, write_scenario(tmp_path / "a.yaml"), "--ros") as trial:
        with running(tmp_path / "check.log", "check", tmp_path / "rig.yaml") as check:
            assert check.wait(PATIENCE) == 0, check.log.read_text()
        with trial.drive() as drive:
            assert drive.wait(PATIENCE) == 1, drive.log.read_text()
        assert trial.true_drive()["reason"] == "no command ever came"


def test_a_script_that_imports_nothing_of_ours_drives_the_simulator_and_is_scored(tmp_path):
    script = ROOT / "examples/ros_driver.py"
    assert "import mvrrt" not in script.read_text(encoding="utf-8")
    file = write_scenario(tmp_path / "a.yaml", goal={"x": 16, "y": 1.75}, obstacles=[])
    with emulating(tmp_path, file, "--ros") as trial:
        subprocess.run([sys.executable, "-I", script], check=True, timeout=PATIENCE)
        truth = trial.true_drive()
    assert truth["outcome"] == "goal"
    assert {each["rule"] for each in truth["violations"]} == {"direction", "dotted line"}


def test_the_frames_chain_from_the_map_to_the_scans_and_the_base_stops_when_commands_cease(tmp_path, peer):
    pytest.importorskip("tf2_msgs")
    frames, latest = {}, {}

    def take(message):
        for each in message.transforms:
            place, turn = each.transform.translation, each.transform.rotation
            frames[each.header.frame_id, each.child_frame_id] = place.x, place.y, 2 * math.atan2(turn.z, turn.w)

    peer.subscribe("/tf", messages.TRANSFORMS, take)
    peer.subscribe("/tf_static", messages.TRANSFORMS, take, latched=True)
    for topic, kind in (("/left/scan", messages.LASER_SCAN), ("/clock", "rosgraph_msgs/Clock")):
        peer.subscribe(topic, kind, lambda message, topic=topic: latest.update({topic: message}))
    commands = peer.publisher("/cmd_vel", messages.TWIST)
    with emulating(tmp_path, write_scenario(tmp_path / "a.yaml"), "--ros", "--drift", 0.2) as trial:
        wait_for(lambda: len(frames) == 4 and len(latest) == 2)
        wait_for(lambda: commands.publish(messages.twist_message(2, 0, 0.0)) or frames["odom", "base_link"][0] > 5)
        trial.await_news("at rest, no commands")
        x = trial.true_drive()["track"][-1][1]
    assert frames["odom", "base_link"][0] - 3 == pytest.approx(1.2 * (x - 3), abs=0.01)
    assert frames["map", "odom"][0] + frames["odom", "base_link"][0] == pytest.approx(x, abs=0.01)
    assert frames["base_link", latest["/left/scan"].header.frame_id] == pytest.approx((2.05, 0.6, math.radians(30)))
    assert latest["/clock"].clock.sec == pytest.approx(latest["/left/scan"].header.stamp.sec, abs=1)
