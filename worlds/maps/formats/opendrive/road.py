"""One OpenDRIVE road: where a place given by s and t is, and how high."""

from __future__ import annotations

from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from worlds.geometry import polylines
from worlds.geometry.plane import Floats
from worlds.maps.assembly.survey import STOREY, check_extent, checked_heights
from worlds.maps.formats.opendrive.geometry import Cubics, ReferenceLine
from worlds.maps.formats.xmlfile import attribute, keyword
from worlds.maps.lanemap import Lane

_RAMP = 15.0  # m to each side of a bridge or a tunnel whose road has no elevation


class Stretch(NamedTuple):
    """A lane of a lane section, or the part of one that has the same users throughout."""

    lane: Lane
    element: Element
    s: Floats  # of each of the lane's rows, so it falls where traffic runs against the reference line
    for_cars: bool

    @property
    def way(self) -> int:
        return 1 if self.s[-1] > self.s[0] else -1

    def distance_at(self, s: float) -> float:
        return float(np.interp(self.way * s, self.way * self.s, polylines.distances(self.lane.centre)))


class Road:
    def __init__(self, element: Element) -> None:
        self.element, self.name = element, element.get("id", "")
        self.reference = ReferenceLine(element)
        self.length = self.reference.length
        self.in_junction = keyword(element, "junction", "-1") != "-1"
        layer = next((lanes for lanes in element.iterfind("lanes") if keyword(lanes, "layer") != "temporary"), None)
        layer = Element("lanes") if layer is None else layer
        self.sections = sorted(layer.iterfind("laneSection"), key=lambda section: attribute(section, "s"))
        self.offset = Cubics(layer.iterfind("laneOffset"), "s")
        self._elevation = Cubics(element.iterfind("elevationProfile/elevation"), "s")
        self._banking = Cubics(element.iterfind("lateralProfile/superelevation"), "s")
        structures = (each for each in element.iterfind("objects/*") if each.tag in ("bridge", "tunnel"))
        self._structures = list(structures) if self._elevation.is_zero else []

    def heights(self, s: Floats, t: Floats) -> Floats:
        heights = self._elevation(s) + t * np.sin(self._banking(s))
        for structure in self._structures:
            first, length = attribute(structure, "s"), attribute(structure, "length")
            share = np.clip(1 + np.minimum(s - first, first + length - s) / _RAMP, 0, 1)
            heights += share * (STOREY if structure.tag == "bridge" else -STOREY)
        return checked_heights(heights, self.element)

    def linked_road(self, end: str) -> tuple[str, str] | None:
        """The road at its `predecessor` or `successor` end, and whether that road's `start` or `end` meets it."""
        link = self.element.find(f"link/{end}")
        if link is None or keyword(link, "elementType", "road") != "road":
            return None
        return link.get("elementId", ""), keyword(link, "contactPoint", "start" if end == "successor" else "end")


def beside(poses: Floats, t: Floats) -> Floats:
    """The points at some distances to the left of the reference line."""
    line = poses[:, :2] + t[:, None] * np.column_stack([-np.sin(poses[:, 2]), np.cos(poses[:, 2])])
    check_extent(line)
    return line
