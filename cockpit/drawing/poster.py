"""The page that pictures and videos share: a heading, the map, a key and perhaps some sentences."""

from __future__ import annotations

from collections.abc import Sequence

from pygame import FRect

from cockpit.drawing import captions, palette
from cockpit.drawing.camera import Camera
from cockpit.drawing.canvas import LINE_SPACING, Canvas, blank_surface
from worlds.rules import Rule

_HEADING, _KEY, _EDGE, _NOTE_SIZE, _NOTE_GAP = 56, 44, 24, 15, 6


class Poster:
    def __init__(self, width: float, map_height: float, scale: float, notes: Sequence[str] = ()) -> None:
        ruler = Canvas(blank_surface((1, 1)), scale)
        lines = sum(len(ruler.wrap(note, width - 2 * _EDGE, _NOTE_SIZE)) for note in notes)
        notes_height = lines * _NOTE_SIZE * LINE_SPACING + len(notes) * _NOTE_GAP + (12 if notes else 0)
        height = _HEADING + map_height + _KEY + notes_height
        self.canvas = Canvas(blank_surface((round(width * scale), round(height * scale))), scale)
        self.camera = Camera(FRect(0, _HEADING, width, map_height))
        self._notes = notes

    def caption(self, title: str, summary: str, rules: Sequence[Rule] | None, remark: str = "") -> None:
        """Draws all that lies around the map, once the map is there. With no rules there is no key."""
        canvas, view = self.canvas, self.camera.area
        captions.draw_scale_bar(canvas, self.camera)
        canvas.clear(FRect(0, 0, view.width, _HEADING), palette.INK)
        canvas.clear(FRect(0, view.bottom, view.width, canvas.area.height), palette.INK)
        room = view.width - 3 * _EDGE
        room -= canvas.text(title, (_EDGE, _HEADING / 2), 20, palette.TEXT, "bold", room=room / 2)
        canvas.text(summary, (view.width - _EDGE, _HEADING / 2), 16, palette.TEXT, align="right", room=room)
        row = FRect(_EDGE, view.bottom, view.width - 2 * _EDGE, _KEY)
        row.width -= canvas.text(remark, row.midright, 14, palette.MUTED, align="right", room=row.width) + _EDGE
        if rules is not None:
            captions.draw_key(canvas, row, rules)
        top = row.bottom
        for note in self._notes:
            top += canvas.paragraph(note, (_EDGE, top), view.width - 2 * _EDGE, _NOTE_SIZE) + _NOTE_GAP
