"""Questions that the window asks: are you sure, and which file."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

from pygame import FRect

from cockpit.drawing import palette
from cockpit.window.model.live_drive import LiveDrive
from cockpit.window.model.view_model import SCENARIO_SUFFIXES, ViewModel
from cockpit.window.widgets.icons import draw_icon
from cockpit.window.widgets.ui import Action, Column, Spot, Tone, Ui
from worlds.errors import InputError

_OPENABLE = (*SCENARIO_SUFFIXES, ".json", ".xml", ".mcap")


def sheet(ui: Ui, model: ViewModel, title: str, width: float, height: float) -> Column:
    """Dims the window and lays a titled sheet on it. A click beside the sheet puts it away."""
    canvas, box = ui.canvas, FRect(0, 0, width, height)
    box.center = canvas.area.center
    dismiss = partial(model.show_dialog, None)
    ui.begin()
    canvas.box(canvas.area, palette.INK, 0, 0.72)
    ui.spot(Spot("beside the sheet", canvas.area, dismiss))
    ui.spot(Spot("sheet", box))
    canvas.box(box, palette.PANEL, 12)
    canvas.frame(box, palette.RAISED, 12, 1)
    canvas.text(title, (box.left + 24, box.top + 34), 20, palette.TEXT, "bold", room=width - 90)
    ui.button(FRect(box.right - 52, box.top + 18, 32, 32), "", dismiss, icon="close", tone="quiet")
    return Column(FRect(box.left + 24, box.top + 64, width - 48, height - 88), canvas)


def confirm(model: ViewModel, title: str, text: str, verb: str, action: Action, tone: Tone = "on") -> None:
    def agree() -> None:
        model.show_dialog(None)
        action()

    def draw(ui: Ui, model: ViewModel) -> None:
        column = sheet(ui, model, title, 480, 206)
        column.paragraph(text, palette.TEXT, 14)
        right, bottom = column.box.bottomright
        ui.button(FRect(right - 150, bottom - 36, 150, 36), verb, agree, tone=tone)
        ui.button(FRect(right - 258, bottom - 36, 100, 36), "Cancel", partial(model.show_dialog, None))

    model.show_dialog(draw)


def unless_unsaved(model: ViewModel, action: Action) -> None:
    if model.editor is not None and model.editor.unsaved:
        confirm(model, "Leave without saving?", "The changes to this scenario will be lost.", "Discard changes", action)
    else:
        action()


def open_file(model: ViewModel, source: str) -> None:
    model.insist_on_disarmed()
    if source.lower().endswith(".mcap"):
        model.open(source)  # the scenario stays open behind it
    else:
        unless_unsaved(model, partial(model.open, source))


def ask_to_arm(model: ViewModel, live: LiveDrive) -> None:
    if live.session.simulated:
        live.arm()
    else:
        text = "It will start to move. Check that it stands where the map shows it, and that the way is clear."
        confirm(model, "Arm the real vehicle?", text, "Arm the vehicle", live.arm, "danger")


def save(model: ViewModel) -> None:
    file = model.editor.draft.file if model.editor else None
    if file is not None and file.suffix.lower() in SCENARIO_SUFFIXES:
        model.save(file)
    else:
        ask_where_to_save(model)


def ask_where_to_save(model: ViewModel) -> None:
    def chosen(file: Path) -> None:
        if file.suffix.lower() not in SCENARIO_SUFFIXES:
            file = file.with_name(f"{file.name}.yaml")
        if os.path.exists(file):
            confirm(model, "Replace the file?", f"{file.name} is already there.", "Replace", partial(model.save, file))
        else:
            model.save(file)

    model.insist_on_disarmed()
    if model.editing is not None:
        name = re.sub(r"\W+", "-", model.editing.draft.scenario.name.lower()).strip("-") or "scenario"
        model.show_dialog(FileChooser("Save", _folder(model), f"{name}.yaml", SCENARIO_SUFFIXES, chosen))


def ask_what_to_open(model: ViewModel) -> None:
    model.insist_on_disarmed()
    model.show_dialog(FileChooser("Open", _folder(model), "", _OPENABLE, lambda file: open_file(model, str(file))))


def _folder(model: ViewModel) -> Path:
    file = model.editor.draft.file if model.editor else None
    return file.resolve().parent if file else Path.cwd()


class FileChooser:
    """A folder to click through, and a field that takes a name or a whole path."""

    def __init__(
        self, verb: str, folder: Path, name: str, suffixes: tuple[str, ...], chosen: Callable[[Path], None]
    ) -> None:
        self._verb, self._name, self._suffixes, self._chosen = verb, name, suffixes, chosen
        self._enter(folder)

    def __call__(self, ui: Ui, model: ViewModel) -> None:
        canvas, column = ui.canvas, sheet(ui, model, f"{self._verb} a file", 640, 520)
        where = column.row(22, 8)
        canvas.text(str(self._folder), where.midleft, 13, palette.MUTED, room=where.width)
        listing = column.row(350, 16)
        canvas.box(listing, palette.CARD)
        with ui.scrolling(f"files in {self._folder}", listing.inflate(0, -12), 8) as rows:
            for name, is_folder in self._listing:
                row = rows.row(30, 0)
                if canvas.clip.colliderect(canvas.to_pixels(row)):
                    if ui.spot(Spot(name, row, partial(self._take, name))):
                        canvas.box(row, palette.RAISED)
                    draw_icon(canvas, "folder" if is_folder else "file", (row.left + 18, row.centery), palette.MUTED)
                    canvas.text(name, (row.left + 38, row.centery), room=row.width - 50)
        row = column.row(36)
        focus = ui.field(FRect(row.topleft, (row.width - 108, 36)), "file name", self._name, self._take)
        if ui.entry is None:
            focus()
        assert ui.entry is not None
        ui.entry.waits_for_enter = True
        ui.button(FRect(row.right - 100, row.top, 100, 36), self._verb, ui.commit_entry, tone="on", name="choose")

    def _take(self, name: str) -> None:
        if not name.strip():
            raise InputError("type a name, or click one")
        file = self._folder / os.path.expanduser(name.strip())
        if os.path.isdir(file):
            self._enter(file.resolve())
        else:
            self._chosen(file)

    def _enter(self, folder: Path) -> None:
        try:
            found = [(file.name, os.path.isdir(file)) for file in folder.iterdir() if not file.name.startswith(".")]
        except OSError as error:
            raise InputError(f"{folder} cannot be listed: {error.strerror}") from error
        wanted = [(name, is_folder) for name, is_folder in found if is_folder or name.lower().endswith(self._suffixes)]
        self._folder = folder
        self._listing = [("..", True), *sorted(wanted, key=lambda each: (not each[1], each[0].lower()))]
