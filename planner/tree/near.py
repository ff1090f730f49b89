"""The paper's Near: the k closest states that the car can reach without a loop, or be reached from.

The states sit in a k-d tree that halves space rather than points, so it stays shallow in whatever order they come.
Each branch keeps the first few that come to it side by side in memory, and hands later ones down.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from planner.records import NONE, UNREACHED, Record, Records
from planner.space.dubins import TAU
from planner.tree.records import BRANCH_SIZE, COS, HEADING, NUMBER, SIN, Tree, X, Y
from worlds.compiled.jit import inner

# RRT* stays optimal with e (1 + 1/d) ln n neighbours. What a Dubins car reaches grows as the fourth power of distance.
_NEIGHBOURS_PER_LOG = math.e * (1 + 1 / 4)
_CONE_SLACK = 1.2  # the cone below is exact for an arc and an S-bend, and close in between
_ROUNDING = 1e-6  # m², so that a pose on the very edge of the cone is in it
_UNREACHED_PER_NEIGHBOUR = 16  # passed over before giving up, or a region that is cut off would be searched whole


class Cone(NamedTuple):
    """The narrow region that a car at full lock can reach from a pose, or with `sign` negative, can have come from."""

    x: float
    y: float
    heading: float
    sign: float
    cos: float  # of the way that it opens
    sin: float
    half_cos: float  # of half the heading
    half_sin: float
    radius: float


@inner
def index(tree: Tree, number: int) -> None:
    """Adds a vertex to the k-d tree. Vertex 0 begins a new one."""
    branches, state, new = tree.branches, tree.state[0], tree.vertices[number]
    x0, x1, y0, y1, h0, h1 = state.x0, state.x1, state.y0, state.y1, -math.pi, math.pi
    if number == 0:
        state.branches = 0
    place = 0
    while True:
        branch = branches[place]
        if place == state.branches:
            state.branches += 1
            branch.low_x = branch.low_y = branch.low_heading = math.inf
            branch.high_x = branch.high_y = branch.high_heading = -math.inf
            branch.count, branch.below, branch.above = 0, NONE, NONE
            if tree.radius * (h1 - h0) > max(x1 - x0, y1 - y0):
                branch.axis, branch.split = 2, (h0 + h1) / 2
            elif x1 - x0 > y1 - y0:
                branch.axis, branch.split = 0, (x0 + x1) / 2
            else:
                branch.axis, branch.split = 1, (y0 + y1) / 2
        _widen(branch, new)
        if branch.count < BRANCH_SIZE:
            break
        is_below = _coordinate(new, branch.axis) < branch.split
        if branch.axis == 0:
            x0, x1 = (x0, branch.split) if is_below else (branch.split, x1)
        elif branch.axis == 1:
            y0, y1 = (y0, branch.split) if is_below else (branch.split, y1)
        else:
            h0, h1 = (h0, branch.split) if is_below else (branch.split, h1)
        if is_below and branch.below == NONE:
            branch.below = state.branches
        elif not is_below and branch.above == NONE:
            branch.above = state.branches
        place = branch.below if is_below else branch.above
    entry = tree.entries[place, :, branch.count]
    entry[X], entry[Y], entry[HEADING], entry[NUMBER] = new.x, new.y, new.heading, number
    entry[COS], entry[SIN] = math.cos(new.heading), math.sin(new.heading)
    branch.count += 1


@inner
def _widen(branch: Record, new: Record) -> None:
    branch.low_x, branch.high_x = min(branch.low_x, new.x), max(branch.high_x, new.x)
    branch.low_y, branch.high_y = min(branch.low_y, new.y), max(branch.high_y, new.y)
    if not branch.low_heading <= new.heading <= branch.high_heading:
        low, high = min(branch.low_heading, new.heading), max(branch.high_heading, new.heading)
        branch.low_heading, branch.high_heading = low, high
        branch.half_cos, branch.half_sin = math.cos((low + high) / 4), math.sin((low + high) / 4)


@inner
def _coordinate(vertex: Record, axis: int) -> float:
    return float(vertex.x if axis == 0 else vertex.y if axis == 1 else vertex.heading)


@inner
def _may_hold(cone: Cone, branch: Record, furthest: float) -> bool:
    """Whether a state of the cone that is closer than `furthest` can be in the branch, or below it."""
    x0, x1, y0, y1 = branch.low_x - cone.x, branch.high_x - cone.x, branch.low_y - cone.y, branch.high_y - cone.y
    h0, h1 = branch.low_heading - cone.heading, branch.high_heading - cone.heading
    turn, radius = min(max(h0, -h1, 0.0), TAU - max(h1, -h0)), cone.radius
    # The squares of how far away such a state can be, and of the run-up that its turn needs: a little under a chord.
    reach = min(max(-x0, x1) ** 2 + max(-y0, y1) ** 2, furthest - (radius * turn) ** 2) + _ROUNDING
    run_up = (radius * turn * (1 - turn * turn / 24)) ** 2
    if max(max(x0, -x1, 0.0) ** 2 + max(y0, -y1, 0.0) ** 2, run_up) > reach:
        return False
    if max(x0 * cone.cos, x1 * cone.cos) + max(y0 * cone.sin, y1 * cone.sin) <= 0:
        return False
    # It lies close to the line that halves the angle between the two headings.
    cos = cone.half_cos * branch.half_cos - cone.half_sin * branch.half_sin
    sin = cone.half_sin * branch.half_cos + cone.half_cos * branch.half_sin
    aside = max(min(y0 * cos, y1 * cos) - max(x0 * sin, x1 * sin), min(x0 * sin, x1 * sin) - max(y0 * cos, y1 * cos))
    return bool(4 * aside <= _CONE_SLACK * (reach - run_up) / radius + (h1 - h0) * math.sqrt(reach))


@inner
def _measure(cone: Cone, entries: Records, distances: Records) -> None:
    """The squared distance to each entry that is in the cone, and infinity to the rest.

    It has no branches, and takes in the empty slots too, so that the processor does several at once.
    """
    for slot in range(BRANCH_SIZE):
        dx, dy, turn = entries[X, slot] - cone.x, entries[Y, slot] - cone.y, abs(entries[HEADING, slot] - cone.heading)
        mean_x, mean_y = cone.cos + cone.sign * entries[COS, slot], cone.sin + cone.sign * entries[SIN, slot]
        apart, mean = dx * dx + dy * dy, mean_x * mean_x + mean_y * mean_y
        room = _CONE_SLACK * (apart - cone.radius**2 * (4 - mean)) + 1e-9
        is_inside = (dx * cone.cos + dy * cone.sin > 0) & (dx * mean_x + dy * mean_y > 0) & (room >= 0)
        is_inside &= (4 * cone.radius * (dy * mean_x - dx * mean_y)) ** 2 <= room * room * mean
        distances[slot] = apart + (cone.radius * min(turn, TAU - turn)) ** 2 + (0.0 if is_inside else math.inf)


@inner
def _insert(found: Records, last: int, distance: float, vertex: int) -> None:
    """Into a sorted list, in the place of the item at `last`."""
    while last and found[last - 1].distance > distance:
        found[last].distance, found[last].vertex = found[last - 1].distance, found[last - 1].vertex
        last -= 1
    found[last].distance, found[last].vertex = distance, vertex


@inner
def near(tree: Tree, number: int, ahead: bool, reached_only: bool) -> int:
    """Fills `tree.neighbours` from the cone ahead or the one behind, the closest first, and returns how many."""
    found, stack, here = tree.neighbours, tree.stack, tree.vertices[number]
    sign, states = 1.0 if ahead else -1.0, len(tree.nodes) // len(tree.vertices)
    half_cos, half_sin = math.cos(here.heading / 2), math.sin(here.heading / 2)
    cos, sin = sign * (half_cos * half_cos - half_sin * half_sin), sign * 2 * half_sin * half_cos
    cone = Cone(here.x, here.y, here.heading, sign, cos, sin, half_cos, half_sin, tree.radius)
    wanted = min(len(found) - 1, math.ceil(_NEIGHBOURS_PER_LOG * math.log(tree.state[0].size + 1.0)))
    count, furthest, depth, patience = 0, math.inf, 1, wanted * _UNREACHED_PER_NEIGHBOUR
    stack[0] = 0
    while depth and patience > 0:
        depth -= 1
        place = stack[depth]
        # A branch comes up twice: to be opened, and as its complement once the closer half below it has been read.
        branch = tree.branches[max(place, ~place)]
        if not _may_hold(cone, branch, furthest):
            continue
        closer, further = branch.below, branch.above
        if _coordinate(here, branch.axis) >= branch.split:
            closer, further = further, closer
        if place >= 0 and closer != NONE:
            stack[depth], stack[depth + 1], depth = ~place, closer, depth + 2
            continue
        if further != NONE:
            stack[depth], depth = further, depth + 1
        entries = tree.entries[max(place, ~place)]
        _measure(cone, entries, tree.distances)
        for slot in range(branch.count):
            if tree.distances[slot] >= furthest:
                continue
            vertex, usable = int(entries[NUMBER, slot]), not reached_only
            for node in range(vertex * states, (vertex + 1) * states):
                usable = usable or tree.cost[node, 0] != UNREACHED
            if not usable:
                patience -= 1
                continue
            count = min(count + 1, wanted)
            _insert(found, count - 1, tree.distances[slot], vertex)
            if count == wanted:
                furthest = found[count - 1].distance
    return count
