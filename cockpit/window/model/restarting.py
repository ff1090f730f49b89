"""Ends one drive in the window and starts the next."""

from __future__ import annotations

import dataclasses
import itertools
from pathlib import Path

from cockpit.window.model.live_drive import LiveDrive, Setup
from hardware.ports import Command
from worlds.scenario import Scenario


def next_drive(old: LiveDrive | None, scenario: Scenario, setup: Setup, armed: bool = False) -> LiveDrive:
    """If it cannot be started, `old` is left marked with the reason, and no longer passes for a drive."""
    if old is None:
        new = LiveDrive(scenario, setup, armed)
    else:
        old.close()  # first, since a rig's devices can be opened only once
        try:
            new = LiveDrive(scenario, dataclasses.replace(setup, record=_numbered(setup.record)), armed)
        except Exception as error:
            old.not_restarted = str(error) or type(error).__name__
            raise
        if not old.on_rig:
            new.set_rate(old.rate)
            new.steer(old.hand and Command())
    new.session.start()
    return new


def _numbered(first: Path | None) -> Path | None:
    """Each drive after the first is recorded under a numbered name that no file has."""
    if first is None:
        return None
    names = (first.with_stem(f"{first.stem}-{count}") for count in itertools.count(2))
    return next(file for file in names if not file.exists())
