"""What a reader finds in a map file, before slivers are closed and lines are sorted out."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from worlds.files import limits
from worlds.files.spelling import quoted
from worlds.geometry import polylines, regions
from worlds.geometry.georeference import Georeference
from worlds.geometry.plane import Floats, wrap
from worlds.maps import bounds
from worlds.maps.formats.xmlfile import MapError, line_of, place_of
from worlds.maps.lanemap import Barrier, Lane, Marking, MarkingKind, Side, StopLine

FLOOR_HEIGHT = 0.5  # m, to which the heights of all but lanes are rounded
THIN = 0.01  # m to each side of a wall or a kerb that its file draws as a line
STOREY = 4.0  # m between levels, where a file says only which is above which
USUAL_BARRIER = 1.0  # m high, where its file does not say
_SHORTEST_SPAN = 0.5  # m of a line on one floor, or of a lane with one limit
_APPROACH = 1.0  # m of lane over which the heading at a stop line is taken


class Paint(NamedTuple):
    """What a car meets that comes from each side of a line, looking along the line."""

    from_left: MarkingKind
    from_right: MarkingKind

    def along(self, points: Floats) -> Marking:
        return Marking(points, self.from_left, self.from_right)


SOLID = Paint("solid", "solid")
DOTTED = Paint("dotted", "dotted")
SOLID_ON_LEFT = Paint("solid", "dotted")
SOLID_ON_RIGHT = Paint("dotted", "solid")


@dataclass
class Floor:
    """All but the lanes that lies at one height."""

    markings: list[Marking] = field(default_factory=list)  # may repeat, and run along the kerb
    presumed_markings: list[Marking] = field(default_factory=list)  # which give way to those the file states
    open_areas: list[shapely.Geometry] = field(default_factory=list)  # carriageway where any heading is right
    paved: list[shapely.Geometry] = field(default_factory=list)  # carriageway that is in no lane
    sidewalks: list[shapely.Geometry] = field(default_factory=list)  # with shoulders, cycle lanes and parking
    islands: list[shapely.Geometry] = field(default_factory=list)  # no ground, nor a mere hole in a junction
    never_road: list[shapely.Geometry] = field(default_factory=list)  # the sidewalks that are no sliver, however narrow
    never_ground: list[shapely.Geometry] = field(default_factory=list)  # and the islands
    kerbs: list[shapely.Geometry] = field(default_factory=list)  # raised, even where they stand in a lane
    kerb_lines: list[shapely.Geometry] = field(default_factory=list)  # along the edges of lanes
    verge_lines: list[shapely.Geometry] = field(default_factory=list)  # likewise, but not to be driven over
    crosswalks: list[shapely.Geometry] = field(default_factory=list)
    barriers: list[Barrier] = field(default_factory=list)

    @classmethod
    def joined(cls, floors: Iterable[Floor]) -> Floor:
        whole = cls()
        for floor in floors:
            for name, items in vars(floor).items():
                getattr(whole, name).extend(items)
        return whole

    def add_sidewalk(self, area: shapely.Geometry) -> None:
        """One whose place the file gives, so that it is no road however narrow."""
        self.sidewalks.append(area)
        self.never_road.append(area)

    def add_island(self, area: shapely.Geometry) -> None:
        self.islands.append(area)
        self.never_ground.append(area)


@dataclass
class Tally:
    """How often something was left out, and where first."""

    count: int = 0
    first: Element | None = None

    def __str__(self) -> str:
        if self.first is None:
            return str(self.count)
        return f"{self.count}, {'first ' if self.count > 1 else ''}on {place_of(self.first)}"


@dataclass
class Survey:
    format: str
    lanes: list[Lane] = field(default_factory=list)
    bus_lanes: list[Lane] = field(default_factory=list)
    junction_lanes: set[str] = field(default_factory=set)  # by name, where the file says so
    linked: bool = False  # whether the lanes come with their successors
    links: set[tuple[str, str]] = field(default_factory=set)  # if not, those that the file joins, in either order
    floors: dict[int, Floor] = field(default_factory=dict)  # by their height, in units of FLOOR_HEIGHT
    stop_lines: list[StopLine] = field(default_factory=list)  # may repeat, and be in a part for each lane
    lights_without_cycle: list[StopLine] = field(default_factory=list)
    traffic: Side | None = None  # where the file says so
    likely_traffic: Side = "right"  # if it does not, and no two lanes show it
    georeference: Georeference | None = None
    left_out: dict[str, Tally] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def leave_out(self, kind: str, *elements: Element) -> None:
        """Notes things that bear on where a car may drive and are not used. With no element, it notes one."""
        tally = self.left_out.setdefault(kind, Tally())
        tally.count += len(elements) or 1
        known = elements if tally.first is None else (tally.first, *elements)
        tally.first = min(known, key=line_of, default=None)

    def leave_out_all(self, kind: str, elements: Iterable[Element]) -> None:
        for element in elements:
            self.leave_out(kind, element)

    def leave_out_unknown(self, parents: Iterable[Element], known: str) -> None:
        """Notes the children whose tags are not among those that a reader uses or knows to be harmless."""
        tags = set(known.split())
        for element in (child for parent in parents for child in parent if child.tag not in tags):
            self.leave_out(f"elements named {quoted(element.tag)}", element)

    def declare_projection(self, element: Element | None, turn: complex = 1, shift: complex = 0) -> None:
        """From the element whose text names the map's projection."""
        if element is None or not (text := (element.text or "").strip()):
            return
        self.georeference = Georeference.declared(text, turn, shift)
        if self.georeference is None:
            self.leave_out("projections that are neither a PROJ string nor an EPSG code", element)
        elif not self.georeference.knows_datum:
            cause = (
                "names an old ellipsoid with no shift to WGS 84, so latitudes and longitudes may be 100 m or more off"
            )
            self.warnings.append(f"the projection on {place_of(element)} {cause}; add +towgs84")

    def at(self, height: float) -> Floor:
        return self.floors.setdefault(round(height / FLOOR_HEIGHT), Floor())

    def along(self, rows: Floats, heights: Floats) -> Iterator[tuple[float, Floats]]:
        """A line, or bounds side by side, in parts of one floor each: the height, and the rows."""
        stations = polylines.distances(rows)
        spans = floor_spans(stations, heights)
        for floor, first, last in spans:
            yield floor * FLOOR_HEIGHT, rows if len(spans) == 1 else polylines.between(rows, stations, first, last)

    def strips(self, left: Floats, right: Floats, heights: Floats) -> Iterator[tuple[Floor, shapely.Geometry]]:
        """What lies between two bounds, in parts of one floor each."""
        for height, rows in self.along(np.hstack([(left + right) / 2, left, right]), heights):
            yield self.at(height), regions.strip(*bounds.simplified(rows[:, 2:4], rows[:, 4:]))

    def add_marking(self, paint: Paint, line: Floats, heights: Floats, *, presumed: bool = False) -> None:
        for height, points in self.along(line, heights):
            floor = self.at(height)
            (floor.presumed_markings if presumed else floor.markings).append(paint.along(points))

    def add_kerb(self, line: Floats, heights: Floats) -> None:
        for height, points in self.along(line, heights):
            self.at(height).kerb_lines.append(shapely.LineString(points))

    def add_verge(self, line: Floats, heights: Floats) -> None:
        for height, points in self.along(line, heights):
            self.at(height).verge_lines.append(shapely.LineString(points))

    def add_barrier(self, shape: shapely.Geometry, height: float, elevation: float) -> None:
        if not shape.is_empty:
            self.at(elevation).barriers.append(Barrier(shape, height, elevation))

    def add_wall(self, line: Floats, elevations: Floats, height: float, width: float = 0.0) -> None:
        for elevation, points in self.along(line, elevations):
            self.add_barrier(wall_shape(shapely.LineString(points), width), height, elevation)


def wall_shape(line: shapely.Geometry, width: float = 0.0) -> shapely.Geometry:
    sides = line.simplify(bounds.TOLERANCE).buffer(max(width / 2, THIN), cap_style="flat", join_style="mitre")
    return sides | line.boundary.buffer(THIN, cap_style="square")  # so that no crack opens where two walls meet


def floor_spans(stations: Floats, heights: Floats) -> list[tuple[int, float, float]]:
    """Each floor that a line with these heights passes through, and the stations at which it enters and leaves."""
    floors = np.round(heights / FLOOR_HEIGHT)
    if floors.min() == floors.max():
        return [(int(floors[0]), stations[0], stations[-1])]
    marks = np.linspace(stations[0], stations[-1], 2 + int((stations[-1] - stations[0]) / _SHORTEST_SPAN))
    floors = np.round(np.interp((marks[:-1] + marks[1:]) / 2, stations, heights) / FLOOR_HEIGHT)
    changes = [0, *(np.flatnonzero(np.diff(floors)) + 1).tolist(), len(floors)]
    return [(int(floors[first]), marks[first], marks[last]) for first, last in pairwise(changes)]


def with_heights(lane: Lane, heights: Floats) -> Lane:
    """The lane with a height for each of its rows."""
    if not heights.any():
        return lane
    profile = shapely.LineString(np.column_stack([polylines.distances(lane.centre), heights]))
    return replace(lane, heights=shapely.get_coordinates(profile.simplify(FLOOR_HEIGHT / 10, preserve_topology=False)))


def with_limits(lane: Lane, limits: Iterable[tuple[float, float | None]]) -> Lane:
    """The lane with limits that each hold from some distance along it. A two-way lane gets the lowest."""
    starts = dict(sorted(((max(at, 0.0), limit) for at, limit in limits), key=lambda change: change[0]))
    ends = [*list(starts)[1:], math.inf]
    changes: list[tuple[float, float | None]] = []
    for (first, limit), last in zip(starts.items(), ends, strict=False):
        if min(last, lane.length) - first > _SHORTEST_SPAN and (not changes or changes[-1][1] != limit):
            changes.append((first if changes else 0.0, limit))
    if not changes:
        return replace(lane, speed_limit=next(iter(starts.values()), None))
    lowest = min((limit for _, limit in changes if limit is not None), default=None)
    return replace(lane, speed_limit=lowest, limit_changes=() if len(changes) < 2 or lane.two_way else tuple(changes))


def line_across(lane: Lane, distance: float, *, backwards: bool = False) -> StopLine:
    """A stop line with no light, for traffic that follows the lane or, `backwards`, goes against it."""
    stations = polylines.distances(lane.centre)
    ends = polylines.interpolate(np.hstack([lane.left, lane.right]), stations, np.array([distance])).reshape(2, 2)
    first = min(max(distance - _APPROACH / 2, 0.0), max(stations[-1] - _APPROACH, 0.0))
    (x0, y0), (x1, y1) = polylines.interpolate(lane.centre, stations, np.array([first, first + _APPROACH]))
    return StopLine(ends, wrap(math.atan2(y1 - y0, x1 - x0) + math.pi * backwards))


def checked_heights(heights: Floats, element: Element) -> Floats:
    if not np.abs(heights).max(initial=0) <= limits.ELEVATION:
        raise MapError(f"<{element.tag}> has a height beyond the limit of {limits.ELEVATION:g} m", element)
    return heights


def check_extent(points: Floats) -> None:
    if not np.abs(points).max() <= limits.COORDINATE:
        raise MapError(f"has coordinates beyond the limit of {limits.COORDINATE:g} m")
    extent = np.ptp(points, axis=0).max()
    if extent > limits.MAP_EXTENT:
        raise MapError(f"spans {extent / 1000:.0f} km, more than the limit of {limits.MAP_EXTENT / 1000:g} km")
