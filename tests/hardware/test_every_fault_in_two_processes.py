"""`mvrrt emulate` against `mvrrt drive --arm`, in real time: the overtake and every fault, on every kit."""

import os
import re
import tempfile
from pathlib import Path

import pytest

from tests.hardware.bench import ALL_KITS, DBCS
from tests.hardware.mishaps import CAN_FAULTS, OVERTAKE, injections_of, mishap_of
from tests.hardware.processes import PATIENCE, emulating, wait_for
from tests.hardware.stalls import despite_stalls

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs pseudo-terminals"),
    pytest.mark.parametrize("kit", ALL_KITS),
]


def emulator(tmp_path, kit, faults=()):
    folder = Path(tempfile.mkdtemp(dir=tmp_path))
    (folder / "scenario.yaml").write_text(OVERTAKE)
    options = ["--kit", kit, *(["--dbc", DBCS[kit]] if DBCS[kit] else []), *(f"--fault={each}" for each in faults)]
    return emulating(folder, folder / "scenario.yaml", *options)


def test_the_cart_overtakes(tmp_path, kit):
    def overtake():
        with emulator(tmp_path, kit) as trial, trial.drive("--arm") as drive:
            status, truth = drive.wait(PATIENCE), trial.true_drive()
        assert (status, truth["outcome"]) == (0, "goal"), drive.log.read_text()
        assert truth["clearance"] >= 0.25

    despite_stalls(overtake)


@pytest.mark.parametrize("fault", CAN_FAULTS)
def test_every_fault_ends_as_it_should_and_is_named(tmp_path, kit, fault):
    expected = mishap_of(kit, fault)

    def attempt():
        with emulator(tmp_path, kit, injections_of(kit, fault)) as trial, trial.drive("--arm") as drive:

            def is_said():
                return re.search(expected.said, " ".join(drive.log.read_text().split()))

            if expected.truth == "rolling":  # the alarm must come while there is still something to be done
                wait_for(is_said, drive)
                assert "moving" in trial.news
                return
            assert drive.wait(PATIENCE) == (0 if expected.truth == "goal" else 3), drive.log.read_text()
            assert is_said(), drive.log.read_text()
            wait_for(lambda: "moving" not in trial.news, trial.emulator)
            truth = trial.true_drive()
        if truth["collision"]:
            pytest.fail("it collided")
        assert (truth["outcome"] == "goal") == (expected.truth == "goal")

    despite_stalls(attempt)
