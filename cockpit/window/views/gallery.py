"""The shipped scenarios, each with a thumbnail."""

from __future__ import annotations

import itertools
from functools import partial
from typing import NamedTuple

import pygame
from pygame import FRect

from cockpit.drawing import palette
from cockpit.drawing.camera import Camera
from cockpit.drawing.canvas import Canvas, blank_surface
from cockpit.drawing.scene import Layer, Scene, ScenePainter
from cockpit.window.model.view_model import ViewModel
from cockpit.window.views import dialogs
from cockpit.window.widgets.ui import Spot, Ui, split
from worlds.scenario_files.loading import load_scenario, shipped_scenarios

_COLUMNS, _THUMBNAIL, _WORDS, _GAP = 4, 104, 76, 14


class _Card(NamedTuple):
    title: str
    about: str
    thumbnail: pygame.Surface


def show_gallery(model: ViewModel) -> None:
    model.insist_on_disarmed()
    model.show_dialog(_Gallery())


class _Gallery:
    def __init__(self) -> None:
        self._files = shipped_scenarios()
        self._names = sorted(self._files, key=lambda name: (not name.startswith("golf-cart"), name))
        self._cards: dict[tuple[str, tuple[int, int]], _Card] = {}

    def __call__(self, ui: Ui, model: ViewModel) -> None:
        canvas = ui.canvas
        box = dialogs.sheet(ui, model, "Scenarios", min(canvas.area.width - 48, 1400), canvas.area.height - 40).box
        button = FRect(box.right - 190, box.top - 47, 146, 34)
        ui.button(button, "Open a file", partial(dialogs.ask_what_to_open, model), icon="folder", hint="Ctrl+O")
        words = "Or drop a scenario, a CommonRoad file or a recording on the window"
        canvas.text(words, (button.left - 16, button.centery), 13, palette.MUTED, align="right")
        with ui.scrolling("gallery", box.inflate(32, 0)) as column:
            for first in range(0, len(self._names), _COLUMNS):
                places = split(column.row(_THUMBNAIL + _WORDS, _GAP), *[1] * _COLUMNS, gap=_GAP)
                for name, place in zip(self._names[first:], places, strict=False):
                    if canvas.clip.colliderect(canvas.to_pixels(place)):
                        self._draw_card(ui, model, name, place)

    def _draw_card(self, ui: Ui, model: ViewModel, name: str, box: FRect) -> None:
        canvas = ui.canvas
        picture = canvas.to_pixels(FRect(box.left + 6, box.top + 6, box.width - 12, _THUMBNAIL - 6))
        key = name, (picture.width, round((_THUMBNAIL - 6) * canvas.scale))
        if key not in self._cards:
            self._cards[key] = self._card(*key, canvas.scale)
        card, room = self._cards[key], box.width - 24
        hovered = ui.spot(Spot(name, box, partial(dialogs.open_file, model, name), card.about))
        canvas.box(box, palette.RAISED if hovered else palette.CARD, 8)
        canvas.paste(card.thumbnail, picture.topleft)
        canvas.text(card.title, (box.left + 12, box.top + _THUMBNAIL + 18), 14, palette.TEXT, "bold", room=room)
        first, *rest = canvas.wrap(card.about, room, 13) or ("",)
        for row, line in enumerate((first, " ".join(rest))):
            canvas.text(line, (box.left + 12, box.top + _THUMBNAIL + 39 + 18 * row), 13, palette.MUTED, room=room + 1)
        if hovered:
            canvas.frame(box.inflate(-2, -2), palette.ACCENT, 8, 2)

    def _card(self, name: str, size: tuple[int, int], scale: float) -> _Card:
        scenario = load_scenario(name)
        canvas, scene = Canvas(blank_surface(size), scale * 0.6), Scene.of(scenario, None)
        camera = Camera(canvas.area)
        camera.fit(scene.bounds, 8)
        _, y0, _, y1 = scenario.map.bounds
        if (y1 - y0) * camera.zoom < canvas.area.height / 2:  # a long straight road: show where things happen on it
            camera.zoom = canvas.area.height / 2 / (y1 - y0)
            camera.x = scenario.obstacles[0].pose.x if scenario.obstacles else scenario.start.x
            camera.x = max(camera.x, scenario.map.bounds[0] + 0.46 * canvas.area.width / camera.zoom)
        ScenePainter().draw(canvas, camera, scene, {Layer.OBSTACLES})
        lines = self._files[name].read_text(encoding="utf-8").splitlines()
        comments = (line.lstrip("# ") for line in itertools.takewhile(lambda line: line.startswith("#"), lines))
        return _Card(scenario.name, " ".join(line for line in comments if "$schema" not in line), canvas.surface)
