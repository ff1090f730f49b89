"""Planned paths and driven tracks, coloured by the rule that they break."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from cockpit.drawing import palette, shapes
from cockpit.drawing.camera import Point
from cockpit.drawing.canvas import Canvas
from planner.results import Plan, Violation
from planner.rules.propositions import STOPPED_BELOW
from worlds.geometry.plane import Floats, Pose
from worlds.rules import Rule
from worlds.scenario import REVERSE_SPEED

_STEP = 0.3  # m between the points of a drawn path: a chord is then within 3 mm of a 4 m arc
_CHORD, _LONGEST_CHORD = 10.0, 1.2  # canvas units, and metres: shorter chords cost time and look no rounder
# A vehicle that faces, or goes, the opposite way to a point of a path counts as this many metres farther from it.
_HEADING_GAP, _GEAR_GAP = 6.0, 1.0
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

    @cached_property
    def dashed(self) -> Floats:
        return shapes.dashes(self.rows[:, 1:], 0.6, 0.6)


@dataclass(frozen=True, eq=False, kw_only=True)
class PlanTrail(Trail):
    headings: Floats
    backwards: NDArray[np.bool_]  # whether each row is driven in reverse

    def time_at(self, pose: Pose, speed: float) -> float:
        """How far along a vehicle is. A path may pass a place twice, so its heading and its gear count too."""
        gaps = np.hypot(self.rows[:, 1] - pose.x, self.rows[:, 2] - pose.y)
        gaps += _HEADING_GAP * np.abs(np.sin((self.headings - pose.heading) / 2))
        if abs(speed) >= STOPPED_BELOW:
            gaps += _GEAR_GAP * (self.backwards != (speed < 0))
        return float(self.rows[np.argmin(gaps), 0])

    def turning_points(self, since: float) -> list[Pose]:
        """Where it changes gear."""
        changes = np.flatnonzero(np.diff(self.backwards)) + 1
        places = zip(self.rows[changes], self.headings[changes], strict=True)
        return [Pose(x, y, heading) for (time, x, y), heading in places if time >= since]


@lru_cache(maxsize=16)
def trail_of(plan: Plan) -> PlanTrail:
    path = plan.path
    in_reverse = -sum(min(piece.length, 0.0) for piece in path.pieces)
    # A plan has one speed for each gear, and the forward one follows from its duration.
    reverse_pace = max(1 / REVERSE_SPEED, plan.duration / (path.length or 1.0))
    pace = (plan.duration - in_reverse * reverse_pace) / (path.length - in_reverse or 1.0)
    parts, time = [], 0.0
    for leg in path.legs() or [path]:
        points, backwards = leg.sample(_STEP), any(piece.length < 0 for piece in leg.pieces)
        times = time + np.linspace(0, leg.length * (reverse_pace if backwards else pace), len(points))
        parts.append(np.column_stack([times, points[:, :3], np.full(len(points), backwards)]))
        time = times[-1]
    rows = np.concatenate(parts)
    return PlanTrail(rows[:, :3], plan.violations, headings=rows[:, 3], backwards=rows[:, 4] > 0)


def draw_trail(view: Canvas, trail: Trail, rules: Sequence[Rule], width: float, since: float = -np.inf) -> None:
    """A stretch that breaks a rule is wider, and a crossing is a diamond, so that colour is never the only sign."""
    if not len(trail.rows):
        return
    stride = max(int(min(_CHORD / view.metres(1), _LONGEST_CHORD) / _STEP), 1)
    if isinstance(trail, PlanTrail) and trail.backwards.any():
        stride = 1  # or the tips where it changes gear would be cut off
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
