"""Polygon operations that hold on real maps: unions, strips between bounds, and markings kept out of junctions."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from worlds.geometry.plane import Floats
from worlds.maps.lanemap import Marking

_JUNCTION_EDGE = 5e-4  # m: a line on a junction's edge is in the junction, whichever way it was rounded
_SHORTEST_MARKING = 1e-3  # m
_GRID = 1e-6  # m
_DISC_SIDES = 24  # the corners then stand under 1 % of the radius proud


def polygons_of(geometry: shapely.Geometry | Sequence[shapely.Geometry]) -> list[shapely.Polygon]:
    parts = shapely.get_parts(shapely.get_parts(np.array(geometry, object)))
    return [part for part in parts if isinstance(part, shapely.Polygon) and not part.is_empty]


def union(regions: Iterable[shapely.Geometry]) -> shapely.Geometry:
    """One polygon or multipolygon, without the lines and points that overlays leave."""
    given = polygons_of(list(regions))
    whole = shapely.union_all(given)
    shapely.prepare(whole)
    if not shapely.dwithin(whole, shapely.point_on_surface(given), _GRID).all():
        # Where edges all but coincide, GEOS can lose a polygon without a word. On a grid it cannot, but is slower.
        whole = shapely.union_all(given, grid_size=_GRID)
    return _gathered(polygons_of(whole))


def without(region: shapely.Geometry, holes: Sequence[shapely.Geometry]) -> shapely.Geometry:
    if not holes:
        return region
    shapely.prepare(region)
    met = polygons_of(list(filter(region.intersects, holes)))
    return _gathered(polygons_of(region - union(met))) if met else region


def groups(count: int, pairs: NDArray[np.intp]) -> list[list[int]]:
    """The numbers below `count`, gathered so that the two of each column of `pairs` are together."""
    leaders = list(range(count))

    def leader(member: int) -> int:
        while leaders[member] != member:
            leaders[member] = leaders[leaders[member]]
            member = leaders[member]
        return member

    for one, other in pairs.T.tolist():
        leaders[leader(one)] = leader(other)
    found: dict[int, list[int]] = {}
    for member in range(count):
        found.setdefault(leader(member), []).append(member)
    return list(found.values())


def _gathered(parts: list[shapely.Polygon]) -> shapely.Geometry:
    return shapely.MultiPolygon(parts) if len(parts) > 1 else parts[0] if parts else shapely.Polygon()


def shrunk(region: shapely.Geometry, by: float, **style: Any) -> shapely.Geometry:
    """`region.buffer(-by)`, whose own time grows with the square of the holes, and a town has one for every block."""
    parts = []
    for part in polygons_of(region):
        inside = shapely.Polygon(part.exterior).buffer(-by, **style)
        holes = [shapely.Polygon(ring).buffer(by, **style) for ring in part.interiors]
        parts += polygons_of(inside - union(holes) if holes else inside)
    return _gathered(parts)


def enclosed(ring: Floats) -> shapely.Geometry:
    """What a ring of points encloses, even if it crosses itself."""
    if len(np.unique(ring, axis=0)) < 3:
        return shapely.Polygon()
    return union([shapely.make_valid(shapely.Polygon(ring), method="structure")])


def disc(radius: float) -> Floats:
    """The corners, counter-clockwise, of a polygon that just holds a circle."""
    angles = (np.arange(_DISC_SIDES) + 0.5) * 2 * np.pi / _DISC_SIDES
    return radius / np.cos(np.pi / _DISC_SIDES) * np.column_stack([np.cos(angles), np.sin(angles)])


def strip(left: Floats, right: Floats) -> shapely.Geometry:
    """What lies between two bounds of as many points, even where it runs over itself."""
    outline = shapely.Polygon(np.concatenate([right, left[::-1]]))
    if outline.is_valid:
        return outline
    cells = shapely.polygons(np.stack([right[:-1], right[1:], left[1:], left[:-1]], axis=1))
    return union(shapely.make_valid(cells))


def outside_junctions(markings: Sequence[Marking], junctions: shapely.Geometry) -> tuple[Marking, ...]:
    if junctions.is_empty or not markings:
        return tuple(markings)
    areas = shapely.buffer(shapely.get_parts(junctions), _JUNCTION_EDGE, join_style="mitre")
    index = shapely.STRtree(areas)
    kept = []
    for marking in markings:
        line = shapely.LineString(marking.points)
        met = index.query(line, "intersects")
        if not len(met):
            kept.append(marking)
            continue
        rest = shapely.line_merge(line.difference(union(areas[met])), directed=True)
        kept += [
            Marking(shapely.get_coordinates(part), marking.from_left, marking.from_right)
            for part in shapely.get_parts(rest)
            if part.length > _SHORTEST_MARKING
        ]
    return tuple(kept)
