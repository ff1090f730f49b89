"""Roads drawn in a scenario file, as a lane map."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from worlds import limits, polylines, regions
from worlds.errors import InputError
from worlds.geometry import Floats, wrap
from worlds.lanemap import Lane, LaneMap, Marking, Side
from worlds.schema import MarkingEntry, RoadEntry

SAGITTA = 9e-4  # m by which a chord may stray from its arc
_NO_TURN = 1e-9  # rad: the corner is a point on a straight
_FIT = 1e-6  # m by which two corners may overlap on a leg, for rounding
_SEAM = 1e-6  # m: roads that meet end to end leave no crack of rounding error
_MOST_POINTS = limits.MAP_POINTS // 25  # a drawn point costs more than a read one: its roads are overlaid in pairs

Complaint = Callable[..., InputError]  # makes an error from a cause and the keys that lead to it


@dataclass(frozen=True)
class _Corner:
    point: Floats
    heading: float  # before it
    turn: float


class _Road:
    def __init__(self, entry: RoadEntry, complain: Complaint) -> None:
        self.entry = entry
        self._complain = complain
        points = np.array(entry.centre)
        self._points = polylines.moving_rows(points)
        if len(self._points) < 2:
            raise complain("a road needs two different points", "centre")
        legs = np.diff(self._points, axis=0)
        self._headings: list[float] = np.arctan2(legs[:, 1], legs[:, 0]).tolist()
        turns = zip(self._points[1:], self._headings, self._headings[1:], strict=False)
        corners = (_Corner(point, before, wrap(after - before)) for point, before, after in turns)
        self._corners = [corner for corner in corners if abs(corner.turn) > _NO_TURN]
        self._check_that_corners_fit()

    def _check_that_corners_fit(self) -> None:
        ends = np.array([self._points[0], *(corner.point for corner in self._corners), self._points[-1]])
        tangents = np.array([0, *(math.tan(abs(corner.turn) / 2) for corner in self._corners), 0])
        lengths, needs = np.diff(polylines.distances(ends)), tangents[:-1] + tangents[1:]
        for leg in np.flatnonzero(needs * max(self.entry.corner_radius, _FIT) > lengths + _FIT):
            fits = math.floor(100 * lengths[leg] / needs[leg]) / 100
            way_out = f"lengthen it, or use a corner_radius of at most {fits:g}" if fits else "it turns straight back"
            first, last = (f"({x:g}, {y:g})" for x, y in ends[leg : leg + 2])
            cause = f"the leg from {first} to {last} is too short for a corner_radius of {self.entry.corner_radius:g}"
            raise self._complain(f"{cause}: {way_out}", "centre")

    def steps(self, reach: float) -> list[int]:
        """How many chords each corner takes, for lines up to `reach` from the centre."""
        step = 2 * math.acos(1 - SAGITTA / (self.entry.corner_radius + reach))
        return [math.ceil(abs(corner.turn) / step) for corner in self._corners]

    def line(self, offset: float, reach: float) -> Floats:
        """The line `offset` to the left of the centre. Lines of one reach pair up point by point."""
        radius = self.entry.corner_radius
        rows = [self._points[:1] + offset * _left_of(self._headings[0])]
        for corner, steps in zip(self._corners, self.steps(reach), strict=True):
            inward = math.copysign(1, corner.turn)
            bisector = _left_of(corner.heading + corner.turn / 2) / math.cos(corner.turn / 2)
            if offset * inward >= radius:  # inside so tight a corner the two straights meet in a point
                rows.append(np.tile(corner.point + offset * bisector, (steps + 1, 1)))
            else:
                normals = _left_of(corner.heading + np.linspace(0, corner.turn, steps + 1))
                rows.append(corner.point + inward * radius * bisector + (offset - inward * radius) * normals)
        rows.append(self._points[-1:] + offset * _left_of(self._headings[-1]))
        return np.concatenate(rows)

    def band(self, reach: float) -> shapely.Geometry:
        return regions.strip(*np.hsplit(self._lines((reach, -reach), reach), 2))

    def _lines(self, offsets: Sequence[float], reach: float) -> Floats:
        """Lines side by side in columns, without the empty cell where two corners use up a leg."""
        return polylines.moving_rows(np.hstack([self.line(offset, reach) for offset in offsets]), 2 * _FIT)

    def lanes_and_markings(self, name: str, traffic: Side) -> tuple[list[Lane], list[Marking]]:
        width = self.entry.lane_width
        left, centre, right = (part.copy() for part in np.hsplit(self._lines((width, 0, -width), width), 3))
        halves: dict[Side, tuple[Floats, Floats]] = {"right": (centre, right), "left": (left, centre)}
        lanes = [
            Lane(f"{name}:{side}", *((a, b) if side == traffic else (b[::-1].copy(), a[::-1].copy())), side=side)
            for side, (a, b) in halves.items()
        ]
        return lanes, list(self._markings(polylines.moving_rows(centre)))

    def _markings(self, centre: Floats) -> Iterator[Marking]:
        marking = self.entry.marking
        parts = [MarkingEntry(kind=marking)] if isinstance(marking, str) else marking
        stations, first = self._stations(centre), 0.0
        for index, part in enumerate(parts):
            if part.until is None and index < len(parts) - 1:
                raise self._complain("each part of a marking but the last needs an 'until'", "marking", index)
            if part.until is not None and part.until < first:
                raise self._complain(f"'until' must be beyond the part before, at {first:g} m", "marking", index)
            last = math.inf if part.until is None else part.until
            if part.kind != "none" and min(last, stations[-1]) > first + _FIT:
                yield Marking(polylines.between(centre, stations, first, min(last, stations[-1])), part.kind, part.kind)
            first = last
        if first < stations[-1] - SAGITTA:
            yield Marking(polylines.between(centre, stations, first, stations[-1]), "dotted", "dotted")

    def _stations(self, centre: Floats) -> Floats:
        """Metres along the true curve, which is a little longer than its chords."""
        chords = np.diff(polylines.distances(centre))
        radius = self.entry.corner_radius
        if radius:
            on_arc = chords**2 <= 8 * radius * SAGITTA
            chords[on_arc] += chords[on_arc] ** 3 / (24 * radius**2)
        return np.concatenate([[0.0], np.cumsum(chords)])


def _left_of(heading: float | Floats) -> Floats:
    return np.stack([-np.sin(heading), np.cos(heading)], axis=-1)


def _joined(bands: Sequence[shapely.Geometry]) -> shapely.Geometry:
    whole = regions.union(bands)
    closed = whole.buffer(_SEAM, join_style="mitre").buffer(-_SEAM, join_style="mitre")
    return (closed if closed.length < whole.length - SAGITTA else whole).simplify(_SEAM / 100)


def drawn_map(entries: Sequence[RoadEntry], traffic: Side, complain: Complaint) -> LaneMap:
    """Road n, counted from 1, has the lanes `n:left` and `n:right`."""
    if np.ptp(np.concatenate([entry.centre for entry in entries]), axis=0).max() > limits.MAP_EXTENT:
        raise complain(f"the roads span more than the limit of {limits.MAP_EXTENT / 1000:g} km")
    roads = [
        _Road(entry, lambda cause, *keys, index=index: complain(cause, index, *keys))
        for index, entry in enumerate(entries)
    ]
    if sum(sum(road.steps(road.entry.lane_width + road.entry.sidewalk)) for road in roads) > _MOST_POINTS:
        raise complain(f"the roads' bends need more than the limit of {_MOST_POINTS} points")
    built = [road.lanes_and_markings(str(number), traffic) for number, road in enumerate(roads, 1)]
    carriageways = np.array([road.band(road.entry.lane_width) for road in roads])
    first, second = shapely.STRtree(carriageways).query(carriageways, "intersects")
    overlaps = shapely.intersection(carriageways[first[first < second]], carriageways[second[first < second]])
    junctions = regions.union(part for overlap in overlaps for part in regions.polygons_of(overlap))
    return LaneMap(
        lanes=tuple(lane for lanes, _ in built for lane in lanes),
        markings=regions.outside_junctions([marking for _, markings in built for marking in markings], junctions),
        carriageway=_joined(list(carriageways)),
        ground=_joined([road.band(road.entry.lane_width + road.entry.sidewalk) for road in roads]),
        junctions=junctions,
        traffic=traffic,
    )
