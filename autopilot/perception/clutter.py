"""Tells a thing that travels from foliage, leaning trunks and the ground, which only seem to.

A real vehicle pitches and rolls, so each scan cuts such things somewhere else. Their echoes then enter and leave empty
space as a mover's do, but they get nowhere. The more that standing things are seen to flicker, the further a suspect
must have come, at a steady pace, before it counts as moving. Until then it is an obstacle where it is.
"""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from autopilot.perception.echoes import NOBODY, Record, Records, places
from autopilot.perception.points import Indices, nearest_within
from autopilot.perception.views import Mask, seen_empty
from worlds.geometry.plane import Floats

_REMEMBERED = 2.0  # s of looks

# An echo flickers if it is on a standing thing, where an earlier scan saw empty space.
_EMPTY = 0.1  # m
_CALM, _ROUGH = 0.002, 0.008  # shares that flicker: up to the first nothing is asked, and from the second everything
_FLICKER_FADES = 60.0  # s
_ASTIR = 0.4  # m/s
_WIDE = 3  # echoes in a cluster
_FIRST_ECHOES = 1000  # taken to have been calm, so that one early flicker decides nothing

_TRAVEL = 0.7  # m; a walker covers it in little over half a second
_TRAVEL_IN_CLUTTER = 2.5  # m; more than a bush is wide
_NEAR, _TRAVEL_BY_RANGE = 25.0, 0.1  # m, and more travel for each metre beyond
_BESIDE = 1.2  # m from its trail, within which others' restless echoes are clutter
_LEAST_LOOKS = 4
_WAVER = 0.06  # share of its travel by which a trail may stray from a steady pace

_ON_TRIAL = 2.0  # s for which a new mover must keep going
_LOOK_BACK = 0.4  # s over which its pace is then judged
_LEAST_PACE = 0.4  # share of the velocity at which it was admitted
_LONGEST_ABSENCE = 0.3  # s


class _Look(NamedTuple):
    time: float
    points: Floats
    owners: Indices  # their tracks' identities
    restless: Mask  # neither known to stand nor to move


class _Trail(NamedTuple):
    times: Floats
    middles: Floats  # of a track's echoes at each of those times
    echoes: Floats


class Clutter:
    def __init__(self) -> None:
        self._looks: deque[_Look] = deque()
        self._standing = self._flickering = 0.0  # echoes, of late
        self._on_trial: dict[int, Floats] = {}  # each new mover's velocity, by its identity

    @property
    def roughness(self) -> float:
        """From 0, where every scan shows standing things alike, to 1."""
        share = self._flickering / (self._standing + _FIRST_ECHOES)
        return min(max((share - _CALM) / (_ROUGH - _CALM), 0.0), 1.0)

    def take(self, tracks: Records, echoes: Records, earlier_views: Floats, time: float) -> None:
        points, owners = places(echoes), echoes["owner"]
        moving, identities = np.append(tracks["moving"], False)[owners], np.append(tracks["identity"], NOBODY)[owners]
        # Beams can miss a small thing, and someone who sets off is still near the spots where they stood.
        wide = np.bincount(echoes["cluster"])[echoes["cluster"]] >= _WIDE
        astir = np.append(np.maximum(tracks["speed"], tracks["top_speed"]) > _ASTIR, False)[owners]
        standing = points[echoes["explained"] & wide & ~(echoes["thin"] | echoes["spike"] | astir)]
        fade = math.exp(-abs(time - self._looks[-1].time) / _FLICKER_FADES) if self._looks else 0.0
        self._standing = fade * self._standing + len(standing)
        self._flickering = fade * self._flickering + int(seen_empty(earlier_views, standing, _EMPTY).sum())
        self._looks.append(_Look(time, points, identities, ~(echoes["explained"] | moving)))
        while time - self._looks[0].time > _REMEMBERED:
            self._looks.popleft()

    def vet(self, tracks: Records) -> None:
        """Clears `suspect` where clutter may explain it, and `moving` where a new mover has got no further."""
        on_trial, self._on_trial = self._on_trial, {}
        if not self.roughness:
            return
        for index in np.flatnonzero(tracks["suspect"] | (tracks["moving"] & np.isin(tracks["identity"], [*on_trial]))):
            track = tracks[index]
            identity = int(track["identity"])
            if track["suspect"]:
                velocity = self._steady_velocity(track)
                track["suspect"] = velocity is not None
                if velocity is not None:
                    self._on_trial[identity] = velocity
            elif not self._keeps_going(identity, on_trial[identity]):
                track["moving"] = False
            elif self._looks[-1].time - track["moving_since"] < _ON_TRIAL:
                self._on_trial[identity] = on_trial[identity]

    def _trail(self, identity: int) -> _Trail:
        seen = [(look.time, own) for look in self._looks if len(own := look.points[look.owners == identity])]
        times, middles = np.array([time for time, _ in seen]), np.array([own.mean(axis=0) for _, own in seen])
        return _Trail(times, middles, np.concatenate([np.empty((0, 2)), *(own for _, own in seen)]))

    def _steady_velocity(self, track: Record) -> Floats | None:
        """None unless it has come far enough at a steady pace."""
        times, middles, echoes = self._trail(track["identity"])
        if len(times) < _LEAST_LOOKS:
            return None
        others = [look.points[look.restless & (look.owners != track["identity"])] for look in self._looks]
        in_clutter = np.count_nonzero(nearest_within(np.concatenate(others), echoes, _BESIDE) >= 0) > 1
        needed = (_TRAVEL_IN_CLUTTER if in_clutter else _TRAVEL) + _TRAVEL_BY_RANGE * max(track["range"] - _NEAR, 0)
        travel = np.hypot(*(middles - middles[-1]).T)
        far_enough = np.flatnonzero(travel >= needed * self.roughness)
        if not len(far_enough):
            return None
        first = min(far_enough[-1], len(times) - _LEAST_LOOKS)
        times, middles = times[first:] - times[first:].mean(), middles[first:] - middles[first:].mean(axis=0)
        velocity: Floats = times @ middles / (times @ times)
        waver = math.sqrt(((middles - np.outer(times, velocity)) ** 2).sum() / len(times))
        return velocity if waver * self.roughness <= _WAVER * travel[first] + track["spacing"] / 6 else None

    def _keeps_going(self, identity: int, velocity: Floats) -> bool:
        times, middles, _ = self._trail(identity)
        if not len(times) or self._looks[-1].time - times[-1] > _LONGEST_ABSENCE:
            return False
        then = max(int(np.searchsorted(times, times[-1] - _LOOK_BACK)) - 1, 0)
        progress = (middles[-1] - middles[then]) @ velocity
        return bool(progress >= _LEAST_PACE * (velocity @ velocity) * (times[-1] - times[then]))
