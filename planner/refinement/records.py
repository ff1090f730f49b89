"""The arrays that refinement's kernels work on."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.records import Ints, Records, Tracer, layout

# The radius is negative for a right turn. The gears, 1 or -1, are those of the arc and of the straight after it.
CIRCLE = layout("x y radius gear onward_gear")
# A change to a chain: the seed that decides it and the piece at which it is made, so that it can be repeated.
CHANGE = np.dtype([("seed", "u8")] + [(name, "f8") for name in ("x", "y", "curvature", "length", "boost")], align=True)


class Chain(NamedTuple):
    """A path being refined. Each piece has its own stretches in `word`, so only changed pieces are traced again."""

    size: Ints
    pieces: Records
    word: Records
    cost: Ints


class Workbench(NamedTuple):
    """Where a change to a chain is drafted and weighed."""

    unlimited: Tracer  # one that no limit stops
    draft: Chain
    whole_word: Records
    circles: Records
    gainful: Records  # recent changes that gained. Where the way down is a narrow valley, they soon gain again
    random: NDArray[np.uint64]
    root: Records  # one piece, of which only the pose counts
    radius: float
    reverses: bool
    backing_pace: float
