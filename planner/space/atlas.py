"""What is under a point: its lanes, regions and the headings that are right there."""

from __future__ import annotations

import math

from planner.records import (
    BARRED,
    EVERY_HEADING,
    FIRST_ZONE,
    JUNCTION,
    LEVELS,
    PAVED,
    SIDEWALK,
    WHOLE_MAP,
    Atlas,
    Ints,
    Record,
    Records,
)
from planner.space.dubins import wrap
from worlds.compiled.jit import inner, kernel
from worlds.geometry.plane import Floats

ON_EDGE = 1e-7  # m: a point this close to a cell is in it, so that no crack opens between cells
ANY_HEADING = 4.0  # a spread of more than π
NO_HEADING = -1.0


@inner
def crosses_ray(wall: Record, x: float, y: float) -> bool:
    """Whether a wall crosses the ray that runs east from a point."""
    if (wall.ay > y) == (wall.by > y):
        return False
    return bool(x < wall.ax + (y - wall.ay) / (wall.by - wall.ay) * (wall.bx - wall.ax))


@inner
def regions_at(boxes: Records, outlines: Records, x: float, y: float) -> int:
    return _regions_on(boxes, outlines, x, y, WHOLE_MAP, EVERY_HEADING)


@inner
def level_at(atlas: Atlas, x: float, y: float, sector: int) -> int:
    """WHOLE_MAP outside the overpasses. `sector` has the bit of the 64th of the circle that the vehicle heads in."""
    return _regions_on(atlas.outline_boxes, atlas.outlines, x, y, LEVELS, sector)


@inner
def is_barred(atlas: Atlas, x: float, y: float, sectors: int) -> bool:
    """Whether any of some headings lies between the levels of an overpass here."""
    return _regions_on(atlas.outline_boxes, atlas.outlines, x, y, BARRED, sectors) != 0


@inner
def _regions_on(boxes: Records, outlines: Records, x: float, y: float, level: int, sectors: int) -> int:
    bits, place = 0, 0
    while place < len(boxes):
        box = boxes[place]
        if box.x1 < x or box.y0 > y or box.y1 < y:
            place = box.skip
            continue
        place += 1
        for item in range(box.first, box.first + box.count):
            wall = outlines[item]
            if crosses_ray(wall, x, y) and wall.other_bits == level and sectors & ~wall.idle:
                bits ^= wall.bits
    return bits


@inner
def _within(ax: float, ay: float, bx: float, by: float, reach: float) -> bool:
    """Whether a segment comes within reach of the origin."""
    dx, dy = bx - ax, by - ay
    along = min(1.0, max(0.0, -(ax * dx + ay * dy) / (dx * dx + dy * dy)))
    return (ax + along * dx) ** 2 + (ay + along * dy) ** 2 <= reach * reach


@inner
def _lanes_at(boxes: Records, cells: Records, x: float, y: float, level: int) -> tuple[int, float, float]:
    bits, first, least, most, place, reach = 0, 0.0, 0.0, 0.0, 0, ON_EDGE
    while place < len(boxes):
        box = boxes[place]
        if box.x0 > x + reach or box.x1 < x - reach or box.y0 > y + reach or box.y1 < y - reach:
            place = box.skip
            continue
        place += 1
        for item in range(box.first, box.first + box.count):
            cell = cells[item]
            if cell.level != level:
                continue
            ax, ay, bx, by, cx, cy = cell.ax - x, cell.ay - y, cell.bx - x, cell.by - y, cell.cx - x, cell.cy - y
            depth = min(ax * by - ay * bx, bx * cy - by * cx, cx * ay - cy * ax)
            if depth < 0:
                if depth < -reach * (box.x1 - box.x0 + box.y1 - box.y0):
                    continue
                if not (
                    _within(ax, ay, bx, by, reach) or _within(bx, by, cx, cy, reach) or _within(cx, cy, ax, ay, reach)
                ):
                    continue
            if bits:
                turn = wrap(cell.direction - first)
                least, most = min(least, turn), max(most, turn)
            else:
                first = cell.direction
            bits |= cell.bits
    spread = (math.pi + most - least) / 2
    return bits, first + (least + most) / 2, ANY_HEADING if spread > math.pi - 1e-9 else spread


@inner
def look_up(atlas: Atlas, x: float, y: float) -> tuple[int, float, float]:
    """A point's bits, and the headings that are right there: those within a spread of a facing."""
    return look_up_on(atlas, x, y, WHOLE_MAP)


@inner
def look_up_on(atlas: Atlas, x: float, y: float, level: int) -> tuple[int, float, float]:
    bits, facing, spread = _lanes_at(atlas.cell_boxes, atlas.cells, x, y, level)
    if bits and not atlas.overlaid:
        return bits, facing, spread
    regions = _regions_on(atlas.outline_boxes, atlas.outlines, x, y, level, EVERY_HEADING)
    zones = regions & -FIRST_ZONE
    if not bits and not regions & PAVED:
        return SIDEWALK | zones, 0.0, NO_HEADING
    # Carriageway in no lane is a sliver or a yard, and has no direction to be against.
    return bits | zones | PAVED, facing, ANY_HEADING if regions & JUNCTION or not bits else spread


@kernel
def survey(atlas: Atlas, points: Floats, bits: Ints, facing: Floats, spread: Floats) -> None:
    for row in range(len(points)):
        bits[row], facing[row], spread[row] = look_up(atlas, points[row, 0], points[row, 1])
