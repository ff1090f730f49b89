"""Which part of the map is shown where."""

from __future__ import annotations

from dataclasses import dataclass

from pygame import FRect

Point = tuple[float, float]
Bounds = tuple[float, float, float, float]  # x0, y0, x1, y1

_ZOOM_RANGE = (0.02, 200.0)  # from a city to a wheel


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
