"""Whether the oncoming lane will stay clear for as long as an excursion into it takes."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from autopilot.lanes import SPACING
from autopilot.perception.points import nearest_within
from autopilot.perception.scene import Scene
from autopilot.route import Excursion
from worlds.geometry import Floats

UNSEEN_SPEED = 20 / 3.6  # m/s of whatever may come from beyond sight
HIDES_A_CAR = 4  # stations of the lane in a row
CLOSES_THE_LANE = 1.0  # m from a lane's middle, within which a standing thing lets no car by
OUT_OF_REACH = 3.0  # m short of the scanners' reach, where the view is as good as it can get
APPROACHING = 0.2  # m/s
BEHIND = 2.5  # m past the nose at the entry, where a passing thing's tail is out of the way


class Oncoming(NamedTuple):
    kind: str
    passes_in: float  # s


def oncoming(excursion: Excursion, scene: Scene, enters_in: float, leaves_in: float) -> Oncoming | None:
    """Of the things seen that would be in the stretch between those times, the one that is last out of it."""
    lane, found = excursion.lane, []
    for mover in scene.movers:
        place = np.array(mover.pose[:2])
        index = min(int(np.hypot(*(lane[:, :2] - place).T).argmin()), len(lane) - 2)
        upstream = (lane[index + 1, :2] - lane[index, :2]) / SPACING
        east, north = place - lane[index, :2]
        distance = lane[index, 2] + east * upstream[0] + north * upstream[1]
        speed = -float(mover.velocity @ upstream)
        if abs(north * upstream[0] - east * upstream[1]) > excursion.half_width or speed < APPROACHING:
            continue
        if speed < mover.speed / 2:
            continue  # it is crossing the lane rather than coming down it
        arrives_in = (distance - mover.length / 2 - excursion.span) / speed
        passes_in = (distance + mover.length / 2 + BEHIND) / speed
        if arrives_in < leaves_in and passes_in > enters_in:
            found.append(Oncoming(mover.kind, passes_in))
    return max(found, key=lambda thing: thing.passes_in, default=None)


def sees_enough(excursion: Excursion, scene: Scene, leaves_in: float) -> bool:
    """Whether something hidden in the lane, at UNSEEN_SPEED, would arrive only after the vehicle is out of it."""
    lane = excursion.lane
    watched: Floats = lane[lane[:, 2] <= excursion.span + UNSEEN_SPEED * leaves_in + HIDES_A_CAR * SPACING, :2]
    hidden = np.convolve(~scene.is_empty(watched), np.ones(HIDES_A_CAR), "valid") == HIDES_A_CAR
    if not hidden.any():
        return True
    first = int(hidden.argmax())
    if (nearest_within(watched[: first + 2 * HIDES_A_CAR], scene.solid, CLOSES_THE_LANE) >= 0).any():
        return True
    edge = scene.frame.to_local(watched[first])
    return any(math.dist(edge, view.origin[:2]) > view.reach - OUT_OF_REACH for view in scene.views)
