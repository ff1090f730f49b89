"""The outlines of what stands still, as the planner needs them: few, convex, and changing seldom."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import shapely

from autopilot.lanes import Lanes
from autopilot.mission import Mission
from autopilot.perception.memory import SAME_SPOT
from autopilot.perception.points import clusters, nearest_within
from autopilot.perception.scene import Scene
from autopilot.perception.track import CAR_AT_LEAST, CAR_LENGTH, LORRY_AT_LEAST, LORRY_LENGTH
from worlds.geometry.plane import Floats, Pose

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
STILL_AHEAD = 1.0  # m in front of the bumper, at most; any nearer, and a thing's side is in plain view
GRAZING = 2.0  # m from the line of that side within which it is not yet believed, as when pulling out at an angle
PERSON = (0.25, 0.9)  # m across, at least and at most
UPDATES_A_ROADSIDE = 7  # in between, a change off the road waits unless it is straight ahead or behind
UPDATES_A_SURVEY = 50  # in between, only what the scanners can reach is looked at


@dataclass(frozen=True, eq=False)
class Shapes:
    seen: tuple[shapely.Geometry, ...] = ()
    assumed: tuple[shapely.Geometry, ...] = ()  # the same, with a vehicle's length behind each face as wide as one
    area: float = 0.0  # of those


class _Face(NamedTuple):
    nearest: Floats  # corner
    along: Floats  # the direction in which the rest of it lies
    ends: Floats  # pairs of corners, a step further behind it each time
    probes: Floats  # just inside each of those

    def hides_its_sides(self, eye: Floats) -> bool:
        right, left = (self.ends[:2] - eye) @ (-self.along[1], self.along[0])
        return bool(right < GRAZING and left > -GRAZING)


@dataclass(eq=False)
class _Piece:
    hull: shapely.Geometry  # of its spots
    seen: shapely.Geometry
    assumed: shapely.Geometry
    figure: tuple[float, float] | None  # its middle, if it is the size of a person
    face: _Face | None
    depth: int = -1  # steps behind the face that are unseen; -1 before the first look


class Outliner:
    """Only the pieces beside a new or a vanished spot are drawn again, so that many cost no more than few."""

    def __init__(self, mission: Mission, lanes: Lanes) -> None:
        self.shapes = Shapes()  # a new object only after a real change
        self.figures: Floats = np.empty((0, 2))  # the middles of those that are the size of a person
        vehicle = mission.vehicle
        self._side_hidden_from = vehicle.front + min(vehicle.width / 2 + vehicle.margin, STILL_AHEAD)
        self._lanes, self._front = lanes, vehicle.front
        self._link = min(max(vehicle.width + 2 * vehicle.margin, NARROWEST_LINK), WIDEST_LINK)
        self._in_reach = mission.map.ground.simplify(0.1).buffer(vehicle.margin + 0.4, 2)
        shapely.prepare(self._in_reach)
        self._on_road = mission.map.carriageway
        self._by_road = self._on_road.simplify(0.1).buffer(vehicle.margin + 0.4, 2)
        shapely.prepare(self._by_road)
        self._in_line = vehicle.width / 2 + vehicle.margin + 1
        self._pieces: dict[int, _Piece] = {}
        self._numbers = itertools.count()
        self._drawn: Floats = np.empty((0, 3))  # the spots inside the outlines: x, y, and the piece's number
        self._updates = 0

    def update(self, scene: Scene, pose: Pose) -> None:
        everywhere = not scene.views or self._updates % UPDATES_A_SURVEY == 0
        self._updates += 1
        reach = math.inf if everywhere else max(view.reach for view in scene.views) + LONGEST_PIECE
        redrawn = self._redraw(scene.solid, pose, reach)
        if self._deepen(scene, pose, reach) or redrawn:
            pieces = self._pieces.values()
            assumed = tuple(piece.assumed for piece in pieces)
            self.shapes = Shapes(tuple(piece.seen for piece in pieces), assumed, float(shapely.area(assumed).sum()))
            self.figures = np.array([piece.figure for piece in pieces if piece.figure]).reshape(-1, 2)

    def _redraw(self, solid: Floats, pose: Pose, reach: float) -> bool:
        """Whether any outline has changed."""
        solid = solid.compress(_ranges(solid, pose) < reach + LONGEST_PIECE, axis=0)
        ranges = _ranges(self._drawn, pose)
        near = np.flatnonzero(ranges < reach + 2 * LONGEST_PIECE)
        drawn = self._drawn.take(near, axis=0)
        stale = (ranges[near] < reach) & (nearest_within(drawn[:, :2], solid, GONE) < 0)
        new = solid.compress((nearest_within(solid, drawn[:, :2], PAD) < 0) & (_ranges(solid, pose) < reach), axis=0)
        new = new.compress(shapely.intersects_xy(self._in_reach, *new.T), axis=0)
        if reach < math.inf and self._updates % UPDATES_A_ROADSIDE:
            new = new.compress(self._cannot_wait(new, pose), axis=0)
            stale[stale] = self._cannot_wait(drawn[stale, :2], pose)
        if not len(new) and not stale.any():
            return False
        numbers, gaps = self._nearest_pieces(new, drawn)
        fresh = gaps > GROWN + GROWN_BY_RANGE * _ranges(new, pose)
        self._drawn = np.concatenate([self._drawn, np.column_stack([new, numbers])[gaps <= GROWN]])
        if fresh.any():
            link = max(self._link, LINK_BY_RANGE * _ranges(new[fresh], pose).max())
            stale |= nearest_within(drawn[:, :2], new[fresh], link) >= 0
        elif not stale.any():
            return False
        doomed = np.unique(drawn[stale, 2])
        for number in doomed.tolist():
            del self._pieces[int(number)]
        again = np.isin(self._drawn[:, 2], doomed)
        places = np.concatenate([self._drawn[again, :2], new[fresh | np.isin(numbers, doomed)]])
        added = self._draw(solid.compress(nearest_within(solid, places, PAD) >= 0, axis=0), pose)
        self._drawn = np.concatenate([self._drawn.compress(~again, axis=0), *added])
        return True

    def _cannot_wait(self, points: Floats, pose: Pose) -> Any:
        return (np.abs(pose.to_local(points)[:, 1]) < self._in_line) | shapely.intersects_xy(self._by_road, *points.T)

    def _nearest_pieces(self, points: Floats, drawn: Floats) -> tuple[Floats, Floats]:
        """The number of the piece beside each point and the metres to it; -1 and inf where there is none."""
        numbers, gaps = np.full(len(points), -1.0), np.full(len(points), np.inf)
        beside = nearest_within(points, drawn[:, :2], WIDEST_LINK)
        if len(asked := np.flatnonzero(beside >= 0)):
            numbers[asked] = drawn[beside[asked], 2]
            shapes = [self._pieces[int(number)].seen for number in numbers[asked].tolist()]
            gaps[asked] = shapely.distance(shapes, shapely.points(points[asked]))
        return numbers, gaps

    def _draw(self, points: Floats, pose: Pose) -> list[Floats]:
        """Makes pieces of some spots, and returns their rows for `_drawn`."""
        groups = clusters(points, np.maximum(self._link, LINK_BY_RANGE * _ranges(points, pose)))
        parts = [part for group in groups for part in _pieces(points[group])]
        if not parts:
            return []
        indices = np.repeat(np.arange(len(parts)), [len(part) + 1 for part in parts])
        lines = np.concatenate([each for part in parts for each in (part, part[:1])])  # a line needs two points
        hulls = shapely.convex_hull(shapely.linestrings(lines, indices=indices))
        across = 2 * shapely.minimum_bounding_radius(hulls)
        rows = []
        for part, hull, seen, size in zip(parts, hulls, _padded(hulls), across.tolist(), strict=True):
            figure = hull.centroid.coords[0] if PERSON[0] <= size <= PERSON[1] else None
            face = self._face(seen, pose) if size + 2 * PAD >= CAR_AT_LEAST[1] else None
            number = next(self._numbers)
            self._pieces[number] = _Piece(hull, seen, seen, figure, face)
            rows.append(np.column_stack([part, np.full(len(part), number)]))
        return rows

    def _deepen(self, scene: Scene, pose: Pose, reach: float) -> bool:
        """Draws each face out as far as the space behind it is unseen. Whether any has changed."""
        changed, (x, y, heading) = False, pose
        cos, sin, bumper = math.cos(heading), math.sin(heading), np.array(pose.driven(0.0, self._front)[:2])
        for piece in self._pieces.values():
            if (face := piece.face) is None or not piece.depth:
                continue
            east, north = (face.nearest - (x, y)).tolist()
            if piece.depth > 0 and math.hypot(east, north) > reach:
                continue
            depth = 0
            is_ahead = cos * east + sin * north >= self._side_hidden_from
            if face.along @ (east, north) > 0 and (is_ahead or face.hides_its_sides(bumper)):
                empty = scene.is_empty(face.probes if piece.depth < 0 else face.probes[: 2 * piece.depth])
                depth = int(empty.argmax() if empty.any() else len(empty)) // 2
            if depth != piece.depth:
                changed, piece.depth, piece.assumed = True, depth, _drawn_out(piece.seen, face, depth)
        return changed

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
        return _Face(pose[:2] + nearest, along, ends, ends + inwards)


def _ranges(points: Floats, pose: Pose) -> Floats:
    return np.sqrt((points[:, 0] - pose.x) ** 2 + (points[:, 1] - pose.y) ** 2)


def _drawn_out(shape: shapely.Geometry, face: _Face, depth: int) -> shapely.Geometry:
    if not depth:
        return shape
    return shapely.linestrings([*shapely.get_coordinates(shape), *face.ends[2 * depth - 2 : 2 * depth]]).convex_hull


def _pieces(points: Floats) -> list[Floats]:
    spans = np.ptp(points, axis=0)
    if math.hypot(*spans) <= LONGEST_PIECE or len(points) <= 2:
        return [points]
    points = points[np.argsort(points[:, spans.argmax()], kind="stable")]
    values = points[:, spans.argmax()]
    shared = min(max(int(np.searchsorted(values, (values[0] + values[-1]) / 2)), 1), len(points) - 2)
    return [*_pieces(points[: shared + 1]), *_pieces(points[shared:])]  # sharing a spot, so that no gap opens


def _padded(hulls: Any) -> Any:
    simple = shapely.simplify(hulls, PAD / 2)
    return shapely.convex_hull(shapely.buffer(simple, PAD, cap_style="square", join_style="mitre", mitre_limit=1.5))
