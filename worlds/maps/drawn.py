"""Roads drawn in a scenario file, as a lane map."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
import shapely

from worlds.errors import InputError
from worlds.files import limits
from worlds.geometry import polylines, regions
from worlds.geometry.plane import Floats
from worlds.geometry.rounded_line import FIT, SAGITTA, RoundedLine
from worlds.maps.lanemap import Lane, LaneMap, Marking, Side
from worlds.scenario_files.schema import MarkingEntry, RoadEntry

_SEAM = 1e-6  # m: roads that meet end to end leave no crack of rounding error
_NO_ROOM = 0.01  # m of radius: a corner with less room turns straight back

Complaint = Callable[..., InputError]  # makes an error of the keys that lead to a value, and a cause


class _Road:
    def __init__(self, entry: RoadEntry, complain: Complaint) -> None:
        self._entry = entry
        self._complain = complain
        self._half_width = entry.lanes * entry.lane_width
        points = np.array(entry.centre)
        if np.ptp(points, axis=0).max() < SAGITTA:
            raise complain("centre", cause="a road needs two different points")
        self._line = RoundedLine(points, entry.corner_radius)
        if self._line.room.min() < max(entry.corner_radius, _NO_ROOM):
            raise complain("centre", cause=self._too_short(int(self._line.room.argmin())))

    def _too_short(self, leg: int) -> str:
        first, last = (f"({x:g}, {y:g})" for x, y in self._line.points[leg : leg + 2])
        fits = math.floor(self._line.room[leg] / _NO_ROOM) * _NO_ROOM
        if not fits:
            return f"the road turns straight back on the leg from {first} to {last}"
        cause = f"the leg from {first} to {last} is too short for a corner_radius of {self._entry.corner_radius:g}"
        return f"{cause}; lengthen it, or use a corner_radius of at most {fits:g}"

    @property
    def chords(self) -> int:
        return self._entry.lanes * sum(self._line.steps(self._half_width + self._entry.sidewalk))

    @property
    def carriageway(self) -> shapely.Geometry:
        return self._line.band(self._half_width, -self._half_width)

    @property
    def ground(self) -> shapely.Geometry:
        reach = self._half_width + self._entry.sidewalk
        return self._line.band(reach, -reach)

    def lanes_and_markings(self, name: str, traffic: Side) -> tuple[list[Lane], list[Marking]]:
        count = self._entry.lanes
        lines = self._line.beside([step * self._entry.lane_width for step in range(count, -count - 1, -1)])
        lanes = []
        for outward in range(count):
            rows: dict[Side, int] = {"right": count + outward, "left": count - outward - 1}
            for side, row in rows.items():
                left, right = lines[row], lines[row + 1]
                if side != traffic:
                    left, right = right[::-1].copy(), left[::-1].copy()
                lane_name = f"{name}:{side}{outward + 1 if outward else ''}"
                lanes.append(Lane(lane_name, left, right, side=side, speed_limit=self._entry.speed_limit))
        between = (polylines.moving_rows(line) for line in lines[1:count] + lines[count + 1 : -1])
        dotted = [Marking(line, "dotted", "dotted") for line in between if len(line) > 1]
        return lanes, [*self._markings(polylines.moving_rows(lines[count])), *dotted]

    def _markings(self, centre: Floats) -> Iterator[Marking]:
        marking = self._entry.marking
        parts = [MarkingEntry(kind=marking)] if isinstance(marking, str) else marking
        stations, first = self._stations(centre), 0.0
        for index, part in enumerate(parts):
            if part.until is None and index < len(parts) - 1:
                raise self._complain("marking", index, cause="each part of a marking but the last needs an 'until'")
            if part.until is not None and part.until < first:
                raise self._complain("marking", index, cause=f"'until' must be beyond the part before, at {first:g} m")
            last = math.inf if part.until is None else part.until
            if part.kind != "none" and min(last, stations[-1]) > first + FIT:
                yield Marking(polylines.between(centre, stations, first, min(last, stations[-1])), part.kind, part.kind)
            first = last
        if first < stations[-1] - SAGITTA:
            yield Marking(polylines.between(centre, stations, first, stations[-1]), "dotted", "dotted")

    def _stations(self, centre: Floats) -> Floats:
        """Metres along the true curve, which is a little longer than its chords."""
        chords = np.diff(polylines.distances(centre))
        if radius := self._entry.corner_radius:
            on_arc = chords**2 <= 8 * radius * SAGITTA
            chords[on_arc] += chords[on_arc] ** 3 / (24 * radius**2)
        return np.concatenate([[0.0], np.cumsum(chords)])


def _joined(bands: Sequence[shapely.Geometry]) -> shapely.Geometry:
    whole = regions.union(bands)
    closed = whole.buffer(_SEAM, join_style="mitre").buffer(-_SEAM, join_style="mitre")
    return (closed if closed.length < whole.length - SAGITTA else whole).simplify(_SEAM / 100)


def _junctions(carriageways: np.ndarray, complain: Complaint) -> shapely.Geometry:
    first, second = shapely.STRtree(carriageways).query(carriageways, "intersects")
    once = first < second
    if once.sum() > limits.JUNCTIONS:
        raise complain(cause=f"more than the limit of {limits.JUNCTIONS} pairs of roads meet")
    overlaps = shapely.intersection(carriageways[first[once]], carriageways[second[once]])
    return regions.union(overlaps)


def drawn_map(entries: Sequence[RoadEntry], traffic: Side, complain: Complaint) -> LaneMap:
    """Road n, counted from 1, has the lanes `n:left` and `n:right`, and further out `n:left2`, `n:right2` and so on."""
    if np.ptp(np.concatenate([entry.centre for entry in entries]), axis=0).max() > limits.MAP_EXTENT:
        raise complain(cause=f"the roads span more than the limit of {limits.MAP_EXTENT / 1000:g} km")
    roads = [_Road(entry, partial(complain, index)) for index, entry in enumerate(entries)]
    if sum(road.chords for road in roads) > limits.DRAWN_POINTS:
        raise complain(cause=f"the roads' bends need more than the limit of {limits.DRAWN_POINTS} points")
    carriageways = [road.carriageway for road in roads]
    junctions = _junctions(np.array(carriageways), complain)
    built = [road.lanes_and_markings(str(number), traffic) for number, road in enumerate(roads, 1)]
    return LaneMap(
        lanes=tuple(lane for lanes, _ in built for lane in lanes),
        markings=regions.outside_junctions([marking for _, markings in built for marking in markings], junctions),
        carriageway=_joined(carriageways),
        ground=_joined([road.ground for road in roads]),
        junctions=junctions,
        intersections=junctions,
        traffic=traffic,
    )
