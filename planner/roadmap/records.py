"""The arrays that the roadmap's kernels work on."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.records import Ints, Records, layout

WITH_LANE, AGAINST_LANE, BESIDE_OBSTACLE, TERMINAL = range(4)  # kinds of waypoint; a terminal is a start or a goal
UNTRACED = -2
# A pose that routes may pass through. `before` and `after` are its neighbours along one lane or past one obstacle.
WAYPOINT = layout("x y heading cos sin width", "kind before after label first_link links on_route")
# `stretches` of the word begin at `word`, unless they are UNTRACED or BLOCKED. The curve is up to six pieces.
LINK = np.dtype(
    [("curve", "f8", 12)] + [(name, "i8") for name in ("target", "word", "stretches", "crossings")], align=True
)
CANDIDATE = layout("distance", "waypoint")
GRAPH_STATE = layout("", "links stretches")

# One way of getting to a state of the product: a waypoint and a state of the rules.
ARRIVAL = layout("", "waypoint state parent link")
# `found` is the first arrival in the goal, and `closest` the one that came nearest to it.
FRONTIER_STATE = layout("closest_distance", "arrivals queued found closest")


class Graph(NamedTuple):
    """The lane graph. A waypoint's links are listed, and their words traced, only when the search comes to them."""

    state: Records
    waypoints: Records
    links: Records
    words: Records
    cell_keys: Ints  # sorted: column + row × `columns` of each waypoint, in a grid of side `reach`
    cell_members: Ints  # the waypoints in that order
    columns: int
    reach: float  # of the longest link
    spacing: float  # between waypoints along a lane
    radius: float
    reverses: bool
    nearest: Records  # scratch, as are the rest
    curve: NDArray[np.float64]
    word: Records
    cheapest: Ints


class Frontier(NamedTuple):
    """The state of an A* search of the product. Arrival 0 stands for none."""

    state: Records
    arrivals: Records
    costs: Ints  # for each arrival, with the straight line to the goal added to its duration
    best: NDArray[np.int32]  # the cheapest arrival, by waypoint and state
    heap: Ints
    ceiling: Ints  # it stops at this cost; or at the goal, while that is UNREACHED
    leaving: Ints  # scratch: for each state of the rules, the cost on leaving a waypoint
    offer: Ints  # scratch
