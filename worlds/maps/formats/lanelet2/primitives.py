"""The ways and relations of a Lanelet2 map, with each way as a line in space."""

from __future__ import annotations

from xml.etree.ElementTree import Element

import numpy as np
import shapely

from worlds.geometry.plane import Floats
from worlds.maps.assembly.survey import checked_heights
from worlds.maps.formats.osmfile import Places, living, references, tags_of
from worlds.maps.formats.xmlfile import number

_HIGHEST_BRIDGE = 15.0  # m: a map that is all higher than this counts from the sea, not from its own ground


def members(relation: Element, role: str, kind: str = "way") -> list[str]:
    listed = relation.iterfind("member")
    return [member.get("ref", "") for member in listed if (member.get("role"), member.get("type")) == (role, kind)]


class Primitives:
    def __init__(self, root: Element, origin: tuple[float, float] | None) -> None:
        self.ways, self.relations = living(root, "way"), living(root, "relation")
        nodes = living(root, "node")
        self.places = Places(nodes, {node for way in self.ways.values() for node in references(way)}, origin)
        self._heights = _heights({name: node for name, node in nodes.items() if name in self.places}, self.places)

    def line(self, way: str) -> Floats | None:
        """Rows of (x, y, height). None if the way or any of its nodes is missing."""
        nodes = references(self.ways[way]) if way in self.ways else []
        if len(nodes) < 2 or not all(node in self.places for node in nodes):
            return None
        heights = checked_heights(np.array([self._heights.get(node, 0.0) for node in nodes]), self.ways[way])
        return np.column_stack([self.places.line(nodes), heights])

    def lines(self, relation: Element, role: str) -> list[Floats]:
        return [line for way in members(relation, role) if (line := self.line(way)) is not None]


def _heights(nodes: dict[str, Element], places: Places) -> dict[str, float]:
    """Lanelet2 leaves out a height of 0. But where no node is near 0, one without a height takes its neighbour's."""
    stated = {name: number(ele, "ele", node) for name, node in nodes.items() if (ele := tags_of(node).get("ele"))}
    missing, heights = [name for name in nodes if name not in stated], list(stated.values())
    if not missing or len(missing) >= len(stated) or min(map(abs, heights)) < _HIGHEST_BRIDGE:
        return stated
    index = shapely.STRtree(shapely.points(places.line(stated)))
    nearest = index.nearest(shapely.points(places.line(missing)))
    return stated | {name: heights[other] for name, other in zip(missing, nearest, strict=True)}
