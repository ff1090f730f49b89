"""The lane map as a driver asks of it: whose lane is this, where does it lead, and where does its traffic come from?"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from planner.motion.records import Ints, Records, layout
from worlds.compiled.jit import kernel
from worlds.geometry.plane import Floats
from worlds.maps.lanemap import Lane, LaneMap

SPACING = 1.0  # m between the stations of a lane, at most
BEYOND_THE_MAP = 90.0  # m for which a lane that ends is taken to run straight on
_JOINED = 3.0  # m between the ends of two-way lanes that follow each other

# A point on a lane's middle. `after` and `before` are its neighbours, straightest on at a fork, or -1.
STATION = layout("x y cos sin half_width", "lane after before two_way")


class Lanes:
    """Each lane is a run of stations along its middle. A two-way lane is two runs, one for each way."""

    def __init__(self, lane_map: LaneMap) -> None:
        self._junctions = lane_map.junctions
        lanes = [lane for lane in lane_map.lanes if lane.length > 0]
        ways = [(lane, False) for lane in lanes] + [(lane, True) for lane in lanes if lane.two_way]
        runs = [_stations(lane, number, backwards) for number, (lane, backwards) in enumerate(ways)]
        self.stations = stations = np.concatenate(runs, dtype=STATION)
        self.places = np.column_stack([stations["x"], stations["y"]])
        self.directions = np.column_stack([stations["cos"], stations["sin"]])
        self._tree = KDTree(self.places)
        ends = np.cumsum([len(run) for run in runs])
        self._firsts, self._lasts = np.r_[0, ends[:-1]], ends - 1
        self.successors = self._successors([lane for lane, _ in ways])
        self._link()

    def in_junction(self, points: Floats) -> NDArray[np.bool_]:
        return shapely.intersects_xy(self._junctions, *points.T)

    def nearest(self, points: Floats) -> Ints:
        return self._tree.query(points)[1]

    def direction_near(self, point: Floats) -> Floats:
        return self.directions[self._tree.query(point)[1]]

    def near(self, points: Floats, count: int, within: float) -> Ints:
        """For each point its nearest stations, nearest first, and then -1."""
        found = self._tree.query(points, list(range(1, count + 1)), distance_upper_bound=within)[1]
        return np.where(found < len(self.places), found, -1)

    def within(self, points: Floats, metres: float) -> Ints:
        """All stations near any of the points."""
        return np.unique(np.concatenate([[], *self._tree.query_ball_point(points, metres)])).astype(np.int64)

    def trace(self, station: int, metres: float, upstream: bool = False) -> tuple[Ints, Floats]:
        """From a station along its lane and off the map: the stations, or -1, and rows of (x, y, distance)."""
        size = int(2 * metres / SPACING) + 4
        numbers, rows = np.empty(size, np.int64), np.empty((size, 3))
        size = walk(self.stations, station, float(metres), upstream, numbers, rows)
        return numbers[:size], rows[:size]

    def roads_beyond(self, verge: float) -> Iterator[shapely.Geometry]:
        """Where traffic that enters or leaves the map may be."""
        for link, sign in (("before", -1), ("after", 1)):
            for station in np.flatnonzero(self.stations[link] < 0):
                end = self.places[station] + sign * BEYOND_THE_MAP * self.directions[station]
                line = shapely.LineString([self.places[station], end])
                yield line.buffer(self.stations["half_width"][station] + verge, cap_style="flat")

    def _successors(self, lanes: list[Lane]) -> list[list[int]]:
        runs: dict[str, list[int]] = {}
        for number, lane in enumerate(lanes):
            runs.setdefault(lane.name, []).append(number)

        def follows(one: int, other: int) -> bool:
            last, first = self._lasts[one], self._firsts[other]
            joined = np.hypot(*(self.places[last] - self.places[first])) < _JOINED
            onward = joined and self.directions[last] @ self.directions[first] > -0.5
            return bool(onward) or not (lanes[one].two_way or lanes[other].two_way)

        return [
            [other for name in lane.successors for other in runs.get(name, ()) if follows(number, other)]
            for number, lane in enumerate(lanes)
        ]

    def _link(self) -> None:
        stations, directions = self.stations, self.directions
        stations["after"], stations["before"] = np.arange(len(stations)) + 1, np.arange(len(stations)) - 1
        stations["after"][self._lasts] = stations["before"][self._firsts] = -1
        predecessors: list[list[int]] = [[] for _ in self.successors]
        for run, successors in enumerate(self.successors):
            for successor in successors:
                predecessors[successor].append(run)
        for link, neighbours, near_ends, far_ends in (
            ("after", self.successors, self._firsts, self._lasts),
            ("before", predecessors, self._lasts, self._firsts),
        ):
            for end, others in zip(far_ends, neighbours, strict=True):
                if others:
                    stations[link][end] = near_ends[others[(directions[far_ends[others]] @ directions[end]).argmax()]]


@kernel
def walk(stations: Records, station: int, metres: float, upstream: bool, numbers: Ints, rows: Floats) -> int:
    at, size, gone = stations[station], 0, 0.0
    x, y, step = at.x, at.y, -SPACING if upstream else SPACING
    while size < len(numbers):
        numbers[size], rows[size, 0], rows[size, 1], rows[size, 2], size = station, x, y, gone, size + 1
        if gone >= metres:
            break
        station = -1 if station < 0 else at.before if upstream else at.after
        if station < 0:
            x, y, gone = x + step * at.cos, y + step * at.sin, gone + SPACING
        else:
            at = stations[station]
            x, y, gone = at.x, at.y, gone + ((at.x - x) ** 2 + (at.y - y) ** 2) ** 0.5
    return size


def _stations(lane: Lane, number: int, backwards: bool) -> Records:
    order = slice(None, None, -1 if backwards else 1)
    centre = lane.centre[order]
    along = np.r_[0, np.cumsum(np.hypot(*np.diff(centre, axis=0).T))]
    distances = np.linspace(0, along[-1], 2 + int(along[-1] / SPACING))
    run = np.zeros(len(distances), STATION)
    run["x"], run["y"] = places = np.array([np.interp(distances, along, values) for values in centre.T])
    directions = np.gradient(places, axis=1)
    run["cos"], run["sin"] = directions / np.maximum(np.hypot(*directions), np.finfo(float).tiny)
    run["half_width"] = np.interp(distances, along, np.hypot(*(lane.left - lane.right)[order].T)) / 2
    run["lane"], run["two_way"] = number, lane.two_way
    return run
