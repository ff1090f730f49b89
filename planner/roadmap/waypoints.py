"""The poses that routes pass through: along each lane in both directions, beside each obstacle, and at the two ends."""

from __future__ import annotations

import math
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from scipy.spatial import cKDTree

from planner.problem import Problem
from planner.records import NONE, Ints, Records, Target
from planner.roadmap.records import AGAINST_LANE, BESIDE_OBSTACLE, TERMINAL, UNTRACED, WAYPOINT, WITH_LANE
from planner.space.terrain import Terrain
from planner.space.walls import joined
from planner.tree.records import POSE
from worlds.geometry.plane import Floats, Pose

_WIDEST_SPACING = 3.0  # lane widths
_LONGEST_SIDE = 3.0  # spacings of an obstacle that are passed in one straight line
_ROOM = 0.004  # spacings left between the body and an obstacle's margin
_S_BEND_SLACK = 1.03
_GOAL_OFFSETS = (0.0, 0.8, -0.8)  # of its radius, to the left: its middle may be taken

_built: WeakKeyDictionary[Terrain, dict[float, LaneWaypoints]] = WeakKeyDictionary()


class LaneWaypoints:
    """Those of the map alone, about a turning radius apart."""

    @classmethod
    def of(cls, terrain: Terrain, radius: float) -> LaneWaypoints:
        known = _built.setdefault(terrain, {})
        if radius not in known:
            known[radius] = cls(terrain, radius)
        return known[radius]

    def __init__(self, terrain: Terrain, radius: float) -> None:
        lanes = [lane for lane in terrain.lanes if lane.length > 0]
        widths = [np.hypot(*(lane.left - lane.right).T) for lane in lanes]
        usual = float(np.median([each.max() for each in widths])) if lanes else radius
        self.spacing = min(max(radius, usual), _WIDEST_SPACING * usual) or radius
        rows = [_along(lane.centre - terrain.origin, w, self.spacing) for lane, w in zip(lanes, widths, strict=True)]
        poses, counts = np.concatenate([np.zeros((0, 4)), *rows]), np.array([len(part) for part in rows], np.int64)
        run = np.repeat(np.arange(len(lanes)), counts)
        is_two_way = np.array([lane.two_way for lane in lanes], bool)[run]
        kinds = np.concatenate([np.full(len(run), WITH_LANE), np.where(is_two_way, WITH_LANE, AGAINST_LANE)[::-1]])
        both_ways = np.concatenate([poses, poses[::-1] + np.array([0, 0, math.pi, 0])])
        self.waypoints = _waypoints(both_ways, kinds, np.concatenate([run, ~run[::-1]]))
        self.waypoints["width"] = both_ways[:, 3]
        self._index, self._headings = cKDTree(poses[:, :2]), np.append(poses[:, 2], 0.0)
        self._lawful = both_ways[kinds == WITH_LANE]
        self._lawful_index = cKDTree(self._as_points(self._lawful))

    def poses_towards(self, start: Pose, target: Target) -> Records:
        """For the tree to sample near: the lawful poses, first those near the start and on the way to the goal."""
        lawful = self.waypoints[self.waypoints["kind"] == WITH_LANE]
        come, go = (np.hypot(lawful["x"] - end.x, lawful["y"] - end.y) for end in (start, target))
        poses = np.zeros(len(lawful), POSE)
        poses[:] = lawful[np.argsort(2 * come + go, kind="stable")][["x", "y", "heading", "width"]]
        return poses

    def heading_near(self, points: Floats) -> Floats:
        """That of the nearest lane; 0 on a map without lanes."""
        return self._headings[self._index.query(points)[1]]

    def back_in_lane(self, poses: Floats, aside: float, radius: float) -> Floats:
        """For each pose that is out of its lane, the first at which the body is just inside again."""
        if not len(self._lawful):
            return poses[:0]
        shift = self._into_lane(poses, aside)[0]
        poses, shift = poses[shift != 0], np.minimum(np.abs(shift[shift != 0]), 2 * radius)
        ahead = _S_BEND_SLACK * np.sqrt(shift * (4 * radius - shift))
        poses = poses + ahead[:, None] * np.column_stack([np.cos(poses[:, 2]), np.sin(poses[:, 2]), 0 * ahead])
        shift, heading = self._into_lane(poses, aside)
        return np.column_stack([poses[:, 0] - shift * np.sin(heading), poses[:, 1] + shift * np.cos(heading), heading])

    def _into_lane(self, poses: Floats, aside: float) -> tuple[Floats, Floats]:
        """How far left each pose must go to be in the nearest lane that runs its way, and that lane's heading."""
        x, y, heading, width = self._lawful[self._lawful_index.query(self._as_points(poses))[1]].T
        left, room = (poses[:, 1] - y) * np.cos(heading) - (poses[:, 0] - x) * np.sin(heading), width / 2 - aside
        return np.clip(left, -np.maximum(room, 0), np.maximum(room, 0)) - left, heading

    def _as_points(self, poses: Floats) -> Floats:
        facing = 2 * self.spacing * np.array([np.cos(poses[:, 2]), np.sin(poses[:, 2])])
        return np.column_stack([poses[:, :2], *facing])


def all_waypoints(problem: Problem, lanes: LaneWaypoints, obstacles: shapely.Geometry, starts: Floats) -> Records:
    """The starts, which are rows of (x, y, heading), come last."""
    ends = np.concatenate([_in_goal(problem, lanes), starts])
    aside = problem.vehicle.width / 2 + _ROOM * lanes.spacing
    beside = _beside(obstacles, lanes, aside)
    back_in = lanes.back_in_lane(beside[1::2], aside, problem.vehicle.turning_radius)
    poses = np.concatenate([beside, back_in, ends])
    kinds = np.repeat([BESIDE_OBSTACLE, TERMINAL], [len(beside) + len(back_in), len(ends)])
    runs = np.concatenate([np.arange(len(beside)) // 2, ~np.arange(len(back_in) + len(ends))])
    return joined([lanes.waypoints, _waypoints(poses, kinds, runs, first=len(lanes.waypoints))])


def _waypoints(poses: Floats, kinds: Ints, runs: Ints, first: int = 0) -> Records:
    """Neighbours in the list that have the same number in `runs` follow one another."""
    made = np.zeros(len(poses), WAYPOINT)
    made["x"], made["y"], made["heading"] = poses[:, :3].T
    made["cos"], made["sin"] = np.cos(poses[:, 2]), np.sin(poses[:, 2])
    made["kind"], made["label"] = kinds, UNTRACED
    made["before"] = made["after"] = made["first_link"] = NONE
    follows = np.flatnonzero(runs[:-1] == runs[1:])
    made["after"][follows], made["before"][follows + 1] = first + follows + 1, first + follows
    return made


def _along(centre: Floats, widths: Floats, spacing: float) -> Floats:
    """Rows of (x, y, heading, the lane's width)."""
    steps = np.diff(centre, axis=0)
    along = np.concatenate([[0], np.cumsum(np.hypot(*steps.T))])
    count = math.ceil(along[-1] / spacing - 1e-6) or 1
    at = (np.arange(count) + 0.5) * along[-1] / count
    step = steps[np.searchsorted(along, at) - 1]
    x, y, width = (np.interp(at, along, column) for column in (*centre.T, widths))
    return np.column_stack([x, y, np.arctan2(step[:, 1], step[:, 0]), width])


def _in_goal(problem: Problem, lanes: LaneWaypoints) -> Floats:
    target, goal = problem.target, problem.goal
    middle = np.array([goal.x, goal.y]) - problem.terrain.origin
    lane = float(lanes.heading_near(middle))
    headings = [lane, lane + math.pi] if target.tolerance > math.pi / 2 else [target.heading]
    return np.array(
        [
            (middle[0] - aside * math.sin(heading), middle[1] + aside * math.cos(heading), heading)
            for heading in headings
            for aside in np.multiply(_GOAL_OFFSETS, min(target.radius, lanes.spacing / 2))
        ]
    )


def _beside(obstacles: shapely.Geometry, lanes: LaneWaypoints, aside: float) -> Floats:
    """Pairs of poses, abreast of an obstacle's two ends: on each side of it, and each way along the nearest lane."""
    if obstacles.is_empty:
        return np.zeros((0, 3))
    outlines = shapely.segmentize(shapely.get_parts(obstacles), lanes.spacing / 2)
    corners, owner = shapely.get_coordinates(outlines, return_index=True)
    # A long one may bend with the road, so it is taken in parts.
    tile = ((corners - shapely.bounds(outlines)[owner, :2]) / (_LONGEST_SIDE * lanes.spacing)).astype(np.int64)
    key = (owner << 40) | (tile[:, 0] << 20) | tile[:, 1]
    order = np.argsort(key, kind="stable")
    _, begins, sizes = np.unique(key[order], return_index=True, return_counts=True)
    corners = corners[order]
    heading = lanes.heading_near(np.add.reduceat(corners, begins) / sizes[:, None])
    ahead = np.exp(1j * heading)
    local = (corners[:, 0] + 1j * corners[:, 1]) / np.repeat(ahead, sizes)
    rear, front = np.minimum.reduceat(local.real, begins), np.maximum.reduceat(local.real, begins)
    right, left = np.minimum.reduceat(local.imag, begins) - aside, np.maximum.reduceat(local.imag, begins) + aside
    places = np.column_stack([end + 1j * side for side in (right, left) for end in (rear, front, front, rear)])
    places *= ahead[:, None]
    headings = heading[:, None] + math.pi * np.array([0, 0, 1, 1, 0, 0, 1, 1])
    return np.column_stack([places.real.ravel(), places.imag.ravel(), headings.ravel()])
