"""Makes a lane map of a survey. What every format needs done is done here, once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from worlds.maps import bounds, topology
from worlds.maps.assembly import sides, stop_lines
from worlds.maps.assembly.overpasses import layered
from worlds.maps.assembly.surfaces import strips
from worlds.maps.assembly.survey import Floor, Survey, check_extent
from worlds.maps.formats.xmlfile import MapError
from worlds.maps.lanemap import Lane, LaneMap, Side
from worlds.maps.levels import HEADROOM

_SHORTEST_LANE = 1e-3  # m


def assemble(survey: Survey, traffic: Side | None) -> LaneMap:
    _check_extent(survey)
    lanes, bus_lanes = _usable(survey.lanes, survey), _usable(survey.bus_lanes, survey)
    if not lanes:
        raise MapError(f"holds no lane that a car may drive on, read as {survey.format}")
    if not survey.linked:
        lanes, bus_lanes = (topology.linked(kind, survey.links) for kind in (lanes, bus_lanes))
    straight_on = [lane for lane in lanes if lane.name not in survey.junction_lanes]
    has_sides = any(lane.side for lane in lanes)
    neighbours = [] if has_sides and survey.traffic else topology.neighbours(straight_on, strips(straight_on))
    shown = survey.traffic or topology.traffic_side(neighbours)
    keeps = shown or traffic or survey.likely_traffic
    lane_map = layered(lanes if has_sides else sides.sided(lanes, neighbours, keeps), bus_lanes, survey)
    if lane_map.carriageway.is_empty:
        raise MapError(f"holds no lane with any width, read as {survey.format}")
    lines = stop_lines.sorted_out(survey)
    warnings = [f"left out: {kind} ({tally})" for kind, tally in survey.left_out.items()] + survey.warnings
    if shut := [overpass.area.centroid for overpass in lane_map.overpasses if not overpass.is_open]:
        where = f"{len(shut)}, first at ({shut[0].x:.0f}, {shut[0].y:.0f})"
        warnings.append(f"where roads run the same way one above another ({where}), a trip can use only one of them")
    if closed := _closed_lanes(lane_map):
        warnings.append(f"barriers stand across lanes ({len(closed)}, first {closed[0].name}), and no plan passes them")
    if traffic and shown and traffic != shown:
        warnings.append(f"the map's traffic keeps {shown}, so `traffic: {traffic}` is left aside")
    return replace(
        lane_map,
        stop_lines=lines,
        traffic=keeps,
        georeference=survey.georeference,
        format=survey.format,
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _closed_lanes(lane_map: LaneMap) -> list[Lane]:
    if not lane_map.barriers:
        return []
    centres = np.array([shapely.LineString(lane.centre) for lane in lane_map.lanes])
    met = shapely.STRtree([barrier.shape for barrier in lane_map.barriers]).query(centres, "intersects")
    closed = set()
    for index, other in met.T.tolist():
        barrier, centre = lane_map.barriers[other], centres[index]
        along = centre.project(shapely.points(shapely.get_coordinates(centre & barrier.shape)))
        if (np.abs(lane_map.lanes[index].height_at(along) - barrier.elevation) < HEADROOM).any():
            closed.add(index)
    return [lane_map.lanes[index] for index in sorted(closed)]


def _check_extent(survey: Survey) -> None:
    if survey.lanes:
        whole = Floor.joined(survey.floors.values())
        areas = [*whole.sidewalks, *whole.crosswalks, *whole.open_areas, *(each.shape for each in whole.barriers)]
        outlines = (lane.outline for lane in survey.lanes + survey.bus_lanes)
        check_extent(np.concatenate([shapely.get_coordinates(areas), *outlines]))


def _usable(lanes: Sequence[Lane], survey: Survey) -> list[Lane]:
    kept = []
    for lane in lanes:
        left, right = bounds.simplified(lane.left, lane.right)
        if (simple := replace(lane, left=left, right=right)).length > _SHORTEST_LANE:
            kept.append(simple)
        else:
            survey.leave_out("lanes of no length")
    return kept
