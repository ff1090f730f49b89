"""What only real processes can show. Nothing here is timed: the fault tests do that, on a virtual clock."""

import os
import signal
import time

import pytest

from tests.hardware.processes import PATIENCE, emulating

pytestmark = pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs pseudo-terminals")

SHORT_OVERTAKE = """
map: {roads: [{centre: [[0, 0], [50, 0]]}]}
start: {x: 3, y: -1.75, heading: 0}
goal: {x: 28, y: -1.75, heading: 0}
obstacles: [{x: 15, y: -1.75, length: 4.5, width: 1.8}]
"""


@pytest.fixture
def trial(tmp_path):
    (tmp_path / "scenario.yaml").write_text(SHORT_OVERTAKE)
    with emulating(tmp_path, tmp_path / "scenario.yaml") as trial:
        yield trial


def test_the_cart_overtakes(trial):
    with trial.drive("--arm") as drive:
        assert drive.wait(PATIENCE) == 0, drive.log.read_text()
    truth = trial.true_drive()
    assert truth["outcome"] == "goal"
    assert truth["clearance"] >= 0.25
    assert "/dev/pts" not in (trial.folder / "rig.yaml").read_text()


@pytest.mark.parametrize(
    ("name", "cause"), [("SIGINT", "Ctrl-C"), ("SIGTERM", "SIGTERM"), ("SIGKILL", None), ("SIGSTOP", None)]
)
def test_a_signal_while_pulling_out_stops_the_cart(trial, name, cause):
    with trial.drive("--arm") as drive:
        trial.await_news("moving", drive)
        time.sleep(2)
        drive.send_signal(getattr(signal, name))
        trial.await_news("at rest")
        if cause:
            assert drive.wait(PATIENCE) == 3
            assert cause in drive.log.read_text()
        truth = trial.true_drive()
    assert ("watchdog" in truth["reason"]) == (cause is None)
    assert truth["collision"] is None
    assert max(row[4] for row in truth["track"]) > 1
    assert truth["track"][-1][4] == 0
