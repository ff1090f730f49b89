"""The paint on a road, as lines to stroke."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import NDArray

from cockpit.drawing import shapes
from worlds.geometry.plane import Floats
from worlds.maps.lanemap import LaneMap, Marking

_ARROW_SPACING = 24.0  # m
_DOUBLE_LINE_GAP = 0.14  # m from the middle to each half of a line that differs by side
_BESIDE = 0.8  # m from a line at which the lane beside it is looked for


def painted_lines(lane_map: LaneMap, within: shapely.Geometry | None = None) -> tuple[Floats, Floats]:
    """The bold lines, and the fine ones: dotted lines between lanes that run the same way.

    On a road of several lanes, the middle then stands out.
    """
    bold, fine = [], []
    for marking, one_way in zip(lane_map.markings, _between_like_lanes(lane_map), strict=True):
        for part in [marking] if within is None else _parts_within(marking, within):
            if one_way and part.from_left == part.from_right == "dotted":
                fine.append(shapes.dashes(part.points, 1.2, 3.0))
            else:
                bold += _painted(part)
    return shapes.together(bold), shapes.together(fine)


def _parts_within(marking: Marking, area: shapely.Geometry) -> list[Marking]:
    parts = shapely.get_parts(shapely.line_merge(shapely.LineString(marking.points) & area, directed=True))
    return [replace(marking, points=shapely.get_coordinates(part)) for part in parts]


def _between_like_lanes(lane_map: LaneMap) -> NDArray[np.bool_]:
    """For each marking, whether traffic runs the same way on both sides of its middle."""
    if not lane_map.markings or not lane_map.lanes:
        return np.zeros(len(lane_map.markings), bool)
    lines = np.array([shapely.LineString(marking.points) for marking in lane_map.markings])
    centres = np.array([shapely.LineString(lane.centre) for lane in lane_map.lanes])
    tree = shapely.STRtree(centres)
    middles, along = _frames(lines, shapely.length(lines) / 2)
    ways = []
    for side in (_BESIDE, -_BESIDE):
        places = shapely.points(middles + along[:, ::-1] * (-side, side))
        nearest = centres[tree.nearest(places)]
        ways.append(_frames(nearest, shapely.line_locate_point(nearest, places))[1])
    return np.asarray((ways[0] * ways[1]).sum(axis=1) > 0.5)


def _frames(lines: NDArray[np.object_], distances: Floats) -> tuple[Floats, Floats]:
    """The point at a distance along each line, and the line's direction there."""
    before, after = (
        shapely.get_coordinates(shapely.line_interpolate_point(lines, np.maximum(distances + step, 0)))
        for step in (-0.1, 0.1)
    )
    return (before + after) / 2, (after - before) / np.maximum(np.hypot(*(after - before).T), 1e-9)[:, None]


def _painted(marking: Marking) -> list[Floats]:
    line = marking.points
    halves = [(marking.from_left, line)]
    if marking.from_left != marking.from_right:
        along = np.gradient(line, axis=0)
        aside = along[:, ::-1] * (-_DOUBLE_LINE_GAP, _DOUBLE_LINE_GAP) / np.maximum(np.hypot(*along.T), 1e-9)[:, None]
        halves = [(marking.from_left, line + aside), (marking.from_right, line - aside)]
    return [points if kind == "solid" else shapes.dashes(points, 1.5, 1.8) for kind, points in halves]


def arrows(lane_map: LaneMap) -> Floats:
    """Arrows that show which way each one-way lane runs, outside junctions."""
    shafts = [np.empty((0, 2, 2))]
    for lane in lane_map.lanes:
        if not lane.two_way and (count := round(lane.length / _ARROW_SPACING)):
            middles = (np.arange(count) + 0.5) * lane.length / count
            shafts.append(shapes.points_at(lane.centre, middles[:, None] + (-0.9, 0.9)))
    found = np.concatenate(shafts)
    tail, tip = found[~shapely.intersects_xy(lane_map.intersections, *found[:, 0].T)].transpose(1, 0, 2)
    back = (tail - tip) * 0.35
    aside = back[:, ::-1] * (-0.7, 0.7)
    return shapes.bundle(np.stack([tail, tip, tip + back + aside, tip, tip + back - aside], axis=1))
