"""Makes a lane map of a survey. Every format's slivers, seams and stray lines are dealt with here, once."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import shapely

from worlds.geometry import regions
from worlds.maps import bounds, paint, sides, topology
from worlds.maps.formats.xmlfile import MapError
from worlds.maps.lanemap import Lane, LaneMap, Side
from worlds.maps.survey import Survey, check_extent

SLIVER = 0.3  # m: a gap narrower than this between lanes is road
_JUNCTION_GAP = 3.0  # m: so is a hole narrower than this among the turning lanes of a junction
_SHORTEST_LANE = 1e-3  # m


def assemble(survey: Survey, traffic: Side | None) -> LaneMap:
    lanes = _usable_lanes(survey)
    shapes = np.array([regions.strip(lane.left, lane.right) for lane in lanes])
    turning = np.array([lane.name in survey.junction_lanes for lane in lanes])
    open_areas = _closed(survey.open_areas)
    crossings = [] if survey.linked else _crossing_areas(lanes, shapes, turning)
    intersections = _closed([*shapes[turning], *crossings, open_areas])
    intersections = _filled(intersections, survey.islands + survey.sidewalks)
    carriageway = _closed([*shapes, *survey.paved, intersections])
    if carriageway.is_empty:
        raise MapError(f"holds no lane with any width, read as {survey.format}")
    beside = survey.sidewalks + survey.crosswalks
    straight_on = [lane for lane in lanes if lane.name not in survey.junction_lanes]
    shown = survey.traffic or topology.traffic_side(straight_on, shapes[~turning])
    warnings = [f"left out: {kind} ({count})" for kind, count in survey.left_out.items()] + survey.warnings
    if traffic and shown and traffic != shown:
        warnings.append(f"the map's traffic keeps {shown}, so `traffic: {traffic}` is left aside")
    keeps = shown or traffic or survey.likely_traffic
    lanes = lanes if survey.linked else topology.linked(lanes)
    if not any(lane.side for lane in lanes):
        lanes = sides.sided(lanes, topology.neighbours(straight_on, shapes[~turning]), keeps)
    return LaneMap(
        lanes=tuple(lanes),
        markings=paint.sorted_out(survey, lanes, carriageway, intersections),
        carriageway=carriageway,
        ground=_closed([carriageway, *beside]) if beside else carriageway,
        junctions=open_areas,
        intersections=intersections,
        crosswalks=regions.union(survey.crosswalks),
        traffic=keeps,
        georeference=survey.georeference,
        format=survey.format,
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _usable_lanes(survey: Survey) -> list[Lane]:
    if survey.lanes:
        others = shapely.get_coordinates([*survey.sidewalks, *survey.crosswalks, *survey.open_areas])
        check_extent(np.concatenate([others, *(lane.outline for lane in survey.lanes)]))
    lanes = []
    for lane in survey.lanes:
        left, right = bounds.simplified(lane.left, lane.right)
        lanes.append(replace(lane, left=left, right=right))
    lanes = [lane for lane in lanes if lane.length > _SHORTEST_LANE]
    survey.leave_out("lanes of no length", len(survey.lanes) - len(lanes))
    if not lanes:
        raise MapError(f"holds no lane that a car may drive on, read as {survey.format}")
    return lanes


def _crossing_areas(lanes: list[Lane], shapes: np.ndarray, turning: np.ndarray) -> list[shapely.Geometry]:
    """The road within the hull of each cluster of crossing lanes, for junctions that the file does not declare."""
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
