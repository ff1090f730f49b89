"""Drives one trial, in the simulator or through the emulators. Its imports are late, since only workers need them."""

from __future__ import annotations

import io
import tempfile
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from cockpit.campaign.trial import EMULATED, Trial, Verdict, judged
from worlds.scenario import Scenario

if TYPE_CHECKING:
    from cockpit.frame import Frame
    from cockpit.results import DriveResult

_PICTURE_SIZE = (1100, 1100)  # at most; a report holds one for every failure


@cache
def get_ready() -> None:
    """Compiles or loads every kernel that a drive uses, as a session in real time must before its first tick."""
    from cockpit.session import DriveSession
    from worlds.scenario_files.loading import load_scenario

    with DriveSession(load_scenario("overtake"), realtime=True):
        pass


def drive_trial(trial: Trial, scenario: Scenario) -> Verdict:
    from cockpit.session import DriveSession

    if trial.rig == EMULATED:
        from cockpit.campaign.emulated import drive_emulated

        return verdict_on(trial, drive_emulated(scenario, trial.seed, trial.agent), None)
    with DriveSession(scenario, seed=trial.seed, agent=trial.agent) as session:
        return verdict_on(trial, session.run(), session.frame)


def verdict_on(trial: Trial, result: DriveResult, last: Frame | None) -> Verdict:
    verdict = judged(trial, result)
    return verdict if verdict.passed else replace(verdict, picture=_picture(result, last))


def _picture(result: DriveResult, last: Frame | None) -> bytes:
    from PIL import Image

    from cockpit.drawing.pictures import drive_picture

    small = io.BytesIO()
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "drive.png")
        drive_picture(file, result.scenario, result.track, result.score, result.outcome, last)
        with Image.open(file) as image:
            image.thumbnail(_PICTURE_SIZE)
            image.convert("RGB").quantize(method=Image.Quantize.FASTOCTREE).save(small, "PNG")
    return small.getvalue()
