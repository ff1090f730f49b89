"""One thread's part of the search: a tree that finds ways, and an optimizer that refines them and feeds them back."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import numpy as np

from planner import records
from planner.problem import Problem
from planner.records import Records
from planner.refinement.chains import IF_ARRIVES, IF_BETTER
from planner.refinement.detours import Detour, nearest_along
from planner.refinement.partition import EVERY_PIECE, Portion
from planner.refinement.path_optimizer import PathOptimizer, SharedBest, gain, path_of, pieces_of
from planner.refinement.records import Chain
from planner.rules.scoring import Memory
from planner.space.inflated_obstacles import InflatedObstacles
from planner.space.walls import NO_BOXES, NO_WALLS
from planner.tree.search_tree import NOTHING, SearchTree
from worlds.geometry.plane import Pose
from worlds.path import Path, Piece

ROUND = 32  # samples between two spells of refinement
_WORTH_PLANTING = 0.02  # share of a cost gained since the best path was last fed back into the tree
_WORTH_SHAVING = 0.005  # share of a cost that a path of the tree must gain to be taken however near a line it runs
_MOST_PLANTED = 2000  # pieces, beyond the path's own
_REJOIN = 6  # turning radii of the old best path that are fed back when the root moves


class Searcher:
    def __init__(self, problem: Problem, seed: np.random.SeedSequence, portion: Portion = EVERY_PIECE) -> None:
        self._problem, self._radius = problem, float(problem.vehicle.turning_radius)
        self._tracer = problem.tracer()
        book, seeds = problem.book.tables(problem.vehicle.speed), seed.spawn(2)
        self.search_tree = SearchTree(problem, self._tracer, book, seeds[0])
        self.optimizer = PathOptimizer(problem, seeds[1])
        self._root = Pose(0, 0, 0)
        self._portion = portion  # of the best path, to refine
        self.iterations = 0
        self._planted: list[int] | None = None  # the cost of what was last fed back
        self._to_plant = NOTHING  # the rest of that, which takes the place of the next samples
        self._refused: list[int] | None = None  # the cost of the tree's path that was last looked at

    @property
    def path(self) -> Path | None:
        return path_of(self.optimizer.best, self._root) if self.optimizer.has_plan else None

    def run(self, iterations: int, shared: SharedBest | None = None, deadline: float = math.inf) -> None:
        """Refinement is cut short at the `perf_counter` deadline."""
        while iterations:
            samples = min(iterations, ROUND - self.iterations % ROUND)
            planted, self._to_plant = self._to_plant[:samples], self._to_plant[samples:]
            self.search_tree.grow(samples - len(planted), planted)
            self._take_from_tree()
            if shared:
                self.trade(shared)
            iterations, self.iterations = iterations - samples, self.iterations + samples
            if self.iterations % ROUND == 0 and self._problem.aids.refinement and self.optimizer.has_plan:
                self._refine(shared, deadline)

    def trade(self, shared: SharedBest) -> None:
        self.optimizer.trade(shared)
        self._tell_tree()

    def offer(self, pieces: Sequence[Piece], when: int = IF_ARRIVES) -> bool:
        return self.optimizer.load(pieces, when) and self.adopt(self.optimizer.spare)

    def take_route(self, route: Path) -> None:
        """A whole route, which may have been found for an earlier root or other obstacles."""
        optimizer, is_from_root = self.optimizer, np.allclose(route.start, self._root, rtol=0, atol=1e-9)
        if is_from_root and self.offer(route.pieces):
            optimizer.put_safety_first()
            if not self._problem.aids.refinement:
                self.plant(route)
        elif optimizer.has_plan:
            leaves = 0.0 if is_from_root else nearest_along(route, self._root, self._radius, 0.0) + 2 * self._radius
            optimizer.detours = itertools.chain([Detour(route, (leaves, route.length))], optimizer.detours)
        else:
            self.plant(route)

    def plant(self, path: Path) -> None:
        """The tree joins it up as it would samples, but keeps it whatever it costs."""
        self._to_plant = self._planting(path)

    def adopt(self, chain: Chain) -> bool:
        adopted = self.optimizer.adopt(chain)
        self._tell_tree()
        return adopted

    def set_obstacles(self, obstacles: InflatedObstacles, added: InflatedObstacles) -> None:
        old = self.path
        self.optimizer.tracer = obstacles.on(self._tracer)
        self.search_tree.set_tracer(self.optimizer.tracer)
        if not added.grown:
            self.optimizer.still_rounds = 0
            return
        self.search_tree.repair(added.on(self._tracer._replace(wall_boxes=NO_BOXES, walls=NO_WALLS, watched=0)))
        self._start_over()
        if old is not None and not self.offer(old.pieces):
            self.search_tree.grow(0, self._planting(old))
        self._take_from_tree()

    def move_root(self, pose: Pose, memory: Memory, onward: Path | None) -> None:
        """`onward` is what is left of the old best path, which may or may not start at the new root."""
        self._root, costs = pose, memory.product_costs()
        planted, still_rounds = self._planted, self.optimizer.still_rounds
        self.search_tree.move_root(pose, memory.label, costs)
        self.optimizer.set_root(pose, memory)
        self._start_over()
        if onward is not None:
            if np.allclose(onward.start, pose, rtol=0, atol=1e-6) and self.offer(onward.pieces):
                onward = Path(pose, onward.pieces)
                self._planted, self.optimizer.still_rounds = planted and self.optimizer.cost, still_rounds
            self.search_tree.grow(0, self._planting(onward.between(0, _REJOIN * self._radius)))
        self._take_from_tree()

    def _start_over(self) -> None:
        self.optimizer.forget()
        self._planted = self._refused = None
        self._to_plant = NOTHING
        self._tell_tree()

    def _tell_tree(self) -> None:
        self.search_tree.set_best(self.optimizer.best.cost, pieces_of(self.optimizer.best))

    def _take_from_tree(self) -> None:
        cost = self.search_tree.best_cost
        if cost is not None and cost != self._refused and cost < self.optimizer.cost:
            self._refused = cost
            # The tree's paths may shave a line. Refinement may not, so it could never improve on such a piece.
            is_refining = self._problem.aids.refinement and self.optimizer.has_plan
            is_slight = is_refining and gain(self.optimizer.cost, cost) < _WORTH_SHAVING
            self.offer(self.search_tree.best_pieces(), IF_BETTER if is_slight else IF_ARRIVES)

    def _refine(self, shared: SharedBest | None, deadline: float) -> None:
        self.optimizer.round(self._portion, shared, deadline)
        self._tell_tree()
        cost = self.optimizer.cost
        if self.optimizer.is_slowing and (self._planted is None or gain(self._planted, cost) > _WORTH_PLANTING):
            self._planted = cost
            self.plant(path_of(self.optimizer.best, self._root))

    def _planting(self, path: Path) -> Records:
        """A path in pieces about as long as the turning radius, so that other ways can leave and rejoin it."""
        rows, longest = [], max(self._radius, path.length / _MOST_PLANTED)
        for (*start, curvature, _), piece in zip(path.joints[:-1].tolist(), path.pieces, strict=True):
            parts = 1 + int(abs(piece.length) / longest)
            step = piece.length / parts
            rows += [(*Pose(*start).driven(curvature, part * step), curvature, step, 0, 0) for part in range(parts)]
        return np.array(rows, records.PIECE)
