"""What is kept of a frame. What is there only to be looked at need not be as fine or as frequent as it came."""

from __future__ import annotations

import dataclasses

import numpy as np

from autopilot.planning.decision import Decision
from cockpit.frame import Frame
from worlds.geometry.plane import Floats

_TREE_PERIOD = 1.0  # s between the search trees that are kept
_CHOSEN_STEP, _LOSER_STEP = 0.25, 0.5  # s between the rows that are kept of a trajectory
_GRAIN = 128  # to a metre, a second or a radian: a power of two, which leaves whole bits for the codec to drop


class Thinner:
    """Is shown a drive's frames in order. A field that has not changed stays the same object."""

    def __init__(self) -> None:
        self._tree: tuple[float, Floats] | None = None  # with the time of its frame
        self._decision: tuple[Decision | None, Decision | None] = None, None  # as it came, and as it is kept
        self._points: tuple[Floats | None, Floats] = None, np.empty((0, 2))

    def thinned(self, frame: Frame) -> Frame:
        seen = frame.seen
        if self._tree is None or seen.time >= self._tree[0] + _TREE_PERIOD:
            self._tree = seen.time, _rounded(seen.tree)
        if seen.decision is not self._decision[0]:
            self._decision = seen.decision, seen.decision and _coarser(seen.decision)
        if seen.points is not self._points[0]:
            self._points = seen.points, _rounded(seen.points)
        kept = dataclasses.replace(seen, tree=self._tree[1], decision=self._decision[1], points=self._points[1])
        return dataclasses.replace(frame, seen=kept)


def _coarser(decision: Decision) -> Decision:
    losers = (dataclasses.replace(each, trajectory=_every(_LOSER_STEP, each.trajectory)) for each in decision.losers)
    return dataclasses.replace(
        decision,
        trajectory=_every(_CHOSEN_STEP, decision.trajectory),
        losers=tuple(losers),
        predictions=tuple(map(_rounded, decision.predictions)),
    )


def _every(step: float, trajectory: Floats) -> Floats:
    """The first row of each `step` seconds, and the last row."""
    kept = np.diff(np.floor(trajectory[:, 0] / step + 1e-6), prepend=-np.inf) > 0
    kept[-1:] = True
    return _rounded(trajectory[kept])


def _rounded(values: Floats) -> Floats:
    return np.rint(values * _GRAIN) / _GRAIN
