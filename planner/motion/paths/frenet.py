"""Stations along a reference line, and offsets to its left (Werling, Ziegler, Kammel and Thrun, 2010).

A path beside the line is a chain of shifts, each a quintic in the station that ends parallel to the line.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planner.motion.records import SAMPLE, SPACING, Records
from worlds.compiled.jit import inner, kernel
from worlds.geometry.plane import Floats, Pose, wrap
from worlds.path import Path, Piece

Quintic = tuple[float, float, float, float, float, float]

_MOST_ARCS = 24
_MOST_SKEW = math.radians(70)


class Lateral(NamedTuple):
    """An offset, with its first and second derivatives by the station."""

    station: float
    offset: float
    slope: float
    bend: float


def line_through(points: Floats, headings: Floats | None = None) -> Records:
    """For points that are SPACING apart."""
    line = np.zeros(len(points), SAMPLE)
    if headings is None:
        east, north = np.gradient(points, axis=0, edge_order=2 if len(points) > 2 else 1).T
        headings = np.unwrap(np.arctan2(north, east))
    line["x"], line["y"] = points.T
    line["heading"], line["cos"], line["sin"] = headings, np.cos(headings), np.sin(headings)
    line["curvature"] = np.gradient(headings, SPACING)
    line["along"] = line["station"] = SPACING * np.arange(len(points))
    return line


def path_along(samples: Records, gear: int, metres: float) -> Path:
    """The first metres of some samples, as arcs."""
    metres = min(metres, float(samples["along"][-1]))
    along = np.linspace(0, metres, 2 + min(int(metres), _MOST_ARCS))
    turns, step = np.diff(np.interp(along, samples["along"], samples["heading"])), gear * float(along[1])
    start = Pose(*samples[0].tolist()[:3])
    return Path(start, tuple(Piece(turn / step, step) for turn in turns.tolist()) if step else ())


def lateral_state(line: Records, pose: Pose, curvature: float, near: float) -> Lateral | None:
    """None for a pose that is too far askew to be described from this line."""
    station, offset, heading, bend = locate(line, pose.x, pose.y, int(near / SPACING))
    skew, scale = wrap(pose.heading - heading), 1 - bend * offset
    if abs(skew) > _MOST_SKEW or scale < 0.2:
        return None
    cos, tan = math.cos(skew), math.tan(skew)
    second = (curvature * scale / cos - bend) * scale / cos**2 - bend * scale * tan**2
    return Lateral(station, offset, scale * tan, second)


def shifted(line: Records, start: Lateral, knots: Floats) -> Records:
    """The path from a start through rows of (station, offset)."""
    path = np.empty(int(abs(knots[-1, 0] - start.station) / SPACING) + 3, SAMPLE)
    return path[: _shift(line, start, knots, path)]


@inner
def quintic(offset: float, slope: float, bend: float, target: float, length: float) -> Quintic:
    rest, first, second = target - offset, slope * length, bend * length * length
    return (
        offset,
        slope,
        bend / 2,
        (10 * rest - 6 * first - 1.5 * second) / length**3,
        (-15 * rest + 8 * first + 1.5 * second) / length**4,
        (6 * rest - 3 * first - 0.5 * second) / length**5,
    )


@inner
def quintic_at(shift: Quintic, at: float) -> tuple[float, float, float]:
    a, b, c, d, e, f = shift
    return (
        a + at * (b + at * (c + at * (d + at * (e + at * f)))),
        b + at * (2 * c + at * (3 * d + at * (4 * e + at * 5 * f))),
        2 * c + at * (6 * d + at * (12 * e + at * 20 * f)),
    )


@inner
def beside(line: Records, station: float, offset: float, slope: float) -> tuple[float, float, float, float]:
    """x, y, and the cosine and sine of the heading."""
    index = min(max(int(station / SPACING), 0), len(line) - 2)
    one, other, share = line[index], line[index + 1], station / SPACING - index
    cos, sin = one.cos + share * (other.cos - one.cos), one.sin + share * (other.sin - one.sin)
    x, y = one.x + share * (other.x - one.x) - offset * sin, one.y + share * (other.y - one.y) + offset * cos
    scale = 1 - one.curvature * offset
    norm = 1 / math.sqrt((scale * scale + slope * slope) * (cos * cos + sin * sin))
    return x, y, (cos * scale - sin * slope) * norm, (sin * scale + cos * slope) * norm


@inner
def curvature_beside(bend: float, offset: float, slope: float, second: float) -> float:
    scale = max(1 - bend * offset, 1e-3)
    squared = scale * scale + slope * slope
    return (second * scale + bend * (squared + slope * slope)) / (squared * math.sqrt(squared))


@kernel
def _shift(line: Records, start: Lateral, knots: Floats, path: Records) -> int:
    station, began, knot, size = start.station, start.station, 0, 0
    shift = quintic(start.offset, start.slope, start.bend, knots[0, 1], max(knots[0, 0] - began, 1e-3))
    while True:
        while station > knots[knot, 0] and knot < len(knots) - 1:
            began, knot = knots[knot, 0], knot + 1
            shift = quintic(knots[knot - 1, 1], 0.0, 0.0, knots[knot, 1], knots[knot, 0] - began)
        offset, slope, second = quintic_at(shift, station - began)
        under, sample = line[min(max(int(station / SPACING + 0.5), 0), len(line) - 1)], path[size]
        sample.x, sample.y, sample.cos, sample.sin = beside(line, station, offset, slope)
        turned = math.atan2(
            sample.sin * under.cos - sample.cos * under.sin, sample.cos * under.cos + sample.sin * under.sin
        )
        sample.heading, sample.along = under.heading + turned, 0.0
        sample.curvature = curvature_beside(under.curvature, offset, slope, second)
        if size:
            before = path[size - 1]
            sample.along = before.along + math.hypot(sample.x - before.x, sample.y - before.y)
        size += 1
        if station >= knots[-1, 0]:
            return size
        station = SPACING * (math.floor(station / SPACING + 0.1) + 1)
        if station > knots[-1, 0] - SPACING / 10:
            station = knots[-1, 0]


@inner
def _nearest(line: Records, x: float, y: float, index: int) -> int:
    """Walks downhill from a sample, so that a line which doubles back is not jumped across."""
    index = min(max(index, 0), len(line) - 1)
    least = (line[index].x - x) ** 2 + (line[index].y - y) ** 2
    for step in (1, -1):
        while 0 <= index + step < len(line):
            squared = (line[index + step].x - x) ** 2 + (line[index + step].y - y) ** 2
            if squared > least:
                break
            least, index = squared, index + step
    return index


@kernel
def locate(line: Records, x: float, y: float, index: int) -> tuple[float, float, float, float]:
    """A point's distance along any samples and its offset to the left of their heading; their heading and curvature."""
    index = _nearest(line, x, y, index)
    near = line[index]
    onward = line[min(index + 1, len(line) - 1)], line[max(index - 1, 0)]
    gear = 1.0 if (onward[0].x - onward[1].x) * near.cos + (onward[0].y - onward[1].y) * near.sin >= 0 else -1.0
    ahead, left = (x - near.x) * near.cos + (y - near.y) * near.sin, (y - near.y) * near.cos - (x - near.x) * near.sin
    ahead /= max(1 - near.curvature * left, 0.2)
    other = onward[0] if ahead * gear > 0 else onward[1]
    share = min(abs(ahead) / max(abs(other.along - near.along), 1e-9), 1.0)
    curvature = near.curvature + share * (other.curvature - near.curvature)
    if other.along == near.along:
        return near.along + gear * ahead, left, near.heading, near.curvature
    heading = near.heading + share * (other.heading - near.heading)
    return near.along + gear * ahead, left - near.curvature * ahead * ahead / 2, heading, curvature


@kernel
def project(line: Records, path: Records, near: float) -> None:
    """Gives each sample of a path its place on the line, and the lane's limit and width there."""
    index = int(near / SPACING)
    for number in range(len(path)):
        sample = path[number]
        index = _nearest(line, sample.x, sample.y, index)
        under = line[index]
        dx, dy = sample.x - under.x, sample.y - under.y
        sample.offset = dy * under.cos - dx * under.sin
        ahead = (dx * under.cos + dy * under.sin) / max(1 - under.curvature * sample.offset, 0.2)
        sample.station, sample.limit, sample.width = under.along + ahead, under.limit, under.width


@kernel
def extents(line: Records, corners: Floats, table: Records, found: Floats) -> None:
    """For each obstacle its least and greatest station, then its least and greatest offset."""
    for number in range(len(table)):
        obstacle, row, index, least = table[number], found[number], 0, math.inf
        for coarse in range(0, len(line), 8):
            squared = (line[coarse].x - obstacle.x) ** 2 + (line[coarse].y - obstacle.y) ** 2
            if squared < least:
                least, index = squared, coarse
        row[0], row[1], row[2], row[3] = math.inf, -math.inf, math.inf, -math.inf
        before = obstacle.last - 1
        for corner in range(obstacle.first, obstacle.last):
            for share in (0.0, 0.25, 0.5, 0.75):  # on a bend the middle of a side reaches furthest
                x = corners[corner, 0] + share * (corners[before, 0] - corners[corner, 0])
                y = corners[corner, 1] + share * (corners[before, 1] - corners[corner, 1])
                index = _nearest(line, x, y, index)
                under = line[index]
                station = under.along + (x - under.x) * under.cos + (y - under.y) * under.sin
                offset = (y - under.y) * under.cos - (x - under.x) * under.sin
                row[0], row[1] = min(row[0], station), max(row[1], station)
                row[2], row[3] = min(row[2], offset), max(row[3], offset)
            before = corner
