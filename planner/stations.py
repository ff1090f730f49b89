"""Poses along the lanes, in the order in which they are worth sampling. They only guide; no rule is taken from them."""

from __future__ import annotations

import math
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from planner.kernels.records import STATION, Records, Target
from planner.terrain import Terrain
from worlds.geometry import Floats, Pose

_SPACING = 5.0  # m
_LINK = 2.6 * _SPACING  # far enough to turn from one drawn road into another
_AHEAD = math.cos(math.radians(60))
_DETOUR_STEP = 15.0  # m: routes closer in length than this are swept together

_networks: WeakKeyDictionary[Terrain, tuple[Floats, csr_array]] = WeakKeyDictionary()


def stations(terrain: Terrain, start: Pose, target: Target) -> tuple[Records, int]:
    """Those of the shortest route along the lanes first, from its start; then each longer detour.

    Also gives how many belong to that first route.
    """
    if terrain not in _networks:
        poses = _along_lanes(terrain)
        _networks[terrain] = poses, _links(poses)
    poses, links = _networks[terrain]
    if not len(poses):
        return np.zeros(0, STATION), 0
    facing = target.heading if target.tolerance < math.pi / 2 else None
    come, from_start = _distances(poses, links, start.x, start.y, start.heading)
    go, to_goal = _distances(poses, links.T, target.x, target.y, facing)
    # Where the lanes do not lead, a straight line stands in, at a price that puts it after every lawful route.
    total = np.where(np.isinf(come), 3 * from_start + _LINK, come) + np.where(np.isinf(go), 3 * to_goal + _LINK, go)
    if np.isfinite(come + go).any():
        total = np.where(np.isinf(come + go), np.maximum(total, (come + go).min() + 2 * _DETOUR_STEP), total)
    detour = np.floor((total - total.min()) / _DETOUR_STEP)
    made = np.zeros(len(poses), STATION)
    made["x"], made["y"], made["heading"], made["width"] = poses[np.lexsort((from_start, come, detour))].T
    return made, int((detour == 0).sum())


def _along_lanes(terrain: Terrain) -> Floats:
    """Rows of (x, y, heading, the lane's width)."""
    rows = [np.zeros((0, 4))]
    for lane in terrain.lanes:
        centre = lane.centre - terrain.origin
        steps = np.diff(centre, axis=0)
        along = np.concatenate([[0], np.cumsum(np.hypot(*steps.T))])
        count = math.ceil(along[-1] / _SPACING)
        at = (np.arange(count) + 0.5) * along[-1] / max(count, 1)
        step = steps[np.searchsorted(along, at) - 1]
        x, y, width = (np.interp(at, along, column) for column in (*centre.T, np.hypot(*(lane.left - lane.right).T)))
        for turn in (0, math.pi) if lane.two_way else (0,):
            rows.append(np.column_stack([x, y, np.arctan2(step[:, 1], step[:, 0]) + turn, width]))
    return np.concatenate(rows)


def _links(poses: Floats) -> csr_array:
    """From each station to those that lie ahead of it and face away from it."""
    pairs = cKDTree(poses[:, :2]).query_pairs(_LINK, output_type="ndarray")
    source, end = np.concatenate([pairs, pairs[:, ::-1]]).T
    dx, dy = (poses[end, :2] - poses[source, :2]).T
    length, bearing = np.hypot(dx, dy), np.arctan2(dy, dx)
    aligned = np.minimum(np.cos(poses[source, 2] - bearing), np.cos(poses[end, 2] - bearing))
    kept = aligned > _AHEAD
    return csr_array((length[kept] / aligned[kept] ** 2, (source[kept], end[kept])), shape=(len(poses), len(poses)))


def _distances(poses: Floats, links: csr_array, x: float, y: float, heading: float | None) -> tuple[Floats, Floats]:
    """Along the links from the station that best matches a pose, and in a straight line."""
    straight = np.hypot(poses[:, 0] - x, poses[:, 1] - y)
    mismatch = straight + (0 if heading is None else _LINK * (1 - np.cos(poses[:, 2] - heading)))
    return dijkstra(links, indices=int(mismatch.argmin())), straight
