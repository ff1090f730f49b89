"""The Edit tab: tools that add to the world, and the figures of whatever is selected."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from cockpit.drawing import palette
from cockpit.drawing.map.signs import KMH
from cockpit.window.editing import edits
from cockpit.window.editing.edits import Data, Thing
from cockpit.window.editing.rule_list import RuleList
from cockpit.window.model.view_model import ViewModel
from cockpit.window.tabs.rules import offer_missing_rules
from cockpit.window.widgets.ui import Column, Ui, split
from worlds.scenario_files.schema import GoalEntry, RoadEntry

_TOOLS = ({"Car": "car", "Pedestrian": "pedestrian", "Road": "road"}, {"Traffic light": "light", "Stop sign": "sign"})
_UNITS = {"heading": "°", "heading_tolerance": "°", "speed": "m/s", "speed_limit": "m/s", "wait": "s", "lanes": ""}
_FIGURES: dict[str, dict[str, float | None]] = {  # each key's default, or None if it is shown only when given
    "start": {"heading": 0, "speed": 0},
    "goal": {"radius": GoalEntry.model_fields["radius"].default, "heading": None, "heading_tolerance": None},
    "obstacle": {"length": None, "width": None, "radius": None, "heading": 0, "speed": None, "wait": None},
    "road": {key: RoadEntry.model_fields[key].default for key in ("lanes", "lane_width", "sidewalk", "corner_radius")},
    "stop line": {},
}
_MARKINGS = {"Dotted": "dotted", "Solid": "solid", "No line": "none"}


def draw(ui: Ui, model: ViewModel, column: Column) -> None:
    assert model.editor is not None
    data = model.editor.draft.data
    column.heading("Add")
    for tools in _TOOLS:
        widths = (ui.canvas.text_width(label) + 50 for label in tools)
        for box, (label, tool) in zip(split(column.row(36), *widths), tools.items(), strict=True):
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
        _Selection(ui, model, column, model.selected).draw(entry)
    else:
        column.heading("On the map")
        column.paragraph("Drag an obstacle, the goal or the start to move it, and the dot ahead of it to turn it.")
        column.paragraph("Click a road to set its lanes, marking and speed limit, or to drag its corners.")
        column.paragraph("Click a stop line to set its light, or drag it along the road.")
        column.paragraph("The vehicle drives on while you edit. Changing the start or the map starts it again.")
    offer_missing_rules(ui, RuleList(model.editor, model.change), column)


class _Selection:
    """The fields of the thing that is selected."""

    def __init__(self, ui: Ui, model: ViewModel, column: Column, thing: Thing) -> None:
        self._ui, self._model, self._column, self._thing = ui, model, column, thing

    def draw(self, entry: Data) -> None:
        ui, column, kind = self._ui, self._column, self._thing.kind
        column.heading(f"Selected: {entry.get('name') or entry.get('kind') or kind}")
        if kind == "road":
            ui.choice(column.row(32, 10), _MARKINGS, entry.get("marking", "dotted"), partial(self._put, "marking"))
        for key, default in _FIGURES[kind].items():
            if (value := entry.get(key, default)) is not None:
                self._field(key, value, _UNITS.get(key, "m"), partial(self._put_number, key))
        if kind == "road":
            self._draw_speed_limit(entry.get("speed_limit"))
        if kind == "stop line":
            self._draw_light(entry.get("light"))
        if kind == "start":
            self._draw_vehicle()
        if kind not in ("start", "goal"):
            box = column.row(36, 14).move(0, 6)
            ui.button(box, "Delete", self._model.delete_selected, icon="close", hint="Delete")

    def _draw_speed_limit(self, limit: float | None) -> None:
        def put(text: str) -> None:
            self._put("speed_limit", edits.number_in(text) if text.strip() else None)

        self._field("speed_limit", limit, "m/s", put)
        self._column.paragraph(
            "Empty is no limit." if limit is None else f"The road shows it as {limit * KMH:.0f} km/h."
        )

    def _draw_light(self, cycle: list[list[str | float]] | None) -> None:
        def put_seconds(index: int, text: str) -> None:
            self._put("light", edits.replaced(cycle, (index, 1), edits.number_in(text)))

        def set_kind(is_light: bool) -> None:
            self._put("light", (cycle or edits.NEW_CYCLE) if is_light else None)

        self._ui.choice(self._column.row(32, 10), {"Has a light": True, "Has a sign": False}, bool(cycle), set_kind)
        for index, (colour, seconds) in enumerate(cycle or ()):
            self._field(str(colour), float(seconds), "s", partial(put_seconds, index), f"phase {index + 1}")

    def _draw_vehicle(self) -> None:
        def put(**values: object) -> None:
            self._model.change(self._data | {"vehicle": (self._data.get("vehicle") or {}) | values})

        vehicle = self._model.shown.scenario.vehicle
        self._column.heading("The vehicle")
        self._field("top_speed", vehicle.speed, "m/s", lambda text: put(speed=edits.number_in(text)))
        row = self._column.row(28)
        self._ui.canvas.text("May back up", row.midleft)
        self._ui.switch(row, "reverse", vehicle.reverse, partial(put, reverse=not vehicle.reverse))

    def _field(self, key: str, value: float | None, unit: str, commit: Callable[[str], None], name: str = "") -> None:
        label_box, field_box, unit_box = split(self._column.row(28), 5, 2.5, 0.9)
        self._ui.canvas.text(key.replace("_", " ").capitalize(), label_box.midleft)
        self._ui.field(field_box, name or key, "" if value is None else f"{value:g}", commit)
        self._ui.canvas.text(unit, unit_box.midleft, 13, palette.MUTED)

    @property
    def _data(self) -> Data:
        assert self._model.editor is not None
        return self._model.editor.draft.data

    def _put(self, key: str, value: object) -> None:
        self._model.change(edits.updated(self._data, self._thing, **{key: value}))

    def _put_number(self, key: str, text: str) -> None:
        self._put(key, edits.number_in(text))
