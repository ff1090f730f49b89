"""The ground of a map, or of one level of an overpass: sidewalks, asphalt, bus lanes, paint and barriers."""

from __future__ import annotations

import numpy as np
import shapely

from cockpit.drawing import palette, shapes
from cockpit.drawing.canvas import Canvas
from cockpit.drawing.map import markings
from planner.rules.propositions import PLACES
from worlds.geometry.regions import union
from worlds.maps.lanemap import LaneMap, Level, Overpass

_DETAIL = 2.5  # units to a metre, below which arrows and seams are only clutter
_SHADOW = 0.7  # m beside a deck


class Surfaces:
    """With `within`, only what lies in that area, and no edge where the area cuts it."""

    def __init__(self, lane_map: LaneMap, within: shapely.Geometry | None = None) -> None:
        def cut(shape: shapely.Geometry) -> shapely.Geometry:
            return shape if within is None else shape & within

        self.ground, self.kerbs = shapes.rings(cut(lane_map.ground)), shapes.lines(cut(_edge(lane_map.ground)))
        self._carriageway = shapes.rings(cut(lane_map.carriageway))
        self._verges = shapes.lines(cut(_edge(lane_map.carriageway)))
        self._junctions = shapes.rings(cut(lane_map.intersections))
        self._crosswalks = shapes.rings(cut(lane_map.crosswalks))
        self._bus_lanes = shapes.rings(cut(PLACES["bus_lane"].region(lane_map)))
        lanes = lane_map.lanes if within is None else ()
        self._seams = shapes.together(bound for lane in lanes for bound in (lane.left, lane.right))
        self._arrows = markings.arrows(lane_map) if within is None else shapes.together(())
        self._paint, self._fine_paint = markings.painted_lines(lane_map, within)
        self._high_barriers, self._low_barriers = (
            shapes.rings(cut(union(each.shape for each in lane_map.barriers if each.is_seen == is_seen)))
            for is_seen in (True, False)
        )

    def draw_ground(self, tile: Canvas) -> None:
        tile.fill(self.ground, palette.SIDEWALK)
        tile.stroke(self.kerbs, palette.KERB, tile.metres(0.06, 0.6))
        tile.fill(self._carriageway, palette.ASPHALT)
        tile.fill(self._junctions, palette.JUNCTION)
        tile.fill(self._bus_lanes, palette.BUS_LANE)
        tile.fill(self._crosswalks, palette.PAINT, 0.3)

    def draw_lines(self, tile: Canvas) -> None:
        if tile.metres(1) > _DETAIL:
            tile.stroke(self._seams, palette.PAINT, 0.8, 0.06)
            tile.stroke(self._verges, palette.PAINT, tile.metres(0.12))
            tile.stroke(self._arrows, palette.FADED_PAINT, tile.metres(0.13))
        tile.stroke(self._paint, palette.PAINT, tile.metres(0.15, 0.5))
        tile.stroke(self._fine_paint, palette.KERB, tile.metres(0.11, 0.4))
        for rings, colour in ((self._low_barriers, palette.LOW_BARRIER), (self._high_barriers, palette.BARRIER)):
            tile.fill(rings, colour)
            tile.stroke(rings, colour, min(tile.metres(0.3, 0.8), 2.5))  # a fence is thinner than a pixel


class Deck:
    """One level of an overpass."""

    def __init__(self, overpass: Overpass, level: Level) -> None:
        ground, lanes = level.map.ground, level.map.lanes
        self.height = float(np.mean([lane.height_at(np.array([lane.length / 2])) for lane in lanes] or 0.0))
        self._surfaces = Surfaces(level.map, overpass.area)
        self._shadow = shapes.rings((ground.buffer(_SHADOW) - ground) & overpass.area)

    def draw(self, tile: Canvas, *, is_raised: bool) -> None:
        self._surfaces.draw_ground(tile)
        self._surfaces.draw_lines(tile)
        if is_raised:
            tile.fill(self._shadow, palette.INK, 0.4)
            tile.stroke(self._surfaces.kerbs, palette.INK, tile.metres(0.2, 1.0))

    def draw_overhead(self, tile: Canvas) -> None:
        """As a veil, through which the road under it shows."""
        tile.fill(self._surfaces.ground, palette.WHITE, 0.22)
        tile.stroke(self._surfaces.kerbs, palette.WHITE, tile.metres(0.12, 1.0))


def _edge(region: shapely.Geometry) -> shapely.Geometry:
    return shapely.multilinestrings(shapely.get_rings(shapes.polygons(region)))
