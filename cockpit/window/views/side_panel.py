"""The side panel: its tabs, and on a rig the stop button under all of them."""

from __future__ import annotations

from pygame import FRect

from cockpit.drawing import palette
from cockpit.window.model.view_model import ViewModel
from cockpit.window.tabs import drive, edit, events, rig, rules, view, why
from cockpit.window.widgets.ui import Ui

_TABS = {
    "Drive": drive.draw,
    "Rules": rules.draw,
    "Edit": edit.draw,
    "Events": events.draw,
    "Why": why.draw,
    "View": view.draw,
    "Rig": rig.draw,
}
_TAB_ROW, _STOP_ROW = 52, 116


def tabs_of(model: ViewModel) -> list[str]:
    hidden = ("Rules", "Edit") if model.playback else ("Events",)
    return [tab for tab in _TABS if tab not in hidden]


def draw_panel(ui: Ui, model: ViewModel, box: FRect) -> None:
    ui.canvas.clear(box, palette.PANEL)
    ui.choice(
        FRect(box.left + 16, box.top + 12, box.width - 32, 32),
        {tab: tab for tab in tabs_of(model)},
        model.tab,
        model.show_tab,
    )
    height = box.height - _TAB_ROW - (_STOP_ROW if model.on_rig else 0)
    with ui.scrolling(model.tab, FRect(box.left, box.top + _TAB_ROW, box.width, height)) as column:
        if model.live is not None and model.live.not_restarted and model.playback is None:
            column.heading("The drive could not be started")
            column.paragraph(model.live.not_restarted, palette.ERROR, 14)
            ui.button(column.row(36, 12), "Try again", model.restart, icon="restart", hint="R")
        _TABS[model.tab](ui, model, column)


def draw_stop(ui: Ui, model: ViewModel, panel: FRect) -> None:
    """Drawn last of all, so that nothing ever covers it."""
    box = FRect(panel.left + 16, panel.bottom - _STOP_ROW + 10, panel.width - 32, _STOP_ROW - 26)
    ui.button(box, "", model.stop, tone="danger", name="STOP")
    ui.canvas.text("STOP", (box.centerx, box.centery - 9), 38, palette.WHITE, "bold", "centre")
    ui.canvas.text("or press the space bar", (box.centerx, box.centery + 26), 14, palette.WHITE, align="centre")
