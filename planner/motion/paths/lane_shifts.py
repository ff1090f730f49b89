"""Sets the lattice up for one moment: which stations and offsets are worth trying, and what the rules charge there."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from planner.motion.paths.frenet import Lateral, extents, locate
from planner.motion.paths.labelling import COLUMNS, SECTION_SPACING, WIDEST_OFFSET, CrossSections, survey
from planner.motion.paths.lattice import SLOWEST, Lattice, Nodes, search
from planner.motion.records import SPACING, STEPS, TIME_STEP, Obstacles, Records, Traffic
from planner.motion.rule_tables import RuleTables
from planner.motion.situation import NO_TRAFFIC
from planner.motion.style import Limits
from worlds.geometry.plane import Floats

_STRIDES = ((22.0, 1), (50.0, 2), (120.0, 4), (math.inf, 8))  # cross-sections between stations, up to each distance
_MOST_OFFSETS = 16
_ALIKE = 0.12  # m between offsets that are one
_SPARE = 0.13  # m beyond the margin at which an obstacle is passed when room is dear
_MOST_PASSED = 4  # road users that get offsets of their own
_LAG = 0.4  # s lost in setting off gently
_FIRST_CEILING = 15.0


class LaneShifts:
    """For one reference line."""

    def __init__(self, line: Records, rules: RuleTables, limits: Limits) -> None:
        self.line, self._rules = line, rules
        rows = len(line) // 2 + 1
        self._sections = CrossSections(*(np.empty((rows, COLUMNS)) for _ in CrossSections._fields))
        self._surveyed = np.zeros(rows, bool)
        bends = np.sqrt(limits.cornering / np.maximum(np.abs(line["curvature"]), 1e-9))
        caps = np.minimum(np.minimum(line["limit"], limits.speed), np.maximum(bends, SLOWEST))
        run_up = 2 * limits.braking * line["along"]
        self._caps = np.sqrt(np.maximum(np.minimum.accumulate((caps**2 + run_up)[::-1])[::-1] - run_up, SLOWEST**2))
        self._ceilings: dict[tuple[bool, bool], float] = {}

    def cheapest(
        self,
        start: Lateral,
        speed: float,
        span: tuple[float, float, float],
        limits: Limits,
        obstacles: Obstacles,
        traffic: Traffic = NO_TRAFFIC,
        may_shelter: bool = False,
    ) -> Floats | None:
        """Rows of (station, offset). `span` is the station up to which things are heeded, the last, and its slack."""
        heeded, end, slack = span
        stations = _stations(start.station, end)
        self._survey(start.station, end)
        times = self._times(start.station, speed, limits)
        offsets = self._offsets(start, heeded, limits, obstacles, traffic, times)
        shape = 2, len(stations), len(offsets)
        nodes = Nodes(
            np.empty(shape),
            np.empty(shape, np.int64),
            np.empty((2, len(offsets))),
            np.empty(len(obstacles.table), np.int64),
        )
        knots, kind = np.empty((len(stations) + 1, 2)), (bool(len(traffic.users)), may_shelter)
        # A low ceiling spares most of the work, and the last cost says how low it may be.
        for ceiling in (1.3 * self._ceilings.get(kind, 0.0) + _FIRST_CEILING, math.inf):
            lattice = Lattice(
                line=self.line,
                sections=self._sections,
                times=times,
                stations=stations,
                offsets=offsets,
                start=start,
                speed=speed,
                heeded=heeded,
                end_slack=slack,
                ceiling=ceiling,
                may_shelter=may_shelter,
            )
            size, cost = search(lattice, limits, obstacles, traffic, nodes, knots)
            if size:
                self._ceilings[kind] = cost
                return np.ascontiguousarray(knots[:size][::-1])
        return None

    def _survey(self, first: float, last: float) -> None:
        begins = max(int(first / SECTION_SPACING) - 8, 0)
        rows = begins + np.flatnonzero(~self._surveyed[begins : int(last / SECTION_SPACING) + 3])
        if len(rows):
            rules = self._rules
            survey(rules.section_body, rules.point, rules.pricing, self.line, rows, self._sections, rules.scratch)
            self._surveyed[rows] = True

    def _times(self, station: float, speed: float, limits: Limits) -> Floats:
        """When it would pass each sample if not held up. The line's caps become the speeds to plan shifts for."""
        ahead = np.maximum(self.line["along"] - station, 0)
        speeds = np.minimum(self._caps, np.sqrt(max(speed, SLOWEST) ** 2 + 2 * limits.acceleration * ahead))
        self.line["cap"] = np.maximum(speeds, 0.6 * self._caps)
        seconds = np.where(ahead > 0, SPACING / speeds, 0.0)
        return np.cumsum(seconds) + _LAG * np.minimum(ahead / 5, 1) * max(1 - speed / limits.speed, 0.0)

    def _offsets(
        self, start: Lateral, heeded: float, limits: Limits, obstacles: Obstacles, traffic: Traffic, times: Floats
    ) -> Floats:
        """The lanes' middles and edges, and whatever just clears each thing. The first are kept."""
        width = float(self.line["width"][min(max(int(start.station / SPACING), 0), len(self.line) - 1)])
        edge = max(width / 2 - limits.half_width - limits.tracking_error - 0.1, 0.0)
        things = [*self._road_users(traffic, times), *self._obstacles(obstacles, start.station, heeded, limits)]
        wanted = [0.0, width, -width, *_clearing(things, width, limits), edge, -edge]
        wanted += [start.offset, *(sign * lanes * width for lanes in (2, 3) for sign in (1, -1))]
        first = max(int(start.station / SECTION_SPACING), 0)
        ground = self._sections.staying[first : max(int(heeded / SECTION_SPACING), first) + 1 : 4]
        kept: list[float] = []
        for offset in wanted:
            if (
                len(kept) < _MOST_OFFSETS
                and abs(offset) < WIDEST_OFFSET
                and all(abs(offset - other) > _ALIKE for other in kept)
            ):
                column = round((offset + WIDEST_OFFSET) / (2 * WIDEST_OFFSET) * (COLUMNS - 1))
                if not offset or ground[:, column].min(initial=math.inf) < math.inf:
                    kept.append(offset)
        return np.array(kept)

    def _obstacles(self, obstacles: Obstacles, first: float, last: float, limits: Limits) -> list[list[float]]:
        found = np.empty((len(obstacles.table), 4))
        extents(self.line, obstacles.corners, obstacles.table, found)
        found = found[(found[:, 1] > first - limits.front) & (found[:, 0] < last)]
        bends = np.abs(self.line["curvature"][np.clip(found[:, 0] / SPACING, 0, len(self.line) - 1).astype(int)])
        found[:, 2:] += np.outer(bends * limits.front**2 / 2, (-1, 1))  # on a bend the nose swings out
        return found[np.argsort(found[:, 0])].tolist()

    def _road_users(self, traffic: Traffic, times: Floats) -> list[list[float]]:
        """The extents of those that it would come near, where it would."""
        if not len(traffic.users):
            return []
        samples = np.minimum(np.searchsorted(times, TIME_STEP * np.arange(STEPS), "right"), len(times) - 1)
        boxes, there = traffic.boxes, self.line[samples]
        distances = np.nan_to_num(np.hypot(boxes["x"] - there["x"], boxes["y"] - there["y"]), nan=math.inf)
        steps, found = distances.argmin(axis=1), []
        for user in np.argsort(distances.min(axis=1))[:_MOST_PASSED].tolist():
            x, y, cos, sin, half_length, half_width, _ = boxes[user, steps[user]].tolist()
            if distances[user, steps[user]] < WIDEST_OFFSET:
                station, offset, heading, _ = locate(self.line, x, y, int(samples[steps[user]]))
                skew = math.atan2(sin, cos) - heading
                half = (
                    half_width * abs(math.cos(skew)) + half_length * abs(math.sin(skew)) + traffic.users["berth"][user]
                )
                found.append([station - half_length, station + half_length, offset - half, offset + half])
        return found


def _clearing(things: list[list[float]], width: float, limits: Limits) -> Iterator[float]:
    """Beside each thing that is in or by a lane: through the middle of a tight gap, closely, and with room."""
    reach = limits.half_width + limits.margin
    things = [thing for thing in things if thing[2] - reach < 1.5 * width and thing[3] + reach > -1.5 * width][:12]
    sides = sorted(
        ((edge + side * reach, side) for *_, right, left in things for edge, side in ((left, 1), (right, -1))),
        key=lambda each: -each[0] * each[1],  # those that push furthest come first, and stand for any just behind them
    )
    for first, last, _, left in things:
        for other_first, other_last, right, _ in things:
            if (
                0 < right - left - 2 * reach < 4 * _SPARE
                and first < other_last + 2 * reach
                and other_first < last + 2 * reach
            ):
                yield (left + right) / 2
    yield from (offset + side * _SPARE for offset, side in sides if offset * side > -_SPARE)
    yield from (offset + side * 0.6 * limits.room for offset, side in sides if offset * side > -limits.room)


def _stations(first: float, last: float) -> Floats:
    """Closer together near by. They are fixed on the line, so that a path found once can be found again."""
    rows = np.arange(math.floor(first / SECTION_SPACING + 0.5) + 1, math.ceil(last / SECTION_SPACING - 0.5))
    ahead = rows * SECTION_SPACING - first
    strides = np.select([ahead < reach for reach, _ in _STRIDES], [stride for _, stride in _STRIDES])
    return np.append(rows[rows % strides == 0] * SECTION_SPACING, last)
