"""Holds one thread's tree: the part of the paper's Weighted Product Automaton that has been built."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planner.problem import Problem
from planner.pruning.cost_to_go import STRAIGHT_LINE, CostToGo
from planner.records import NONE, PIECE, STRETCH, UNREACHED, Book, Ints, Records, Tracer
from planner.refinement.path_optimizer import MOST_PIECES
from planner.tree import online, records
from planner.tree.procedures import grow
from worlds.geometry.plane import Floats, Pose
from worlds.path import Path, Piece

_MOST_NODES = 1 << 18  # about 80 MB; past it the newest half of the tree is dropped
_FEWEST_VERTICES = 2048
_FIRST_SWEEP = 1024  # vertices
_MOST_NEIGHBOURS = 64
_EDGE_POINTS = 7
NOTHING = np.zeros(0, PIECE)


class BranchEnd(NamedTuple):
    """A vertex, as a place from which to go on."""

    path: Path  # from the root
    label: int
    costs: Ints  # for each state of the rules


class SearchTree:
    def __init__(self, problem: Problem, tracer: Tracer, book: Book, seed: np.random.SeedSequence) -> None:
        self._tracer, self._book, self._target, self._to_go = tracer, book, problem.target, STRAIGHT_LINE
        self._states, width = problem.book.states, len(problem.book.classes) + 1
        vertices = max(_FEWEST_VERTICES, _MOST_NODES // self._states)
        nodes = vertices * self._states
        branches = 2 * (vertices // records.BRANCH_SIZE) + 1  # only a full one has any below it
        self._sweep_at = _FIRST_SWEEP
        self._tree = records.Tree(
            state=np.array([(*problem.terrain.extent, 0, 0, 0, NONE)], records.TREE_STATE),
            vertices=np.empty(vertices, records.VERTEX),
            branches=np.empty(branches, records.BRANCH),
            entries=np.zeros((branches, len(records.ENTRY_FIELDS), records.BRANCH_SIZE)),
            nodes=np.empty(nodes, records.NODE),
            cost=np.empty((nodes, width), np.int64),
            step=np.empty((nodes, width), np.int64),
            to_go=np.empty((vertices, width), np.int64),
            ceiling=np.full(width, UNREACHED, np.int64),
            neighbours=np.zeros(_MOST_NEIGHBOURS, records.NEIGHBOUR),
            distances=np.zeros(records.BRANCH_SIZE),
            keys=np.zeros((_MOST_NEIGHBOURS + 1, width), np.int64),
            stack=np.empty(branches + 2, np.int64),
            adopted=np.empty(4 * _MOST_NEIGHBOURS, np.int64),
            word=np.zeros(512, STRETCH),
            radius=float(problem.vehicle.turning_radius),
            reverses=bool(problem.vehicle.reverse),
            lazy=problem.aids.lazy_edges,
            prunes=problem.aids.pruning,
        )
        self._sampler = records.Sampler(
            state=np.zeros(1, records.SAMPLER_STATE),
            random=seed.generate_state(1, np.uint64).astype(np.uint64),
            queue=np.zeros(2, records.POSE),
            lane_poses=np.zeros(0, records.POSE),
            markings=problem.terrain.markings,
            guide=np.empty(MOST_PIECES + 8, PIECE),
            biased=problem.aids.bias,
        )

    @property
    def size(self) -> int:
        return int(self._tree.state["size"][0])

    @property
    def best_cost(self) -> list[int] | None:
        best = self._tree.state["best"][0]
        return None if best == NONE else self._tree.cost[best].tolist()

    def best_pieces(self) -> list[Piece]:
        return self._pieces_to(self._tree.state["best"][0])

    def branch_ends(self, count: int) -> list[BranchEnd]:
        """The root; then vertices that it leads to, some the nearest to the goal and the rest from all over."""
        tree, states, root = self._tree, self._states, int(self._tree.state["root"][0])
        chosen, costs = [root], tree.cost[: self.size * states].reshape(self.size, states, -1)
        if count > 1:
            reached = np.flatnonzero((costs[..., 0] != UNREACHED).any(axis=1))
            by_distance = reached[np.argsort(tree.to_go[reached, -1], kind="stable")]
            chosen += by_distance[np.geomspace(1, len(reached), count - 1).astype(int) - 1].tolist()
        ends, start = [], Pose(*tree.vertices[root].item()[:3])
        for vertex in dict.fromkeys(chosen):
            # One path for each vertex, so past the root only the state that it leads to is offered.
            state = min(range(states), key=costs[vertex].tolist().__getitem__)
            is_offered = (np.arange(states) == state) | (vertex == root)
            path = Path(start, tuple(self._pieces_to(vertex * states + state)))
            label = int(tree.vertices["label"][vertex])
            ends.append(BranchEnd(path, label, np.where(is_offered[:, None], costs[vertex], UNREACHED)))
        return ends

    def set_lane_poses(self, poses: Records) -> None:
        self._sampler = self._sampler._replace(lane_poses=poses)

    def set_best(self, cost: Ints, pieces: Records) -> None:
        """The cost to beat, and the path near which to sample. With no path the last one goes on guiding."""
        self._tree.ceiling[:] = cost
        if len(pieces):
            self._sampler.guide[: len(pieces)], self._sampler.state["guide_size"] = pieces, len(pieces)

    def set_cost_to_go(self, to_go: CostToGo) -> None:
        if to_go is not self._to_go:
            self._to_go = to_go
            online.update_costs_to_go(self._tree, self._book, self._target, to_go)

    def move_root(self, pose: Pose, label: int, costs: Ints) -> None:
        self._make_room(1)
        online.move_root(self._tree, self._book, self._target, self._to_go, pose[:3], label, costs)

    def repair(self, added: Tracer) -> None:
        online.repair(self._tree, added, self._book)

    def set_tracer(self, tracer: Tracer) -> None:
        self._tracer = tracer

    def grow(self, iterations: int, planted: Records = NOTHING) -> None:
        planted = planted[: len(self._tree.vertices) // 4]
        self._make_room(iterations + len(planted))
        grow(self._tree, self._tracer, self._book, self._target, self._to_go, self._sampler, planted, iterations)

    def edges(self, limit: int) -> Floats:
        """Some of the edges that the root leads to, as polylines."""
        tree, count = self._tree, self.size * self._states
        linked = np.flatnonzero((tree.nodes["parent"][:count] != NONE) & (tree.cost[:count, 0] != UNREACHED))
        nodes = tree.nodes[linked[:: max(1, -(-len(linked) // max(limit, 1)))]]
        start = tree.vertices[nodes["parent"] // self._states]
        curvatures, lengths = nodes["curve"][:, ::2], nodes["curve"][:, 1::2]
        left = np.outer(np.abs(lengths).sum(axis=1), np.linspace(0, 1, _EDGE_POINTS))
        place, heading = (start["x"] + 1j * start["y"])[:, None], start["heading"][:, None]
        for curvature, whole in zip(curvatures.T[..., None], lengths.T[..., None], strict=True):
            length = np.clip(whole, -left, left)
            half = curvature * length / 2
            place = place + length * np.sinc(half / np.pi) * np.exp(1j * (heading + half))
            heading, left = heading + 2 * half, left - np.abs(length)
        return np.stack([place.real, place.imag], axis=-1)

    def sweep(self, most: int = _MOST_NODES) -> None:
        """Drops what the root no longer reaches, and what can no longer win."""
        scratch = np.zeros(self.size, np.int64), np.zeros(self.size * self._states, np.int64)
        online.sweep(self._tree, self._book, most, *scratch)
        self._sweep_at = max(_FIRST_SWEEP, 2 * self.size)

    def _make_room(self, wanted: int) -> None:
        capacity = len(self._tree.vertices)
        if self.size + wanted >= capacity:
            self.sweep(capacity // 2)
        elif self.size >= self._sweep_at and self._tree.ceiling[0] != UNREACHED:
            self.sweep()
        if self.size + wanted >= capacity:  # kernels do not check
            raise MemoryError("the search tree is full")

    def _pieces_to(self, node: int) -> list[Piece]:
        pieces: list[Piece] = []
        while True:
            curve, node, _, _, _ = self._tree.nodes[node].item()
            if node == NONE:
                return pieces[::-1]
            pieces += [Piece(*row) for row in curve.reshape(-1, 2)[::-1].tolist() if row[1]]
