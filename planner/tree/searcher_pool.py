"""The searchers of one planner, one for each thread, and how they share what they find.

Each has its own tree, and refines its own part of the best path. They trade through one more copy of that path.
"""

from __future__ import annotations

import itertools
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np

from planner.problem import Problem
from planner.pruning.cost_to_go import CostToGo
from planner.records import Records
from planner.refinement.detours import Detour
from planner.refinement.path_optimizer import SharedBest
from planner.rules.scoring import Memory
from planner.space.inflated_obstacles import InflatedObstacles
from planner.tree.searcher import ROUND, Searcher
from worlds.geometry.plane import Pose


class SearcherPool:
    """The lead runs in the caller's thread. Outside `at_work`, it holds the best path that any has found."""

    def __init__(self, problem: Problem, seeds: Sequence[np.random.SeedSequence]) -> None:
        portions = [(rank / len(seeds), (rank + 1) / len(seeds)) for rank in range(len(seeds))]
        self._searchers = [Searcher(problem, seed, portion) for seed, portion in zip(seeds, portions, strict=True)]
        self.lead, *self._others = self._searchers
        self._shared = SharedBest(len(problem.book.classes) + 1) if self._others else None
        self._pool: ThreadPoolExecutor | None = None
        self._running: list[Future[None]] = []
        self._halting = threading.Event()

    @property
    def iterations(self) -> int:
        return sum(searcher.iterations for searcher in self._searchers)

    def set_obstacles(self, obstacles: InflatedObstacles, added: InflatedObstacles) -> None:
        for searcher in self._searchers:
            searcher.set_obstacles(obstacles, added)

    def move_root(self, pose: Pose, memory: Memory, metres: float) -> None:
        """To a pose that lies about so far along the best path, if it is on it."""
        old = self.lead.path
        for searcher in self._searchers:
            searcher.move_root(pose, memory, old and old.between(metres))

    def set_lane_poses(self, poses: Records) -> None:
        for searcher in self._searchers:
            searcher.search_tree.set_lane_poses(poses)

    def set_detours(self, detours: Callable[[], Iterator[Detour]]) -> None:
        """They are dealt out in turn."""
        for rank, searcher in enumerate(self._searchers):
            searcher.optimizer.detours = itertools.islice(detours(), rank, None, len(self._searchers))

    def set_cost_to_go(self, to_go: CostToGo, *, sweep: bool) -> None:
        self._halt()
        for searcher in self._searchers:
            searcher.search_tree.set_cost_to_go(to_go)
            if sweep:
                searcher.search_tree.sweep()

    def forget(self) -> None:
        for searcher in self._searchers:
            searcher.optimizer.forget()

    def synchronise(self) -> None:
        """Gives all the best of their paths, with what the others gained on theirs."""
        if self._shared is None:
            return
        self._shared.forget()
        for searcher in sorted(self._searchers, key=lambda searcher: searcher.optimizer.cost):
            searcher.trade(self._shared)
        for searcher in self._searchers:
            searcher.adopt(self._shared.best)

    @contextmanager
    def at_work(self, on_spell: Callable[[], None]) -> Iterator[None]:
        """The other threads live for as long as this block. The lead calls `on_spell` as it refines."""
        self.lead.optimizer.on_spell = on_spell
        with ThreadPoolExecutor(max(1, len(self._others)), "searcher") as self._pool:
            try:
                yield
            finally:
                self.lead.optimizer.on_spell = None
                self._halt()

    def run_in_step(self, most: float, deadline: float) -> None:
        """A round each, or `most` iterations in all. They trade only when all have finished, so a seed repeats it."""
        assert self._pool is not None
        count = len(self._searchers)
        own, *counts = ((int(min(most, ROUND * count)) + rank) // count for rank in reversed(range(count)))
        self._running = [
            self._pool.submit(other.run, each, None, deadline) for other, each in zip(self._others, counts, strict=True)
        ]
        self.lead.run(own, None, deadline)
        self._halt()

    def run_freely(self, deadline: float) -> None:
        """A round for the lead, while the others go on until the `perf_counter` deadline. None waits for another."""
        assert self._pool is not None
        if not self._running:
            self.synchronise()
            self._running = [self._pool.submit(self._keep_running, other, deadline) for other in self._others]
        self.lead.run(ROUND, self._shared, deadline)

    def _keep_running(self, searcher: Searcher, deadline: float) -> None:
        while not self._halting.is_set() and time.perf_counter() < deadline:
            searcher.run(ROUND, self._shared, deadline)

    def _halt(self) -> None:
        running, self._running = self._running, []
        if running:
            self._halting.set()
            for future in running:
                future.result()
            self._halting.clear()
            self.synchronise()
