"""What is written over the map: what the cart is doing, what to do next, and what just went wrong."""

from __future__ import annotations

from pygame import FRect

from cockpit.drawing import palette
from cockpit.drawing.canvas import LINE_SPACING, Canvas
from cockpit.explain.phrases import status_of
from cockpit.window.input.pointer import HINTS
from cockpit.window.model.view_model import ViewModel

_OUTCOME_COLOURS = {None: palette.ACCENT, "goal": palette.GOOD, "blocked": palette.WARNING}


def draw_notices(canvas: Canvas, model: ViewModel, area: FRect) -> None:
    words, colour = _status(model)
    if words:
        box = _plate(canvas, words, 16, area.width - 90, indent=20)
        box.topleft = area.left + 14, area.top + 14
        canvas.box(box, palette.INK, 19, 0.94)
        canvas.dots([(box.left + 20, box.top + 19)], colour, 11)
        canvas.paragraph(words, (box.left + 35, box.top + 8), area.width - 90, 16)
    words = model.notice.text if model.notice else _hint(model)
    if words:
        box = _plate(canvas, words, 14, area.width - 440)
        box.bottomright = area.right - 14, area.bottom - 12
        is_error = model.notice is not None and model.notice.is_error
        canvas.box(box, palette.DANGER if is_error else palette.INK if model.notice else palette.WHITE, 17, 0.94)
        lettering = palette.WHITE if model.notice else palette.INK
        canvas.paragraph(words, (box.left + 15, box.top + 8), area.width - 440, 14, lettering)


def _plate(canvas: Canvas, words: str, size: float, room: float, indent: float = 0) -> FRect:
    lines = canvas.wrap(words, room, size)
    width = max((canvas.text_width(line, size) for line in lines), default=0)
    return FRect(0, 0, width + 30 + indent, len(lines) * size * LINE_SPACING + 16)


def _status(model: ViewModel) -> tuple[str, palette.Colour]:
    error = model.live.session.error if model.live and not model.playback else None
    frame = model.shown.frame
    if error is not None:
        return f"The control loop failed, and the vehicle was braked: {error!r}", palette.DANGER
    if frame is None:
        return "Starting", palette.MUTED
    if model.shown.paused and frame.outcome is None:
        return f"Paused · {status_of(frame)}".removesuffix(" · "), palette.MUTED
    return status_of(frame), _OUTCOME_COLOURS.get(frame.outcome, palette.DANGER)


def _hint(model: ViewModel) -> str:
    if model.editing is None or model.live is None:
        return ""
    if model.locked:
        return "Editing is locked while the vehicle is armed"
    if model.tool in HINTS:
        return HINTS[model.tool]
    if model.live.hand is not None:
        return "Arrow keys: up drives, down brakes, left and right steer"
    if model.on_rig:
        return ""
    if model.live.frame is not None and model.live.frame.outcome:
        return "R drives again  ·  P replays  ·  G shows other scenarios"
    return "" if model.editing.undoable else "Drag a car or the goal  ·  Space pauses  ·  F1 lists the keys"
