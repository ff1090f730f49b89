"""Antialiased, translucent fills and strokes.

pygame has neither, and holds the GIL while it draws. These kernels do not, so drawing never keeps the control loop
waiting. Points are rows of (x, y), and a row of NaN lifts the pen.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from worlds.geometry import Floats
from worlds.native import inner, kernel

Pixels = NDArray[np.uint32]
Cover = NDArray[np.float32]
Clip = tuple[int, int, int, int]  # left, top, right, bottom
Placement = tuple[float, float, float, float]  # a pixel is (x * first + third, y * second + fourth)

_OPAQUE = 256


@inner
def _mix(under: int, over: int, share: int) -> int:
    """Blends three 8-bit channels, two at a time, with `share` out of 256."""
    outer = ((over & 0xFF00FF) * share + (under & 0xFF00FF) * (_OPAQUE - share)) >> 8
    middle = ((over & 0xFF00) * share + (under & 0xFF00) * (_OPAQUE - share)) >> 8
    return (outer & 0xFF00FF) | (middle & 0xFF00)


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
    for row in range(top, bottom):
        spans[row, 0], spans[row, 1] = right, left
    for index in range(len(points) - 1):
        x0, y0 = points[index, 0] * placement[0] + placement[2], points[index, 1] * placement[1] + placement[3]
        x1, y1 = points[index + 1, 0] * placement[0] + placement[2], points[index + 1, 1] * placement[1] + placement[3]
        if not math.isfinite(x0 + y0 + x1 + y1) or y0 == y1 or max(y0, y1) <= top or min(y0, y1) >= bottom:
            continue
        upper, lower, slope = max(min(y0, y1), float(top)), min(max(y0, y1), float(bottom)), (x1 - x0) / (y1 - y0)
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
    for row in range(top, bottom):
        total, share = 0.0, 0
        for column in range(spans[row, 0], min(spans[row, 1], right)):
            if cover[row, column] != 0:
                total += cover[row, column]
                cover[row, column] = 0
                share = int(min(abs(total), 1.0) * opacity * _OPAQUE + 0.5)
            if share == _OPAQUE:
                pixels[row, column] = colour
            elif share:
                pixels[row, column] = _mix(pixels[row, column], colour, share)
        cover[row, right] = 0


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
    solid = max(reach - 1, 0.0) ** 2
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
        inverse = 1 / max(dx * dx + dy * dy, 1e-12)
        slope = dx / dy if abs(dy) > 1e-6 else 0.0
        band = reach * math.sqrt(1 + slope * slope) if abs(dy) > 1e-6 else math.inf  # half its width along a row
        for row in range(int(upper + 0.5), int(lower + 0.5)):
            down = row + 0.5 - y0
            first = max(x0 + max(slope * down - band, min(dx, 0.0) - reach), float(left))
            last = min(x0 + min(slope * down + band, max(dx, 0.0) + reach), float(right))
            for column in range(int(first + 0.5), int(last + 0.5)):
                across = column + 0.5 - x0
                along = min(max((across * dx + down * dy) * inverse, 0.0), 1.0)
                square = (across - along * dx) ** 2 + (down - along * dy) ** 2
                if square <= solid and strength == _OPAQUE:
                    pixels[row, column] = colour
                elif square < reach * reach:
                    share = int(min(reach - math.sqrt(square), 1.0) * strength + 0.5)
                    pixels[row, column] = _mix(pixels[row, column], colour, share)
