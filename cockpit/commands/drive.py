"""`mvrrt drive`: the autopilot on a rig, in the window or headless."""

import math
import os
import sys
import tempfile
from contextlib import ExitStack, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from cockpit import terminal
from cockpit.commands.options import (
    AgentName,
    Guard,
    JsonFile,
    Picture,
    ScenarioName,
    Seed,
    Solution,
    chosen_agent,
    named,
)

if TYPE_CHECKING:
    from autopilot.agents.agent import Agent
    from cockpit.frame import Frame
    from cockpit.results import DriveResult
    from cockpit.session import DriveSession, Listener
    from worlds.scenario import Scenario

_FALLBACK_PICTURE = Path("mvrrt-drive.png")
_HEADLINES = {
    "goal": "reached the goal",
    "blocked": "blocked",
    "collision": "collision",
    "fault": "ended by a fault",
    "timeout": "did not finish",
}


class _Setup(NamedTuple):
    rig: str
    seed: int
    armed: bool
    record: Path | None
    video: Path | None
    agent: "Agent | None"
    rviz: bool


def drive(
    source: ScenarioName,
    rig: Annotated[str, typer.Option(metavar="sim|RIG.yaml", help="The simulator, or a rig file.")] = "sim",
    arm: Annotated[bool, typer.Option("--arm", help="Let a real vehicle move.")] = False,
    headless: Annotated[bool, typer.Option("--headless", help="No window; the simulator runs flat out.")] = False,
    seed: Seed = 0,
    json_file: JsonFile = None,
    picture: Picture = None,
    record: Annotated[Path | None, typer.Option(metavar="MCAP", callback=named, help="Record the drive.")] = None,
    video: Annotated[Path | None, typer.Option(metavar="MP4", callback=named, help="Film the drive.")] = None,
    solution: Solution = None,
    agent_name: AgentName = None,
    guard: Guard = False,
    rviz: Annotated[bool, typer.Option("--rviz", help="Publish the drive for RViz, and take its goal pose.")] = False,
) -> None:
    """Drive, knowing only the map and what the scanners see."""
    if not headless:
        from cockpit.window.display import has_display

        if not has_display():
            headless, picture = True, picture or _fallback_picture()
            terminal.say(f"There is no display, so this drive is headless and is drawn in {picture}.")
    agent = chosen_agent(agent_name, guard)
    terminal.check_outputs(
        json_file, picture, record, video, solution, inputs=[source, rig, *(agent.files if agent else ())]
    )
    scenario = terminal.open_scenario(source)
    if solution is not None:
        from cockpit.exports.solution import benchmark_of, write_solution

        benchmark_of(scenario, solution)
    terminal.compile_kernels(to_drive=True)
    with ExitStack() as outputs:  # a video is rendered as this closes, after the results are safe
        setup = _Setup(rig=rig, seed=seed, armed=arm, record=record, video=video, agent=agent, rviz=rviz)
        with redirect_stdout(sys.stderr if json_file == terminal.STANDARD_OUTPUT else sys.stdout):  # an agent may print
            if headless:
                result, last = _drive_headless(scenario, setup, outputs)
            else:
                result, last = _drive_in_window(source, setup), None
        terminal.write_json(json_file, result.data())
        if solution is not None:
            write_solution(solution, result.scenario, result.track)
        _summarise(result, json_file)
    if picture is not None:
        from cockpit.drawing.pictures import drive_picture

        drive_picture(picture, result.scenario, result.track, result.score, result.outcome, last)
    if result.outcome != "goal":
        faulted = result.outcome == "fault" and not (agent and result.traceback)
        raise typer.Exit(terminal.HARDWARE_FAULT if faulted else terminal.NOT_REACHED)


def _fallback_picture() -> Path:
    """Nobody asked for it, so a read-only folder must not stop the drive."""
    return _FALLBACK_PICTURE if os.access(".", os.W_OK) else Path(tempfile.mkdtemp(prefix="mvrrt-"), _FALLBACK_PICTURE)


def _drive_in_window(source: str, setup: _Setup) -> "DriveResult":
    from cockpit.window.app import run_window
    from hardware.ports import HardwareError

    try:
        result = run_window(source, **{name: value for name, value in setup._asdict().items() if value})
    except KeyboardInterrupt:
        if setup.rig == "sim":
            raise
        raise HardwareError("ended by Ctrl-C or SIGTERM") from None
    if result is None:
        raise typer.Exit
    return result


def _drive_headless(scenario: "Scenario", setup: _Setup, outputs: ExitStack) -> "tuple[DriveResult, Frame | None]":
    from cockpit.session import DriveSession
    from cockpit.signals import stopped_by_signals

    listeners: list[Listener] = []
    recorder = None
    if setup.video is not None:
        from cockpit.exports.video import VideoWriter

        listeners.append(outputs.enter_context(VideoWriter(setup.video, scenario)))
    with ExitStack() as driving:
        if setup.record is not None:
            from cockpit.recording.recorder import Recorder

            listeners.append(recorder := driving.enter_context(Recorder(setup.record, scenario, setup.seed)))
        session = DriveSession(
            scenario,
            setup.rig,
            setup.seed,
            armed=setup.armed,
            listeners=listeners,
            tap=recorder.tap if recorder else None,
            agent=setup.agent,
            rviz=setup.rviz,
        )
        with session, stopped_by_signals(session), terminal.Meter(lambda: _so_far(session)):
            if recorder is not None:
                recorder.describe(session.rig)
            if not session.simulated and not setup.armed:
                terminal.say("Not armed: planning for a few seconds, and commanding nothing. Give --arm to drive.")
            result = session.run()
    if recorder is not None and recorder.error:
        terminal.say(f"Warning: the recording ends early: {recorder.error}", "yellow")
    if result.traceback:
        terminal.say(result.traceback)
    return result, session.frame


def _so_far(session: "DriveSession") -> tuple[float, str]:
    frame, scenario = session.frame, session.scenario
    if frame is None:
        return 0.0, "starting"
    goal = scenario.goal.x, scenario.goal.y
    left = math.dist(frame.pose[:2], goal) / max(math.dist(scenario.start[:2], goal), scenario.goal.radius, 1.0)
    return max(0.0, 1 - left), f"{frame.seen.time:5.1f} s  {frame.seen.doing}"


def _summarise(result: "DriveResult", json_file: Path | None) -> None:
    screen = terminal.summary_console(json_file)
    arrived = result.outcome == "goal"
    headline = f"{result.scenario.name}: {_HEADLINES[result.outcome]} after {result.duration:.1f} s"
    if arrived:
        screen.print(headline, style="bold green")
    else:
        (terminal.console(stderr=True) if result.outcome == "fault" else screen).print(
            f"{headline}: {result.reason}", style="bold red"
        )
    clearance = "" if result.clearance is None else f", least clearance {result.clearance:.2f} m"
    screen.print(f"Unsafety {terminal.unsafety_text(result.unsafety)}{clearance}.\n")
    screen.print(terminal.violations_table(result.score.violations))
