"""`mvrrt replay`: a recorded drive, in the window or as a video."""

from pathlib import Path
from typing import Annotated

import typer

from cockpit import terminal


def replay(
    file: Annotated[Path, typer.Argument(metavar="MCAP", help="A recording from `drive --record`.")],
    video: Annotated[Path | None, typer.Option(metavar="MP4|GIF", help="Write a video and open no window.")] = None,
    compare: Annotated[bool, typer.Option("--compare", help="Run its scans through today's autopilot.")] = False,
) -> None:
    """Show a recorded drive."""
    from cockpit.explain.phrases import unsafety_text
    from cockpit.exports.video import check_video_file, write_video
    from cockpit.recording.reading import read_recording
    from cockpit.window.display import has_display

    terminal.check_outputs(video, inputs=[file])
    if video is not None:
        check_video_file(video)
    recording, screen = read_recording(file), terminal.console(stderr=False)
    if recording.cut_short:
        terminal.say(f"Note: {file} was cut off; it is shown up to {recording.ends:.1f} s.", "yellow")
    name, unsafety = recording.scenarios[0].name, unsafety_text(recording.frames[-1].unsafety)
    screen.print(f"{name}: {recording.ends - recording.begins:.1f} s, {unsafety}", style="bold")
    for event in recording.events:
        screen.print(f"{event.time:7.1f} s  {event.words}")
    rerun = None
    if compare:
        from cockpit.recording.rerun import Rerun

        terminal.compile_kernels(to_drive=True)
        rerun = running = Rerun(recording)
        with terminal.Meter(lambda: (running.share_done, "running the scans")):
            rerun.run()
        screen.print(rerun.summary())
    if video is not None:
        shares = [0.0]
        with terminal.Meter(lambda: (shares[-1], "drawing the video")):
            write_video(video, recording, rerun.snapshots if rerun else (), shares.append)
        terminal.say(f"Wrote {video}.")
    elif has_display():
        from cockpit.window.app import run_replay

        terminal.compile_kernels()
        run_replay(recording, rerun)
    else:
        terminal.say("There is no display to show it on. Give --video to make a video of it.")
