"""The Rig tab: each device, whether it is real, and arming."""

from __future__ import annotations

from functools import partial

from pygame import FRect

from cockpit.drawing import palette
from cockpit.drawing.canvas import Canvas
from cockpit.explain.phrases import sentence
from cockpit.window.model.view_model import ViewModel
from cockpit.window.views import dialogs
from cockpit.window.widgets.ui import Column, Ui, split
from hardware.ports import Health

_LONG_SILENCE = 100.0  # s, past which the figure no longer matters


def draw(ui: Ui, model: ViewModel, column: Column) -> None:
    frame, live = model.shown.frame, None if model.playback else model.live
    if frame is None:
        return
    seen = frame.seen
    if live is not None:
        arm, disarm, pose = split(column.row(36), 1, 1, 1.3)
        ui.button(arm, "Arm", None if seen.armed else partial(dialogs.ask_to_arm, model, live))
        ui.button(disarm, "Disarm", live.session.disarm if seen.armed or seen.command else None)
        place = None if model.locked else partial(model.take_tool, "pose")
        hint = "Say where the vehicle stands, with the mouse"
        ui.button(pose, "Set the pose", place, tone="on" if model.tool == "pose" else "plain", hint=hint)
    column.heading("Devices")
    for device in seen.devices:
        _draw_device(ui.canvas, column, device)
    column.heading("Last stop")
    stops = [event for event in model.shown.events if event.kind == "stop" and event.time <= seen.time]
    column.paragraph(f"{stops[-1].text}, at {stops[-1].time:.1f} s" if stops else "None yet", palette.TEXT, 14)
    column.heading("Pose")
    column.paragraph(sentence(seen.localisation or "from the simulator"), palette.TEXT, 14)
    if live is not None and live.recorder is not None:
        column.heading("Recording")
        error = live.recorder.error
        column.paragraph(
            f"Stopped: {error}" if error else str(live.recorder.file), palette.ERROR if error else palette.TEXT
        )


def _draw_device(canvas: Canvas, column: Column, device: Health) -> None:
    box = column.row(54)
    canvas.box(box, palette.CARD)
    canvas.dots([(box.left + 16, box.top + 18)], palette.DANGER if device.fault else palette.GOOD, 9)
    canvas.text(device.name, (box.left + 28, box.top + 17), 14, palette.TEXT, "bold", room=box.width - 130)
    tag = FRect(box.right - 94, box.top + 7, 84, 21)
    canvas.box(tag, palette.WARNING if device.real else palette.RAISED, 11)
    if device.real:
        canvas.text("REAL", tag.center, 13, palette.INK, "bold", "centre")
    else:
        canvas.text("simulated", tag.center, 13, palette.MUTED, align="centre")
    age = f"{device.age * 1000:.0f} ms ago" if device.age < 1 else f"{device.age:.0f} s ago"
    timing = f"{device.rate:.1f} Hz · {age if device.age < _LONG_SILENCE else 'silent'}"
    taken = canvas.text(timing, (box.right - 12, box.top + 40), 13, palette.MUTED, align="right")
    canvas.text(device.state, (box.left + 28, box.top + 40), 13, palette.MUTED, room=box.width - 50 - taken)
    if device.fault:
        column.paragraph(sentence(device.fault), palette.ERROR)
