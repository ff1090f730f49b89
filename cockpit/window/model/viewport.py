"""How the map is looked at: the camera, what moves it, and which layers are on."""

from __future__ import annotations

from typing import Literal

from pygame import FRect

from cockpit.drawing.camera import Camera, Follower, Point
from cockpit.drawing.scene import Layer, Scene

Mode = Literal["follow", "whole", "free"]

_SMALLEST_WHOLE_ZOOM = 6.5  # units to a metre: a map that does not fit at this opens following the vehicle
_BORDER = 44.0


class Viewport:
    def __init__(self, area: FRect) -> None:
        self.camera = Camera(area)
        self.mode: Mode = "whole"
        self.layers = set(Layer)
        self._follower = Follower()
        self._arriving = True

    def reset(self) -> None:
        """Chooses a camera afresh, for the next scene."""
        self._arriving = True

    def set_mode(self, mode: Mode) -> None:
        if mode == "follow" and self.mode != "follow":
            self._follower = Follower()
        self.mode = mode

    def toggle(self, layer: Layer) -> None:
        self.layers ^= {layer}

    def pan(self, right: float, down: float) -> None:
        self.mode = "free"
        self.camera.pan(right, down)

    def zoom(self, factor: float, about: Point | None = None) -> None:
        if self.mode != "follow":
            self.mode = "free"
        before = self.camera.zoom
        self.camera.zoom_about(about if about and self.mode == "free" else self.camera.area.center, factor)
        self._follower.magnification *= self.camera.zoom / before

    def track(self, scene: Scene, seconds: float) -> None:
        camera = self.camera
        if self._arriving or self.mode == "whole":
            camera.fit(scene.scenario.map.bounds, _BORDER)
        if self._arriving:
            self.mode = "whole"
            if camera.zoom < _SMALLEST_WHOLE_ZOOM:
                self.set_mode("follow")
        if self.mode == "follow":
            self._follower.follow(camera, scene.pose, scene.speed, seconds)
        self._arriving = False
