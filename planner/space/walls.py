"""Packs segments and triangles into the indexed arrays that kernels walk."""

from __future__ import annotations

import numpy as np
import shapely
from scipy.spatial import cKDTree

from planner.records import BOX, EVERY_HEADING, WALL, Ints, Records
from planner.space.atlas import NO_HEADING
from planner.space.box_tree import LEAF_SIZE, nest
from worlds.geometry.plane import Floats

_SHORTEST = 1e-9  # m: a shorter segment has no direction to speak of
NO_BOXES, NO_WALLS = np.zeros(0, BOX), np.zeros(0, WALL)


def segments(lines: shapely.Geometry) -> Floats:
    """Rows of (ax, ay, bx, by)."""
    points, line = shapely.get_coordinates(shapely.get_parts(lines), return_index=True)
    rows = np.column_stack([points[:-1], points[1:]])[line[:-1] == line[1:]]
    return rows[np.hypot(rows[:, 2] - rows[:, 0], rows[:, 3] - rows[:, 1]) > _SHORTEST]


def rim(region: shapely.Geometry, *, inside_left: bool = True) -> Floats:
    """The segments around a region, with its inside to their left or to their right."""
    parts = shapely.orient_polygons(shapely.get_parts(shapely.get_parts(region)), exterior_cw=not inside_left)
    return segments(shapely.get_rings(parts))


def walls(rows: Floats, role: int, bits: int = 0, other_bits: int = 0) -> Records:
    made = np.zeros(len(rows), WALL)
    made["ax"], made["ay"], made["bx"], made["by"] = rows.T
    made["role"], made["bits"], made["other_bits"], made["spread"] = role, bits, other_bits, NO_HEADING
    return made


def indexed(items: Records, headings: Ints | None = None) -> tuple[Records, Records]:
    """A tree of boxes over walls or cells, and the items in its order.

    Those that matter only at some `headings` get a tree of their own, which most paths skip at its root.
    """
    headings = np.full(len(items), EVERY_HEADING) if headings is None else headings
    trees, ordered = [NO_BOXES], [items[:0]]
    for chosen in (headings == EVERY_HEADING, headings != EVERY_HEADING):
        if chosen.any():
            boxes, order = _tree(items[chosen], headings[chosen])
            boxes["skip"] += sum(map(len, trees))
            boxes["first"] += sum(map(len, ordered))
            trees.append(boxes)
            ordered.append(items[chosen][order])
    return joined(trees), joined(ordered)


def joined(parts: list[Records]) -> Records:
    """Keeps the very dtype, which numba looks up much faster than an equal one."""
    return np.concatenate(parts, out=np.empty(sum(map(len, parts)), parts[0].dtype))


def _tree(items: Records, headings: Ints) -> tuple[Records, Ints]:
    corners = [corner for corner in "abc" if f"{corner}x" in (items.dtype.names or ())]
    xs, ys = (np.array([items[corner + axis] for corner in corners]) for axis in "xy")
    leaves = np.zeros(len(items), BOX)
    leaves["x0"], leaves["y0"], leaves["x1"], leaves["y1"] = xs.min(0), ys.min(0), xs.max(0), ys.max(0)
    leaves["headings"] = headings
    # A balanced k-d tree lists its points so that every half is compact.
    order = cKDTree(np.column_stack([xs.mean(0), ys.mean(0)]), leafsize=LEAF_SIZE).indices
    boxes = np.zeros(len(items) + 1, BOX)
    return boxes[: nest(leaves[order], boxes, np.zeros((64, 2), np.int64))], order
