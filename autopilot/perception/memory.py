"""Where echoes keep coming from. A spot is remembered while it is hidden, and forgotten once it is seen through."""

from __future__ import annotations

import math

import numpy as np

from autopilot.perception.association import JUST_MOVED_OFF
from autopilot.perception.echoes import NOBODY, Record, Records
from autopilot.perception.points import Indices
from autopilot.perception.track import outside, radius_of
from autopilot.perception.views import AIM, REACH, X, Y, is_empty
from worlds.compiled.jit import inner, kernel
from worlds.geometry.plane import Floats

SAME_SPOT = 0.08  # m, close by; further off a beam's aim adds to it
HITS_TO_BELIEVE = 3  # a stray point never comes back to the same spot
TIME_TO_BELIEVE = 0.45  # s; nor does anything that moves faster than SAME_SPOT in this time
DOUBT_LASTS = 2.0  # s for which a spot that is not yet believed waits for its next echo
SEEN_THROUGH = 0.12  # m of empty space round a spot that count as a miss
MISSES_TO_FORGET, MISSES_IF_THIN = 2, 6  # in a row, and as many more for each miss that a later echo has refuted
MOST_SPOTS = 8000  # some 600 m of surfaces; beyond that the longest unseen go

_MOST_REFUTED = 12
_UNDER_MOVER, _UNDER_NEW_MOVER = 0.1, 0.3  # m round a mover's box in which nothing can be standing
_UNNOTICED = 0.25  # s for which a thing may have moved before its travel was counted
_CELL = 0.5  # m; at least twice the greatest distance at which an echo is a spot's
_GRID = 128  # cells along each side of a grid that repeats across the plane

_SPOT = np.dtype(
    [
        ("x", float),
        ("y", float),
        ("first", float),
        ("last", float),
        ("hits", np.int32),
        ("misses", np.int32),
        ("refuted", np.int32),
        ("next", np.int32),  # in its cell
        ("thin", bool),
        ("believed", bool),
        ("gone", bool),
    ],
    align=True,
)


class Memory:
    def __init__(self) -> None:
        self._spots, self._count = np.zeros(MOST_SPOTS, _SPOT), 0
        self._cells = np.full(_GRID * _GRID, NOBODY, np.int64)
        self.solid: Floats = np.empty((0, 2))  # the spots that are believed

    def explain(self, echoes: Records, views: Floats) -> None:
        """Marks the echoes that are on a believed spot as `explained`, and those on any spot as `familiar`."""
        _explain(self._spots, self._cells, echoes, views)

    def update(self, echoes: Records, movers: Records, views: Floats, fresh: int, time: float) -> None:
        """Takes the echoes once the tracker has marked them. The first `fresh` views are theirs."""
        spots = self._spots
        if (excess := self._count + len(echoes) - MOST_SPOTS) > 0:
            spots["gone"][np.argsort(spots["last"][: self._count], kind="stable")[: excess + MOST_SPOTS // 20]] = True
        count = _remember(spots, self._count, self._cells, echoes, views, time)
        _forget(spots[:count], self._cells, movers, views, fresh, time)
        solid = np.empty((count, 2))
        self._cells.fill(NOBODY)
        self._count, believed = _tidy(spots[:count], self._cells, solid)
        self.solid = solid[:believed]


@inner
def _cell(x: float, y: float) -> int:
    return (math.floor(x / _CELL) & (_GRID - 1)) * _GRID + (math.floor(y / _CELL) & (_GRID - 1))


@inner
def _nearby(echo: Record, corner: int) -> int:
    """One of the four cells that an echo's spot may be in."""
    return _cell(echo.x + ((corner & 1) - 0.5) * _CELL, echo.y + ((corner >> 1) - 0.5) * _CELL)


@inner
def _is_on(echo: Record, spot: Record, views: Floats) -> bool:
    within = min(SAME_SPOT + echo.range * views[echo.source, AIM] / 3, _CELL / 2)
    return (echo.x - spot.x) ** 2 + (echo.y - spot.y) ** 2 < within * within


@kernel
def _explain(spots: Records, cells: Indices, echoes: Records, views: Floats) -> None:
    for index in range(len(echoes)):
        echo = echoes[index]
        for corner in range(4):
            number = cells[_nearby(echo, corner)]
            while number != NOBODY and not echo.explained:
                spot = spots[number]
                if _is_on(echo, spot, views):
                    echo.familiar, echo.explained = True, spot.believed
                number = spot.next


@kernel
def _remember(spots: Records, count: int, cells: Indices, echoes: Records, views: Floats, time: float) -> int:
    for index in range(len(echoes)):
        echo, found = echoes[index], False
        if echo.moving:
            continue
        trusted = echo.standing and not echo.spike
        for corner in range(4):
            number = cells[_nearby(echo, corner)]
            while number != NOBODY:
                spot = spots[number]
                if _is_on(echo, spot, views):
                    found = True
                    _hit(spot, echo, trusted, time)
                number = spot.next
        if not found and count < len(spots):
            spot, cell = spots[count], _cell(echo.x, echo.y)
            spot.x, spot.y, spot.first, spot.last = echo.x, echo.y, time, time
            spot.hits, spot.misses, spot.refuted = 1, 0, 0
            spot.thin, spot.believed, spot.gone = echo.thin, trusted, False
            spot.next, cells[cell] = cells[cell], count
            echo.explained |= trusted
            count += 1
    return count


@inner
def _hit(spot: Record, echo: Record, trusted: bool, time: float) -> None:
    if spot.last != time:
        spot.hits += 1
        spot.refuted = min(spot.refuted + spot.misses, _MOST_REFUTED)
        spot.last, spot.misses = time, 0
        spot.thin &= echo.thin
        if trusted or (spot.hits >= HITS_TO_BELIEVE and time - spot.first >= TIME_TO_BELIEVE):
            if not spot.believed:
                spot.x, spot.y = echo.x, echo.y
            spot.believed = True
    echo.explained |= spot.believed


@kernel
def _forget(spots: Records, cells: Indices, movers: Records, views: Floats, fresh: int, time: float) -> None:
    reach = 0.0
    for view in range(fresh):
        reach = max(reach, views[view, REACH])
    for index in range(len(spots)):
        spot = spots[index]
        if spot.last == time:
            continue
        spot.gone |= not spot.believed and time - spot.last > DOUBT_LASTS
        near = (spot.x - views[0, X]) ** 2 + (spot.y - views[0, Y]) ** 2 < reach * reach
        if near and is_empty(views, 0, fresh, spot.x, spot.y, SEEN_THROUGH):
            spot.misses += 1
            spot.gone |= spot.misses >= (MISSES_IF_THIN * (1 + spot.refuted) if spot.thin else MISSES_TO_FORGET)
    for index in range(len(movers)):
        track = movers[index]
        if not track.count:
            continue
        margin, trail = _UNDER_MOVER, 0.0
        if time - track.moving_since < JUST_MOVED_OFF / 2:
            margin, trail = _UNDER_NEW_MOVER, abs(track.travel[track.way]) + track.speed * _UNNOTICED
        _clear_under(track, margin, trail, spots, cells)


@inner
def _clear_under(track: Record, margin: float, trail: float, spots: Records, cells: Indices) -> None:
    """Forgets the spots under a mover's box, and for `trail` metres behind it."""
    east, north = (-track.sin, track.cos) if track.way else (track.cos, track.sin)
    shift = track.forwards * trail / 2
    steps = min(int((radius_of(track) + margin + trail) / _CELL) + 1, _GRID // 2)
    for column in range(-steps, steps + 1):
        for row in range(-steps, steps + 1):
            number = cells[_cell(track.x + column * _CELL, track.y + row * _CELL)]
            while number != NOBODY:
                spot = spots[number]
                along, across = outside(track, spot.x + east * shift, spot.y + north * shift)
                spot.gone |= along < margin + trail / 2 and across < margin
                number = spot.next


@kernel
def _tidy(spots: Records, cells: Indices, solid: Floats) -> tuple[int, int]:
    """Closes the ranks, files each spot in its cell, and lists those that are believed. Returns both counts."""
    kept = believed = 0
    for index in range(len(spots)):
        if spots[index].gone:
            continue
        spots[kept] = spots[index]
        spot = spots[kept]
        cell = _cell(spot.x, spot.y)
        spot.next, cells[cell] = cells[cell], kept
        kept += 1
        if spot.believed:
            solid[believed, 0], solid[believed, 1] = spot.x, spot.y
            believed += 1
    return kept, believed
