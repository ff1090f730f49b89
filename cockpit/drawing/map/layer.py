"""The part of the picture that stands still: roads, bridges, zones and landmarks, drawn in tiles once for each zoom."""

from __future__ import annotations

import copy
import itertools
from collections.abc import Iterator, Sequence

import shapely
from pygame import Rect

from cockpit.drawing import palette, raster, shapes
from cockpit.drawing.canvas import Canvas, blank_surface
from cockpit.drawing.map.ros_map import RosMap
from cockpit.drawing.map.signs import Signs
from cockpit.drawing.map.surfaces import Deck, Surfaces
from worlds.geometry.regions import union
from worlds.maps.lanemap import LaneMap
from worlds.scenario import Obstacle

_TILE = 384  # pixels
_TILES_KEPT = 200  # two 4K screens, 120 MB


class MapLayer:
    def __init__(self, lane_map: LaneMap, landmarks: Sequence[Obstacle] = ()) -> None:
        self.map = lane_map
        self._walls = shapes.rings(union(each.shape for each in landmarks if each.kind != "tree"))
        self._trees = shapes.rings(union(each.shape for each in landmarks if each.kind == "tree"))
        self._zones = [shapes.rings(zone) for zone in lane_map.zones.values()]
        self._surfaces = Surfaces(lane_map)
        self._overpasses = [[Deck(overpass, level) for level in overpass.levels] for overpass in lane_map.overpasses]
        self.signs = Signs(lane_map)
        self._road = copy.copy(lane_map.ground)  # a prepared geometry must not be shared between threads
        shapely.prepare(self._road)
        self._tiles: dict[tuple[int, int], raster.Pixels] = {}
        self._tile_canvas = Canvas(blank_surface((_TILE, _TILE)))
        self._drawn_at = (0.0, 0.0)
        self._levels: list[int] = []  # the one that is shown of each overpass
        self._ros_map: RosMap | None = None

    def has_road_at(self, x: float, y: float) -> bool:
        return bool(shapely.intersects_xy(self._road, x, y))

    def draw(self, view: Canvas, height: float | None = None, ros_map: RosMap | None = None) -> None:
        """Covers a canvas that is seen through a camera.

        Of each overpass it shows the level that is nearest to `height`, or else the top one.
        """
        zoom, _, x, y = view.placement
        levels = [_level_nearest(decks, height) for decks in self._overpasses]
        if (self._drawn_at, self._levels, self._ros_map) != ((zoom, view.scale), levels, ros_map):
            self._drawn_at, self._levels, self._ros_map = (zoom, view.scale), levels, ros_map
            self._tiles.clear()
        for column, row in _tiles_under(view.clip.move(-int(x), -int(y))):
            view.paste_pixels(self._tile(column, row), (column * _TILE + int(x), row * _TILE + int(y)))

    def _tile(self, column: int, row: int) -> raster.Pixels:
        tile = self._tiles.pop((column, row), None)
        if tile is None:
            zoom, self._tile_canvas.scale = self._drawn_at
            self._tile_canvas.placement = (zoom, -zoom, float(-column * _TILE), float(-row * _TILE))
            self._paint_tile(self._tile_canvas)
            tile = self._tile_canvas.pixels.copy()
        self._tiles[column, row] = tile  # last, so that the one unused for longest comes first
        if len(self._tiles) > _TILES_KEPT:
            del self._tiles[next(iter(self._tiles))]
        return tile

    def _paint_tile(self, tile: Canvas) -> None:
        tile.pixels[:] = palette.LAND
        if self._ros_map is not None:
            self._ros_map.draw_free(tile)
        self._surfaces.draw_ground(tile)
        self._surfaces.draw_lines(tile)
        for decks, shown in zip(self._overpasses, self._levels, strict=True):
            for level, deck in enumerate(decks[: shown + 1]):
                deck.draw(tile, is_raised=level > 0)
            for deck in decks[shown + 1 :]:
                deck.draw_overhead(tile)
        tile.stroke(self._trees, palette.FOLIAGE, tile.metres(2.2))  # the crown, which no scanner sees
        for solids, colour in ((self._walls, palette.WALL), (self._trees, palette.WALL_EDGE)):
            tile.fill(solids, colour)
            tile.stroke(solids, palette.WALL_EDGE, 1.2)
        for zone in self._zones:
            tile.fill(zone, palette.ZONE, 0.25)
            tile.stroke(zone, palette.ZONE, 1.5)
        if self._ros_map is not None:
            self._ros_map.draw_occupied(tile)  # last, since a wall across a lane is how a misplaced map shows


def _level_nearest(decks: Sequence[Deck], height: float | None) -> int:
    if height is None:
        return len(decks) - 1
    return min(range(len(decks)), key=lambda level: abs(decks[level].height - height))


def _tiles_under(shown: Rect) -> Iterator[tuple[int, int]]:
    columns = range(shown.left // _TILE, (shown.right - 1) // _TILE + 1)
    return itertools.product(columns, range(shown.top // _TILE, (shown.bottom - 1) // _TILE + 1))
