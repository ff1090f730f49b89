"""Lettering, in the Noto Sans and Fira Code that come with pygame_gui. Sizes are in pixels."""

from __future__ import annotations

import importlib.util
from functools import cache, lru_cache
from pathlib import Path
from typing import Literal

import pygame

from cockpit.drawing.palette import Colour, channels

Face = Literal["regular", "bold", "code"]

_FILES = {"regular": "NotoSans-Regular.ttf", "bold": "NotoSans-Bold.ttf", "code": "FiraCode-Regular.ttf"}
_LONGEST = 600  # characters: more than any line shows, and few enough for SDL to render at any size
_CONTROLS = dict.fromkeys(range(32), " ")


def font_file(face: Face) -> Path:
    package = importlib.util.find_spec("pygame_gui")  # found but not imported, which would take a while
    assert package is not None and package.origin is not None
    return Path(package.origin).parent / "data" / _FILES[face]


@cache
def font(face: Face, size: int) -> pygame.font.Font:
    pygame.font.init()
    return pygame.font.Font(font_file(face), max(size, 1))


def _printable(text: str) -> str:
    return text[:_LONGEST].translate(_CONTROLS).encode(errors="replace").decode()


@lru_cache(maxsize=1024)
def lettering(text: str, face: Face, size: int, colour: Colour) -> pygame.Surface:
    if not width(text, face, size):
        return pygame.Surface((0, 0))
    return font(face, size).render(_printable(text), True, channels(colour))


@lru_cache(maxsize=4096)
def width(text: str, face: Face, size: int) -> int:
    return font(face, size).size(_printable(text))[0]


@lru_cache(maxsize=1024)
def shortened(text: str, face: Face, size: int, room: int) -> str:
    if width(text, face, size) <= room:
        return text
    kept = text[: min(_LONGEST, len(text) * room // width(text, face, size) + 4)]
    while kept and width(kept + "…", face, size) > room:
        kept = kept[:-1]
    return kept.rstrip() + "…"


@lru_cache(maxsize=256)
def wrapped(text: str, face: Face, size: int, room: int) -> tuple[str, ...]:
    lines: list[str] = []
    for word in text.split():
        if lines and width(f"{lines[-1]} {word}", face, size) <= room:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return tuple(shortened(line, face, size, room) for line in lines)
