"""The lane map as a driver asks of it: whose lane is this, where does it lead, and where does its traffic come from?"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from worlds.geometry.plane import Floats
from worlds.maps.lanemap import Lane, LaneMap

SPACING = 1.0  # m between the stations of a lane, at most
NEIGHBOURS = 8  # stations among which those of every lane over a point are found
BEYOND_THE_MAP = 90.0  # m for which a lane that ends is taken to run straight on
ALIGNED = math.cos(math.radians(40))


class Lanes:
    """Each lane is a run of stations along its middle. All arrays have a row for each station."""

    def __init__(self, lane_map: LaneMap) -> None:
        self._junctions = lane_map.junctions
        lanes = [lane for lane in lane_map.lanes if lane.length > 0]
        runs = [_stations(lane) for lane in lanes]
        table = np.concatenate(runs)
        self.places, self.directions, self.half_widths = table[:, :2], table[:, 2:4], table[:, 4]
        counts = [len(run) for run in runs]
        self._starts = np.cumsum([0, *counts])
        self._lane = np.repeat(np.arange(len(lanes)), counts)
        self._two_way = np.repeat([lane.two_way for lane in lanes], counts)
        self._tree = KDTree(self.places)
        numbers = {lane.name: number for number, lane in enumerate(lanes)}
        self._after = [[numbers[name] for name in lane.successors if name in numbers] for lane in lanes]
        self._before: list[list[int]] = [[] for _ in lanes]
        for number, successors in enumerate(self._after):
            for successor in successors:
                self._before[successor].append(number)

    def in_junction(self, points: Floats) -> NDArray[np.bool_]:
        return shapely.intersects_xy(self._junctions, *points.T)

    def nearest(self, points: Floats) -> NDArray[np.int64]:
        return self._tree.query(points)[1]

    def direction_near(self, point: Floats) -> Floats:
        return self.directions[self._tree.query(point)[1]]

    def followed_by(self, point: Floats, direction: Floats) -> int | None:
        """The station of the lane that something at `point` is travelling along, if there is one."""
        stations, depths = self._over(point[None])
        agreement = np.where(depths[0] > 0, self.directions[stations[0]] @ direction, -1.0)
        if agreement.max() < ALIGNED:
            return None
        best_lane = self._lane[stations[0, agreement.argmax()]]
        return int(stations[0, (self._lane[stations[0]] == best_lane).argmax()])

    def against_traffic(self, points: Floats, directions: Floats) -> tuple[Floats, NDArray[np.int64]]:
        """How many metres each point is inside a lane that runs against its direction, and that lane's station."""
        stations, depths = self._over(points)
        opposed = (np.einsum("nkd,nd->nk", self.directions[stations], directions) < 0) & ~self._two_way[stations]
        at_home = ((depths > 0) & ~opposed).any(axis=1) | self.in_junction(points)
        depths = np.where(opposed & ~at_home[:, None], np.maximum(depths, 0), 0)
        rows, deepest = np.arange(len(points)), depths.argmax(axis=1)
        return depths[rows, deepest], stations[rows, deepest]

    def trace(self, station: int, metres: float, upstream: bool = False) -> Floats:
        """Rows of (x, y, distance) along a lane from a station: straightest on at forks, and straight off the map."""
        sign = -1 if upstream else 1
        lane, parts, gone = int(self._lane[station]), [], 0.0
        while True:
            last = self._starts[lane] if upstream else self._starts[lane + 1] - 1
            parts.append(self.places[np.arange(station, last + sign, sign)[: int(2 * metres / SPACING) + 2]])
            gone += float(np.hypot(*np.diff(parts[-1], axis=0).T).sum())
            onward = (self._before if upstream else self._after)[lane]
            if gone >= metres or not onward:
                break
            far_ends = [self._starts[other] if upstream else self._starts[other + 1] - 1 for other in onward]
            lane = onward[int((self.directions[far_ends] @ self.directions[last]).argmax())]
            station = self._starts[lane + 1] - 1 if upstream else self._starts[lane]
        if gone < metres:
            parts.append(parts[-1][-1:] + sign * (metres - gone) * self.directions[last])
        line = np.concatenate(parts)
        along = np.r_[0, np.cumsum(np.hypot(*np.diff(line, axis=0).T))]
        distances = np.arange(0, metres + SPACING / 2, SPACING)
        return np.column_stack([*(np.interp(distances, along, values) for values in line.T), distances])

    def roads_beyond(self, verge: float) -> Iterator[shapely.Geometry]:
        """Where traffic that enters or leaves the map may be."""
        for lane in range(len(self._after)):
            first, last = self._starts[lane], self._starts[lane + 1] - 1
            for station, sign, onward in ((first, -1, self._before[lane]), (last, 1, self._after[lane])):
                if not onward:
                    end = self.places[station] + sign * BEYOND_THE_MAP * self.directions[station]
                    line = shapely.LineString([self.places[station], end])
                    yield line.buffer(self.half_widths[station] + verge, cap_style="flat")

    def _over(self, points: Floats) -> tuple[NDArray[np.int64], Floats]:
        """Stations near each point, nearest first, and how far inside each one's stretch of lane the point is."""
        stations = self._tree.query(points, list(range(1, min(NEIGHBOURS, len(self.places)) + 1)))[1]
        offsets, directions = points[:, None] - self.places[stations], self.directions[stations]
        along = offsets[..., 0] * directions[..., 0] + offsets[..., 1] * directions[..., 1]
        across = offsets[..., 1] * directions[..., 0] - offsets[..., 0] * directions[..., 1]
        return stations, np.where(np.abs(along) <= 0.75 * SPACING, self.half_widths[stations] - np.abs(across), -1.0)


def _stations(lane: Lane) -> Floats:
    """Rows of (x, y, direction's x and y, half width)."""
    centre = lane.centre
    along = np.r_[0, np.cumsum(np.hypot(*np.diff(centre, axis=0).T))]
    distances = np.linspace(0, along[-1], 2 + int(along[-1] / SPACING))
    places = np.column_stack([np.interp(distances, along, values) for values in centre.T])
    directions = np.gradient(places, axis=0)
    directions /= np.maximum(np.hypot(*directions.T), np.finfo(float).tiny)[:, None]
    widths = np.interp(distances, along, np.hypot(*(lane.left - lane.right).T))
    return np.column_stack([places, directions, widths / 2])
