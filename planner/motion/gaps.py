"""The gap between the vehicle's body and what stands or moves."""

from __future__ import annotations

import math

from planner.motion.records import TIME_STEP, Obstacles, Record
from planner.motion.style import Limits
from worlds.compiled.jit import inner, kernel
from worlds.geometry.plane import Floats

Placed = tuple[float, float, float, float]  # x and y of the body's middle, and the cosine and sine of its heading
Rectangle = tuple[float, float, float, float, float, float]  # the same, then half its length and half its width

_TIGHT = 0.1  # m beyond the margin, within which closeness costs steeply


@inner
def placed(x: float, y: float, cos: float, sin: float, limits: Limits) -> Placed:
    return x + limits.middle * cos, y + limits.middle * sin, cos, sin


@inner
def rectangle_gap(body: Placed, limits: Limits, other: Rectangle) -> float:
    """Along the axis that parts them most: never more than the true gap, and negative where they overlap."""
    x, y, cos, sin = body
    dx, dy, half_length, half_width = other[0] - x, other[1] - y, other[4], other[5]
    along, across = abs(cos * other[2] + sin * other[3]), abs(cos * other[3] - sin * other[2])
    return max(
        abs(dx * cos + dy * sin) - limits.half_length - half_length * along - half_width * across,
        abs(dy * cos - dx * sin) - limits.half_width - half_length * across - half_width * along,
        abs(dx * other[2] + dy * other[3]) - half_length - limits.half_length * along - limits.half_width * across,
        abs(dy * other[2] - dx * other[3]) - half_width - limits.half_length * across - limits.half_width * along,
    )


@inner
def swept(box: Record, body: Placed, speed: float) -> Rectangle:
    """A road user, drawn out by how far the two move past each other in a time step."""
    along, across = body[2] * box.cos + body[3] * box.sin, body[3] * box.cos - body[2] * box.sin
    longer, wider = abs(box.speed - speed * along) * TIME_STEP / 2, abs(speed * across) * TIME_STEP / 2
    return box.x, box.y, box.cos, box.sin, box.half_length + longer, box.half_width + wider


@inner
def with_room(box: Record, user: Record, time: float, share: float, limits: Limits) -> Rectangle:
    """A road user with a share of the room that it is given.

    A choice is made with all of that and kept with less, and it shrinks as the time comes. So a choice once made holds.
    """
    doubt, berth = share * user.doubt, share * user.berth
    ahead = doubt * (0.5 + box.speed * min(0.6 + 0.5 * time, limits.spare_time)) + box.speed * TIME_STEP / 2
    behind = doubt * (0.8 + 0.4 * box.speed) + box.speed * TIME_STEP / 2
    shift, half_length = (ahead - behind) / 2, box.half_length + (ahead + behind) / 2
    return box.x + shift * box.cos, box.y + shift * box.sin, box.cos, box.sin, half_length, box.half_width + berth


@inner
def obstacle_gap(body: Placed, limits: Limits, obstacle: Record, corners: Floats, within: float) -> float:
    """Exact if it is under `within`, and otherwise at least that."""
    x, y, cos, sin = body
    dx, dy, length, width = obstacle.x - x, obstacle.y - y, limits.half_length, limits.half_width
    rough = max(abs(dx * cos + dy * sin) - length, abs(dy * cos - dx * sin) - width) - obstacle.radius
    if rough >= within:
        return float(rough)
    least, inside = within * within, False
    dx, dy = corners[obstacle.last - 1, 0] - x, corners[obstacle.last - 1, 1] - y
    ax, ay = dx * cos + dy * sin, dy * cos - dx * sin
    for corner in range(obstacle.first, obstacle.last):
        dx, dy = corners[corner, 0] - x, corners[corner, 1] - y
        bx, by = dx * cos + dy * sin, dy * cos - dx * sin
        if (ay > 0) != (by > 0) and ax - (bx - ax) * ay / (by - ay) > 0:
            inside = not inside
        apart = max(min(ax, bx) - length, -max(ax, bx) - length, min(ay, by) - width, -max(ay, by) - width)
        if apart < within:
            least = min(least, _squared_edge_gap(ax, ay, bx, by, length, width, apart))
        ax, ay = bx, by
    return 0.0 if inside else math.sqrt(least)


@inner
def _squared_edge_gap(ax: float, ay: float, bx: float, by: float, length: float, width: float, apart: float) -> float:
    dx, dy = bx - ax, by - ay
    if apart <= 0 and abs(ax * dy - ay * dx) <= length * abs(dy) + width * abs(dx):
        return 0.0
    least = max(abs(ax) - length, 0.0) ** 2 + max(abs(ay) - width, 0.0) ** 2
    scale = 1 / max(dx * dx + dy * dy, 1e-12)
    for corner in range(4):
        x, y = (length if corner & 1 else -length) - ax, (width if corner & 2 else -width) - ay
        share = min(1.0, max(0.0, (x * dx + y * dy) * scale))
        least = min(least, (share * dx - x) ** 2 + (share * dy - y) ** 2)
    return least


@inner
def closeness(gap: float, limits: Limits) -> float:
    """What a second at this gap costs in comfort."""
    spare = gap - limits.margin
    return 3 * max(1 - spare / limits.room, 0.0) ** 2 + 12 * max(1 - spare / _TIGHT, 0.0)


@kernel
def gaps_from(x: float, y: float, heading: float, limits: Limits, obstacles: Obstacles, gaps: Floats) -> None:
    """For each obstacle; exact within the margin."""
    body = placed(x, y, math.cos(heading), math.sin(heading), limits)
    for number in range(len(gaps)):
        gaps[number] = obstacle_gap(body, limits, obstacles.table[number], obstacles.corners, 2 * limits.margin)
