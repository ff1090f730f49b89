"""Small pictures for buttons, drawn as lines so that they are sharp at any size."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from cockpit.drawing import palette, shapes
from cockpit.drawing.camera import Point
from cockpit.drawing.canvas import Canvas
from worlds.geometry.plane import Floats


def _lines(*lines: ArrayLike) -> Floats:
    return shapes.together(np.array(line, np.float64) for line in lines)


def _arc(x: float, y: float, radius: float, first: float, last: float) -> Floats:
    angles = np.radians(np.linspace(first, last, 20))
    return np.column_stack([x + radius * np.cos(angles), y + radius * np.sin(angles)])


_UNDO = _lines([(-3, -6), (-7, -2.5), (-3, 1)], [(-7, -2.5), (2, -2.5)], _arc(2, 1.8, 4.3, -90, 90), [(2, 6), (-2, 6)])
_SQUARE = shapes.rounded_box(5, 5, 1)
_SOLID = {
    "play": _lines([(-4, -6), (6, 0), (-4, 6), (-4, -6)]),
    "pause": _lines(*([(x, -6), (x + 2, -6), (x + 2, 6), (x, 6), (x, -6)] for x in (-4.5, 2.5))),
    "step": _lines([(-5, -5), (2, 0), (-5, 5), (-5, -5)], [(5.5, -5.5), (5.5, 5.5)]),
}
_OPEN = {
    "restart": _lines(_arc(0, 0, 6.2, -150, 160), [(-6.4, -7), (-6, -2.6), (-1.8, -3)]),
    "undo": _UNDO,
    "redo": _UNDO * (-1, 1),
    "gallery": _lines(*(_SQUARE + np.array([x, y]) for x in (-6.7, 1.7) for y in (-6.7, 1.7))),
    "full": _lines(*([(x * 6.5, y * 2.5), (x * 6.5, y * 6), (x * 3, y * 6)] for x in (-1, 1) for y in (-1, 1))),
    "up": _lines([(-4.5, 2), (0, -2.5), (4.5, 2)]),
    "down": _lines([(-4.5, -2), (0, 2.5), (4.5, -2)]),
    "close": _lines([(-4, -4), (4, 4)], [(-4, 4), (4, -4)]),
    "plus": _lines([(-5, 0), (5, 0)], [(0, -5), (0, 5)]),
    "minus": _lines([(-5, 0), (5, 0)]),
    "folder": _lines([(-7, 5.5), (-7, -5.5), (-2.5, -5.5), (-0.5, -3), (7, -3), (7, 5.5), (-7, 5.5)]),
    "file": _lines([(-5, 7), (-5, -7), (1, -7), (5, -3), (5, 7), (-5, 7)]),
}


def draw_icon(canvas: Canvas, name: str, centre: Point, colour: palette.Colour) -> None:
    if name in _SOLID:
        canvas.fill(_SOLID[name] + centre, colour)
    canvas.stroke((_SOLID | _OPEN)[name] + centre, colour, 1.7)


def draw_logo(canvas: Canvas, centre: Point) -> None:
    """A swerve round an obstacle."""
    x = np.linspace(-12, 12, 25)
    swerve = np.column_stack([x, 5 - 11 * np.cos(x * np.pi / 24) ** 2]) + centre
    canvas.stroke(swerve, palette.LAWFUL, 3)
    canvas.stroke(swerve[7:18], palette.STANDARD_RULE_COLOURS[2], 3.4)
    canvas.dots([(centre[0], centre[1] + 4)], palette.TEXT, 6.5)
