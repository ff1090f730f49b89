"""The one lane map that drawn roads and every map format fill."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np
import shapely

from worlds.geometry import polylines
from worlds.geometry.georeference import Georeference
from worlds.geometry.plane import Floats

Side = Literal["left", "right"]
MarkingKind = Literal["solid", "dotted"]
Colour = Literal["green", "amber", "red"]

SECTORS = 64  # into which the circle of headings is cut, counter-clockwise from east
SCANNER_HEIGHT = 0.4  # m: a lower barrier is under the beams


@dataclass(frozen=True, eq=False)
class Lane:
    """A drivable strip. Its bounds have the same number of points and run the way traffic does.

    Two neighbouring pairs of points make a cell, whose direction is that of the centre line through it.
    """

    name: str
    left: Floats
    right: Floats
    side: Side | None = None  # which half of its road it is in, as the road was drawn: `ll` or `rl`
    two_way: bool = False
    successors: tuple[str, ...] = ()  # at both ends, if it is two-way
    speed_limit: float | None = None  # m/s; the lowest, if it changes along the lane
    limit_changes: tuple[tuple[float, float | None], ...] = ()  # if so, (metres along, the limit from there on)
    heights: Floats | None = None  # rows of (metres along, height); None is at height 0

    @property
    def centre(self) -> Floats:
        return (self.left + self.right) / 2

    @property
    def length(self) -> float:
        return float(np.hypot(*np.diff(self.centre, axis=0).T).sum())

    @property
    def outline(self) -> Floats:
        return np.concatenate([self.right, self.left[::-1]])

    def height_at(self, distances: Floats) -> Floats:
        return np.zeros_like(distances) if self.heights is None else np.interp(distances, *self.heights.T)

    def between(self, first: float, last: float) -> Lane:
        """The part between two distances along its middle, with the limit that holds at the first."""
        rows = polylines.between(np.hstack([self.left, self.right]), polylines.distances(self.centre), first, last)
        limits = [self.speed_limit, *(limit for distance, limit in self.limit_changes if distance <= first)]
        heights = None if self.heights is None else self.heights - (first, 0)
        left, right = (half.copy() for half in np.hsplit(rows, 2))
        return replace(self, left=left, right=right, speed_limit=limits[-1], limit_changes=(), heights=heights)

    def by_limit(self) -> list[Lane]:
        """The lane in parts, each with one speed limit."""
        cuts = [*(distance for distance, _ in self.limit_changes), self.length]
        return list(map(self.between, cuts, cuts[1:])) or [self]


@dataclass(frozen=True, eq=False)
class Marking:
    """A painted line between lanes, given once. Each kind is what a car meets that comes from that side."""

    points: Floats
    from_left: MarkingKind
    from_right: MarkingKind


class Phase(NamedTuple):
    colour: Colour
    seconds: float


@dataclass(frozen=True, eq=False)
class StopLine:
    """It binds a vehicle that heads within 90° of `heading`."""

    line: Floats  # its two ends
    heading: float
    light: tuple[Phase, ...] = ()  # the cycle, which begins at time 0 and repeats; with none it is a stop sign

    def colour(self, time: float) -> Colour | None:
        if not self.light:
            return None
        left = time % sum(phase.seconds for phase in self.light)
        for colour, seconds in self.light:
            left -= seconds
            if left < 0:
                return colour
        return self.light[-1].colour


@dataclass(frozen=True, eq=False)
class Barrier:
    """A wall, a fence, a bollard or a closed gate. The map has no ground under it."""

    shape: shapely.Geometry
    height: float  # m, of its top above its foot
    elevation: float = 0.0  # m, of its foot, as a lane's heights are counted

    @property
    def is_seen(self) -> bool:
        return self.height >= SCANNER_HEIGHT


@dataclass(frozen=True, eq=False)
class Level:
    """One of the roads of an overpass."""

    map: LaneMap  # that road alone, in the overpass and a little beyond it
    sectors: tuple[int, ...] = ()  # a vehicle in the overpass that heads in one of these is on it; with none it is shut


@dataclass(frozen=True, eq=False)
class Overpass:
    """Where roads lie one above another. In its area, its levels say what is there and the rest of the map does not."""

    area: shapely.Geometry
    levels: tuple[Level, ...]  # the lowest first
    barred: tuple[int, ...] = ()  # the sectors between two levels' own, in which no vehicle may head here

    @property
    def is_open(self) -> bool:
        return all(level.sectors for level in self.levels if level.map.lanes)

    def level_for(self, heading: float) -> Level:
        sector = math.floor(heading * SECTORS / math.tau) % SECTORS
        return next(level for level in self.levels if sector in level.sectors)


@dataclass(frozen=True, eq=False)
class LaneMap:
    """Regions are valid shapely polygons or multipolygons, perhaps empty."""

    lanes: tuple[Lane, ...]
    markings: tuple[Marking, ...]  # none inside a junction; those in an overpass are its levels'
    carriageway: shapely.Geometry  # lanes, junctions and the slivers between them
    ground: shapely.Geometry  # where a body may be at all: the carriageway and the sidewalks
    junctions: shapely.Geometry = field(default_factory=shapely.Polygon)  # any heading is right here
    crosswalks: shapely.Geometry = field(default_factory=shapely.Polygon)
    zones: Mapping[str, shapely.Geometry] = field(default_factory=dict)
    traffic: Side = "right"
    warnings: tuple[str, ...] = ()
    # Wherever roads meet. Outside `junctions`, a heading is right here only if a lane under the car agrees with it.
    intersections: shapely.Geometry = field(default_factory=shapely.Polygon)
    georeference: Georeference | None = None
    format: str = "drawn roads"
    stop_lines: tuple[StopLine, ...] = ()
    bus_lanes: tuple[Lane, ...] = ()  # part of the carriageway, but no lanes for cars
    barriers: tuple[Barrier, ...] = ()
    overpasses: tuple[Overpass, ...] = ()

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        x0, y0, x1, y1 = self.ground.bounds
        return x0, y0, x1, y1
