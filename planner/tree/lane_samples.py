"""Poses along the lanes, in the order in which they are worth sampling. They only guide; no rule is taken from them."""

from __future__ import annotations

import math
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from planner.records import Records, Target
from planner.space.terrain import Terrain
from planner.tree.records import STATION
from worlds.geometry.plane import Floats, Pose

_SPACING = 5.0  # m
_LINK = 2.6 * _SPACING  # far enough to turn from one drawn road into another
_AHEAD = math.cos(math.radians(60))
_TURNING = math.sin(math.radians(30))
_JOINED = 0.5  # m between the end of one lane and the start of the next
_OFF_LANE = 1e5  # m added for leaving the lanes' own course: any lawful detour is tried first
_DETOUR_STEP = 15.0  # m: routes closer in length than this are swept together
_ORDER_SERVES = 2 * _DETOUR_STEP  # m from the start

_networks: WeakKeyDictionary[Terrain, tuple[Floats, csr_array]] = WeakKeyDictionary()


def stations(terrain: Terrain, start: Pose, target: Target) -> tuple[Records, int]:
    """Those of the shortest route along the lanes first, from its start; then each longer detour.

    Also gives how many belong to that first route.
    """
    poses, links = _network_of(terrain)
    if not len(poses):
        return np.zeros(0, STATION), 0
    come, from_start = _distances(poses, links, *start)
    go, to_goal = _distances(poses, links.T, *_arrival(target))
    # Where the lanes do not lead, a straight line stands in, at a price that puts it after every lawful route.
    total = np.where(np.isinf(come), 3 * from_start + _LINK, come) + np.where(np.isinf(go), 3 * to_goal + _LINK, go)
    if np.isfinite(come + go).any():
        total = np.where(np.isinf(come + go), total + (come + go).min() + _OFF_LANE / 2, total)
    detour = np.floor((total - total.min()) / _DETOUR_STEP)
    made = np.zeros(len(poses), STATION)
    made["x"], made["y"], made["heading"], made["width"] = poses[np.lexsort((from_start, come, detour))].T
    return made, int((detour == 0).sum())


def way_round(terrain: Terrain, start: Pose, target: Target, blocked: shapely.Geometry) -> Floats:
    """Poses along the shortest lawful route that keeps out of a region, if the lanes have one and it is a detour."""
    poses, links = _network_of(terrain)
    if not len(poses) or blocked.is_empty:
        return poses[:0, :3]
    open_links = _keeping_out(poses, links, blocked)
    come, go = _distances(poses, open_links, *start)[0], _distances(poses, open_links.T, *_arrival(target))[0]
    shortest = (come + go).min()
    if shortest >= _OFF_LANE or shortest <= _distances(poses, links, *start)[0][go.argmin()] + _SPACING:
        return poses[:0, :3]
    on_route = np.flatnonzero(come + go < shortest + _DETOUR_STEP)
    return poses[on_route[np.argsort(come[on_route], kind="stable")], :3]


def is_out_of_order(ordered_from: Pose, start: Pose) -> bool:
    """Whether the start has moved or turned so far that the stations' order no longer serves."""
    has_turned = math.cos(start.heading - ordered_from.heading) < 0
    return has_turned or math.dist(ordered_from[:2], start[:2]) > _ORDER_SERVES


def _arrival(target: Target) -> tuple[float, float, float | None]:
    return target.x, target.y, target.heading if target.tolerance < math.pi / 2 else None


def _keeping_out(poses: Floats, links: csr_array, blocked: shapely.Geometry) -> csr_array:
    listed, bounds = links.tocoo(), np.reshape(blocked.bounds, (2, 2))
    ends = poses[np.column_stack([listed.row, listed.col]), :2]
    is_cut = ((ends.max(axis=1) >= bounds[0]) & (ends.min(axis=1) <= bounds[1])).all(axis=1)
    is_cut[is_cut] = shapely.intersects(blocked, shapely.linestrings(ends[is_cut]))
    return csr_array((listed.data[~is_cut], (listed.row[~is_cut], listed.col[~is_cut])), shape=links.shape)


def _network_of(terrain: Terrain) -> tuple[Floats, csr_array]:
    if terrain not in _networks:
        _networks[terrain] = _network(terrain)
    return _networks[terrain]


def _network(terrain: Terrain) -> tuple[Floats, csr_array]:
    """Rows of (x, y, heading, the lane's width), and the metres from each to those that it leads to."""
    centres = [(lane.centre - terrain.origin, np.hypot(*(lane.left - lane.right).T), lane) for lane in terrain.lanes]
    ways = [(centre, widths) for centre, widths, lane in centres if lane.length > 0]
    ways += [(centre[::-1], widths[::-1]) for centre, widths, lane in centres if lane.length > 0 and lane.two_way]
    if not ways:
        return np.zeros((0, 4)), csr_array((0, 0))
    rows = [_along(*way) for way in ways]
    poses, way_of = np.concatenate(rows), np.repeat(np.arange(len(ways)), [len(part) for part in rows])
    joins = cKDTree([centre[-1] for centre, _ in ways]).sparse_distance_matrix(
        cKDTree([centre[0] for centre, _ in ways]), _JOINED, output_type="ndarray"
    )

    pairs = cKDTree(poses[:, :2]).query_pairs(_LINK, output_type="ndarray")
    source, end = np.concatenate([pairs, pairs[:, ::-1]]).T
    dx, dy = (poses[end, :2] - poses[source, :2]).T
    length, bearing = np.hypot(dx, dy), np.arctan2(dy, dx)
    aligned = np.minimum(np.cos(poses[source, 2] - bearing), np.cos(poses[end, 2] - bearing))
    source, end, length = (
        column[aligned > _AHEAD] for column in (source, end, length / np.maximum(aligned, _AHEAD) ** 2)
    )
    is_lawful = way_of[source] == way_of[end]
    is_lawful |= np.isin(way_of[source] * len(ways) + way_of[end], joins["i"] * len(ways) + joins["j"])
    is_lawful |= shapely.intersects_xy(terrain.junctions, *(poses[source, :2] + poses[end, :2]).T / 2)
    is_lawful |= shapely.intersects_xy(terrain.junctions, *_corners(poses[source], poses[end]))
    return poses, csr_array((length + _OFF_LANE * ~is_lawful, (source, end)), shape=(len(poses), len(poses)))


def _corners(before: Floats, after: Floats) -> tuple[Floats, Floats]:
    """Where the headings' lines meet, or NaN if they hardly turn. A near-side turn's chord cuts across the kerb."""
    (dx, dy), turn = (after[:, :2] - before[:, :2]).T, np.sin(after[:, 2] - before[:, 2])
    ahead = (dx * np.sin(after[:, 2]) - dy * np.cos(after[:, 2])) / np.where(np.abs(turn) > _TURNING, turn, np.nan)
    return before[:, 0] + ahead * np.cos(before[:, 2]), before[:, 1] + ahead * np.sin(before[:, 2])


def _along(centre: Floats, widths: Floats) -> Floats:
    steps = np.diff(centre, axis=0)
    along = np.concatenate([[0], np.cumsum(np.hypot(*steps.T))])
    count = math.ceil(along[-1] / _SPACING)
    at = (np.arange(count) + 0.5) * along[-1] / count
    step = steps[np.searchsorted(along, at) - 1]
    x, y, width = (np.interp(at, along, column) for column in (*centre.T, widths))
    return np.column_stack([x, y, np.arctan2(step[:, 1], step[:, 0]), width])


def _distances(poses: Floats, links: csr_array, x: float, y: float, heading: float | None) -> tuple[Floats, Floats]:
    """Along the links from the station that best matches a pose, and in a straight line."""
    straight = np.hypot(poses[:, 0] - x, poses[:, 1] - y)
    mismatch = straight + (0 if heading is None else _LINK * (1 - np.cos(poses[:, 2] - heading)))
    return dijkstra(links, indices=int(mismatch.argmin())), straight
