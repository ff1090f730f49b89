"""`mvrrt drive`: the autopilot on a rig, in the window or headless."""

import math
import os
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cockpit import terminal
from cockpit.commands.options import JsonFile, Picture, ScenarioName, Seed, named

if TYPE_CHECKING:
    from cockpit.frame import Frame
    from cockpit.results import DriveResult
    from cockpit.session import DriveSession, Listener
    from worlds.scenario import Scenario

_FALLBACK_PICTURE = Path("mvrrt-drive.png")
_HEADLINES = {
    "goal": "reached the goal",
    "blocked": "blocked",
    "collision": "collision",
    "fault": "stopped by a fault",
    "timeout": "did not finish",
}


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
) -> None:
    """Drive, knowing only the map and what the scanners see."""
    if not headless:
        from cockpit.window.display import has_display

        if not has_display():
            headless, picture = True, picture or _fallback_picture()
            terminal.say(f"There is no display, so this drive is headless and is drawn in {picture}.")
    terminal.check_outputs(json_file, picture, record, video, inputs=[source, rig])
    scenario = terminal.open_scenario(source)
    terminal.compile_kernels()
    with ExitStack() as outputs:  # a video is rendered as this closes, after the results are safe
        if headless:
            result, last = _drive_headless(scenario, rig, seed, arm, record, video, outputs)
        else:
            result, last = _drive_in_window(source, rig, seed, arm, record, video), None
        terminal.write_json(json_file, result.data())
        _summarise(result, json_file)
    if picture is not None:
        from cockpit.drawing.pictures import drive_picture

        drive_picture(picture, result.scenario, result.track, result.score, result.outcome, last)
    if result.outcome != "goal":
        raise typer.Exit(terminal.HARDWARE_FAULT if result.outcome == "fault" else terminal.NOT_REACHED)


def _fallback_picture() -> Path:
    """Nobody asked for it, so a read-only folder must not stop the drive."""
    return _FALLBACK_PICTURE if os.access(".", os.W_OK) else Path(tempfile.mkdtemp(prefix="mvrrt-"), _FALLBACK_PICTURE)


def _drive_in_window(
    source: str, rig: str, seed: int, arm: bool, record: Path | None, video: Path | None
) -> "DriveResult":
    from cockpit.window.app import run_window
    from hardware.ports import HardwareError

    try:
        result = run_window(source, rig=rig, seed=seed, armed=arm, record=record, video=video)
    except KeyboardInterrupt:
        if rig == "sim":
            raise
        raise HardwareError("stopped by Ctrl-C or SIGTERM") from None
    if result is None:
        raise typer.Exit
    return result


def _drive_headless(
    scenario: "Scenario", rig: str, seed: int, arm: bool, record: Path | None, video: Path | None, outputs: ExitStack
) -> "tuple[DriveResult, Frame | None]":
    from cockpit.session import DriveSession
    from cockpit.signals import stopped_by_signals

    listeners: list[Listener] = []
    recorder = None
    if video is not None:
        from cockpit.video import VideoWriter

        listeners.append(outputs.enter_context(VideoWriter(video, scenario)))
    with ExitStack() as driving:
        if record is not None:
            from cockpit.recording.recorder import Recorder

            listeners.append(recorder := driving.enter_context(Recorder(record, scenario, seed)))
        session = DriveSession(
            scenario, rig, seed, armed=arm, listeners=listeners, tap=recorder.tap if recorder else None
        )
        with session, stopped_by_signals(session), terminal.Meter(lambda: _so_far(session)):
            if not session.simulated and not arm:
                terminal.say("Not armed: planning for a few seconds, and commanding nothing. Give --arm to drive.")
            result = session.run()
    if recorder is not None and recorder.error:
        terminal.say(f"Warning: the recording ends early: {recorder.error}", "yellow")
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
