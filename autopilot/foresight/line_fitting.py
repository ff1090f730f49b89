"""Bends a reference line so that the whole body fits the road, by Gauss-Newton steps along its normals.

With the rear axle on a lane's middle, the nose of a long vehicle swings out of a tight bend, and the wheel must turn
faster than it can at any useful speed.
"""

from __future__ import annotations

import numpy as np
import shapely
from scipy.linalg import solveh_banded
from scipy.spatial import KDTree

from autopilot.planning.courses import evenly
from planner.motion.paths.frenet import line_through
from planner.motion.records import SPACING, Ints, Records
from planner.motion.style import Limits
from worlds.geometry.plane import Floats, Pose

_ROUNDS = 12
_SETTLED, _LONGEST_STEP = 0.01, 0.5  # m
_CLEARANCE = 0.06  # m from the road's edge, beyond the tracking error
_WATCHED = 1.5  # m from it, within which a point is kept in view
_EDGE_STEP = 0.1  # m between the points that stand for the edge
_ON_THE_EDGE, _AT_THE_START = 3e3, 1e6  # weights, beside 1 for keeping to the middle
_IN_THIS_LANE = 1.0  # m from the line, within which the vehicle's pose is a point of it
_NEAR = 8.0  # m
_TURN = np.array([-1, 0, 1]) / (2 * SPACING)
_TWIST = np.array([-1, 3, -3, 1]) / SPACING**3


class LineFitter:
    """For one line through the middles of lanes, and a vehicle at a pose beside it."""

    def __init__(self, line: Records, road: shapely.Geometry, pose: Pose, limits: Limits) -> None:
        self._line, self._road, self._pose, self._limits = line, road, pose, limits
        self._middles = KDTree(points := np.column_stack([line["x"], line["y"]]))
        window = *(points.min(axis=0) - _NEAR), *(points.max(axis=0) + _NEAR)
        edge = shapely.clip_by_rect(road.boundary, *window)
        self._edge, self._kerb_corners = (
            KDTree(np.vstack([shapely.get_coordinates(each), window[:2]]))
            for each in (shapely.segmentize(edge, _EDGE_STEP), edge)
        )
        self._clearance = _CLEARANCE + limits.tracking_error
        shapely.prepare(road)
        ahead = limits.middle + limits.half_length * np.array([-1, 1])
        self._ahead, self._left = np.tile(ahead, 2), np.repeat([limits.half_width, -limits.half_width], len(ahead))

    def fitted(self, smoothing: float, lead: float) -> Records:
        """`smoothing` is about the metres over which a change of curvature is spread.

        `lead` is the metres from the rear axle to the point of the body that keeps to the lane's middle.
        """
        line = self._line
        for _ in range(_ROUNDS):
            shifts = self._step(line, smoothing, lead)
            largest = np.abs(shifts).max()
            shifts *= min(_LONGEST_STEP / max(largest, _SETTLED), 1.0)
            line = line_through(
                evenly(np.column_stack([line["x"] - shifts * line["sin"], line["y"] + shifts * line["cos"]]))
            )
            if largest < _SETTLED:
                break
        nearest = self._line[self._middles.query(np.column_stack([line["x"], line["y"]]))[1]]
        line["limit"], line["width"] = nearest["limit"], nearest["width"]
        return line

    def _step(self, line: Records, smoothing: float, lead: float) -> Floats:
        system, inner = _System(len(line)), np.arange(1, len(line) - 1)
        bends = np.diff(np.unwrap(np.arctan2(np.diff(line["y"]), np.diff(line["x"])))) / SPACING
        system.add(inner[:-1] - 1, _TWIST, np.diff(bends) / SPACING, smoothing**6)
        x, y = (line[name][inner] + lead * line[way][inner] for name, way in (("x", "cos"), ("y", "sin")))
        under = self._line[self._middles.query(np.column_stack([x, y]))[1]]
        aside = (y - under["y"]) * under["cos"] - (x - under["x"]) * under["sin"]
        system.add(inner - 1, lead * _TURN + (0, 1, 0), aside, 1.0)
        start = self._hold_the_start(line, system)
        rows = inner[inner > start]
        firsts, slopes, room = map(np.concatenate, zip(self._corners(line, rows), self._sides(line, rows), strict=True))
        shifts = np.zeros(len(line))
        for _ in range(4):  # a step that clears one point may press another
            trial, pressed = (
                system.copy(),
                room + (slopes * shifts[firsts.astype(int)[:, None] + np.arange(3)]).sum(axis=1) < 0,
            )
            trial.add(firsts[pressed], slopes[pressed], room[pressed], _ON_THE_EDGE)
            shifts = trial.solved()
        return shifts

    def _hold_the_start(self, line: Records, system: _System) -> int:
        """Returns the sample that the vehicle is at."""
        pose = self._pose
        near = line[: int(2 * _NEAR / SPACING)]
        start = min(max(int(np.hypot(near["x"] - pose.x, near["y"] - pose.y).argmin()), 1), len(line) - 2)
        x, y, heading = line[start].tolist()[:3]
        left, turn = pose.to_local(np.array([x, y]))[1], np.sin(heading - pose.heading)
        if abs(left) < _IN_THIS_LANE:
            system.add(np.full(2, start - 1), np.array([(0, 1, 0), _TURN]), np.array([left, turn]), _AT_THE_START)
        return start

    def _corners(self, line: Records, rows: Ints) -> tuple[Ints, Floats, Floats]:
        """For each that is near the edge: its first sample, how its room changes with three shifts, and that room."""
        cos, sin = line["cos"][rows, None], line["sin"][rows, None]
        x = line["x"][rows, None] + self._ahead * cos - self._left * sin
        y = line["y"][rows, None] + self._ahead * sin + self._left * cos
        gaps, nearest = self._edge.query(np.stack([x, y], axis=2), distance_upper_bound=_WATCHED)
        row, point = np.nonzero(np.isfinite(gaps))
        x, y, gaps, cos, sin = x[row, point], y[row, point], gaps[row, point], cos[row, 0], sin[row, 0]
        sign = np.where(shapely.intersects_xy(self._road, x, y), 1.0, -1.0)
        east, north = sign * (np.array([x, y]) - self._edge.data[nearest[row, point]].T) / np.maximum(gaps, 1e-9)
        across, along = north * cos - east * sin, east * cos + north * sin
        slopes = np.outer(across, (0, 1, 0)) + np.outer(across * self._ahead[point] - along * self._left[point], _TURN)
        sideways = (np.abs(across) > np.abs(along) / 2) & (across * self._left[point] < 0)  # not the road's end
        return rows[row][sideways] - 1, slopes[sideways], (sign * gaps - self._clearance)[sideways]

    def _sides(self, line: Records, rows: Ints) -> tuple[Ints, Floats, Floats]:
        """The same, for each corner of the kerb that is beside the body or under it."""
        limits, at = self._limits, line[rows]
        middles = KDTree(np.column_stack([at["x"] + limits.middle * at["cos"], at["y"] + limits.middle * at["sin"]]))
        reach = limits.half_length + limits.half_width
        pairs = middles.sparse_distance_matrix(self._kerb_corners, reach, output_type="ndarray")
        at, (east, north) = at[pairs["i"]], (self._kerb_corners.data[pairs["j"]] - middles.data[pairs["i"]]).T
        ahead, left = east * at["cos"] + north * at["sin"], north * at["cos"] - east * at["sin"]
        slopes = -np.sign(left)[:, None] * (np.outer(ahead + limits.middle, _TURN) + np.array([0, 1, 0]))
        room, beside = (
            np.abs(left) - limits.half_width - self._clearance,
            np.abs(ahead) < limits.half_length + SPACING / 2,
        )
        return rows[pairs["i"]][beside] - 1, slopes[beside], room[beside]


class _System:
    """The normal equations of a banded least-squares problem."""

    def __init__(self, size: int) -> None:
        self._bands, self._right = np.zeros((len(_TWIST), size)), np.zeros(size)
        self._bands[0] = 1e-3  # so that the ends, which nothing else holds, stay

    def copy(self) -> _System:
        other = _System(len(self._right))
        other._bands[:], other._right[:] = self._bands, self._right
        return other

    def add(self, firsts: Ints, slopes: Floats, errors: Floats, weight: float) -> None:
        """Each error changes by its slopes times the unknowns from its first on."""
        size, slopes = len(self._right), np.broadcast_to(slopes, (len(firsts), slopes.shape[-1]))
        for column, slope in enumerate(slopes.T):
            self._right -= np.bincount(firsts + column, weight * slope * errors, size)
            for band, other in enumerate(slopes.T[column:]):
                self._bands[band] += np.bincount(firsts + column, weight * slope * other, size)

    def solved(self) -> Floats:
        return solveh_banded(self._bands, self._right, lower=True)
