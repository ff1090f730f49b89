"""Someone at the real window, whose mouse and keys come through a private X server."""

import os
import shutil
import subprocess
import time
from contextlib import ExitStack, closing, contextmanager
from unittest import mock

import pygame
import pytest

from cockpit.window.app import gil_shared_finely
from cockpit.window.main_loop import Window
from cockpit.window.model.live_drive import Setup
from cockpit.window.model.view_model import ViewModel
from cockpit.window.model.viewport import Viewport
from cockpit.window.screen import Screen

PATIENCE = 60.0  # s; only a failing test waits this long

needs_x = pytest.mark.skipif(
    not (shutil.which("Xvfb") and shutil.which("xdotool")), reason="needs Xvfb and xdotool to work the real window"
)


@contextmanager
def x_server(width=1280, height=720):
    number, writing = os.pipe()
    command = [
        "Xvfb",
        "-displayfd",
        str(writing),
        "-nolisten",
        "tcp",
        "-noreset",
        "-screen",
        "0",
        f"{width}x{height}x24",
    ]
    with subprocess.Popen(command, pass_fds=[writing], stderr=subprocess.DEVNULL) as server:
        os.close(writing)
        try:
            with os.fdopen(number) as told:
                display = f":{told.readline().strip()}"
            with mock.patch.dict(os.environ, DISPLAY=display, SDL_VIDEODRIVER="x11"):
                pygame.display.quit()
                yield
        finally:
            server.terminate()


@contextmanager
def operating(source, size=(1280, 720), **setup):
    with ExitStack() as opened:
        screen = opened.enter_context(closing(Screen(size)))
        model = opened.enter_context(closing(ViewModel(Viewport(screen.layout.map), Setup(**setup))))
        opened.enter_context(gil_shared_finely())
        model.open(str(source))
        operator = Operator(Window(screen, model))
        under_mouse = subprocess.check_output(["xdotool", "mousemove", "600", "600", "getmouselocation"], text=True)
        operator.send("windowfocus", under_mouse.split("window:")[1].strip())  # as a window manager would
        yield operator


class Operator:
    def __init__(self, window):
        self.window, self.model = window, window.model
        self.window.tick()

    def wait_for(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not (found := condition()):
            assert time.monotonic() < deadline, f"the window never got there; it says {self.model.notice}"
            time.sleep(0.04)
            self.window.tick()
        return found

    def send(self, *words):
        """Returns once the window has dealt with it all: a key that does nothing is sent last, and seen to arrive."""
        for command in (map(str, words), ("key", "Pause")):
            subprocess.run(["xdotool", *command], check=True, timeout=PATIENCE)
        arrived, get = [], pygame.event.get

        def watched():
            events = get()
            arrived.extend(event for event in events if event.type == pygame.KEYUP and event.key == pygame.K_PAUSE)
            return events

        with mock.patch("pygame.event.get", watched):
            self.window.tick()
            self.wait_for(lambda: arrived)

    def press(self, *keys):
        self.send("key", *keys)

    def type(self, text):
        self.send("type", "--delay", 2, text)

    def spot(self, name):
        return next((spot for spot in self.window.ui.spots if spot.name == name and spot.box), None)

    def click(self, name):
        self.click_at(self.wait_for(lambda: self.spot(name)).box.center)

    def click_at(self, point, button=1):
        self.send("mousemove", *self._pixel(point), "click", "--delay", 0, button)

    def on_canvas(self, x, y):
        return self.model.viewport.camera.to_canvas(x, y)

    def drag(self, start, end):
        middle = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
        self.send("mousemove", *self._pixel(start), "mousedown", 1, "mousemove", *self._pixel(middle))
        self.send("mousemove", *self._pixel(end), "mouseup", 1)

    def drag_on_map(self, start, end):
        self.drag(self.on_canvas(*start), self.on_canvas(*end))

    def _pixel(self, point):
        corner = self.window.screen.window.position
        return [round(value * self.window.screen.canvas.scale) + at for value, at in zip(point, corner, strict=True)]
