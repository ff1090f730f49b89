"""The one lane map that drawn roads and every map format fill."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
import shapely

from worlds.geometry.georeference import Georeference
from worlds.geometry.plane import Floats

Side = Literal["left", "right"]
MarkingKind = Literal["solid", "dotted"]
Colour = Literal["green", "amber", "red"]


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
    speed_limit: float | None = None  # m/s

    @property
    def centre(self) -> Floats:
        return (self.left + self.right) / 2

    @property
    def length(self) -> float:
        return float(np.hypot(*np.diff(self.centre, axis=0).T).sum())

    @property
    def outline(self) -> Floats:
        return np.concatenate([self.right, self.left[::-1]])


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
class LaneMap:
    """Regions are valid shapely polygons or multipolygons, perhaps empty."""

    lanes: tuple[Lane, ...]
    markings: tuple[Marking, ...]  # none inside a junction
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

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        x0, y0, x1, y1 = self.ground.bounds
        return x0, y0, x1, y1
