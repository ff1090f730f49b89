"""Places to get out of the way, when something comes the other way during a pass.

The planner would not choose one: two more crossings cost more than staying out. A block in the oncoming lane leaves it
no choice.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
import shapely

from autopilot.lanes import SPACING
from autopilot.planning.clearance import AMPLE, TIGHT, Room
from autopilot.planning.route import Excursion
from worlds.geometry.plane import Pose
from worlds.geometry.regions import union
from worlds.maps.lanemap import Side
from worlds.path import Path

SHORTEST_GAP = 3  # stations of free lane, on top of FREE at each end
FREE = 1.2  # m round the middle of the vehicle's own lane
TO_GET_IN = 4.0  # m along the lane from where the plan can first change
TO_GET_OUT = 2.0  # m before the gap ends
OVER_THE_KERB = 3.0  # m, so that the far pavement is no way round


class Diversion(NamedTuple):
    block: shapely.Geometry
    room: Room  # to plan round it with
    sketches: tuple[Path, ...] = ()  # paths that may get round it, for the planner to start from


class Tuck(NamedTuple):
    room: Room
    over_the_line: float  # m from the centre line to the block
    length: float  # m of block


# Right back in lane if the gap allows, and otherwise just far enough for a car to get by.
TUCKS = (Tuck(AMPLE, 0.5, 1.0), Tuck(TIGHT, 0.5, 1.0), Tuck(TIGHT, 0.7, 2.5))


def refuges(
    excursion: Excursion, root: Pose, obstacles: Sequence[shapely.Geometry], traffic: Side
) -> Iterator[Diversion]:
    """Into the gaps that are still ahead. The nearest come first."""
    lane = excursion.lane[: int(excursion.span / SPACING) + 2, :2]
    homeward = np.gradient(lane, axis=0)[:, ::-1] / SPACING * ((-1, 1) if traffic == "left" else (1, -1))
    own_lane = shapely.points(lane + 2 * excursion.half_width * homeward)
    free = np.flatnonzero(~shapely.dwithin(own_lane, union(obstacles), FREE))
    soonest = int(np.hypot(*(lane - root[:2]).T).argmin()) + TO_GET_IN / SPACING
    for gap in np.split(free, np.flatnonzero(np.diff(free) > 1) + 1):
        if len(gap) < SHORTEST_GAP or gap[-1] == len(lane) - 1:
            continue
        middle = (gap[0] + gap[-1] + 1) // 2
        latest = int(max(gap[-1] - TO_GET_OUT / SPACING, middle))
        places = sorted({int(max(soonest, middle)), latest}) if soonest <= latest else []
        for tuck, at in product(TUCKS, places):
            across = np.array([[excursion.half_width - tuck.over_the_line], [-excursion.half_width - OVER_THE_KERB]])
            line = shapely.LineString(lane[at] + across * homeward[at])
            yield Diversion(line.buffer(tuck.length / 2, cap_style="flat"), tuck.room)
