"""Where echoes keep coming from. A spot is remembered while it is hidden, and forgotten once it is seen through."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from autopilot.perception.points import nearest_within
from autopilot.perception.views import THINNEST, Mask, View, seen_empty
from worlds.geometry.plane import Floats

SAME_SPOT = 0.08  # m
HITS_TO_BELIEVE = 3  # a stray point never comes back to the same spot
TIME_TO_BELIEVE = 0.45  # s; nor does anything that moves faster than SAME_SPOT in this time
DOUBT_LASTS = 2.0  # s for which a spot that is not yet believed waits for its next echo
SEEN_THROUGH = 0.12  # m of empty space round a spot that count as a miss
MISSES_TO_FORGET = 2.0
MOST_SPOTS = 6000  # some 500 m of surfaces; beyond that the longest unseen go

_EVIDENCE = [("first", float), ("last", float), ("hits", int), ("misses", float)]
_SPOT = np.dtype([("at", float, 2), *_EVIDENCE, ("thin", bool), ("settled", bool)], align=True)


class Memory:
    def __init__(self) -> None:
        self._spots = np.zeros(0, _SPOT)
        self.solid: Floats = np.empty((0, 2))  # the spots that are believed; a new array whenever they change

    def explains(self, points: Floats) -> Mask:
        return nearest_within(points, self.solid, SAME_SPOT) >= 0

    def update(self, points: Floats, thin: Mask, views: Sequence[View], time: float) -> None:
        """Takes the echoes of what may be standing still, and the views that they came from."""
        spots = self._spots
        places = np.ascontiguousarray(spots["at"])
        spots["misses"] += self._misses(places, views)
        echo = nearest_within(places, points, SAME_SPOT)
        hit = np.flatnonzero(echo >= 0)
        spots["hits"][hit] += 1
        spots["last"][hit] = time
        spots["misses"][hit] = 0
        spots["thin"][hit] &= thin[echo[hit]]

        believed = (spots["hits"] >= HITS_TO_BELIEVE) & (spots["last"] - spots["first"] >= TIME_TO_BELIEVE)
        # A stray point just off a surface is kept alive by the surface's echoes, so a spot settles on one of those.
        settling = hit[believed[hit] & ~spots["settled"][hit]]
        spots["at"][settling] = places[settling] = points[echo[settling]]
        spots["settled"][settling] = True
        kept = (spots["misses"] < MISSES_TO_FORGET) & (believed | (time - spots["last"] < DOUBT_LASTS))
        if len(spots) > MOST_SPOTS:
            kept[np.argsort(spots["last"], kind="stable")[:-MOST_SPOTS]] = False
        solid = places[believed & kept]
        if not np.array_equal(solid, self.solid):
            self.solid = solid

        new = np.flatnonzero(nearest_within(points, places, SAME_SPOT) < 0)
        if len(new) or not kept.all():
            self._spots = np.concatenate([spots[kept], _spots_at(points[new], thin[new], time)], dtype=_SPOT)

    @property
    def places(self) -> Floats:
        return self._spots["at"]

    def forget(self, which: Mask) -> None:
        """Drops some of `places`. `solid` follows at the next update."""
        self._spots = self._spots[~which]

    def _misses(self, places: Floats, views: Sequence[View]) -> Floats:
        """Missing a thin thing says little while the beams are further apart than it is wide."""
        misses = seen_empty(views, places, SEEN_THROUGH).astype(float)
        thin = np.flatnonzero(self._spots["thin"] & (misses > 0))
        if len(thin):
            misses[thin] = np.minimum(THINNEST / (views[0].distances(places[thin]) * views[0].step), 1) ** 2 / 2
        return misses


def _spots_at(points: Floats, thin: Mask, time: float) -> np.ndarray:
    cells = np.floor(points / SAME_SPOT)
    _, chosen = np.unique(cells[:, 0] + 1j * cells[:, 1], return_index=True)
    spots = np.zeros(len(chosen), _SPOT)
    spots["at"], spots["thin"] = points[chosen], thin[chosen]
    spots["first"] = spots["last"] = time
    spots["hits"] = 1
    return spots
