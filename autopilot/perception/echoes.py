"""The echoes of one look, as points in the plane, with what each later stage finds out about them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from autopilot.perception.views import BEAMS, FIRST, RANGES, STEP, TIME, Mask, X, Y, range_of
from worlds.compiled.jit import kernel
from worlds.geometry.plane import Floats

Records = Any  # a numpy array of one of the structured types, whose fields kernels read as attributes
Record = Any

THINNEST = 0.02  # m; the thinnest pole that is reckoned with
STANDS_OUT = 0.3  # m in front of what is on both sides of it
SPIKE = 0.06  # m in front of both neighbours: a stray point may be no more than that
CLOSEST = 0.04  # m between the echoes that are kept of one surface
NOBODY = -1

ECHO = np.dtype(
    [
        ("x", float),
        ("y", float),
        ("range", float),
        ("spacing", float),  # m between neighbouring beams at that range
        ("late", float),  # s after the look's time
        ("source", np.int64),  # its view
        ("beam", np.int64),
        ("cluster", np.int64),
        ("owner", np.int64),  # a track's index
        ("misfit", float),  # m from the owner's box
        ("next", np.int64),  # the owner's next echo
        ("thin", bool),  # the next scan may miss what it came from
        ("spike", bool),
        ("explained", bool),  # by something that is believed to stand
        ("familiar", bool),  # an earlier echo came from the same spot
        ("credible", bool),  # it is more than a stray point
        ("standing", bool),  # its track has been seen to stand still
        ("moving", bool),
    ],
    align=True,
)


class Sweep(NamedTuple):
    """How a scanner moved while it took a scan."""

    delays: Floats  # s after the view's time at which each beam was taken; empty if all were taken at once
    east: float = 0.0  # m/s
    north: float = 0.0
    turn: float = 0.0  # rad/s


AT_ONCE = Sweep(np.empty(0))


def echoes_of(table: Floats, sweeps: Sequence[Sweep], time: float) -> Records:
    """Of the table's first views, one for each sweep, in the order of their beams."""
    echoes, count = np.zeros(len(sweeps) * table.shape[1], ECHO), 0
    for view, sweep in enumerate(sweeps):
        count = _add_echoes(table, view, *sweep, time, echoes, count)
    return echoes[:count]


def places(records: Records) -> Floats:
    points = np.empty((len(records), 2))
    points[:, 0], points[:, 1] = records["x"], records["y"]
    return points


def those(records: Records, wanted: Mask) -> Records:
    """As `records[wanted]`, which numpy copies field by field, ten times more slowly."""
    return records.view(f"V{records.itemsize}")[wanted].view(records.dtype)


@kernel
def _add_echoes(
    table: Floats,
    view: int,
    delays: Floats,
    east: float,
    north: float,
    turn: float,
    time: float,
    echoes: Records,
    count: int,
) -> int:
    step, kept = table[view, STEP], -1
    for beam in range(int(table[view, BEAMS])):
        metres = table[view, RANGES + beam]
        if not 0 < metres < math.inf:
            continue
        before, after = range_of(table, view, beam - 1) - metres, range_of(table, view, beam + 1) - metres
        if metres * step < THINNEST / 2 and not (abs(before) < STANDS_OUT or abs(after) < STANDS_OUT):
            continue  # so near, even the thinnest pole meets two beams: a lone echo is dust
        if kept >= 0 and (beam - kept) * metres * step < CLOSEST and abs(before) + abs(after) < CLOSEST:
            continue
        delay = delays[beam] if len(delays) else 0.0
        angle = table[view, FIRST] + beam * step + turn * delay
        echo, kept = echoes[count], beam
        echo.x = table[view, X] + east * delay + metres * math.cos(angle)
        echo.y = table[view, Y] + north * delay + metres * math.sin(angle)
        echo.range, echo.spacing, echo.late = metres, metres * step, table[view, TIME] + delay - time
        echo.source, echo.beam, echo.owner, echo.misfit = view, beam, NOBODY, math.inf
        behind = metres + STANDS_OUT
        echo.thin = range_of(table, view, beam - 2) > behind and range_of(table, view, beam + 2) > behind
        echo.spike = before > SPIKE and after > SPIKE
        count += 1
    return count
