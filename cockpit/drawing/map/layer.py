"""The part of the picture that stands still: roads, paint, zones and landmarks, drawn in tiles once for each zoom."""

from __future__ import annotations

import copy
import itertools
from collections.abc import Iterator, Sequence

import shapely
from pygame import Rect

from cockpit.drawing import palette, raster, shapes
from cockpit.drawing.canvas import Canvas, blank_surface
from cockpit.drawing.map import markings
from cockpit.drawing.map.signs import Signs
from worlds.geometry.regions import union
from worlds.maps.lanemap import LaneMap
from worlds.scenario import Obstacle

_TILE = 384  # pixels
_TILES_KEPT = 200  # two 4K screens, 120 MB
_DETAIL = 2.5  # units to a metre, below which arrows and seams are only clutter


class MapLayer:
    def __init__(self, lane_map: LaneMap, landmarks: Sequence[Obstacle] = ()) -> None:
        self.map = lane_map
        self._walls = shapes.rings(union(each.shape for each in landmarks if each.kind != "tree"))
        self._trees = shapes.rings(union(each.shape for each in landmarks if each.kind == "tree"))
        self._ground = shapes.rings(lane_map.ground)
        self._carriageway = shapes.rings(lane_map.carriageway)
        self._junctions = shapes.rings(lane_map.intersections)
        self._crosswalks = shapes.rings(lane_map.crosswalks)
        self._zones = [shapes.rings(zone) for zone in lane_map.zones.values()]
        self._seams = shapes.together(bound for lane in lane_map.lanes for bound in (lane.left, lane.right))
        self._paint, self._fine_paint = markings.painted_lines(lane_map)
        self._arrows = markings.arrows(lane_map)
        self.signs = Signs(lane_map)
        self._road = copy.copy(lane_map.ground)  # a prepared geometry must not be shared between threads
        shapely.prepare(self._road)
        self._tiles: dict[tuple[int, int], raster.Pixels] = {}
        self._tile_canvas = Canvas(blank_surface((_TILE, _TILE)))
        self._drawn_at = (0.0, 0.0)

    def has_road_at(self, x: float, y: float) -> bool:
        return bool(shapely.intersects_xy(self._road, x, y))

    def draw(self, view: Canvas) -> None:
        """Covers a canvas that is seen through a camera."""
        zoom, _, x, y = view.placement
        if self._drawn_at != (zoom, view.scale):
            self._drawn_at = (zoom, view.scale)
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
        tile.fill(self._ground, palette.SIDEWALK)
        tile.stroke(self._ground, palette.KERB, tile.metres(0.06, 0.6))
        tile.fill(self._carriageway, palette.ASPHALT)
        tile.fill(self._junctions, palette.JUNCTION)
        tile.fill(self._crosswalks, palette.PAINT, 0.3)
        if tile.metres(1) > _DETAIL:
            tile.stroke(self._seams, palette.PAINT, 0.8, 0.06)
            tile.stroke(self._carriageway, palette.PAINT, tile.metres(0.12))
            tile.stroke(self._arrows, palette.FADED_PAINT, tile.metres(0.13))
        tile.stroke(self._paint, palette.PAINT, tile.metres(0.15, 0.5))
        tile.stroke(self._fine_paint, palette.KERB, tile.metres(0.11, 0.4))
        tile.stroke(self._trees, palette.FOLIAGE, tile.metres(2.2))  # the crown, which no scanner sees
        for solids, colour in ((self._walls, palette.WALL), (self._trees, palette.WALL_EDGE)):
            tile.fill(solids, colour)
            tile.stroke(solids, palette.WALL_EDGE, 1.2)
        for zone in self._zones:
            tile.fill(zone, palette.ZONE, 0.25)
            tile.stroke(zone, palette.ZONE, 1.5)


def _tiles_under(shown: Rect) -> Iterator[tuple[int, int]]:
    columns = range(shown.left // _TILE, (shown.right - 1) // _TILE + 1)
    return itertools.product(columns, range(shown.top // _TILE, (shown.bottom - 1) // _TILE + 1))
