"""Small changes to a path. Each drafts new pieces, and returns the range of old ones that they would replace.

A least-violation path is full-lock arcs joined by tangents, so the move that matters most shifts an arc's circle.
"""

from __future__ import annotations

import math

from planner.records import NONE, Record, Records, Target, Tracer
from planner.refinement.chains import add_piece, part_of, pose_along
from planner.refinement.records import Chain, Workbench
from planner.space.dubins import driven, sweep, tangent, turn_towards, wrap
from planner.space.goal import arrived
from planner.space.reeds_shepp import effort_of, steer_both_ways, steer_forwards
from planner.tree.random_numbers import State, any_scale, below, signed, uniform
from planner.tree.sampling import Pose, shifted
from worlds.compiled.jit import inner

Range = tuple[int, int]
NO_MOVE = (NONE, NONE)
_FINEST = 1e-4  # of the turning radius
_TOUCHING = 0.02  # of the turning radius
_BACKWARDS = 1.7 * math.pi  # rad: an arc this long is one that has shrunk past nothing


@inner
def length_of(chain: Chain) -> float:
    last = chain.pieces[chain.size[0] - 1]
    return float(last.along + abs(last.length))


@inner
def add_curve(bench: Workbench, start: Pose, end: Pose) -> None:
    """Adds the quickest curve to the draft."""
    curve, pace = steer_forwards(start, end, bench.radius), bench.backing_pace
    if bench.reverses:
        other = steer_both_ways(start, end, bench.radius, pace)
        if effort_of(other, pace) < effort_of(curve, pace):
            curve = other
    for place in range(0, len(curve), 2):
        add_piece(bench.draft, curve[place], curve[place + 1])


@inner
def _leave(chain: Chain, draft: Chain, distance: float) -> tuple[int, Pose]:
    """Begins the draft with the part of a piece that lies before a distance."""
    number, pose = pose_along(chain.pieces, chain.size[0], distance)
    piece = chain.pieces[number]
    add_piece(draft, piece.curvature, part_of(piece, distance - piece.along))
    return number, pose


@inner
def bypass(chain: Chain, bench: Workbench, leaves: float, rejoins: float, via: Pose, direct: bool) -> Range:
    """The quickest curves from one distance along the path to another, directly or through a pose."""
    rejoins = min(rejoins, length_of(chain))
    first, start = _leave(chain, bench.draft, max(leaves, 0.0))
    last, end = pose_along(chain.pieces, chain.size[0], rejoins)
    if not direct:
        add_curve(bench, start, via)
    add_curve(bench, start if direct else via, end)
    piece = chain.pieces[last]
    add_piece(bench.draft, piece.curvature, part_of(piece, piece.along + abs(piece.length) - rejoins))
    return first, last + 1


@inner
def bend(chain: Chain, bench: Workbench, random: State, at: float) -> Range:
    """Pulls the path aside at one place, which makes new arcs."""
    before, after = bench.radius * any_scale(random, 0.3, 6.0), bench.radius * any_scale(random, 0.3, 6.0)
    room = min(before, after, 2 * bench.radius) / bench.radius * any_scale(random, 0.02, 1.0)
    _, pose = pose_along(chain.pieces, chain.size[0], at)
    via = shifted(pose, 0.0, bench.radius * room * signed(random) / 3, room * signed(random) / 2)
    return bypass(chain, bench, at - before, at + after, via, False)


@inner
def finish(chain: Chain, bench: Workbench, target: Target, random: State) -> Range:
    """Ends elsewhere in the goal."""
    size, radius, length = chain.size[0], bench.radius, length_of(chain)
    kind = below(random, 4)
    if kind == 0:  # sooner
        outside, inside = max(0.0, length - 2 * target.radius * uniform(random)), length
        for _ in range(16):
            _, pose = pose_along(chain.pieces, size, (outside + inside) / 2)
            if arrived(target, pose[0], pose[1], pose[2]):
                inside = (outside + inside) / 2
            else:
                outside = (outside + inside) / 2
        return _leave(chain, bench.draft, inside)[0], size

    leaves = max(0.0, length - radius * any_scale(random, 0.3, 10.0))
    if uniform(random) < 0.5:
        piece = chain.pieces[max(0, size - 1 - below(random, 5))]
        leaves = piece.along
    first, start = _leave(chain, bench.draft, leaves)
    step = target.radius * any_scale(random, 0.003, 2.0)
    _, end = pose_along(chain.pieces, size, length)
    x, y, heading = shifted(
        end, step * signed(random), step * signed(random), any_scale(random, 0.003, 1.0) * signed(random)
    )
    pull = min(1.0, target.radius * (1 - 1e-9) / math.hypot(x - target.x, y - target.y))
    x, y = target.x + pull * (x - target.x), target.y + pull * (y - target.y)
    if kind == 1:
        allowed = target.tolerance * (1 - 1e-9)
        heading = target.heading + min(allowed, max(-allowed, wrap(heading - target.heading)))
        add_curve(bench, start, (x, y, heading))
        return first, size
    turn, straight, heading = turn_towards(start, x, y, radius)
    if straight < 0:
        return NO_MOVE
    add_piece(bench.draft, 1 / turn, radius * sweep(start[2], heading, turn))
    add_piece(bench.draft, 0.0, straight)
    return first, size


@inner
def _set_circle(circle: Record, pose: Pose, radius: float, gear: float) -> None:
    circle.x, circle.y = pose[0] - radius * math.sin(pose[2]), pose[1] + radius * math.cos(pose[2])
    circle.radius, circle.gear = radius, gear


@inner
def _push(moved: Record, fixed: Record) -> None:
    """Moves a circle away from another until a tangent fits between them."""
    dx, dy = moved.x - fixed.x, moved.y - fixed.y
    stretch = abs(moved.radius - fixed.radius) / math.sqrt(dx * dx + dy * dy + 1e-300)
    if stretch > 1:
        moved.x, moved.y = fixed.x + stretch * dx, fixed.y + stretch * dy


@inner
def _drop(circles: Records, count: int, number: int) -> int:
    for place in range(number, count - 1):
        circles[place] = circles[place + 1]
    return count - 1


@inner
def _thread(draft: Chain, circles: Records, count: int, start: Pose, end: Pose) -> bool:
    """Drafts the way round the circles. One that has unwound is dropped, or at an end turned the other way."""
    for _ in range(3):
        draft.size[0], heading, unwound = 0, start[2], NONE
        for number in range(count):
            circle, straight, onward = circles[number], 0.0, end[2]
            if number < count - 1:
                after, gear = circles[number + 1], circle.onward_gear
                dx, dy = gear * (after.x - circle.x), gear * (after.y - circle.y)
                straight, onward = tangent(dx, dy, gear * circle.radius, gear * after.radius, heading)
                if straight < 0:
                    return False
            if circle.radius != 0:
                turn = sweep(heading, onward, circle.gear * circle.radius)
                if turn > _BACKWARDS:
                    unwound = number
                    break
                add_piece(draft, 1 / circle.radius, circle.gear * abs(circle.radius) * turn)
            add_piece(draft, 0.0, circle.onward_gear * straight)
            heading = onward
        if unwound == NONE:
            return True
        if unwound in (0, count - 1):
            _set_circle(circles[unwound], end if unwound else start, -circles[unwound].radius, circles[unwound].gear)
        else:
            count = _drop(circles, count, unwound)
    return False


@inner
def _corner_touched(tracer: Tracer, arc: Record, circle: Record) -> tuple[float, float]:
    """From the middle of an arc's circle to the obstacle's corner that the body comes closest to, or else (0, 0)."""
    radius, boxes = abs(circle.radius), tracer.obstacle_boxes
    inside, outside = radius - tracer.half_width, math.hypot(radius + tracer.half_width, tracer.front)
    x, y, _ = driven(arc.x, arc.y, arc.heading, arc.curvature, arc.length / 2)
    least, found, place = _TOUCHING * radius, (0.0, 0.0), 0
    reach = abs(arc.length) / 2 + tracer.front + tracer.half_width + least
    while place < len(boxes):
        box = boxes[place]
        if max(box.x0 - x, x - box.x1) > reach or max(box.y0 - y, y - box.y1) > reach:
            place = box.skip
            continue
        place += 1
        for item in range(box.first, box.first + box.count):
            wall = tracer.obstacle_walls[item]
            dx, dy = wall.ax - circle.x, wall.ay - circle.y
            apart = math.sqrt(dx * dx + dy * dy)
            gap = min(abs(inside - apart), abs(apart - outside))
            if gap < least and math.hypot(wall.ax - x, wall.ay - y) < reach:
                least, found = gap, (dx, dy)
    return found


@inner
def _pivot(tracer: Tracer, random: State, arc: Record, circle: Record) -> tuple[float, float]:
    """A point to roll a circle about: the heading abreast of it, and the radius at which it lies.

    Rolling keeps whatever the body touches there. What the nose touches lies beyond the arc's end.
    """
    if uniform(random) < 0.6:
        dx, dy = _corner_touched(tracer, arc, circle)
        if dx or dy:
            radius = math.copysign(math.hypot(dx, dy), circle.radius)
            return math.atan2(dx / radius, -dy / radius), radius
    along = min(arc.length, 0.0) + (abs(arc.length) + tracer.front) * uniform(random)
    return arc.heading + arc.curvature * along, circle.radius


@inner
def shift_arc(chain: Chain, bench: Workbench, tracer: Tracer, chosen: int, boost: float) -> Range:
    """Moves or removes the circle of an arc. The arcs around it make room, and those beyond stay."""
    pieces, size, circles, radius, random = chain.pieces, chain.size[0], bench.circles, bench.radius, bench.random
    first, last = chosen, chosen
    for _ in range(1 + below(random, 2)):
        first = max(0, first - (2 if first and pieces[first - 1].curvature == 0 else 1))
    for _ in range(1 + below(random, 2)):
        last = min(size - 1, last + (2 if last < size - 1 and pieces[last + 1].curvature == 0 else 1))
    head, tail = pieces[first], pieces[last]
    start, end = (head.x, head.y, head.heading), driven(tail.x, tail.y, tail.heading, tail.curvature, tail.length)
    count, centre = 0, 0
    if head.curvature == 0 or first == chosen:
        _set_circle(circles[0], start, -math.copysign(radius, pieces[chosen].curvature), part_of(head, 1.0))
        circles[0].onward_gear, count = circles[0].gear, 1
    for number in range(first, last + 1):
        piece = pieces[number]
        if piece.curvature != 0:
            centre = count if number == chosen else centre
            _set_circle(circles[count], (piece.x, piece.y, piece.heading), 1 / piece.curvature, part_of(piece, 1.0))
            count += 1
        circles[count - 1].onward_gear = part_of(piece, 1.0)
    if tail.curvature == 0 or last == chosen:
        ends_freely = last == size - 1 and tail.curvature == 0 and uniform(random) < 0.7
        closing = 0.0 if ends_freely else -math.copysign(radius, pieces[chosen].curvature)
        _set_circle(circles[count], end, closing, part_of(tail, 1.0))
        count += 1

    arc, circle, kind = pieces[chosen], circles[centre], uniform(random)
    if kind < 0.08:
        count = _drop(circles, count, centre)
    else:
        heading, arm = _pivot(tracer, random, arc, circle)
        roll = boost * any_scale(random, 10 * _FINEST, 1.0) * signed(random) if kind < 0.8 else 0.0
        across = boost * radius * any_scale(random, _FINEST, 0.1) * signed(random) if kind > 0.3 else 0.0
        ahead, left = -arm * math.sin(roll), arm * (math.cos(roll) - 1) + across
        dx, dy, _ = shifted((0.0, 0.0, heading), ahead, left, 0.0)
        together = uniform(random) < 0.25
        for number in range(1, count - 1):
            if number == centre or (together and uniform(random) < 0.7):
                circles[number].x += dx
                circles[number].y += dy
        for number in range(centre - 1, 0, -1):
            _push(circles[number], circles[number + 1])
        for number in range(centre + 1, count - 1):
            _push(circles[number], circles[number - 1])
        _push(circles[1], circles[0])
        _push(circles[count - 2], circles[count - 1])
    return (first, last + 1) if _thread(bench.draft, circles, count, start, end) else NO_MOVE
