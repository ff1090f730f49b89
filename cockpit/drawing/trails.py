"""Planned paths and driven tracks, coloured by the rule that they break."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from cockpit.drawing import palette, shapes
from cockpit.drawing.camera import Point
from cockpit.drawing.canvas import Canvas
from planner.results import Plan, Violation
from worlds.geometry.plane import Floats
from worlds.rules import Rule

_STEP = 0.3  # m between the points of a drawn path: a chord is then within 3 mm of a 4 m arc
_CHORD, _LONGEST_CHORD = 10.0, 1.2  # canvas units, and metres: shorter chords cost time and look no rounder
_DIAMOND = np.array([[1.0, 0], [0, 1], [-1, 0], [0, -1], [1, 0]])


@dataclass(frozen=True, eq=False)
class Trail:
    rows: Floats  # (t, x, y)
    violations: tuple[Violation, ...] = ()

    def place(self, time: float) -> Point:
        times, x, y = self.rows.T
        return float(np.interp(time, times, x)), float(np.interp(time, times, y))

    def between(self, begins: float, ends: float, stride: int = 1) -> Floats:
        rows = self.rows[::stride]
        first, last = np.searchsorted(rows[:, 0], (begins, ends))
        return np.concatenate([[self.place(begins)], rows[first:last, 1:], [self.place(ends)]])

    def time_nearest(self, x: float, y: float) -> float:
        return float(self.rows[np.argmin(np.hypot(self.rows[:, 1] - x, self.rows[:, 2] - y)), 0])

    @cached_property
    def dashed(self) -> Floats:
        return shapes.dashes(self.rows[:, 1:], 0.6, 0.6)


@lru_cache(maxsize=16)
def trail_of(plan: Plan) -> Trail:
    points = plan.path.sample(_STEP)[:, :2]
    return Trail(np.column_stack([np.linspace(0, plan.duration, len(points)), points]), plan.violations)


def draw_trail(view: Canvas, trail: Trail, rules: Sequence[Rule], width: float, since: float = -np.inf) -> None:
    """A stretch that breaks a rule is wider, and a crossing is a diamond, so that colour is never the only sign."""
    if not len(trail.rows):
        return
    stride = max(int(min(_CHORD / view.metres(1), _LONGEST_CHORD) / _STEP), 1)
    line = trail.between(max(since, trail.rows[0, 0]), trail.rows[-1, 0], stride)
    view.stroke(line, palette.CASING, width + 2)
    view.stroke(line, palette.LAWFUL, width)
    # Spans before crossings, and the gravest rule last, so that it lies on top.
    for violation in sorted(trail.violations, key=lambda each: (each.ends <= each.begins, -each.rule.priority)):
        if violation.ends < since:
            continue
        colour = palette.rule_colour(violation.rule, rules)
        if violation.ends > violation.begins:
            view.stroke(trail.between(max(violation.begins, since), violation.ends, stride), colour, width * 1.5)
        else:
            draw_diamond(view, trail.place(violation.begins), colour, (width + 3) / view.metres(1))


def draw_diamond(canvas: Canvas, centre: Point, colour: palette.Colour, radius: float) -> None:
    ring = _DIAMOND * radius + centre
    canvas.stroke(ring, palette.INK, 2.5)
    canvas.fill(ring, colour)


def draw_alternative(view: Canvas, trail: Trail, colour: palette.Colour) -> None:
    view.stroke(trail.dashed, palette.CASING, 4.2)
    view.stroke(trail.dashed, colour, 2.2)
