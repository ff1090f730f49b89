"""What a reader finds in a map file, before slivers are closed and lines are sorted out."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import shapely

from worlds.files import limits
from worlds.geometry.georeference import Georeference
from worlds.geometry.plane import Floats
from worlds.maps.formats.xmlfile import MapError
from worlds.maps.lanemap import Lane, Marking, MarkingKind, Side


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
class Survey:
    format: str
    lanes: list[Lane] = field(default_factory=list)
    junction_lanes: set[str] = field(default_factory=set)  # by name, where the file says so
    linked: bool = False  # whether the lanes come with their successors
    markings: list[Marking] = field(default_factory=list)  # may repeat, and run along the kerb
    presumed_markings: list[Marking] = field(default_factory=list)  # which give way to those the file states
    open_areas: list[shapely.Geometry] = field(default_factory=list)  # carriageway where any heading is right
    paved: list[shapely.Geometry] = field(default_factory=list)  # carriageway that is in no lane
    sidewalks: list[shapely.Geometry] = field(default_factory=list)  # with shoulders, cycle lanes and parking
    islands: list[shapely.Geometry] = field(default_factory=list)  # never taken for a gap between lanes
    crosswalks: list[shapely.Geometry] = field(default_factory=list)
    traffic: Side | None = None  # where the file says so
    likely_traffic: Side = "right"  # if it does not, and no two lanes show it
    georeference: Georeference | None = None
    left_out: Counter[str] = field(default_factory=Counter)  # how many of each kind
    warnings: list[str] = field(default_factory=list)

    def leave_out(self, kind: str, count: int = 1) -> None:
        if count:
            self.left_out[kind] += count


def check_extent(points: Floats) -> None:
    if not np.abs(points).max() <= limits.COORDINATE:
        raise MapError(f"has coordinates beyond the limit of {limits.COORDINATE:g} m")
    extent = np.ptp(points, axis=0).max()
    if extent > limits.MAP_EXTENT:
        raise MapError(f"spans {extent / 1000:.0f} km, more than the limit of {limits.MAP_EXTENT / 1000:g} km")
