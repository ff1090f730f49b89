"""Stop lines with their lights and signs, and words on the road. They stay upright and legible at any zoom."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from pygame import FRect

from cockpit.drawing import palette, shapes
from cockpit.drawing.camera import Camera, Point
from cockpit.drawing.canvas import Canvas
from worlds.geometry.plane import Floats
from worlds.maps.lanemap import Colour, LaneMap, StopLine

KMH = 3.6  # to a metre a second

_SMALLEST_ZOOM = 2.5  # units to a metre, below which signs would hide the roads
_FULL_SIZE_ZOOM = 11.0
_POST_GAP = 16.0  # units from the end of a stop line to its light or sign
_KERBSIDE = 1.0  # m past a line's end at which there must be no lane for a post to stand there
_FIRST_LIMIT, _LIMIT_SPACING = 16.0, 120.0  # m along a lane to its first painted limit, and between the next
_BUS_SPACING = 48.0  # m
_LAMPS: tuple[Colour, ...] = ("red", "amber", "green")  # from the top, so that colour is never the only sign
_ANGLES = (np.arange(9) + 0.5) * math.tau / 8
_OCTAGON = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


class Signs:
    def __init__(self, lane_map: LaneMap) -> None:
        self._lines = lane_map.stop_lines
        self._posts = np.array([_post(line, lane_map) for line in self._lines]).reshape(-1, 4)
        self._limits = np.array(list(_painted_limits(lane_map))).reshape(-1, 3)
        self._bus_marks = np.array(list(_bus_marks(lane_map))).reshape(-1, 2)

    def draw_paint(self, canvas: Canvas, camera: Camera, colours: Sequence[Colour | None]) -> None:
        """What lies on the road, under the traffic."""
        view = canvas.through(camera)
        for index in np.flatnonzero(camera.shows(self._posts, border=view.metres(20))).tolist():
            colour = palette.LIGHTS.get(colours[index] or "", palette.PAINT)
            view.stroke(self._lines[index].line, colour, view.metres(0.45, 2.5))
        if camera.zoom >= 1.6 * _SMALLEST_ZOOM:
            for x, y, limit in self._limits[camera.shows(self._limits, border=40)].tolist():
                _draw_painted_limit(canvas, camera.to_canvas(x, y), limit, view.metres(1.25, 7.5))
            for x, y in self._bus_marks[camera.shows(self._bus_marks, border=40)].tolist():
                canvas.text("BUS", camera.to_canvas(x, y), view.metres(1.3, 8), palette.SIDEWALK, "bold", "centre")

    def draw_posts(self, canvas: Canvas, camera: Camera, colours: Sequence[Colour | None]) -> None:
        if camera.zoom < _SMALLEST_ZOOM:
            return
        for index in np.flatnonzero(camera.shows(self._posts, border=60)).tolist():
            if colour := colours[index]:
                draw_light(canvas, self._post_on(camera, index), colour, _size(camera))
            else:
                draw_stop_sign(canvas, self._post_on(camera, index), _size(camera))

    def post_at(self, camera: Camera, point: Point) -> int | None:
        """The index of the stop line whose light or sign is drawn at a point of the canvas."""
        if camera.zoom < _SMALLEST_ZOOM:
            return None
        near = ((math.dist(self._post_on(camera, index), point), index) for index in range(len(self._lines)))
        gap, index = min(near, default=(math.inf, 0))
        return index if gap < 20 * _size(camera) else None

    def _post_on(self, camera: Camera, index: int) -> Point:
        x, y, east, north = self._posts[index].tolist()
        gap = _POST_GAP * _size(camera) / camera.zoom
        return camera.to_canvas(x + east * gap, y + 1.5 * north * gap)  # a light is taller than it is wide


def draw_light(canvas: Canvas, centre: Point, colour: Colour, size: float = 1.0) -> None:
    x, y = centre
    housing = FRect(0, 0, 17 * size, 42 * size)
    housing.center = centre
    canvas.box(housing.inflate(2, 2), palette.WHITE, 7 * size)
    canvas.box(housing, palette.INK, 6 * size)
    for row, lamp in enumerate(_LAMPS):
        lit = palette.LIGHTS[lamp] if lamp == colour else palette.RAISED
        canvas.dots([(x, y + (row - 1) * 12.5 * size)], lit, 10.5 * size)


def draw_stop_sign(canvas: Canvas, centre: Point, size: float = 1.0) -> None:
    canvas.fill(_OCTAGON * 17 * size + centre, palette.WHITE)
    canvas.fill(_OCTAGON * 15.5 * size + centre, palette.DANGER)
    canvas.text("STOP", centre, 8.6 * size, palette.WHITE, "bold", "centre")


def _draw_painted_limit(canvas: Canvas, centre: Point, limit: float, radius: float) -> None:
    """In km/h, as on a real road."""
    figures = f"{limit * KMH:.0f}"
    canvas.dots([centre], palette.ASPHALT, 2 * radius)  # over any arrow that is painted there
    canvas.stroke(shapes.circle(*centre, radius), palette.KERB, max(radius / 9, 1.0))
    canvas.text(figures, centre, radius * (1.1 if len(figures) < 3 else 0.85), palette.SIDEWALK, "bold", "centre")


def _size(camera: Camera) -> float:
    return min(max(camera.zoom / _FULL_SIZE_ZOOM, 0.65), 1.0)


def _post(line: StopLine, lane_map: LaneMap) -> Floats:
    """A place and a direction from it: outwards from the line's kerb-side end, or onwards if a lane lies there."""
    onward = np.array([math.cos(line.heading), math.sin(line.heading)])
    outward = onward[::-1] * ((1, -1) if lane_map.traffic == "right" else (-1, 1))
    end = line.line[np.argmax(line.line @ outward)]
    if shapely.intersects_xy(lane_map.carriageway, *(end + _KERBSIDE * outward)):
        return np.concatenate([line.line.mean(axis=0), onward])
    return np.concatenate([end, outward])


def _painted_limits(lane_map: LaneMap) -> Iterator[tuple[float, float, float]]:
    """Rows of (x, y, limit): where a limit begins, and now and then along a long lane."""
    parts = {lane: lane.by_limit() if lane.limit_changes else [lane] for lane in lane_map.lanes}
    limits_before = defaultdict(set)
    for lane in lane_map.lanes:
        for successor in lane.successors:
            limits_before[successor].add(parts[lane][-1].speed_limit)
    for lane in lane_map.lanes:
        for number, part in enumerate(parts[lane]):
            if part.speed_limit is not None:
                carries_on = number == 0 and limits_before[lane.name] == {part.speed_limit}
                distances = np.arange(min(_FIRST_LIMIT, part.length / 2), part.length, _LIMIT_SPACING)
                places = shapes.points_at(part.centre, distances[int(carries_on) :])
                for x, y in places[~shapely.intersects_xy(lane_map.intersections, *places.T)].tolist():
                    yield x, y, part.speed_limit


def _bus_marks(lane_map: LaneMap) -> Iterator[list[float]]:
    for lane in lane_map.bus_lanes:
        places = shapes.points_at(lane.centre, np.arange(_BUS_SPACING / 4, lane.length, _BUS_SPACING))
        yield from places[~shapely.intersects_xy(lane_map.intersections, *places.T)].tolist()
