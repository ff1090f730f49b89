"""Remakes the pictures of the README, the tutorial and the window's page. It needs no display.

python -m docs.make_pictures [NAME ...]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from contextlib import closing, contextmanager
from pathlib import Path

import pygame
from PIL import Image
from pygame import FRect

from cockpit.window.app import gil_shared_finely
from cockpit.window.main_loop import Window
from cockpit.window.model.live_drive import Setup
from cockpit.window.model.view_model import ViewModel
from cockpit.window.model.viewport import Viewport
from cockpit.window.screen import DESIGN_SIZE, Screen
from tests.tutorial import follow

DOCS = Path(__file__).resolve().parent
ONCOMING = DOCS.parent / "reference/cases/driving/oncoming.yaml"
PULLING_OUT = 28.0  # the x of the demo's cart in the window's picture


def mvrrt(*words, folder=DOCS):
    subprocess.run([sys.executable, DOCS.parent / "main.py", *words], cwd=folder, check=True)


def save_small(picture, name):
    """With a palette, which makes it a third of the size."""
    picture.thumbnail((DESIGN_SIZE[0], picture.height))
    few = picture.convert("RGB").quantize(256, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    few.save(DOCS / name, optimize=True)


@contextmanager
def photographed(source, name):
    """Opens the window, and takes its picture at the end of the block."""
    os.environ["SDL_VIDEODRIVER"] = "dummy"
    with closing(Screen(DESIGN_SIZE)) as screen, closing(ViewModel(Viewport(FRect()), Setup())) as model:
        with gil_shared_finely():
            model.open(str(source))
            window = Window(screen, model)
            window.tick()
            yield window
            time.sleep(0.15)  # until the panels are due
            window.tick()
        save_small(Image.frombytes("RGB", DESIGN_SIZE, pygame.image.tobytes(screen.canvas.surface, "RGB")), name)


def demo():
    mvrrt("drive", "golf-cart", "--headless", "--video", "demo.gif")


def window():
    with photographed("golf-cart", "window.png") as opened:
        live = opened.model.live
        while live.frame is None or live.frame.pose.x < PULLING_OUT:
            if live.session.error or (live.frame and live.frame.outcome):
                sys.exit(f"The demo ended before the cart pulled out: {live.result().reason}")
            time.sleep(0.05)


def why():
    with tempfile.TemporaryDirectory() as folder:
        mvrrt("drive", ONCOMING, "--headless", "--record", "oncoming.mcap", folder=folder)
        with photographed(Path(folder, "oncoming.mcap"), "why.png") as opened:
            model, playback = opened.model, opened.model.playback
            waiting = [
                frame.seen.time
                for frame in playback.recording.frames
                if (decision := frame.seen.decision) and decision.losers and "oncoming" in decision.concerns
            ]
            playback.paused = True
            playback.seek(waiting[3 * len(waiting) // 4])
            model.viewport.set_mode("follow")
            model.show_tab("Why")


def tutorial():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for (_, *words), _ in follow(folder):
            if words[0] in ("plan", "drive"):
                mvrrt(*words, folder=folder)
        for file in folder.glob("*.png"):
            with Image.open(file) as picture:
                save_small(picture, f"tutorial/{file.name}")
        with photographed(folder / "delivery.mcap", "tutorial/replay.png") as opened:
            model, playback = opened.model, opened.model.playback
            overtake = playback.recording.frames[-1].violations[0]
            playback.paused = True
            playback.seek(overtake.begins - 1.0)
            model.viewport.set_mode("follow")
            model.show_tab("Events")


if __name__ == "__main__":
    makers = {maker.__name__: maker for maker in (demo, window, why, tutorial)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"{', '.join(makers)}; all unless given")
    names = parser.parse_args().names or list(makers)
    if unknown := set(names) - set(makers):
        parser.error(f"there is no picture named {', '.join(unknown)}")
    for name in names:
        makers[name]()
