"""The exact timed word of a piece of path, for a point or a body. This is the hot loop.

A proposition about the body holds while the body touches the edge of its region, or the pose is inside. So the word
comes from the spans in which walls are touched, and one look-up between each two walls that the pose crosses.
"""

from __future__ import annotations

import math

from planner.records import DIRECTION, EDGE, LIMIT, MARKING, WHOLE_MAP, WRONG_WAY, Record, Records, Tracer
from planner.space import contact
from planner.space.atlas import is_barred, level_at, look_up_on
from planner.space.dubins import TAU, driven, wrap
from worlds.compiled.jit import inner, kernel
from worlds.geometry.plane import Floats

BLOCKED = -1
SIMULTANEOUS = 1e-6  # m: changes closer than this make one letter
_JOINT = 1e-7  # m: a crossing this far past the end of a piece is its own, and not the next piece's
_LONGEST_TURN = math.pi / 3  # rad traced at once: the box around a longer arc is too loose
_STRAIGHT = 1e-8  # m: an arc that bows less is traced as a straight
_TRACK_STEP = 0.002  # s, to which a change on a recorded track is found

Motion = tuple[float, float, float, float, float]  # x, y, heading, curvature, length


@inner
def append(word: Records, size: int, label: int, crossed: int, length: float) -> int:
    """Adds a stretch to a word, and returns the word's new size or BLOCKED if it is full."""
    if size:
        last = word[size - 1]
        if last.length < SIMULTANEOUS or (last.label == label and not crossed):
            last.label, last.crossed, last.length = label, last.crossed | crossed, last.length + length
            return size
    if size == len(word):
        return BLOCKED
    word[size].label, word[size].crossed, word[size].length = label, crossed, length
    return size + 1


@inner
def _cut(cuts: Records, size: int, at: float, crossed: int) -> int:
    """Adds to the sorted places at which the label may change. A full array fails the trace."""
    place = 0
    while place < size - 1 and cuts[place].at < at - SIMULTANEOUS:
        place += 1
    if cuts[place].at <= at + SIMULTANEOUS:
        cuts[place].crossed |= crossed
        return size
    if size == len(cuts):
        return size
    for later in range(size, place, -1):
        cuts[later] = cuts[later - 1]
    cuts[place].at, cuts[place].crossed = at, crossed
    return size + 1


@inner
def _span(spans: Records, size: int, begins: float, ends: float, bits: int) -> int:
    for place in range(size):
        span = spans[place]
        if span.bits == bits and begins <= span.ends + SIMULTANEOUS and ends >= span.begins - SIMULTANEOUS:
            span.begins, span.ends = min(span.begins, begins), max(span.ends, ends)
            return size
    if size == len(spans):
        return size
    spans[size].begins, spans[size].ends, spans[size].bits = begins, ends, bits
    return size + 1


@inner
def _against(begins: float, ends: float, motion: Motion, facing: float, spread: float) -> tuple[float, float]:
    """The part of a span in which the heading is further than `spread` from `facing`."""
    if spread < 0:
        return begins, ends
    curvature, middle = motion[3], (begins + ends) / 2
    from_opposite, room = wrap(motion[2] + curvature * middle - facing - math.pi), math.pi - spread - 1e-12
    if room < 0 or (curvature == 0 and abs(from_opposite) > room):
        return contact.NEVER, -contact.NEVER
    if curvature == 0:
        return begins, ends
    opposite, half = middle - from_opposite / curvature, room / abs(curvature)
    return max(begins, opposite - half), min(ends, opposite + half)


@inner
def _touch(spans: Records, size: int, begins: float, ends: float, motion: Motion, wall: Record) -> int:
    """Adds a span in which a wall is touched. BLOCKED at a limit."""
    if wall.idle and _is_idle(wall, motion, begins, ends):
        return size
    if wall.role == LIMIT:
        return BLOCKED
    begins, ends = _against(begins, ends, motion, wall.facing, wall.spread)
    return _span(spans, size, begins, ends, wall.bits) if begins <= ends else size


@inner
def _meet(
    wall: Record, segment: contact.Segment, body: contact.Body, motion: Motion, last: float, spans: Records, size: int
) -> int:
    """Adds the spans in which a body touches a wall, up to the progress `last` on an arc. BLOCKED at a limit."""
    if motion[3] == 0:
        begins, ends = contact.straight_contact(segment, body)
        begins, ends = max(begins, 0.0), min(ends, motion[4])
        if begins > ends:
            return size
        return _touch(spans, size, begins, ends, motion, wall)
    radius, since = 1 / abs(motion[3]), 0.0
    while since < last:
        until = min(last, contact.next_arc_event(segment, body, radius, since))
        if contact.touches_at(segment, body, radius, (since + until) / 2):
            if wall.role == LIMIT and not wall.idle:
                return BLOCKED
            size = _touch(spans, size, 2 * radius * math.atan(since), 2 * radius * math.atan(until), motion, wall)
            if size == BLOCKED:
                return BLOCKED
        since = until
    return size


@inner
def _headings(heading: float, turn: float) -> int:
    """The 64ths of the circle that a turn passes through."""
    first = math.floor(min(heading, heading + turn) * (64 / TAU))
    bits = 0
    for sector in range(first, math.floor(max(heading, heading + turn) * (64 / TAU)) + 1):
        bits |= 1 << (sector & 63)
    return bits


@inner
def _is_idle(wall: Record, motion: Motion, begins: float, ends: float) -> bool:
    """Whether a wall is another level's throughout a span. One that is never reached counts as idle."""
    if abs(begins) > motion[4] + 1:
        return True
    return not _headings(motion[2] + motion[3] * begins, motion[3] * (ends - begins)) & ~wall.idle


@inner
def _scan(tracer: Tracer, motion: Motion, gear: float) -> tuple[int, int]:
    """Fills the spans and the cuts from the walls near a straight or a short arc. Returns how many of each.

    The motion's length is the distance travelled, and its curvature the turn for each metre of that. A car that backs
    up sweeps what one with its two ends exchanged would sweep going forwards.
    """
    x, y, heading, curvature, length = motion
    back, front = (tracer.back, tracer.front) if gear > 0 else (-tracer.front, -tracer.back)
    body, spans, cuts = (back, front, tracer.half_width), tracer.spans, tracer.cuts
    is_point = front == back and tracer.half_width == 0
    cos, sin, mirror = gear * math.cos(heading), gear * math.sin(heading), -1.0 if curvature < 0 else 1.0
    # A box in the frame of the start, around all that is swept.
    behind, ahead, right, left = back, front + length, -tracer.half_width, tracer.half_width
    radius = last = turned = 0.0
    if curvature != 0:
        radius = 1 / abs(curvature)
        last = math.tan(length / radius / 2)
        turned = 2 * last / (1 + last * last)  # the sine of the turn
        behind, ahead = behind - max(0.0, left - radius), front + (radius + left) * turned
        right, left = right + back * turned, left + (radius * last + front) * turned
    behind, ahead, right, left = behind - SIMULTANEOUS, ahead + SIMULTANEOUS, right - SIMULTANEOUS, left + SIMULTANEOUS
    along, aside, half_long, half_wide = (
        (ahead + behind) / 2,
        mirror * (left + right) / 2,
        (ahead - behind) / 2,
        (left - right) / 2,
    )
    centre_x, centre_y = x + along * cos - aside * sin, y + along * sin + aside * cos
    reach_x, reach_y = half_long * abs(cos) + half_wide * abs(sin), half_long * abs(sin) + half_wide * abs(cos)
    headings = _headings(heading, curvature * length)

    cuts[0].at, cuts[0].crossed, cuts[1].at, cuts[1].crossed = 0.0, 0, length, 0
    span_count, cut_count = 0, 2
    for layer in range(2):
        boxes, walls = (tracer.wall_boxes, tracer.walls) if layer else (tracer.obstacle_boxes, tracer.obstacle_walls)
        place = 0
        while place < len(boxes):
            box = boxes[place]
            dx, dy = (box.x0 + box.x1) / 2 - centre_x, (box.y0 + box.y1) / 2 - centre_y
            half_x, half_y = (box.x1 - box.x0) / 2, (box.y1 - box.y0) / 2
            if (
                abs(dx) > half_x + reach_x
                or abs(dy) > half_y + reach_y
                or abs(dy * cos - dx * sin) > half_wide + half_x * abs(sin) + half_y * abs(cos)
                or not box.headings & headings
            ):
                place = box.skip
                continue
            place += 1
            for item in range(box.first, box.first + box.count):
                wall = walls[item]
                ay, by = (
                    mirror * ((wall.ay - y) * cos - (wall.ax - x) * sin),
                    mirror * ((wall.by - y) * cos - (wall.bx - x) * sin),
                )
                if min(ay, by) > left or max(ay, by) < right or (wall.role == LIMIT and not tracer.limited):
                    continue
                ax, bx = (wall.ax - x) * cos + (wall.ay - y) * sin, (wall.bx - x) * cos + (wall.by - y) * sin
                segment = (ax, ay, bx, by)
                if min(ax, bx) > ahead or max(ax, bx) < behind:
                    continue
                if curvature != 0 and contact.clear_of_arc(segment, body, radius, 1 - last * turned, turned):
                    continue
                if wall.role <= EDGE and not is_point:
                    span_count = _meet(wall, segment, body, motion, last, spans, span_count)
                    if span_count == BLOCKED:
                        return BLOCKED, 0
                    if wall.role == LIMIT:
                        continue
                if curvature == 0:
                    at = contact.straight_crossing(segment)
                    from_left, from_right = (at, contact.NEVER) if by > ay else (contact.NEVER, at)
                else:
                    one, other = contact.arc_crossings(segment, radius, 0.0, 0.0)
                    one = 2 * radius * math.atan(one) if -1 < one < 1 else contact.NEVER
                    other = 2 * radius * math.atan(other) if -1 < other < 1 else contact.NEVER
                    from_left, from_right = (one, other) if curvature > 0 else (other, one)
                if wall.idle:
                    from_left = contact.NEVER if _is_idle(wall, motion, from_left, from_left) else from_left
                    from_right = contact.NEVER if _is_idle(wall, motion, from_right, from_right) else from_right
                if wall.role == LIMIT:
                    if -_JOINT <= from_left <= length:
                        return BLOCKED, 0
                    continue
                if _JOINT < from_left <= length + _JOINT:
                    cut_count = _cut(cuts, cut_count, from_left, wall.bits if wall.role == MARKING else 0)
                if _JOINT < from_right <= length + _JOINT:
                    cut_count = _cut(cuts, cut_count, from_right, wall.other_bits if wall.role == MARKING else 0)
    return span_count, cut_count


@inner
def trace(tracer: Tracer, motion: Motion, word: Records, size: int) -> int:
    """Appends a piece's stretches to a word. Returns the word's new size, or BLOCKED if it breaks a hard limit.

    A negative length is driven backwards. Its stretches have the tracer's `backing_label`, and are longer by its pace.
    """
    x, y, heading, curvature, length = motion
    gear, pace, moving = (-1.0, tracer.backing_pace, tracer.backing_label) if length < 0 else (1.0, 1.0, 0)
    curvature, length = gear * curvature, abs(length)
    if abs(curvature) * length * length < _STRAIGHT:
        curvature = 0.0
    spans, cuts, has_levels = tracer.spans, tracer.cuts, tracer.atlas.has_levels
    parts = 1 + int(abs(curvature) * length / _LONGEST_TURN)
    for part in range(parts):
        if part:
            x, y, heading = driven(x, y, heading, gear * curvature, gear * length / parts)
        motion = (x, y, heading, curvature, length / parts)
        span_count, cut_count = _scan(tracer, motion, gear)
        if span_count == BLOCKED:
            return BLOCKED
        for place in range(cut_count - 1 if tracer.watched or has_levels else 0):
            begins, ends = cuts[place].at, cuts[place + 1].at
            middle_x, middle_y, middle = driven(x, y, heading, gear * curvature, gear * (begins + ends) / 2)
            level = level_at(tracer.atlas, middle_x, middle_y, _headings(middle, 0.0)) if has_levels else WHOLE_MAP
            if level != WHOLE_MAP and tracer.limited:
                passed = _headings(heading + curvature * begins, curvature * (ends - begins))
                if is_barred(tracer.atlas, middle_x, middle_y, passed):
                    return BLOCKED
            bits, facing, spread = look_up_on(tracer.atlas, middle_x, middle_y, level)
            if bits & tracer.watched:
                span_count = _span(spans, span_count, begins, ends, bits & tracer.watched)
            begins, ends = _against(begins, ends, motion, facing, spread)
            if begins <= ends:
                span_count = _span(spans, span_count, begins, ends, WRONG_WAY)
        for place in range(span_count):
            cut_count = _cut(cuts, _cut(cuts, cut_count, spans[place].begins, 0), spans[place].ends, 0)
        if span_count == len(spans) or cut_count == len(cuts):
            return BLOCKED
        label = 0
        for place in range(cut_count):
            begins, ends = cuts[place].at, cuts[min(place + 1, cut_count - 1)].at
            if place < cut_count - 1:
                label = 0
                for other in range(span_count):
                    if spans[other].begins <= (begins + ends) / 2 <= spans[other].ends:
                        label |= spans[other].bits
            seen = ((label ^ DIRECTION) | moving) & tracer.watched
            size = append(word, size, seen, cuts[place].crossed & tracer.watched, (ends - begins) * pace)
            if size == BLOCKED:
                return BLOCKED
    return size


@kernel
def trace_pieces(tracer: Tracer, pieces: Records, word: Records) -> int:
    size = 0
    for number in range(len(pieces)):
        piece = pieces[number]
        size = trace(tracer, (piece.x, piece.y, piece.heading, piece.curvature, piece.length), word, size)
        if size == BLOCKED:
            break
    return size


@kernel
def trace_track(body: Tracer, point: Tracer, track: Floats, scratch: Records, word: Records) -> int:
    """The word of rows of (t, x, y, unwrapped heading), with lengths in seconds. `point` has no body."""
    size, label = 0, 0
    for row in range(len(track)):
        before, after = track[max(row - 1, 0)], track[row]
        seconds, dx, dy = after[0] - before[0], after[1] - before[1], after[2] - before[2]
        bearing, metres = math.atan2(dy, dx), math.hypot(dx, dy)
        # One step at first, and fine ones if anything changed in it.
        steps, step = 1, 0
        while step < steps:
            was, now = step / steps, (step + 1) / steps
            pose = (before[1] + now * dx, before[2] + now * dy, before[3] + now * (after[3] - before[3]), 0.0, 0.0)
            trace(body, pose, scratch, 0)
            seen, crossed = scratch[0].label, 0
            chord = (before[1] + was * dx, before[2] + was * dy, bearing, 0.0, metres / steps)
            for place in range(trace(point, chord, scratch, 0)):
                crossed |= scratch[place].crossed
            if (crossed or seen != label) and steps == 1 and seconds > _TRACK_STEP:
                steps = math.ceil(seconds / _TRACK_STEP)
                continue
            label, step = seen, step + 1
            size = append(word, size, label, crossed, seconds / steps)
            if size == BLOCKED:
                return BLOCKED
    return size
