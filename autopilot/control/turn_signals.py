"""The turn signal for a chosen path: towards its next change of lane, or its next turn at a junction."""

from __future__ import annotations

import math

import numpy as np

from autopilot.lanes import Lanes
from hardware.ports import TurnSignal
from planner.motion.records import Records
from planner.motion.style import Limits

NOTICE = 3.0  # s
LANE_CHANGE = 1.5  # m by which the offset from the nearest lane's middle jumps
TURN, TURN_REACH = math.radians(35), 6  # m to either side of a junction over which a turn is measured


def turn_signal(path: Records, lanes: Lanes, limits: Limits) -> TurnSignal:
    reach = int(NOTICE * limits.speed + limits.front) + 1
    ahead = path[: 2 * (reach + TURN_REACH) + 1 : 2]
    if len(ahead) < 2 or np.ptp(ahead["heading"]) + abs(ahead["offset"][-1] - ahead["offset"][0]) < 0.02:
        return "off"
    places, numbers = np.column_stack([ahead["x"], ahead["y"]]), np.arange(len(ahead))
    east, north = (places - lanes.places[lanes.nearest(places)]).T
    offsets = ahead["cos"] * north - ahead["sin"] * east
    before, after = (ahead["heading"][np.clip(numbers + shift, 0, numbers[-1])] for shift in (-TURN_REACH, TURN_REACH))
    by_junction = np.convolve(lanes.in_junction(places), np.ones(3))[1:-1] > 0
    jumps, turns = np.diff(offsets, append=offsets[-1]), after - before
    events = np.where(by_junction, turns * (np.abs(turns) > TURN), -jumps * (np.abs(jumps) > LANE_CHANGE))[:reach]
    return next(("left" if event > 0 else "right" for event in events.tolist() if event), "off")
