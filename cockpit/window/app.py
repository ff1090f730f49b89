"""Opens the window on a drive or on a recording, and tidies up after it."""

from __future__ import annotations

import gc
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from pygame import FRect

from autopilot.agents.agent import Agent
from cockpit.exports.video import check_video_file, write_video
from cockpit.recording.history import Recording
from cockpit.recording.rerun import Rerun
from cockpit.results import DriveResult
from cockpit.terminal import say
from cockpit.window.main_loop import Window
from cockpit.window.model.live_drive import Setup
from cockpit.window.model.playback import Playback
from cockpit.window.model.view_model import ViewModel
from cockpit.window.model.viewport import Viewport
from cockpit.window.screen import Screen

_GIL_TURN = 0.0003  # s that the control thread waits for the GIL each time it needs it; Python's own is 5 ms


def run_window(
    source: str,
    *,
    rig: str = "sim",
    seed: int = 0,
    armed: bool = False,
    record: Path | None = None,
    video: Path | None = None,
    agent: Agent | None = None,
    rviz: bool = False,
) -> DriveResult | None:
    """Drives until the window is closed. The result, and the video, are of the last drive in it."""
    if video is not None:
        check_video_file(video)
    setup = Setup(rig=rig, seed=seed, record=record, keeps_all=video is not None, agent=agent, rviz=rviz)
    model = ViewModel(Viewport(FRect()), setup)
    with closing(Screen()) as screen, closing(model), gil_shared_finely():
        model.open(source, armed)
        try:
            Window(screen, model).run()
        except KeyboardInterrupt:
            if model.live is None or model.live.frame is None or model.live.frame.outcome is None:
                raise
    assert model.live is not None
    if model.live.recorder is not None and model.live.recorder.error:
        say(f"Warning: the recording ends early: {model.live.recorder.error}", "yellow")
    if video is not None and (recording := model.live.history.recording()):
        write_video(video, recording)
    return model.live.result()


def run_replay(recording: Recording, rerun: Rerun | None = None) -> None:
    model = ViewModel(Viewport(FRect()), Setup())
    with closing(Screen()) as screen, closing(model), gil_shared_finely():
        model.play(Playback(recording, rerun))
        Window(screen, model).run()


@contextmanager
def gil_shared_finely() -> Iterator[None]:
    """Keeps the window from holding up the control thread for longer than a moment."""
    usual = sys.getswitchinterval()
    sys.setswitchinterval(_GIL_TURN)
    gc.freeze()  # or each full collection would walk all that numba has loaded, with the GIL held
    gc.callbacks.append(_freeze_survivors)
    try:
        yield
    finally:
        gc.callbacks.remove(_freeze_survivors)
        gc.unfreeze()
        sys.setswitchinterval(usual)


def _freeze_survivors(phase: str, collection: dict[str, int]) -> None:
    """Or the pause of a full collection would grow with the frames that are kept for a replay.

    What is frozen is still freed when its last reference goes. Only a long-lived cycle waits for the next drive.
    """
    if phase == "stop" and collection["generation"]:
        gc.freeze()
