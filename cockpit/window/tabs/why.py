"""The Why tab: what forced each violation, and the paths that were turned down."""

from __future__ import annotations

from collections.abc import Sequence

from cockpit.drawing import captions, palette
from cockpit.drawing.scene import alternative_colour
from cockpit.explain.driven import reasons_driven
from cockpit.explain.explanation import Reason
from cockpit.window.model.view_model import ViewModel
from cockpit.window.widgets.ui import Column, Ui
from worlds.rules import Rule

_INDENT = 26
_LATEST = 6  # violations of the drive that are listed


def draw(ui: Ui, model: ViewModel, column: Column) -> None:
    scenario, frame = model.shown.scenario, model.shown.frame
    column.heading("The best trip, knowing all that stands still")
    if answer := model.explainer.answer(scenario):
        column.paragraph(answer.explanation.verdict, palette.TEXT, 14)
        _draw_reasons(ui, column, answer.explanation.reasons, scenario.rules)
        if answer.explanation.alternatives:
            column.heading("Turned down")
        for alternative in answer.explanation.alternatives:
            found = alternative.plan is not None
            colour = palette.TEXT if found else palette.MUTED
            x, y = column.paragraph(f"{alternative.title}: {alternative.text}", colour, indent=_INDENT)
            for left in (-8, 2) if found else ():
                ui.canvas.stroke([(x + left, y), (x + left + 6, y)], alternative_colour(alternative, scenario), 2.2)
    else:
        column.paragraph("Not planned while a real vehicle is armed." if model.locked else "Planning the alternatives…")
    if frame is not None and frame.violations:
        column.heading("This drive so far")
        latest = sorted(frame.violations, key=lambda each: each.begins)[-_LATEST:]
        _draw_reasons(ui, column, reasons_driven(scenario, latest, model.shown.frame_at), scenario.rules)


def _draw_reasons(ui: Ui, column: Column, reasons: Sequence[Reason], rules: Sequence[Rule]) -> None:
    for reason in reasons:
        mark = column.paragraph(reason.text, palette.TEXT, indent=_INDENT)
        captions.draw_swatch(ui.canvas, mark, reason.violation.rule, rules)
