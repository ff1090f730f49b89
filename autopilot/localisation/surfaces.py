"""The surfaces that a scan is matched with: rows of (x, y, outward normal), and the nearest one to any point."""

from __future__ import annotations

import numpy as np
import shapely

from worlds.geometry.plane import Floats
from worlds.scenario import Obstacle

REACH = 0.8  # m; an echo further than this from every surface came from something else
_SPACING = 0.05  # m between the points that stand for a surface
_CELL = 0.0625  # m; a power of two, so that cells and tiles agree exactly
_TILE_BITS = 5
_TILE = 1 << _TILE_BITS  # cells along a tile's side
_GRAZING = 0.3  # cosine by which a surface may seem to face away and still be hit


def landmark_surfaces(landmark: Obstacle) -> Floats:
    ring = shapely.orient_polygons(landmark.shape).exterior
    corners = shapely.get_coordinates(shapely.segmentize(shapely.remove_repeated_points(ring), _SPACING))
    along = np.diff(corners, axis=0)
    return np.column_stack([corners[:-1] + along / 2, along[:, ::-1] * (1, -1) / np.hypot(*along.T)[:, None]])


class SurfaceIndex:
    """The likelihood field of Thrun, Burgard and Fox, kept in tiles so that open ground takes no memory."""

    def __init__(self, surfaces: Floats) -> None:
        from scipy.spatial import cKDTree  # slow to load, and most drives have a pose source instead

        side, points = _TILE * _CELL, surfaces[:, :2]
        self._corner = (np.floor(points.min(axis=0) / side) - 2) * side  # two tiles of rim: the outer stays empty
        near = np.concatenate([points + np.array([x, y]) for x in (-REACH, REACH) for y in (-REACH, REACH)])
        places = ((near - self._corner) // side).astype(np.intp)
        self._tiles = np.zeros(places.max(axis=0) + 2, np.int32)  # tile 0 is empty ground
        self._tiles[*places.T] = 1
        used = np.argwhere(self._tiles)
        self._tiles[*used.T] = np.arange(1, len(used) + 1)
        self._nearest = np.full((len(used) + 1, _TILE, _TILE), len(points), np.int32)
        tree, cells = cKDTree(points), (np.moveaxis(np.indices((_TILE, _TILE)), 0, -1) + 0.5) * _CELL
        for tile, place in enumerate(used, start=1):
            self._nearest[tile] = tree.query(self._corner + place * side + cells, distance_upper_bound=REACH)[1]
        self._x, self._y, self._east, self._north = np.vstack([surfaces, [np.inf, np.inf, 0, 0]]).T.copy()

    def squared_gaps(self, x: Floats, y: Floats, directions: Floats) -> Floats:
        """From the ends of beams to the nearest surface, at most REACH². The back of a wall counts as none."""
        column, row = (
            np.clip((along - corner) / _CELL, 0, tiles * _TILE - 1).astype(np.intp)
            for along, corner, tiles in zip((x, y), self._corner, self._tiles.shape, strict=True)
        )
        nearest = self._nearest[self._tiles[column >> _TILE_BITS, row >> _TILE_BITS], column % _TILE, row % _TILE]
        squared = (x - self._x[nearest]) ** 2 + (y - self._y[nearest]) ** 2
        faces_away = self._east[nearest] * directions[..., 0] + self._north[nearest] * directions[..., 1] > _GRAZING
        return np.where(faces_away, REACH**2, np.minimum(squared, REACH**2))
