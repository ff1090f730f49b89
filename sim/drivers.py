"""How other road users move: along a route, along a route with an eye on what is ahead, or as recorded."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.bodies import APART, COS, HEADING, HEIGHT, RADIUS, SIN, SPEED, TOUCHING, Four, Solids, Three, X, Y, gap_to, put
from worlds import encounters
from worlds.compiled.jit import inner, kernel
from worlds.geometry.plane import Floats

USUAL_BRAKING = 2.5  # m/s²
ACCELERATION = 1.5  # m/s²
STANDING_GAP = 2.0  # m kept to what is ahead
GO, STOP_IF_ABLE, STOP, STOP_AND_LOOK = range(4)  # what a stop line asks
_FIRM_BRAKING = 3.5  # m/s², the most that a driver does for an amber light
_HARDEST_BRAKING = 7.0  # m/s², tyres on a dry road
_SIDE_ROOM = 0.15  # m; a driver stops for a narrower gap than this
_GLANCE_PERIOD = 0.2  # s between looks ahead
_PROBE_STEP = 0.5  # m between the places looked at
_SHORT_OF_THE_LINE = 0.5  # m
_HALT = 1.0  # s for which a driver stands at a stop sign before looking
_CROSSING = 20.0  # m beyond a stop sign that must be free of coming traffic
_ACCEPTED_GAP = 7.0  # s for which it must stay free

Record = Any


def _layout(floats: str, ints: str) -> np.dtype[Any]:
    return np.dtype([(name, "f8") for name in floats.split()] + [(name, "i8") for name in ints.split()], align=True)


MOVER = _layout("cruise back right front left", "body recorded reacts on_foot first_knot end_knot first_stop end_stop")
# `time` is when it sets off and, for one that reacts, when it was last moved.
STATE = _layout("time speed gone next_glance free_until standing_since", "stops_passed")


class Tables(NamedTuple):
    movers: NDArray[Any]
    states: NDArray[Any]
    knots: Floats  # rows of (time or metres gone, x, y, heading, height)
    stops: Floats  # rows of (metres gone, stop line)
    aspects: NDArray[np.int64]  # of each stop line
    headroom: float  # m of height from which two roads do not meet


@inner
def _knot_after(knots: Floats, mover: Record, key: float) -> int:
    """The end of the leg that holds a time or a distance."""
    low, high = mover.first_knot + 1, mover.end_knot - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if knots[middle, 0] < key else (low, middle)
    return int(low)


@inner
def _pose_at(knots: Floats, mover: Record, key: float) -> Three:
    first = mover.first_knot
    key = min(key, knots[mover.end_knot - 1, 0])
    if key <= knots[first, 0]:
        return knots[first, 1], knots[first, 2], knots[first, 3]
    to = _knot_after(knots, mover, key)
    left = (knots[to, 0] - key) / (knots[to, 0] - knots[to - 1, 0])
    x, y = (
        knots[to, 1] + left * (knots[to - 1, 1] - knots[to, 1]),
        knots[to, 2] + left * (knots[to - 1, 2] - knots[to, 2]),
    )
    return x, y, knots[to, 3] + left * (knots[to - 1, 3] - knots[to, 3]) if mover.recorded else knots[to, 3]


@inner
def _height_at(knots: Floats, mover: Record, key: float) -> float:
    return float(knots[min(_knot_after(knots, mover, key), mover.end_knot - 1), 4])


@inner
def _repeat_recording(knots: Floats, mover: Record, table: Floats, time: float) -> None:
    if not knots[mover.first_knot, 0] - TOUCHING <= time <= knots[mover.end_knot - 1, 0] + TOUCHING:
        table[mover.body, X] = math.nan
        return
    to, speed = _knot_after(knots, mover, time), 0.0
    if to < mover.end_knot:
        east, north = knots[to, 1] - knots[to - 1, 1], knots[to, 2] - knots[to - 1, 2]
        speed = math.sqrt(east**2 + north**2) / (knots[to, 0] - knots[to - 1, 0])
    put(table, mover.body, _pose_at(knots, mover, time), speed)
    table[mover.body, HEIGHT] = _height_at(knots, mover, time)


@inner
def _with_side_room(mover: Record) -> Four:
    return mover.back - _SIDE_ROOM, mover.right - _SIDE_ROOM, mover.front + _SIDE_ROOM, mover.left + _SIDE_ROOM


@inner
def _slips_past(tables: Tables, solids: Solids, mover: Record, other: int) -> bool:
    """People pass one another, and leave traffic that has come too close. If they waited, both would for ever."""
    for number in range(len(tables.movers) if mover.on_foot else 0):
        if tables.movers[number].body == other:
            table, body = solids.table, mover.body
            here = table[body, X], table[body, Y], table[body, COS], table[body, SIN]
            touching = gap_to(solids, other, here, _with_side_room(mover), TOUCHING) < TOUCHING
            return bool(touching or tables.movers[number].on_foot)
    return False


@inner
def _first_taken(tables: Tables, solids: Solids, mover: Record, state: Record) -> float:
    """How far along its route the driver would first touch something, as far as it needs to see."""
    table, box = solids.table, _with_side_room(mover)
    sight = state.speed**2 / (2 * USUAL_BRAKING) + state.speed * _GLANCE_PERIOD + STANDING_GAP
    first = int(state.gone / _PROBE_STEP) + 1
    end = taken = first + int(sight / _PROBE_STEP) + 2
    size = math.hypot(max(-box[0], box[2]), max(-box[1], box[3]))
    for other in range(len(table)):
        reach, probe = size + table[other, RADIUS], first
        squared = (table[other, X] - table[mover.body, X]) ** 2 + (table[other, Y] - table[mover.body, Y]) ** 2
        if other == mover.body or not squared < (reach + (taken - first + 1) * _PROBE_STEP) ** 2:
            continue
        while probe < taken:
            x, y, heading = _pose_at(tables.knots, mover, probe * _PROBE_STEP)
            spare = math.sqrt((table[other, X] - x) ** 2 + (table[other, Y] - y) ** 2) - reach
            if (
                spare <= 0
                and abs(table[other, HEIGHT] - _height_at(tables.knots, mover, probe * _PROBE_STEP)) < tables.headroom
                and gap_to(solids, other, (x, y, math.cos(heading), math.sin(heading)), box, TOUCHING) < TOUCHING
            ):
                taken = taken if _slips_past(tables, solids, mover, other) else probe
                break
            probe += max(1, int(spare / _PROBE_STEP))
    return taken * _PROBE_STEP if taken < end else math.inf


@inner
def _is_traffic_coming(tables: Tables, table: Floats, mover: Record, gone: float) -> bool:
    """Whether anything from the side, going straight on, would soon be on the driver's way across."""
    for other in range(len(table)):
        travel, cos, sin = table[other, SPEED] * _ACCEPTED_GAP, table[other, COS], table[other, SIN]
        if travel <= 0 or abs(cos * table[mover.body, COS] + sin * table[mover.body, SIN]) > encounters.SAME_WAY:
            continue
        if abs(table[other, HEIGHT] - table[mover.body, HEIGHT]) >= tables.headroom:
            continue
        for metre in range(int(_CROSSING + mover.front)):
            x, y, _ = _pose_at(tables.knots, mover, gone + metre)
            east, north = x - table[other, X], y - table[other, Y]
            if 0 < cos * east + sin * north < travel and abs(cos * north - sin * east) < table[other, RADIUS]:
                return True
    return False


@inner
def _first_closed_line(tables: Tables, table: Floats, mover: Record, state: Record) -> float:
    """How far along its route the driver stops for a light or a sign."""
    for stop in range(mover.first_stop + state.stops_passed, mover.end_stop):
        line, aspect = tables.stops[stop, 0], tables.aspects[int(tables.stops[stop, 1])]
        room, is_next = line - state.gone, stop == mover.first_stop + state.stops_passed
        if aspect == STOP_AND_LOOK and is_next and state.speed == 0 and room <= 2 * _SHORT_OF_THE_LINE:
            state.standing_since = min(state.standing_since, state.time)
            if state.time - state.standing_since >= _HALT and not _is_traffic_coming(tables, table, mover, state.gone):
                room = -1.0
        if room < 0:
            state.stops_passed, state.standing_since = state.stops_passed + 1, math.inf
        elif aspect != GO and state.speed**2 <= 2 * room * (
            _FIRM_BRAKING if aspect == STOP_IF_ABLE else _HARDEST_BRAKING
        ):
            return float(line - _SHORT_OF_THE_LINE)
    return math.inf


@inner
def _drive_attentively(tables: Tables, solids: Solids, mover: Record, state: Record, time: float) -> None:
    seconds, state.time = time - state.time, time
    if time >= state.next_glance:
        state.next_glance = time + _GLANCE_PERIOD
        behind_something = _first_taken(tables, solids, mover, state) - STANDING_GAP
        state.free_until = min(behind_something, _first_closed_line(tables, solids.table, mover, state))
    room = max(0.0, state.free_until - state.gone)
    wanted = min(mover.cruise, math.sqrt(2 * USUAL_BRAKING * room), state.speed + ACCELERATION * seconds)
    state.speed = max(wanted, state.speed - _HARDEST_BRAKING * seconds)
    state.gone += state.speed * seconds


@kernel
def move(tables: Tables, solids: Solids, time: float, car: Three, car_speed: float) -> None:
    """Puts every mover where it is at a time no earlier than the last."""
    put(solids.table, len(solids.table) - 1, car, car_speed)
    for number in range(len(tables.movers)):
        mover, state = tables.movers[number], tables.states[number]
        if mover.recorded:
            _repeat_recording(tables.knots, mover, solids.table, time)
            continue
        length = tables.knots[mover.end_knot - 1, 0]
        if not mover.reacts:
            state.gone, state.speed = (time - state.time) * mover.cruise, mover.cruise if time >= state.time else 0.0
        elif time > state.time and state.gone < length:
            _drive_attentively(tables, solids, mover, state, time)
        speed = state.speed if state.gone < length else 0.0
        put(solids.table, mover.body, _pose_at(tables.knots, mover, state.gone), speed)
        solids.table[mover.body, HEIGHT] = _height_at(tables.knots, mover, state.gone)


@kernel
def list_nearby(tables: Tables, solids: Solids, rows: Floats) -> int:
    table, car, count = solids.table, len(solids.table) - 1, 0
    for number in range(len(tables.movers)):
        mover = tables.movers[number]
        body = mover.body
        reach = encounters.NEAR_SECONDS * max(table[body, SPEED], abs(table[car, SPEED])) + encounters.NEAR_METRES
        squared = (table[body, X] - table[car, X]) ** 2 + (table[body, Y] - table[car, Y]) ** 2
        if mover.on_foot or table[body, APART] or not squared < (reach + table[body, RADIUS] + table[car, RADIUS]) ** 2:
            continue
        ahead, left = (mover.front + mover.back) / 2, (mover.left + mover.right) / 2
        rows[count, encounters.X] = table[body, X] + ahead * table[body, COS] - left * table[body, SIN]
        rows[count, encounters.Y] = table[body, Y] + ahead * table[body, SIN] + left * table[body, COS]
        rows[count, encounters.HEADING], rows[count, encounters.SPEED] = table[body, HEADING], table[body, SPEED]
        rows[count, encounters.LENGTH], rows[count, encounters.WIDTH] = (
            mover.front - mover.back,
            mover.left - mover.right,
        )
        rows[count, encounters.WHO] = body
        count += 1
    return count
