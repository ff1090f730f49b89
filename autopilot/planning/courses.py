"""The reference line for a leg of the route: the middles of its lanes, joined by the route's own turns."""

from __future__ import annotations

import math
from functools import partial

import numpy as np
from scipy.linalg import solveh_banded
from scipy.ndimage import binary_dilation, binary_propagation, distance_transform_edt, minimum_filter1d

from autopilot.lanes import Lanes
from autopilot.planning.lane_matching import match
from planner.motion.choice import horizon
from planner.motion.paths.frenet import line_through, locate
from planner.motion.records import SAMPLE, SPACING, Ints, Records
from planner.motion.situation import Course
from planner.motion.style import Limits
from worlds.geometry.plane import Floats, Pose
from worlds.maps.lane_index import LaneIndex
from worlds.maps.lanemap import LaneMap
from worlds.path import Path
from worlds.scenario import Goal

_SPARE_LINE = 100.0  # m beyond two horizons
_BEHIND, _BEYOND = 4.0, 8.0  # m of line before the vehicle, and after the leg's end
_ASKEW, _A_TURN = math.radians(6), math.radians(20)  # between a route and its lane; between two lanes
_TOO_TIGHT = 0.8  # share of full lock, beyond which a lane's middle is no way to take a bend
_BLEND = 12.0  # m from the route's own geometry to a lane's middle
_LANE_CHANGE = 15.0, 4.0  # m and s, whichever is more
_SMOOTHING = 1.0, 0.35  # m and s, likewise
_INTO_THE_GOAL = 2.0  # m, at most
_GOAL_SLACK = 0.2  # share of the goal's radius
_LANE_WIDTH = 3.5  # m, where there is none


def samples_of(leg: Path) -> Records:
    """SPACING apart, but for the last."""
    along = np.r_[np.arange(0, max(leg.length - SPACING / 10, 1e-9), SPACING), max(leg.length, 1e-6)]
    samples = np.zeros(len(along), SAMPLE)
    samples["x"], samples["y"], samples["heading"], samples["curvature"] = leg.at(along).T
    samples["cos"], samples["sin"] = np.cos(samples["heading"]), np.sin(samples["heading"])
    samples["along"] = samples["station"] = along
    return samples


class Courses:
    def __init__(self, lane_map: LaneMap, lanes: Lanes, limits: Limits) -> None:
        self._lanes, self._limits, self._index = lanes, limits, LaneIndex.of(lane_map)
        self._length = 2 * horizon(limits)[1] + _SPARE_LINE

    def along(self, leg: Path, goal: Goal | None, onward: float, unsafety: tuple[float, ...]) -> Course:
        """`goal` is what to aim for, if this leg is the last. `onward` is the metres of the legs after it."""
        route, gear = samples_of(leg), -1 if leg.pieces and leg.pieces[0].length < 0 else 1
        passing = goal if goal and goal.in_passing else None
        if gear < 0 or (goal and not passing and SPACING < leg.length < _INTO_THE_GOAL):  # only its own arcs will do
            return Course(self._on_lanes(route.copy()), route, gear, leg.length, 0.0, onward, unsafety, passing)
        ends = leg.length <= self._length
        coarse = samples_of(leg.between(0, self._length))
        coarse = np.concatenate([coarse[:-1:2], coarse[-1:]], dtype=SAMPLE)
        feet = match(coarse, self._lanes, partial(self._leads_into, goal) if ends else None)
        points = self._extended(
            self._on_middles(coarse, feet), coarse, int(feet[-1]), horizon(self._limits)[1] if passing else _BEYOND
        )
        line = self._on_lanes(line_through(self._smoothed(evenly(points))))
        if not ends:
            return Course(line, route, gear, math.inf, 0.0, onward + leg.length - self._length, unsafety, passing)
        near = int(
            np.searchsorted(line["along"], line["along"][-1] - (horizon(self._limits)[1] if passing else _BEYOND))
        )
        end = locate(line, *leg.end[:2], near)[0]
        if goal is None:
            return Course(line, route, gear, end, 0.0, onward, unsafety)
        return Course(
            line, route, gear, _well_inside(goal, line, end), _GOAL_SLACK * goal.radius, 0.0, unsafety, passing
        )

    def _leads_into(self, goal: Goal | None, station: int) -> bool:
        if goal is None:
            return False
        rows = self._lanes.trace(station, 2 * _INTO_THE_GOAL)[1]
        (x, y), heading = evenly(rows[:, :2], 0.2).T, math.atan2(*self._lanes.directions[station][::-1])
        return any(goal.reached(Pose(*place, heading)) for place in zip(x.tolist(), y.tolist(), strict=True))

    def _on_middles(self, route: Records, feet: Ints) -> Floats:
        """Each sample moved onto its lane's middle, but for where only the route's own way can be driven."""
        at, laneless = self._lanes.stations[feet], feet < 0
        points, normals = np.column_stack([route["x"], route["y"]]), np.column_stack([-at["sin"], at["cos"]])
        offsets = np.where(laneless, 0.0, (at["y"] - route["y"]) * at["cos"] - (at["x"] - route["x"]) * at["sin"])
        skews = np.arctan2(
            at["sin"] * route["cos"] - at["cos"] * route["sin"], at["cos"] * route["cos"] + at["sin"] * route["sin"]
        )
        headings = route["heading"] + skews
        own = laneless.copy()
        own[1:] |= np.abs(np.diff(headings)) > _A_TURN
        own[2:-2] |= np.abs(headings[4:] - headings[:-4]) > 4 * _TOO_TIGHT * self._limits.lock
        own = binary_propagation(own, mask=own | binary_dilation(np.abs(skews) > _ASKEW, iterations=2))
        middles = points + offsets[:, None] * normals
        jumps = np.einsum("ij,ij->i", np.diff(middles, axis=0), normals[1:] + normals[:-1]) / 2
        ramp = max(_LANE_CHANGE[0], _LANE_CHANGE[1] * self._limits.speed)
        for before in np.flatnonzero((np.abs(jumps) > 0.3) & ~own[1:] & ~own[:-1]).tolist():
            after = route["along"] - route["along"][before] - 0.5
            first, last = max(-ramp / 2, after[0]), min(ramp / 2, after[-1])
            offsets += jumps[before] * (_eased((after - first) / max(last - first, 1e-6)) - (after > 0))
        weights = _eased(distance_transform_edt(~own) / _BLEND) if own.any() else 1.0
        return points + (weights * offsets)[:, None] * normals

    def _extended(self, points: Floats, route: Records, foot: int, metres: float) -> Floats:
        def straight(end: int, sign: int, length: float) -> Floats:
            step = points[end] - points[end - sign * min(2, len(points) - 1)]
            if (size := math.hypot(*step)) < 0.5:
                step, size = sign * np.array(route[end][["cos", "sin"]].tolist()), 1.0
            return points[end] + length * step[None] / size

        onward = straight(-1, 1, metres)
        if foot >= 0:
            rows = self._lanes.trace(foot, metres)[1]
            onward = rows[rows[:, 2] > 1.5, :2]
        return np.concatenate([straight(0, -1, _BEHIND), points, onward])

    def _smoothed(self, points: Floats) -> Floats:
        """Whittaker's smoother, which penalises each change of curvature: more, the faster a stretch is driven."""
        if len(points) < 16:
            return points
        limits, headings = self._limits, line_through(points)["heading"]
        bends = np.abs(np.pad(headings[12:] - headings[:-12], 6, mode="edge")) / (12 * SPACING)
        speeds = minimum_filter1d(np.minimum(np.sqrt(limits.cornering / np.maximum(bends, 1e-6)), limits.speed), 21)
        weights = (np.maximum(_SMOOTHING[1] * speeds[1:-2], _SMOOTHING[0]) / SPACING) ** 6
        bands, third = np.zeros((4, len(points))), (-1, 3, -3, 1)
        bands[0] = 1
        for band in range(4):
            for first in range(4 - band):
                bands[band, first : first + len(weights)] += weights * third[first] * third[first + band]
        return evenly(points[0] + solveh_banded(bands, points - points[0], lower=True))

    def _on_lanes(self, line: Records) -> Records:
        coarse = line[::4]
        points = np.column_stack([coarse["x"], coarse["y"]])
        widths = 2 * self._lanes.stations["half_width"][self._lanes.nearest(points)]
        limits = self._index.speed_limits(points, np.ascontiguousarray(coarse["heading"]))
        limits[:-1] = np.minimum(limits[:-1], limits[1:])
        line["limit"] = np.repeat(limits, 4)[: len(line)]
        line["width"] = np.repeat(np.where(widths > 2 * self._limits.half_width, widths, _LANE_WIDTH), 4)[: len(line)]
        return line


def _eased(share: Floats) -> Floats:
    share = np.clip(share, 0, 1)
    return share**3 * (10 - 15 * share + 6 * share**2)


def evenly(points: Floats, spacing: float = SPACING) -> Floats:
    along = np.r_[0, np.cumsum(np.hypot(*np.diff(points, axis=0).T))]
    distances = np.arange(0, along[-1], spacing)
    return np.column_stack([np.interp(distances, along, values) for values in points.T])


def _well_inside(goal: Goal, line: Records, end: float) -> float:
    """A route ends where it first touches the goal."""
    stations = np.arange(max(end - _INTO_THE_GOAL, 0), end + 2 * _INTO_THE_GOAL, 0.1)
    poses = np.column_stack([np.interp(stations, line["along"], line[name]) for name in ("x", "y", "heading")])
    inside = stations[[goal.reached(Pose(*pose)) for pose in poses.tolist()]]
    return float(inside[0] + inside[-1]) / 2 if len(inside) else end
