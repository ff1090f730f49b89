"""The carriageway, the ground and the lines of some lanes and what lies around them, with slivers closed."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
import shapely

from worlds.geometry import regions
from worlds.maps import bounds, topology
from worlds.maps.assembly import paint
from worlds.maps.assembly.survey import THIN, Floor, Survey
from worlds.maps.lanemap import Lane, LaneMap

SLIVER = 0.3  # m: a gap narrower than this between lanes is road, unless the file says what lies in it
_JUNCTION_GAP = 3.0  # m: so is a hole narrower than this among the turning lanes of a junction
_FLUSH = 2 * bounds.TOLERANCE  # m by which two edges that the file draws as one may differ once simplified
_CRUMB = 1.0  # m of length
_SEAM = 1e-3  # m by which a kerb's parts are grown, so that no crack is left between them


def strips(lanes: Sequence[Lane]) -> np.ndarray:
    return np.array([regions.strip(lane.left, lane.right) for lane in lanes], object)


def surfaced(lanes: Sequence[Lane], bus_lanes: Sequence[Lane], floor: Floor, survey: Survey) -> LaneMap:
    every_lane = [*lanes, *bus_lanes]
    shapes = strips(every_lane)
    turning = np.array([lane.name in survey.junction_lanes for lane in every_lane], bool)
    open_areas = _closed(floor.open_areas)
    crossings = [] if survey.linked else _crossing_areas(every_lane, shapes, turning)
    intersections = _closed([*shapes[turning], *crossings, open_areas])
    intersections = _filled(intersections, floor.islands + floor.sidewalks)
    carriageway = _closed([*shapes, *floor.paved, intersections])
    beside = floor.sidewalks + floor.crosswalks
    ground = _closed([carriageway, *beside]) if beside else carriageway
    markings = paint.sorted_out(floor, every_lane, carriageway, intersections)

    road = [*shapes, *floor.paved, *floor.open_areas]
    barriers = [barrier.shape for barrier in floor.barriers]
    verges = _between_lanes(floor.verge_lines, carriageway, every_lane, open_areas)
    off_ground = [*barriers, *verges, *_swallowed(floor.never_ground, ground, road + beside)]
    kerbs = [*floor.kerbs, *_between_lanes(floor.kerb_lines, carriageway, every_lane, open_areas)]
    off_road = [*off_ground, *kerbs, *_swallowed(floor.never_road + floor.never_ground, carriageway, road)]
    return LaneMap(
        lanes=tuple(lanes),
        bus_lanes=tuple(bus_lanes),
        markings=markings,
        carriageway=regions.without(carriageway, off_road),
        ground=regions.without(ground, off_ground),
        junctions=regions.without(open_areas, off_road),
        intersections=intersections,
        crosswalks=regions.union(floor.crosswalks),
        barriers=tuple(floor.barriers),
    )


def _inland(parts: Sequence[shapely.Geometry], region: shapely.Geometry) -> list[shapely.Geometry]:
    """Those that reach into a region, and do not only lie along its edge."""
    if not parts:
        return []
    inside = regions.shrunk(region, _FLUSH, join_style="mitre")
    shapely.prepare(inside)
    return list(filter(inside.intersects, parts))


def _swallowed(
    parts: Sequence[shapely.Geometry], region: shapely.Geometry, pieces: Sequence[shapely.Geometry]
) -> list[shapely.Geometry]:
    """What a region has taken in of these parts by closing the gaps between its own pieces."""
    inland = _inland(parts, region)
    index = shapely.STRtree(pieces if inland else [])
    rests = (part - regions.union(index.geometries[index.query(part, "intersects")]) for part in inland)
    opened = (rest.buffer(-bounds.TOLERANCE).buffer(bounds.TOLERANCE + _SEAM, join_style="mitre") for rest in rests)
    return _without_crumbs(opened)


def _between_lanes(
    lines: Sequence[shapely.Geometry], carriageway: shapely.Geometry, lanes: Sequence[Lane], yards: shapely.Geometry
) -> list[shapely.Geometry]:
    """The kerbs or verges that have road on both sides. One that a lane or a yard leads over must have a gap there."""
    if not lines:
        return []
    inside = regions.shrunk(carriageway, _FLUSH, join_style="mitre")
    shapely.prepare(inside)
    inland = shapely.intersection(np.array(list(filter(inside.intersects, lines)), object), inside)
    if not len(inland):
        return []
    kept = paint.outside_lanes(inland, lanes, regions.polygons_of(yards.buffer(SLIVER)), 2 * _FLUSH)
    return _without_crumbs(shapely.buffer(kept, THIN, cap_style="square"))


def _without_crumbs(parts: Iterable[shapely.Geometry]) -> list[shapely.Geometry]:
    """Where lanes overlap they leave specks of what they cover, which would stand in the road like stones."""
    return [part for part in regions.polygons_of(regions.union(parts)) if part.length > 2 * _CRUMB]


def _crossing_areas(lanes: Sequence[Lane], shapes: np.ndarray, turning: np.ndarray) -> list[shapely.Geometry]:
    """The road within the hull of each cluster of crossing lanes, for junctions that the file does not declare."""
    if not lanes:
        return []
    index = shapely.STRtree(shapes)
    hulls = shapely.convex_hull(regions.polygons_of(_closed(topology.crossings(lanes, shapes, turning))))
    return [hull & regions.union(shapes[index.query(hull)]) for hull in hulls]


def _closed(parts: Iterable[shapely.Geometry]) -> shapely.Geometry:
    """The union, without its slivers."""
    # Mitres keep corners sharp, and shrinking by a true disc never takes back more than was added.
    grown = regions.union(shapely.buffer(list(parts), SLIVER / 2, join_style="mitre"))
    closed = regions.shrunk(grown, SLIVER / 2, quad_segs=4).simplify(bounds.TOLERANCE / 2, preserve_topology=False)
    return closed if closed.is_valid else regions.union([shapely.make_valid(closed, method="structure")])


def _filled(junctions: shapely.Geometry, islands: Sequence[shapely.Geometry]) -> shapely.Geometry:
    """Without the holes that are only the room between turning lanes."""
    index = shapely.STRtree(islands)

    def stays(ring: shapely.LinearRing) -> bool:
        hole = shapely.Polygon(ring)
        is_wide = not hole.buffer(-_JUNCTION_GAP / 2).is_empty
        return is_wide or len(index.query(hole.point_on_surface(), "intersects")) > 0

    parts = regions.polygons_of(junctions)
    return regions.union(shapely.Polygon(part.exterior, list(filter(stays, part.interiors))) for part in parts)
