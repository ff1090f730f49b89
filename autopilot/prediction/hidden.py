"""How far it can be seen that nothing is coming up the other lanes, and that the way ahead is empty."""

from __future__ import annotations

import math

import numpy as np
import shapely
from scipy.spatial import KDTree

from autopilot.lanes import Lanes
from autopilot.perception.points import nearest_within
from autopilot.perception.scene import Scene
from planner.motion.records import SPACING, Ints, Records
from planner.motion.situation import Hidden
from planner.motion.style import Limits
from worlds.geometry.plane import Floats, Pose
from worlds.maps.lane_index import LaneIndex
from worlds.maps.lanemap import LaneMap

TOWN_SPEED = 8.3  # m/s, taken for unseen traffic in a lane with no limit, unless the vehicle's own is more
FAR_SIGHTED = 50.0  # m; what is beyond a reach as long as this cannot be helped, and beyond a shorter one it is hidden
_BESIDE = 9.0  # m from the reference line within which lanes are watched
_ALIKE = 0.7  # cosine
_CAR_NEEDS, _KEPT_FROM_THE_EDGE = 1.35, 0.35  # m to each side of a lane's middle; m from its edge
_CAR_HALF_WIDTH, _CAR_STATIONS = 0.8, 3  # m, and stations along a lane that a small one covers
_BY_A_THING = 2.5  # m within which something that is known explains why a place is not seen empty
_ON_THE_LINE = 0.7  # m
_GLIMPSE = 0.1  # share of the scanners' reach by which unseen traffic may close in before a clear view is out of date
_LOOK = 95.0  # m


class Lookout:
    """The motion planner's `Sight`. It remembers how soon anything could be at each place, so a glimpse lasts."""

    def __init__(self, lane_map: LaneMap, lanes: Lanes, limits: Limits) -> None:
        self._map, self._lanes, self._limits = lane_map, lanes, limits
        count = len(lanes.stations)
        self._soonest, self._looked_at, self._open_until = np.full((3, count), -math.inf)
        self._speeds, self._in_sight, self._in_view = np.zeros(count), np.zeros(count), np.zeros(count, bool)
        self._barred = np.zeros(count + 1, bool)  # nothing comes from these without stopping; the last is off the map
        self._lined = _by_stop_lines(lane_map, lanes)
        self._line: Records | None = None
        self._numbers, self._stations, self._rows = np.zeros(0, np.int64), np.zeros(0), np.zeros((0, 5))
        self._now, self._scene, self._pose, self._speed = 0.0, Scene(), Pose(0.0, 0.0, 0.0), 0.0

    def look(self, now: float, scene: Scene, pose: Pose, speed: float, line: Records) -> None:
        self._now, self._scene, self._pose, self._speed = now, scene, pose, abs(speed)
        if line is not self._line:
            self._survey(line)

    def places(self, first: float, last: float) -> tuple[Ints, Floats]:
        begins, ends = np.searchsorted(self._stations, (first - _BESIDE, last + _BESIDE)).tolist()
        return self._numbers[begins:ends], self._rows[begins:ends]

    def hidden(self, numbers: Ints) -> Hidden:
        while len(pending := numbers[self._looked_at[numbers] != self._now]):
            furthest_down = pending[~np.isin(self._lanes.stations["after"][pending], pending)]
            self._look_up(int(furthest_down[0] if len(furthest_down) else pending[0]), len(pending))
        speeds = self._speeds[numbers]
        open_for = np.where(self._in_view[numbers], math.inf, self._open_until[numbers] - self._now)
        return Hidden((self._soonest[numbers] - self._now) * speeds, self._in_sight[numbers], speeds, open_for)

    def seen_along(self, path: Records) -> float:
        """Metres in front of the bumper that are seen to be empty, if that is less than it could need to stop."""
        limits, scene = self._limits, self._scene
        needed = limits.speed**2 / (2 * limits.hardest_braking)
        ahead = path[(path["along"] > limits.front + 1) & (path["along"] < limits.front + needed + SPACING)][::2]
        if not len(ahead) or not scene.views:
            return math.inf
        points = np.column_stack([ahead["x"], ahead["y"]])
        unseen = np.flatnonzero(~scene.is_empty(points))
        unseen = unseen[~self._behind_movers(points[unseen])] if len(unseen) else unseen
        return float(ahead["along"][unseen[0]]) - limits.front if len(unseen) else math.inf

    def _survey(self, line: Records) -> None:
        lanes, points = self._lanes, np.column_stack([line["x"], line["y"]])
        numbers = lanes.within(points[::8], _BESIDE)
        distances, nearest = KDTree(points).query(lanes.places[numbers])
        stations, under = lanes.stations[numbers], line[nearest]
        alike = stations["cos"] * under["cos"] + stations["sin"] * under["sin"]
        self._barred[:-1] = self._lined
        self._barred[numbers[(alike > 0.95) & (distances < _ON_THE_LINE)]] = True  # the way that it comes itself
        watched = (alike < _ALIKE) & (stations["two_way"] == 0)
        for overpass in self._map.overpasses:
            watched &= (alike < -_ALIKE) | ~shapely.intersects_xy(overpass.area, stations["x"], stations["y"])
        order = np.flatnonzero(watched)[np.argsort(nearest[watched], kind="stable")]
        stations, self._numbers, self._stations = stations[order], numbers[order], under["along"][order]
        half_widths = np.minimum(stations["half_width"] - _KEPT_FROM_THE_EDGE, _CAR_NEEDS)
        self._rows = np.column_stack([*(stations[name] for name in ("x", "y", "cos", "sin")), half_widths])
        if len(new := self._numbers[self._speeds[self._numbers] == 0]):
            limits = LaneIndex.of(self._map).speed_limits(lanes.places[new])
            self._speeds[new] = np.where(np.isfinite(limits), limits, max(TOWN_SPEED, self._limits.speed))
        self._line = line

    def _look_up(self, station: int, count: int) -> None:
        """Settles a station and the next `count` metres upstream of it."""
        numbers, rows = self._lanes.trace(station, count + _LOOK, upstream=True)
        scene, points, along = self._scene, np.ascontiguousarray(rows[:, :2]), rows[:, 2]
        ranges = np.hypot(points[:, 0] - self._pose.x, points[:, 1] - self._pose.y)
        unseen = ~(scene.is_empty(points) | (ranges < self._limits.front + _BY_A_THING))
        ends = _without_thin_shadows(unseen, points, scene) | self._barred[numbers]
        ends[-1] = True
        places = np.flatnonzero(ends)
        reach = max((view.reach for view in scene.views), default=0.0)
        beyond_reach = (ranges[places] > 0.9 * reach) & (reach >= FAR_SIGHTED)
        harmless = beyond_reach | self._barred[numbers[places]] | (places == len(ends) - 1)
        harmless |= self._behind_movers(points[places], shadows=False)
        harmless |= nearest_within(points[places], scene.solid, _CAR_NEEDS) >= 0
        settled = np.flatnonzero((along <= count) & (numbers >= 0))
        which, numbers = np.searchsorted(places, settled), numbers[settled]
        self._in_sight[numbers] = along[places[which]] - along[settled]
        soonest = self._now + self._in_sight[numbers] / np.maximum(self._speeds[numbers], 1.0)
        # What it is about to pass hides the lane for a moment, so a view to the scanners' limit lasts a little,
        # unless something has been glimpsed there since.
        closing = np.maximum(self._speeds[numbers] + self._speed, 1.0)
        lasting = np.where(beyond_reach[which], _GLIMPSE * reach / closing, 0.0)
        until = np.where(harmless[which], self._now + lasting, -math.inf)
        stirs = (~harmless & (nearest_within(points[places], scene.unproven, _BY_A_THING) >= 0))[which]
        for remembered, seen in ((self._soonest, soonest), (self._open_until, until)):
            remembered[numbers] = np.where(stirs, seen, np.maximum(remembered[numbers], seen))
        self._looked_at[numbers], self._in_view[numbers] = self._now, harmless[which]

    def _behind_movers(self, points: Floats, shadows: bool = True) -> Records:
        """Which points a road user stands on or, with `shadows`, hides."""
        covered = np.zeros(len(points), bool)
        for mover in self._scene.movers:
            ahead, left = np.abs(mover.pose.to_local(points)).T
            covered |= (ahead < mover.length / 2 + _BY_A_THING) & (left < mover.width / 2 + _CAR_NEEDS)
            if shadows:
                towards, rays = np.subtract(mover.pose[:2], self._pose[:2]), points - self._pose[:2]
                shares = np.clip(rays @ towards / np.maximum((rays * rays).sum(axis=1), 1e-9), 0, 1)
                covered |= np.hypot(*(towards - shares[:, None] * rays).T) < mover.length / 2 + _CAR_NEEDS
        return covered


def _without_thin_shadows(unseen: Records, points: Floats, scene: Scene) -> Records:
    """No car fits in the shadow of a tree or a post. `points` are along a lane's middle."""
    edges = np.flatnonzero(np.diff(unseen, prepend=False)).tolist()
    for first, last in zip(edges[::2], edges[1::2], strict=False):
        middles, (east, north) = points[first:last], points[last] - points[first]
        aside = np.array([-north, east]) * _CAR_HALF_WIDTH / max(math.hypot(east, north), 1e-9)
        covered = ~(scene.is_empty(middles + aside) | scene.is_empty(middles - aside))
        unseen[first:last] = np.convolve(covered, np.ones(_CAR_STATIONS)).max() == _CAR_STATIONS
    return unseen


def _by_stop_lines(lane_map: LaneMap, lanes: Lanes) -> Records:
    barred = np.zeros(len(lanes.stations), bool)
    for line in lane_map.stop_lines:
        numbers = lanes.within(np.linspace(line.line[0], line.line[1], 2 + int(math.dist(*line.line))), 1.0)
        barred[numbers[lanes.directions[numbers] @ (math.cos(line.heading), math.sin(line.heading)) > 0]] = True
    return barred
