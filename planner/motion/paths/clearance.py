"""What a path meets before time comes into it: what stands, bends, and lanes from which hidden traffic could come."""

from __future__ import annotations

import math

from planner.motion.gaps import closeness, obstacle_gap, placed, rectangle_gap
from planner.motion.paths.lattice import SLOWEST, off_middle
from planner.motion.records import BEND, BYSTANDER, FREE, SPACING, SPEED_LIMIT, Ints, Obstacles, Records
from planner.motion.style import Limits
from worlds.compiled.jit import kernel
from worlds.geometry.plane import Floats

LEAST_SHARE = 0.75  # of the margin that a path must still keep, as outlines are drawn anew and with room to spare
_OVER_LOCK = 1.04
_WALK = 1.6  # m/s
_FIRST_STEP = 0.3  # s by which a step is noticed later than it gets under way
_STEPPING_REACH = 4.0  # m from the body, beyond which someone who stands is no reason to slow
_PAST_A_BYSTANDER = 0.52  # the least share of its speed at which it passes one
_ALIKE = 0.7  # cosine within which a lane runs the vehicle's own way


@kernel
def first_obstruction(
    path: Records, limits: Limits, obstacles: Obstacles, heeded: float
) -> tuple[int, int, float, int]:
    """Sets each sample's cap. Returns the first sample that is inside a margin or cannot be steered, or the path's
    size; the obstacle there, or -1; the path's cost in comfort; and the obstacle that it passes nearest, or -1.
    """
    reach, comfort, nearest, least_of_all = limits.margin + limits.room, 0.0, -1, math.inf
    for number in range(len(path)):
        sample, before, after = path[number], path[max(number - 1, 0)], path[min(number + 1, len(path) - 1)]
        span = max(after.along - before.along, SPACING)
        twist, curvature = abs(after.curvature - before.curvature) / span, abs(sample.curvature)
        bend = min(math.sqrt(limits.cornering / max(curvature, 1e-9)), limits.steering_rate / max(twist, 1e-9))
        sample.steerable, sample.cap, sample.capped_by = max(bend, SLOWEST), limits.speed, FREE
        if sample.limit < sample.cap:
            sample.cap, sample.capped_by = sample.limit, SPEED_LIMIT
        cruise = sample.cap
        if sample.steerable < sample.cap:
            sample.cap, sample.capped_by = sample.steerable, BEND
        if number > 1 and min(curvature, abs(before.curvature)) > _OVER_LOCK * limits.lock:
            return number, -1, comfort, nearest
        body, least = placed(sample.x, sample.y, sample.cos, sample.sin, limits), reach
        for which in range(len(obstacles.table) if sample.station <= heeded else 0):
            obstacle = obstacles.table[which]
            within = _STEPPING_REACH if obstacle.may_step_out else 2 * reach
            gap = obstacle_gap(body, limits, obstacle, obstacles.corners, within)
            if gap < min(obstacle.gap, LEAST_SHARE * limits.margin) and number:
                return number, which, comfort, nearest
            least = min(least, gap)
            if gap < within and gap + sample.along / 10 < least_of_all:
                least_of_all, nearest = gap + sample.along / 10, which
            ahead = (obstacle.x - body[0]) * sample.cos + (obstacle.y - body[1]) * sample.sin
            if obstacle.may_step_out and gap < within and ahead > limits.half_length:
                aside = abs((obstacle.y - body[1]) * sample.cos - (obstacle.x - body[0]) * sample.sin)
                steps_in = (aside - limits.half_width - obstacle.radius - limits.margin) / _WALK
                stoppable = (steps_in - _FIRST_STEP - limits.delay) * limits.hardest_braking
                if max(stoppable, _PAST_A_BYSTANDER * cruise) < sample.cap:
                    sample.cap, sample.capped_by = max(stoppable, _PAST_A_BYSTANDER * cruise), BYSTANDER
        metres = sample.along - before.along
        comfort += (closeness(least, limits) + off_middle(sample.offset, sample.width)) * metres / cruise
    return len(path), -1, comfort, nearest


@kernel
def lane_contacts(path: Records, limits: Limits, places: Floats, touched: Ints) -> int:
    """For rows of (x, y, cos, sin, half width) along other lanes, the first and last sample in their traffic's way.

    Both are -1 for a place that the path does not enter. Returns how many it enters.
    """
    count = 0
    for place in range(len(places)):
        x, y, cos, sin, half_width = (
            places[place, 0],
            places[place, 1],
            places[place, 2],
            places[place, 3],
            places[place, 4],
        )
        first = last = -1
        number = 0
        while number < len(path):
            sample = path[number]
            body = placed(sample.x, sample.y, sample.cos, sample.sin, limits)
            gap = rectangle_gap(body, limits, (x, y, cos, sin, 0.5, half_width))
            if gap < 0 and cos * sample.cos + sin * sample.sin < _ALIKE:
                first, last = number if first < 0 else first, number
            number += 1 + int(max(gap, 0.0) / (2 * SPACING))
        touched[place, 0], touched[place, 1] = first, last
        count += first >= 0
    return count
