"""Which waypoints a waypoint leads to: the next along its lane, the lanes beside it, turns, and the ways past things.

Of all the pairs on two lanes that the car could join, only the closest are linked, since the rest add nothing.
"""

from __future__ import annotations

import math

from planner.records import NONE, Record
from planner.roadmap.records import BESIDE_OBSTACLE, UNTRACED, WITH_LANE, Graph
from worlds.compiled.jit import inner

TURN = math.cos(math.radians(45))  # between headings that differ by more, a link is a turn
U_TURN = math.cos(math.radians(150))
MOST_LINKS = 48  # from one waypoint
_ROOM_TO_SWING = 0.6  # turning radii of straight before and after a turn
_SLACK = 1.01  # on the turning radius


@inner
def has_room(ahead: float, left: float, cos: float, sin: float, radius: float) -> bool:
    """Whether a pose, which is given in the car's frame, can be reached without a loop. Exact for an S-bend."""
    radius *= _SLACK
    room = ahead * ahead + left * left - 2 * radius * radius * (1 - cos)
    off_middle = left * (1 + cos) - ahead * sin
    return ahead > 1e-6 and room >= 0 and 8 * (radius * off_middle) ** 2 <= room * room * (1 + cos)


@inner
def relative(start: Record, end: Record) -> tuple[float, float, float, float]:
    """How far ahead of a waypoint another is, how far to its left, and the cosine and sine of the turn between them."""
    dx, dy = end.x - start.x, end.y - start.y
    cos, sin = end.cos * start.cos + end.sin * start.sin, end.sin * start.cos - end.cos * start.sin
    return dx * start.cos + dy * start.sin, dy * start.cos - dx * start.sin, cos, sin


@inner
def _can_join(start: Record, end: Record, radius: float) -> bool:
    ahead, left, cos, sin = relative(start, end)
    if cos >= TURN:
        return has_room(ahead, left, cos, sin, radius)
    if cos <= U_TURN:
        return False
    after_corner = left / sin
    return min(after_corner, ahead - after_corner * cos) >= radius * (abs(sin) / (1 + cos) + _ROOM_TO_SWING)


@inner
def _is_linked(graph: Graph, start: Record, end: Record) -> bool:
    waypoints, radius = graph.waypoints, graph.radius
    if not _can_join(start, end, radius):
        if start.kind != WITH_LANE or end.kind != WITH_LANE:
            return False
        ahead, _, cos, _ = relative(start, end)
        return cos <= U_TURN and abs(ahead) <= graph.spacing / 2
    # Near an obstacle or an end the closest pair may be too tight, so the next closest are linked too.
    spare = int(max(start.kind, end.kind) >= BESIDE_OBSTACLE)
    earlier, later = end.before, start.after
    while spare >= 0 and earlier != NONE and _can_join(start, waypoints[earlier], radius):
        spare, earlier = spare - 1, waypoints[earlier].before
    while spare >= 0 and later != NONE and _can_join(waypoints[later], end, radius):
        spare, later = spare - 1, waypoints[later].after
    return spare >= 0


@inner
def _first_in_cell(graph: Graph, key: int) -> int:
    low, high = 0, len(graph.cell_keys)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if graph.cell_keys[middle] < key else (low, middle)
    return low


@inner
def _add(graph: Graph, start: Record, target: int) -> None:
    if start.links < MOST_LINKS:
        link = graph.links[start.first_link + start.links]
        link.target, link.stretches = target, UNTRACED
        start.links += 1


@inner
def list_links(graph: Graph, start: Record) -> None:
    """There must be room for MOST_LINKS. Among a crowd of obstacles only the nearest few are linked."""
    state, nearest, beside = graph.state[0], graph.nearest, 0
    start.first_link, start.links = state.links, 0
    if start.after != NONE:
        _add(graph, start, start.after)
    column, row = math.floor(start.x / graph.reach), math.floor(start.y / graph.reach)
    for other_row in range(row - 1, row + 2):
        key = other_row * graph.columns + column
        for place in range(_first_in_cell(graph, key - 1), _first_in_cell(graph, key + 2)):
            target = graph.cell_members[place]
            end = graph.waypoints[target]
            distance = (end.x - start.x) ** 2 + (end.y - start.y) ** 2
            if distance > graph.reach**2 or target == start.after or not _is_linked(graph, start, end):
                continue
            if end.kind != BESIDE_OBSTACLE:
                _add(graph, start, target)
            elif beside < len(nearest) or distance < nearest[beside - 1].distance:
                beside = min(beside + 1, len(nearest))
                slot = beside - 1
                while slot and nearest[slot - 1].distance > distance:
                    nearest[slot], slot = nearest[slot - 1], slot - 1
                nearest[slot].distance, nearest[slot].waypoint = distance, target
    for slot in range(beside):
        _add(graph, start, nearest[slot].waypoint)
    state.links += start.links
