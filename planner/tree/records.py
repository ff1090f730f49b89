"""The arrays that the tree's kernels work on."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.records import Ints, Records, layout

VERTEX = layout("x y heading", "label in_goal")  # a state of the Kripke structure
# A node of the k-d tree over the vertices. Its `count` entries, and all below it, lie within its `low` and `high`.
# `half_cos` and `half_sin` are of half its middle heading.
BRANCH = layout("low_x low_y low_heading high_x high_y high_heading half_cos half_sin split", "axis below above count")
BRANCH_SIZE = 32
ENTRY_FIELDS = X, Y, HEADING, COS, SIN, NUMBER = range(6)
# A state of the product, numbered vertex × automaton states + automaton state, with the edge from its parent.
NODE = np.dtype([("curve", "f8", 10)] + [(name, "i8") for name in ("parent", "child", "next", "previous")], align=True)
NEIGHBOUR = layout("distance", "vertex")
TREE_STATE = layout("x0 y0 x1 y1", "size branches root best")  # the map's extent; the cheapest accepting node


class Tree(NamedTuple):
    state: Records
    vertices: Records
    branches: Records
    entries: Records  # by branch, field and slot, so that a branch is read several slots at a time
    nodes: Records
    cost: Ints  # from the root, for each node
    step: Ints  # from its parent
    to_go: Ints  # for each vertex, never more than the rest of the way will cost
    ceiling: Ints  # the cost to beat
    neighbours: Records  # scratch, as are the rest
    distances: Records
    keys: Ints
    stack: Ints
    adopted: Ints
    word: Records
    radius: float  # the turning radius
    reverses: bool
    lazy: bool
    prunes: bool


POSE = layout("x y heading width")  # the width is that of its lane
SAMPLER_STATE = layout("", "queued guide_size")


class Sampler(NamedTuple):
    state: Records
    random: NDArray[np.uint64]
    queue: Records  # poses that are to be the next samples, the last first
    lane_poses: Records  # those nearest the straight way from the root to the goal first
    markings: Records
    guide: Records  # the pieces of the best path, or of the last one before an obstacle broke it
    biased: bool
