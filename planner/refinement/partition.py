"""Divides a path between threads, so that each has about as much of it to refine."""

from __future__ import annotations

import math

import numpy as np

from planner.records import Records
from planner.refinement.local_search import SHARE_AT_CHANGES, Span

Portion = tuple[float, float]  # of the work, from 0 at the root to 1 at the goal
EVERY_PIECE = (0.0, 1.0)
WHOLE = (0.0, math.inf)


def span_of(pieces: Records, portion: Portion) -> Span:
    """Work is counted as refinement spends it: most of it where the label changes."""
    if portion == EVERY_PIECE or not len(pieces):
        return WHOLE
    counts = np.arange(1, len(pieces) + 1)
    changes = pieces["word_end"] - counts
    work = (1 - SHARE_AT_CHANGES) * counts / len(pieces) + SHARE_AT_CHANGES * changes / max(changes[-1], 1)
    ends = pieces[np.searchsorted(work, work[-1] * np.array(portion))]
    first, last = (ends["along"] + abs(ends["length"]) / 2).tolist()
    return first if portion[0] > 0 else 0.0, last if portion[1] < 1 else math.inf
