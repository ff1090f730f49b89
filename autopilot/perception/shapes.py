"""The outlines of what stands still, as the planner needs them: few, convex, and changing seldom."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import shapely

from autopilot.lanes import Lanes
from autopilot.mission import Mission
from autopilot.perception.memory import SAME_SPOT
from autopilot.perception.points import clusters, nearest_within
from autopilot.perception.scene import Scene
from autopilot.perception.track import CAR_AT_LEAST, CAR_LENGTH
from worlds.geometry import Floats, Pose

PAD = SAME_SPOT / 2  # m; a surface reaches a little past the spots that stand for it
LONGEST_PIECE = 6.0  # m; the hull of a longer stretch of curved wall would cover the road
NARROWEST_LINK, WIDEST_LINK = 0.3, 1.0  # m; a gap that the vehicle could pass through is never closed
LINK_BY_RANGE = 0.02  # but far off, a gap of two beams may only be where no beam fell
GROWN = 0.02  # m outside the outlines, for a spot close by
GROWN_BY_RANGE = 0.004  # and this much more for each metre of range: what is far off can wait
GONE = 0.3  # m from the nearest spot, for a spot that the outlines were drawn round
WIDEST_VEHICLE = 3.6  # m
DEPTH_STEP = 0.5  # m
INSIDE_CORNER = 0.3  # m
STILL_AHEAD = 1.0  # m in front of the bumper; any nearer, and a thing's side is in plain view
SAME_AREA = 0.3  # m²


@dataclass(frozen=True, eq=False)
class Shapes:
    seen: tuple[shapely.Geometry, ...] = ()
    assumed: tuple[shapely.Geometry, ...] = ()  # the same, with a car's length behind each face as wide as a car


class Outliner:
    def __init__(self, mission: Mission, lanes: Lanes) -> None:
        self.shapes = Shapes()  # a new object only after a real change
        self.rims: Floats = np.empty((0, 2))  # close-set points round the outlines, where echoes may be sparse
        vehicle = self._vehicle = mission.vehicle
        self._lanes = lanes
        self._link = min(max(vehicle.width + 2 * vehicle.margin, NARROWEST_LINK), WIDEST_LINK)
        self._in_reach = mission.map.ground.simplify(0.1).buffer(vehicle.margin + 0.4, 2)
        shapely.prepare(self._in_reach)
        self._drawn_round: Floats = np.empty((0, 2))
        self._covered: shapely.Geometry = shapely.Polygon()
        self._faces: list[tuple[Floats, Floats]] = []  # each piece's corners, and the way its lane runs
        self._assumed_area = 0.0

    def update(self, scene: Scene, pose: Pose) -> None:
        points = scene.solid[shapely.intersects_xy(self._in_reach, *scene.solid.T)]
        seen = self.shapes.seen
        if redrawn := self._differ(points, pose):
            groups = clusters(points, np.maximum(self._link, LINK_BY_RANGE * np.hypot(*(points - pose[:2]).T)))
            hulls = [shapely.multipoints(piece).convex_hull for group in groups for piece in _pieces(points[group])]
            seen = tuple(map(_padded, hulls))
            self.rims = shapely.get_coordinates(shapely.segmentize(np.array(hulls, object), SAME_SPOT))
            self._drawn_round, self._covered = points, shapely.union_all(seen)
            shapely.prepare(self._covered)
            self._faces = [self._face(shape, pose) for shape in seen]
        hidden = [self._hidden_part(*face, scene, pose) for face in self._faces]
        area = sum(float(np.ptp(corners, axis=0).sum()) for corners in hidden if corners is not None)
        if redrawn or abs(area - self._assumed_area) > SAME_AREA:
            self._assumed_area = area
            assumed = (
                shape if corners is None else shapely.convex_hull(shapely.multipoints(corners))
                for shape, corners in zip(seen, hidden, strict=True)
            )
            self.shapes = Shapes(seen, tuple(assumed))

    def _differ(self, points: Floats, pose: Pose) -> bool:
        if (nearest_within(self._drawn_round, points, GONE) < 0).any():
            return True
        outside = points[~shapely.intersects_xy(self._covered, *points.T)]
        if not len(outside):
            return False
        allowed = GROWN + GROWN_BY_RANGE * np.hypot(*(outside - pose[:2]).T)
        return not shapely.dwithin(self._covered, shapely.points(outside), allowed).all()

    def _face(self, shape: shapely.Geometry, pose: Pose) -> tuple[Floats, Floats]:
        corners = shapely.get_coordinates(shape)
        middle = (corners.min(axis=0) + corners.max(axis=0)) / 2
        away = middle - pose[:2]
        along = self._lanes.direction_near(middle + away * (CAR_LENGTH / 4 / max(math.hypot(*away), PAD)))
        return corners, along if along @ away > 0 else -along

    def _hidden_part(self, corners: Floats, along: Floats, scene: Scene, pose: Pose) -> Floats | None:
        """Corners drawn out along the lane to a car's length, or until the space behind is seen to be empty."""
        axes = np.array([along, [-along[1], along[0]]])
        local = (corners - pose[:2]) @ axes.T
        (near, right), (far, left) = local.min(axis=0), local.max(axis=0)
        if not CAR_AT_LEAST[1] < left - right < WIDEST_VEHICLE or near < self._vehicle.front + STILL_AHEAD:
            return None
        depths = np.arange(near + CAR_LENGTH, far, -DEPTH_STEP)[::-1]
        sides = (right + INSIDE_CORNER, left - INSIDE_CORNER)
        probes = np.column_stack([np.repeat(depths, 2), np.tile(sides, len(depths))]) @ axes + pose[:2]
        unseen = np.logical_and.accumulate(~scene.is_empty(probes))[1::2]
        if not unseen.any():
            return None
        end = depths[unseen][-1]
        return np.vstack([corners, np.array([[end, right], [end, left]]) @ axes + pose[:2]])


def _pieces(points: Floats) -> list[Floats]:
    spans = np.ptp(points, axis=0)
    if math.hypot(*spans) <= LONGEST_PIECE:
        return [points]
    values = points[:, spans.argmax()]
    middle = (values.min() + values.max()) / 2
    overlap_from = values[values <= middle].max()  # the halves share a spot, so that no gap opens between them
    return [*_pieces(points[values <= middle]), *_pieces(points[values >= overlap_from])]


def _padded(hull: shapely.Geometry) -> shapely.Geometry:
    return hull.simplify(PAD / 2).buffer(PAD, cap_style="square", join_style="mitre", mitre_limit=1.5).convex_hull
