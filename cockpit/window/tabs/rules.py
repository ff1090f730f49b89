"""The Rules tab: switch rules on and off, rank them, weigh them, or take a shipped rulebook."""

from __future__ import annotations

from functools import partial

from pygame import FRect

from cockpit.drawing import captions, palette
from cockpit.window.editing.rule_list import RuleList
from cockpit.window.model.view_model import ViewModel
from cockpit.window.views.new_rule import ask_for_rule
from cockpit.window.widgets.ui import Column, Ui, split

_RULEBOOKS = {"Paper": "paper", "Road": "road"}
_HINTS = {"Paper": "Use the paper's four rules", "Road": "Use mvrrt's rulebook for real streets"}


def draw(ui: Ui, model: ViewModel, column: Column) -> None:
    assert model.editor is not None
    rules = RuleList(model.editor, model.change)
    rulebooks, new = split(column.row(32, 4), 1, 1, gap=10)
    ui.choice(
        rulebooks, _RULEBOOKS, next(filter(rules.is_rulebook, _RULEBOOKS.values()), ""), rules.take_rulebook, _HINTS
    )
    ui.button(
        new, "New rule", partial(ask_for_rule, model), icon="plus", hint="Lists every proposition, with its meaning"
    )
    offer_missing_rules(ui, rules, column)
    if not rules.entries:
        column.heading("No rules")
        column.paragraph("With no rule, the quickest path is the best.")
    in_force = rules.in_force
    numbers_on = [number for number, entry in enumerate(rules.entries) if entry.get("enabled", True)]
    for rank, priority in enumerate(rules.classes):
        row = column.heading(f"Class {priority}" + (" · matters most" if rank == 0 else ""))
        for inset, icon, other, words in ((58, "up", rank - 1, "more"), (28, "down", rank + 1, "less")):
            swap = (
                partial(rules.swap_classes, priority, rules.classes[other]) if 0 <= other < len(rules.classes) else None
            )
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


def offer_missing_rules(ui: Ui, rules: RuleList, column: Column) -> None:
    """The vehicle heeds a light, a sign or a limit only because a rule speaks of it."""
    for rule in rules.missing():
        words, button = split(column.row(36, 0), 3, 1)
        ui.canvas.text(f"No rule covers “{rule.title}”", words.midleft, 13, palette.WARNING, room=words.width)
        ui.button(button.inflate(0, -8), "Add one", partial(rules.add, rule), name=f"add {rule.title}", size=13)


def _draw_rule(ui: Ui, rules: RuleList, number: int, box: FRect) -> None:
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
