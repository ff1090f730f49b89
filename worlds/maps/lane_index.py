"""The lanes under many points at once: their speed limit, their direction and the distance to their middle."""

from __future__ import annotations

from weakref import WeakKeyDictionary

import numpy as np
import shapely
from numpy.typing import NDArray

from worlds.geometry.plane import Floats
from worlds.maps.lanemap import LaneMap

_CELLS = 16  # of a lane in one piece: short pieces are quick to search, and few are quick to build
_TANGENT = 0.25  # m to each side of a place over which a lane's direction is taken

_built: WeakKeyDictionary[LaneMap, LaneIndex] = WeakKeyDictionary()


class LaneIndex:
    """Points are rows of (x, y)."""

    @classmethod
    def of(cls, lane_map: LaneMap) -> LaneIndex:
        if lane_map not in _built:
            _built[lane_map] = cls(lane_map)
        return _built[lane_map]

    def __init__(self, lane_map: LaneMap) -> None:
        pieces = [
            (lane, slice(first, first + _CELLS + 1))
            for whole in (*lane_map.lanes, *lane_map.bus_lanes)
            for lane in whole.by_limit()
            for first in range(0, len(lane.left) - 1, _CELLS)
        ]
        outlines = [shapely.polygons(np.concatenate([lane.right[at], lane.left[at][::-1]])) for lane, at in pieces]
        self._outlines = np.array(outlines, object)
        self._centres = np.array(
            [shapely.linestrings((lane.left[at] + lane.right[at]) / 2) for lane, at in pieces], object
        )
        self._limits = np.array([lane.speed_limit or np.inf for lane, _ in pieces])
        self._tree = shapely.STRtree(self._outlines)
        self._overpasses = lane_map.overpasses
        self._overpass_areas = shapely.STRtree([overpass.area for overpass in self._overpasses])

    def speed_limits(self, points: Floats, headings: Floats | None = None) -> Floats:
        """The lowest of the lanes under each point or, with none, of those nearest. inf is no limit.

        In an overpass, the headings say which level's lanes count. Without them, all do.
        """
        if not len(self._limits) or (self._limits == self._limits[0]).all():
            return np.full(len(points), self._limits.min(initial=np.inf))
        limits = np.full(len(points), np.inf)
        point, piece = self._under_or_nearest(points)
        np.minimum.at(limits, point, self._limits[piece])
        if headings is not None and self._overpasses:
            for row, overpass in self._overpass_areas.query(shapely.points(points), "intersects").T.tolist():
                level = self._overpasses[overpass].level_for(headings[row])
                limits[row] = LaneIndex.of(level.map).speed_limits(points[row : row + 1])[0]
        return limits

    def off_centre(self, points: Floats) -> Floats:
        """Metres to the nearest middle of a lane under each point; NaN where there is no lane."""
        point, piece = self._under(points)
        distances = np.full(len(points), np.nan)
        np.fmin.at(distances, point, shapely.distance(self._centres[piece], shapely.points(points[point])))
        return distances

    def directions(self, points: Floats, heading: float) -> Floats:
        """The way along the lanes at each point that is most like a heading, whichever way their traffic goes."""
        point, piece = self._under_or_nearest(points)
        centres = self._centres[piece]
        along = shapely.line_locate_point(centres, shapely.points(points[point]))
        behind, ahead = (
            shapely.get_coordinates(shapely.line_interpolate_point(centres, np.maximum(along + step, 0)))
            for step in (-_TANGENT, _TANGENT)
        )
        turns = (np.angle((ahead - behind) @ (1, 1j)) - heading + np.pi / 2) % np.pi - np.pi / 2
        directions, least_last = np.full(len(points), heading), np.argsort(-np.abs(turns))
        directions[point[least_last]] = heading + turns[least_last]
        return directions

    def _under(self, points: Floats) -> NDArray[np.intp]:
        """Two rows: a point, and a piece that holds it."""
        pairs = self._tree.query(shapely.points(points))
        return np.asarray(pairs[:, shapely.intersects_xy(self._outlines[pairs[1]], points[pairs[0]])])

    def _under_or_nearest(self, points: Floats) -> NDArray[np.intp]:
        pairs = self._under(points)
        astray = np.flatnonzero(np.bincount(pairs[0], minlength=len(points)) == 0)
        if not len(astray) or not len(self._limits):
            return pairs
        point, piece = self._tree.query_nearest(shapely.points(points[astray]))
        return np.hstack([pairs, [astray[point], piece]])
