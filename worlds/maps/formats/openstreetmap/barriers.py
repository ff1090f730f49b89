"""OpenStreetMap's barriers: bollards and gates on a street's nodes, and walls and fences drawn as ways."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from worlds.geometry import polylines, regions
from worlds.geometry.plane import Floats
from worlds.maps.assembly.survey import USUAL_BARRIER, Survey, wall_shape
from worlds.maps.formats.openstreetmap import access
from worlds.maps.formats.openstreetmap.heights import Heights
from worlds.maps.formats.openstreetmap.network import Street
from worlds.maps.formats.osmfile import Tags, is_yes, metres, tags_of

POSTS = {"bollard": 0.1, "block": 0.4, "planter": 0.4}  # the radius in metres of one that stands on no street
_GATES = {"gate", "lift_gate", "swing_gate", "sliding_gate", "sliding_beam", "hampshire_gate", "bump_gate"}
_OPENINGS = {"no", "entrance", "cattle_grid", "sally_port", "arch", "kerb"}
_CHECKPOINTS = {"toll_booth", "border_control", "height_restrictor"}
_UNSEEN = {"ditch": 0.0, "bus_trap": 0.0, "sump_buster": 0.2, "spikes": 0.1}  # m high
_THICKNESS = 0.2  # m of a barrier across a street
_OVERHANG = 0.3  # m by which it reaches beyond the sidewalks
_SAMPLE = 5.0  # m between the heights of a wall


def _blocks(tags: Tags) -> bool:
    """A gate is shut if it is locked or not for the public. Any other barrier is, unless it lets cars through."""
    kind, stated = tags.get("barrier", "no"), access.for_a_car(tags)
    if is_yes(tags.get("locked")) or access.is_closed(stated):
        return True
    if kind in _GATES:
        return stated in ("private", "permit")
    return kind not in _OPENINGS | _CHECKPOINTS and stated not in access.OPEN


def _height(tags: Tags) -> float:
    return metres(tags.get("height")) or _UNSEEN.get(tags.get("barrier", ""), USUAL_BARRIER)


def _band(street: Street, first: float, last: float) -> shapely.Geometry:
    """The street between two stations, with its sidewalks."""
    middle = polylines.between(street.middle, street.stations, max(first, 0), min(last, street.length))
    half = street.profile.half_width + max(street.profile.sidewalks) + _OVERHANG
    return shapely.LineString(middle).buffer(half, cap_style="flat")


class Barriers:
    def __init__(
        self, streets: Sequence[Street], nodes: Mapping[str, Element], heights: Heights, survey: Survey
    ) -> None:
        self._streets, self._heights, self._survey = streets, heights, survey
        self._index = shapely.STRtree([street.line for street in streets])
        self._on_streets = {name for street in streets for name in street.nodes}
        self._gaps: dict[str, list[shapely.Geometry]] = {}  # at each node where a street may pass through a fence
        for street in streets:
            for name, station in zip(street.nodes, street.node_stations, strict=True):
                if len(nodes[name]):
                    self._add_across(street, station, name, nodes[name])

    def add_post(self, name: str, point: Floats, tags: Tags) -> None:
        if name not in self._on_streets:
            (elevation,) = self._heights.beside(point[None], access.layer_of(tags))
            shape = shapely.Polygon(point + regions.disc(POSTS[tags["barrier"]]))
            self._survey.add_barrier(shape, _height(tags), elevation)

    def add_way(self, way: Element, names: Sequence[str], points: Floats) -> None:
        tags = tags_of(way)
        kind, layer = tags["barrier"], access.layer_of(tags)
        line = shapely.LineString(points)
        if not line.length:
            return
        points = shapely.get_coordinates(line.segmentize(_SAMPLE))
        elevations = self._heights.beside(points, layer)
        if kind == "kerb":
            if tags.get("kerb") not in ("lowered", "flush", "no"):
                self._survey.add_kerb(points, elevations)
        elif not _blocks(tags):
            self._note_open(way, tags)
        else:
            gaps = [gap for name in names for gap in self._gaps.get(name, ())] + self._other_layers(line, layer)
            for elevation, part in self._survey.along(points, elevations):
                shape = wall_shape(shapely.LineString(part), metres(tags.get("width")) or 0.0)
                self._survey.add_barrier(regions.without(shape, gaps), _height(tags), elevation)

    def _add_across(self, street: Street, station: float, name: str, node: Element) -> None:
        tags = tags_of(node)
        if "barrier" not in tags and ("highway" in tags or not access.is_closed(access.for_a_car(tags))):
            return
        if _blocks(tags):
            (elevation,) = self._heights.along(street, np.array([station]))
            shape = _band(street, station - _THICKNESS / 2, station + _THICKNESS / 2)
            self._survey.add_barrier(shape, _height(tags), elevation)
            return
        if name not in self._gaps:
            self._note_open(node, tags)
        reach = 2 * street.profile.half_width
        self._gaps.setdefault(name, []).append(_band(street, station - reach, station + reach))

    def _note_open(self, element: Element, tags: Tags) -> None:
        if tags["barrier"] not in _OPENINGS:
            self._survey.leave_out("gates and other barriers that are taken to be open", element)

    def _other_layers(self, line: shapely.LineString, layer: int) -> list[shapely.Geometry]:
        """The parts of streets that pass over or under a wall."""
        return [
            band
            for street in (self._streets[index] for index in self._index.query(line, "intersects"))
            for leg, first, last in zip(street.legs, street.node_stations, street.node_stations[1:], strict=False)
            if access.layer_of(leg.tags) != layer
            and last > first
            and line.intersects(band := _band(street, first, last))
        ]
