"""Which part of the map is shown where."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from pygame import FRect

from worlds.geometry.plane import Floats, Pose

Point = tuple[float, float]
Bounds = tuple[float, float, float, float]  # x0, y0, x1, y1

_ZOOM_RANGE = (0.02, 200.0)  # from a city to a wheel
_CLOSEST_FOLLOWING = 16.0  # units to a metre
_LEAD = 0.24  # of the view, by which the camera looks ahead of the vehicle
_PREVIEW = 3.5  # s of travel that are in view ahead
_ZOOM_STEP = 1.4  # the map is drawn afresh for each zoom, so following keeps to a few
_ZOOM_IN_AFTER = 4.0  # s of going slower
_EASING = 0.35  # s for the camera to close most of a gap


@dataclass
class Camera:
    area: FRect  # on the canvas
    x: float = 0.0  # the place at the middle of the area
    y: float = 0.0
    zoom: float = 10.0  # canvas units to a metre

    def to_canvas(self, x: float, y: float) -> Point:
        return self.area.centerx + (x - self.x) * self.zoom, self.area.centery - (y - self.y) * self.zoom

    def to_map(self, point: Point) -> Point:
        return self.x + (point[0] - self.area.centerx) / self.zoom, self.y - (point[1] - self.area.centery) / self.zoom

    def shows(self, rows: Floats, border: float = 0.0) -> NDArray[np.bool_]:
        """Which of some rows that begin with x and y lie in the area, or within `border` units of it."""
        reach = (np.array(self.area.size) / 2 + border) / self.zoom
        return np.asarray((np.abs(rows[:, :2] - (self.x, self.y)) < reach).all(axis=1))

    def fit(self, bounds: Bounds, border: float = 30.0) -> None:
        x0, y0, x1, y1 = bounds
        self.x, self.y = (x0 + x1) / 2, (y0 + y1) / 2
        across, down = self.area.width - 2 * border, self.area.height - 2 * border
        self._set_zoom(min(across / max(x1 - x0, 1.0), down / max(y1 - y0, 1.0)))

    def pan(self, right: float, down: float) -> None:
        self.x -= right / self.zoom
        self.y += down / self.zoom

    def zoom_about(self, point: Point, factor: float) -> None:
        """Zooms so that the place under `point` stays under it."""
        place = self.to_map(point)
        self._set_zoom(self.zoom * factor)
        moved = self.to_canvas(*place)
        self.pan(point[0] - moved[0], point[1] - moved[1])

    def _set_zoom(self, zoom: float) -> None:
        self.zoom = min(max(zoom, _ZOOM_RANGE[0]), _ZOOM_RANGE[1])


class Follower:
    """Keeps a camera on a vehicle, looking ahead of it, and from higher up the faster it goes.

    It is the camera's offset from the vehicle that is eased, so the camera does not fall behind at speed.
    """

    def __init__(self) -> None:
        self.magnification = 1.0  # the operator's own, on top of the zoom that the speed asks for
        self._lead: Floats | None = None  # units from the vehicle to the middle of the view, east and north
        self._steps_out = 0
        self._slower_for = 0.0

    def follow(self, camera: Camera, pose: Pose, speed: float, seconds: float) -> None:
        """The first call puts the camera in place at once."""
        share = 1.0 if self._lead is None else 1 - math.exp(-seconds / _EASING)
        room = (0.5 + _LEAD) * math.sqrt(camera.area.width * camera.area.height)
        steps = math.ceil(math.log(max(abs(speed) * _PREVIEW * _CLOSEST_FOLLOWING / room, 1.0), _ZOOM_STEP))
        self._slower_for = self._slower_for + seconds if steps < self._steps_out else 0.0
        if steps > self._steps_out or self._slower_for > _ZOOM_IN_AFTER:
            self._steps_out, self._slower_for = steps, 0.0
        shortfall = _CLOSEST_FOLLOWING * self.magnification / _ZOOM_STEP**self._steps_out / camera.zoom
        if not math.isclose(shortfall, 1.0):
            camera.zoom_about(camera.area.center, shortfall if abs(shortfall - 1) < 0.01 else shortfall**share)
        lead = _LEAD * np.array(camera.area.size) * (math.cos(pose.heading), math.sin(pose.heading))
        self._lead = lead if self._lead is None else self._lead + (lead - self._lead) * share
        camera.x, camera.y = (pose[:2] + self._lead / camera.zoom).tolist()
