"""The window itself: its size, its pixels and where its parts lie."""

from __future__ import annotations

import os
from typing import NamedTuple

import pygame
from pygame import FRect

from cockpit.drawing import palette
from cockpit.drawing.canvas import Canvas, blank_surface, can_draw_on
from cockpit.window.widgets.icons import draw_logo

DESIGN_SIZE = (1280, 720)  # canvas units that always fit

_TOP_BAR, _BOTTOM_BAR, _PANEL = 52, 56, 348
_NUDGE = pygame.event.custom_type()
_BAND = 64  # rows that are converted at a time, since a blit holds the GIL
_SHARE_OF_DESKTOP = 0.8
_MOST_OF_DESKTOP = 0.9  # which leaves room for a title bar and a task bar


class Layout(NamedTuple):
    top_bar: FRect
    map: FRect
    bottom_bar: FRect
    panel: FRect

    @classmethod
    def of(cls, area: FRect) -> Layout:
        width, height = area.size
        return cls(
            FRect(0, 0, width, _TOP_BAR),
            FRect(0, _TOP_BAR, width - _PANEL, height - _TOP_BAR - _BOTTOM_BAR),
            FRect(0, height - _BOTTOM_BAR, width - _PANEL, _BOTTOM_BAR),
            FRect(width - _PANEL, _TOP_BAR, _PANEL, height - _TOP_BAR),
        )


class Screen:
    def __init__(self, size: tuple[int, int] | None = None) -> None:
        os.environ.setdefault("SDL_WINDOWS_DPI_AWARENESS", "permonitorv2")  # real pixels, not stretched ones
        os.environ.setdefault("SDL_MOUSE_FOCUS_CLICKTHROUGH", "1")  # Stop must work at the first click
        pygame.display.init()
        if pygame.display.get_driver() == "x11":  # whose shared memory is quicker than a trip through OpenGL
            os.environ.setdefault("SDL_FRAMEBUFFER_ACCELERATION", "0")
        self.window = pygame.Window("mvrrt", size or _first_size(), resizable=True)
        self.full = False
        icon = Canvas(blank_surface((64, 64)), 2)
        icon.clear(icon.area, palette.INK)
        draw_logo(icon, icon.area.center)
        self.window.set_icon(icon.surface)
        self._fit()
        self.canvas.clear(self.canvas.area, palette.INK)
        self.canvas.box(FRect(self.canvas.area.center, (0, 0)).inflate(64, 64), palette.CARD, 14)
        draw_logo(self.canvas, self.canvas.area.center)  # which also loads the kernels, before anything moves
        self.show()

    def refit(self) -> bool:
        """Follows the window's size, and says whether that has changed."""
        if self.window.get_surface() is self._surface and self._surface.size == self._size:
            return False
        self._fit()
        return True

    def events(self) -> list[pygame.Event]:
        """What has happened since the last call.

        The system may keep the asker waiting, as Windows does while a title bar is dragged. Of pygame's ways to ask,
        only `wait` lets go of the GIL meanwhile, so it goes first, with an event of our own to end it at once.
        """
        pygame.event.post(pygame.Event(_NUDGE))
        return [event for event in (pygame.event.wait(1), *pygame.event.get()) if event.type != _NUDGE]

    def toggle_full(self) -> None:
        self.full = not self.full
        if self.full:
            self.window.set_fullscreen(desktop=True)
        else:
            self.window.set_windowed()

    def show(self) -> None:
        if self.canvas.surface is not self._surface:
            for top in range(0, self._size[1], _BAND):
                self._surface.blit(self.canvas.surface, (0, top), (0, top, self._size[0], _BAND))
        self.window.flip()

    def close(self) -> None:
        self.window.destroy()
        pygame.display.quit()

    def _fit(self) -> None:
        self._surface = surface = self.window.get_surface()
        self._size = surface.size
        scale = max(min(surface.width / DESIGN_SIZE[0], surface.height / DESIGN_SIZE[1]), 0.25)
        self.canvas = Canvas(surface if can_draw_on(surface) else blank_surface(surface.size), scale)
        self.layout = Layout.of(self.canvas.area)


def _first_size() -> tuple[int, int]:
    width, height = pygame.display.get_desktop_sizes()[0]
    fits = min(width / DESIGN_SIZE[0], height / DESIGN_SIZE[1])
    scale = min(fits * _MOST_OF_DESKTOP, max(1.0, fits * _SHARE_OF_DESKTOP))
    return round(DESIGN_SIZE[0] * scale), round(DESIGN_SIZE[1] * scale)
