"""The paper's Near: the k closest states that the car can reach without a loop, or be reached from.

The states sit in a k-d tree that halves space rather than points, so it stays shallow in whatever order they come.
"""

from __future__ import annotations

import math

from planner.kernels.dubins import TAU
from planner.kernels.records import NONE, UNREACHED, Record, Tree
from worlds.native import inner

# RRT* stays optimal with e (1 + 1/d) ln n neighbours. What a Dubins car reaches grows as the fourth power of distance.
_NEIGHBOURS_PER_LOG = math.e * (1 + 1 / 4)
_CONE_SLACK = 1.2  # the cone below is exact for an arc and an S-bend, and close in between
_VISITS_PER_NEIGHBOUR = 4  # times the fourth root of n, by which the cone's share of a ball shrinks


@inner
def index(tree: Tree, number: int) -> None:
    """Adds a vertex to the k-d tree, whose root is vertex 0."""
    vertices, extent = tree.vertices, tree.state[0]
    new = vertices[number]
    x0, x1, y0, y1, h0, h1 = extent.x0, extent.x1, extent.y0, extent.y1, -math.pi, math.pi
    place = 0
    while place != number:
        old = vertices[place]
        old.low_x, old.low_y, old.low_heading = (
            min(old.low_x, new.x),
            min(old.low_y, new.y),
            min(old.low_heading, new.heading),
        )
        old.high_x, old.high_y = max(old.high_x, new.x), max(old.high_y, new.y)
        old.high_heading = max(old.high_heading, new.heading)
        is_below = _coordinate(new, old.axis) < old.split
        if old.axis == 0:
            x0, x1 = (x0, old.split) if is_below else (old.split, x1)
        elif old.axis == 1:
            y0, y1 = (y0, old.split) if is_below else (old.split, y1)
        else:
            h0, h1 = (h0, old.split) if is_below else (old.split, h1)
        if is_below and old.below == NONE:
            old.below = number
        elif not is_below and old.above == NONE:
            old.above = number
        place = old.below if is_below else old.above
    if tree.radius * (h1 - h0) > max(x1 - x0, y1 - y0):
        new.axis, new.split = 2, (h0 + h1) / 2
    elif x1 - x0 > y1 - y0:
        new.axis, new.split = 0, (x0 + x1) / 2
    else:
        new.axis, new.split = 1, (y0 + y1) / 2
    new.low_x, new.low_y, new.low_heading = new.x, new.y, new.heading
    new.high_x, new.high_y, new.high_heading = new.x, new.y, new.heading
    new.below = new.above = NONE


@inner
def _coordinate(vertex: Record, axis: int) -> float:
    return float(vertex.x if axis == 0 else vertex.y if axis == 1 else vertex.heading)


@inner
def _leads_to(here: Record, other: Record, sign: float, radius: float) -> bool:
    """Whether the other vertex lies in the narrow cone that a car at full lock can reach, ahead or behind."""
    dx, dy = sign * (other.x - here.x), sign * (other.y - here.y)
    mean_x, mean_y = here.cos + other.cos, here.sin + other.sin
    if dx * mean_x + dy * mean_y <= 0:
        return False
    mean = mean_x * mean_x + mean_y * mean_y
    room = _CONE_SLACK * (dx * dx + dy * dy - radius * radius * (4 - mean)) + 1e-9
    return bool(room >= 0 and (4 * radius * (dy * mean_x - dx * mean_y)) ** 2 <= room * room * mean)


@inner
def near(tree: Tree, number: int, ahead: bool) -> int:
    """Fills `tree.neighbours` and returns how many. Those behind are all reached from the root."""
    vertices, found, stack, radius = tree.vertices, tree.neighbours, tree.stack, tree.radius
    here, sign, size = vertices[number], 1.0 if ahead else -1.0, tree.state[0].size
    states = len(tree.nodes) // len(vertices)
    wanted = min(len(found) - 1, math.ceil(_NEIGHBOURS_PER_LOG * math.log(size + 1.0)))
    visits = int(wanted * _VISITS_PER_NEIGHBOUR * math.sqrt(math.sqrt(size + 1.0)))
    count, furthest, depth = 0, math.inf, 1
    stack[0] = 0
    while depth and visits:
        depth, visits = depth - 1, visits - 1
        place = stack[depth]
        other = vertices[place]
        x0, x1, y0, y1 = other.low_x - here.x, other.high_x - here.x, other.low_y - here.y, other.high_y - here.y
        h0, h1 = other.low_heading - here.heading, other.high_heading - here.heading
        turn = min(max(h0, -h1, 0.0), TAU - max(h1, -h0))
        if max(x0, -x1, 0.0) ** 2 + max(y0, -y1, 0.0) ** 2 + (radius * turn) ** 2 >= furthest:
            continue
        cos, sin = sign * here.cos, sign * here.sin
        if max(x0 * cos, x1 * cos) + max(y0 * sin, y1 * sin) <= 0:
            continue
        closer, further = (other.below, other.above)
        if _coordinate(here, other.axis) >= other.split:
            closer, further = further, closer
        if further != NONE:
            stack[depth], depth = further, depth + 1
        if closer != NONE:
            stack[depth], depth = closer, depth + 1
        turn = abs(other.heading - here.heading)
        distance = (other.x - here.x) ** 2 + (other.y - here.y) ** 2 + (radius * min(turn, TAU - turn)) ** 2
        if distance >= furthest or not _leads_to(here, other, sign, radius):
            continue
        usable = ahead
        for node in range(place * states, (place + 1) * states):
            usable = usable or tree.cost[node, 0] != UNREACHED
        if not usable:
            continue
        slot = min(count, wanted - 1)
        while slot and found[slot - 1].distance > distance:
            found[slot] = found[slot - 1]
            slot -= 1
        found[slot].distance, found[slot].vertex = distance, place
        count = min(count + 1, wanted)
        if count == wanted:
            furthest = found[count - 1].distance
    return count
