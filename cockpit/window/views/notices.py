"""What is written over the map: what the vehicle is doing, what to do next, and what just went wrong."""

from __future__ import annotations

from pygame import FRect

from autopilot.agents.runner import AgentError
from cockpit.drawing import captions, palette
from cockpit.drawing.canvas import Canvas
from cockpit.explain.driven import decision_in_force, status_of, why_not_otherwise
from cockpit.window.input.pointer import HINTS
from cockpit.window.model.view_model import ViewModel


def draw_notices(canvas: Canvas, model: ViewModel, area: FRect) -> None:
    words, colour = _status(model)
    if words:
        captions.draw_status(canvas, area, words, colour, why_not_otherwise(decision_in_force(model.shown.frame)))
    words = model.notice.text if model.notice else _hint(model)
    if words:
        box = captions.plate(canvas, words, 14, area.width - 440)
        box.bottomright = area.right - 14, area.bottom - 12
        is_error = model.notice is not None and model.notice.is_error
        canvas.box(box, palette.DANGER if is_error else palette.INK if model.notice else palette.WHITE, 17, 0.94)
        lettering = palette.WHITE if model.notice else palette.INK
        canvas.paragraph(words, (box.left + 15, box.top + 8), area.width - 440, 14, lettering)


def _status(model: ViewModel) -> tuple[str, palette.Colour]:
    live, frame = None if model.playback else model.live, model.shown.frame
    if live is not None and live.not_restarted:
        return f"No drive is running: {live.not_restarted}", palette.DANGER
    if live is not None and (error := live.session.error) is not None:
        cause = str(error) if isinstance(error, AgentError) else f"{type(error).__name__}: {error}"
        return f"The drive failed, and the brake was commanded: {cause}", palette.DANGER
    if frame is None:
        return "Starting", palette.MUTED
    if model.shown.paused and frame.outcome is None:
        return f"Paused · {status_of(frame)}".removesuffix(" · "), palette.MUTED
    return status_of(frame), palette.OUTCOMES.get(frame.outcome, palette.DANGER)


def _hint(model: ViewModel) -> str:
    if model.editing is None or model.live is None:
        return ""
    if model.live.not_restarted:
        return "R tries again"
    if model.locked:
        return "Editing is locked while the vehicle is armed"
    if model.tool in HINTS:
        return HINTS[model.tool]
    if model.live.hand is not None:
        down = "brakes and backs up" if model.live.scenario.vehicle.reverse else "brakes"
        return f"Arrow keys: up drives, down {down}, left and right steer"
    if model.on_rig:
        return ""
    if model.live.frame is not None and model.live.frame.outcome:
        return "R drives again  ·  P replays  ·  G shows other scenarios"
    return "" if model.editing.undoable else "Drag a car or the goal  ·  Space pauses  ·  F1 lists the keys"
