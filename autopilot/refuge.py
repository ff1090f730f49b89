"""Gaps between stalled vehicles to duck into, when something comes the other way during a long pass.

The planner would not choose one: two more crossings cost more than staying out. A block across the oncoming lane
beside the gap leaves it no choice.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely

from autopilot.lanes import SPACING
from autopilot.route import Excursion
from worlds.geometry import Pose
from worlds.lanemap import Side

SHORTEST_GAP = 5  # stations of free lane, on top of FREE at each end
FREE = 1.2  # m round the middle of the vehicle's own lane
TO_GET_IN = 4.0  # m along the lane from where the plan can first change
TO_GET_OUT = 4.0  # m before the gap ends
OVER_THE_LINE = 0.5  # m; the margin then keeps the body out of the oncoming lane
OVER_THE_KERB = 3.0  # m, so that the far pavement is no way round


def refuges(
    excursion: Excursion, root: Pose, obstacles: Sequence[shapely.Geometry], traffic: Side
) -> list[shapely.Geometry]:
    """A block for each gap that is still ahead, nearest first."""
    lane = excursion.lane[: int(excursion.span / SPACING) + 2, :2]
    homeward = np.gradient(lane, axis=0)[:, ::-1] / SPACING * ((-1, 1) if traffic == "left" else (1, -1))
    own_lane = shapely.points(lane + 2 * excursion.half_width * homeward)
    free = np.flatnonzero(~shapely.dwithin(own_lane, shapely.union_all(obstacles), FREE))
    soonest = int(np.hypot(*(lane - root[:2]).T).argmin()) + TO_GET_IN / SPACING
    blocks = []
    for gap in np.split(free, np.flatnonzero(np.diff(free) > 1) + 1):
        if len(gap) < SHORTEST_GAP or gap[-1] == len(lane) - 1:
            continue
        at = int(max(soonest, (gap[0] + gap[-1]) / 2))
        if at <= max(gap[-1] - TO_GET_OUT / SPACING, (gap[0] + gap[-1]) / 2):
            across = np.array([[excursion.half_width - OVER_THE_LINE], [-excursion.half_width - OVER_THE_KERB]])
            blocks.append(shapely.LineString(lane[at] + across * homeward[at]).buffer(SPACING / 2, cap_style="flat"))
    return blocks
