"""MVRRT* (Reyes Castro, Chaudhari, Tumova, Karaman, Frazzoli and Rus, CDC 2013), anytime and online.

Every plan keeps the hard limits. While the root and the obstacles stay, the best cost never rises, and it tends to the
least unsafety and then the least duration. A seed and a number of iterations give the same plan every time.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import shapely

from planner.problem import PLAIN, Aids, Problem
from planner.pruning.cost_to_go import STRAIGHT_LINE
from planner.pruning.free_space import is_cut_off
from planner.pruning.lower_bound import LowerBound
from planner.records import DURATION_TICK, PIECE, STRETCH
from planner.refinement.chains import IF_PASSABLE
from planner.refinement.path_optimizer import gain, path_of, word_of
from planner.refinement.records import Chain
from planner.results import Improvement, Plan
from planner.roadmap.router import Router
from planner.roadmap.waypoints import LaneWaypoints
from planner.rules.rulebook import Rulebook
from planner.rules.scoring import Memory, Stretch, stretches
from planner.space.inflated_obstacles import InflatedObstacles
from planner.space.terrain import Terrain
from planner.space.tracing import BLOCKED, trace_pieces
from planner.tree.searcher import ROUND, Searcher
from planner.tree.searcher_pool import SearcherPool
from worlds.geometry.plane import Floats, Pose, wrap
from worlds.maps.lanemap import LaneMap
from worlds.path import Path, Piece
from worlds.rules import STANDARD_RULES, Rule
from worlds.scenario import Goal, Scenario, Vehicle

_SAME_POSE = 1e-4  # m and rad
_INTO_GOAL = 1.0001e-4  # m: just where a plan may end
_SETTLING = 1024  # iterations over which improvement is measured
_BEFORE_PROOF = 128  # iterations without a plan before asking whether there is one
_BEFORE_BOUND = 1536  # iterations, or more where the bound takes longer than they do:
_ITERATIONS_A_SECOND = 8000
_ORDER_SERVES = 30.0  # m that the root may move before the lanes' poses are put in order again


class Planner:
    """One thread at a time may use a planner. `iterations` and `progress` may be read from any."""

    _bound: tuple[float, ...]

    def __init__(
        self,
        lane_map: LaneMap,
        vehicle: Vehicle,
        start: Pose,
        goal: Goal,
        rules: Sequence[Rule] = STANDARD_RULES,
        obstacles: Iterable[shapely.Geometry] = (),
        *,
        seed: int = 0,
        threads: int = 1,
        plain: bool = False,
        _aids: Aids | None = None,
    ) -> None:
        if threads < 1:
            raise ValueError("a planner needs at least one thread")
        book = Rulebook(rules, lane_map.zones)
        self._terrain, self._vehicle = Terrain.of(lane_map, book), vehicle
        zones = ((bit, self._terrain.local(lane_map.zones[n])) for n, bit in book.zones.items() if n in lane_map.zones)
        self._problem = Problem(self._terrain, book, vehicle, goal, _aids or (PLAIN if plain else Aids()), (*zones,))
        self._lanes = LaneWaypoints.of(self._terrain, vehicle.turning_radius)
        self._unlimited = self._problem.tracer(limited=False)
        self._seeds, self._threads = np.random.SeedSequence(seed % 2**64), threads
        self._root = Pose(*map(float, start))
        self._memory = Memory.fresh(book, self._label(self._root))
        self._obstacles = self._local(obstacles)
        self._inflated = InflatedObstacles().around(self._obstacles, vehicle, self._local_root)
        self._best: Plan | None = None  # made when first asked for, as is `_no_way`
        self._no_way: bool | None = None
        self._noted: list[int] | None = None  # the cost in the last row of progress
        self._progress: list[Improvement] = []
        self.iterations = 0
        self.seconds = 0.0  # spent searching
        self._begin()

    @classmethod
    def for_scenario(cls, scenario: Scenario, *, seed: int = 0, threads: int = 1, plain: bool = False) -> Planner:
        """Knowing every obstacle that stands still."""
        known = [thing.shape for thing in (*scenario.obstacles, *scenario.landmarks) if not thing.moves]
        task = scenario.map, scenario.vehicle, scenario.start, scenario.goal, scenario.rules
        return cls(*task, known, seed=seed, threads=threads, plain=plain)

    @property
    def root(self) -> Pose:
        """Where plans start."""
        return self._root

    @property
    def best(self) -> Plan | None:
        if self._best is None and self._lead.optimizer.has_plan:
            self._best = self._plan(self._lead.optimizer.best)
        return self._best

    @property
    def progress(self) -> tuple[Improvement, ...]:
        """Each improvement since the root, the goal or the obstacles last changed."""
        return tuple(self._progress)

    @property
    def no_way(self) -> bool:
        """Whether it is proved that no plan exists. False says only that one may."""
        if self._no_way is None:
            self._no_way = not self._lead.optimizer.has_plan and (
                self._is_stuck() or is_cut_off(self._problem, self._inflated, self._local_root)
            )
        return self._no_way

    def search(
        self, seconds: float | None = None, iterations: int | None = None, settle: float | None = None
    ) -> Plan | None:
        """Goes on from where it was, until the first of the given limits is met, or for a second if none is given.

        `settle` stops it once a thousand iterations have improved no part of the cost by that share. Threads
        keep in step, so that a seed repeats the search, unless the only limit is the time.
        """
        if seconds is None and iterations is None:
            seconds = 1.0 if settle is None else 60.0
        began, before = time.perf_counter(), self.seconds
        deadline = math.inf if seconds is None else began + seconds
        last = math.inf if iterations is None else self.iterations + iterations
        checkpoint: tuple[int, list[int]] | None = None

        def note_work() -> None:
            self.seconds = before + time.perf_counter() - began
            self.iterations = self._begun_at + self._pool.iterations
            self._note_best()

        with self._pool.at_work(note_work):
            while self.iterations < last and (seconds is None or self.seconds - before < seconds):
                if not self._no_way:
                    self._prepare(deadline)
                    note_work()
                if self._no_way:
                    break
                if iterations is None and settle is None:
                    self._pool.run_freely(deadline)
                else:
                    self._pool.run_in_step(last - self.iterations, deadline)
                note_work()
                if settle is None or not self._lead.optimizer.has_plan:
                    continue
                if checkpoint is None or self.iterations >= checkpoint[0] + _SETTLING:
                    if checkpoint is not None and gain(checkpoint[1], self._lead.optimizer.cost) <= settle:
                        break
                    checkpoint = self.iterations, self._lead.optimizer.cost
        note_work()
        return self.best

    def prove_bound(self) -> tuple[float, ...]:
        """An unsafety that no path from the root can beat. Plans carry it from now on, in the place of zeros."""
        if any(self._lead.optimizer.cost[:-1]) and not any(self._bound):
            self._bound, self._best = self._problem.book.unsafety(self._proof.from_start(self._memory)), None
        return self._bound

    def assess(self, path: Path) -> Plan | None:
        """A path from the root with its unsafety, or None if it breaks a hard limit. It need not reach the goal."""
        optimizer = self._lead.optimizer
        if not self._is_drivable(path) or not optimizer.load(path.pieces, IF_PASSABLE):
            return None
        return replace(self._plan(optimizer.spare), path=path)

    def offer(self, path: Path) -> None:
        """Makes a path from the root the best, if it reaches the goal and is better."""
        if self._is_drivable(path) and self._lead.offer(path.pieces):
            self._pool.synchronise()
            self._note_best()

    def set_obstacles(self, obstacles: Iterable[shapely.Geometry]) -> None:
        """Replaces them all. Only the edges that a new one touches are cut."""
        self._obstacles = self._local(obstacles)
        has_changed, has_gone = self._inflate()
        if has_changed:
            self._changed(opened=has_gone)

    def advance(self, driven: Path) -> None:
        """Moves the root to the end of a path that starts at it. The rules remember what was driven."""
        self._check_start(driven)
        self._move_root(driven.end, self._word(driven), driven.length)

    def relocate(self, pose: Pose) -> None:
        """Moves the root by a jump."""
        pose = Pose(*map(float, pose))
        self._move_root(pose, [Stretch(self._label(pose), 0, 0.0)], math.dist(pose[:2], self._root[:2]))

    def set_goal(self, goal: Goal) -> None:
        """Starts a new tree. The rules keep their memory."""
        self._problem = replace(self._problem, goal=goal)
        self._begin()

    def tree_edges(self, limit: int = 2000) -> Floats:
        """Up to `limit` edges as polylines, by edge, point and (x, y)."""
        return self._lead.search_tree.edges(limit) + self._terrain.origin

    @property
    def _lead(self) -> Searcher:
        return self._pool.lead

    @property
    def _local_root(self) -> Pose:
        return self._terrain.local_pose(self._root)

    def _local(self, obstacles: Iterable[shapely.Geometry]) -> list[shapely.Geometry]:
        """Those that matter: trees and houses well off the map would only draw samples to themselves."""
        shapes = self._terrain.local(np.array(list(obstacles), object))
        return list(shapes[shapely.dwithin(self._terrain.ground, shapes, self._vehicle.margin + _SAME_POSE)])

    def _begin(self) -> None:
        self._pool, self._begun_at = SearcherPool(self._problem, self._seeds.spawn(self._threads)), self.iterations
        self._pool.set_obstacles(self._inflated, InflatedObstacles())
        self._pool.move_root(self._local_root, self._memory, 0.0)
        self._router = Router(self._problem, self._pool)
        self._ordered_from: Pose | None = None  # the root for which the lanes' poses were put in order
        self._pruned_for: InflatedObstacles | None = None  # the obstacles that the trees' cost-to-go knows
        self._obstacles_since = self.iterations
        self._changed(opened=True)

    def _changed(self, *, opened: bool) -> None:
        self._best, self._noted, self._no_way, self._progress = None, None, None, []
        self._lower_bound: LowerBound | None = None
        self._bound = (0.0,) * len(self._problem.book.classes)
        self._changed_at = self.iterations
        if self._inflated.touched:
            self._pool.forget()
            self._no_way = True
        self._pool.synchronise()
        self._router.note_change(opened=opened)
        self._note_best()

    def _inflate(self) -> tuple[bool, bool]:
        """Whether the inflated obstacles have changed, and whether any has gone."""
        old, new = self._inflated, self._inflated.around(self._obstacles, self._vehicle, self._local_root)
        added, has_gone = new.added_to(old), bool(old.added_to(new).grown)
        if not added.grown and not has_gone and new.touched == old.touched:
            return False, False
        self._inflated, self._obstacles_since = new, self.iterations
        if self._pruned_for is not None and has_gone:
            self._pruned_for = None  # the cost-to-go may be too high now
            self._pool.set_cost_to_go(STRAIGHT_LINE, sweep=False)
        self._pool.set_obstacles(new, added)
        return True, has_gone

    def _move_root(self, pose: Pose, word: Sequence[Stretch], metres: float) -> None:
        self._root, self._memory = pose, self._memory.after(word)
        self._pool.move_root(self._local_root, self._memory, metres)
        self._inflate()
        self._changed(opened=False)

    def _prepare(self, deadline: float) -> None:
        """What the lane map gives before a round."""
        problem = self._problem
        if self.iterations == self._changed_at and problem.aids.bias:
            if not self._lead.optimizer.has_plan:
                self._offer_straight()
            if self._ordered_from is None or math.dist(self._ordered_from[:2], self._root[:2]) > _ORDER_SERVES:
                self._pool.set_lane_poses(self._lanes.poses_towards(self._local_root, problem.target))
                self._ordered_from = self._root
        if problem.aids.pruning and self._lead.iterations % ROUND == 0:
            self._router.work(self._inflated, deadline)
            self._prove(deadline)

    def _prove(self, deadline: float) -> None:
        """A proof cannot be interrupted, so it waits until the search has taken as long, and has as long left."""
        optimizer = self._lead.optimizer
        if optimizer.has_plan and (self._pruned_for is self._inflated or not any(optimizer.cost[:-1])):
            return
        seconds = LowerBound.seconds_needed(self._problem, self._inflated)
        if time.perf_counter() + seconds > deadline:
            return
        if not optimizer.has_plan:
            if self.iterations - self._changed_at >= _BEFORE_PROOF:
                _ = self.no_way
        elif self.iterations - self._obstacles_since >= max(_BEFORE_BOUND, seconds * _ITERATIONS_A_SECOND):
            self._pool.set_cost_to_go(self._proof.cost_to_go(), sweep=True)
            self._pruned_for = self._inflated

    @property
    def _proof(self) -> LowerBound:
        if self._lower_bound is None:
            self._lower_bound = LowerBound(self._problem, self._inflated, self._local_root)
        return self._lower_bound

    def _offer_straight(self) -> None:
        """Sampling would only ever come close to a straight line, or to not moving at all."""
        root, goal = self._root, self._problem.goal
        reach = math.dist(root[:2], (goal.x, goal.y)) + 2 * self._problem.target.radius
        inside = shapely.LineString([root[:2], root.driven(0, reach)[:2]]) & goal.shape
        for part in [] if inside.is_empty else shapely.get_parts(inside):
            enters = part.distance(shapely.Point(root[:2]))
            for length in (enters, enters + _INTO_GOAL, enters + part.length / 2):
                self._lead.offer([Piece(0.0, length)])

    def _note_best(self) -> None:
        optimizer = self._lead.optimizer
        if optimizer.has_plan and optimizer.cost != self._noted:
            self._best, self._noted = None, optimizer.cost
            self._progress.append(Improvement(self.seconds, self.iterations, *self._figures(optimizer.best)))

    def _figures(self, chain: Chain) -> tuple[tuple[float, ...], float]:
        *unsafety, duration = chain.cost.tolist()
        return self._problem.book.unsafety(unsafety), round(duration * DURATION_TICK, 6)

    def _plan(self, chain: Chain) -> Plan:
        unsafety, duration = self._figures(chain)
        score = self._memory.score(stretches(word_of(chain), 1 / self._vehicle.speed))
        return Plan(path_of(chain, self._root), duration, unsafety, score.violations, self._bound)

    def _is_stuck(self) -> bool:
        return self._inflated.touched or not self._lead.optimizer.load([Piece(0.0, 1e-9)], IF_PASSABLE)

    def _is_drivable(self, path: Path) -> bool:
        self._check_start(path)
        tightest = (1 + 1e-9) / self._vehicle.turning_radius
        shortest = -math.inf if self._vehicle.reverse else 0.0
        is_possible = all(abs(piece.curvature) <= tightest and piece.length >= shortest for piece in path.pieces)
        return is_possible and not self._inflated.touched

    def _word(self, path: Path) -> list[Stretch]:
        """Whatever limits it breaks."""
        pieces, local = np.zeros(len(path.pieces), PIECE), Path(self._terrain.local_pose(path.start), path.pieces)
        pieces["x"], pieces["y"], pieces["heading"], pieces["curvature"], _ = local.joints[:-1].T
        pieces["length"] = [piece.length for piece in path.pieces]
        word = np.empty(1024 + 64 * len(pieces), STRETCH)
        size = trace_pieces(self._unlimited, pieces, word)
        if size == BLOCKED:
            raise ValueError("the labels change too often along this path for its word to be held")
        return stretches(word[:size], 1 / self._vehicle.speed)

    def _label(self, pose: Pose) -> int:
        return self._word(Path(pose, (Piece(0.0, 0.0),)))[0].label

    def _check_start(self, path: Path) -> None:
        if math.dist(path.start[:2], self._root[:2]) + abs(wrap(path.start.heading - self._root.heading)) > _SAME_POSE:
            raise ValueError(f"the path starts at {path.start}, not at the root {self._root}")
