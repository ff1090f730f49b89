import math
from dataclasses import replace

import numpy as np
import pytest

from cockpit.judging import judge_track
from tests.sim.scenes import box, open_ground
from worlds.maps.lanemap import Lane


def track(speed, *points, seconds=12):
    """At one speed from the origin through points, and then at rest."""
    corners = np.array([(0, 0), *points], float)
    along = np.append(0, np.cumsum(np.hypot(*np.diff(corners, axis=0).T)))
    times = np.arange(0, seconds, 0.04)
    x, y = (np.interp(abs(speed) * times, along, column) for column in corners.T)
    legs = np.diff(corners, axis=0) * math.copysign(1, speed)
    leg = np.clip(np.searchsorted(along, abs(speed) * times) - 1, 0, len(legs) - 1)
    speeds = np.where(abs(speed) * times < along[-1], speed, 0)
    return np.column_stack([times, x, y, np.arctan2(legs[:, 1], legs[:, 0])[leg], speeds])


AHEAD, STANDING = track(8, (150, 0)), track(0, (1, 0))
CASES = {
    "a parked car": (AHEAD, box(30, 0), True, "hit a car at 8.0 m/s"),
    "a slow leader": (AHEAD, box(30, 0, route=((190, 0),), speed=3), True, "hit a car at 8.0 m/s"),
    "a follower": (AHEAD, box(-30, 0, route=((190, 0),), speed=14), False, "run into from behind by a car"),
    "a cut-in just ahead": (
        AHEAD,
        box(16, 3.5, route=((20, 3.5), (30, 0), (190, 0)), speed=4),
        False,
        "cut in on by a car",
    ),
    "a cut-in against the tail": (
        AHEAD,
        box(-6, 3.5, route=((10, 3.5), (30, 0), (190, 0)), speed=9),
        False,
        "cut in on by a car",
    ),
    "a cut-in with room to brake": (
        AHEAD,
        box(40, 3.5, route=((50, 0), (190, 0)), speed=4),
        True,
        "hit a car at 8.0 m/s",
    ),
    "our change of lane": (
        track(8, (20, 0), (40, 3.5), (150, 3.5)),
        box(-22, 3.5, route=((190, 3.5),), speed=13),
        True,
        "moved over into the way of a car",
    ),
    "crossing traffic": (AHEAD, box(32, -40, math.pi / 2, route=((32, 90),), speed=10), True, "hit a car at 8.0 m/s"),
    "a long wait in the way": (
        STANDING,
        box(60, 0, math.pi, route=((-90, 0),), speed=10),
        False,
        "hit by a car while standing",
    ),
    "a late stop in the way": (
        track(4, (15, 0)),
        box(16, -45, math.pi / 2, route=((16, 90),), speed=10),
        True,
        "hit by a car just after pulling into its way",
    ),
    "backing": (track(-1, (-20, 0)), box(-6, 0), True, "backed into a car at 1.0 m/s"),
}


@pytest.mark.parametrize("case", CASES)
def test_a_collision_is_put_down_to_whoever_caused_it(case):
    driven, other, at_fault, account = CASES[case]
    lot = open_ground(other)
    lane = Lane("wide", np.array([[-200.0, 9], [200, 9]]), np.array([[-200.0, -9], [200, -9]]))
    collision = judge_track(replace(lot, map=replace(lot.map, lanes=(lane,))), driven).collision
    assert (collision.at_fault, collision.account) == (at_fault, account)
    assert collision.from_behind == (case == "a follower")
