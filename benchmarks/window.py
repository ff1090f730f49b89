"""The window's frame rate, and what it does to the control loop's timing, beside the planner thread.

python -m benchmarks.window [SCENARIO ...] [--seconds S] [--sizes 1280x720 3840x2160]

It needs a display as large as the largest size: xvfb-run -s "-screen 0 3840x2160x24 -nolisten tcp" will do.
Each scenario is driven once with no window, and once at each size with the camera following and every layer on.
"""

import argparse
import time
from contextlib import closing
from pathlib import Path

import numpy as np
from pygame import FRect

from autopilot.loop import PERIOD
from cockpit.window.app import gil_shared_finely
from cockpit.window.main_loop import Window
from cockpit.window.model.live_drive import Setup
from cockpit.window.model.view_model import ViewModel
from cockpit.window.model.viewport import Viewport
from cockpit.window.screen import Screen

SETTLING = 1.0  # s left out at the start
HEADINGS = (
    "Scenario; Window; Frames/s; Frame ms, median; Frame ms, 99 %; Period error ms, 99 %; Within 5 ms; At the end"
)


class TimedWindow(Window):
    def __init__(self, screen, model, seconds):
        super().__init__(screen, model)
        self.began, self.seconds, self.ticks = time.perf_counter(), seconds, []

    def tick(self):
        began = time.perf_counter()
        super().tick()
        self.model.viewport.set_mode("follow")
        if began > self.began + SETTLING:
            self.ticks.append((began, time.perf_counter() - began))
        self.model.quitting = began > self.began + SETTLING + self.seconds


def timed_commands(model):
    """The wall times at which the control loop commands the vehicle."""
    drive, times = model.live.session.rig.drive, []
    send = drive.send
    drive.send = lambda command: (times.append(time.perf_counter()), send(command))
    return times


def measure(source, size, seconds):
    with closing(ViewModel(Viewport(FRect()), Setup())) as model, gil_shared_finely():
        if size is None:
            model.open(source)
            sent, frames = timed_commands(model), ["", "", ""]
            time.sleep(SETTLING + seconds)
        else:
            with closing(Screen(tuple(map(int, size.split("x"))))) as screen:
                model.open(source)
                sent, window = timed_commands(model), TimedWindow(screen, model, seconds)
                window.run()
            began, took = np.array(window.ticks).T
            frames = [f"{figure:.1f}" for figure in (1 / np.diff(began).mean(), *np.quantile(took, (0.5, 0.99)) * 1e3)]
        errors = 1e3 * np.abs(np.diff(sent[round(SETTLING / PERIOD) :]) - PERIOD)
        timing = f"{np.quantile(errors, 0.99):.1f}", f"{np.mean(errors <= 5):.1%}"
        print_row(Path(source).stem, size or "none", *frames, *timing, model.live.frame.seen.doing)


def print_row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("scenarios", nargs="*", default=["golf-cart"])
    parser.add_argument("--seconds", type=float, default=20)
    parser.add_argument("--sizes", nargs="+", default=["1280x720", "1920x1080", "3840x2160"])
    arguments = parser.parse_args()
    print_row(*HEADINGS.split("; "))
    print_row(*["---"] * 8)
    for source in arguments.scenarios:
        for size in (None, *arguments.sizes):
            measure(source, size, arguments.seconds)
