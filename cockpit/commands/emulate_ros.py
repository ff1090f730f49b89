"""`mvrrt emulate --ros`: the simulator as a ROS 2 node, for any stack to drive."""

from __future__ import annotations

import signal
import threading
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from autopilot.snapshot import Outcome
from cockpit import terminal
from cockpit.commands.emulation import set_aside
from cockpit.drive_monitor import DriveMonitor
from cockpit.results import DriveResult
from hardware.emulators.faults import Injection
from hardware.ros.node import Node
from hardware.ros.simulator import FAULTS, SimulatorNode
from worlds.errors import InputError
from worlds.files.atomic import write_text
from worlds.scenario import Scenario

_NEWS_PERIOD = 0.05  # s


def emulate_ros(
    scenario: Scenario,
    source: str,
    rig_file: Path | None,
    json_file: Path | None,
    injections: Sequence[Injection],
    drift: float,
    seed: int,
) -> None:
    if others := [each.fault for each in injections if each.fault not in FAULTS]:
        raise InputError(f"with --ros the faults are {', '.join(FAULTS)}, and not {others[0]}")
    ended = threading.Event()
    with closing(Node("mvrrt_simulator")) as node:
        terminal.compile_kernels()  # now, so that Ctrl-C is answered at once
        simulator = SimulatorNode(node, scenario, seed, injections, drift)
        for name in ("SIGINT", "SIGTERM", "SIGHUP"):
            if hasattr(signal, name):
                signal.signal(getattr(signal, name), lambda *_: ended.set())  # for good: a second must lose no result
        if rig_file is not None:
            set_aside(rig_file)
            write_text(rig_file, simulator.rig_text())
        terminal.say(f"Emulating {scenario.name} as a ROS 2 node until Ctrl-C. It takes TwistStamped on /cmd_vel.")
        if rig_file is not None:
            terminal.say(f"  mvrrt check {rig_file}\n  mvrrt drive {source} --rig {rig_file} --arm", "bold")
        told = _news(simulator)
        while not ended.wait(_NEWS_PERIOD) and node.failure is None:
            if (news := _news(simulator)) != told:
                terminal.say(f"{simulator.world.time:6.2f} s  {(told := news)}")
    if node.failure is not None:
        raise node.failure
    monitor = DriveMonitor(scenario, simulator.world, running_score=False)
    _report(monitor.result(*_outcome(simulator)), json_file)


def _news(simulator: SimulatorNode) -> str:
    world = simulator.world
    motion = "moving" if simulator.started and world.speed else "at rest"
    states = {"in the goal": world.scenario.goal.reached(world.pose), "collision": world.collision}
    commands = "commanded" if simulator.commanded else "no commands"
    return ", ".join([motion, commands, *sorted(simulator.faults), *(name for name in states if states[name])])


def _outcome(simulator: SimulatorNode) -> tuple[Outcome, str]:
    world = simulator.world
    if world.scenario.goal.reached(world.pose) and not world.speed:
        return "goal", "at rest in the goal"
    if simulator.faults:
        return "fault", _news(simulator)
    return "timeout", "short of the goal" if simulator.started else "no command ever came"


def _report(result: DriveResult, json_file: Path | None) -> None:
    terminal.write_json(json_file, result.data())
    screen = terminal.summary_console(json_file)
    clearance = "" if result.clearance is None else f", least clearance {result.clearance:.2f} m"
    screen.print(f"The true drive: {result.reason}. Unsafety {terminal.unsafety_text(result.unsafety)}{clearance}.\n")
    screen.print(terminal.violations_table(result.score.violations))
