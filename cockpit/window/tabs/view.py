"""The View tab: layers that switch on and off, each beside how it looks."""

from __future__ import annotations

from functools import partial

from pygame import FRect

from cockpit.drawing import captions, palette
from cockpit.drawing.scene import Layer
from cockpit.window.model.view_model import ViewModel
from cockpit.window.widgets.ui import Column, Ui

_LINES = {
    Layer.TRAJECTORY: (palette.LAWFUL, 12, 0.55),
    Layer.PLAN: (palette.LAWFUL, 3, 1.0),
    Layer.TRACK: (palette.LAWFUL, 2, 1.0),
    Layer.TREE: (palette.SEARCH, 1, 1.0),
}
_DOTS = {Layer.ECHOES: palette.ECHO, Layer.PARTICLES: palette.PARTICLE, Layer.ROS_MAP: palette.GRID_OCCUPIED}


def draw(ui: Ui, model: ViewModel, column: Column) -> None:
    canvas = ui.canvas
    column.heading("Layers")
    for layer in Layer:
        if layer is Layer.ROS_MAP and model.shown.ros_map is None:
            continue
        row = column.row(38, 5)
        canvas.box(row, palette.CARD)
        x, y = row.left + 24, row.centery
        if layer in _LINES:
            canvas.stroke([(x - 10, y), (x + 10, y)], *_LINES[layer])
        elif layer in _DOTS:
            canvas.dots([(x - 8, y + 2), (x, y - 2), (x + 8, y + 1)], _DOTS[layer], 4)
        elif layer is Layer.LOSERS:
            captions.draw_dashes(canvas, (x, y), palette.LOSER)
        elif layer is Layer.PREDICTIONS:
            canvas.stroke([(x - 10, y), (x + 10, y)], palette.ECHO, 1.2)
            canvas.dots([(x - 10, y), (x, y), (x + 10, y)], palette.ECHO, 5)
        elif layer is Layer.SIGHTINGS:
            canvas.frame(FRect(x - 10, y - 6, 20, 12), palette.ECHO, 1)
        else:
            canvas.box(FRect(x - 11, y - 6, 22, 12), palette.OBSTACLE if layer is Layer.OBSTACLES else palette.INK, 4)
        canvas.text(layer.value, (row.left + 48, y))
        ui.switch(
            row.inflate(-20, 0), layer.value, layer in model.viewport.layers, partial(model.viewport.toggle, layer)
        )
    column.top += 6
    column.paragraph("The autopilot is never told of the true obstacles. Switch them off to see the world as it does.")
