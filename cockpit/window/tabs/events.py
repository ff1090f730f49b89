"""The Events tab of a replay: what happened when, and how today's autopilot compares."""

from __future__ import annotations

from functools import partial

from cockpit.drawing import palette
from cockpit.window.model.view_model import ViewModel
from cockpit.window.widgets.ui import Column, Spot, Ui

EVENT_COLOURS = {
    "note": palette.MUTED,
    "decision": palette.ACCENT,
    "light": palette.WHITE,
    "edit": palette.PARTICLE,
    "violation": palette.WARNING,
    "alarm": palette.DANGER,
    "stop": palette.ERROR,
    "arrival": palette.GOOD,
}


def draw(ui: Ui, model: ViewModel, column: Column) -> None:
    playback, canvas = model.playback, ui.canvas
    assert playback is not None
    if playback.rerun is not None:
        column.heading("Today's autopilot")
        column.paragraph("Its route is dashed on the map, and its trajectory is violet.")
        column.paragraph(playback.rerun.summary(), palette.TEXT)
    elif playback.recording.has_scans:
        hint = "Runs the recorded scans through the autopilot as it is now, and draws what it would do"
        ui.button(column.row(36), "Compare with today's autopilot", playback.compare, hint=hint)
    if playback.recording.cut_short:
        column.paragraph("This recording was cut off. It is shown as far as it goes.", palette.WARNING)
    column.heading("Events")
    for number, event in enumerate(playback.recording.events):
        row = column.row(44 if event.why else 28, 0)
        if not canvas.clip.colliderect(canvas.to_pixels(row)):
            continue
        room, y = row.width - 88, row.top + 14
        is_cut = max(canvas.text_width(event.text, 13), canvas.text_width(event.why, 12)) > room
        if ui.spot(Spot(f"event {number}", row, partial(playback.seek, event.time), event.words if is_cut else "")):
            canvas.box(row, palette.RAISED)
        colour = palette.TEXT if event.time <= playback.time else palette.MUTED
        canvas.text(f"{event.time:.1f} s", (row.left + 54, y), 13, palette.MUTED, align="right")
        canvas.dots([(row.left + 68, y)], EVENT_COLOURS.get(event.kind, palette.MUTED), 8)
        canvas.text(event.text, (row.left + 82, y), 13, colour, room=room)
        canvas.text(event.why, (row.left + 82, y + 17), 12, palette.MUTED, room=room)
