"""Buttons, switches and fields. They hold no state: each is drawn from the truth, and leaves a spot to click on."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Literal, NamedTuple, TypeVar

from pygame import FRect

from cockpit.drawing import palette
from cockpit.drawing.camera import Point
from cockpit.drawing.canvas import LINE_SPACING, Canvas
from cockpit.drawing.fonts import Face
from cockpit.drawing.palette import Colour
from cockpit.window.widgets.icons import draw_icon
from cockpit.window.widgets.text_entry import TEXT_SIZE, Entry

Action = Callable[[], object]
Tone = Literal["plain", "quiet", "on", "danger"]
Value = TypeVar("Value")

_TONES: dict[Tone, tuple[Colour | None, Colour, Colour]] = {  # ground, ground under the mouse, lettering
    "plain": (palette.RAISED, palette.HOVER, palette.TEXT),
    "quiet": (None, palette.RAISED, palette.MUTED),
    "on": (palette.ACCENT, palette.SEARCH, palette.INK),
    "danger": (palette.DANGER, palette.STANDARD_RULE_COLOURS[0], palette.WHITE),
}


class Spot(NamedTuple):
    name: str
    box: FRect
    action: Action | None = None
    hint: str = ""
    drag: Callable[[Point], object] | None = None


class Column:
    """Hands out rows of a box, from the top down."""

    def __init__(self, box: FRect, canvas: Canvas) -> None:
        self.box, self.top, self._canvas = box, box.top, canvas

    def row(self, height: float, gap: float = 6) -> FRect:
        self.top += height + gap
        return FRect(self.box.left, self.top - height - gap, self.box.width, height)

    def heading(self, text: str) -> FRect:
        row = self.row(30, 0).move(0, 3)
        self._canvas.text(text, row.midleft, 13, palette.MUTED, "bold", room=row.width)
        return row

    def paragraph(self, text: str, colour: Colour = palette.MUTED, size: float = 13, indent: float = 0) -> Point:
        """Gives the middle of the indent beside its first line, for a mark."""
        mark = self.box.left + indent / 2 - 3, self.top + size * LINE_SPACING / 2
        corner = self.box.left + indent, self.top
        self.top += self._canvas.paragraph(text, corner, self.box.width - indent, size, colour) + 8
        return mark


def split(box: FRect, *shares: float, gap: float = 6) -> list[FRect]:
    unit, left, parts = (box.width - gap * (len(shares) - 1)) / sum(shares), box.left, []
    for share in shares:
        parts.append(FRect(left, box.top, share * unit, box.height))
        left += share * unit + gap
    return parts


class Ui:
    def __init__(self, canvas: Canvas) -> None:
        self.canvas = canvas
        self.mouse: Point = (-1.0, -1.0)
        self.spots: list[Spot] = []
        self.entry: Entry | None = None
        self._scrolled: dict[str, float] = {}
        self._scrollers: dict[str, tuple[FRect, float]] = {}  # each one's box, and how far it can scroll
        self._visible = canvas.area

    def begin(self) -> None:
        """Forgets what was drawn, so that it can no longer be clicked."""
        self.spots, self._scrollers, self._visible = [], {}, self.canvas.area

    def commit_entry(self) -> None:
        """A text that is refused stays in its field, with the reason."""
        entry = self.entry
        if entry is not None and entry.commit() and self.entry is entry:
            self.entry = None

    def leave_entry(self) -> None:
        """Keeps what was typed if it can be used, and lets it go if not."""
        entry, self.entry = self.entry, None
        if entry is not None and entry.text != entry.first_text:
            entry.commit()

    def spot_at(self, point: Point) -> Spot | None:
        return next((spot for spot in reversed(self.spots) if spot.box.collidepoint(point)), None)

    def spot(self, spot: Spot) -> bool:
        """Makes a place clickable, and says whether the mouse is on it."""
        box = spot.box.clip(self._visible)
        self.spots.append(spot._replace(box=box))
        return box.collidepoint(self.mouse)

    def button(
        self,
        box: FRect,
        label: str,
        action: Action | None,
        *,
        icon: str = "",
        tone: Tone = "plain",
        hint: str = "",
        name: str = "",
        size: float = 14,
    ) -> None:
        """With no action it is greyed out."""
        ground, hovered, lettering = _TONES[tone]
        if self.spot(Spot(name or label or icon, box, action, hint)) and action:
            ground = hovered
        if action is None:
            ground, lettering = ground and palette.CARD, palette.FAINT
        if ground is not None:
            self.canvas.box(box, ground)
        face: Face = "bold" if tone in ("on", "danger") else "regular"
        width = min(self.canvas.text_width(label, size, face), box.width - 6)
        left = box.centerx - width / 2 + (12 if icon and label else 0)
        if icon:
            draw_icon(self.canvas, icon, (left - 15 if label else box.centerx, box.centery), lettering)
        self.canvas.text(label, (left, box.centery), size, lettering, face, room=width + 1)

    def choice(
        self,
        box: FRect,
        options: Mapping[str, Value],
        chosen: Value,
        choose: Callable[[Value], object],
        hints: Mapping[str, str] | None = None,
    ) -> None:
        self.canvas.box(box, palette.CARD)
        widths = (self.canvas.text_width(label, 13) + 18 for label in options)
        for part, (label, value) in zip(split(box, *widths, gap=0), options.items(), strict=True):
            hint = hints.get(label, "") if hints else ""
            self.button(
                part, label, partial(choose, value), tone="on" if value == chosen else "quiet", hint=hint, size=13
            )

    def switch(self, box: FRect, name: str, on: bool, action: Action) -> None:
        """Drawn at the right end of its box, all of which can be clicked."""
        self.spot(Spot(name, box, action))
        track = FRect(box.right - 36, box.centery - 10, 36, 20)
        self.canvas.box(track, palette.ACCENT if on else palette.HOVER, 10)
        self.canvas.dots([(track.right - 10 if on else track.left + 10, track.centery)], palette.WHITE, 14)

    def field(
        self,
        box: FRect,
        name: str,
        text: str,
        commit: Callable[[str], object],
        *,
        check: Callable[[str], object] | None = None,
        face: Face = "regular",
        colour: Colour = palette.TEXT,
    ) -> Action:
        """Gives the action that puts the caret in it."""

        def focus() -> None:
            self.entry = Entry(name, self.canvas, box, text, face, commit, check)

        hovered = self.spot(Spot(name, box, focus))
        self.canvas.box(box, palette.INK, 5)
        if hovered:
            self.canvas.frame(box, palette.FAINT, 5, 1)
        self.canvas.text(text, (box.left + 7, box.centery), TEXT_SIZE, colour, face, room=box.width - 14)
        return focus

    @contextmanager
    def scrolling(self, name: str, box: FRect, margin: float = 16) -> Iterator[Column]:
        offset = self._scrolled.get(name, 0.0)
        column = Column(box.inflate(-2 * margin, 0).move(0, -offset), self.canvas)
        outer, self._visible = self._visible, box
        with self.canvas.within(box):
            yield column
        self._visible = outer
        hidden = max(column.top + offset - box.bottom, 0.0)
        self._scrollers[name], self._scrolled[name] = (box, hidden), min(offset, hidden)
        if hidden:
            share = box.height / (box.height + hidden)
            top = box.top + self._scrolled[name] * share
            self.canvas.stroke(
                [(box.right - 6, top + 4), (box.right - 6, top + box.height * share - 4)], palette.FAINT, 4
            )

    def scroll(self, distance: float) -> None:
        """Scrolls what is under the mouse."""
        for name, (box, hidden) in self._scrollers.items():
            if box.collidepoint(self.mouse):
                self._scrolled[name] = min(max(self._scrolled[name] + distance, 0.0), hidden)

    def bubble(self, text: str, beside: FRect, ground: Colour, lettering: Colour, room: float = 300) -> FRect:
        """A note under a box, or over it where there is no room."""
        lines = self.canvas.wrap(text, room, 13)
        width = max((self.canvas.text_width(line, 13) for line in lines), default=0)
        box = FRect(0, beside.bottom + 6, width + 20, len(lines) * 13 * LINE_SPACING + 12)
        box.centerx = beside.centerx
        if box.bottom > self.canvas.area.bottom - 20:
            box.bottom = beside.top - 6
        box.clamp_ip(self.canvas.area.inflate(-12, -12))
        self.canvas.box(box, ground)
        self.canvas.paragraph(text, (box.left + 10, box.top + 6), room, 13, lettering)
        return box
