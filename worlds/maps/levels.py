"""Which level a vehicle is on, where roads pass over each other, and what it can meet from there.

A plan has only x, y and heading. So inside an overpass each level owns the headings that are nearest to the way its
lanes run, and the headings between two levels are barred. Levels that run the same way cannot be told apart like
that, and only one of them is open for a trip.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from numpy.typing import NDArray

from worlds.geometry import polylines
from worlds.geometry.plane import Floats, Pose
from worlds.maps.lanemap import SECTORS, Lane, LaneMap, Overpass

HEADROOM = 2.0  # m of height between two roads from which they do not meet
_HALF = SECTORS // 2
_LEAST_APART = 4  # sectors, about 22°, between levels that are both open: one to steer in for each, and one barred
_STEP = 2.0  # m between the samples of a lane
_BESIDE = 6.0  # m between samples of the same height, within which a vehicle can get from one to the other
_TURNED = 2.0  # m: a sample whose lane runs across a pose counts as twice this much further from it
_CANDIDATES = 32  # samples among which a pose's own is looked for
_AGAINST, _ACROSS = 10.0, 3.0  # times a metre that it counts to go against a lane, or from one lane to another
_DETOUR, _SLACK = 3.0, 30.0  # what is further by road than this many times its distance, plus metres, is on another

_built: WeakKeyDictionary[LaneMap, Levels] = WeakKeyDictionary()


class End(NamedTuple):
    """A trip's start or goal."""

    pose: Pose
    lane: str | None = None  # where it was placed by lane, which settles its level


def opened(overpass: Overpass, preferred: Iterable[int]) -> Overpass:
    """Opens the levels in this order, but none that runs the same way as one that is already open."""
    away: dict[int, NDArray[np.intp]] = {}  # for each open level, how far each sector is from the ways that it runs
    for index in preferred:
        runs = _samples(overpass.levels[index].map.lanes)
        runs = runs[shapely.dwithin(overpass.area, shapely.points(runs[:, :2]), _STEP / 2)]
        own = np.unique(np.floor(runs[:, 3] * SECTORS / math.tau).astype(int) % _HALF)
        if len(own) > 1 and _holds_turns(overpass, index, runs[:, 3]):
            own = np.arange(_HALF)
        if len(own) and all(other[own].min() >= _LEAST_APART for other in away.values()):
            away[index] = np.abs((np.arange(_HALF)[:, None] - own + _HALF // 2) % _HALF - _HALF // 2).min(axis=1)
    if not away:  # a yard or a square, which has no lanes to tell its way
        away[0] = np.zeros(_HALF, np.intp)
    distances = np.tile(list(away.values()), 2)
    owners, nearest = np.array(list(away))[distances.argmin(axis=0)], distances.min(axis=0)
    borders = [(sector, (sector + 1) % SECTORS) for sector in np.flatnonzero(owners != np.roll(owners, -1)).tolist()]
    levels = tuple(
        replace(level, sectors=tuple(np.flatnonzero(owners == index).tolist()))
        for index, level in enumerate(overpass.levels)
    )
    return replace(overpass, levels=levels, barred=tuple(max(pair, key=nearest.__getitem__) for pair in borders))


def _holds_turns(overpass: Overpass, index: int, headings: Floats) -> bool:
    """Whether a level's lanes cross in a junction that has no lanes for the turns, which then take any heading."""
    lanes_cross = np.abs(np.sin(headings - headings[0])).max() > math.sin(_LEAST_APART * math.tau / SECTORS)
    return bool(lanes_cross and overpass.levels[index].map.junctions.intersects(overpass.area))


def opened_for_trip(lane_map: LaneMap, start: End, goal: End) -> LaneMap:
    """Where levels run the same way, the one that is open is the one on the shortest way from start to goal."""
    if all(overpass.is_open for overpass in lane_map.overpasses):
        return lane_map
    levels = Levels.of(lane_map)
    origin, targets = levels.samples_for(start)[:1], levels.samples_for(goal)
    from_start, to_goal = levels.road_distances(origin), levels.road_distances(targets, backwards=True)
    overpasses = []
    for overpass in lane_map.overpasses:
        ranks = []
        for level in overpass.levels:
            own = levels.samples_on(level.map.lanes, overpass.area)
            holds_goal = goal.lane is not None and targets[0] in own
            by_way_of = (from_start[own] + to_goal[own]).min(initial=math.inf)
            ranks.append((origin[0] not in own, not holds_goal, by_way_of, from_start[own].min(initial=math.inf)))
        overpasses.append(opened(overpass, sorted(range(len(ranks)), key=ranks.__getitem__)))
    return replace(lane_map, overpasses=tuple(overpasses))


def _samples(lanes: Sequence[Lane]) -> Floats:
    """Rows of (x, y, height, heading, the lane's index) along the middle of each lane."""
    rows = [np.zeros((0, 5))]
    for index, lane in enumerate(lanes):
        stations = polylines.distances(lane.centre)
        at = np.linspace(0, stations[-1], 2 + int(stations[-1] / _STEP))
        points = polylines.interpolate(lane.centre, stations, at)
        headings = np.angle(np.gradient(points @ (1, 1j)))
        rows.append(np.column_stack([points, lane.height_at(at), headings, np.full(len(at), index)]))
    return np.concatenate(rows)


class Levels:
    """Heights are those of the map file. On a map whose roads never differ by the headroom, every height is 0."""

    @classmethod
    def of(cls, lane_map: LaneMap) -> Levels:
        if lane_map not in _built:
            _built[lane_map] = cls(lane_map)
        return _built[lane_map]

    def __init__(self, lane_map: LaneMap) -> None:
        self._lanes, self._overpasses = lane_map.lanes, lane_map.overpasses
        ranges = [np.zeros(1) if lane.heights is None else lane.heights[:, 1] for lane in self._lanes]
        self.is_flat = not ranges or np.ptp(np.concatenate(ranges)) < HEADROOM
        self._areas = shapely.STRtree([overpass.area for overpass in self._overpasses])
        self._level_samples: dict[int, NDArray[np.intp]] = {}

    def height(self, pose: Pose, before: float | None = None) -> float:
        """That of the road under a pose. `before` is its height a moment ago, which tells more than its heading."""
        if self.is_flat:
            return 0.0
        if before is None:
            for index in self._areas.query(shapely.Point(pose[:2]), "intersects"):
                level = self._overpasses[index].level_for(pose.heading)
                if id(level) not in self._level_samples:
                    self._level_samples[id(level)] = self.samples_on(level.map.lanes, self._overpasses[index].area)
                if len(own := self._level_samples[id(level)]):
                    return float(self._rows[own[self._misfits(own, pose).argmin()], 2])
        near = self._near(pose.x, pose.y)
        climbs = 0.0 if before is None else 2 * np.abs(self._rows[near, 2] - before)
        return float(self._rows[near[(self._misfits(near, pose) + climbs).argmin()], 2])

    def apart(self, place: Sequence[float], others: Floats) -> NDArray[np.bool_]:
        """For rows of (x, y, height), whether each is on another level than `place`, which is such a row too.

        What is further up the same hill or ramp is not: its height differs, but the road leads straight to it.
        """
        differs = np.abs(others[:, 2] - place[2]) >= HEADROOM
        if self.is_flat or not differs.any():
            return np.zeros(len(others), bool)
        bounds = _DETOUR * np.hypot(*(others[differs, :2] - place[:2]).T) + _SLACK
        from scipy.sparse.csgraph import dijkstra

        by_road = dijkstra(self._graph, False, int(self._space.query(place[:3])[1]), limit=bounds.max())
        differs[differs] = by_road[self._space.query(others[differs, :3])[1]] > bounds
        return differs

    def samples_for(self, end: End) -> NDArray[np.intp]:
        """The samples that a place may mean, the likeliest first."""
        near = self._near(end.pose.x, end.pose.y)
        name = (end.lane or "").strip().casefold() or None
        named = [index for index, lane in enumerate(self._lanes) if lane.name.casefold() == name]
        if named:
            near = np.flatnonzero(self._rows[:, 4] == named[0])
        misfits = self._misfits(near, end.pose) + (np.cos(self._rows[near, 3] - end.pose.heading) < 0)
        order = np.argsort(misfits, kind="stable")
        return near[order[misfits[order] <= misfits.min() + _STEP]]

    def samples_on(self, lanes: Sequence[Lane], area: shapely.Geometry) -> NDArray[np.intp]:
        rows = _samples(lanes)
        rows = rows[shapely.dwithin(area, shapely.points(rows[:, :2]), _STEP)]
        return np.unique(self._space.query(rows[:, :3])[1])

    def road_distances(self, samples: NDArray[np.intp], *, backwards: bool = False) -> Floats:
        """From the nearest of some samples to every other, or the other way round."""
        from scipy.sparse.csgraph import dijkstra

        return np.asarray(dijkstra(self._graph.T if backwards else self._graph, True, samples, min_only=True))

    def _near(self, x: float, y: float) -> NDArray[np.intp]:
        return np.atleast_1d(self._plane.query((x, y), min(_CANDIDATES, len(self._rows)))[1])

    def _misfits(self, samples: NDArray[np.intp], pose: Pose) -> Floats:
        x, y, _, heading, _ = self._rows[samples].T
        return np.hypot(x - pose.x, y - pose.y) + 2 * _TURNED * np.abs(np.sin(heading - pose.heading))

    @cached_property
    def _rows(self) -> Floats:
        return _samples(self._lanes)

    @cached_property
    def _plane(self) -> Any:
        from scipy.spatial import cKDTree  # scipy is slow to import, and a flat map needs none of it

        return cKDTree(self._rows[:, :2])

    @cached_property
    def _space(self) -> Any:
        from scipy.spatial import cKDTree

        return cKDTree(self._rows[:, :3])

    @cached_property
    def _graph(self) -> Any:
        """Metres between the samples that a vehicle can get between, weighted against wrong ways."""
        from scipy.sparse import csr_array

        rows, lane = self._rows, self._rows[:, 4].astype(int)
        firsts = np.searchsorted(lane, np.arange(len(self._lanes) + 1))
        index = {each.name: number for number, each in enumerate(self._lanes)}
        along = np.flatnonzero(lane[:-1] == lane[1:])
        joints = [
            (firsts[number + 1] - 1, firsts[index[name]])
            for number, each in enumerate(self._lanes)
            for name in each.successors
        ]
        onward = np.concatenate([np.column_stack([along, along + 1]), np.array(joints, int).reshape(-1, 2)])
        beside = self._plane.query_pairs(_BESIDE, output_type="ndarray")
        beside = beside[np.abs(np.subtract(*rows[beside.T, 2])) < HEADROOM / 2]
        beside = beside[np.not_equal(*lane[beside.T])]
        back = np.where(np.array([each.two_way for each in self._lanes])[lane[onward[:, 0]]], 1.0, _AGAINST)
        edges = np.concatenate([onward, onward[:, ::-1], beside, beside[:, ::-1]])
        weights = np.concatenate([np.ones(len(onward)), back, np.full(2 * len(beside), _ACROSS)])
        edges, first = np.unique(edges, axis=0, return_index=True)
        metres = np.hypot(*(rows[edges[:, 0], :2] - rows[edges[:, 1], :2]).T) + 1e-3  # a zero would be no edge
        return csr_array((weights[first] * metres, edges.T), shape=(len(rows), len(rows)))
