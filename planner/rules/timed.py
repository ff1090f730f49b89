"""The propositions about motion, for a track with speeds: its pace, its stop lines and the traffic that it meets."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from heapq import merge
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.records import Ints
from planner.rules.propositions import (
    FOLLOWING_GAP,
    FOLLOWING_TIME,
    HEADWAY,
    RIGHT_OF_WAY,
    SLOW_SHARE,
    SPEEDING_BY,
    STOP_SIGN_REACH,
    STOPPED_BELOW,
)
from planner.rules.scoring import Stretch
from worlds.encounters import HEADING, LENGTH, SAME_WAY, SPEED, TIME, WIDTH, X, Y
from worlds.geometry.plane import Floats
from worlds.maps.lane_index import LaneIndex
from worlds.maps.lanemap import Colour, LaneMap
from worlds.scenario import Vehicle

Shown = Callable[[int, float], Colour | None]  # the colour of a stop line's light at a time
Bools = NDArray[np.bool_]

_BACKWARDS = -0.01  # m/s; any slower is the noise of a vehicle that stands
_OVER_THE_LINE = 0.01  # m; a bumper that stands on a stop line has not crossed it
_FINE_STEP = 0.002  # s, to which a change between two rows is found
_TOGETHER = 1e-9  # s; changes closer than this make one letter


class _Change(NamedTuple):
    time: float
    kept: int  # the bits of the label that it leaves as they are
    label: int
    crossed: int


def with_speeds(track: Floats) -> Floats:
    """Rows of (t, x, y, heading, speed). Where the last column is missing, it is worked out from the poses."""
    if track.shape[1] > SPEED:
        return track[:, : SPEED + 1]
    if len(track) < 2:
        return np.column_stack([track, np.zeros(len(track))])
    east, north = (np.gradient(track[:, column], track[:, TIME]) for column in (X, Y))
    return np.column_stack([track, east * np.cos(track[:, HEADING]) + north * np.sin(track[:, HEADING])])


class MotionLabels:
    """Labels the parts of one track in turn. Each part begins with the row at which the one before ended."""

    def __init__(self, lane_map: LaneMap, vehicle: Vehicle, bits: Mapping[str, int], shown: Shown | None) -> None:
        self._vehicle, self._bits, lines = vehicle, bits, lane_map.stop_lines
        self._shown = shown or (lambda line, time: lines[line].colour(time))
        has_limits = any(lane.speed_limit for lane in lane_map.lanes)
        self._lanes = LaneIndex.of(lane_map) if has_limits and {"slow", "speeding"} & set(bits) else None
        self._ends = np.array([line.line[[0, -1]] @ (1, 1j) for line in lines]).reshape(-1, 2)
        self._ways = np.exp(1j * np.array([line.heading for line in lines]))
        self._has_halted = np.zeros(len(lines), bool)  # before each line, since last crossing it
        self._last_traffic = 0  # the bits that traffic gave the last row

    def added_to(self, places: list[Stretch], track: Floats, traffic: Floats | None) -> list[Stretch]:
        """The track's whole word, given that of the places that it passes."""
        if not self._bits:
            return places
        about_motion, begins = sum(self._bits.values()), float(track[0, TIME])
        starts = accumulate((stretch.seconds for stretch in places), initial=begins)
        changes = merge(
            (_Change(time, about_motion, at.label, at.crossed) for time, at in zip(starts, places, strict=False)),
            (_Change(time, ~about_motion, label, 0) for time, label in self._states(track, traffic)),
            sorted(_Change(time, -1, 0, bit) for time, bit in self._line_crossings(track)),
        )
        word, label, crossed, since = [], 0, 0, begins
        for change in changes:
            if change.time > since + _TOGETHER:
                word.append(Stretch(label, crossed, change.time - since))
                crossed, since = 0, change.time
            label, crossed = label & change.kept | change.label, crossed | change.crossed
        return [*word, Stretch(label, crossed, max(0.0, float(track[-1, TIME]) - since))]

    def _label(self, **holding: Bools) -> Ints:
        return np.sum([holds * self._bits.get(name, 0) for name, holds in holding.items()], axis=0, dtype=np.int64)

    def _states(self, track: Floats, traffic: Floats | None) -> Iterator[tuple[float, int]]:
        """The bits that last, at the start and at each time when they change."""
        pace, met = self._pace(track), self._among_traffic(track, traffic)
        yield float(track[0, TIME]), int(pace[0] | met[0])
        turns_back = track[:-1, SPEED] * track[1:, SPEED] < 0
        for row in np.flatnonzero((pace[:-1] != pace[1:]) | (met[:-1] != met[1:]) | turns_back):
            before, step = track[row], track[row + 1] - track[row]
            steps = int(step[TIME] / _FINE_STEP) + 2
            shares = np.linspace(0, 1, steps + 1)
            fine = self._pace(before + shares[:, None] * step) | np.where(shares < 0.5, met[row], met[row + 1])
            for at in np.flatnonzero(fine[:-1] != fine[1:]):
                yield float(before[TIME] + (at + 0.5) / steps * step[TIME]), int(fine[at + 1])

    def _pace(self, rows: Floats) -> Ints:
        speed = np.abs(rows[:, SPEED])
        limit = self._lanes.speed_limits(rows[:, [X, Y]], rows[:, HEADING]) if self._lanes else np.inf
        return self._label(
            stopped=speed < STOPPED_BELOW,
            reversing=rows[:, SPEED] < _BACKWARDS,
            slow=speed < SLOW_SHARE * np.minimum(limit, self._vehicle.speed),
            speeding=speed > limit + SPEEDING_BY,
        )

    def _line_crossings(self, track: Floats) -> Iterator[tuple[float, int]]:
        if not len(self._ends) or not {"red", "unstopped"} & set(self._bits):
            return
        facing = np.exp(1j * track[:, HEADING])
        bumper = track[:, X] + 1j * track[:, Y] + self._vehicle.front * facing
        lengths = np.abs(self._ends[:, 1] - self._ends[:, 0])
        reach = np.abs(bumper - bumper[0]).max() + lengths + STOP_SIGN_REACH
        for line in np.flatnonzero((np.abs(self._ends[:, 0] - bumper[0]) <= reach) & (lengths > 0)).tolist():
            (one, other), way = self._ends[line], self._ways[line]
            across = (other - one) / lengths[line]
            local = (bumper - one) / across
            beyond = local.imag * np.sign((way / across).imag) - _OVER_THE_LINE
            agrees = (facing / way).real > 0
            is_near = (local.real >= 0) & (local.real <= lengths[line]) & (beyond > -STOP_SIGN_REACH) & (beyond <= 0)
            halts, since = agrees & is_near & (np.abs(track[:, SPEED]) < STOPPED_BELOW), 0
            for row in np.flatnonzero((beyond[:-1] <= 0) & (beyond[1:] > 0) & agrees[1:]).tolist():
                share = beyond[row] / (beyond[row] - beyond[row + 1])
                if not 0 <= (local[row] + share * (local[row + 1] - local[row])).real <= lengths[line]:
                    continue
                time = float(track[row, TIME] + share * (track[row + 1, TIME] - track[row, TIME]))
                colour, halted = self._shown(line, time), self._has_halted[line] or halts[since : row + 1].any()
                name = "red" if colour == "red" else "unstopped" if colour is None and not halted else ""
                if name in self._bits:
                    yield time, self._bits[name]
                self._has_halted[line], since = False, row + 1
            self._has_halted[line] |= halts[since:].any()

    def _among_traffic(self, track: Floats, traffic: Floats | None) -> Ints:
        labels = np.zeros(len(track), np.int64)
        labels[0] = self._last_traffic
        if traffic is not None and len(traffic) and {"tailgating", "following", "cutting_off"} & set(self._bits):
            rows = np.minimum(np.searchsorted(track[:, TIME], traffic[:, TIME]), len(track) - 1)
            known = (track[rows, TIME] == traffic[:, TIME]) & (traffic[:, SPEED] >= STOPPED_BELOW)
            np.bitwise_or.at(labels, rows[known], self._meeting(track[rows[known]], traffic[known]))
        self._last_traffic = int(labels[-1])
        return labels

    def _meeting(self, ours: Floats, theirs: Floats) -> Ints:
        """For each pair of rows: the car, and a vehicle that moves."""
        length, width = self._vehicle.length, self._vehicle.width
        our_way, their_way = np.exp(1j * ours[:, HEADING]), np.exp(1j * theirs[:, HEADING])
        middle = ours[:, X] + 1j * ours[:, Y] + (self._vehicle.front - length / 2) * our_way
        to_them, turn = theirs[:, X] + 1j * theirs[:, Y] - middle, their_way / our_way
        apart = to_them / our_way / np.sqrt(turn)  # on a bend, two in one lane lie along the mean of their headings
        gap, same_way = np.abs(apart.real) - (length + theirs[:, LENGTH]) / 2, turn.real > SAME_WAY
        leads = same_way & (apart.real > 0) & (np.abs(apart.imag) < (width + theirs[:, WIDTH]) / 2)
        follows = same_way & (apart.real < 0) & (np.abs(apart.imag) < np.maximum(width, theirs[:, WIDTH]) / 2)

        # Two rectangles overlap unless a side of one parts them: the body, and the road ahead of the other.
        claim, cos, sin = RIGHT_OF_WAY * theirs[:, SPEED], np.abs(turn.real), np.abs(turn.imag)
        to_claim = to_them + (theirs[:, LENGTH] + claim) / 2 * their_way
        from_us, from_them = to_claim / our_way, to_claim / their_way
        in_claim = (
            (2 * np.abs(from_us.real) < length + claim * cos + theirs[:, WIDTH] * sin)
            & (2 * np.abs(from_us.imag) < width + claim * sin + theirs[:, WIDTH] * cos)
            & (2 * np.abs(from_them.real) < claim + length * cos + width * sin)
            & (2 * np.abs(from_them.imag) < theirs[:, WIDTH] + length * sin + width * cos)
        )
        return self._label(
            tailgating=leads & (gap < HEADWAY * ours[:, SPEED]),
            following=leads & (gap < FOLLOWING_GAP + FOLLOWING_TIME * ours[:, SPEED]),
            cutting_off=in_claim & ~follows,
        )
