"""Solid outlines in one table, and the two questions asked of it: what does a beam hit, and what is nearest."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from worlds.compiled.jit import inner, kernel
from worlds.geometry.plane import Floats, Pose

X, Y, HEADING, RADIUS, SEEN_WITHIN = range(5)


class Box(NamedTuple):
    """A rectangle in the frame of a pose. It may be a line or a point."""

    back: float
    right: float
    front: float
    left: float

    @classmethod
    def around(cls, outline: Floats, room: float = 0.0) -> Box:
        return cls(*(np.min(outline, axis=0) - room).tolist(), *(np.max(outline, axis=0) + room).tolist())


class Bodies:
    """All are absent until they are placed."""

    def __init__(self, outlines: Sequence[Floats], seen_within: Sequence[float]) -> None:
        self._corners = np.concatenate(outlines).astype(np.float64)
        self._starts = np.cumsum([0, *map(len, outlines)], dtype=np.int64)
        self._table = np.full((len(outlines), 5), np.nan)
        self._table[:, RADIUS] = [np.hypot(*np.transpose(outline)).max() for outline in outlines]
        self._table[:, SEEN_WITHIN] = seen_within

    def place(self, body: int, pose: Pose | None) -> None:
        table = self._table
        table[body, X], table[body, Y], table[body, HEADING] = pose or (math.nan, math.nan, math.nan)

    def cast(self, among: range, origin: Pose, first_angle: float, angle_step: float, beams: int) -> Floats:
        """Metres along each beam to the first surface; inf where there is none, or it is too dark to echo."""
        ranges = np.empty(beams)
        x, y, heading = origin
        fan = (float(x), float(y), float(heading + first_angle), float(angle_step))
        _cast(self._table, self._starts, self._corners, among.start, among.stop, fan, ranges)
        return ranges

    def nearest(self, among: range, pose: Pose, box: Box, within: float, but: int = -1) -> tuple[float, int]:
        """The gap from a box to the nearest body, and which it is; `within` and -1 if none is nearer than that."""
        where = (float(pose.x), float(pose.y), float(pose.heading))
        return _nearest(self._table, self._starts, self._corners, among.start, among.stop, but, where, (*box,), within)


Indices = NDArray[np.int64]
Four = tuple[float, float, float, float]


@inner
def _frame(table: Floats, body: int, x: float, y: float, heading: float) -> Four:
    """A body's place and the cosine and sine of its heading, as seen from a pose."""
    cos, sin = math.cos(heading), math.sin(heading)
    east, north, turn = table[body, X] - x, table[body, Y] - y, table[body, HEADING] - heading
    return cos * east + sin * north, cos * north - sin * east, math.cos(turn), math.sin(turn)


@inner
def _corner(corners: Floats, index: int, frame: Four) -> tuple[float, float]:
    x, y, cos, sin = frame
    ahead, left = corners[index, 0], corners[index, 1]
    return x + cos * ahead - sin * left, y + sin * ahead + cos * left


@kernel
def _cast(table: Floats, starts: Indices, corners: Floats, first: int, last: int, fan: Four, ranges: Floats) -> None:
    x, y, heading, step = fan
    for beam in range(len(ranges)):
        ranges[beam] = math.inf
    for body in range(first, last):
        if math.isnan(table[body, X]):
            continue
        frame = _frame(table, body, x, y, heading)
        ax, ay = _corner(corners, starts[body + 1] - 1, frame)
        for index in range(starts[body], starts[body + 1]):
            bx, by = _corner(corners, index, frame)
            cross = ax * by - ay * bx
            span = math.atan2(abs(cross), ax * bx + ay * by)
            begin = math.atan2(ay, ax) if cross > 0 else math.atan2(by, bx)
            for turned in (begin, begin + math.tau):
                for beam in range(
                    max(0, math.ceil(turned / step)), min(len(ranges), math.floor((turned + span) / step) + 1)
                ):
                    hit = cross / (math.cos(beam * step) * (by - ay) - math.sin(beam * step) * (bx - ax))
                    if 0 < hit < abs(ranges[beam]):  # negative marks a dark surface, which still hides what is behind
                        ranges[beam] = hit if hit <= table[body, SEEN_WITHIN] else -hit
            ax, ay = bx, by
    for beam in range(len(ranges)):
        if ranges[beam] < 0:
            ranges[beam] = math.inf


@inner
def _edge_gap(ax: float, ay: float, bx: float, by: float, box: Four) -> float:
    """Metres from an edge to a box; zero where they touch or cross."""
    back, right, front, left = box
    dx, dy = bx - ax, by - ay
    gap = math.hypot(max(back - ax, 0.0, ax - front), max(right - ay, 0.0, ay - left))
    gap = min(gap, math.hypot(max(back - bx, 0.0, bx - front), max(right - by, 0.0, by - left)))
    on_its_left = 0
    for x, y in ((back, right), (front, right), (front, left), (back, left)):
        on_its_left += dx * (y - ay) > dy * (x - ax)
        share = min(1.0, max(0.0, ((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy))) if dx or dy else 0.0
        gap = min(gap, math.hypot(ax + share * dx - x, ay + share * dy - y))
    beside = min(ax, bx) > front or max(ax, bx) < back or min(ay, by) > left or max(ay, by) < right
    return 0.0 if 0 < on_its_left < 4 and not beside else gap


@kernel
def _nearest(
    table: Floats,
    starts: Indices,
    corners: Floats,
    first: int,
    last: int,
    but: int,
    pose: tuple[float, float, float],
    box: Four,
    within: float,
) -> tuple[float, int]:
    x, y, heading = pose
    size = math.hypot(max(-box[0], box[2]), max(-box[1], box[3]))
    found = -1
    for body in range(first, last):
        if body == but or not math.hypot(table[body, X] - x, table[body, Y] - y) - table[body, RADIUS] - size < within:
            continue
        frame = _frame(table, body, x, y, heading)
        ax, ay = _corner(corners, starts[body + 1] - 1, frame)
        gap, inside = math.inf, False
        for index in range(starts[body], starts[body + 1]):
            bx, by = _corner(corners, index, frame)
            gap = min(gap, _edge_gap(ax, ay, bx, by, box))
            if (ay > box[1]) != (by > box[1]) and ax + (bx - ax) * (box[1] - ay) / (by - ay) > box[0]:
                inside = not inside
            ax, ay = bx, by
        if inside:
            gap = 0.0
        if gap < within:
            within, found = gap, body
    return within, found
