"""Cuts the room that the pose has into faces, in each of which the same things are certain, and finds their borders."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import shapely

from planner.problem import Problem
from planner.pruning.free_space import core_radius
from planner.records import DIRECTION, SIDEWALK, Ints, Records
from planner.space.atlas import survey
from planner.space.terrain import Terrain
from planner.space.walls import segments
from worlds.geometry.plane import Floats

MOST_CELLS = 1500  # of lanes. On a larger map only those nearest the trip are read, and the rest counts as free
_PROBE = 1e-4  # m to each side of an edge: further than rounding parts two lines that are one
_OVERSHOOT = 1e-3  # m by which a line runs on past another that it has to cut
_SAME_DIRECTION = 1e-8  # rad
_OUTSIDE = -1


class Faces(NamedTuple):
    """Each array has a row for each face."""

    shapes: Records
    known: Ints  # the propositions whose truth is certain while the pose is in it
    label: Ints  # those of them that hold
    direction: Floats  # of the one lane under it, or else NaN


class Borders(NamedTuple):
    """Each array has a row for each edge between two faces, and for each way across it."""

    edges: Floats  # (ax, ay, bx, by)
    left_behind: Ints
    entered: Ints
    crossed: Ints  # the marking, if it is one


def cut_into_faces(problem: Problem, room: shapely.Geometry, middle: Floats) -> tuple[Faces, Borders]:
    terrain, vehicle = problem.terrain, problem.vehicle
    reach = 1.1 * math.hypot(max(vehicle.front, vehicle.rear_overhang), vehicle.width / 2) + _OVERSHOOT
    stacked = terrain.overpasses.buffer(reach, join_style="mitre")  # what holds here depends on the level
    window, core = _window(terrain, middle) - stacked, core_radius(vehicle)
    paved = (terrain.carriageway & window.buffer(2 * core + 1)).buffer(-core, quad_segs=2) & window
    zones = {bit: (zone.buffer(core, quad_segs=2), zone.buffer(reach, quad_segs=2)) for bit, zone in problem.zones}
    on_paving = shapely.multilinestrings(_lane_lines(terrain, window).reshape(-1, 2, 2)) & paved.buffer(_OVERSHOOT)
    regions = [room, window, stacked, paved, terrain.junctions & window]
    regions += [shape for both in zones.values() for shape in both]
    rims = shapely.get_rings(shapely.get_parts(shapely.get_parts(regions)))
    lines = shapely.unary_union([*rims, on_paving, shapely.multilinestrings(_markings(terrain, window))])
    shapes = shapely.get_parts(shapely.polygonize(shapely.get_parts(lines)))
    points = shapely.get_coordinates(shapely.point_on_surface(shapes))
    is_free = shapely.contains_xy(room, *points.T)
    shapes, points = shapes[is_free], points[is_free]

    is_read, is_paved = (shapely.contains_xy(region, *points.T) for region in (window, paved))
    known = np.where(is_read & ~is_paved, SIDEWALK | DIRECTION, 0)
    label = known & SIDEWALK
    for bit, (touching, within_reach) in zones.items():
        holds = shapely.contains_xy(touching, *points.T)
        known |= bit * (holds | ~shapely.contains_xy(within_reach, *points.T))
        label |= bit * holds
    is_plain = ~shapely.contains_xy(stacked, *points.T)
    known, label = known * is_plain, label * is_plain
    facing, spread = np.zeros((2, len(points)))
    survey(terrain.atlas, points, np.zeros(len(points), np.int64), facing, spread)
    direction = np.where(is_paved & (np.abs(spread - math.pi / 2) < _SAME_DIRECTION), facing, math.nan)
    return Faces(shapes, known, label, direction), _borders(shapes, segments(lines), terrain.markings, window)


def _window(terrain: Terrain, middle: Floats) -> shapely.Polygon:
    cells = terrain.atlas.cells
    if len(cells) <= MOST_CELLS:
        return shapely.box(*terrain.extent).buffer(1.0, join_style="mitre")
    apart = np.maximum(np.abs(cells["ax"] - middle[0]), np.abs(cells["ay"] - middle[1]))
    half = np.partition(apart, MOST_CELLS)[MOST_CELLS] + _OVERSHOOT
    return shapely.box(*(middle - half), *(middle + half))


def _lane_lines(terrain: Terrain, window: shapely.Polygon) -> Floats:
    """The cells' edges, but for those between two cells of one direction."""
    cells = terrain.atlas.cells
    corners = np.array([cells[f"{corner}x"] + 1j * cells[f"{corner}y"] for corner in "abc"])
    ends = np.sort(np.column_stack([corners.ravel(), np.roll(corners, 1, axis=0).ravel()]), axis=1).view(float)
    rows = np.column_stack([ends, np.tile(np.round(cells["direction"] / _SAME_DIRECTION), 3)])
    rows, uses = np.unique(rows[_is_near(ends, window)], axis=0, return_counts=True)
    return rows[uses == 1, :4]


def _markings(terrain: Terrain, window: shapely.Polygon) -> Floats:
    """Each runs on a little, and has a tick across its ends, which cuts a lane's edge where the paint stops."""
    rows = _rows(terrain.markings)
    first, last = np.hsplit(rows[_is_near(rows, window)], 2)
    along = _OVERSHOOT * (last - first) / np.hypot(*(last - first).T)[:, None]
    aside = along[:, ::-1] * (-1, 1)
    pairs = (first, last), (first - along, first), (last, last + along)
    ticks = (first - aside, first + aside), (last - aside, last + aside)
    return np.concatenate([np.stack(pair, axis=1) for pair in (*pairs, *ticks)])


def _rows(walls: Records) -> Floats:
    return np.column_stack([walls[name] for name in ("ax", "ay", "bx", "by")])


def _is_near(rows: Floats, window: shapely.Polygon) -> Records:
    (low, high), ends = np.reshape(window.bounds, (2, 2)), rows.reshape(-1, 2, 2)
    return ((ends.max(axis=1) >= low) & (ends.min(axis=1) <= high)).all(axis=1)


def _borders(shapes: Records, edges: Floats, markings: Records, window: shapely.Polygon) -> Borders:
    """By a short step across the middle of each edge, which passes over the slivers that rounding leaves."""
    along = edges[:, 2:] - edges[:, :2]
    aside = _PROBE * along[:, ::-1] * (-1, 1) / np.hypot(*along.T)[:, None]
    probes = (edges[:, :2] + along / 2)[:, None] + np.stack([aside, -aside], axis=1)
    sides = np.full(2 * len(edges), _OUTSIDE)
    face, probe = shapely.STRtree(shapely.points(probes.reshape(-1, 2))).query(shapes, "intersects")
    sides[probe] = face
    left, right = sides.reshape(-1, 2).T
    is_border = (left != right) & (left != _OUTSIDE) & (right != _OUTSIDE)
    edges, along, probes, left, right = (each[is_border] for each in (edges, along, probes, left, right))

    lines = _rows(markings)
    steps = shapely.linestrings(probes)
    edge, line = shapely.STRtree(shapely.linestrings(lines.reshape(-1, 2, 2))).query(steps, "intersects")
    is_read = shapely.contains(window, steps[edge])
    edge, line = edge[is_read], line[is_read]
    is_alike = (along[edge] * (lines[line, 2:] - lines[line, :2])).sum(axis=1) > 0
    crossed = np.zeros((2, len(edges)), np.int64)
    kinds = np.array([markings["bits"][line], markings["other_bits"][line]])
    crossed[:, edge] = np.where(is_alike, kinds, kinds[::-1])
    return Borders(np.tile(edges, (2, 1)), np.append(left, right), np.append(right, left), crossed.ravel())
