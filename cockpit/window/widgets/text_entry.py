"""The one text field that is being typed in. pygame_gui does the editing: caret, selection and clipboard."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import pygame
from pygame import FRect

from cockpit.drawing import fonts, palette
from cockpit.drawing.canvas import Canvas
from cockpit.drawing.fonts import Face
from worlds.errors import InputError

TEXT_SIZE = 13


@lru_cache(maxsize=2)
def _manager(size: tuple[int, int], face: Face, text_size: int) -> Any:
    import pygame_gui  # slow to load, and most demos never type

    colours = {"dark_bg": palette.INK, "normal_text": palette.TEXT, "text_cursor": palette.TEXT}
    colours |= {"selected_bg": palette.HOVER, "selected_text": palette.TEXT}
    look = {
        "colours": {name: f"#{colour:06x}" for name, colour in colours.items()},
        "font": {"name": face, "size": str(text_size), "regular_path": str(fonts.font_file(face))},
        "misc": {"border_width": "0", "shadow_width": "0", "padding": "0,0"},
    }
    return pygame_gui.UIManager(size, {"text_entry_line": look}, enable_live_theme_updates=False)


class Entry:
    """`commit` and `check` refuse a text by raising InputError, whose cause is then shown at the field."""

    def __init__(
        self,
        name: str,
        canvas: Canvas,
        box: FRect,
        text: str,
        face: Face,
        commit: Callable[[str], object],
        check: Callable[[str], object] | None = None,
    ) -> None:
        from pygame_gui.elements import UITextEntryLine

        self.name, self.box = name, box
        self.error: str | None = None
        self.waits_for_enter = False  # a click elsewhere neither commits it nor puts it away
        self._commit, self._check = commit, check
        self.first_text = self._checked = text
        self._manager = _manager(canvas.surface.size, face, round(TEXT_SIZE * canvas.scale))
        self._manager.clear_and_reset()
        self._line = UITextEntryLine(canvas.to_pixels(box.inflate(-14, -4)), self._manager, initial_text=text)
        self._manager.set_focus_set(self._line)
        self._line.edit_position, self._line.select_range = len(text), [0, len(text)]
        self._line.cursor_has_moved_recently = True
        pygame.key.start_text_input()

    @property
    def text(self) -> str:
        return str(self._line.get_text())

    def handle(self, event: pygame.Event) -> None:
        self._manager.process_events(event)
        if self.text != self._checked:
            self._checked, self.error = self.text, None
            if self._check is not None:
                self._attempt(self._check)

    def insert(self, text: str) -> None:
        """As if it were typed."""
        self._manager.set_focus_set(self._line)
        self.handle(pygame.Event(pygame.TEXTINPUT, text=text))

    def commit(self) -> bool:
        return self._attempt(self._commit)

    def draw(self, canvas: Canvas, seconds: float) -> None:
        canvas.box(self.box, palette.INK, 5)
        self._manager.update(seconds)
        self._manager.draw_ui(canvas.surface)
        canvas.frame(self.box, palette.ERROR if self.error else palette.ACCENT, 5)

    def _attempt(self, action: Callable[[str], object]) -> bool:
        try:
            action(self.text)
        except InputError as error:
            self.error = error.cause
            return False
        return True
