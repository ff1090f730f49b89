"""The Edit tab: tools that add to the world, and the figures of whatever is selected."""

from __future__ import annotations

from functools import partial

from cockpit.drawing import palette
from cockpit.window.editing import edits
from cockpit.window.editing.edits import Data, Thing
from cockpit.window.model.view_model import ViewModel
from cockpit.window.widgets.ui import Column, Ui, split
from worlds.scenario_files.schema import GoalEntry, RoadEntry

_UNITS = {"heading": "°", "heading_tolerance": "°", "speed": "m/s", "wait": "s"}
_FIGURES: dict[str, dict[str, float | None]] = {  # each key's default, or None if it is shown only when given
    "start": {"heading": 0},
    "goal": {"radius": GoalEntry.model_fields["radius"].default, "heading": None, "heading_tolerance": None},
    "obstacle": {"length": None, "width": None, "radius": None, "heading": 0, "speed": None, "wait": None},
    "road": {key: RoadEntry.model_fields[key].default for key in ("lane_width", "sidewalk", "corner_radius")},
}
_MARKINGS = {"Dotted": "dotted", "Solid": "solid", "No line": "none"}


def draw(ui: Ui, model: ViewModel, column: Column) -> None:
    assert model.editor is not None
    data = model.editor.draft.data
    column.heading("Add")
    tools = {"Car": "car", "Pedestrian": "pedestrian", "Road": "road"}
    for box, (label, tool) in zip(split(column.row(36), 1, 1.5, 1), tools.items(), strict=True):
        possible = tool != "road" or "roads" in data["map"]
        ui.button(
            box,
            label,
            partial(model.take_tool, tool) if possible else None,
            icon="plus",
            tone="on" if model.tool == tool else "plain",
            hint="" if possible else "This map comes from a map file, so roads cannot be drawn on it",
        )
    ui.button(column.row(36, 10), "Send an oncoming car", model.send_oncoming_car, hint="C")
    entry = model.selected and edits.entry_of(data, model.selected)
    if model.selected and entry:
        _draw_selected(ui, model, column, model.selected, entry)
        return
    column.heading("On the map")
    column.paragraph("Drag an obstacle, the goal or the start to move it, and the dot ahead of it to turn it.")
    column.paragraph("Click a road to set its marking or to drag its corners.")
    column.paragraph("The cart drives on, and its plan follows. Moving the start or a road starts it again.")


def _draw_selected(ui: Ui, model: ViewModel, column: Column, thing: Thing, entry: Data) -> None:
    def put(key: str, value: object) -> None:
        assert model.editor is not None
        model.change(edits.updated(model.editor.draft.data, thing, **{key: value}))

    def put_number(key: str, text: str) -> None:
        put(key, edits.number_in(text))

    column.heading(f"Selected: {entry.get('name') or entry.get('kind') or thing.kind}")
    if thing.kind == "road":
        ui.choice(column.row(32, 10), _MARKINGS, entry.get("marking", "dotted"), partial(put, "marking"))
    for key, default in _FIGURES[thing.kind].items():
        if (value := entry.get(key, default)) is not None:
            label, field, unit = split(column.row(28), 5, 2.5, 0.9)
            ui.canvas.text(key.replace("_", " ").capitalize(), label.midleft)
            ui.field(field, key, f"{value:g}", partial(put_number, key))
            ui.canvas.text(_UNITS.get(key, "m"), unit.midleft, 13, palette.MUTED)
    if thing.kind in ("obstacle", "road"):
        ui.button(column.row(36).move(0, 6), "Delete", model.delete_selected, icon="close", hint="Delete")
