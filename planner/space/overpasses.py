"""Puts the levels of a map's overpasses into its walls and its atlas.

Inside an overpass the heading tells the level, as `worlds.maps.levels` explains. So there the whole map's walls give
way to those of each level, which are idle at the headings of the others.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from planner.records import BARRED, LEVELS, LIMIT, SEAM, Ints, Records
from planner.space.walls import joined, rim, segments, walls
from worlds.geometry.plane import Floats

_ENDS = ("ax", "ay", "bx", "by")
_MATCH = 0.03  # m by which a level's ground and the whole map's may differ, since each is simplified on its own


class Layer(NamedTuple):
    """The whole map, or one level of it, before it is indexed."""

    ground: shapely.Geometry
    cells: Records
    outlines: Records
    walls: Records
    gates: Ints  # for each wall, the headings at which it may matter


class Stack(NamedTuple):
    """An overpass: its open levels, each with its sectors, and the sectors between them."""

    area: shapely.Geometry
    levels: Sequence[tuple[Layer, Sequence[int]]]
    barred: Sequence[int]


def stacked(whole: Layer, stacks: Sequence[Stack]) -> Layer:
    areas = shapely.MultiPolygon([stack.area for stack in stacks])
    layers = [_clipped(whole, areas, inside=False)]
    for stack in stacks:
        edge = rim(stack.area)
        layers[0] = _with(layers[0], walls(edge, SEAM), _naming(edge, BARRED, 1, stack.barred))
        for level, sectors in stack.levels:
            number, own = len(layers), _clipped(level, stack.area, inside=True)
            own = _with(own, joined(list(_closing(stack.area, level.ground))), own.outlines[:0])
            own.walls["idle"], own.cells["level"], own.outlines["other_bits"] = ~_mask(sectors), number, number
            outlines = joined([own.outlines, _naming(edge, LEVELS, number, sectors)])
            layers.append(own._replace(outlines=outlines, gates=own.gates & _mask(sectors)))
    return Layer(
        ground=whole.ground,
        cells=joined([layer.cells for layer in layers]),
        outlines=joined([layer.outlines for layer in layers]),
        walls=joined([layer.walls for layer in layers]),
        gates=np.concatenate([layer.gates for layer in layers]),
    )


def _mask(sectors: Iterable[int]) -> np.int64:
    return np.uint64(sum(1 << sector for sector in set(sectors))).view(np.int64)


def _naming(edge: Floats, kind: int, number: int, sectors: Iterable[int]) -> Records:
    outline = walls(edge, SEAM, number, kind)
    outline["idle"] = ~_mask(sectors)
    return outline


def _with(layer: Layer, more: Records, outlines: Records) -> Layer:
    gates = np.concatenate([layer.gates, ~more["idle"]])
    return layer._replace(outlines=joined([layer.outlines, outlines]), walls=joined([layer.walls, more]), gates=gates)


def _closing(area: shapely.Geometry, ground: shapely.Geometry) -> Iterator[Records]:
    """Limits, both ways, where the edge of an overpass is not on a level's ground. Another level comes in there."""
    rows = segments(area.boundary - ground.buffer(-_MATCH, join_style="mitre"))
    yield from (walls(rows, LIMIT), walls(rows[:, [2, 3, 0, 1]], LIMIT))


def _clipped(layer: Layer, area: shapely.Geometry, *, inside: bool) -> Layer:
    """With only the parts of its walls that are inside an area, or outside it."""
    rows = np.column_stack([layer.walls[name] for name in _ENDS])
    lines = shapely.linestrings(rows.reshape(-1, 2, 2))
    shapely.prepare(area)
    meets = shapely.intersects(area, lines)
    cut = (shapely.intersection if inside else shapely.difference)(lines[meets], area)
    parts, owners = shapely.get_parts(cut, return_index=True)
    is_line = shapely.length(parts) > 1e-9
    parts, owners = parts[is_line], np.flatnonzero(meets)[owners[is_line]]
    ends = np.hstack([shapely.get_coordinates(shapely.get_point(parts, end)) for end in (0, -1)])
    is_turned = ((ends[:, 2:] - ends[:, :2]) * (rows[owners, 2:] - rows[owners, :2])).sum(axis=1) < 0
    ends[is_turned] = ends[is_turned][:, [2, 3, 0, 1]]
    untouched = np.flatnonzero(~meets & (not inside))
    chosen = np.concatenate([untouched, owners])
    kept = layer.walls[chosen]
    for name, column in zip(_ENDS, ends.T, strict=True):
        kept[name][len(untouched) :] = column
    return Layer(layer.ground, layer.cells.copy(), layer.outlines.copy(), kept, layer.gates[chosen])
