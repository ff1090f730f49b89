"""Antialiased, translucent fills and strokes.

pygame has neither, and holds the GIL while it draws. These kernels do not, so drawing never keeps the control loop
waiting. Points are rows of (x, y), and a row of NaN lifts the pen.

The inner loops count from 0 along a slice of one row, and have no branches. The compiler then gives them to vector
instructions, which makes them several times as fast.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from worlds.compiled.jit import inner, kernel
from worlds.geometry.plane import Floats

Pixels = NDArray[np.uint32]
Cover = NDArray[np.float32]
Clip = tuple[int, int, int, int]  # left, top, right, bottom
Edges = tuple[float, float, float, float]  # the same, between pixels too
Placement = tuple[float, float, float, float]  # a pixel is (x * first + third, y * second + fourth)

_OPAQUE = 256
_LANES = 8  # pixels to a vector instruction


@inner
def _mix(under: int, over: int, share: int) -> int:
    """Blends three 8-bit channels, two at a time, with `share` out of 256."""
    outer = np.uint32((over & 0xFF00FF) * share + (under & 0xFF00FF) * (_OPAQUE - share)) >> 8
    middle = np.uint32((over & 0xFF00) * share + (under & 0xFF00) * (_OPAQUE - share)) >> 8
    return int((outer & 0xFF00FF) | (middle & 0xFF00))


@inner
def _tint(run: Pixels, colour: int, share: int) -> None:
    if share == _OPAQUE:
        for index in range(len(run)):
            run[index] = colour
    elif share:
        for index in range(len(run)):
            run[index] = _mix(run[index], colour, share)


@inner
def _shade(
    run: Pixels,
    before: float,
    past: float,
    aside: float,
    east: float,
    south: float,
    reach: float,
    colour: int,
    strength: float,
) -> None:
    """Blends each pixel of a run by its distance from a segment that heads (east, south).

    The first pixel lies `before` the segment's start, `past` its end and `aside` from its line.
    """
    single = np.float32  # twice as many fit a vector, and distances within one row need no more
    for index in range(len(run)):
        step = single(np.int32(index))
        beyond = max(single(before) - step * single(east), single(past) + step * single(east), single(0))
        off = single(aside) + step * single(south)
        covered = min(max(single(reach) - np.sqrt(beyond * beyond + off * off), single(0)), single(1))
        run[index] = _mix(run[index], colour, int(np.int32(covered * single(strength) + single(0.5))))


@inner
def _leading_zeros(cover: Cover) -> int:
    cells, count = cover.view(np.uint32), 0
    while count + _LANES <= len(cells):
        block, bits = cells[count : count + _LANES], 0
        for index in range(_LANES):
            bits |= block[index]
        if bits:
            break
        count += _LANES
    rest = cells[count:]
    for index in range(len(rest)):
        if rest[index]:
            return count + index
    return len(cells)


@kernel
def fill(
    pixels: Pixels,
    cover: Cover,
    spans: NDArray[np.int64],
    clip: Clip,
    points: Floats,
    placement: Placement,
    colour: int,
    opacity: float,
) -> None:
    """Fills closed rings, whose holes run the other way round, by the exact area they cover of each pixel.

    Each edge leaves its signed height in the cells it passes, so a running sum along a row is the cover.
    `cover` is scratch space, a column wider than the pixels and all zero between calls; `spans` has a pair a row.
    """
    left, top, right, bottom = clip
    highest, lowest = bottom, top
    for row in range(top, bottom):
        spans[row, 0], spans[row, 1] = right, left
    for index in range(len(points) - 1):
        x0, y0 = points[index, 0] * placement[0] + placement[2], points[index, 1] * placement[1] + placement[3]
        x1, y1 = points[index + 1, 0] * placement[0] + placement[2], points[index + 1, 1] * placement[1] + placement[3]
        if not math.isfinite(x0 + y0 + x1 + y1) or y0 == y1 or max(y0, y1) <= top or min(y0, y1) >= bottom:
            continue
        upper, lower, slope = max(min(y0, y1), float(top)), min(max(y0, y1), float(bottom)), (x1 - x0) / (y1 - y0)
        highest, lowest = min(highest, int(upper)), max(lowest, math.ceil(lower))
        for row in range(int(upper), math.ceil(lower)):
            enters, leaves = max(upper, float(row)), min(lower, row + 1.0)
            height = leaves - enters if y1 > y0 else enters - leaves
            xa, xb = x0 + slope * (enters - y0), x0 + slope * (leaves - y0)
            first, last = min(xa, xb), max(xa, xb) + 1e-6  # never upright, so it has a height for each unit of x
            if first < left:
                cover[row, left] += height * (min(last, float(left)) - first) / (last - first)
            begin = int(min(max(first, float(left)), float(right)))
            end = math.ceil(min(max(last, float(left)), float(right)))
            for column in range(begin, end):
                xa, xb = max(first, float(column)), min(last, column + 1.0)
                part, beyond = height * (xb - xa) / (last - first), (xa + xb) / 2 - column
                cover[row, column] += part * (1 - beyond)
                cover[row, column + 1] += part * beyond
            spans[row, 0], spans[row, 1] = min(spans[row, 0], begin), max(spans[row, 1], end + 1)
    for row in range(highest, lowest):
        column, end, total = spans[row, 0], min(spans[row, 1], right), 0.0
        line, cells = pixels[row], cover[row]
        while column < end:
            total += cells[column]
            cells[column] = 0
            share = int(min(abs(total), 1.0) * opacity * _OPAQUE + 0.5)
            after = column + 1
            if cells[after] == 0:  # the share holds until the next edge
                after += _leading_zeros(cells[after:end])
                _tint(line[column:after], colour, share)
            else:
                line[column] = _mix(line[column], colour, share)
            column = after
        if spans[row, 1] > right:
            cells[right] = 0


@kernel
def stroke(
    pixels: Pixels,
    clip: Clip,
    points: Floats,
    placement: Placement,
    colour: int,
    opacity: float,
    width: float,
    joined: bool,
) -> None:
    """Draws round-ended lines through the points, or a dot on each, by each pixel's distance from them."""
    left, top, right, bottom = clip
    reach = max(width, 1.0) / 2 + 0.5
    strength = opacity * min(width, 1.0) * _OPAQUE  # a line thinner than a pixel is fainter instead
    step = 1 if joined else 0
    for index in range(len(points) - step):
        x0, y0 = points[index, 0] * placement[0] + placement[2], points[index, 1] * placement[1] + placement[3]
        dx = (points[index + step, 0] - points[index, 0]) * placement[0]
        dy = (points[index + step, 1] - points[index, 1]) * placement[1]
        upper, lower = max(y0 + min(dy, 0.0) - reach, float(top)), min(y0 + max(dy, 0.0) + reach, float(bottom))
        if not math.isfinite(x0 + y0 + dx + dy) or upper >= lower:
            continue
        if x0 + max(dx, 0.0) + reach < left or x0 + min(dx, 0.0) - reach > right:
            continue
        length = math.hypot(dx, dy)
        east, south = (dx / length, dy / length) if length > 1e-6 else (1.0, 0.0)
        slope = dx / dy if abs(dy) > 1e-6 else 0.0
        band = reach * math.sqrt(1 + slope * slope) if abs(dy) > 1e-6 else math.inf  # half its width along a row
        for row in range(int(upper + 0.5), int(lower + 0.5)):
            down = row + 0.5 - y0
            first = int(min(max(x0 + max(slope * down - band, min(dx, 0.0) - reach), float(left)), float(right)) + 0.5)
            last = int(max(min(x0 + min(slope * down + band, max(dx, 0.0) + reach), float(right)), float(left)) + 0.5)
            run = pixels[row, first : min(last + (first - last) % _LANES, right)]  # whole vectors are quicker
            across = first + 0.5 - x0
            along, aside = across * east + down * south, across * south - down * east
            _shade(run, -along, along - length, aside, east, south, reach, colour, strength)


@kernel
def box(pixels: Pixels, clip: Clip, edges: Edges, radius: float, colour: int, opacity: float) -> None:
    """Fills an upright box with round corners. The panels are mostly these, and `fill` takes twice as long."""
    x0, y0, x1, y1 = edges
    radius = min(radius, (x1 - x0) / 2, (y1 - y0) / 2)
    left, right = max(clip[0], math.floor(x0)), min(clip[2], math.ceil(x1))
    if left >= right:
        return
    for row in range(max(clip[1], math.floor(y0)), min(clip[3], math.ceil(y1))):
        height = min(y1, row + 1.0) - max(y0, float(row))
        down = max(y0 + radius - row - 0.5, row + 0.5 - y1 + radius)  # past the middle of a corner's circle
        inset = radius if down > 0 else 0.0
        first = min(max(math.ceil(x0 + inset), left), right)
        last = min(max(math.floor(x1 - inset), first), right)
        _tint(pixels[row, first:last], colour, int(height * opacity * _OPAQUE + 0.5))
        for begin, end in ((left, first), (last, right)):
            for column in range(begin, end):
                covered = height * (min(x1, column + 1.0) - max(x0, float(column)))
                across = max(x0 + radius - column - 0.5, column + 0.5 - x1 + radius)
                if down > 0 and across > 0:
                    covered = min(covered, max(radius + 0.5 - math.sqrt(across * across + down * down), 0.0))
                pixels[row, column] = _mix(pixels[row, column], colour, int(covered * opacity * _OPAQUE + 0.5))


@kernel
def copy(pixels: Pixels, clip: Clip, picture: Pixels, x: int, y: int) -> None:
    """Copies a picture so that its top left corner lies at (x, y)."""
    left, right = max(clip[0], x), min(clip[2], x + picture.shape[1])
    if left >= right:
        return
    for row in range(max(clip[1], y), min(clip[3], y + picture.shape[0])):
        target, source = pixels[row, left:right], picture[row - y, left - x :]
        for index in range(len(target)):
            target[index] = source[index]
