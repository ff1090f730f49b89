"""Words on the map: labels that keep out of each other's way, the status, the scale bar and the key."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from pygame import FRect

from cockpit.drawing import palette
from cockpit.drawing.camera import Camera, Point
from cockpit.drawing.canvas import LINE_SPACING, Canvas
from cockpit.drawing.palette import Colour
from cockpit.drawing.trails import draw_diamond
from cockpit.explain.phrases import sentence
from worlds.rules import Rule

# In widths of the label across, and in units down; the nearest first
_LABEL_OFFSETS = sorted(
    itertools.product((0, 0.6, -0.6, 1.1, -1.1), (46, -46, 78, -78, 108, -108, 138, -138)),
    key=lambda offset: math.hypot(100 * offset[0], offset[1]),
)
_LONGEST_LABEL = 260.0
_LONGEST_BAR = 130.0


class Label(NamedTuple):
    text: str
    place: Point  # on the map
    colour: Colour


def draw_labels(
    canvas: Canvas, camera: Camera, labels: Iterable[Label], has_road_at: Callable[[float, float], bool]
) -> None:
    """Each goes beside the road if it can. Earlier labels choose first, and one that finds no room is left out."""
    placed: list[tuple[Label, Point, FRect]] = []
    for label in labels:
        x, y = camera.to_canvas(*label.place)
        if not camera.area.collidepoint(x, y):
            continue
        width = min(canvas.text_width(label.text, 13, "bold"), _LONGEST_LABEL) + 18
        boxes = (
            FRect(x + (across - 0.5) * width, y + down - 12, width, 24).clamp(camera.area)
            for across, down in _LABEL_OFFSETS
        )
        taken = [other.inflate(6, 4) for _, _, other in placed]
        if free := [box for box in boxes if box.collidelist(taken) < 0]:
            clear = (box for box in free if not any(has_road_at(*camera.to_map(point)) for point in _rim(box)))
            placed.append((label, (x, y), next(clear, free[0])))
    for label, anchor, box in placed:
        canvas.stroke([anchor, box.center], label.colour, 1.3)
    for label, _, box in placed:
        canvas.box(box, palette.INK, 12, 0.94)
        canvas.text(label.text, box.center, 13, label.colour, "bold", "centre", _LONGEST_LABEL + 1)


def _rim(box: FRect) -> tuple[Point, ...]:
    return box.midleft, box.midtop, box.midright, box.midbottom


def draw_status(canvas: Canvas, area: FRect, words: str, colour: Colour, why: str = "") -> None:
    """What the vehicle is doing, at the top left. `why` goes under it, beside a dashed line like the loser's."""
    room = area.width - 260
    box = plate(canvas, words, 16, room, indent=20)
    below = box.height - 6
    if why:
        second = plate(canvas, why, 13, room, indent=20)
        box.size = max(box.width, second.width), below + second.height - 7
    box.topleft = area.left + 14, area.top + 14
    canvas.box(box, palette.INK, 19, 0.94)
    canvas.dots([(box.left + 20, box.top + 19)], colour, 11)
    canvas.paragraph(words, (box.left + 35, box.top + 8), room, 16)
    if why:
        canvas.paragraph(why, (box.left + 35, box.top + below - 1), room, 13, palette.MUTED)
        draw_dashes(canvas, (box.left + 20, box.top + below + 8), palette.LOSER)


def draw_alarm(canvas: Canvas, area: FRect, words: str, *, is_lit: bool = True) -> None:
    """A red frame round an area, and a banner across its top that grows to hold all the words."""
    headline, _, rest = words.partition(": ")
    lines = [(line, 34) for line in canvas.wrap(headline, area.width - 60, 34, "bold")]
    lines += [(line, 19) for line in canvas.wrap(sentence(rest), area.width - 60, 19, "bold")]
    with canvas.within(area):
        canvas.frame(area, palette.DANGER if is_lit else palette.WARNING, 0, 20)
    height = sum(size for _, size in lines) * LINE_SPACING + 28
    canvas.clear(FRect(area.topleft, (area.width, height)), palette.DANGER)
    top = area.top + 12
    for line, size in lines:
        canvas.text(line, (area.centerx, top + size * LINE_SPACING / 2), size, palette.WHITE, "bold", "centre")
        top += size * LINE_SPACING


def draw_dashes(canvas: Canvas, centre: Point, colour: Colour) -> None:
    x, y = centre
    for left in (-7, 2):
        canvas.stroke([(x + left, y), (x + left + 5, y)], colour, 2.2)


def plate(canvas: Canvas, words: str, size: float, room: float, indent: float = 0) -> FRect:
    """A box that holds some words, wrapped to `room`."""
    lines = canvas.wrap(words, room, size)
    width = max((canvas.text_width(line, size) for line in lines), default=0)
    return FRect(0, 0, width + 30 + indent, len(lines) * size * LINE_SPACING + 16)


def scale_bar_metres(zoom: float) -> float:
    """The longest round length that fits."""
    longest = _LONGEST_BAR / zoom
    power = 10.0 ** math.floor(math.log10(longest))
    return next(step * power for step in (5, 2, 1) if step * power <= longest)


def draw_scale_bar(canvas: Canvas, camera: Camera) -> None:
    metres = scale_bar_metres(camera.zoom)
    words = f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"
    left, y, length = camera.area.left + 24, camera.area.bottom - 25, metres * camera.zoom
    canvas.box(FRect(left - 12, y - 13, length + canvas.text_width(words, 13) + 34, 26), palette.WHITE, 13, 0.85)
    canvas.stroke([(left, y - 4), (left, y + 3), (left + length, y + 3), (left + length, y - 4)], palette.INK, 1.6)
    canvas.text(words, (left + length + 10, y), 13, palette.INK)


def draw_swatch(canvas: Canvas, centre: Point, rule: Rule | None, rules: Sequence[Rule]) -> None:
    """How breaking a rule looks on a path. None is breaking none."""
    colour = palette.LAWFUL if rule is None else palette.rule_colour(rule, rules)
    if rule is not None and rule.per == "event":
        draw_diamond(canvas, centre, colour, 7)
    else:
        canvas.stroke([(centre[0] - 6, centre[1]), (centre[0] + 6, centre[1])], colour, 4 if rule is None else 6)


def draw_key(canvas: Canvas, row: FRect, rules: Sequence[Rule]) -> None:
    """One row of the rules and their colours, for as many as fit."""
    left = row.left
    for rule in (None, *rules):
        words = "keeps every rule" if rule is None else rule.title
        width = min(canvas.text_width(words), _LONGEST_LABEL)
        if left + 26 + width > row.right:
            break
        draw_swatch(canvas, (left + 9, row.centery), rule, rules)
        canvas.text(words, (left + 26, row.centery), 14, palette.MUTED, room=width + 1)
        left += width + 48
