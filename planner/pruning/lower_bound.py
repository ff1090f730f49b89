"""Lane-map pruning: what the map and the obstacles alone prove about the rest of the way.

`lattice.py` says why the bound holds. It counts duration, the crossing of markings, and seconds spent where a
rule is broken whatever the heading; `narrows` adds seconds against a lane's direction. Rules with memory count as free,
which keeps it a bound for any rule set.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Sequence
from copy import copy

import numpy as np
import shapely

from planner import records
from planner.pruning.bottlenecks import metres_against
from planner.pruning.lattice import ROW_HEIGHT, rasterise, spread
from planner.records import DOTTED, GROUND, NONE, OBSTACLE, PAVED, SOLID, UNREACHED, Ints, Records
from planner.rules.rulebook import Rulebook, WeightedRule
from planner.space.inflated_obstacles import InflatedObstacles
from planner.space.terrain import Terrain
from planner.space.walls import joined, walls
from planner.tree.records import Lattice
from worlds.geometry.plane import Floats, Pose
from worlds.scenario import Vehicle

NO_LATTICE = Lattice(0.0, 0.0, 1.0, np.zeros((0, 0, 0), np.int64))
_FINEST_SIDE = 0.5  # m
_MOST_NODES = 150_000
_BORDER = 5.318  # sides of empty lattice around the map; not whole, so that no node falls on a drawn line
_LOOSE_END = records.JUNCTION  # a spare bit, for a triangle in which a marking stops
_BENEFIT_OF_DOUBT = 1e-3  # m taken off the car before calling a gap too narrow


def lattice_size(terrain: Terrain) -> int:
    return math.prod(_blank(terrain, 0).to_go.shape[:2])


def cost_to_go(
    terrain: Terrain, book: Rulebook, vehicle: Vehicle, fences: InflatedObstacles, goal: shapely.Geometry
) -> Lattice:
    lattice = _blank(terrain, len(book.classes) + 1)
    inside, mixed, _ = _raster(lattice, joined([terrain.atlas.outlines, fences.limits[1]]))
    is_open = ((inside | mixed) & GROUND != 0) & (inside & ~mixed & OBSTACLE == 0)
    sources = _goal_nodes(lattice, goal)

    step = lattice.side * ROW_HEIGHT / vehicle.speed
    passable = np.where(_beside_edges(is_open, np.logical_or), 0, NONE)
    lattice.to_go[..., -1:] = _spread(passable, np.array([[int(step / records.DURATION_TICK)]]), sources)
    if not book.classes:
        return lattice
    wrong_way = {rule: rate for rule in book.rules if (rate := _wrong_way_rate(rule)) and not vehicle.reverse}
    nodes = np.stack(_node_places(lattice), axis=-1)
    metres = metres_against(terrain, vehicle, fences, goal, nodes, lattice.side) if wrong_way else np.zeros(0)
    # Each rule's seconds are counted by one of the two bounds, never by both.
    in_narrows = wrong_way if metres.any() else {}
    timed = [rule for rule in book.rules if not rule.per_event and rule not in in_narrows]
    kinds, prices = _unsafety_edges(lattice, terrain, book, timed, step, inside, mixed, is_open)
    lattice.to_go[..., :-1] = _spread(kinds, prices, sources)
    is_reached = lattice.to_go[..., 0] != UNREACHED
    for rule, rate in in_narrows.items():
        lattice.to_go[..., rule.rank] += (rate * metres / vehicle.speed).astype(np.int64) * is_reached
    return lattice


def is_cut_off(
    terrain: Terrain, vehicle: Vehicle, fences: InflatedObstacles, start: Pose, goal: shapely.Geometry
) -> bool:
    """Whether not even the largest disc inside the body, free to move any way, can get to the goal."""
    radius = max(0.0, min(vehicle.length, vehicle.width) / 2 - _BENEFIT_OF_DOUBT)
    ahead = vehicle.length / 2 - vehicle.rear_overhang
    parts = shapely.get_parts(terrain.eroded(radius) - fences.region.buffer(radius))
    centre = shapely.Point(start.driven(0, ahead)[:2])
    here = parts[shapely.dwithin(parts, centre, _BENEFIT_OF_DOUBT)]
    return not shapely.dwithin(here, goal, abs(ahead) + _BENEFIT_OF_DOUBT).any()


def _blank(terrain: Terrain, width: int) -> Lattice:
    x0, y0, x1, y1 = terrain.extent
    leaning = x1 - x0 + (y1 - y0) / ROW_HEIGHT / 2
    side = max(_FINEST_SIDE, math.sqrt(leaning * (y1 - y0) / ROW_HEIGHT / _MOST_NODES), leaning / 8000)
    rows = math.ceil((y1 - y0) / side / ROW_HEIGHT + 2 * _BORDER)
    columns = math.ceil((x1 - x0) / side + rows / 2 + 2 * _BORDER)
    corner = x0 - side * (_BORDER + rows / 2), y0 - side * ROW_HEIGHT * _BORDER
    return Lattice(*corner, side, np.zeros((rows, columns, width), np.int64))


def _raster(lattice: Lattice, lines: Records) -> tuple[Ints, Ints, Ints]:
    """For each triangle the regions around its centre and the walls that touch it; for each edge, its crossings."""
    rows, columns, _ = lattice.to_go.shape
    toggled, touched = np.zeros((2, rows, 2 * columns), np.int64)
    crossings = np.zeros((rows, columns, 3), np.int64)
    rasterise(lattice, lines, toggled, touched, crossings)
    inside = np.bitwise_xor.accumulate(toggled.reshape(rows, columns, 2), axis=1)
    return inside, touched.reshape(rows, columns, 2), crossings


def _beside_edges(triangles: records.Records, combine: Callable[..., records.Records]) -> records.Records:
    """For each of a node's three edges, the two triangles beside it, combined."""
    up, down = triangles[..., 0], triangles[..., 1]
    return np.stack([combine(up, other) for other in (np.roll(down, 1, 0), np.roll(down, 1, 1), down)], axis=-1)


def _node_places(lattice: Lattice) -> tuple[Floats, Floats]:
    row, column = np.mgrid[: lattice.to_go.shape[0], : lattice.to_go.shape[1]]
    return lattice.x + lattice.side * (column + row / 2), lattice.y + lattice.side * ROW_HEIGHT * row


def _goal_nodes(lattice: Lattice, goal: shapely.Geometry) -> records.Records:
    """Every corner of every triangle that the goal's bounding box touches."""
    x, y = _node_places(lattice)
    x0, y0, x1, y1 = np.array(goal.bounds) + lattice.side * np.array([-1, -1, 1, 1])
    return (x >= x0) & (x <= x1) & (y >= y0) & (y <= y1)


def _spread(kinds: Ints, prices: Ints, sources: records.Records) -> Ints:
    values = np.full((sources.size + 1, prices.shape[1]), UNREACHED, np.int64)
    values[:-1][sources.ravel()] = 0
    heap, places = np.zeros((2, sources.size), np.int64)
    spread(np.ascontiguousarray(kinds.reshape(-1, 3)), prices, sources.shape[1], values, heap, places)
    return values[:-1].reshape(*sources.shape, -1)


def _unsafety_edges(
    lattice: Lattice,
    terrain: Terrain,
    book: Rulebook,
    timed: Sequence[WeightedRule],
    step: float,
    inside: Ints,
    mixed: Ints,
    is_open: records.Records,
) -> tuple[Ints, Ints]:
    """Each edge's row in a table of prices. The table is sorted, so the cheaper of two rows is the lower."""
    _, painted, crossings = _raster(lattice, _extended_markings(terrain, 3 * lattice.side))
    up = np.stack([crossings[..., 0], crossings[..., 1], crossings[..., 2]])
    down = np.stack([np.roll(crossings[..., 0], -1, 0), np.roll(crossings[..., 1], -1, 1), crossings[..., 2]])
    counts = np.stack([up, down], axis=-1)
    is_clean = (counts.sum(axis=0) == 2) & (counts.max(axis=0) == 1) & (painted & _LOOSE_END == 0)

    certain = (inside & ~mixed & -records.FIRST_ZONE) | np.where((inside | mixed) & PAVED, 0, records.SIDEWALK)
    labels, label_of = np.unique(certain[is_open], return_inverse=True)
    rates = [_least_rate(book, timed, label, step) for label in labels.tolist()]
    tolls = [_least_toll(book, kinds) for kinds in (SOLID, DOTTED, SOLID | DOTTED)]
    table = sorted({(0,) * len(book.classes), *rates, *tolls})
    closed = len(table)

    rate, toll = np.full((2, *is_open.shape), closed)
    rate[is_open] = np.array([table.index(price) for price in rates], np.int64)[label_of]
    rate[is_open & (painted != 0)] = 0
    toll[is_open] = 0
    for kinds, price in zip((SOLID, DOTTED, SOLID | DOTTED), tolls, strict=True):
        toll[is_open & is_clean & (painted == kinds)] = table.index(price)
    edges = np.where(crossings > 0, _beside_edges(toll, np.minimum), _beside_edges(rate, np.minimum))
    return np.where(edges == closed, NONE, edges), np.array(table, np.int64)


def _wrong_way_rate(rule: WeightedRule) -> float:
    """The fewest ticks that a rule charges for a second in which `dir` is false."""
    if rule.per_event or not rule.watched & records.DIRECTION:
        return 0.0
    return rule.least_price(0, 0, ~(records.DIRECTION | SOLID | DOTTED))


def _least_rate(book: Rulebook, timed: Sequence[WeightedRule], certain: int, seconds: float) -> tuple[int, ...]:
    """For a stretch in which these propositions hold. Off the carriageway, `dir` cannot."""
    known = certain | SOLID | DOTTED | (records.DIRECTION if certain & records.SIDEWALK else 0)
    ticks = [0] * len(book.classes)
    for rule in timed:
        ticks[rule.rank] += int(rule.least_price(certain, certain, ~known) * seconds)
    return tuple(ticks)


def _least_toll(book: Rulebook, kinds: int) -> tuple[int, ...]:
    """For crossing a marking of any one of these kinds."""
    tolls = []
    for kind in (SOLID, DOTTED):
        ticks = [0] * len(book.classes)
        for rule in book.rules:
            if rule.per_event and rule.watched & kind:
                ticks[rule.rank] += int(rule.least_price(0, kind, ~kind))
        tolls += [tuple(ticks)] if kinds & kind else []
    return min(tolls)


def _extended_markings(terrain: Terrain, overhang: float) -> Records:
    """The markings, run on where they end at the map's edge, since no car gets round there. Other ends are flagged."""
    markings = terrain.markings
    ends: Floats = np.array([[markings["ax"], markings["ay"]], [markings["bx"], markings["by"]]]).transpose(0, 2, 1)
    tips, roots = ends.reshape(-1, 2), ends[::-1].reshape(-1, 2)
    keys = list(map(tuple, tips.round(7).tolist()))
    uses = Counter(keys)
    loose = np.flatnonzero([uses[key] == 1 for key in keys])
    tips, outward = tips[loose], (tips - roots)[loose]
    outward /= np.hypot(*outward.T)[:, None]
    beyond = shapely.linestrings(np.stack([tips + 1e-5 * outward, tips + overhang * outward], axis=1))
    ground = copy(terrain.ground)  # a prepared shape is not safe to share between threads
    shapely.prepare(ground)
    runs_on = ~shapely.intersects(ground, beyond)
    far = tips + overhang * outward * runs_on[:, None]
    extensions = markings[loose[runs_on] % max(len(markings), 1)]
    extensions["ax"], extensions["ay"], extensions["bx"], extensions["by"] = np.hstack([tips, far])[runs_on].T
    return joined([markings, extensions, walls(np.hstack([far, far]), records.SEAM, _LOOSE_END)])
