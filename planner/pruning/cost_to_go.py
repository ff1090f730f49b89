"""The tree's cost-to-go, which never overestimates: the bound's unsafety, and the straight line's duration."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planner.records import BOX, WALL, Ints, Records, Target
from planner.rules.weighing import copy, fill
from planner.space.atlas import regions_at
from worlds.compiled.jit import inner


class CostToGo(NamedTuple):
    boxes: Records
    outlines: Records  # walls around each face, whose bits are its row in `ticks`
    ticks: Ints  # for each class; row 0 is for all that is in no face


STRAIGHT_LINE = CostToGo(np.zeros(0, BOX), np.zeros(0, WALL), np.zeros((0, 0), np.int64))


@inner
def cost_to_go(table: CostToGo, target: Target, ticks_per_metre: float, x: float, y: float, into: Ints) -> None:
    fill(into, 0)
    row = regions_at(table.boxes, table.outlines, x, y)
    if row < len(table.ticks):
        copy(table.ticks[row], into[:-1])
    into[-1] = max(0, int((math.hypot(x - target.x, y - target.y) - target.radius) * ticks_per_metre))
