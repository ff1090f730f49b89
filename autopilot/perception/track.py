"""One thing, followed from scan to scan.

The middle of a cluster shifts whenever more of a thing comes into view, so it says little about motion. An edge with
empty space seen just beyond it is a true edge, and only true edges are measured.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from autopilot.perception.points import box_axis
from autopilot.perception.views import Mask, View, seen_empty
from worlds.geometry.plane import Floats

BASELINE = 0.45  # s over which a moving thing's velocity is measured
HISTORY = 1.6  # s; the baseline for telling a very slow thing from a still one
SHORTEST_BASELINE = 0.08  # s
SMOOTHING = 0.15  # s
CLEARLY_MOVED = 0.2  # m, on top of the gap between beams
STILL = 0.12  # m/s
TIME_TO_SETTLE = 1.5  # s of standing still before a mover counts as a standing thing
TIME_TO_STALL = 6.0  # s, for a vehicle: it may only be letting someone cross
UNMEASURED_FOR = 2.0  # s in view without a true edge, after which it is no longer believed to move
BEYOND_EDGE = 0.15  # m past an edge at which empty space is looked for, on top of the gap between beams
EDGE_NOISE = 0.05  # m
MOVED_INTO = 0.1  # m of empty space round a point that show it came or went
HAS_SIDES = 1.0  # m; anything smaller shows no direction by its shape
CAR_WIDTH, CAR_LENGTH = 1.8, 4.5  # m; assumed of the unseen part of anything as big as a car
CAR_AT_LEAST = np.array([2.5, 1.2])  # m of length or of width
LARGEST = np.array([18.0, 2.8])  # m
SMALLEST = 0.4  # m
SIDEWAYS = math.cos(math.radians(30))  # a box that moves further off its axis than this was fitted badly


class Glimpse(NamedTuple):
    time: float
    points: Floats
    views: Sequence[View]


class Track:
    def __init__(self, glimpse: Glimpse, identity: int) -> None:
        self.identity = identity
        self.moving = False
        self.velocity: Floats = np.zeros(2)
        self.top_speed = 0.0
        # Until its shape or its motion says otherwise it is measured along the line of sight, where echoes are exact.
        east, north = glimpse.points[0] - glimpse.views[0].origin[:2]
        bearing = math.atan2(north, east)
        cos, sin = math.cos(bearing), math.sin(bearing)
        self.axes: Floats = np.array([[cos, sin], [-sin, cos]])  # rows: along and across
        local = glimpse.points @ self.axes.T
        low, high = local.min(axis=0), local.max(axis=0)
        self.size: Floats = high - low
        self.seen_at = self.moving_since = self._moved_at = self._measured_at = glimpse.time
        self._centre = (low + high) / 2 @ self.axes
        self._glimpses = deque([glimpse])

    @property
    def measured(self) -> bool:
        return len(self._glimpses) > 1

    @property
    def is_vehicle(self) -> bool:
        return self.moving and bool(self.size[0] > CAR_AT_LEAST[0])

    @property
    def standing_for(self) -> float:
        return self.seen_at - self._moved_at

    def centre(self, time: float) -> Floats:
        return self._centre + self.velocity * (time - self.seen_at)

    def gaps(self, points: Floats, time: float, trailing: float = 0.0) -> Floats:
        """Metres from each point to its box, drawn out at each end by `trailing`."""
        local = (points - self.centre(time)) @ self.axes.T
        along = np.abs(local[:, 0]) - self.size[0] / 2 - trailing
        return np.hypot(np.maximum(along, 0), np.maximum(np.abs(local[:, 1]) - self.size[1] / 2, 0))

    def follow(self, glimpse: Glimpse, by_standing: bool) -> None:
        """`by_standing` says that it touches something solid, of which it may be a newly seen part."""
        time, glimpses = glimpse.time, self._glimpses
        while len(glimpses) > 1 and time - glimpses[1].time >= (BASELINE if self.moving else HISTORY):
            glimpses.popleft()
        expected = self.centre(time)
        self.axes = self._axes(glimpse)
        edges = _Edges(glimpse, self.axes)
        if time - glimpses[0].time >= SHORTEST_BASELINE:
            self._measure(glimpses[0], glimpse, edges, by_standing)
        if self.moving and time - self._moved_at > (TIME_TO_STALL if self.is_vehicle else TIME_TO_SETTLE):
            self.moving = False
        if self.moving and self.moving_since == time:
            self.axes = self._axes(glimpse)
            edges = _Edges(glimpse, self.axes)
        self._fit(edges, expected)
        self.seen_at = time
        glimpses.append(glimpse)

    def _axes(self, glimpse: Glimpse) -> Floats:
        speed = math.hypot(*self.velocity)
        under_way = self.moving and speed > STILL
        along = self.velocity / speed if under_way else self.axes[0]
        if math.hypot(*np.ptp(glimpse.points, axis=0)) > HAS_SIDES:
            x, y = box_axis(glimpse.points)
            sides = np.array([[x, y], [-y, x], [-x, -y], [y, -x]])
            agreement = sides @ along
            if not under_way or agreement.max() > SIDEWAYS:
                along = sides[agreement.argmax()]
        return np.array([along, [-along[1], along[0]]])

    def _measure(self, then: Glimpse, now: Glimpse, edges: _Edges, by_standing: bool) -> None:
        seconds = now.time - then.time
        shift = edges.shift_from(_Edges(then, self.axes))
        known = ~np.isnan(shift)
        if known[0] or (known[1] and not self.moving):
            self._measured_at = now.time
        stale = now.time - self._measured_at > UNMEASURED_FOR
        rates = np.where(known, shift / seconds, 0.0 if stale else self.axes @ self.velocity)
        if self.is_vehicle:
            rates[1] *= known[1] * (edges.beam_gap < MOVED_INTO)  # far off, sideways motion is only coarseness
        velocity = rates @ self.axes
        speed = math.hypot(*velocity)
        if self.moving:
            self.velocity += (velocity - self.velocity) * (1 - math.exp(-abs(now.time - self.seen_at) / SMOOTHING))
            self.top_speed = max(self.top_speed, math.hypot(*self.velocity))
        else:
            steady = len(self._glimpses) > 1 and math.dist(velocity, self.velocity) < 0.5 + 0.4 * speed
            self.velocity = velocity
            if steady and speed * seconds > CLEARLY_MOVED + edges.beam_gap and _came_or_went(then, now, by_standing):
                self.moving, self.moving_since = True, now.time
                self.size = np.zeros(2)
        if speed > STILL:
            self._moved_at = now.time

    def _fit(self, edges: _Edges, expected: Floats) -> None:
        """Sets the box against the true edges. What is unseen lies beyond the others."""
        seen = edges.high - edges.low
        if not self.moving:
            self.size, self._centre = seen, (edges.low + edges.high) / 2 @ self.axes
            return
        whole = edges.low_true & edges.high_true
        size = np.where(whole, seen, np.maximum(seen, np.minimum(self.size, LARGEST)))
        if (size > CAR_AT_LEAST).any():
            size = np.where(whole, size, np.maximum(size, (CAR_LENGTH, CAR_WIDTH)))
        self.size = np.maximum(size, SMALLEST)
        from_low, from_high = edges.low + self.size / 2, edges.high - self.size / 2
        unanchored = np.minimum(np.maximum(self.axes @ expected, from_high), from_low)
        anchored = np.where(edges.low_true, from_low, from_high)
        self._centre = np.where(edges.low_true ^ edges.high_true, anchored, unanchored) @ self.axes


class _Edges:
    """A glimpse's extent along two axes, and which of its four edges are true."""

    def __init__(self, glimpse: Glimpse, axes: Floats) -> None:
        points, view = glimpse.points, glimpse.views[0]
        local = points @ axes.T
        lowest, highest = local.argmin(axis=0), local.argmax(axis=0)
        self.low, self.high = local[lowest, (0, 1)], local[highest, (0, 1)]
        self.beam_gap = math.dist(points[0], view.origin[:2]) * view.step
        beyond = axes * (BEYOND_EDGE + 2 * self.beam_gap)
        true = seen_empty(glimpse.views, np.vstack([points[lowest] - beyond, points[highest] + beyond]), EDGE_NOISE)
        self.low_true: Mask = true[:2]
        self.high_true: Mask = true[2:]

    def shift_from(self, earlier: _Edges) -> Floats:
        """Along each axis; NaN where no edge was true both times. Of two edges, the one that moved less counts."""
        low = np.where(self.low_true & earlier.low_true, self.low - earlier.low, np.nan)
        high = np.where(self.high_true & earlier.high_true, self.high - earlier.high, np.nan)
        return np.where(np.isnan(low) | (np.abs(high) < np.abs(low)), high, low)


def _came_or_went(then: Glimpse, now: Glimpse, by_standing: bool) -> bool:
    """Whether it has left space that is now empty, or stands in space that was. A still thing does neither."""
    if np.count_nonzero(seen_empty(now.views, then.points, MOVED_INTO)) > 1:
        return True
    return not by_standing and bool(np.count_nonzero(seen_empty(then.views, now.points, MOVED_INTO)) > 1)
