"""The labels along a path and across a road, from the same tracer that labels the route."""

from __future__ import annotations

import math
from typing import NamedTuple

from planner.motion.records import SPACING, Ints, Records
from planner.records import DIRECTION, LEFT_LANE, RIGHT_LANE, Book, Tracer
from planner.rules.weighing import letter_of
from planner.space.tracing import BLOCKED, trace
from worlds.compiled.jit import inner, kernel
from worlds.geometry.plane import Floats

SECTION_SPACING = 2 * SPACING  # m between cross-sections
OFFSET_STEP = 0.05  # m between the columns of one
WIDEST_OFFSET = 12.0  # m to each side
COLUMNS = 2 * round(WIDEST_OFFSET / OFFSET_STEP) + 1
_COARSE = 16  # columns between those that are always traced
_OFF_THE_GRID = 1e-5  # m, as half a change of lane would put a sample exactly on the line
_ALREADY_THERE = 2.0  # m of a path in which the map's edge is not heeded, as the body is traced wider than it is


class CrossSections(NamedTuple):
    """What the rules without memory charge, as one number, by cross-section and offset. It only guides proposals."""

    staying: Floats  # for a second with the body along the line; infinite at the map's edge
    leftwards: Floats  # for the markings crossed in coming from the far right
    rightwards: Floats


class Pricing(NamedTuple):
    book: Book
    scales: Floats  # for a tick of each class
    slow: int  # the bit of `slow`: where that makes a place cheaper, the vehicle can oblige
    origin_x: float
    origin_y: float


@kernel
def trace_path(
    tracer: Tracer, unlimited: Tracer, origin: tuple[float, float], path: Records, gear: int, word: Records
) -> tuple[int, int]:
    """Fills a word whose lengths are metres. Returns its size, and the last sample that is on the map."""
    size, first = 0, 0
    while first < len(path) - 1:
        last = min(first + 2, len(path) - 1)
        if abs(path[first].curvature) < 0.02 and abs(path[min(first + 6, len(path) - 1)].curvature) < 0.02:
            last = min(first + 6, len(path) - 1)
        one, other = path[first], path[last]
        # Each arc ends just where the next begins, or a line that is crossed there would be counted twice or never.
        length, turn = math.hypot(other.x - one.x, other.y - one.y), other.heading - one.heading
        length *= turn / 2 / math.sin(turn / 2) if abs(turn) > 1e-6 else 1.0
        heading = math.atan2(gear * (other.y - one.y), gear * (other.x - one.x)) - turn / 2
        heading, length = heading if length > 0.05 else one.heading, gear * max(length, 1e-9)
        motion = (
            one.x - origin[0] + _OFF_THE_GRID,
            one.y - origin[1] + _OFF_THE_GRID / 3,
            heading,
            turn / length,
            length,
        )
        grown = trace(tracer if path[first].along > _ALREADY_THERE else unlimited, motion, word, size)
        if grown == BLOCKED:
            return size, first
        size, first = grown, last
    return size, first


@inner
def price_of(pricing: Pricing, before: int, label: int, crossed: int) -> float:
    """Of a second with a label or, with `crossed`, of that crossing. An event is charged as if it came each second."""
    total = 0.0
    for number in range(len(pricing.book.rules)):
        rule = pricing.book.rules[number]
        if rule.states > 1 or (crossed and not (rule.per_event and rule.second_side & crossed)):
            continue
        letter = letter_of(rule, before if rule.per_event else label, label | crossed)
        if pricing.book.successors[rule.offset + letter] < 0:
            total += rule.price * pricing.scales[rule.rank]
    return total


@inner
def _staying(tracer: Tracer, pricing: Pricing, under: Records, column: int, word: Records) -> float:
    offset, at = column * OFFSET_STEP - WIDEST_OFFSET, under[0]
    x, y = at.x - offset * at.sin - pricing.origin_x, at.y + offset * at.cos - pricing.origin_y
    size = trace(tracer, (x, y, at.heading, 0.0, 0.0), word, 0)
    if size == BLOCKED:
        return math.inf
    label = word[0].label if size else 0
    plain = DIRECTION | label & (LEFT_LANE | RIGHT_LANE)
    return min(price_of(pricing, plain, label, 0), price_of(pricing, plain, label | pricing.slow, 0))


@kernel
def survey(
    body: Tracer, point: Tracer, pricing: Pricing, line: Records, rows: Ints, sections: CrossSections, word: Records
) -> None:
    """Fills some rows of the cross-sections."""
    for row in rows:
        under, staying = line[min(2 * row, len(line) - 1) :], sections.staying[row]
        for column in range(0, COLUMNS, _COARSE):
            staying[column] = _staying(body, pricing, under, column, word)
        stride = _COARSE // 2
        while stride:
            for column in range(stride, COLUMNS, 2 * stride):
                alike = staying[column - stride] == staying[column + stride]
                staying[column] = staying[column - stride] if alike else _staying(body, pricing, under, column, word)
            stride //= 2
        for side in (1, -1):
            at, sums = under[0], sections.leftwards[row] if side > 0 else sections.rightwards[row]
            x, y = at.x + side * WIDEST_OFFSET * at.sin, at.y - side * WIDEST_OFFSET * at.cos
            across = x - pricing.origin_x, y - pricing.origin_y, at.heading + side * math.pi / 2, 0.0, 2 * WIDEST_OFFSET
            size, place, begins, total = trace(point, across, word, 0), 0, 0.0, 0.0
            for column in range(COLUMNS):
                while place < size and begins <= column * OFFSET_STEP:
                    if word[place].crossed:
                        total += price_of(pricing, DIRECTION, DIRECTION, word[place].crossed)
                    place, begins = place + 1, begins + word[place].length
                sums[column if side > 0 else COLUMNS - 1 - column] = total
