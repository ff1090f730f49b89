"""The Rules tab: switch rules on and off, rank them, weigh them and write new ones."""

from __future__ import annotations

from functools import partial
from typing import Any

from pygame import FRect

from cockpit.drawing import captions, palette
from cockpit.window.editing import edits
from cockpit.window.editing.editor import Editor
from cockpit.window.editing.edits import Data
from cockpit.window.model.view_model import ViewModel
from cockpit.window.widgets.ui import Column, Ui, split


class _RuleList:
    """The open scenario's rules, and the changes that the tab offers."""

    def __init__(self, model: ViewModel, editor: Editor) -> None:
        self._model, self._editor = model, editor
        self.entries = edits.rule_entries(editor.draft.data, editor.draft.scenario)
        self.classes = sorted({entry["class"] for entry in self.entries})

    def put(self, number: int, **values: Any) -> None:
        """A value of None takes its key away, and a number past the end adds a rule."""
        self._model.change(self._with(number, values))

    def put_text(self, number: int, key: str, text: str) -> None:
        self.put(number, **{key: edits.number_in(text) if key in ("weight", "class") else text.strip() or None})

    def check_formula(self, number: int, text: str) -> None:
        if text.strip():
            self._editor.tried(self._with(number, {"formula": text, "enabled": None}))

    def remove(self, number: int) -> None:
        self._replace_all(self.entries[:number] + self.entries[number + 1 :])

    def swap(self, one: int, other: int) -> None:
        self._replace_all(edits.with_classes_swapped(self.entries, one, other))

    def _replace_all(self, entries: list[Data]) -> None:
        self._model.change(self._editor.draft.data | {"rules": entries})

    def _with(self, number: int, values: Data) -> Data:
        old = self.entries[number] if number < len(self.entries) else {"class": max(self.classes, default=1)}
        new = {key: value for key, value in (old | values).items() if value is not None}
        return self._editor.draft.data | {"rules": [*self.entries[:number], new, *self.entries[number + 1 :]]}


def draw(ui: Ui, model: ViewModel, column: Column) -> None:
    assert model.editor is not None
    rules = _RuleList(model, model.editor)
    in_force = model.editor.draft.scenario.rules
    numbers_on = [number for number, entry in enumerate(rules.entries) if entry.get("enabled", True)]
    for rank, priority in enumerate(rules.classes):
        row = column.heading(f"Class {priority}" + (" · matters most" if rank == 0 else ""))
        for inset, icon, other, words in ((58, "up", rank - 1, "more"), (28, "down", rank + 1, "less")):
            swap = partial(rules.swap, priority, rules.classes[other]) if 0 <= other < len(rules.classes) else None
            box = FRect(row.right - inset, row.top + 2, 28, 24)
            ui.button(
                box, "", swap, icon=icon, tone="quiet", name=f"class {priority} {icon}", hint=f"Make it matter {words}"
            )
        for number, entry in enumerate(rules.entries):
            if entry["class"] == priority:
                box = column.row(102, 5)
                _draw_rule(ui, rules, number, box)
                if number in numbers_on:
                    rule = in_force[numbers_on.index(number)]
                    captions.draw_swatch(ui.canvas, (box.left + 20, box.top + 20), rule, in_force)
    column.heading("New rule")
    new, box = len(rules.entries), column.row(28, 8)
    check = partial(rules.check_formula, new)
    ui.field(box, "new formula", "", partial(rules.put_text, new, "formula"), check=check, face="code")
    ui.canvas.text("Type a formula, such as G !(!sw, sw)", (box.left + 7, box.centery), 13, palette.FAINT)
    names = ", ".join(["sw", "dir", "rl", "ll", "solid", "dotted", *model.editor.draft.scenario.map.zones])
    column.paragraph(f"Propositions: {names}")


def _draw_rule(ui: Ui, rules: _RuleList, number: int, box: FRect) -> None:
    canvas, entry = ui.canvas, rules.entries[number]
    on, name = entry.get("enabled", True), entry.get("name") or f"rule {number + 1}"
    colour = palette.TEXT if on else palette.FAINT
    canvas.box(box, palette.CARD)
    left, width = box.left + 10, box.width - 20
    canvas.text(name, (left + 26, box.top + 20), 14, colour, "bold", room=width - 105)
    remove = partial(rules.remove, number)
    ui.button(
        FRect(box.right - 80, box.top + 8, 24, 24),
        "",
        remove,
        icon="close",
        tone="quiet",
        name=f"delete {name}",
        hint="Delete",
    )
    ui.switch(
        FRect(box.right - 50, box.top + 6, 40, 28), name, on, partial(rules.put, number, enabled=False if on else None)
    )
    row = FRect(left, box.top + 37, width, 26)
    if "formula" in entry:
        commit, check = partial(rules.put_text, number, "formula"), partial(rules.check_formula, number)
        ui.field(row, f"{name} formula", entry["formula"], commit, check=check, face="code", colour=colour)
    else:
        canvas.text("An automaton, which is edited in the file", row.midleft, 13, palette.MUTED)
    class_label, class_box, weight_label, weight_box, per = split(row.move(0, 31), 34, 32, 48, 54, 104, gap=4)
    for key, label, field in (("class", class_label, class_box), ("weight", weight_label, weight_box)):
        canvas.text(key, label.midright, 13, palette.MUTED, align="right")
        ui.field(field, f"{name} {key}", f"{entry.get(key, 1):g}", partial(rules.put_text, number, key), colour=colour)
    by_event = entry.get("per") == "event"
    flip = partial(rules.put, number, per=None if by_event else "event")
    ui.button(
        per,
        "per event" if by_event else "per second",
        flip,
        name=f"{name} per",
        size=13,
        hint="Count seconds, or times",
    )
