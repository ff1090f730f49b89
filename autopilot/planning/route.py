"""A plan made ready for driving: how fast each part can be taken, where it meets oncoming traffic, when to signal."""

from __future__ import annotations

import math
from bisect import bisect_right
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from autopilot.comfort import CORNERING, Limits
from autopilot.lanes import Lanes
from autopilot.planning.clearance import Room
from hardware.ports import TurnSignal
from planner.results import Plan
from worlds.geometry.plane import Floats, Pose, wrap
from worlds.path import Path, Piece
from worlds.scenario import Vehicle

STEP = 0.2  # m between stations
SEARCHED = 15  # stations to either side of the last, when finding the nearest
BEND = 1.6  # m over which curvature is averaged: a shorter kink is smoothed away by the steering
EASING_ERROR = 0.17  # easing a step in curvature strays by this times the step times the easing squared
SLOWEST = 0.6  # m/s
GRAZE = 0.03  # m into the oncoming lane that do not count as entering it
PEEK = 0.35  # m into the oncoming lane, at most, that the vehicle stands
ROOM_FOR_A_CAR = 1.4  # m from the middle of that lane which it leaves for traffic to pass
JUST_OVER = 0.6  # m into it, where standing is still better than going on
PLACE_TO_WAIT = 1.0  # m of route out of the traffic's way, which part one excursion from the next
LANE_WATCHED = 100.0  # m of the oncoming lane beyond an excursion
SIGNAL_TIME = 3.0  # s before a turn or a change of lane
LANE_CHANGE = 1.5  # m by which the offset from the nearest lane's middle jumps
TURN = math.radians(35)
TURN_REACH = 6.0  # m to either side of a junction over which a turn is measured


class Place(NamedTuple):
    """Where a pose is, seen from a route."""

    station: float
    offset: float  # m to the left
    skew: float  # rad to the left


@dataclass(frozen=True, eq=False)
class Excursion:
    """A stretch of the route, in metres along it, with part of the body in an oncoming lane."""

    earliest: float  # the end of the excursion before it
    enters: float
    commits: float  # up to here the vehicle can stop and be passed
    leaves: float
    lane: Floats  # rows of (x, y, distance) up the oncoming lane, from beside the entry
    half_width: float
    span: float  # the distance up that lane which the nose reaches


class Route:
    """A station is a distance from the plan's start."""

    def __init__(self, plan: Plan, room: Room, vehicle: Vehicle, limits: Limits, lanes: Lanes) -> None:
        self.plan, self.room, self.length = plan, room, plan.path.length
        self.stations = STEP * np.arange(math.ceil(self.length / STEP) + 2, dtype=np.float64)
        x, y, self._headings, _ = plan.path.at(self.stations).T
        self._directions = np.column_stack([np.cos(self._headings), np.sin(self._headings)])
        overrun = np.maximum(self.stations - self.length, 0)
        self._places = np.column_stack([x, y]) + self._directions * overrun[:, None]
        self.poses = np.hstack([self._places, self._directions])  # rows of (x, y, cos, sin)
        self._joints: list[float] = plan.path.joints[:, 4].tolist()
        self._easing_time = 2 / room.vehicle(vehicle).turning_radius / (3 * limits.steering_rate)
        self.speeds = self._speeds(vehicle, limits)
        self.excursions = self._excursions(vehicle, lanes)
        self._signals = self._signalled(vehicle, lanes)

    def index(self, station: float) -> int:
        return min(max(int(station / STEP), 0), len(self.stations) - 1)

    def locate(self, pose: Pose, near: float) -> Place:
        first = max(self.index(near) - SEARCHED, 0)
        offsets = self._places[first : first + 2 * SEARCHED] - (pose.x, pose.y)
        index = first + int(np.einsum("ij,ij->i", offsets, offsets).argmin())
        x, y, cos, sin = self.poses[index].tolist()
        station = index * STEP + (pose.x - x) * cos + (pose.y - y) * sin
        return Place(station, (pose.y - y) * cos - (pose.x - x) * sin, wrap(pose.heading - self._pose(station).heading))

    def course(self, station: float, reach: float) -> Path:
        """The pieces from a station that cover the next `reach` metres."""
        station = min(max(station, 0.0), self.length)
        first, last = bisect_right(self._joints, station) - 1, bisect_right(self._joints, station + reach)
        pieces = list(self.plan.path.pieces[first:last])
        if pieces:
            pieces[0] = Piece(pieces[0].curvature, self._joints[first + 1] - station)
        return Path(self._pose(station), tuple(pieces))

    def curvatures(self, station: float, step: float, count: int) -> Floats:
        """The mean curvature of each of the next steps."""
        headings = np.interp(station + step * np.arange(count + 1), self.stations, self._headings)
        return (headings[1:] - headings[:-1]) / step

    def easing(self, speed: float) -> float:
        """A third of the metres that the wheel needs for the route's greatest step in curvature."""
        return speed * self._easing_time

    def signal(self, station: float) -> TurnSignal:
        side = self._signals[self.index(station)]
        return "left" if side > 0 else "right" if side < 0 else "off"

    def _pose(self, station: float) -> Pose:
        """As `Path.pose_at`, but cheap enough for every tick."""
        station = min(max(station, 0.0), self.length)
        x, y, heading, curvature, along = self.plan.path.joints[bisect_right(self._joints, station) - 1].tolist()
        return Pose(x, y, heading).driven(curvature, station - along)

    def _turned(self, first: float, last: float) -> Floats:
        """The change of heading between two distances from each station."""
        before, after = (np.interp(self.stations + shift, self.stations, self._headings) for shift in (first, last))
        return after - before

    def _speeds(self, vehicle: Vehicle, limits: Limits) -> Floats:
        """Slow enough to corner in comfort, and for the wheel to keep the vehicle within half its room."""
        before, after = self._turned(-BEND, 0) / BEND, self._turned(0, BEND) / BEND
        least = 1e-6  # 1/m, for a straight
        bend, change = np.maximum(np.abs(before + after) / 2, least), np.maximum(np.abs(after - before), least)
        change = maximum_filter1d(change, int(BEND / STEP))
        top_speed = min(vehicle.speed, self.room.top_speed)
        steerable = np.sqrt(self.room.beside / 2 / (EASING_ERROR * change)) / self._easing_time
        speeds = np.minimum(np.maximum(np.minimum(steerable, np.sqrt(CORNERING / bend)), SLOWEST), top_speed)
        run_up = 2 * limits.braking * self.stations
        return np.sqrt(np.minimum.accumulate((speeds**2 + run_up)[::-1])[::-1] - run_up)

    def _excursions(self, vehicle: Vehicle, lanes: Lanes) -> list[Excursion]:
        normals = self._directions[:, ::-1] * (-1, 1)
        corners = [self._places + ahead * self._directions + left * normals for ahead, left in vehicle.outline]
        depths, lane_stations = lanes.against_traffic(np.concatenate(corners), np.tile(self._directions, (4, 1)))
        depths, lane_stations = depths.reshape(4, -1), lane_stations.reshape(4, -1)
        depth = depths.max(axis=0)
        peeks = np.clip(lanes.half_widths[lane_stations] - ROOM_FOR_A_CAR, 2 * GRAZE, PEEK)
        deep = np.flatnonzero((depths > peeks).any(axis=0))
        runs = np.split(deep, np.flatnonzero(np.diff(deep) * STEP > PLACE_TO_WAIT) + 1) if len(deep) else []
        shallow = np.maximum(depth, GRAZE)
        found: list[Excursion] = []
        previous = 0
        for run, following in zip(runs, [*(run[0] for run in runs[1:]), len(depth)], strict=False):
            first = run[0] - int(shallow[previous : run[0] + 1][::-1].argmin())
            last = int(run[-1]) + int(shallow[run[-1] : following].argmin())
            beside = int(lane_stations[depths[:, run[0]].argmax(), run[0]])
            lane = lanes.trace(beside, (last - first) * STEP + LANE_WATCHED, upstream=True)
            nose = self._places[last] + vehicle.front * self._directions[last]
            span = float(lane[np.hypot(*(lane[:, :2] - nose).T).argmin(), 2])
            enters, commits = int(first) * STEP, max(int(run[0]) - 1, 0) * STEP
            if not run[0] and not depth[0] < min(JUST_OVER, depth[run].max() - GRAZE):
                enters = commits = -math.inf  # it begins well inside, or on its way out
            earliest = previous * STEP if found else -math.inf
            found.append(Excursion(earliest, enters, commits, last * STEP, lane, lanes.half_widths[beside], span))
            previous = last
        return found

    def _signalled(self, vehicle: Vehicle, lanes: Lanes) -> Floats:
        """For each station 1 for left, -1 for right or 0: towards the next change of lane or turn at a junction."""
        from_middle = self._places - lanes.places[lanes.nearest(self._places)]
        offsets = self._directions[:, 0] * from_middle[:, 1] - self._directions[:, 1] * from_middle[:, 0]
        jumps, turns = np.diff(offsets, append=offsets[-1]), self._turned(-TURN_REACH, TURN_REACH)
        in_junction = lanes.in_junction(self._places)
        by_junction = maximum_filter1d(in_junction, 3)
        events = np.where(by_junction, np.sign(turns) * (np.abs(turns) > TURN), -np.sign(jumps))
        events[~by_junction & (np.abs(jumps) < LANE_CHANGE)] = 0
        signals = np.zeros(len(events))
        notice = int((SIGNAL_TIME * vehicle.speed + vehicle.front) / STEP)
        for index in np.flatnonzero(events)[::-1]:
            signals[max(index - notice, 0) : index + 1] = events[index]
        return signals
