"""The arrays that kernels work on. Coordinates are metres from the terrain's origin, and headings radians."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Records = NDArray[Any]
Record = Any
Ints = NDArray[np.int64]


def _layout(floats: str = "", ints: str = "") -> np.dtype[Any]:
    return np.dtype([(name, "f8") for name in floats.split()] + [(name, "i8") for name in ints.split()], align=True)


# A label's bits. While a word is traced DIRECTION is upside down, so that every bit is turned on by touching something.
SIDEWALK, DIRECTION, RIGHT_LANE, LEFT_LANE, SOLID, DOTTED = (1 << place for place in range(6))
WRONG_WAY = DIRECTION
# Regions that are no proposition.
PAVED, GROUND, JUNCTION, OBSTACLE = (1 << place for place in range(6, 10))
FIRST_ZONE = 1 << 10
MOST_ZONES = 50

# A cost is a row of ticks: one for each class, then the duration.
UNREACHED = 1 << 61
DURATION_TICK = 1e-6  # s
ROUNDING_SLACK = 1e-6  # of a tick: keeps float noise from costing a whole one
NONE = -1

# A bounding-box tree in depth-first order. `skip` is where to go on if the box is missed; a leaf has `count` items.
# `headings` has a bit for each 64th of the circle in which something in the box matters.
BOX = _layout("x0 y0 x1 y1", "skip first count headings")
EVERY_HEADING = -1

# A line segment, and what it means to meet it.
LIMIT = 0  # the body may not touch it; free ground lies to its left
EDGE = 1  # a body that touches it has `bits`, unless it heads within `spread` of `facing`
SEAM = 2  # what is under the pose changes here
MARKING = 3  # crossing it from the left gives `bits`, from the right `other_bits`
WALL = _layout("ax ay bx by facing spread", "role bits other_bits")

CELL = _layout("ax ay bx by cx cy direction", "bits")  # a counter-clockwise triangle of a lane
STRETCH = np.dtype([("label", "i8"), ("crossed", "i8"), ("length", "f8")], align=True)
SPAN = _layout("begins ends", "bits")
CUT = _layout("at", "crossed")


class Atlas(NamedTuple):
    """Says what is under a point."""

    cell_boxes: Records
    cells: Records
    outline_boxes: Records
    outlines: Records  # walls around the regions named by their bits
    overlaid: bool  # there are junctions or zones, so a lane's cell does not tell all


class Tracer(NamedTuple):
    """Gives the word of a moving body."""

    atlas: Atlas
    wall_boxes: Records
    walls: Records
    fence_boxes: Records
    fences: Records  # limits around the obstacles, a margin away
    spans: Records  # scratch
    cuts: Records  # scratch
    back: float  # the body, from the pose
    front: float
    half_width: float
    watched: int  # the propositions that some rule reads
    limited: bool  # whether limits end a trace


RULE = np.dtype(
    [(name, "i8") for name in ("first_side", "second_side", "rank", "per_event")]
    + [("price", "f8")]  # ticks for a letter, or for a metre
    + [(name, "i8") for name in ("states", "keeping", "tempted", "stride", "offset", "letters")],
    align=True,
)


class Book(NamedTuple):
    """The product of the weighted automata."""

    rules: Records
    successors: NDArray[np.int16]
    accepting: NDArray[np.bool_]
    runs: Ints  # two layers, the result and a spare; for each state its cost, then the state it came from
    ticks_per_metre: float


class Target(NamedTuple):
    """The goal: a disc, or the inside of `outline` if there is one."""

    x: float
    y: float
    radius: float  # with an outline, that of a disc around it
    heading: float
    tolerance: float  # π where any heading will do
    outline: Records


VERTEX = _layout("x y heading", "label in_goal station")  # a state of the Kripke structure
# A node of the k-d tree over the vertices. Its `count` entries, and all below it, lie within its `low` and `high`.
# `half_cos` and `half_sin` are of half its middle heading.
BRANCH = _layout("low_x low_y low_heading high_x high_y high_heading half_cos half_sin split", "axis below above count")
BRANCH_SIZE = 32
ENTRY_FIELDS = X, Y, HEADING, COS, SIN, NUMBER = range(6)
# A state of the product, numbered vertex × automaton states + automaton state, with the edge from its parent.
NODE = _layout("first_curvature first middle_curvature middle last_curvature last", "parent child next previous")
NEIGHBOUR = _layout("distance", "vertex")
TREE_STATE = _layout("x0 y0 x1 y1", "size branches root best")  # the map's extent; the cheapest accepting node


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
    lazy: bool
    prunes: bool


class Lattice(NamedTuple):
    """Equilateral triangles over the map. Node (row, column) lies at x + side (column + row/2), y + side row √3/2."""

    x: float
    y: float
    side: float
    to_go: Ints  # by row and column; empty until it has been worked out


UNTRIED, IN_TREE, REFUSED = range(3)  # a refused station is blocked or cannot win, as things stand
STATION = _layout("x y heading width", "taken")
SAMPLER_STATE = _layout("", "queued cursor horizon swept guide_size")


class Sampler(NamedTuple):
    state: Records
    random: NDArray[np.uint64]
    queue: Records  # stations that are to be the next samples, the last first
    stations: Records  # poses along the lanes, those of the shortest legal route first
    markings: Records
    guide: Records  # the pieces of the best path, or of the last one before an obstacle broke it
    biased: bool


PIECE = _layout("x y heading curvature length along", "word_end")
CIRCLE = _layout("x y radius")  # the radius is negative for a right turn
# A change to a chain: the dice that decide it and the piece at which it is made, so that it can be repeated.
CHANGE = np.dtype([("dice", "u8")] + [(name, "f8") for name in ("x", "y", "curvature", "length")], align=True)


class Chain(NamedTuple):
    """A path being refined. Each piece has its own stretches in `word`, so only changed pieces are traced again."""

    size: Ints
    pieces: Records
    word: Records
    cost: Ints


class Workbench(NamedTuple):
    """Where a change to a chain is drafted and weighed."""

    draft: Chain
    whole_word: Records
    circles: Records
    random: NDArray[np.uint64]
    root: Records  # one piece, of which only the pose counts
    root_label: Ints
    root_cost: Ints
    radius: float
