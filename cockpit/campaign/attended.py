"""Trials on a rig file: one at a time, in this process, each on the operator's word."""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Callable, Iterable
from dataclasses import replace

from cockpit.campaign.driving import verdict_on
from cockpit.campaign.runner import Job, run_job
from cockpit.campaign.trial import Verdict
from cockpit.session import DriveSession
from cockpit.signals import stopped_by_signals
from cockpit.terminal import say
from worlds.scenario import Scenario

_GO, _SKIP, _QUIT = "go", "skip", "quit"
_MISHAPS = ("fault", "collision")  # a go-ahead that waits in a pipe was given before them


def run_attended(jobs: Iterable[Job], keep: Callable[[int, Verdict], None]) -> None:
    """A trial that is skipped stays to be done. Raises KeyboardInterrupt after a trial that a signal stopped."""
    for job in jobs:
        trial, scenario = job.trial, job.scenario
        if not isinstance(scenario, Scenario):
            keep(job.number, run_job(job, math.inf))
            continue
        x, y, heading = scenario.start
        say(f"\nNext: {scenario.name} ({trial.source}), seed {trial.seed}", "bold")
        for path, value in (trial.swept | trial.drawn).items():
            say(f"  {path} = {value}")
        say(f"Put the vehicle at x {x:g}, y {y:g}, heading {math.degrees(heading):g}°, and clear the course.")
        answer = _ask()
        if answer == _QUIT:
            return
        if answer == _SKIP:
            continue
        began = time.monotonic()
        with (
            DriveSession(scenario, trial.rig, trial.seed, armed=True, agent=trial.agent) as session,
            stopped_by_signals(session) as caught,
        ):
            result = session.run()
        verdict = verdict_on(trial, result, session.frame)
        keep(job.number, replace(verdict, seconds=time.monotonic() - began))
        say(f"Failed: {verdict.failure}" if verdict.failure else "Passed.", "red" if verdict.failure else "green")
        if caught:
            raise KeyboardInterrupt
        if result.outcome in _MISHAPS and not session.simulated and not sys.stdin.isatty():
            say(f"No more trials are started: after a {result.outcome}, only a {_GO} typed at a terminal counts.")
            return


def _ask() -> str:
    """A whole word, so that a stray Enter moves nothing."""
    while True:
        _forget_typing()
        say(f"Type {_GO} to arm it and drive, {_SKIP}, or {_QUIT}:")
        line = sys.stdin.readline()
        answer = line.strip().lower() if line else _QUIT
        if answer in (_GO, _SKIP, _QUIT):
            return answer


def _forget_typing() -> None:
    """What was typed during one trial is no go-ahead for the next."""
    if not sys.stdin.isatty():
        return
    if sys.platform == "win32":
        import msvcrt

        while msvcrt.kbhit():
            msvcrt.getwch()
    else:
        import termios

        termios.tcflush(sys.stdin, termios.TCIFLUSH)
