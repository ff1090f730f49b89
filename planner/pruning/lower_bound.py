"""Lane-map pruning: an unsafety that no path can beat, from the product of the map's faces and the rules' automata.

Any path goes from face to face through gates, which are parts of their borders. Between two gates it pays at least the
face's rate over the distance between them. In a lane it also pays for the metres that it has to gain against the lane,
and at a painted border it pays for the crossing. So the cheapest way through the gates costs no more than any path.

The turning radius is left out, as is the body's length. Rules with memory are taken one at a time, beside the others.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from planner.problem import Problem
from planner.pruning.cost_to_go import CostToGo
from planner.pruning.faces import MOST_CELLS, Borders, Faces, cut_into_faces
from planner.pruning.free_space import BENEFIT_OF_DOUBT, room_for_pose
from planner.pruning.least_prices import LeastPrices
from planner.records import SEAM, Ints
from planner.rules.rulebook import WeightedRule
from planner.rules.scoring import Memory
from planner.space.inflated_obstacles import InflatedObstacles
from planner.space.walls import NO_WALLS, indexed, joined, rim, walls
from worlds.geometry.plane import Pose

_MOST_GATES = 40  # of a face that is no lane, beyond which the distances between them are taken as 0
_ROUNDING = 1e-3  # m taken off each distance


class Passage(NamedTuple):
    """Through a face, to one of its gates."""

    gate: int  # by which it came in
    price: int
    metres: float
    face: int


class LowerBound:
    def __init__(self, problem: Problem, obstacles: InflatedObstacles, start: Pose) -> None:
        self._problem, self._prices = problem, LeastPrices(problem.book, problem.vehicle)
        middle = (np.array(start[:2]) + problem.target[:2]) / 2
        self._faces, borders = cut_into_faces(problem, room_for_pose(problem, obstacles, start), middle)
        gates = _gates(self._faces, borders)
        order = np.argsort(gates, kind="stable")
        lines = shapely.linestrings(borders.edges[order].reshape(-1, 2, 2))
        self._shapes = list(shapely.multilinestrings(lines, indices=gates[order])) if len(gates) else []
        self._face_of = borders.left_behind[np.unique(gates, return_index=True)[1]].tolist()
        self._first_end = len(self._shapes)
        self._starts, self._goals = self._add_gates(shapely.Point(start[:2])), self._add_gates(problem.goal_shape)
        self._crossings: dict[int, list[tuple[int, int]]] = defaultdict(list)  # to a gate: from which, and the toll
        across = np.roll(gates, len(gates) // 2)
        for left, entered, marking in set(zip(gates.tolist(), across.tolist(), borders.crossed.tolist(), strict=True)):
            self._crossings[entered].append((left, self._prices.toll(marking)))
        self._passages: dict[int, list[Passage]] = defaultdict(list)
        gates_of = defaultdict(list)
        for gate, face in enumerate(self._face_of):
            gates_of[face].append(gate)
        for face, its_gates in gates_of.items():
            self._add_passages(face, its_gates)
        self._entering, self._leaving = self._search(None)

    @staticmethod
    def seconds_needed(problem: Problem, obstacles: InflatedObstacles) -> float:
        """A generous guess."""
        cells = len(problem.terrain.atlas.cells)
        return (
            0.01
            + 6e-4 * min(cells, MOST_CELLS)
            + 3e-5 * cells
            + 2e-3 * len(obstacles.grown)
            + problem.terrain.ground.area / 2e5
        )

    def from_start(self, memory: Memory) -> list[int]:
        """Ticks for each class."""
        prices = self._prices
        least = min((self._entering[gate, 0] for gate in self._starts if (gate, 0) in self._entering), default=0)
        for rule, runs in zip(self._problem.book.rules, memory.runs, strict=True):
            if rule.has_memory:
                entering, _ = self._search(rule)
                ways = (
                    entering[gate, state % rule.keeping] + prices.price(rule.rank, run.ticks)
                    for gate in self._starts
                    for state, run in runs.items()
                    if (gate, state % rule.keeping) in entering
                )
                least = max(least, min(ways, default=0))
        return prices.ticks(least)

    def cost_to_go(self) -> CostToGo:
        """From anywhere in each face, whatever the rules remember."""
        least: dict[int, int] = {}
        for (gate, _), price in self._leaving.items():
            least[self._face_of[gate]] = min(price, least.get(self._face_of[gate], price))
        costly = [face for face, price in least.items() if price]
        outlines = [walls(rim(self._faces.shapes[face]), SEAM, row) for row, face in enumerate(costly, 1)]
        ticks = [self._prices.ticks(price) for price in (0, *(least[face] for face in costly))]
        return CostToGo(*indexed(joined([NO_WALLS, *outlines])), np.array(ticks, np.int64))

    def _add_gates(self, shape: shapely.Geometry) -> range:
        """The start or the goal, as a gate of each face that it touches."""
        faces = np.flatnonzero(shapely.dwithin(self._faces.shapes, shape, BENEFIT_OF_DOUBT)).tolist()
        self._shapes += [shape] * len(faces)
        self._face_of += faces
        return range(len(self._shapes) - len(faces), len(self._shapes))

    def _add_passages(self, face: int, gates: list[int]) -> None:
        prices, direction = self._prices, self._faces.direction[face]
        known, label = int(self._faces.known[face]), int(self._faces.label[face])
        rates, against = prices.rates(known, label), prices.against_lane(known, label)
        for (entry, way_out), (metres, gained) in zip(
            itertools.product(gates, repeat=2),
            _distances([self._shapes[gate] for gate in gates], direction),
            strict=True,
        ):
            # Even to dip into a face costs a tick, which keeps a way along its border from being free.
            at_least = int(max(entry, way_out) < self._first_end)
            price = prices.over(rates, metres, at_least) + (prices.over(against, gained) if gained else 0)
            self._passages[way_out].append(Passage(entry, price, metres, face))

    def _search(self, rule: WeightedRule | None) -> tuple[dict[tuple[int, int], int], ...]:
        """Dijkstra's algorithm from the goal. The price onward from coming in and from going out, by gate and state."""
        faces, prices = self._faces, self._prices
        ends = [0] if rule is None else np.flatnonzero(rule.machine.accepting).tolist()
        queue = [(0, True, gate, state) for gate in self._goals for state in ends]
        settled: tuple[dict[tuple[int, int], int], ...] = {}, {}
        while queue:
            price, is_leaving, gate, state = heapq.heappop(queue)
            if (gate, state) in settled[is_leaving]:
                continue
            settled[is_leaving][gate, state] = price
            if not is_leaving:
                for left, toll in self._crossings[gate]:
                    heapq.heappush(queue, (price + toll, True, left, state))
                continue
            for entry, own, metres, face in self._passages[gate]:
                moves = prices.moves(rule, faces.known[face], faces.label[face]) if rule else [(0, 0, False)]
                for before, after, erases in moves:
                    if after == state and (entry, before) not in settled[False]:
                        erased = prices.over(prices.erasing(rule), metres) if rule and erases else 0
                        heapq.heappush(queue, (price + own + erased, False, entry, before))
        return settled


def _gates(faces: Faces, borders: Borders) -> Ints:
    """For each border, its gate in the face that is left behind.

    A lane has one for each neighbour and kind of line. Any other face has one for each unbroken run of borders.
    """
    if not len(borders.edges):
        return np.zeros(0, np.int64)
    ends = np.column_stack([np.repeat(borders.left_behind, 2), borders.edges.reshape(-1, 2)])
    one, other = np.unique(ends, axis=0, return_inverse=True)[1].reshape(-1, 2).T
    touching = coo_array((np.ones(len(one)), (one, other)), shape=(len(ends), len(ends)))
    run = connected_components(touching, directed=False)[1][one]
    is_lane = ~np.isnan(faces.direction[borders.left_behind])
    keys = [borders.left_behind, np.where(is_lane, borders.entered, run), borders.crossed * is_lane]
    return np.unique(np.column_stack(keys), axis=0, return_inverse=True)[1].ravel()


def _distances(gates: list[shapely.Geometry], direction: float) -> Iterator[tuple[float, float]]:
    """From each gate to each: the least metres between them, and the least that are gained against the direction."""
    if math.isnan(direction):
        shapes = np.array(gates)
        apart = shapely.distance(shapes[:, None], shapes) if len(gates) <= _MOST_GATES else np.zeros(len(gates) ** 2)
        return ((max(0.0, metres - _ROUNDING), 0.0) for metres in apart.ravel().tolist())
    points, owner = shapely.get_coordinates(gates, return_index=True)
    along, begins = points @ (math.cos(direction), math.sin(direction)), np.searchsorted(owner, range(len(gates)))
    gained = np.maximum(np.minimum.reduceat(along, begins)[:, None] - np.maximum.reduceat(along, begins) - _ROUNDING, 0)
    return zip(np.maximum(gained, gained.T).ravel().tolist(), gained.ravel().tolist(), strict=True)
