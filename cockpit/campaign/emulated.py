"""Drives through the real drivers against emulated devices, which run in a process of their own."""

from __future__ import annotations

import multiprocessing
import tempfile
from contextlib import closing, suppress
from dataclasses import replace
from multiprocessing.connection import Connection
from pathlib import Path

from autopilot.agents.agent import Agent
from cockpit.drive_monitor import DriveMonitor
from cockpit.results import DriveResult
from cockpit.session import DriveSession
from hardware.emulators.cart import EmulatedCart
from hardware.emulators.terminals import Terminals
from worlds.scenario import Scenario

_BAUD = 38400  # the slower line, and so the harder trial


def drive_emulated(scenario: Scenario, seed: int, agent: Agent | None = None) -> DriveResult:
    """The emulator's true drive."""
    processes = multiprocessing.get_context("spawn")
    line, other_end = processes.Pipe()
    emulator = processes.Process(target=_emulate, args=(scenario, seed, other_end), daemon=True)
    emulator.start()
    other_end.close()
    with line, tempfile.TemporaryDirectory() as folder:
        (rig := Path(folder, "rig.yaml")).write_text(line.recv(), encoding="utf-8")
        with DriveSession(scenario, rig, seed, armed=True, agent=agent) as session:
            believed = session.run()
        line.send((believed.outcome, believed.reason))
        result: DriveResult = line.recv()
    emulator.join()
    return replace(result, traceback=believed.traceback)


def _emulate(scenario: Scenario, seed: int, line: Connection) -> None:
    cart = EmulatedCart(scenario, seed)
    with closing(Terminals(cart)) as terminals, suppress(EOFError, BrokenPipeError):  # the trial was given up
        line.send(terminals.rig_text(_BAUD))
        while not line.poll():
            terminals.serve()
        outcome, reason = line.recv()
        if outcome == "goal" and not scenario.goal.reached(cart.world.pose):
            outcome, reason = "fault", "it believed that it was in the goal, and was not"
        line.send(DriveMonitor(scenario, cart.world, running_score=False).result(outcome, reason))
