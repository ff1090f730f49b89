"""The bars above and below the map."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from pygame import FRect

from cockpit.drawing import palette
from cockpit.drawing.camera import Point
from cockpit.window.input import keys
from cockpit.window.model.playback import Playback
from cockpit.window.model.view_model import RATES, ViewModel
from cockpit.window.model.viewport import Mode
from cockpit.window.tabs.events import EVENT_COLOURS
from cockpit.window.views import dialogs, gallery
from cockpit.window.widgets.icons import draw_logo
from cockpit.window.widgets.ui import Spot, Ui

_BUTTON, _GAP, _EDGE = 34, 6, 14
_CAMERAS: dict[str, Mode] = {"Follow": "follow", "Whole map": "whole"}


class _Row:
    """Hands out places for buttons from either end of a bar."""

    def __init__(self, bar: FRect) -> None:
        self.free = FRect(bar.left + _EDGE, bar.centery - _BUTTON / 2, bar.width - 2 * _EDGE, _BUTTON)

    def left(self, width: float = _BUTTON, gap: float = _GAP) -> FRect:
        box = FRect(self.free.topleft, (width, _BUTTON))
        self.free.left, self.free.width = box.right + gap, self.free.width - width - gap
        return box

    def right(self, width: float = _BUTTON, gap: float = _GAP) -> FRect:
        self.free.width -= width + gap
        return FRect(self.free.right + gap, self.free.top, width, _BUTTON)


def draw_top_bar(ui: Ui, model: ViewModel, bar: FRect, toggle_full: Callable[[], None]) -> None:
    canvas, row, editor = ui.canvas, _Row(bar), model.editing
    canvas.clear(bar, palette.INK)
    draw_logo(canvas, row.left().center)
    canvas.text("mvrrt", row.left(62).midleft, 19, palette.TEXT, "bold")
    ui.button(row.left(122, 16), "Scenarios", partial(gallery.show_gallery, model), icon="gallery", hint="G")
    ui.button(row.right(), "", toggle_full, icon="full", tone="quiet", hint="Full screen · F11")
    ui.button(row.right(54), "Keys", partial(model.show_dialog, keys.draw_legend), tone="quiet", hint="F1")
    if editor is not None:
        ui.button(
            row.right(76), "Save as", partial(dialogs.ask_where_to_save, model), tone="quiet", hint="Ctrl+Shift+S"
        )
        save = partial(dialogs.save, model)
        ui.button(row.right(58), "Save", save, tone="plain" if editor.unsaved else "quiet", hint="Ctrl+S")
        ui.button(
            row.right(), "", model.redo if editor.redoable else None, icon="redo", tone="quiet", hint="Redo · Ctrl+Y"
        )
        undo = model.undo if editor.undoable else None
        ui.button(row.right(gap=16), "", undo, icon="undo", tone="quiet", hint="Undo · Ctrl+Z")
    elif model.live is not None:
        ui.button(row.right(150, 16), "Back to the drive", model.leave_replay, hint="Esc")
    words, ground, lettering = _badge(model)
    badge = row.right(canvas.text_width(words, 13, "bold") + 28, 16).inflate(0, -6)
    canvas.box(badge, ground, 14)
    canvas.text(words, badge.center, 13, lettering, "bold", "centre")
    width = canvas.text(model.shown.scenario.name, row.free.midleft, 17, room=row.free.width - 60)
    if editor is not None and editor.unsaved:
        canvas.text("edited", (row.free.left + width + 10, bar.centery + 1), 13, palette.MUTED)


def _badge(model: ViewModel) -> tuple[str, palette.Colour, palette.Colour]:
    """What is real, at a glance."""
    if model.playback is not None or model.live is None:
        return "REPLAY", palette.PARTICLE, palette.INK
    if model.live.not_restarted:
        return "NO DRIVE", palette.DANGER, palette.WHITE
    if model.locked:
        return "REAL VEHICLE · ARMED", palette.DANGER, palette.WHITE
    if not model.live.session.simulated:
        return "REAL VEHICLE · NOT ARMED", palette.WARNING, palette.INK
    if model.live.frame is not None and any(device.real for device in model.live.frame.seen.devices):
        return "REAL SCANNERS · SIMULATED VEHICLE", palette.WARNING, palette.INK
    return "SIMULATION", palette.RAISED, palette.TEXT


def draw_bottom_bar(ui: Ui, model: ViewModel, bar: FRect) -> None:
    row, shown = _Row(bar), model.shown
    ui.canvas.clear(bar, palette.INK)
    is_running = model.live is not None and not model.live.not_restarted
    owns_time = model.playback is not None or (is_running and not model.on_rig)
    if owns_time:
        icon, hint = ("play", "Play · Space") if shown.paused else ("pause", "Pause · Space")
        ui.button(row.left(46), "", shown.toggle_pause, icon=icon, tone="on", hint=hint)
        ui.button(row.left(), "", shown.step, icon="step", hint="One step · full stop")
    ui.button(row.left(gap=14), "", None if model.locked else model.restart, icon="restart", hint="Restart · R")
    if owns_time:
        slower = partial(model.change_rate, -1) if shown.rate > RATES[0] else None
        ui.button(row.left(28, 0), "", slower, icon="minus", tone="quiet", hint="Slower · [")
        ui.canvas.text(f"{shown.rate:g}×", row.left(42, 0).center, 14, palette.TEXT, "bold", "centre")
        faster = partial(model.change_rate, 1) if shown.rate < RATES[-1] else None
        ui.button(row.left(28, 14), "", faster, icon="plus", tone="quiet", hint="Faster · ]")
    hints = {"Follow": "Follow the vehicle · F", "Whole map": "M"}
    ui.choice(row.right(168, 14), _CAMERAS, model.viewport.mode, model.viewport.set_mode, hints)
    if model.playback is not None:
        _draw_timeline(ui, model.playback, row)
    elif model.live is not None:
        ui.button(row.right(78), "Replay", None if model.locked else model.replay, hint="Look back on this drive · P")
        if is_running and model.live.session.simulated:
            by_hand = model.live.hand is not None
            hint = "With the arrow keys, scored by the same rules · H"
            ui.button(row.right(124), "Drive by hand", model.toggle_hand, tone="on" if by_hand else "plain", hint=hint)


def _draw_timeline(ui: Ui, playback: Playback, row: _Row) -> None:
    canvas, begins, ends = ui.canvas, playback.recording.begins, playback.recording.ends
    canvas.text(
        f"{playback.time:.1f} / {ends:.1f} s",
        row.right(canvas.text_width(f"{ends:.1f} / {ends:.1f} s", 13) + 4).midright,
        13,
        palette.MUTED,
        align="right",
    )
    line, length = row.free.inflate(-16, 0), max(ends - begins, 1e-9)
    y = line.centery + 3

    def x_of(time: float) -> float:
        return line.left + line.width * (time - begins) / length

    def scrub(to: Point) -> None:
        playback.paused = True
        playback.seek(begins + length * (to[0] - line.left) / line.width)

    ui.spot(Spot("timeline", row.free.copy(), drag=scrub))
    canvas.stroke([(line.left, y), (line.right, y)], palette.RAISED, 6)
    canvas.stroke([(line.left, y), (x_of(playback.time), y)], palette.ACCENT, 6)
    for event in playback.recording.events:
        x = x_of(event.time)
        canvas.stroke([(x, y - 16), (x, y - 9)], EVENT_COLOURS.get(event.kind, palette.MUTED), 2.5)
        ui.spot(Spot("mark", FRect(x - 3, y - 20, 6, 14), partial(playback.seek, event.time), event.words))
    canvas.dots([(x_of(playback.time), y)], palette.WHITE, 14)
