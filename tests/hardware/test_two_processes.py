"""What only real processes can show. Nothing here is timed: the fault tests do that, on a virtual clock."""

import os
import signal
import tempfile
import time
from functools import partial
from pathlib import Path

import pytest

from tests.hardware.processes import PATIENCE, emulating, wait_for
from tests.hardware.stalls import despite_stalls, favoured

pytestmark = pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs pseudo-terminals")

STRAIGHT_ROAD = """
map: {roads: [{centre: [[0, 0], [90, 0]]}]}
start: {x: 3, y: -1.75, heading: 0}
"""


def test_the_cart_overtakes(tmp_path):
    (file := tmp_path / "scenario.yaml").write_text(
        STRAIGHT_ROAD + "goal: {x: 26, y: -1.75, heading: 0}\nobstacles: [{x: 14, y: -1.75, length: 4.5, width: 1.8}]"
    )

    def overtake():
        folder = Path(tempfile.mkdtemp(dir=tmp_path))
        with emulating(folder, file) as trial, trial.drive("--arm") as drive:
            status, truth = drive.wait(PATIENCE), trial.true_drive()
        if truth["clearance"] < 0.25:
            pytest.fail(f"it came within {truth['clearance']:.2f} m")
        assert status == 0, drive.log.read_text()
        return truth, (folder / "rig.yaml").read_text()

    truth, rig = despite_stalls(overtake)
    assert truth["outcome"] == "goal"
    assert "/dev/pts" not in rig


def test_however_the_program_ends_the_cart_stops_and_the_next_run_takes_the_devices_over(tmp_path):
    def end_by(name, cause):
        wait_for(lambda: "moving" not in trial.news, trial.emulator)
        with trial.drive("--arm") as drive:
            trial.await_news("moving", drive)
            time.sleep(0.5)
            drive.send_signal(getattr(signal, name))
            if cause:
                assert drive.wait(PATIENCE) == 3
                assert cause in drive.log.read_text()
            trial.await_news("at rest, kit disabled")
            assert ("watchdog" in trial.news) == (cause is None)

    (file := tmp_path / "scenario.yaml").write_text(STRAIGHT_ROAD + "goal: {x: 80, y: -1.75}")
    with favoured(), emulating(tmp_path, file, "--baud", 500000) as trial:
        for name, cause in (("SIGKILL", None), ("SIGINT", "Ctrl-C"), ("SIGSTOP", None), ("SIGTERM", "SIGTERM")):
            despite_stalls(partial(end_by, name, cause))
