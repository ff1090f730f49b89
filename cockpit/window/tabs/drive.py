"""The Drive tab: how the drive stands, its unsafety by class, and the search getting better."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np
from pygame import FRect

from cockpit.drawing import captions, palette
from cockpit.drawing.canvas import Canvas
from cockpit.explain.phrases import figure
from cockpit.frame import Frame
from cockpit.lights import light_ahead
from cockpit.recording.events import ENDINGS
from cockpit.window.model.live_drive import LiveDrive
from cockpit.window.model.view_model import ViewModel
from cockpit.window.widgets.ui import Column, Ui, split
from planner.results import Improvement, Violation
from worlds.maps.lanemap import Colour
from worlds.rules import Rule

_COLUMNS = (12, 82)  # units from the right edge
_SWITCH: dict[str, Colour | None] = {"Cycle": None, "Green": "green", "Amber": "amber", "Red": "red"}


def draw(ui: Ui, model: ViewModel, column: Column) -> None:
    canvas, frame, rules = ui.canvas, model.shown.frame, model.shown.scenario.rules
    if frame is None:
        return
    time = frame.seen.time
    if frame.outcome:  # the clock shows how long the drive took
        time = max(
            (each.time for each in model.shown.events if each.kind in ENDINGS and each.time <= time), default=time
        )
    clearance = "–" if frame.clearance is None else f"{frame.clearance:.2f} m"
    figures = {"Time": f"{time:.1f} s", "Speed": f"{frame.seen.speed:z.1f} m/s", "Closest": clearance}
    for box, (name, value) in zip(split(column.row(62, 8), 1, 1, 1), figures.items(), strict=True):
        canvas.box(box, palette.CARD)
        canvas.text(name, (box.centerx, box.top + 17), 13, palette.MUTED, align="centre")
        canvas.text(value, (box.centerx, box.top + 41), 19, palette.TEXT, "bold", "centre", box.width - 6)
    if model.live is not None and model.playback is None:
        _draw_lights(ui, model.live, frame, column)
    has_plan = frame.seen.plan is not None or bool(frame.seen.progress)  # a user's agent has none
    tallies = {"driven": frame.violations}
    if has_plan:
        tallies["planned"] = frame.seen.plan.violations if frame.seen.plan and frame.outcome != "goal" else ()
    heading = column.heading("Unsafety")
    for inset, name in zip(_COLUMNS, reversed(tallies), strict=False):
        canvas.text(name, (heading.right - inset, heading.centery), 13, palette.MUTED, align="right")
    for priority in sorted({rule.priority for rule in rules}):
        _draw_class(canvas, column, priority, rules, list(tallies.values())[::-1])
    if not rules:
        column.paragraph("No rule is on, so the shortest path is the best.")
    if has_plan:
        column.heading("The route search, getting better")
        _draw_progress(canvas, column.row(176), frame.seen.progress, rules)
    elif (command := frame.seen.command) is not None:
        column.heading("Command")
        braking = ", braking hard" if command.brake else ""
        column.paragraph(f"{command.speed:z.1f} m/s, curvature {command.curvature:z.3f} /m{braking}", palette.TEXT, 14)


def _draw_lights(ui: Ui, live: LiveDrive, frame: Frame, column: Column) -> None:
    """A switch for the light ahead, and for any other that is being held."""
    ahead = light_ahead(live.scenario.map, frame.pose)
    for index in ([] if ahead is None else [ahead]) + sorted(live.held_lights.keys() - {ahead}):
        label, switch = split(column.row(32, 6), 1, 2.7)
        ui.canvas.text(
            "Light ahead" if index == ahead else f"Light {index + 1}", label.midleft, 13, palette.MUTED, "bold"
        )
        ui.choice(switch, _SWITCH, live.held_lights.get(index), partial(live.switch_light, index))


def _draw_class(
    canvas: Canvas, column: Column, priority: int, rules: Sequence[Rule], tallies: Sequence[Sequence[Violation]]
) -> None:
    members = [rule for rule in rules if rule.priority == priority]
    box = column.row(36 + 24 * len(members))
    canvas.box(box, palette.CARD)
    canvas.text(f"Class {priority}", (box.left + 12, box.top + 18), 14, palette.TEXT, "bold", room=140)
    _draw_costs(canvas, (box.right, box.top + 18), members, tallies, is_total=True)
    for row, rule in enumerate(members):
        y = box.top + 42 + 24 * row
        captions.draw_swatch(canvas, (box.left + 21, y), rule, rules)
        canvas.text(rule.title, (box.left + 38, y), 14, palette.MUTED, room=box.width - 165)
        if len(members) > 1:
            _draw_costs(canvas, (box.right, y), [rule], tallies, is_total=False)


def _draw_costs(
    canvas: Canvas,
    end: tuple[float, float],
    rules: Sequence[Rule],
    tallies: Sequence[Sequence[Violation]],
    is_total: bool,
) -> None:
    for inset, violations in zip(_COLUMNS, tallies, strict=False):
        cost = sum(each.cost for each in violations if each.rule in rules)
        colour = palette.WARNING if cost and is_total else palette.TEXT if is_total else palette.MUTED
        size = 17 if is_total else 14
        canvas.text(
            figure(cost), (end[0] - inset, end[1]), size, colour, "bold" if is_total else "regular", "right", 66
        )


def _draw_progress(canvas: Canvas, box: FRect, progress: Sequence[Improvement], rules: Sequence[Rule]) -> None:
    """A falling staircase for each class that was ever broken, or else for the duration, each on its own scale."""
    canvas.box(box, palette.CARD)
    classes = sorted({rule.priority for rule in rules})
    steps = [step for step in progress if len(step.unsafety) == len(classes)]
    if not steps:
        canvas.text("No path yet", box.center, 14, palette.FAINT, align="centre")
        return
    series = []
    for priority, values in zip(classes, np.array([step.unsafety for step in steps]).T, strict=True):
        if values.any():
            colour = palette.rule_colour(next(rule for rule in rules if rule.priority == priority), rules)
            series.append((f"class {priority}: {figure(values[0])} to {figure(values[-1])}", values, colour))
    if not series:
        values = np.array([step.duration for step in steps])
        series = [(f"no rule broken, {values[0]:.1f} s to {values[-1]:.1f} s", values, palette.LAWFUL)]
    series = series[-3:]
    plot = FRect(box.left + 14, box.top + 18 + 18 * len(series), box.width - 28, box.height - 50 - 18 * len(series))
    canvas.stroke([plot.topleft, plot.bottomleft, plot.bottomright], palette.HOVER, 1)
    counts = np.array([step.iterations for step in steps], np.float64)
    spent = np.log1p(np.maximum(counts - counts[0], 0) / 30)  # most of the fall comes early
    x = np.repeat(np.append(plot.left + 0.92 * plot.width * spent / max(spent.max(), 1e-9), plot.right), 2)[1:-1]
    for row, (words, values, colour) in enumerate(series):
        low, high = values.min(), values.max()
        y = plot.bottom - (plot.height - 10) * (values - low) / max(high - low, 0.02 * high, 1e-9) - 6 - 3 * row
        canvas.stroke(np.column_stack([x, np.repeat(y, 2)]), colour, 2)
        canvas.text(words, (plot.left, box.top + 17 + 18 * row), 13, colour, "bold", room=plot.width)
    canvas.text(f"{counts[0]:,.0f}", (plot.left, box.bottom - 17), 13, palette.MUTED)
    canvas.text(f"{counts[-1]:,.0f} iterations", (plot.right, box.bottom - 17), 13, palette.MUTED, align="right")
