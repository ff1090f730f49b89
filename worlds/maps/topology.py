"""What the lanes' geometry tells: which leads into which, where they cross, and which side traffic keeps to."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from worlds import polylines
from worlds.lanemap import Lane, Side

_JOINT = 0.5  # m between the middle of one lane's end and that of the next one's start
_BACKWARDS = -0.2  # cosine of the sharpest kink at a joint
_CLEAR_OF_ENDS = 1.0  # m: lanes that only fork, merge or follow each other meet nearer their ends than this
_BESIDE = 1.5  # m beyond a bound at which the next lane is looked for
_OPPOSITE = -0.9  # cosine


def linked(lanes: Sequence[Lane]) -> list[Lane]:
    """The lanes with their successors. A two-way lane has them at both ends."""
    ways = [(lane, polylines.moving_rows(lane.centre)) for lane in lanes]
    ways += [(lane, centre[::-1]) for lane, centre in ways if lane.two_way]
    starts, ends = (shapely.points([centre[row] for _, centre in ways]) for row in (0, -1))
    successors: dict[str, dict[str, None]] = defaultdict(dict)
    for first, second in sorted(shapely.STRtree(starts).query(ends, "dwithin", _JOINT).T.tolist()):
        (lane, before), (onward, after) = ways[first], ways[second]
        leaving, entering = before[-1] - before[-2], after[1] - after[0]
        if leaving @ entering > _BACKWARDS * np.hypot(*leaving) * np.hypot(*entering):
            successors[lane.name][onward.name] = None
    return [replace(lane, successors=tuple(successors[lane.name])) for lane in lanes]


def crossings(lanes: Sequence[Lane], shapes: np.ndarray, known: np.ndarray) -> list[shapely.Geometry]:
    """The ground shared by each two lanes whose centre lines cross, unless both are `known` to be in a junction."""
    middles = np.array([_middle(lane) for lane in lanes])
    first, second = shapely.STRtree(middles).query(middles, "crosses")
    once = (first < second) & ~(known[first] & known[second])
    return list(shapely.intersection(shapes[first[once]], shapes[second[once]]))


def _middle(lane: Lane) -> shapely.LineString:
    stations = polylines.distances(lane.centre)
    if stations[-1] <= 2 * _CLEAR_OF_ENDS:
        return shapely.LineString()
    return shapely.LineString(polylines.between(lane.centre, stations, _CLEAR_OF_ENDS, stations[-1] - _CLEAR_OF_ENDS))


def traffic_side(lanes: Sequence[Lane], shapes: np.ndarray) -> Side | None:
    """The side away from oncoming neighbours, by a vote of lane length. None if no lane has one."""
    index = shapely.STRtree(shapes)
    vote = 0.0
    for lane in lanes:
        pose = polylines.pose_along(lane.centre, lane.length / 2)
        reach = np.hypot(*(lane.left - lane.right).T).mean() / 2 + _BESIDE
        probes = shapely.points(pose.to_world(np.array([[0, reach], [0, -reach]])))
        for probe, found in index.query(probes, "intersects").T:
            other = lanes[found]
            there = polylines.pose_along(other.centre, shapely.LineString(other.centre).project(probes[probe]))
            if not (lane.two_way or other.two_way) and np.cos(there.heading - pose.heading) < _OPPOSITE:
                vote += lane.length if probe == 0 else -lane.length
    return None if vote == 0 else "right" if vote > 0 else "left"
