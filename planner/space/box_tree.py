"""Builds the bounding-box trees that the other kernels walk."""

from __future__ import annotations

from planner.records import Ints, Records
from worlds.compiled.jit import kernel

LEAF_SIZE = 3


@kernel
def nest(items: Records, boxes: Records, pending: Ints) -> int:
    """Fills `boxes` with a tree over one box for each item, halving them in their order. Returns how many it took."""
    size, depth = 0, 1
    pending[0, 0], pending[0, 1] = 0, len(items)
    while depth:
        depth -= 1
        first, count = pending[depth, 0], pending[depth, 1]
        boxes[size] = items[first]
        box = boxes[size]
        size += 1
        for item in range(first + 1, first + count):
            other = items[item]
            box.x0, box.y0 = min(box.x0, other.x0), min(box.y0, other.y0)
            box.x1, box.y1 = max(box.x1, other.x1), max(box.y1, other.y1)
            box.headings |= other.headings
        box.first, box.count = first, count
        if count > LEAF_SIZE:
            box.count = 0
            pending[depth, 0], pending[depth, 1] = first + count // 2, count - count // 2
            pending[depth + 1, 0], pending[depth + 1, 1] = first, count // 2
            depth += 2
    for place in range(size - 1, -1, -1):
        boxes[place].skip = place + 1 if boxes[place].count else boxes[boxes[place + 1].skip].skip
    return size
