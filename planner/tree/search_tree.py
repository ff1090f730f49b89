"""Holds one thread's tree: the part of the paper's Weighted Product Automaton that has been built."""

from __future__ import annotations

import numpy as np

from planner.problem import Problem
from planner.pruning.lower_bound import NO_LATTICE
from planner.records import NONE, PIECE, STRETCH, UNREACHED, Book, Ints, Records, Tracer
from planner.refinement.path_optimizer import MOST_PIECES
from planner.tree import online, records
from planner.tree.procedures import grow
from planner.tree.records import Lattice
from worlds.geometry.plane import Floats, Pose
from worlds.path import Piece

_MOST_NODES = 1 << 18  # about 70 MB; past it the newest half of the tree is dropped
_FEWEST_VERTICES = 2048
_FIRST_SWEEP = 1024  # vertices
_MOST_NEIGHBOURS = 64
_EDGE_POINTS = 7
NOTHING = np.zeros(0, PIECE)


class SearchTree:
    def __init__(self, problem: Problem, tracer: Tracer, book: Book, seed: np.random.SeedSequence) -> None:
        self._tracer, self._book, self._target, self._lattice = tracer, book, problem.target, NO_LATTICE
        self._states, width = problem.book.states, len(problem.book.classes) + 1
        vertices = max(_FEWEST_VERTICES, _MOST_NODES // self._states)
        nodes = vertices * self._states
        branches = 2 * (vertices // records.BRANCH_SIZE) + 1  # only a full one has any below it
        self._sweep_at = _FIRST_SWEEP
        self._tree = records.Tree(
            np.array([(*problem.terrain.extent, 0, 0, 0, NONE)], records.TREE_STATE),
            np.empty(vertices, records.VERTEX),
            np.empty(branches, records.BRANCH),
            np.zeros((branches, len(records.ENTRY_FIELDS), records.BRANCH_SIZE)),
            np.empty(nodes, records.NODE),
            np.empty((nodes, width), np.int64),
            np.empty((nodes, width), np.int64),
            np.empty((vertices, width), np.int64),
            np.full(width, UNREACHED, np.int64),
            np.zeros(_MOST_NEIGHBOURS, records.NEIGHBOUR),
            np.zeros(records.BRANCH_SIZE),
            np.zeros((_MOST_NEIGHBOURS + 1, width), np.int64),
            np.empty(branches + 2, np.int64),
            np.empty(4 * _MOST_NEIGHBOURS, np.int64),
            np.zeros(512, STRETCH),
            float(problem.vehicle.turning_radius),
            bool(problem.vehicle.reverse),
            problem.aids.lazy_edges,
            problem.aids.pruning,
        )
        self._sampler = records.Sampler(
            np.zeros(1, records.SAMPLER_STATE),
            seed.generate_state(1, np.uint64).astype(np.uint64),
            np.zeros(2, records.STATION),
            np.zeros(0, records.STATION),
            problem.terrain.markings,
            np.empty(MOST_PIECES + 8, PIECE),
            problem.aids.bias,
        )

    @property
    def size(self) -> int:
        return int(self._tree.state["size"][0])

    @property
    def best_cost(self) -> list[int] | None:
        best = self._tree.state["best"][0]
        return None if best == NONE else self._tree.cost[best].tolist()

    def best_pieces(self) -> list[Piece]:
        pieces: list[Piece] = []
        node = self._tree.state["best"][0]
        while True:
            curve, node, _, _, _ = self._tree.nodes[node].item()
            if node == NONE:
                return pieces[::-1]
            pieces += [Piece(*row) for row in curve.reshape(-1, 2)[::-1].tolist() if row[1]]

    def set_stations(self, stations: Records, first_route: int) -> None:
        """Given again, they are the same ones in a new order, and those in the tree stay so."""
        old, new = self._sampler.stations, stations.copy()
        if len(old):
            moved, station = np.empty(len(old), np.int64), self._tree.vertices["station"][: self.size]
            moved[_by_pose(old)] = _by_pose(new)
            station[station != NONE] = moved[station[station != NONE]]
            new["taken"][station[station != NONE]] = records.IN_TREE
        self._sampler = self._sampler._replace(stations=new)
        state = self._sampler.state
        state["cursor"], state["horizon"], state["swept"] = 0, max(first_route, 1), False

    def set_best(self, cost: Ints, pieces: Records) -> None:
        """The cost to beat, and the path near which to sample. With no path the last one goes on guiding."""
        self._tree.ceiling[:] = cost
        if len(pieces):
            self._sampler.guide[: len(pieces)], self._sampler.state["guide_size"] = pieces, len(pieces)

    def set_lattice(self, lattice: Lattice) -> None:
        if lattice is not self._lattice:
            self._lattice = lattice
            online.reckon(self._tree, self._book, self._target, lattice)

    def move_root(self, pose: Pose, label: int, costs: Ints) -> None:
        self._make_room(1)
        online.move_root(self._tree, self._book, self._target, self._lattice, pose[:3], label, costs)

    def repair(self, added: Tracer) -> None:
        online.repair(self._tree, added, self._book)

    def set_tracer(self, tracer: Tracer) -> None:
        """With other obstacles, the stations that were refused may do after all."""
        self._tracer, taken = tracer, self._sampler.stations["taken"]
        taken[taken == records.REFUSED], self._sampler.state["swept"] = records.UNTRIED, False

    def grow(self, iterations: int, planted: Records = NOTHING) -> None:
        planted = planted[: len(self._tree.vertices) // 4]
        self._make_room(iterations + len(planted))
        grow(self._tree, self._tracer, self._book, self._target, self._lattice, self._sampler, planted, iterations)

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
        online.sweep(self._tree, self._book, self._sampler.stations, most, *scratch)
        self._sweep_at = max(_FIRST_SWEEP, 2 * self.size)

    def _make_room(self, wanted: int) -> None:
        capacity = len(self._tree.vertices)
        if self.size + wanted >= capacity:
            self.sweep(capacity // 2)
        elif self.size >= self._sweep_at and self._tree.ceiling[0] != UNREACHED:
            self.sweep()
        if self.size + wanted >= capacity:  # kernels do not check
            raise MemoryError("the search tree is full")


def _by_pose(stations: Records) -> Ints:
    return np.lexsort((stations["heading"], stations["y"], stations["x"]))
