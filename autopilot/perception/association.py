"""Which echoes belong to which track.

Movers claim single echoes, so two people who brush past each other stay two. What is left goes by whole clusters.
"""

from __future__ import annotations

import math

import numpy as np

from autopilot.perception.echoes import NOBODY, Record, Records
from autopilot.perception.edges import SEEN_PAST
from autopilot.perception.track import (
    BICYCLE_LENGTH,
    FASTEST,
    HIGH,
    LONGEST,
    LOW,
    outside,
    predict,
    radius_of,
    velocity_of,
)
from autopilot.perception.views import X, Y, first_gap
from worlds.compiled.jit import inner, kernel
from worlds.geometry.plane import Floats

JUST_MOVED_OFF = 0.8  # s in which a new mover takes over what was believed to stand in its place
IN_SIGHT = 0.3  # s since its last echo
ECHOES_TO_HEED = 3  # in one cluster, before there has been time to tell whether they are stray points

_GATE = 0.25  # m from where a track was expected, on top of how well that is known
_WIDEST_GATE = 1.0  # m more, for a mover's single echoes
_ON_ITS_SIDE = 0.15  # m
_SIDE_SKEW = 0.015  # rad by which a side's direction may be off

CLUSTER = np.dtype(
    [
        ("size", np.int64),
        ("count", np.int64),  # of the echoes that no mover has claimed; x, y and novel are of those too
        ("novel", np.int64),  # those that nothing standing explains
        ("x", float),
        ("y", float),
        ("echo", np.int64),
        ("owner", np.int64),
        ("tally", np.int64),
        ("apart", bool),
    ],
    align=True,
)


@inner
def _doubt(track: Record) -> float:
    """Metres: two standard deviations of its place, along the axis on which that is less well known."""
    covariance = track.covariance
    first = min(covariance[0, LOW, LOW], covariance[0, HIGH, HIGH])
    return 2 * math.sqrt(max(first, min(covariance[1, LOW, LOW], covariance[1, HIGH, HIGH])))


@inner
def _distance(along: float, across: float) -> float:
    return math.sqrt(max(along, 0.0) ** 2 + max(across, 0.0) ** 2)


@inner
def _count(echoes: Records, clusters: Records) -> None:
    for index in range(len(clusters)):
        cluster = clusters[index]
        cluster.size, cluster.count, cluster.novel, cluster.x, cluster.y, cluster.owner = 0, 0, 0, 0.0, 0.0, NOBODY
    for index in range(len(echoes)):
        echo = echoes[index]
        cluster = clusters[echo.cluster]
        cluster.size += 1
        if echo.owner == NOBODY:
            cluster.count += 1
            cluster.novel += not echo.explained
            cluster.x += (echo.x - cluster.x) / cluster.count
            cluster.y += (echo.y - cluster.y) / cluster.count
            cluster.echo = index


@inner
def link(tracks: Records, echoes: Records) -> None:
    """Threads each track's echoes into a list."""
    for index in range(len(tracks)):
        tracks[index].first, tracks[index].count = NOBODY, 0
    for index in range(len(echoes)):
        echo = echoes[index]
        if echo.owner != NOBODY:
            track = tracks[echo.owner]
            echo.next, track.first = track.first, index
            track.count += 1


@kernel
def claim(tracks: Records, echoes: Records, clusters: Records, views: Floats, time: float, seconds: float) -> None:
    """Moves every track on by `seconds`, and gives each mover the echoes on its box, and those that join them."""
    for owner in range(len(tracks)):
        track = tracks[owner]
        predict(track, seconds)
        if not track.moving:
            continue
        gate, (east, north) = _GATE + min(_doubt(track), _WIDEST_GATE), velocity_of(track)
        standing_gate = -1.0 if time - track.seen_at > IN_SIGHT else _ON_ITS_SIDE / 2
        if time - track.moving_since < JUST_MOVED_OFF:
            standing_gate = _GATE
        reach = radius_of(track) + 2 * _WIDEST_GATE
        for index in range(len(echoes)):
            echo = echoes[index]
            off = abs(echo.x - track.x) + abs(echo.y - track.y)
            if off < 1.5 * reach:
                along, across = outside(track, echo.x - east * echo.late, echo.y - north * echo.late)
                distance = _distance(along, across)
                misfit = distance + 0.02 * off  # a small thing keeps its own inside a large thing's box
                if distance <= (standing_gate if echo.explained else gate + echo.spacing / 2) and misfit < echo.misfit:
                    echo.owner, echo.misfit = owner, misfit
    _count(echoes, clusters)
    for index in range(len(echoes)):
        owner, cluster = echoes[index].owner, clusters[echoes[index].cluster]
        if owner != NOBODY and (cluster.owner == NOBODY or tracks[owner].vehicle):
            cluster.owner = owner
    for index in range(len(echoes)):
        echo = echoes[index]
        cluster = clusters[echo.cluster]
        if echo.owner == NOBODY and cluster.owner != NOBODY:
            track = tracks[cluster.owner]
            in_line = track.vehicle and outside(track, echo.x, echo.y)[1] < _ON_ITS_SIDE / 2
            if cluster.novel == cluster.count or (in_line and time - track.moving_since < JUST_MOVED_OFF):
                echo.owner = cluster.owner
    for owner in range(len(tracks)):
        if tracks[owner].moving and time - tracks[owner].seen_at <= IN_SIGHT:
            _claim_side(tracks[owner], owner, echoes, clusters, views, time)


@inner
def _claim_side(track: Record, owner: int, echoes: Records, clusters: Records, views: Floats, time: float) -> None:
    """Beams that graze a side land metres apart, and always on the same spots, as if on a row of posts."""
    young, longest = time - track.moving_since < JUST_MOVED_OFF, LONGEST / 2 if track.vehicle else BICYCLE_LENGTH
    for index in range(len(echoes)):
        echo = echoes[index]
        if echo.owner != NOBODY or (echo.explained and not young) or echo.spike:
            continue
        along, across = outside(track, echo.x, echo.y)
        if 0 < along < longest and abs(across) < _ON_ITS_SIDE + _SIDE_SKEW * along + track.spacing / 2:
            offset = outside(track, views[echo.source, X], views[echo.source, Y])[1]
            grazed = 0 < offset < 2 * longest and along * offset < 2 * echo.range * echo.spacing
            if grazed and clusters[echo.cluster].size <= (4 if track.vehicle else 1):
                echo.owner = owner


@kernel
def release(tracks: Records, echoes: Records, clusters: Records, views: Floats, fresh: int) -> None:
    """Takes from each mover any cluster that a beam divides from its main one, since no beam crosses a body."""
    link(tracks, echoes)
    for owner in range(len(tracks)):
        track = tracks[owner]
        main, most, index = NOBODY, 0, track.first
        while index != NOBODY:
            cluster = clusters[echoes[index].cluster]
            cluster.tally, cluster.apart, index = 0, False, echoes[index].next
        index = track.first
        while index != NOBODY:
            label = echoes[index].cluster
            clusters[label].tally += 1
            if clusters[label].tally > most:
                main, most = label, clusters[label].tally
            index = echoes[index].next
        before, index = NOBODY, track.first
        while index != NOBODY:
            echo = echoes[index]
            at_an_end = echo.cluster != before or echo.next == NOBODY or echoes[echo.next].cluster != echo.cluster
            if echo.cluster != main and at_an_end and not clusters[echo.cluster].apart:
                clusters[echo.cluster].apart = _seen_between(track, main, echo, echoes, views, fresh)
            before, index = echo.cluster, echo.next
        index = track.first
        while index != NOBODY:
            if clusters[echoes[index].cluster].apart:
                echoes[index].owner = NOBODY
            index = echoes[index].next


@inner
def _seen_between(track: Record, main: int, echo: Record, echoes: Records, views: Floats, fresh: int) -> bool:
    east, north, least, index = 0.0, 0.0, math.inf, track.first
    while index != NOBODY:
        other = echoes[index]
        distance = math.sqrt((other.x - echo.x) ** 2 + (other.y - echo.y) ** 2)
        if other.cluster == main and distance < least:
            east, north, least = (other.x - echo.x) / distance, (other.y - echo.y) / distance, distance
        index = other.next
    gap = math.inf
    for view in range(fresh):
        gap = min(gap, first_gap(views, view, echo.x, echo.y, east, north, least, 1.5 * SEEN_PAST))
    return gap < math.inf


@kernel
def match(tracks: Records, echoes: Records, clusters: Records, time: float) -> None:
    """Pairs the clusters that are left with the tracks that have no echoes, where each is the other's best."""
    _count(echoes, clusters)
    for index in range(len(tracks)):
        tracks[index].choice = NOBODY
    for _ in range(2):
        for index in range(len(tracks)):
            track = tracks[index]
            track.cost = -1.0 if track.count or track.choice != NOBODY else math.inf
        for label in range(len(clusters)):
            cluster = clusters[label]
            if not cluster.count or cluster.owner != NOBODY:
                continue
            best, least = NOBODY, math.inf
            for index in range(len(tracks)):
                track = tracks[index]
                if track.cost >= 0 and abs(track.x - cluster.x) + abs(track.y - cluster.y) < LONGEST / 2:
                    cost = _cost(track, cluster, echoes[cluster.echo].spacing, time)
                    if cost < least:
                        best, least = index, cost
            if best != NOBODY and least < tracks[best].cost:
                tracks[best].choice, tracks[best].cost = label, least
        for index in range(len(tracks)):
            if tracks[index].choice != NOBODY:
                clusters[tracks[index].choice].owner = index


@inner
def _cost(track: Record, cluster: Record, spacing: float, time: float) -> float:
    along, across = outside(track, cluster.x, cluster.y)
    distance, unseen = _distance(along, across), min(abs(time - track.seen_at), IN_SIGHT)
    gate = _GATE + spacing
    if cluster.novel:
        gate += min(_doubt(track) + track.speed * unseen, FASTEST * unseen)
    elif track.moving:
        return math.inf
    if distance > gate:
        return math.inf
    unlike = abs(cluster.count - track.last_count) / (cluster.count + track.last_count)
    return distance + 0.2 * math.sqrt((track.x - cluster.x) ** 2 + (track.y - cluster.y) ** 2) + 3 * unlike
