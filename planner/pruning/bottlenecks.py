"""Stretches of straight road that cannot be passed without driving against a lane: a bound on those metres.

Take an axis that runs exactly against some lanes. To get further along it, a car must cross every line square to it
while it heads within 90° of it. Where such a line has no room for the car but those lanes and the sidewalk, `dir` is
false as it crosses. That holds for any route, since the line runs across the whole map.

A bend gives nothing: its cells differ in direction, so a car that zigzags nearly square to them gets along lawfully.
"""

from __future__ import annotations

import math

import numpy as np
import shapely

from planner.space.atlas import ON_EDGE
from planner.space.inflated_obstacles import InflatedObstacles
from planner.space.terrain import Terrain
from worlds.geometry.plane import Floats
from worlds.geometry.regions import polygons_of, union
from worlds.scenario import Vehicle

_AXES = 6  # tried: those with the most lane against them
_PARALLEL = 1e-8  # rad between cells of one straight
_SLACK = 1e-3  # m off each end of a stretch: what 100 km of zigzag could gain from that angle
_DISC_SHARE = 0.98  # of the disc's radius, since shapely erodes only to within a hundredth


def metres_against(
    terrain: Terrain, vehicle: Vehicle, fences: InflatedObstacles, goal: shapely.Geometry, points: Floats, reach: float
) -> Floats:
    """For each point, metres over which any way to the goal breaks `dir`, if it starts within `reach` of the point."""
    cells, metres = terrain.atlas.cells, np.zeros(points.shape[:-1])
    corners = np.stack([cells[corner + axis] for corner in "abc" for axis in "xy"], axis=-1).reshape(-1, 3, 2)
    shapes = shapely.polygons(corners)
    # The largest disc about the pose that the body holds.
    radius = _DISC_SHARE * max(0.0, min(vehicle.width / 2, vehicle.rear_overhang, vehicle.front))
    is_fenced = np.zeros(len(cells), bool)
    is_fenced[shapely.STRtree(shapes).query(list(fences.grown.values()) or [None])[1]] = True

    for direction in _main_directions(cells["direction"], shapely.area(shapes)):
        axis = -np.array([math.cos(direction), math.sin(direction)])
        turns = np.abs((cells["direction"] - direction + math.pi) % math.tau - math.pi)
        along, is_against = corners @ axis, turns < _PARALLEL
        whole = along[is_against].min(), min(along[is_against].max(), (shapely.get_coordinates(goal) @ axis).min())
        unfenced = along[~is_against & ~is_fenced]
        if not len(_gaps(whole, unfenced.min(axis=1), unfenced.max(axis=1))):
            continue  # as in most of a town, whose outline would take long to erode
        parts = [shapely.get_coordinates(part) @ axis for part in _lawful(terrain, fences, shapes, turns, radius)]
        gaps = _gaps(whole, np.array([part.min() for part in parts]), np.array([part.max() for part in parts]))
        starts = points @ axis + reach
        metres = np.maximum(metres, sum(np.clip(ends - starts, 0, ends - begins) for begins, ends in gaps))
    return metres


def _main_directions(directions: Floats, areas: Floats) -> Floats:
    _, first, group = np.unique(np.round(directions / _PARALLEL), return_index=True, return_inverse=True)
    return directions[first[np.argsort(-np.bincount(group, areas), kind="stable")[:_AXES]]]


def _lawful(
    terrain: Terrain, fences: InflatedObstacles, cells: Floats, turns: Floats, radius: float
) -> list[shapely.Polygon]:
    """Where the pose may be with `dir` true, heading within 90° of the axis. `turns` are from straight against it."""
    against = union(shapely.buffer(cells[turns < _PARALLEL], ON_EDGE, quad_segs=1))
    is_near = (turns >= _PARALLEL) & shapely.dwithin(against, cells, 2 * radius)
    # Where cells run nearly the same way, the one under the pose speaks for the whole body.
    alike = union(cells[is_near & (turns < math.pi / 2)]).buffer(3 * radius)
    against -= union([alike, terrain.junctions, *cells[is_near]])
    return polygons_of((terrain.carriageway - against - fences.region).buffer(-radius))


def _gaps(whole: tuple[float, float], begins: Floats, ends: Floats) -> Floats:
    """Rows of (begins, ends): the parts of an interval that none of the others covers."""
    order = np.argsort(begins)
    gaps = np.column_stack([[whole[0], *np.maximum.accumulate(ends[order])], [*begins[order], whole[1]]])
    gaps = np.clip(gaps, whole[0], max(whole)) + np.array([_SLACK, -_SLACK])
    return gaps[gaps[:, 0] < gaps[:, 1]]
