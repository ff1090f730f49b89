"""The arrays that the motion planner's kernels work on, in the map's metres, seconds and radians."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from worlds.geometry.plane import Floats

Records = NDArray[Any]
Record = Any
Ints = NDArray[np.int64]


def layout(floats: str, ints: str = "") -> np.dtype[Any]:
    return np.dtype([(name, "f8") for name in floats.split()] + [(name, "i8") for name in ints.split()], align=True)


SPACING = 0.5  # m between the samples of a reference line
TIME_STEP = 0.2  # s
STEPS = 101  # so traffic is foreseen for 20 s
HORIZON = TIME_STEP * (STEPS - 1)
FAR = 1e9  # m or s

# A point of a reference line or a path. `station` and `offset` place it on the reference line, `limit` is its lane's
# speed limit and `width` that lane's. `steerable` is the most speed for its bend, `cap` is the most that suits
# it in all, and `capped_by` says why.
SAMPLE = layout("x y heading cos sin curvature along station offset limit width steerable cap", "capped_by")

# What holds the speed down. A number that is not negative is a road user's.
FREE, BEND, SPEED_LIMIT, BYSTANDER, HIDDEN_TRAFFIC, UNSEEN_ROAD, RULE, HOLD, PATH_END = range(-1, -10, -1)

# Something that stands: a disc round it, the gap to keep from it, and its corners in `Obstacles.corners`.
OBSTACLE = layout("x y radius gap", "first last may_step_out")


class Obstacles(NamedTuple):
    table: Records
    corners: Floats


BOX = layout("x y cos sin half_length half_width speed")  # x is NaN while the road user is absent
# `berth` is the room wanted beside it, on top of the margin, and `standoff` the room left behind it at rest. `doubt`
# scales the room left for a wrong prediction. One that `follows` the vehicle answers for the gap between them.
ROAD_USER = layout("berth standoff doubt", "follows passable")


class Traffic(NamedTuple):
    users: Records
    boxes: Records  # by road user and time step


# A place to stop: until a time or, with `until` of zero, until the vehicle has come to rest there.
STOP = layout("along until")
# Where a path crosses a stop line: `bit` is set if that is between the two times, and for a sign only without a stop.
CROSSING = layout("along begins ends", "bit is_sign")
# One moment of a speed profile. The first STEPS are TIME_STEP apart, and the rest run on to the end of the path.
MOMENT = layout("time along speed acceleration", "sample cause")
