"""When a rectangle that drives a straight or an arc touches a line segment, in closed form.

The segment is in the frame of the starting pose, mirrored if need be so that the arc turns left. Progress round an
arc is the tangent of half the angle turned, which needs no trigonometry to compare or to turn by.
"""

from __future__ import annotations

import math

from worlds.compiled.jit import inner

_GRAZE = 1e-10  # m², of half a chord: less is a circle that touches a line and does not cross it
_END_SLACK = 1e-9  # of a segment's length, so that nothing slips between two that share an end
_CLEAR = 1e-6  # m: more than a crossing may lie past the end of its piece
NEVER = math.inf

Segment = tuple[float, float, float, float]
Body = tuple[float, float, float]  # back, front, half width


@inner
def straight_contact(segment: Segment, body: Body) -> tuple[float, float]:
    """The distances driven between which the body touches the segment. The first is NEVER if it does not."""
    ax, ay, bx, by = segment
    back, front, half = body
    if min(ay, by) > half or max(ay, by) < -half:
        return NEVER, -NEVER
    if ay != by:
        slope = (bx - ax) / (by - ay)
        ax, bx = ax + slope * (min(half, max(-half, ay)) - ay), bx + slope * (min(half, max(-half, by)) - by)
    return min(ax, bx) - front, max(ax, bx) - back


@inner
def straight_crossing(segment: Segment) -> float:
    """The distance driven when the pose crosses the segment."""
    ax, ay, bx, by = segment
    if abs(ay - by) < 1e-12:
        return NEVER
    along = ay / (ay - by)
    return ax + along * (bx - ax) if -_END_SLACK <= along <= 1 + _END_SLACK else NEVER


@inner
def _progress(from_x: float, from_y: float, to_x: float, to_y: float) -> float:
    """From one point of a circle about the origin to another, counter-clockwise; NEVER from a quarter turn on."""
    dot = from_x * to_x + from_y * to_y
    return (from_x * to_y - from_y * to_x) / (from_x * from_x + from_y * from_y + dot) if dot > 0 else NEVER


@inner
def arc_crossings(segment: Segment, radius: float, x: float, y: float) -> tuple[float, float]:
    """The progress at which a point of the car crosses the segment from its left, and from its right."""
    ax, ay, bx, by = segment
    dx, dy, ay, y = bx - ax, by - ay, ay - radius, y - radius
    squared = dx * dx + dy * dy
    half_chord = x * x + y * y - (ax * dy - ay * dx) ** 2 / squared
    if half_chord < _GRAZE:
        return NEVER, NEVER
    middle, half = -(ax * dx + ay * dy) / squared, math.sqrt(half_chord / squared)
    from_left = from_right = NEVER
    if -_END_SLACK <= middle - half <= 1 + _END_SLACK:
        from_left = _progress(x, y, ax + (middle - half) * dx, ay + (middle - half) * dy)
    if -_END_SLACK <= middle + half <= 1 + _END_SLACK:
        from_right = _progress(x, y, ax + (middle + half) * dx, ay + (middle + half) * dy)
    return from_left, from_right


@inner
def clear_of_arc(segment: Segment, body: Body, radius: float, cos: float, sin: float) -> bool:
    """Whether the segment lies beyond the end of a turn, or wholly inside or outside the ring that the body sweeps."""
    ax, ay, bx, by = segment
    back, front, half = body
    dx, dy, ay = bx - ax, by - ay, ay - radius
    if radius > half and min(ax * cos + ay * sin, bx * cos + (ay + dy) * sin) > front + _CLEAR:
        return True
    if max(ax * ax + ay * ay, bx * bx + (ay + dy) ** 2) < max(0.0, radius - half) ** 2:
        return True
    along = min(1.0, max(0.0, -(ax * dx + ay * dy) / (dx * dx + dy * dy)))
    return (ax + along * dx) ** 2 + (ay + along * dy) ** 2 > (radius + half) ** 2 + max(-back, front) ** 2


@inner
def touches_at(segment: Segment, body: Body, radius: float, progress: float) -> bool:
    ax, ay, bx, by = segment
    scale = 1 / (1 + progress * progress)
    cos, sin = (1 - progress * progress) * scale, 2 * progress * scale
    ay, by = ay - radius, by - radius
    seen = (ax * cos + ay * sin, ay * cos - ax * sin + radius, bx * cos + by * sin, by * cos - bx * sin + radius)
    begins, ends = straight_contact(seen, body)
    return begins <= 0 <= ends


@inner
def next_arc_event(segment: Segment, body: Body, radius: float, after: float) -> float:
    """The next progress at which a corner of the body meets the segment, or an end of the segment a side of the body.

    Between two such events the body touches the segment throughout, or not at all.
    """
    back, front, half = body
    soonest = NEVER
    for corner in range(4):
        one, other = arc_crossings(segment, radius, front if corner & 1 else back, half if corner & 2 else -half)
        if after < one < soonest:
            soonest = one
        if after < other < soonest:
            soonest = other
    for case in range(8):
        x, y = (segment[0], segment[1] - radius) if case & 4 else (segment[2], segment[3] - radius)
        if case & 2:
            fixed, low, high = front if case & 1 else back, -half - radius, half - radius
        else:
            fixed, low, high = (half if case & 1 else -half) - radius, back, front
        squared = x * x + y * y - fixed * fixed
        if squared < 0:
            continue
        root = math.sqrt(squared)
        for free in (root, -root):
            if low <= free <= high:
                event = _progress(fixed, free, x, y) if case & 2 else _progress(free, fixed, x, y)
                if after < event < soonest:
                    soonest = event
    return soonest
