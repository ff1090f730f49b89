"""The Why tab: the present decision and what lost to it, or the whole trip and the paths that were turned down."""

from __future__ import annotations

from collections.abc import Sequence

from autopilot.planning.decision import Decision
from cockpit.drawing import captions, decisions, palette
from cockpit.drawing.scene import alternative_colour
from cockpit.explain.driven import decision_in_force, reasons_driven, status_of
from cockpit.explain.explanation import Reason
from cockpit.explain.phrases import sentence
from cockpit.window.model.view_model import ViewModel
from cockpit.window.widgets.ui import Column, Ui
from worlds.rules import Rule

_INDENT = 28
_LATEST = 6  # violations of the drive that are listed
_DECISION_ROOM = 270  # units that the decision keeps, so that what is under it does not jump about


def draw(ui: Ui, model: ViewModel, column: Column) -> None:
    ui.choice(column.row(32, 8), {"This moment": False, "Whole trip": True}, model.whole_trip, model.explain_whole_trip)
    if model.whole_trip:
        _draw_whole_trip(ui, model, column)
    else:
        _draw_moment(ui, model, column)


def _draw_moment(ui: Ui, model: ViewModel, column: Column) -> None:
    scenario, frame = model.shown.scenario, model.shown.frame
    if frame is None:
        return
    top = column.top
    if decision := decision_in_force(frame):
        _draw_decision(ui, column, decision)
        column.top = max(column.top, top + _DECISION_ROOM)
    else:
        column.heading("Now")
        column.paragraph(status_of(frame), palette.TEXT, 15)
        if frame.outcome is None:
            column.paragraph("There is no decision of the motion planner's to show for this moment.")
    column.heading("Rules broken so far")
    latest = sorted(frame.violations, key=lambda each: each.begins)[-_LATEST:]
    _draw_reasons(ui, column, reasons_driven(scenario, latest, model.shown.frame_at), scenario.rules)
    if not latest:
        column.paragraph("None")


def _draw_decision(ui: Ui, column: Column, decision: Decision) -> None:
    column.heading("Chosen")
    x, y = column.paragraph(sentence(decision.words), palette.TEXT, 15, _INDENT)
    ui.canvas.stroke([(x - 4, y), (x + 4, y)], palette.LAWFUL, 11)
    column.heading("Turned down")
    for rank, loser in enumerate(decision.losers, 1):
        mark = column.paragraph(sentence(loser.words), palette.TEXT if rank == 1 else palette.MUTED, indent=_INDENT)
        decisions.draw_rank(ui.canvas, mark, rank)
    if not decision.losers:
        column.paragraph("No other manoeuvre came into question.")


def _draw_whole_trip(ui: Ui, model: ViewModel, column: Column) -> None:
    scenario = model.shown.scenario
    column.heading("The best trip, knowing all that stands still")
    answer = model.explainer.answer(scenario)
    if answer is None:
        column.paragraph("Not planned while a real vehicle is armed." if model.locked else "Planning the alternatives…")
        return
    column.paragraph(answer.explanation.verdict, palette.TEXT, 14)
    _draw_reasons(ui, column, answer.explanation.reasons, scenario.rules)
    if answer.explanation.alternatives:
        column.heading("Turned down")
    for alternative in answer.explanation.alternatives:
        found = alternative.plan is not None
        colour = palette.TEXT if found else palette.MUTED
        mark = column.paragraph(f"{alternative.title}: {alternative.text}", colour, indent=_INDENT)
        if found:
            captions.draw_dashes(ui.canvas, mark, alternative_colour(alternative, scenario))


def _draw_reasons(ui: Ui, column: Column, reasons: Sequence[Reason], rules: Sequence[Rule]) -> None:
    for reason in reasons:
        mark = column.paragraph(reason.text, palette.TEXT, indent=_INDENT)
        captions.draw_swatch(ui.canvas, mark, reason.violation.rule, rules)
