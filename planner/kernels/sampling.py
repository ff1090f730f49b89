"""The paper's Sample. A fixed share is uniform, which keeps its guarantee; the rest goes where good paths go."""

from __future__ import annotations

import math

from planner.kernels.atlas import look_up, regions_at
from planner.kernels.chains import pose_along
from planner.kernels.chance import State, any_scale, below, signed, uniform
from planner.kernels.dubins import TAU, driven
from planner.kernels.records import GROUND, NONE, Records, Sampler, Target, Tracer, Tree
from worlds.native import inner

Pose = tuple[float, float, float]

_GOAL_SHARE = 0.04
_UNIFORM_SHARE = 0.12
_STATION_SHARE_WITHOUT_PLAN = 0.5
_STATION_SHARE = 0.15
_TRIES_TO_HIT_GROUND = 100


@inner
def _in_goal(random: State, target: Target) -> Pose:
    distance, bearing = target.radius * math.sqrt(uniform(random)), TAU * uniform(random)
    heading = target.heading + target.tolerance * (2 * uniform(random) - 1)
    return target.x + distance * math.cos(bearing), target.y + distance * math.sin(bearing), heading


@inner
def _anywhere(random: State, state: Records, boxes: Records, outlines: Records) -> Pose:
    extent, x, y = state[0], 0.0, 0.0
    for _ in range(_TRIES_TO_HIT_GROUND):
        x = extent.x0 + uniform(random) * (extent.x1 - extent.x0)
        y = extent.y0 + uniform(random) * (extent.y1 - extent.y0)
        if regions_at(boxes, outlines, x, y) & GROUND:
            break
    return x, y, TAU * uniform(random)


@inner
def shifted(pose: Pose, ahead: float, left: float, turn: float) -> Pose:
    x, y, heading = pose
    cos, sin = math.cos(heading), math.sin(heading)
    return x + ahead * cos - left * sin, y + ahead * sin + left * cos, heading + turn


@inner
def _next_station(sampler: Sampler) -> int:
    """The next one not yet in the tree. Each pass goes twice as far down the list, so near detours come first."""
    state, stations = sampler.state[0], sampler.stations
    for _ in range(min(len(stations), 256)):
        if state.cursor >= min(state.horizon, len(stations)):
            state.cursor, state.horizon = 0, min(2 * state.horizon, len(stations))
        state.cursor += 1
        if not stations[state.cursor - 1].taken:
            return int(state.cursor - 1)
    return NONE


@inner
def _on_wall(random: State, walls: Records) -> Pose:
    """Every wall is as likely, so corners and short gaps in a solid line, which matter most, get their share."""
    wall, along = walls[below(random, len(walls))], min(1.0, max(0.0, 1.4 * uniform(random) - 0.2))
    dx, dy = wall.bx - wall.ax, wall.by - wall.ay
    return wall.ax + along * dx, wall.ay + along * dy, math.atan2(dy, dx)


@inner
def _past_obstacle(random: State, tracer: Tracer, radius: float) -> Pose:
    x, y, fence = _on_wall(random, tracer.fences)
    _, heading, spread = look_up(tracer.atlas, x, y)
    if not 0 < spread < math.pi or uniform(random) < 0.3:
        heading = fence
    heading += (math.pi if uniform(random) < 0.5 else 0.0) + 0.3 * signed(random) * uniform(random)
    aside = math.copysign(tracer.half_width + radius * any_scale(random, 0.002, 0.3), math.cos(heading - fence))
    return shifted((x, y, heading), -tracer.back - uniform(random) * (tracer.front - tracer.back), aside, 0.0)


@inner
def sample(sampler: Sampler, tree: Tree, tracer: Tracer, target: Target, has_plan: bool) -> tuple[Pose, int]:
    """A pose, and the station that it is, if it is one."""
    random, radius, choice = sampler.random, tree.radius, uniform(sampler.random)
    if choice < _GOAL_SHARE:
        pose = _in_goal(random, target)
        if sampler.biased and uniform(random) < 0.5:
            _, facing, spread = look_up(tracer.atlas, pose[0], pose[1])
            pose = (pose[0], pose[1], facing if target.tolerance >= math.pi > spread else target.heading)
        return pose, NONE
    if choice < _GOAL_SHARE + _UNIFORM_SHARE or not sampler.biased:
        return _anywhere(random, tree.state, tracer.atlas.outline_boxes, tracer.atlas.outlines), NONE
    if choice > 1 - (_STATION_SHARE if has_plan else _STATION_SHARE_WITHOUT_PLAN):
        number = _next_station(sampler)
        if number != NONE:
            station = sampler.stations[number]
            return (station.x, station.y, station.heading), number

    kind, guide_size = below(random, 9), sampler.state[0].guide_size
    if kind < 2 and len(tracer.fences):
        return _past_obstacle(random, tracer, radius), NONE
    if kind < 4 and guide_size:
        end = sampler.guide[guide_size - 1]
        _, pose = pose_along(sampler.guide, guide_size, uniform(random) * (end.along + end.length))
        scale = any_scale(random, 0.03, 1.0)
        return shifted(pose, 0.0, radius * scale * signed(random), 0.6 * scale * signed(random)), NONE
    if kind == 4 and len(sampler.markings):
        turn = (math.pi if uniform(random) < 0.5 else 0.0) + 0.8 * signed(random)
        return shifted(_on_wall(random, sampler.markings), 0.0, 0.2 * signed(random), turn), NONE
    if kind < 7 and len(sampler.stations):
        station = sampler.stations[
            below(random, int(any_scale(random, 1.0, len(sampler.stations) + 1.0)) + 30) % len(sampler.stations)
        ]
        turn = (math.pi if uniform(random) < 0.2 else 0.0) + 0.6 * signed(random) * uniform(random)
        pose = (station.x, station.y, station.heading)
        return shifted(pose, radius * signed(random), station.width * (uniform(random) - 0.5), turn), NONE
    # Driving on from a state of the tree finds the way out of places too tight for a pose drawn blindly.
    vertex = tree.vertices[tree.state[0].root if uniform(random) < 0.1 else below(random, tree.state[0].size)]
    pose = (vertex.x, vertex.y, vertex.heading)
    for _ in range(2):
        pose = driven(pose[0], pose[1], pose[2], (below(random, 3) - 1) / radius, radius * any_scale(random, 0.03, 1.5))
    return pose, NONE
