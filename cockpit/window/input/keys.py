"""What the keys do. One table binds them and makes their legend, so the two cannot disagree."""

from __future__ import annotations

from collections.abc import Callable, Collection
from functools import partial
from typing import NamedTuple

import pygame
from pygame import FRect

from cockpit.drawing import palette
from cockpit.window.model.view_model import ViewModel
from cockpit.window.views import dialogs, gallery
from cockpit.window.widgets.ui import Column, Ui, split
from hardware.ports import Command
from planner.rules.propositions import STOPPED_BELOW
from worlds.scenario import Vehicle

_ZOOM_STEP = 1.3
_STEERING_TIME = 0.9  # s that a key is held to reach full lock
_SYNONYMS = {"=": "+", "[+]": "+", "[-]": "-", "backspace": "delete", "enter": "return", "/": "f1", "?": "f1"}


class Binding(NamedTuple):
    words: str
    actions: dict[str, Callable[[ViewModel], object] | None]  # by chord; None for what the window itself handles


def _skip(forwards: bool, model: ViewModel) -> None:
    if model.playback is not None:
        model.playback.skip(forwards)


def _step(model: ViewModel) -> None:
    if model.playback or not model.on_rig:
        model.shown.step()


GROUPS = {
    "Drive": [
        Binding("Pause; on a rig, stop", {"space": None}),
        Binding("One step", {".": _step}),
        Binding("Slower, faster", {"[": lambda model: model.change_rate(-1), "]": lambda model: model.change_rate(1)}),
        Binding("Restart", {"r": ViewModel.restart}),
        Binding("Drive by hand, with the arrows", {"h": ViewModel.toggle_hand}),
        Binding("Replay this drive", {"p": ViewModel.replay}),
        Binding("Replay: event before, after", {"left": partial(_skip, False), "right": partial(_skip, True)}),
    ],
    "Look": [
        Binding("Follow the vehicle", {"f": lambda model: model.viewport.set_mode("follow")}),
        Binding("Whole map", {"m": lambda model: model.viewport.set_mode("whole")}),
        Binding(
            "Zoom, as the wheel does",
            {
                "+": lambda model: model.viewport.zoom(_ZOOM_STEP),
                "-": lambda model: model.viewport.zoom(1 / _ZOOM_STEP),
            },
        ),
        Binding("Why it does that", {"w": lambda model: model.show_tab("Drive" if model.tab == "Why" else "Why")}),
        Binding("Full screen", {"f11": None}),
        Binding("These keys", {"f1": lambda model: model.show_dialog(draw_legend)}),
        Binding("Put away, let go", {"escape": None}),
    ],
    "Change": [
        Binding("Send an oncoming car", {"c": ViewModel.send_oncoming_car}),
        Binding("Switch the light ahead", {"l": ViewModel.step_light_ahead}),
        Binding("Delete what is selected", {"delete": ViewModel.delete_selected}),
        Binding("Undo, redo", {"ctrl+z": ViewModel.undo, "ctrl+y": ViewModel.redo}),
        Binding("Scenarios, open a file", {"g": gallery.show_gallery, "ctrl+o": dialogs.ask_what_to_open}),
        Binding("Save", {"ctrl+s": dialogs.save}),
        Binding("Save as", {"ctrl+shift+s": dialogs.ask_where_to_save}),
        Binding("Quit", {"ctrl+q": None}),
    ],
}
ACTIONS = {chord: action for group in GROUPS.values() for each in group for chord, action in each.actions.items()}
ACTIONS["ctrl+shift+z"] = ViewModel.redo


def chord_of(event: pygame.Event) -> str:
    """Such as "ctrl+z". Command stands for Ctrl, as it does on a Mac."""
    name = pygame.key.name(event.key)
    if event.mod & (pygame.KMOD_CTRL | pygame.KMOD_META):
        return f"ctrl+shift+{name}" if event.mod & pygame.KMOD_SHIFT else f"ctrl+{name}"
    name = event.unicode if event.unicode in ("[", "]", "+", "?", ".") else name  # wherever a layout puts them
    return _SYNONYMS.get(name, name)


def steered(before: Command, held: Collection[int], vehicle: Vehicle, speed: float, seconds: float) -> Command:
    """What the arrow keys ask for. The wheel turns gradually, and centres itself.

    Up and Down each brake while the vehicle moves the other way. From rest, Down backs up a vehicle that may.
    """
    wanted = ((pygame.K_LEFT in held) - (pygame.K_RIGHT in held)) / vehicle.turning_radius
    most = seconds / _STEERING_TIME / vehicle.turning_radius
    curvature = before.curvature + min(max(wanted - before.curvature, -most), most)
    if pygame.K_DOWN in held:
        backs_up = vehicle.reverse and speed < STOPPED_BELOW and pygame.K_UP not in held
        return Command(-vehicle.reverse_speed, curvature) if backs_up else Command(0.0, curvature, brake=True)
    if pygame.K_UP in held:
        return Command(vehicle.speed, curvature) if speed > -STOPPED_BELOW else Command(0.0, curvature, brake=True)
    return Command(0.0, curvature)


def draw_legend(ui: Ui, model: ViewModel) -> None:
    canvas, page = ui.canvas, dialogs.sheet(ui, model, "Keys", 1060, 440)
    for box, (title, bindings) in zip(split(page.row(316), 1, 1, 1, gap=32), GROUPS.items(), strict=True):
        column = Column(box, canvas)
        column.heading(title)
        for binding in bindings:
            row = column.row(30)
            right = row.right
            for chord in reversed(binding.actions):
                name = chord.title().replace("Escape", "Esc")
                width = max(canvas.text_width(name, 13, "bold") + 16, 28)
                cap = FRect(right - width, row.top + 2, width, 26)
                canvas.box(cap, palette.RAISED, 5)
                canvas.text(name, cap.center, 13, palette.TEXT, "bold", "centre")
                right = cap.left - 4
            canvas.text(binding.words, row.midleft, room=right - row.left)
    page.paragraph(
        "Drag the ground to pan. Drag an obstacle, the goal or the start to move it, and its dot to turn it. "
        "Click a light to switch it.",
        size=14,
    )
