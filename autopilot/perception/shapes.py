"""The outlines of what stands still, as the planner needs them: few, convex, and changing seldom."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from autopilot.lanes import Lanes
from autopilot.mission import Mission
from autopilot.perception.memory import SAME_SPOT
from autopilot.perception.points import clusters, nearest_within
from autopilot.perception.scene import Scene
from autopilot.perception.track import CAR_AT_LEAST, CAR_LENGTH
from worlds.geometry.plane import Floats, Pose
from worlds.geometry.regions import union

PAD = SAME_SPOT / 2  # m; a surface reaches a little past the spots that stand for it
LONGEST_PIECE = 6.0  # m; the hull of a longer stretch of curved wall would cover the road
NARROWEST_LINK, WIDEST_LINK = 0.3, 1.0  # m; a gap that the vehicle could pass through is never closed
LINK_BY_RANGE = 0.02  # but far off, a gap of two beams may only be where no beam fell
GROWN = 0.02  # m outside the outlines, for a spot close by
GROWN_BY_RANGE = 0.004  # and this much more for each metre of range: what is far off can wait
GONE = 0.3  # m from the nearest spot, for a spot that the outlines were drawn round
WIDEST_VEHICLE = 3.0  # m
DEPTH_STEP = 0.5  # m
INSIDE_CORNER = 0.3  # m
STILL_AHEAD = 1.0  # m in front of the bumper; any nearer, and a thing's side is in plain view
LORRY_AT_LEAST = (5.8, 2.35)  # m of length or of width
LORRY_LENGTH = 10.0  # m
PERSON = (0.25, 0.9)  # m across, at least and at most


@dataclass(frozen=True, eq=False)
class Shapes:
    seen: tuple[shapely.Geometry, ...] = ()
    assumed: tuple[shapely.Geometry, ...] = ()  # the same, with a vehicle's length behind each face as wide as one
    area: float = 0.0  # of those


class _Face(NamedTuple):
    nearest: Floats  # corner
    ends: Floats  # pairs of corners, a step further behind it each time
    probes: Floats  # just inside each of those


class Outliner:
    def __init__(self, mission: Mission, lanes: Lanes) -> None:
        self.shapes = Shapes()  # a new object only after a real change
        self.rims: Floats = np.empty((0, 2))  # close-set points round the outlines, where echoes may be sparse
        self.figures: Floats = np.empty((0, 2))  # the middles of those that are the size of a person
        vehicle = self._vehicle = mission.vehicle
        self._lanes = lanes
        self._link = min(max(vehicle.width + 2 * vehicle.margin, NARROWEST_LINK), WIDEST_LINK)
        self._in_reach = mission.map.ground.simplify(0.1).buffer(vehicle.margin + 0.4, 2)
        shapely.prepare(self._in_reach)
        self._on_road = mission.map.carriageway
        self._drawn_round: Floats = np.empty((0, 2))
        self._covered: shapely.Geometry = shapely.Polygon()
        self._faces: list[_Face | None] = []
        self._depths: list[int] = []

    def update(self, scene: Scene, pose: Pose) -> None:
        points = scene.solid[shapely.intersects_xy(self._in_reach, *scene.solid.T)]
        seen = self.shapes.seen
        if redrawn := self._differ(points, pose):
            groups = clusters(points, np.maximum(self._link, LINK_BY_RANGE * np.hypot(*(points - pose[:2]).T)))
            hulls = [shapely.multipoints(piece).convex_hull for group in groups for piece in _pieces(points[group])]
            seen = tuple(map(_padded, hulls))
            self.rims = shapely.get_coordinates(shapely.segmentize(np.array(hulls, object), SAME_SPOT))
            self.figures = _figures(hulls)
            self._drawn_round, self._covered = points, union(seen)
            shapely.prepare(self._covered)
            self._faces = [self._face(shape, pose) for shape in seen]
        depths = [self._depth(face, scene, pose) for face in self._faces]
        if redrawn or depths != self._depths:
            self._depths = depths
            assumed = tuple(map(_drawn_out, seen, self._faces, depths))
            self.shapes = Shapes(seen, assumed, float(shapely.area(assumed).sum()))

    def _differ(self, points: Floats, pose: Pose) -> bool:
        if (nearest_within(self._drawn_round, points, GONE) < 0).any():
            return True
        outside = points[~shapely.intersects_xy(self._covered, *points.T)]
        if not len(outside):
            return False
        allowed = GROWN + GROWN_BY_RANGE * np.hypot(*(outside - pose[:2]).T)
        return not shapely.dwithin(self._covered, shapely.points(outside), allowed).all()

    def _face(self, shape: shapely.Geometry, pose: Pose) -> _Face | None:
        """None unless the shape is as wide as a vehicle, and may be the near end of one."""
        corners = shapely.get_coordinates(shape) - pose[:2]
        if np.ptp(corners, axis=0).sum() < CAR_AT_LEAST[1] or not self._on_road.intersects(shape):
            return None
        nearest, length = corners[np.hypot(*corners.T).argmin()], CAR_LENGTH
        along = nearest / max(math.hypot(*nearest), PAD)
        for _ in range(2):  # on a bend its direction is the lane's at its middle, and that depends on its length
            lane = self._lanes.direction_near(pose[:2] + nearest + along * length / 2)
            along = lane if lane @ nearest > 0 else -lane
            axes = np.array([along, [-along[1], along[0]]])
            (near, right), (far, left) = (corners @ axes.T).min(axis=0), (corners @ axes.T).max(axis=0)
            lorry = LORRY_AT_LEAST[1] < left - right < WIDEST_VEHICLE or far - near > LORRY_AT_LEAST[0]
            length = LORRY_LENGTH if lorry else CAR_LENGTH
        depths = np.arange(near + length, far, -DEPTH_STEP)[::-1]
        if left - right < CAR_AT_LEAST[1] or not len(depths):
            return None
        ends = np.column_stack([np.repeat(depths, 2), np.tile((right, left), len(depths))]) @ axes + pose[:2]
        inwards = np.tile([axes[1], -axes[1]], (len(depths), 1)) * INSIDE_CORNER
        return _Face(pose[:2] + nearest, ends, ends + inwards)

    def _depth(self, face: _Face | None, scene: Scene, pose: Pose) -> int:
        """How many steps behind a face are still unseen."""
        if face is None or pose.to_local(face.nearest)[0] < self._vehicle.front + STILL_AHEAD:
            return 0
        empty = scene.is_empty(face.probes)
        return int(empty.argmax() if empty.any() else len(empty)) // 2


def _drawn_out(shape: shapely.Geometry, face: _Face | None, depth: int) -> shapely.Geometry:
    if face is None or not depth:
        return shape
    return shapely.multipoints([*shapely.get_coordinates(shape), *face.ends[2 * depth - 2 : 2 * depth]]).convex_hull


def _figures(hulls: list[shapely.Geometry]) -> Floats:
    shapes = np.array(hulls, object)
    across = 2 * shapely.minimum_bounding_radius(shapes)
    return shapely.get_coordinates(shapely.centroid(shapes[(across >= PERSON[0]) & (across <= PERSON[1])]))


def _pieces(points: Floats) -> list[Floats]:
    spans = np.ptp(points, axis=0)
    if math.hypot(*spans) <= LONGEST_PIECE or len(points) <= 2:
        return [points]
    points = points[np.argsort(points[:, spans.argmax()], kind="stable")]
    values = points[:, spans.argmax()]
    shared = min(max(int(np.searchsorted(values, (values[0] + values[-1]) / 2)), 1), len(points) - 2)
    return [*_pieces(points[: shared + 1]), *_pieces(points[shared:])]  # sharing a spot, so that no gap opens


def _padded(hull: shapely.Geometry) -> shapely.Geometry:
    return hull.simplify(PAD / 2).buffer(PAD, cap_style="square", join_style="mitre", mitre_limit=1.5).convex_hull
