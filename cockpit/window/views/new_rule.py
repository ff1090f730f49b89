"""The dialog in which a rule is written, with every proposition that it may name."""

from __future__ import annotations

import math
from functools import partial

from pygame import FRect

from cockpit.drawing import palette
from cockpit.window.editing.rule_list import RuleList
from cockpit.window.model.view_model import ViewModel
from cockpit.window.views import dialogs
from cockpit.window.widgets.ui import Column, Spot, Ui, split
from planner.rules.propositions import MOTION, PLACES
from worlds.errors import InputError
from worlds.maps.lanemap import LaneMap

MEANINGS = {
    "sw": "any part of the body is off the carriageways",
    "dir": "all of the body is over junctions, or lanes that run its way",
    "rl": "the pose is in a right lane, as the road was drawn",
    "ll": "the pose is in a left lane, as the road was drawn",
    "solid": "the pose crosses a solid line",
    "dotted": "the pose crosses a dotted line",
    **{name: place.meaning for name, place in PLACES.items()},
    **MOTION,
}
MOMENTARY = ("solid", "dotted", "red", "unstopped")

_PER = {"per second": "second", "per event": "event"}
_NAME_WIDTH, _ROW = 118, 42
_HELP = (
    "G !(*, sw) says “never on the sidewalk”, and G (*, dir) “always the right way”. (a, b) is a step from where a "
    "holds to where b does, and * is anything. The operators are ! & | -> G F U. Click a proposition to use it."
)


def ask_for_rule(model: ViewModel) -> None:
    model.insist_on_disarmed()
    if model.editing is not None:
        model.show_dialog(_NewRule(model, RuleList(model.editing, model.change)))


def propositions_of(lane_map: LaneMap) -> dict[str, str]:
    """Each with its meaning. A zone hides a proposition of the same name."""
    return MEANINGS | dict.fromkeys(lane_map.zones, "any part of the body is in this zone of the map")


class _NewRule:
    def __init__(self, model: ViewModel, rules: RuleList) -> None:
        self._model, self._rules = model, rules
        self._meanings = propositions_of(model.shown.scenario.map)
        self._per = "second"

    def __call__(self, ui: Ui, model: ViewModel) -> None:
        page = dialogs.sheet(ui, model, "New rule", 960, 660)
        page.paragraph(_HELP, size=14)
        formula, per, add = split(page.row(36, 44), 580, 200, 110, gap=10)
        check = partial(self._rules.check_formula, len(self._rules.entries))
        focus = ui.field(formula, "new formula", "", self._add, check=check, face="code")
        if ui.entry is None:
            focus()
        assert ui.entry is not None
        ui.entry.waits_for_enter = True
        hints = {"per second": "It costs for as long as it is broken", "per event": "It costs each time it is broken"}
        ui.choice(per, _PER, self._per, self._set_per, hints)
        ui.button(add, "Add", ui.commit_entry, tone="on")
        listing = FRect(page.box.left, page.top, page.box.width, page.box.bottom - page.top + 8)
        with ui.scrolling("propositions", listing.inflate(32, 0)) as column:
            self._draw_propositions(ui, column)

    def _draw_propositions(self, ui: Ui, column: Column) -> None:
        canvas, names = ui.canvas, list(self._meanings)
        half = math.ceil(len(names) / 2)
        for first in range(half):
            for name, box in zip(names[first::half], split(column.row(_ROW, 4), 1, 1, gap=10), strict=False):
                hovered = ui.spot(Spot(f"proposition {name}", box, partial(self._use, ui, name)))
                canvas.box(box, palette.RAISED if hovered else palette.CARD)
                canvas.text(name, (box.left + 12, box.centery), 13, palette.ACCENT, "code", room=_NAME_WIDTH - 16)
                room = box.width - _NAME_WIDTH - 8
                top, *rest = canvas.wrap(self._meanings[name], room, 13)
                lines = [top, " ".join(rest)] if rest else [top]
                for row, line in enumerate(lines):
                    y = box.centery + 16 * (row - (len(lines) - 1) / 2)
                    canvas.text(line, (box.left + _NAME_WIDTH, y), 13, palette.MUTED, room=room + 1)

    def _use(self, ui: Ui, name: str) -> None:
        """In an empty field it begins the commonest kind of rule: never this."""
        if ui.entry is not None and ui.entry.text.strip():
            ui.entry.insert(name)
        elif ui.entry is not None:
            ui.entry.insert(f"G !(*, {name})")
            self._per = "event" if name in MOMENTARY else "second"

    def _set_per(self, per: str) -> None:
        self._per = per

    def _add(self, formula: str) -> None:
        if not formula.strip():
            raise InputError("type a formula, or click a proposition")
        self._rules.put(
            len(self._rules.entries), formula=formula.strip(), per="event" if self._per == "event" else None
        )
        self._model.show_dialog(None)
        self._model.say(f"Added {formula.strip()} to class {max(self._rules.classes, default=1)}")
