"""Gives `ll` and `rl` a meaning in the formats that draw lanes and no roads.

A road is taken to be drawn the way that its first lane in the file runs. That direction is carried across the road,
then along it, and through junctions the straightest way first. As on any drawn road, the lanes that run that way are on
the side that traffic keeps to.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from worlds.geometry import polylines
from worlds.geometry.plane import wrap
from worlds.maps.lanemap import Lane, Side
from worlds.maps.topology import Neighbour

_Tie = tuple[float, str, bool]  # how loose it is, to which lane, and whether that runs the other way
_ACROSS = -1.0  # tighter than any tie along a road, whose looseness is the radians that it turns


def sided(lanes: Sequence[Lane], neighbours: Iterable[Neighbour], traffic: Side) -> list[Lane]:
    """The lanes, which must have their successors, each with its side."""
    ties = _ties(lanes, neighbours)
    oncoming: dict[str, bool] = {}
    for lane in lanes:
        waiting: list[_Tie] = [(0.0, lane.name, False)]
        while waiting:
            _, name, is_oncoming = heapq.heappop(waiting)
            if name not in oncoming:
                oncoming[name] = is_oncoming
                for looseness, other, is_opposite in ties[name]:
                    heapq.heappush(waiting, (looseness, other, is_oncoming != is_opposite))
    far_side: Side = "left" if traffic == "right" else "right"
    return [replace(lane, side=far_side if oncoming[lane.name] else traffic) for lane in lanes]


def _ties(lanes: Sequence[Lane], neighbours: Iterable[Neighbour]) -> dict[str, list[_Tie]]:
    ends = {lane.name: _end_headings(lane) for lane in lanes if not lane.two_way}
    links = [(_ACROSS, each.lane.name, each.other.name, each.is_opposite) for each in neighbours]
    links += [
        (abs(wrap(ends[onward][1] - ends[lane.name][0])), lane.name, onward, False)
        for lane in lanes
        for onward in lane.successors
        if lane.name in ends and onward in ends
    ]
    ties: dict[str, list[_Tie]] = defaultdict(list)
    for looseness, one, other, is_opposite in links:
        ties[one].append((looseness, other, is_opposite))
        ties[other].append((looseness, one, is_opposite))
    return ties


def _end_headings(lane: Lane) -> list[float]:
    steps = np.diff(polylines.moving_rows(lane.centre), axis=0)[[0, -1]]
    return np.arctan2(steps[:, 1], steps[:, 0]).tolist()
