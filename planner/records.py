"""The arrays that kernels work on. Coordinates are metres from the terrain's origin, and headings radians."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Records = NDArray[Any]
Record = Any
Ints = NDArray[np.int64]


def layout(floats: str = "", ints: str = "") -> np.dtype[Any]:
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
BOX = layout("x0 y0 x1 y1", "skip first count headings")
EVERY_HEADING = -1

# A line segment, and what it means to meet it.
LIMIT = 0  # the body may not touch it; free ground lies to its left
EDGE = 1  # a body that touches it has `bits`, unless it heads within `spread` of `facing`
SEAM = 2  # what is under the pose changes here
MARKING = 3  # crossing it from the left gives `bits`, from the right `other_bits`
# In an overpass, a wall of one level is `idle` in the 64ths of the circle that belong to the others.
WALL = layout("ax ay bx by facing spread", "role bits other_bits idle")

# An outline's `other_bits` is its level, counted through all overpasses from 1, or else one of these.
WHOLE_MAP = 0
LEVELS = -1  # around an overpass, with the number of a level for its `bits`
BARRED = -2  # around an overpass, and idle but for the headings between its levels

CELL = layout("ax ay bx by cx cy direction", "bits level")  # a counter-clockwise triangle of a lane
STRETCH = np.dtype([("label", "i8"), ("crossed", "i8"), ("length", "f8")], align=True)
SPAN = layout("begins ends", "bits")
CUT = layout("at", "crossed")


class Atlas(NamedTuple):
    """Says what is under a point."""

    cell_boxes: Records
    cells: Records
    outline_boxes: Records
    outlines: Records  # walls around the regions named by their bits
    overlaid: bool  # there are junctions or zones, so a lane's cell does not tell all
    has_levels: bool = False


class Tracer(NamedTuple):
    """Gives the word of a moving body."""

    atlas: Atlas
    wall_boxes: Records
    walls: Records
    obstacle_boxes: Records
    obstacle_walls: Records  # limits around the obstacles, a margin away
    spans: Records  # scratch
    cuts: Records  # scratch
    back: float  # the body, from the pose
    front: float
    half_width: float
    watched: int  # the propositions that some rule reads
    limited: bool  # whether limits end a trace
    backing_pace: float = 1.0  # a metre backwards counts as this many in a word, since it takes that much longer
    backing_label: int = 0  # the propositions that hold while it backs up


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


# A piece of a path. Its length is negative where the car backs up; `along` is the distance travelled before it.
PIECE = layout("x y heading curvature length along", "word_end")
