"""How the map is looked at: the camera, what moves it, and which layers are on."""

from __future__ import annotations

import math
from typing import Literal

from pygame import FRect

from cockpit.drawing.camera import Camera, Point
from cockpit.drawing.scene import Layer, Scene

Mode = Literal["follow", "whole", "free"]

_FOLLOWING_ZOOM = 16.0  # units to a metre
_SMALLEST_WHOLE_ZOOM = 6.5  # a map that does not fit at this opens following the cart
_LEAD = 0.22  # of the view, by which the camera looks ahead of the cart
_EASING = 0.35  # s for the camera to close most of a gap
_BORDER = 44.0


class Viewport:
    def __init__(self, area: FRect) -> None:
        self.camera = Camera(area)
        self.mode: Mode = "whole"
        self.layers = set(Layer)
        self._arriving = True

    def reset(self) -> None:
        """Chooses a camera afresh, for the next scene."""
        self._arriving = True

    def set_mode(self, mode: Mode) -> None:
        if mode == "follow" and self.mode != "follow":
            self.camera.zoom = _FOLLOWING_ZOOM
        self.mode = mode

    def toggle(self, layer: Layer) -> None:
        self.layers ^= {layer}

    def pan(self, right: float, down: float) -> None:
        self.mode = "free"
        self.camera.pan(right, down)

    def zoom(self, factor: float, about: Point | None = None) -> None:
        if self.mode != "follow":
            self.mode = "free"
        self.camera.zoom_about(about if about and self.mode == "free" else self.camera.area.center, factor)

    def track(self, scene: Scene, seconds: float) -> None:
        camera = self.camera
        if self._arriving or self.mode == "whole":
            camera.fit(scene.scenario.map.bounds, _BORDER)
        if self._arriving:
            self.mode = "whole"
            if camera.zoom < _SMALLEST_WHOLE_ZOOM:
                self.set_mode("follow")
        if self.mode == "follow":
            x = scene.pose.x + math.cos(scene.pose.heading) * _LEAD * camera.area.width / camera.zoom
            y = scene.pose.y + math.sin(scene.pose.heading) * _LEAD * camera.area.height / camera.zoom
            out_of_sight = not camera.area.collidepoint(camera.to_canvas(scene.pose.x, scene.pose.y))
            share = 1.0 if self._arriving or out_of_sight else 1 - math.exp(-seconds / _EASING)
            camera.x += (x - camera.x) * share
            camera.y += (y - camera.y) * share
        self._arriving = False
