"""The nodes, ways and relations of an .osm file, which Lanelet2 and OpenStreetMap share."""

from __future__ import annotations

import re
from collections.abc import Collection
from xml.etree.ElementTree import Element

import numpy as np

from worlds.geometry.georeference import Georeference
from worlds.geometry.plane import Floats
from worlds.maps.assembly.survey import check_extent
from worlds.maps.formats.xmlfile import MapError, attribute, number
from worlds.maps.lanemap import Side

Tags = dict[str, str]

_FOOT = 0.3048  # m
_LARGEST = 60.0  # m of width or height; more is a slip in the tags

# Boxes of (south, north, west, east) within the larger regions that drive on the left. They stop short of land borders.
_LEFT_HAND_REGIONS = (
    (51.2, 61.0, -11.0, 1.9),  # Britain and Ireland
    (49.9, 51.2, -6.5, 1.4),  # the south of England
    (35.7, 36.2, 14.1, 14.7),  # Malta
    (34.5, 35.8, 32.2, 34.7),  # Cyprus
    (30.0, 34.5, 129.2, 142.0),  # Japan
    (34.5, 41.6, 131.0, 146.0),
    (41.6, 45.6, 139.3, 146.0),
    (24.0, 30.0, 122.8, 131.5),
    (22.1, 22.5, 113.5, 114.5),  # Hong Kong and Macau
    (5.5, 27.5, 66.0, 92.2),  # South Asia
    (27.5, 34.5, 71.2, 78.5),
    (27.5, 28.5, 78.5, 85.5),
    (6.0, 17.5, 98.9, 102.3),  # Thailand
    (17.5, 19.8, 98.0, 100.4),
    (-11.0, 6.0, 94.0, 125.0),  # Malaysia, Singapore and Indonesia
    (-48.0, -9.5, 112.0, 160.0),  # Australia
    (-48.0, -34.0, 166.0, 179.0),  # New Zealand
    (-35.0, -18.0, 11.0, 41.0),  # southern Africa
    (-18.0, -13.5, 24.0, 41.0),
    (-13.5, 3.4, 31.3, 41.0),  # east Africa
    (17.6, 18.6, -78.5, -76.1),  # Jamaica
)


def tags_of(element: Element) -> Tags:
    return {tag.get("k", ""): tag.get("v", "").strip() for tag in element.iterfind("tag")}


def is_yes(value: str | None) -> bool:
    return (value or "").lower() in ("yes", "true", "1")


def metres(text: str | None) -> float | None:
    """A width or a height as mappers write it: `5.5`, `5,5 m`, `18 ft` or `16'6"`."""
    size = 0.0
    if found := re.fullmatch(r"(\d+(?:[.,]\d+)?) ?(m|ft)?", text or ""):
        size = float(found[1].replace(",", ".")) * (_FOOT if found[2] == "ft" else 1)
    elif found := re.fullmatch(r"(\d{1,3})' ?(?:(\d{1,2})\")?", text or ""):
        size = (int(found[1]) + int(found[2] or 0) / 12) * _FOOT
    return size if 0 < size <= _LARGEST else None


def living(root: Element, kind: str) -> dict[str, Element]:
    """The nodes, ways or relations by id, without those that an editor has marked as deleted."""
    elements = root.iterfind(kind)
    return {e.get("id", ""): e for e in elements if e.get("action") != "delete" and e.get("visible") != "false"}


def references(way: Element) -> list[str]:
    return [node.get("ref", "") for node in way.iterfind("nd")]


def _degrees(node: Element) -> tuple[float, float]:
    lat, lon = attribute(node, "lat"), attribute(node, "lon")
    if abs(lat) > 90 or abs(lon) > 180:
        raise MapError(f"latitude {lat:g} and longitude {lon:g} are not on the Earth", node)
    return lat, lon


class Places:
    """Where some nodes are, in metres. Autoware's `local_x` and `local_y` win over latitude and longitude."""

    def __init__(
        self,
        nodes: dict[str, Element],
        used: Collection[str],
        origin: tuple[float, float] | None,
        beside: Collection[str] = (),
    ) -> None:
        """The nodes `beside` the roads are placed too, but have no say in where the origin is."""
        nodes = {name: node for name, node in nodes.items() if name in used or name in beside}
        if not any(name in used for name in nodes):
            raise MapError("holds no road with any nodes")
        local = {
            name: (number(tags["local_x"], "local_x", node), number(tags["local_y"], "local_y", node))
            for name, node in nodes.items()
            if "local_x" in (tags := tags_of(node)) and "local_y" in tags
        }
        degrees = {name: _degrees(node) for name, node in nodes.items() if node.get("lat") or name not in local}
        self.georeference = _georeference({n: at for n, at in degrees.items() if n in used}, local, origin)
        self._metres: dict[str, tuple[float, float]] = dict(local)
        if rest := [name for name in degrees if name not in local]:
            if self.georeference is None:
                raise MapError("this node has no local_x and local_y, though others do", nodes[rest[0]])
            points = self.georeference.to_map(np.array([degrees[name] for name in rest]))
            self._metres.update(zip(rest, points.tolist(), strict=True))
        check_extent(np.array(list(self._metres.values())))
        lat, lon = next(iter(degrees.values()), (0.0, 0.0))
        on_left = any(south <= lat <= north and west <= lon <= east for south, north, west, east in _LEFT_HAND_REGIONS)
        self.likely_traffic: Side = "left" if on_left else "right"

    def __contains__(self, node: str) -> bool:
        return node in self._metres

    def line(self, nodes: Collection[str]) -> Floats:
        return np.array([self._metres[node] for node in nodes])


def _georeference(
    degrees: dict[str, tuple[float, float]], local: dict[str, tuple[float, float]], origin: tuple[float, float] | None
) -> Georeference | None:
    if origin is not None:
        return Georeference.about(*origin)
    if not local:
        return Georeference.near(np.array(list(degrees.values())))
    both = [(*degrees[name], *local[name]) for name in local if name in degrees]
    return Georeference.fitted(*np.hsplit(np.array(both), 2)) if both else None
