"""What stands round the vehicle, parted into obstacles and a queue, which is traffic that will move on."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely

from autopilot.lanes import Lanes
from autopilot.mission import Mission
from autopilot.perception.points import nearest_within
from autopilot.perception.shapes import Shapes
from autopilot.perception.track import CAR_AT_LEAST
from planner.motion.paths.frenet import extents
from planner.motion.paths.ways import pull_out_room
from planner.motion.records import BOX, ROAD_USER, SPACING, STEPS, Obstacles, Records, Traffic
from planner.motion.situation import NO_TRAFFIC, Signal, obstacles_of
from planner.motion.style import Limits
from worlds.geometry.plane import Floats
from worlds.maps.lanemap import StopLine

QUEUE_LENGTH, QUEUE_AT_RED = 30.0, 80.0  # m before a junction or a stop line
PATIENCE = 20.0  # s at rest behind a queue that no red light explains, before it counts as stalled
_IN_LINE = 0.6  # m from the lane's middle; what stands further aside is parked
_SAME_FIGURE = 0.3  # m


@dataclass(frozen=True, eq=False)
class Standing:
    shapes: Shapes = field(default_factory=Shapes)  # without the queue, and a new object only after a change
    obstacles: Obstacles = field(default_factory=lambda: obstacles_of([]))  # the same, and the landmarks
    queue: Traffic = NO_TRAFFIC


class Sorter:
    def __init__(self, mission: Mission, lanes: Lanes, limits: Limits) -> None:
        self._lanes, self._limits, self._stop_lines = lanes, limits, mission.map.stop_lines
        shapes = np.array([landmark.shape for landmark in mission.landmarks], object)
        self._landmarks = shapely.STRtree(shapes[shapely.dwithin(mission.map.ground, shapes, limits.margin)])
        self._outlines: dict[int, tuple[shapely.Geometry, Floats]] = {}
        self._made_from: tuple[object, ...] = ()
        self._line: Records | None = None
        self._near: list[Floats] = []
        self._gates: list[tuple[float, StopLine | None]] = []
        self._waiting_since = math.inf
        self._stalled: list[tuple[float, float]] = []  # places at which patience has run out
        self.standing = Standing()

    def wait(self, now: float, behind_queue: bool, signals: Sequence[Signal]) -> None:
        """Says whether the vehicle is at rest behind the queue."""
        explained = self._red_gates(signals)
        self._waiting_since = min(self._waiting_since, now) if behind_queue and not explained else math.inf
        if now - self._waiting_since > PATIENCE:
            self._stalled = self.standing.queue.boxes[:, 0][["x", "y"]].tolist()
            self._made_from, self._waiting_since = (), math.inf

    def sort(
        self, shapes: Shapes, figures: Floats, line: Records | None, signals: Sequence[Signal], deep: bool
    ) -> Standing:
        """If `deep`, a vehicle's length is assumed behind each face whose back is hidden."""
        if line is not None and line is not self._line:
            self._survey(line)
        red = self._red_gates(signals)
        if self._made_from == (made_from := (shapes, id(self._line), red, deep)):
            return self.standing
        known, self._outlines = self._outlines, {}
        for shape in shapes.assumed if deep else shapes.seen:
            self._outlines[id(shape)] = known.get(id(shape)) or (shape, corners_of(shape))
        outlines = [self._outlines[id(shape)][1] for shape in (shapes.assumed if deep else shapes.seen)]
        obstacles = obstacles_of([*outlines, *self._near])
        table, size = obstacles.table, len(outlines)
        middles = np.column_stack([table["x"], table["y"]])
        table["may_step_out"][:size] = nearest_within(middles[:size], np.ascontiguousarray(figures), _SAME_FIGURE) >= 0
        queuing, queue = self._queue(Obstacles(table[:size], obstacles.corners), red)
        if queuing:
            seen, assumed = (
                tuple(s for n, s in enumerate(each) if n not in queuing) for each in (shapes.seen, shapes.assumed)
            )
            shapes, table = Shapes(seen, assumed, float(shapely.area(assumed).sum())), np.delete(table, queuing)
            if (seen, assumed) == (self.standing.shapes.seen, self.standing.shapes.assumed):
                shapes = self.standing.shapes
        self._made_from, self.standing = made_from, Standing(shapes, Obstacles(table, obstacles.corners), queue)
        return self.standing

    def _survey(self, line: Records) -> None:
        """The landmarks beside a new reference line, and the stations at which traffic on it may have to wait."""
        points = np.column_stack([line["x"], line["y"]])
        self._line, drawn = line, shapely.LineString(points)
        near = self._landmarks.query(drawn, "dwithin", 20.0)
        self._near = [corners_of(shape) for shape in self._landmarks.geometries[near]]
        entries = np.flatnonzero(np.diff(self._lanes.in_junction(points).astype(int)) > 0)
        self._gates = [(SPACING * entry, None) for entry in entries.tolist()]
        for stop_line in self._stop_lines:
            for x, y in shapely.get_coordinates(drawn & shapely.LineString(stop_line.line)).tolist():
                station = drawn.project(shapely.Point(x, y))
                if math.cos(line["heading"][min(int(station / SPACING), len(line) - 1)] - stop_line.heading) > 0:
                    self._gates.append((station, stop_line))

    def _red_gates(self, signals: Sequence[Signal]) -> tuple[float, ...]:
        return tuple(at for at, line in self._gates if line and line.light and any(line is s.line for s in signals))

    def _queue(self, obstacles: Obstacles, red: Sequence[float]) -> tuple[list[int], Traffic]:
        line = self._line
        if line is None or not self._gates or not len(obstacles.table):
            return [], NO_TRAFFIC
        found = np.empty((len(obstacles.table), 4))
        extents(line, obstacles.corners, obstacles.table, found)
        first, last, right, left = found.T
        before = np.zeros(len(found), bool)
        for gate, _ in self._gates:
            before |= (first < gate) & (first > gate - (QUEUE_AT_RED if gate in red else QUEUE_LENGTH))
        queuing, boxes = [], []
        for number in np.flatnonzero(
            before & (abs(left + right) < 2 * _IN_LINE) & (left - right > CAR_AT_LEAST[1])
        ).tolist():
            under = line[min(max(int((first[number] + last[number]) / 2 / SPACING), 0), len(line) - 1)]
            x, y = obstacles.table[number][["x", "y"]].tolist()
            is_stalled = any(math.dist((x, y), place) < QUEUE_LENGTH for place in self._stalled)
            if left[number] - right[number] < under["width"] and not is_stalled:
                size = (last[number] - first[number]) / 2, (left[number] - right[number]) / 2
                queuing.append(number)
                boxes.append([(x, y, under["cos"], under["sin"], *size, 0.0)] * STEPS)
        if not queuing:
            return [], NO_TRAFFIC
        users = np.array([(0.1, pull_out_room(self._limits), 1.0, 0, 0)] * len(queuing), ROAD_USER)
        return queuing, Traffic(users, np.array(boxes, BOX))


def corners_of(shape: shapely.Geometry) -> Floats:
    return shapely.get_coordinates(shape.exterior if isinstance(shape, shapely.Polygon) else shape.convex_hull)[:-1]
