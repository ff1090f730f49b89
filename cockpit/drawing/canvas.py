"""Drawing in units that grow with the display: a canvas is about 1280 by 720 of them, however many pixels it has."""

from __future__ import annotations

import copy
from collections.abc import Iterator
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Literal

import numpy as np
import pygame
from numpy.typing import ArrayLike
from pygame import FRect

from cockpit.drawing import fonts, palette, raster, shapes
from cockpit.drawing.camera import Camera, Point
from cockpit.drawing.fonts import Face
from cockpit.drawing.palette import Colour
from worlds.geometry.plane import Floats

Align = Literal["left", "centre", "right"]

LINE_SPACING = 1.4
_RGB_MASKS = (0xFF0000, 0xFF00, 0xFF, 0)


def blank_surface(size: tuple[int, int]) -> pygame.Surface:
    """A surface in the pixel format that a canvas needs. It takes no display."""
    return pygame.Surface(size, 0, 32, _RGB_MASKS)


def can_draw_on(surface: pygame.Surface) -> bool:
    return surface.get_bitsize() == 32 and tuple(surface.get_masks()) == _RGB_MASKS


def _points(rows: ArrayLike) -> Floats:
    """In the one layout that the kernels are compiled for: another would compile them again in mid-drive."""
    points = np.ascontiguousarray(rows, np.float64).reshape(-1, 2)
    return points if points.flags.writeable else points.copy()


class Canvas:
    def __init__(self, surface: pygame.Surface, scale: float = 1.0) -> None:
        self.surface = surface
        self.scale = scale  # pixels to a unit
        self.area = FRect(0, 0, surface.width / scale, surface.height / scale)
        self.clip = surface.get_rect()  # in pixels
        self.placement: raster.Placement = (float(scale), float(scale), 0.0, 0.0)
        self._cover = np.zeros((surface.height, surface.width + 1), np.float32)
        self._spans = np.zeros((surface.height, 2), np.int64)

    @property
    def pixels(self) -> raster.Pixels:
        """A view, by row and column, that does not lock the surface: compiling a kernel keeps its arguments alive."""
        layout = self.surface.get_view("2").__array_interface__
        return np.asarray(SimpleNamespace(__array_interface__=layout, owner=self.surface)).T

    def to_pixels(self, box: FRect) -> pygame.Rect:
        left, top = round(box.left * self.scale), round(box.top * self.scale)
        return pygame.Rect(left, top, round(box.right * self.scale) - left, round(box.bottom * self.scale) - top)

    def through(self, camera: Camera) -> Canvas:
        """The same canvas, whose points are places on the map. Widths stay in canvas units."""
        seen = copy.copy(self)
        x, y = camera.to_canvas(0, 0)
        zoom = float(camera.zoom * self.scale)
        # Whole pixels, so that tiles of the map can be copied into place.
        seen.placement = (zoom, -zoom, float(round(x * self.scale)), float(round(y * self.scale)))
        seen.clip = self.clip.clip(self.to_pixels(camera.area))
        return seen

    def metres(self, length: float, at_least: float = 0.0) -> float:
        """A length on the map as a width to draw with."""
        return max(length * self.placement[0] / self.scale, at_least)

    @contextmanager
    def within(self, box: FRect) -> Iterator[None]:
        outer, self.clip = self.clip, self.clip.clip(self.to_pixels(box))
        try:
            yield
        finally:
            self.clip = outer

    def fill(self, rings: ArrayLike, colour: Colour, opacity: float = 1.0) -> None:
        points = _points(rings)
        raster.fill(self.pixels, self._cover, self._spans, self._limits, points, self.placement, colour, opacity)

    def stroke(self, lines: ArrayLike, colour: Colour, width: float, opacity: float = 1.0) -> None:
        self._stroke(lines, colour, width, opacity, joined=True)

    def dots(self, centres: ArrayLike, colour: Colour, width: float, opacity: float = 1.0) -> None:
        self._stroke(centres, colour, width, opacity, joined=False)

    def clear(self, box: FRect, colour: Colour) -> None:
        inside = self.clip.clip(self.to_pixels(box))
        self.pixels[inside.top : inside.bottom, inside.left : inside.right] = colour

    def box(self, box: FRect, colour: Colour, radius: float = 6.0, opacity: float = 1.0) -> None:
        across, down, x, y = self.placement
        x0, x1, y0, y1 = box.left * across + x, box.right * across + x, box.top * down + y, box.bottom * down + y
        edges = x0, min(y0, y1), x1, max(y0, y1)
        raster.box(self.pixels, self._limits, edges, radius * across, colour, float(opacity))

    def frame(self, box: FRect, colour: Colour, radius: float = 6.0, width: float = 1.5) -> None:
        self.stroke(shapes.rounded_box(box.width, box.height, radius) + box.topleft, colour, width)

    def paste(self, picture: pygame.Surface, corner: tuple[float, float]) -> None:
        """Copies a surface to a corner given in pixels."""
        self.surface.set_clip(self.clip)
        self.surface.blit(picture, corner)
        self.surface.set_clip(None)

    def paste_pixels(self, picture: raster.Pixels, corner: tuple[int, int]) -> None:
        """`paste` for a large, opaque picture: it does not hold the GIL."""
        raster.copy(self.pixels, self._limits, picture, *corner)

    def text(
        self,
        text: str,
        at: Point,
        size: float = 14,
        colour: Colour = palette.TEXT,
        face: Face = "regular",
        align: Align = "left",
        room: float | None = None,
    ) -> float:
        """Writes one line whose middle is level with `at`, cut short to fit `room`, and gives its width."""
        height = round(size * self.scale)
        if room is not None:
            text = fonts.shortened(text, face, height, max(round(room * self.scale), 0))
        line = fonts.lettering(text, face, height, colour)
        left = at[0] * self.scale - line.width * {"left": 0, "centre": 0.5, "right": 1}[align]
        self.paste(line, (round(left), round(at[1] * self.scale - line.height * 0.52)))
        return line.width / self.scale

    def text_width(self, text: str, size: float = 14, face: Face = "regular") -> float:
        return fonts.width(text, face, round(size * self.scale)) / self.scale

    def wrap(self, text: str, room: float, size: float = 14, face: Face = "regular") -> tuple[str, ...]:
        return fonts.wrapped(text, face, round(size * self.scale), round(room * self.scale))

    def paragraph(
        self, text: str, corner: Point, room: float, size: float = 14, colour: Colour = palette.TEXT
    ) -> float:
        """Writes wrapped text below a top left corner, and gives its height."""
        lines = self.wrap(text, room, size)
        for row, line in enumerate(lines):
            self.text(line, (corner[0], corner[1] + (row + 0.5) * size * LINE_SPACING), size, colour)
        return len(lines) * size * LINE_SPACING

    @property
    def _limits(self) -> raster.Clip:
        return (self.clip.left, self.clip.top, self.clip.right, self.clip.bottom) if self.clip else (0, 0, 0, 0)

    def _stroke(self, points: ArrayLike, colour: Colour, width: float, opacity: float, joined: bool) -> None:
        rows, thickness = _points(points), float(width * self.scale)
        raster.stroke(self.pixels, self._limits, rows, self.placement, colour, opacity, thickness, joined)
