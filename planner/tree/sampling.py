"""The paper's Sample. A fixed share is uniform, which keeps its guarantee; the rest goes where good paths go."""

from __future__ import annotations

import math

from planner.records import GROUND, Records, Target, Tracer
from planner.refinement.chains import pose_along
from planner.space.atlas import look_up, regions_at
from planner.space.dubins import TAU, driven, turn_towards, wrap
from planner.space.goal import arrived
from planner.tree.random_numbers import State, any_scale, below, signed, uniform
from planner.tree.records import Sampler, Tree
from worlds.compiled.jit import inner

Pose = tuple[float, float, float]

_GOAL_SHARE = 0.04
_FIRST_GOAL_SHARE, _FIRST_SAMPLES = 0.3, 12  # a goal in plain view should be reached at once
_UNIFORM_SHARE = 0.12
_LANE_SHARE, _LATER_LANE_SHARE = 0.25, 0.05  # before there is a plan, and after
_TRIES_TO_HIT = 100
_LOOKS_FOR_A_SIDE = 24  # most of an obstacle's walls are the short ones of its rounded corners


@inner
def _in_goal(random: State, target: Target) -> Pose:
    x, y, heading = 0.0, 0.0, target.heading + target.tolerance * (2 * uniform(random) - 1)
    for _ in range(_TRIES_TO_HIT):
        distance, bearing = target.radius * math.sqrt(uniform(random)), TAU * uniform(random)
        x, y = target.x + distance * math.cos(bearing), target.y + distance * math.sin(bearing)
        if arrived(target, x, y, heading):
            break
    return x, y, heading


@inner
def _aimed(random: State, tree: Tree, tracer: Tracer, target: Target, pose: Pose) -> Pose:
    """A pose in the goal, most often turned the way of its lane, or the way that one turn from the root arrives."""
    x, y, heading = pose
    kind, root = below(random, 3), tree.vertices[tree.state[0].root]
    if kind == 0:
        heading = look_up(tracer.atlas, x, y)[1]
    elif kind == 1:
        heading = turn_towards((root.x, root.y, root.heading), x, y, tree.radius)[2]
    return x, y, heading if abs(wrap(heading - target.heading)) <= target.tolerance else target.heading


@inner
def _anywhere(random: State, state: Records, boxes: Records, outlines: Records) -> Pose:
    extent, x, y = state[0], 0.0, 0.0
    for _ in range(_TRIES_TO_HIT):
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
def _in_lane(random: State, poses: Records, radius: float) -> Pose:
    """Every order of magnitude of the list is as likely, so a big map's far lanes do not crowd out the near ones."""
    lane = poses[below(random, int(any_scale(random, 1.0, len(poses) + 1.0)) + 30) % len(poses)]
    astray = 0.0 if uniform(random) < 0.4 else 1.0
    turn = (math.pi if uniform(random) < 0.2 else 0.0) + 0.6 * signed(random) * uniform(random)
    aside = lane.width * (uniform(random) - 0.5)
    return shifted((lane.x, lane.y, lane.heading), radius * signed(random), astray * aside, astray * turn)


@inner
def _on_wall(random: State, walls: Records) -> Pose:
    """Every wall is as likely, so corners and short gaps in a solid line, which matter most, get their share."""
    wall, along = walls[below(random, len(walls))], min(1.0, max(0.0, 1.4 * uniform(random) - 0.2))
    dx, dy = wall.bx - wall.ax, wall.by - wall.ay
    return wall.ax + along * dx, wall.ay + along * dy, math.atan2(dy, dx)


@inner
def _past_obstacle(random: State, tracer: Tracer, radius: float) -> Pose:
    x, y, side = _on_wall(random, tracer.obstacle_walls)
    _, heading, spread = look_up(tracer.atlas, x, y)
    if not 0 < spread < math.pi or uniform(random) < 0.3:
        heading = side
    heading += (math.pi if uniform(random) < 0.5 else 0.0) + 0.3 * signed(random) * uniform(random)
    aside = math.copysign(tracer.half_width + radius * any_scale(random, 0.002, 0.3), math.cos(heading - side))
    return shifted((x, y, heading), -tracer.back - uniform(random) * (tracer.front - tracer.back), aside, 0.0)


@inner
def _queue(sampler: Sampler, pose: Pose) -> None:
    slot = sampler.queue[sampler.state[0].queued]
    slot.x, slot.y, slot.heading = pose
    sampler.state[0].queued += 1


@inner
def _along_obstacle(sampler: Sampler, tracer: Tracer, radius: float) -> Pose:
    """Three poses in a row that line up with a side of an obstacle and pass it. A narrow gap needs them all."""
    random, wall, length = sampler.random, tracer.obstacle_walls[0], 0.0
    for _ in range(_LOOKS_FOR_A_SIDE):
        other = tracer.obstacle_walls[below(random, len(tracer.obstacle_walls))]
        if math.hypot(other.bx - other.ax, other.by - other.ay) > length + uniform(random) * length:
            wall, length = other, math.hypot(other.bx - other.ax, other.by - other.ay)
        if uniform(random) < 0.1:
            break
    side = ((wall.ax + wall.bx) / 2, (wall.ay + wall.by) / 2, math.atan2(wall.by - wall.ay, wall.bx - wall.ax))
    middle = shifted(side, 0.0, tracer.half_width + radius * any_scale(random, 0.001, 0.2), math.pi * below(random, 2))
    before = shifted(middle, -length / 2 - tracer.front - radius * uniform(random) / 4, 0.0, 0.0)
    _queue(sampler, shifted(middle, length / 2 - tracer.back + radius * uniform(random) / 4, 0.0, 0.0))
    _queue(sampler, before)
    curvature, turn = (2 * below(random, 2) - 1) / radius, any_scale(random, 0.01, 0.8)
    return shifted(
        driven(before[0], before[1], before[2], curvature, -radius * turn), -4 * radius * uniform(random), 0.0, 0.0
    )


@inner
def sample(sampler: Sampler, tree: Tree, tracer: Tracer, target: Target, has_plan: bool) -> Pose:
    random, radius, choice = sampler.random, tree.radius, uniform(sampler.random)
    state = sampler.state[0]
    if state.queued:
        state.queued -= 1
        queued = sampler.queue[state.queued]
        return (queued.x, queued.y, queued.heading)
    is_first = sampler.biased and tree.state[0].size < _FIRST_SAMPLES and not has_plan
    if choice < (_FIRST_GOAL_SHARE if is_first else _GOAL_SHARE):
        pose = _in_goal(random, target)
        return _aimed(random, tree, tracer, target, pose) if sampler.biased else pose
    if choice < _GOAL_SHARE + _UNIFORM_SHARE or not sampler.biased:
        return _anywhere(random, tree.state, tracer.atlas.outline_boxes, tracer.atlas.outlines)
    if choice > 1 - (_LATER_LANE_SHARE if has_plan else _LANE_SHARE) and len(sampler.lane_poses):
        return _in_lane(random, sampler.lane_poses, radius)

    kind, guide_size = below(random, 9), state.guide_size
    if kind == 0 and len(tracer.obstacle_walls):
        return _along_obstacle(sampler, tracer, radius)
    if kind < 2 and len(tracer.obstacle_walls):
        return _past_obstacle(random, tracer, radius)
    if kind < 4 and guide_size:
        end = sampler.guide[guide_size - 1]
        _, pose = pose_along(sampler.guide, guide_size, uniform(random) * (end.along + abs(end.length)))
        scale = any_scale(random, 0.03, 1.0)
        return shifted(pose, 0.0, radius * scale * signed(random), 0.6 * scale * signed(random))
    if kind == 4 and len(sampler.markings):
        turn = (math.pi if uniform(random) < 0.5 else 0.0) + 0.8 * signed(random)
        return shifted(_on_wall(random, sampler.markings), 0.0, 0.2 * signed(random), turn)
    if kind < 7 and len(sampler.lane_poses):
        return _in_lane(random, sampler.lane_poses, radius)
    # Driving on from a state of the tree finds the way out of places too tight for a pose drawn blindly.
    vertex = tree.vertices[tree.state[0].root if uniform(random) < 0.1 else below(random, tree.state[0].size)]
    pose = (vertex.x, vertex.y, vertex.heading)
    if tree.reverses and uniform(random) < 0.25:  # and driving out of the goal finds the way into a parking place
        pose = _in_goal(random, target)
    for _ in range(2):
        gear = -1.0 if tree.reverses and uniform(random) < 0.5 else 1.0
        length = gear * radius * any_scale(random, 0.03, 1.5)
        pose = driven(pose[0], pose[1], pose[2], (below(random, 3) - 1) / radius, length)
    return pose
