"""Solid outlines in one table, and the two questions asked of it: what does a beam hit, and what is nearest."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from worlds.compiled.jit import inner, kernel
from worlds.geometry.plane import Floats, Pose

# HEIGHT is that of the road under a body. One that is APART is on another level than the car, which cannot meet it.
X, Y, HEADING, COS, SIN, RADIUS, SEEN_WITHIN, SPEED, HEIGHT, APART = range(10)
UNDER_THE_BEAMS = -1.0  # as a body's SEEN_WITHIN
TOUCHING = 1e-9  # m
_BEARING_ERROR = 0.002  # rad, at most, of `_rough_bearing`
_NARROW = 0.02  # rad; a body that spans less than twice this is cheaper to try beam by beam than edge by edge

Three = tuple[float, float, float]
Four = tuple[float, float, float, float]


class Box(NamedTuple):
    """A rectangle in the frame of a pose. It may be a line or a point."""

    back: float
    right: float
    front: float
    left: float

    @classmethod
    def around(cls, outline: Floats) -> Box:
        return cls(*map(float, np.min(outline, axis=0)), *map(float, np.max(outline, axis=0)))


class Solids(NamedTuple):
    table: Floats  # a row for each body; X is NaN while it is absent
    starts: NDArray[np.int64]  # where each body's corners begin
    corners: Floats  # in their body's frame


class Bodies:
    """All are absent until they are placed."""

    def __init__(self, outlines: Sequence[Floats], seen_within: Sequence[float]) -> None:
        corners = np.concatenate(outlines).astype(np.float64)
        starts = np.cumsum([0, *map(len, outlines)], dtype=np.int64)
        table = np.zeros((len(outlines), APART + 1))
        table[:, X], table[:, SEEN_WITHIN] = np.nan, seen_within
        table[:, RADIUS] = np.maximum.reduceat(np.hypot(*corners.T), starts[:-1])
        self.solids = Solids(table, starts, corners)

    def place(self, body: int, pose: Pose) -> None:
        self.solids.table[body, :RADIUS] = *pose, math.cos(pose.heading), math.sin(pose.heading)

    def cast(
        self, among: range, origin: Pose, first_angle: float, angle_step: float, beams: int, reach: float = math.inf
    ) -> Floats:
        """Metres along each beam to the first surface; inf where there is none, or it is too dark to echo.

        Bodies that are wholly out of reach are passed over.
        """
        if angle_step < 0:
            return self.cast(among, origin, first_angle + angle_step * (beams - 1), -angle_step, beams, reach)[::-1]
        ranges = np.empty(beams)
        fan = (float(origin.x), float(origin.y), float(origin.heading + first_angle), float(angle_step))
        _cast(self.solids, (among.start, among.stop), fan, _directions(angle_step, beams), reach, ranges)
        return ranges

    def nearest(self, among: range, pose: Pose, box: Box, within: float) -> tuple[float, int]:
        """The gap from a box to the nearest body, and which it is; `within` and -1 if none is nearer than that."""
        where = (float(pose.x), float(pose.y), float(pose.heading))
        return _nearest(self.solids, (among.start, among.stop), where, (*box,), within)


@lru_cache(maxsize=32)
def _directions(step: float, beams: int) -> Floats:
    angles = step * np.arange(beams)
    return np.column_stack([np.cos(angles), np.sin(angles)])


@inner
def put(table: Floats, body: int, pose: Three, speed: float) -> None:
    if pose[2] != table[body, HEADING] or math.isnan(table[body, X]):
        table[body, HEADING], table[body, COS], table[body, SIN] = pose[2], math.cos(pose[2]), math.sin(pose[2])
    table[body, X], table[body, Y], table[body, SPEED] = pose[0], pose[1], speed


@inner
def _frame(table: Floats, body: int, seen_from: Four) -> Four:
    """A body's place and the cosine and sine of its heading, as seen from another such four."""
    x, y, cos, sin = seen_from
    east, north, own_cos, own_sin = table[body, X] - x, table[body, Y] - y, table[body, COS], table[body, SIN]
    return (
        cos * east + sin * north,
        cos * north - sin * east,
        own_cos * cos + own_sin * sin,
        own_sin * cos - own_cos * sin,
    )


@inner
def _corner(corners: Floats, index: int, frame: Four) -> tuple[float, float]:
    x, y, cos, sin = frame
    ahead, left = corners[index, 0], corners[index, 1]
    return x + cos * ahead - sin * left, y + sin * ahead + cos * left


@inner
def _rough_bearing(x: float, y: float) -> float:
    """Several times cheaper than atan2, and good enough to choose the beams that are then tried exactly."""
    ratio = min(abs(x), abs(y)) / max(abs(x), abs(y), TOUCHING)
    angle = ratio * (math.pi / 4 + (1 - ratio) * (0.2447 + 0.0663 * ratio))
    angle = math.pi / 2 - angle if abs(y) > abs(x) else angle
    return math.copysign(math.pi - angle if x < 0 else angle, y)


@inner
def _beams_between(begin: float, end: float, step: float, beams: int) -> tuple[int, int]:
    first, last = math.ceil((begin - _BEARING_ERROR) / step), math.floor((end + _BEARING_ERROR) / step)
    return max(0, first), min(beams, last + 1)


@inner
def _strike(edge: Four, seen_within: float, directions: Floats, beam: int, ranges: Floats) -> None:
    ax, ay, bx, by = edge
    cos, sin = directions[beam, 0], directions[beam, 1]
    a_left, b_left = cos * ay - sin * ax, cos * by - sin * bx
    if a_left * b_left <= 0:
        hit = (ax * by - ay * bx) / (b_left - a_left)
        if 0 < hit < abs(ranges[beam]):  # negative marks a dark surface, which still hides what is behind
            ranges[beam] = hit if hit <= seen_within else -hit


@inner
def _cast_by_beam(solids: Solids, body: int, frame: Four, step: float, directions: Floats, ranges: Floats) -> None:
    table, starts, corners = solids
    x, y, radius = frame[0], frame[1], table[body, RADIUS]
    bearing, distance = _rough_bearing(x, y), math.sqrt(x * x + y * y)
    half = radius / (distance - radius)
    for turned in (bearing, bearing + math.tau):
        first, last = _beams_between(turned - half, turned + half, step, len(ranges))
        for beam in range(first, last):
            if abs(directions[beam, 0] * y - directions[beam, 1] * x) > radius or distance - radius > abs(ranges[beam]):
                continue
            ax, ay = _corner(corners, starts[body + 1] - 1, frame)
            for index in range(starts[body], starts[body + 1]):
                bx, by = _corner(corners, index, frame)
                _strike((ax, ay, bx, by), table[body, SEEN_WITHIN], directions, beam, ranges)
                ax, ay = bx, by


@inner
def _cast_by_edge(solids: Solids, body: int, frame: Four, step: float, directions: Floats, ranges: Floats) -> None:
    table, starts, corners = solids
    ax, ay = _corner(corners, starts[body + 1] - 1, frame)
    a_bearing = _rough_bearing(ax, ay)
    for index in range(starts[body], starts[body + 1]):
        bx, by = _corner(corners, index, frame)
        b_bearing = _rough_bearing(bx, by)
        begin, end = (a_bearing, b_bearing) if ax * by > ay * bx else (b_bearing, a_bearing)
        if end < begin - 2 * _BEARING_ERROR:
            end += math.tau
        for turn in (0.0, math.tau):
            first, last = _beams_between(begin + turn, end + turn, step, len(ranges))
            for beam in range(first, last):
                _strike((ax, ay, bx, by), table[body, SEEN_WITHIN], directions, beam, ranges)
        ax, ay, a_bearing = bx, by, b_bearing


@kernel
def _cast(solids: Solids, among: tuple[int, int], fan: Four, directions: Floats, reach: float, ranges: Floats) -> None:
    table, (x, y, heading, step) = solids.table, fan
    origin = x, y, math.cos(heading), math.sin(heading)
    is_half_round = step * (len(ranges) - 1) <= math.pi + TOUCHING
    for beam in range(len(ranges)):
        ranges[beam] = math.inf
    for body in range(among[0], among[1]):
        radius, squared = table[body, RADIUS], (table[body, X] - x) ** 2 + (table[body, Y] - y) ** 2
        if not squared < (reach + radius) ** 2 or table[body, APART] or table[body, SEEN_WITHIN] == UNDER_THE_BEAMS:
            continue
        frame = _frame(table, body, origin)
        if is_half_round and frame[1] < -radius:
            continue
        if radius**2 < _NARROW**2 * squared:
            _cast_by_beam(solids, body, frame, step, directions, ranges)
        else:
            _cast_by_edge(solids, body, frame, step, directions, ranges)
    for beam in range(len(ranges)):
        if ranges[beam] < 0:
            ranges[beam] = math.inf


@inner
def _squared_gap(x0: float, y0: float, x1: float, y1: float, box: Four) -> float:
    """Between a box and another with these least and greatest coordinates."""
    return max(box[0] - x1, 0.0, x0 - box[2]) ** 2 + max(box[1] - y1, 0.0, y0 - box[3]) ** 2


@inner
def _edge_gap(ax: float, ay: float, bx: float, by: float, box: Four) -> float:
    """Metres from an edge to a box; zero where they touch or cross."""
    back, right, front, left = box
    dx, dy = bx - ax, by - ay
    squared = min(_squared_gap(ax, ay, ax, ay, box), _squared_gap(bx, by, bx, by, box))
    on_its_left = 0
    for x, y in ((back, right), (front, right), (front, left), (back, left)):
        on_its_left += dx * (y - ay) > dy * (x - ax)
        share = min(1.0, max(0.0, ((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy))) if dx or dy else 0.0
        squared = min(squared, (ax + share * dx - x) ** 2 + (ay + share * dy - y) ** 2)
    beside = min(ax, bx) > front or max(ax, bx) < back or min(ay, by) > left or max(ay, by) < right
    return 0.0 if 0 < on_its_left < 4 and not beside else math.sqrt(squared)


@inner
def gap_to(solids: Solids, body: int, seen_from: Four, box: Four, within: float) -> float:
    """Metres from a box at (x, y, cos, sin) to a body that is present, or `within` if that is less."""
    table, starts, corners = solids
    frame = _frame(table, body, seen_from)
    if _squared_gap(frame[0], frame[1], frame[0], frame[1], box) >= (within + table[body, RADIUS]) ** 2:
        return within
    ax, ay = _corner(corners, starts[body + 1] - 1, frame)
    inside = False
    for index in range(starts[body], starts[body + 1]):
        bx, by = _corner(corners, index, frame)
        if _squared_gap(min(ax, bx), min(ay, by), max(ax, bx), max(ay, by), box) < within**2:
            within = min(within, _edge_gap(ax, ay, bx, by, box))
        if (ay > box[1]) != (by > box[1]) and ax + (bx - ax) * (box[1] - ay) / (by - ay) > box[0]:
            inside = not inside
        ax, ay = bx, by
    return 0.0 if inside else within


@kernel
def _nearest(solids: Solids, among: tuple[int, int], pose: Three, box: Four, within: float) -> tuple[float, int]:
    table, (x, y, heading) = solids.table, pose
    seen_from = x, y, math.cos(heading), math.sin(heading)
    size = math.hypot(max(-box[0], box[2]), max(-box[1], box[3]))
    found = -1
    for body in range(among[0], among[1]):
        if (table[body, X] - x) ** 2 + (table[body, Y] - y) ** 2 < (within + size + table[body, RADIUS]) ** 2:
            gap = within if table[body, APART] else gap_to(solids, body, seen_from, box, within)
            if gap < within:
                within, found = gap, body
    return within, found
