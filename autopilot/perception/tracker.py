"""Decides which echoes belong to which track, and when a track begins and ends."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from autopilot.perception.points import Indices, clusters, nearest_within
from autopilot.perception.track import HAS_SIDES, Glimpse, Track
from autopilot.perception.views import Mask, View, seen_empty
from worlds.geometry.plane import Floats

LINK = 0.45  # m between echoes of one thing, on top of the gap between beams
GATE = 0.6  # m from where a track was expected
FASTEST = 17.0  # m/s that a thing seen only once may have
FASTEST_SLIM = 3.0  # m/s, if it is slim: otherwise a row of posts could pass for one fast thing
SLIM = 0.25  # m
UNSEEN_TRAILER = 10.0  # m before and behind a vehicle in which glancing echoes are taken to be its own
UNSEEN_BICYCLE = 2.0  # m, for anything smaller
HIDDEN_FOR = 4.0  # s for which a mover that is out of sight is taken to carry on
VANISHED_FOR = 0.4  # s, when the place where it should be is seen to be empty
UNPROVEN_FOR = 0.5  # s for which a track that has not yet moved waits for its next echoes
MOST_TRACKS = 24  # the nearest, so that a hedge cannot hold up the control loop
ECHOES_TO_HEED = 3  # in one cluster, before there has been time to tell whether it moves


class Sorted(NamedTuple):
    moving: Mask  # echoes of things that move
    unproven: Mask  # echoes of things that are really there, but have been seen too briefly to tell


class Tracker:
    def __init__(self) -> None:
        self._tracks: list[Track] = []
        self._identities = itertools.count(1)

    @property
    def movers(self) -> list[Track]:
        return [track for track in self._tracks if track.moving]

    def update(self, points: Floats, views: Sequence[View], time: float, solid: Floats) -> Sorted:
        """Takes the echoes that nothing `solid` explains."""
        ranges = views[0].distances(points)
        groups = clusters(points, LINK + 1.5 * views[0].step * ranges)
        claims, unclaimed = self._associate(points, groups, time)
        moving, unproven = np.zeros((2, len(points)), bool)
        for track, members in claims.items():
            by_standing = not track.moving and bool((nearest_within(points[members], solid, LINK) >= 0).any())
            track.follow(Glimpse(time, points[members], views), by_standing)
            moving[members] = track.moving
        for group in groups:
            unproven[group] = len(group) >= ECHOES_TO_HEED
        for track in claims:
            if track.moving:  # a side that slides past gives echoes from one spot, as a post would
                unseen = UNSEEN_TRAILER if track.is_vehicle else UNSEEN_BICYCLE
                moving |= ~unproven & (track.gaps(points, time, unseen) < GATE / 2)
        self._tracks = [track for track in self._tracks if track in claims or _may_be_there(track, views, time)]
        newcomers = sorted((group for group in unclaimed if len(group) > 1), key=lambda group: ranges[group[0]])
        for group in newcomers[: max(MOST_TRACKS - len(self._tracks), 0)]:
            self._tracks.append(Track(Glimpse(time, points[group], views), next(self._identities)))
        return Sorted(moving, unproven & ~moving)

    def _associate(
        self, points: Floats, groups: list[Indices], time: float
    ) -> tuple[dict[Track, Indices], list[Indices]]:
        """Movers choose first. A vehicle takes every cluster on its box; anything else takes the nearest."""
        claims: dict[Track, Indices] = {}
        if not groups:
            return claims, []
        ordered = points[np.concatenate(groups)]
        starts = np.cumsum([0, *map(len, groups[:-1])])
        sizes = np.array([len(group) for group in groups])
        spans = np.hypot(*(np.maximum.reduceat(ordered, starts) - np.minimum.reduceat(ordered, starts)).T)
        free = np.ones(len(groups), bool)
        for track in sorted(self._tracks, key=lambda track: (not track.moving, -track.size.max())):
            gaps = track.gaps(ordered, time)
            gaps = np.where(free, np.add.reduceat(gaps, starts) / sizes, np.inf)
            if not track.moving:
                gaps[sizes < 2] = np.inf
            elif track.size.max() < HAS_SIDES and math.hypot(*track.velocity) < FASTEST_SLIM:
                gaps[spans > 2 * HAS_SIDES] = np.inf  # a car has come between, and is not the walker grown large
            if gaps.min() > _gate(track, time):
                continue
            taken = [int(gaps.argmin())]
            if track.is_vehicle:
                taken = np.union1d(taken, np.flatnonzero(gaps < GATE / 2)).tolist()
            free[taken] = False
            claims[track] = np.concatenate([groups[index] for index in taken])
        return claims, [groups[index] for index in np.flatnonzero(free)]


def _gate(track: Track, time: float) -> float:
    unseen = abs(time - track.seen_at)
    if track.moving:
        return GATE + min(unseen, 2.0) * (0.3 + 0.2 * math.hypot(*track.velocity))
    if track.measured and track.velocity.any():
        return GATE + unseen
    return GATE + min(unseen, UNPROVEN_FOR / 2) * (FASTEST if track.size.max() > SLIM else FASTEST_SLIM)


def _may_be_there(track: Track, views: Sequence[View], time: float) -> bool:
    unseen = time - track.seen_at
    if not track.moving:
        return unseen < UNPROVEN_FOR
    if unseen < VANISHED_FOR:
        return True
    return unseen < HIDDEN_FOR and not seen_empty(views, track.centre(time)[None], float(track.size[1]) / 2)[0]
