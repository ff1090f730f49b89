"""Which lanes a route takes. It need not keep to their middles, and it may leave them to pass or to turn."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from autopilot.lanes import SPACING, Lanes
from planner.motion.records import Ints, Records
from worlds.compiled.jit import kernel
from worlds.geometry.plane import Floats

NO_LANE = -1
_NEIGHBOURS, _WITHIN = 72, 9.0  # stations and m among which lanes are sought
_MOST_LANES = 12  # beside one point
_ALIGNED = math.cos(math.radians(75))
# Prices, in metres driven a lane's width away. So a pass keeps to the lane that it left, and a turn changes lanes.
_CHANGE, _LANELESS = 60.0, 3.0
_FAR = 2.5  # m


def match(route: Records, lanes: Lanes, may_end_at: Callable[[int], bool] | None = None) -> Ints:
    """For each sample of a route the station of its lane, or NO_LANE. The samples are about a metre apart."""
    near = lanes.near(np.column_stack([route["x"], route["y"]]), _NEIGHBOURS, _WITHIN)
    feet, costs = np.full((len(route), _MOST_LANES), NO_LANE), np.full((len(route), _MOST_LANES), math.inf)
    find_feet(route, lanes.stations, near, feet, costs)
    for column in range(1, _MOST_LANES if may_end_at else 0):
        if may_end_at and feet[-1, column] >= 0 and not may_end_at(int(feet[-1, column])):
            costs[-1, column] = math.inf
    involved = np.unique(lanes.stations["lane"][feet[feet >= 0]]).tolist()
    pairs = {(lane, after) for lane in involved for after in lanes.successors[lane]}
    pairs |= {(lane, later) for lane, after in pairs for later in lanes.successors[after]}  # past a short one
    onward = np.array(sorted(lane << 32 | after for lane, after in pairs) or [-1])
    chosen = np.empty(len(route), np.int64)
    cheapest(feet, lanes.stations, onward, costs, np.empty_like(feet), chosen)
    return chosen


@kernel
def find_feet(route: Records, stations: Records, near: Ints, feet: Ints, costs: Floats) -> None:
    """The station beside each sample on each lane that runs its way, after a first column for no lane."""
    for row in range(len(route)):
        sample, count = route[row], 1
        costs[row, 0] = _LANELESS
        for number in near[row]:
            if number < 0 or count == feet.shape[1]:
                break
            at, known = stations[number], False
            for column in range(1, count):
                known |= stations[feet[row, column]].lane == at.lane
            dx, dy, alike = sample.x - at.x, sample.y - at.y, at.cos * sample.cos + at.sin * sample.sin
            across = abs(dy * at.cos - dx * at.sin)
            if not known and alike > _ALIGNED and abs(dx * at.cos + dy * at.sin) < SPACING + 0.1 * across:
                feet[row, count], costs[row, count] = number, min((across / _FAR) ** 2, 1) + 0.03 * across + 1 - alike
                count += 1


@kernel
def cheapest(feet: Ints, stations: Records, onward: Ints, costs: Floats, parents: Ints, chosen: Ints) -> None:
    """Viterbi's algorithm. `onward` has a sorted key for each pair of lanes of which one leads to the other."""
    for row in range(1, len(feet)):
        for column in range(feet.shape[1]):
            least = math.inf
            for before in range(feet.shape[1] if costs[row, column] < math.inf else 0):
                price = _CHANGE / 2 * (before != column)
                if before and column and feet[row - 1, before] >= 0:
                    lane, last = stations[feet[row, column]].lane, stations[feet[row - 1, before]].lane
                    key, low, high = last << 32 | lane, 0, len(onward) - 1
                    while low < high:
                        middle = (low + high) // 2
                        low, high = (middle + 1, high) if onward[middle] < key else (low, middle)
                    price = 0.0 if lane == last or onward[low] == key else _CHANGE
                if costs[row - 1, before] + price < least:
                    least, parents[row, column] = costs[row - 1, before] + price, before
            costs[row, column] += least
    best = 0
    for column in range(feet.shape[1]):
        best = column if costs[-1, column] < costs[-1, best] else best
    for row in range(len(feet) - 1, -1, -1):
        chosen[row], best = feet[row, best], parents[row, best]
