"""Lane-map pruning: a cost-to-go that never overestimates, on a lattice of equilateral triangles.

Give each edge cos 30° of the least that its length can cost in the triangles beside it, and find each node's cheapest
way to the goal. Interpolated over the triangles, that value falls along any path no faster than the path pays, since
every direction lies within 30° of an edge. The argument holds for cost vectors in lexicographic order too.

A triangle that a marking cuts cleanly in two has a flat value on each side, and the edges across cost a crossing.
Any other triangle that a marking touches is flat throughout.
"""

from __future__ import annotations

import math

from planner.records import NONE, UNREACHED, Ints, Records, Target
from planner.rules.weighing import copy, fill, less
from planner.tree.records import Lattice
from worlds.compiled.jit import inner, kernel

ROW_HEIGHT = math.sqrt(3) / 2
_TOUCH = 1e-6  # of a side: a wall this close to a triangle counts as inside it

# Triangles are numbered by row and by twice the column, the one that points up first. Each node owns three edges:
# to the next column, to the next row, and the one between those two neighbours.


@inner
def _coordinates(lattice: Lattice, x: float, y: float) -> tuple[float, float]:
    row = (y - lattice.y) / (lattice.side * ROW_HEIGHT)
    return row, (x - lattice.x) / lattice.side - row / 2


@inner
def cost_to_go(lattice: Lattice, target: Target, ticks_per_metre: float, x: float, y: float, into: Ints) -> None:
    duration = len(into) - 1
    fill(into, 0)
    rows, columns = _coordinates(lattice, x, y)
    row, column = math.floor(rows), math.floor(columns)
    if 0 <= row < lattice.to_go.shape[0] - 1 and 0 <= column < lattice.to_go.shape[1] - 1:
        far = int(rows - row + columns - column > 1)
        first = lattice.to_go[row + far, column + far]
        copy(first, into)
        for corner in (lattice.to_go[row, column + 1], lattice.to_go[row + 1, column]):
            if less(corner, into[:duration]):
                copy(corner, into[:duration])
            into[duration] = min(into[duration], corner[duration])
    straight = math.hypot(x - target.x, y - target.y) - target.radius
    into[duration] = max(into[duration], int(straight * ticks_per_metre))


@kernel
def rasterise(lattice: Lattice, walls: Records, toggled: Ints, touched: Ints, crossings: Ints) -> None:
    """Notes the walls' bits in the triangles that they touch, and counts the walls that cross each edge.

    A wall's bits are also toggled in the first triangle of each row whose centre lies east of it.
    """
    for number in range(len(walls)):
        wall = walls[number]
        r0, c0 = _coordinates(lattice, wall.ax, wall.ay)
        r1, c1 = _coordinates(lattice, wall.bx, wall.by)
        rise, run = r1 - r0, c1 - c0
        for row in range(
            max(0, math.floor(min(r0, r1) - _TOUCH)), min(len(touched), math.floor(max(r0, r1) + _TOUCH) + 1)
        ):
            begins, ends = 0.0, 1.0
            if rise != 0:
                one, other = (row - _TOUCH - r0) / rise, (row + 1 + _TOUCH - r0) / rise
                begins, ends = max(0.0, min(one, other)), min(1.0, max(one, other))
            # Within a row, a triangle's number is the sum of the whole parts of the column and of column + row.
            least, most = touched.shape[1], -1
            for along in (begins, ends):
                column, height = c0 + along * run, r0 + along * rise - row
                least = min(least, math.floor(column - _TOUCH) + math.floor(column + height - _TOUCH))
                most = max(most, math.floor(column + _TOUCH) + math.floor(column + height + _TOUCH))
            for triangle in range(max(0, least), min(touched.shape[1], most + 1)):
                touched[row, triangle] |= wall.bits | wall.other_bits
            for down in range(2):
                centre = (1 + down) / 3
                if (r0 > row + centre) != (r1 > row + centre):
                    column = max(0, math.ceil(c0 + (row + centre - r0) / rise * run - centre))
                    if 2 * column + down < toggled.shape[1]:
                        toggled[row, 2 * column + down] ^= wall.bits
        for edge in range(3 if len(crossings) else 0):
            first, last = (r0, r1) if edge == 0 else (c0, c1) if edge == 1 else (r0 + c0, r1 + c1)
            for line in range(math.floor(min(first, last)) + 1, math.floor(max(first, last)) + 1):
                along = (line - first) / (last - first)
                row = line if edge == 0 else math.floor(r0 + along * rise)
                column = line if edge == 1 else line - 1 - row if edge == 2 else math.floor(c0 + along * run)
                if 0 <= row < crossings.shape[0] and 0 <= column < crossings.shape[1]:
                    crossings[row, column, edge] += 1


@inner
def _sift(heap: Ints, places: Ints, size: int, node: int, values: Ints) -> None:
    """Moves a node of a binary heap up or down to where it belongs."""
    place = places[node]
    while place and less(values[node], values[heap[(place - 1) // 2]]):
        heap[place] = heap[(place - 1) // 2]
        places[heap[place]], place = place, (place - 1) // 2
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and less(values[heap[child + 1]], values[heap[child]]):
            child += 1
        if not less(values[heap[child]], values[node]):
            break
        heap[place] = heap[child]
        places[heap[place]], place = place, child
    heap[place], places[node] = node, place


@kernel
def spread(kinds: Ints, prices: Ints, columns: int, values: Ints, heap: Ints, places: Ints) -> None:
    """Dijkstra's algorithm from the nodes whose value is 0. Each edge has a row of `prices`, or NONE.

    The last rows of `values` and `prices` are scratch. No edge reaches the lattice's border.
    """
    size, offer = 0, values[len(values) - 1]
    for node in range(len(kinds)):
        places[node] = NONE
        if values[node, 0] != UNREACHED:
            heap[size], places[node], size = node, size, size + 1
    while size:
        node, size = heap[0], size - 1
        places[heap[size]] = 0
        _sift(heap, places, size, heap[size], values)
        # Each neighbour, then the node that owns the edge to it and which of its edges that is.
        for step, owner, edge in (
            (1, 0, 0),
            (columns, 0, 1),
            (-1, -1, 0),
            (-columns, -columns, 1),
            (columns - 1, -1, 2),
            (1 - columns, -columns, 2),
        ):
            other = node + step
            if node + owner < 0 or kinds[node + owner, edge] == NONE:
                continue
            for column in range(len(offer)):
                offer[column] = values[node, column] + prices[kinds[node + owner, edge], column]
            if less(offer, values[other]):
                copy(offer, values[other])
                if places[other] == NONE:
                    places[other], size = size, size + 1
                _sift(heap, places, size, other, values)
