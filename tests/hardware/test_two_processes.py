"""What only real processes can show. Nothing here is timed: the fault tests do that, on a virtual clock."""

import os
import signal
import time

import pytest

from tests.hardware.processes import PATIENCE, emulating

pytestmark = pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs pseudo-terminals")

STRAIGHT_ROAD = """
map: {roads: [{centre: [[0, 0], [90, 0]]}]}
start: {x: 3, y: -1.75, heading: 0}
"""


def test_the_cart_overtakes(tmp_path):
    (file := tmp_path / "scenario.yaml").write_text(
        STRAIGHT_ROAD + "goal: {x: 26, y: -1.75, heading: 0}\nobstacles: [{x: 14, y: -1.75, length: 4.5, width: 1.8}]"
    )
    with emulating(tmp_path, file) as trial, trial.drive("--arm") as drive:
        assert drive.wait(PATIENCE) == 0, drive.log.read_text()
        truth = trial.true_drive()
    assert truth["outcome"] == "goal"
    assert truth["clearance"] >= 0.25
    assert "/dev/pts" not in (tmp_path / "rig.yaml").read_text()


def test_however_the_program_ends_the_cart_stops_and_the_next_run_takes_the_devices_over(tmp_path):
    (file := tmp_path / "scenario.yaml").write_text(STRAIGHT_ROAD + "goal: {x: 80, y: -1.75}")
    with emulating(tmp_path, file, "--baud", 500000) as trial:
        for name, cause in (("SIGKILL", None), ("SIGINT", "Ctrl-C"), ("SIGSTOP", None), ("SIGTERM", "SIGTERM")):
            with trial.drive("--arm") as drive:
                trial.await_news("moving", drive)
                time.sleep(0.5)
                drive.send_signal(getattr(signal, name))
                if cause:
                    assert drive.wait(PATIENCE) == 3
                    assert cause in drive.log.read_text()
                trial.await_news("at rest, kit disabled")
                assert ("watchdog" in trial.news) == (cause is None)
