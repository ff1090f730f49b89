"""The curve of a link. The shortest often cuts a corner, so a few others are tried, and the cheapest is kept.

Each is two Dubins curves through one pose, which puts an S-bend at the link's very start or end, or the arc of a turn
further in or out.
"""

from __future__ import annotations

import math

from planner.records import SIDEWALK, UNREACHED, Book, Ints, Record, Tracer
from planner.roadmap.links import TURN, U_TURN, has_room, relative
from planner.roadmap.records import AGAINST_LANE, TERMINAL, Graph
from planner.rules.weighing import copy, fill, less, weigh
from planner.space.dubins import driven, steer
from planner.space.reeds_shepp import steer_both_ways
from planner.space.tracing import BLOCKED, trace
from worlds.compiled.jit import inner

Pose = tuple[float, float, float]

_NO_LENGTH = 1e-7  # m
_SWINGS = (0.07, 0.15, 0.26, 0.4)  # turning radii by which a turn's arc is moved
_FAILED, _IMPROVED, _SUFFICES = range(3)


@inner
def _draft(graph: Graph, start: Pose, via: Pose, end: Pose) -> None:
    """Into `graph.curve`. With `via` at the end it is the shortest curve."""
    first = steer(start[0], start[1], start[2], via[0], via[1], via[2], graph.radius)
    second = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    if via != end:
        second = steer(via[0], via[1], via[2], end[0], end[1], end[2], graph.radius)
    for place in range(6):
        graph.curve[place], graph.curve[place + 6] = first[place], second[place]


@inner
def _trace_draft(graph: Graph, tracer: Tracer, pose: Pose) -> int:
    curve, size = graph.curve, 0
    for place in range(0, len(curve), 2):
        if abs(curve[place + 1]) < _NO_LENGTH:
            curve[place + 1] = 0.0
        elif place + 2 < len(curve) and curve[place] == curve[place + 2] and curve[place + 1] * curve[place + 3] > 0:
            curve[place + 1], curve[place + 3] = 0.0, curve[place + 1] + curve[place + 3]
        else:
            size = trace(tracer, (pose[0], pose[1], pose[2], curve[place], curve[place + 1]), graph.word, size)
            if size == BLOCKED:
                break
            pose = driven(pose[0], pose[1], pose[2], curve[place], curve[place + 1])
    return size


@inner
def _try_draft(graph: Graph, tracer: Tracer, book: Book, leaving: Ints, start: Record, link: Record) -> int:
    """Makes the draft the link's curve if it is the cheapest so far, and says whether others are worth trying."""
    size = _trace_draft(graph, tracer, (start.x, start.y, start.heading))
    if size <= 0:
        return _FAILED
    weigh(book, leaving, start.label, graph.word, size)
    origin, width = -1, len(graph.cheapest)
    for state in range(len(leaving)):
        if less(book.runs[0, state], graph.cheapest):
            copy(book.runs[0, state], graph.cheapest)
            origin = book.runs[0, state, width]
    if origin < 0:
        return _FAILED
    link.stretches, link.crossings, labels = size, 0, 0
    for place in range(size):
        graph.words[link.word + place] = graph.word[place]
        link.crossings += graph.word[place].crossed != 0
        labels |= graph.word[place].label
    for place in range(len(graph.curve)):
        link.curve[place] = graph.curve[place]
    if not less(leaving[origin], graph.cheapest[: width - 1]):
        return _SUFFICES
    # Between lanes, no shape saves driving against one of them or crossing the line that parts them.
    end = graph.waypoints[link.target]
    is_parallel = start.cos * end.cos + start.sin * end.sin >= TURN
    kind = max(start.kind, end.kind)
    is_forced = kind == AGAINST_LANE or (kind < AGAINST_LANE and is_parallel and link.crossings > 0)
    return _SUFFICES if is_forced and not labels & SIDEWALK else _IMPROVED


@inner
def _spare_straight(start: Record, end: Record, radius: float, at_start: bool) -> float:
    """The longest straight at one end that leaves room for the bend."""
    ahead, left, cos, sin = relative(start, end)
    dx, dy = (1.0, 0.0) if at_start else (cos, sin)
    fits, too_long = 0.0, ahead
    for _ in range(8):
        middle = (fits + too_long) / 2
        if has_room(ahead - middle * dx, left - middle * dy, cos, sin, radius):
            fits = middle
        else:
            too_long = middle
    return fits


@inner
def _apex(start: Record, end: Record, radius: float, swing: float) -> Pose:
    """The middle of the arc that joins the two waypoints' lines, moved outwards by `swing` turning radii."""
    ahead, left, cos, sin = relative(start, end)
    half = math.atan2(sin, cos) / 2
    corner, heading = ahead - left / sin * cos, start.heading + half
    inwards = math.copysign(radius, half) * (1 / math.cos(half) - 1 - swing)
    x, y = start.x + corner * start.cos, start.y + corner * start.sin
    return x - inwards * math.sin(heading), y + inwards * math.cos(heading), heading


@inner
def trace_link(graph: Graph, tracer: Tracer, book: Book, leaving: Ints, start: Record, link: Record) -> int:
    """Gives a link its curve and its word, for which there must be room. Returns how many shapes it tried."""
    end, radius = graph.waypoints[link.target], graph.radius
    here, there = (start.x, start.y, start.heading), (end.x, end.y, end.heading)
    ahead, left, cos, _ = relative(start, end)
    is_turn = U_TURN < cos < TURN
    link.word, link.stretches, tries = graph.state[0].stretches, BLOCKED, 1
    fill(graph.cheapest, UNREACHED)
    _draft(graph, here, _apex(start, end, radius, 0.0) if is_turn else there, there)
    result = _try_draft(graph, tracer, book, leaving, start, link)
    for side in (1.0, -1.0):
        if is_turn:
            for swing in _SWINGS:
                if result == _SUFFICES:
                    break
                _draft(graph, here, _apex(start, end, radius, side * swing), there)
                result, tries = _try_draft(graph, tracer, book, leaving, start, link), tries + 1
                if result == _FAILED and link.stretches != BLOCKED:
                    break
        elif result != _SUFFICES and cos >= TURN and abs(left) > 1e-4 * ahead:
            pose, straight = here if side > 0 else there, side * _spare_straight(start, end, radius, side > 0)
            _draft(graph, here, driven(pose[0], pose[1], pose[2], 0.0, straight), there)
            result, tries = _try_draft(graph, tracer, book, leaving, start, link), tries + 1
    is_cramped = cos <= U_TURN or max(start.kind, end.kind) == TERMINAL
    if graph.reverses and result != _SUFFICES and is_cramped:
        curve = steer_both_ways(here, there, radius, tracer.backing_pace)
        for place in range(len(graph.curve)):
            graph.curve[place] = curve[place] if place < len(curve) else 0.0
        _try_draft(graph, tracer, book, leaving, start, link)
    graph.state[0].stretches += max(link.stretches, 0)
    return tries
