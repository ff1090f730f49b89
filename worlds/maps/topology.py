"""What the lanes' geometry tells: which leads into which, which cross or lie side by side, and where traffic keeps."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from worlds.geometry import polylines
from worlds.maps.lanemap import Lane, Side
from worlds.maps.levels import HEADROOM

_JOINT = 0.5  # m between the middle of one lane's end and that of the next one's start
_STATED_JOINT = 3.0  # m, where the file links them, as across a step in width
_BACKWARDS = -0.2  # cosine of the sharpest kink at a joint
_CLEAR_OF_ENDS = 1.0  # m: lanes that only fork, merge or follow each other meet nearer their ends than this
_BESIDE = 1.5  # m beyond a bound at which the next lane is looked for
_PARALLEL = 0.9  # cosine
_CHORD = 0.02  # m over which a lane's direction is taken


class Neighbour(NamedTuple):
    lane: Lane
    other: Lane
    is_on_left: bool
    is_opposite: bool


def linked(lanes: Sequence[Lane], stated: Collection[tuple[str, str]] = ()) -> list[Lane]:
    """The lanes with their successors. A two-way lane has them at both ends.

    A lane leads into those that begin where it ends, at its height. Lanes that the file links may be further apart.
    """
    if not lanes:
        return []
    ways = [(lane, polylines.moving_rows(lane.centre), lane.height_at(np.array([0, lane.length]))) for lane in lanes]
    ways += [(lane, centre[::-1], heights[::-1]) for lane, centre, heights in ways if lane.two_way]
    starts, ends = (shapely.points([centre[row] for _, centre, _ in ways]) for row in (0, -1))
    pairs = shapely.STRtree(starts).query(ends, "dwithin", _STATED_JOINT if stated else _JOINT)
    gaps = shapely.distance(ends[pairs[0]], starts[pairs[1]])
    successors: dict[str, dict[str, None]] = defaultdict(dict)
    for (first, second), gap in sorted(zip(pairs.T.tolist(), gaps.tolist(), strict=True)):
        (lane, before, (_, height)), (onward, after, (onward_height, _)) = ways[first], ways[second]
        is_stated = (lane.name, onward.name) in stated or (onward.name, lane.name) in stated
        # Two short lanes are within reach at both ends, and are joined at the nearer.
        is_stated = is_stated and gap <= math.dist(after[-1], before[0]) + _JOINT
        if is_stated or (gap <= _JOINT and abs(height - onward_height) < HEADROOM):
            leaving, entering = before[-1] - before[-2], after[1] - after[0]
            if leaving @ entering > _BACKWARDS * np.hypot(*leaving) * np.hypot(*entering):
                successors[lane.name][onward.name] = None
    return [replace(lane, successors=tuple(successors[lane.name])) for lane in lanes]


def crossings(lanes: Sequence[Lane], shapes: np.ndarray, known: np.ndarray) -> list[shapely.Geometry]:
    """The ground shared by each two lanes whose centre lines cross, unless both are `known` to be in a junction."""
    middles = np.array([_middle(lane) for lane in lanes])
    first, second = shapely.STRtree(middles).query(middles, "crosses")
    once = (first < second) & ~(known[first] & known[second])
    once[once] = [_meet(lanes[one], lanes[other]) for one, other in zip(first[once], second[once], strict=True)]
    return list(shapely.intersection(shapes[first[once]], shapes[second[once]]))


def _meet(one: Lane, other: Lane) -> bool:
    """Whether two lanes that cross do so at one height."""
    if one.heights is None and other.heights is None:
        return True
    centres = shapely.LineString(one.centre), shapely.LineString(other.centre)
    places = shapely.points(shapely.get_coordinates(shapely.intersection(*centres)))
    here, there = (lane.height_at(line.project(places)) for lane, line in zip((one, other), centres, strict=True))
    return bool((np.abs(here - there) < HEADROOM).any())


def _middle(lane: Lane) -> shapely.LineString:
    stations = polylines.distances(lane.centre)
    if stations[-1] <= 2 * _CLEAR_OF_ENDS:
        return shapely.LineString()
    return shapely.LineString(polylines.between(lane.centre, stations, _CLEAR_OF_ENDS, stations[-1] - _CLEAR_OF_ENDS))


def neighbours(lanes: Sequence[Lane], shapes: np.ndarray) -> list[Neighbour]:
    """The one-way lanes that run beside the middle of each one-way lane, with it or against it."""
    if not lanes:
        return []
    centres = np.array([shapely.LineString(lane.centre) for lane in lanes])
    middles, ahead = _poses_along(centres, shapely.length(centres) / 2)
    reach = np.array([np.hypot(*(lane.left - lane.right).T).mean() / 2 + _BESIDE for lane in lanes])
    index, found = shapely.STRtree(shapes), []
    for is_on_left, outward in ((True, 1j), (False, -1j)):
        beside = middles + outward * ahead * reach
        probes = shapely.points(beside.real, beside.imag)
        own, other = index.query(probes, "intersects")
        _, there = _poses_along(centres[other], shapely.line_locate_point(centres[other], probes[own]))
        found += [
            Neighbour(lanes[one], lanes[two], is_on_left, cosine < 0)
            for one, two, cosine in zip(own, other, (there * ahead[own].conj()).real.tolist(), strict=True)
            if abs(cosine) > _PARALLEL and not (lanes[one].two_way or lanes[two].two_way)
        ]
    return found


def _poses_along(lines: np.ndarray, distances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A point of each line and its direction there, as complex numbers."""
    before, after = (
        shapely.get_coordinates(shapely.line_interpolate_point(lines, np.maximum(distances + step, 0))) @ (1, 1j)
        for step in (-_CHORD / 2, _CHORD / 2)
    )
    return (before + after) / 2, np.exp(1j * np.angle(after - before))


def traffic_side(found: Sequence[Neighbour]) -> Side | None:
    """The side away from oncoming neighbours, by a vote of lane length. None if no lane has one."""
    oncoming = [each for each in found if each.is_opposite]
    vote = sum(each.lane.length if each.is_on_left else -each.lane.length for each in oncoming)
    return None if vote == 0 else "right" if vote > 0 else "left"
