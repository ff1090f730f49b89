"""Holds one thread's best path and refines it, now and then against a rival that goes another way round."""

from __future__ import annotations

import threading
from collections.abc import Sequence

import numpy as np

from planner import records
from planner.problem import Problem
from planner.records import NONE, UNREACHED, Book, Ints
from planner.refinement.chains import IF_BETTER, splice
from planner.refinement.local_search import Span, refine
from planner.refinement.partition import EVERY_PIECE, Share, span_of
from planner.refinement.records import CHANGE, CIRCLE, Chain, Workbench
from planner.refinement.splicing import draft_graft
from worlds.geometry.plane import Pose
from worlds.path import Piece

MOST_PIECES = 8192
_MOST_STRETCHES = 4 * MOST_PIECES
_TRIES = 500  # in a round
_TRADES = 4  # in a round, while the path is changing fast
_SEAMS = (0, 2, -2)  # pieces outside a thread's span, at which to try to join it to the rest
_KICK_TRIES = 40
_PROGRESS = 2e-3  # a smaller share of a cost, gained in a round, is standing still
_PATIENCE = 3  # rounds: a rival is given up if it would not catch up within these at its present rate

Cost = list[int]


def new_chain(width: int) -> Chain:
    pieces, word = np.empty(MOST_PIECES + 8, records.PIECE), np.empty(_MOST_STRETCHES, records.STRETCH)
    return Chain(np.zeros(1, np.int64), pieces, word, np.full(width, UNREACHED, np.int64))


def pieces_of(chain: Chain) -> records.Records:
    return chain.pieces[: chain.size[0]]


def word_of(chain: Chain) -> records.Records:
    return chain.word[: chain.pieces["word_end"][chain.size[0] - 1] if chain.size[0] else 0]


def copy_chain(source: Chain, into: Chain) -> None:
    pieces, word = pieces_of(source), word_of(source)
    into.pieces[: len(pieces)], into.word[: len(word)] = pieces, word
    into.size[:], into.cost[:] = source.size, source.cost


def gain(before: Sequence[float], after: Sequence[float]) -> float:
    """The largest share by which any part of a cost fell."""
    return max((old - new) / old if old else 0.0 for old, new in zip(before, after, strict=True))


class Commons:
    """The best path that any thread has handed in."""

    def __init__(self, width: int) -> None:
        self.best, self.lock = new_chain(width), threading.Lock()

    def forget(self) -> None:
        self.best.size[0], self.best.cost[:] = 0, UNREACHED


class PathOptimizer:
    def __init__(self, problem: Problem, book: Book, seed: np.random.SeedSequence) -> None:
        width = book.runs.shape[2] - 1
        self.tracer, self._book, self._target = problem.tracer(), book, problem.target
        self.best, self.spare, self._rival = new_chain(width), new_chain(width), new_chain(width)
        self._bench = Workbench(
            unlimited=problem.tracer(limited=False),
            draft=new_chain(width),
            whole_word=np.empty(_MOST_STRETCHES, records.STRETCH),
            circles=np.zeros(16, CIRCLE),
            random=np.zeros(1, np.uint64),
            root=np.zeros(1, records.PIECE),
            root_label=np.zeros(1, np.int64),
            root_cost=np.zeros((len(book.accepting), width), np.int64),
            radius=float(problem.vehicle.turning_radius),
            reverses=bool(problem.vehicle.reverse),
            backing_pace=self.tracer.backing_pace,
        )
        self._choices = np.random.default_rng(seed)
        self._untraded: tuple[Span, Cost] | None = None  # where it last gained, and the cost before that
        self._contest: Span | None = None  # where the rival differs
        self.still_rounds = 0

    @property
    def cost(self) -> Cost:
        return self.best.cost.tolist()

    @property
    def has_plan(self) -> bool:
        return bool(self.best.cost[0] != UNREACHED)

    def set_root(self, pose: Pose, label: int, costs: Ints) -> None:
        self._bench.root[0] = (*pose, 0, 0, 0, 0)
        self._bench.root_label[0], self._bench.root_cost[:] = label, costs
        self.forget()

    def forget(self) -> None:
        self.best.size[0], self.best.cost[:], self._contest = 0, UNREACHED, None
        self._untraded = None

    def load(self, pieces: Sequence[Piece], when: int) -> bool:
        """Traces and weighs a path from the root into `spare`."""
        merged: list[list[float]] = []
        for curvature, length in pieces:
            if merged and merged[-1][0] == curvature and merged[-1][1] * length > 0:
                merged[-1][1] += length
            elif length:
                merged.append([curvature, length])
        if len(merged) > MOST_PIECES:
            return False
        draft, self.spare.size[0], self.spare.cost[:] = self._bench.draft, 0, self.best.cost
        draft.size[0] = len(merged)
        pieces_of(draft)["curvature"], pieces_of(draft)["length"] = np.reshape(merged, (-1, 2)).T
        return splice(self.spare, self._bench, self.tracer, self._book, self._target, 0, 0, when)

    def adopt(self, chain: Chain) -> bool:
        if chain.cost.tolist() >= self.cost:
            return False
        if not self.has_plan or gain(self.cost, chain.cost.tolist()) > _PROGRESS:
            self.still_rounds = 0
        copy_chain(chain, self.best)
        return True

    def round(self, share: Share = EVERY_PIECE, commons: Commons | None = None) -> None:
        before, self._untraded = self.cost, None
        if self.still_rounds < 2 or self.still_rounds % 3 == 0:
            spells = _TRADES if commons and not self.still_rounds else 1  # copies that drift apart no longer join
            for _ in range(spells):
                span, cost = span_of(pieces_of(self.best), share), self.cost
                if self._refine(self.best, span, _TRIES // spells):
                    self._untraded = span, cost
                if commons:
                    self.trade(commons)
        else:
            self._challenge()
        self.still_rounds = 0 if gain(before, self.cost) > _PROGRESS else self.still_rounds + 1

    def trade(self, commons: Commons) -> None:
        """Leaves both with the better path. If both have gained since they were alike, it tries for both gains."""
        with commons.lock:
            untraded, theirs, self._untraded = self._untraded, commons.best.cost.tolist(), None
            if untraded and theirs < untraded[1]:
                self.graft(self.best, untraded[0], commons.best)
            if not self.adopt(commons.best) and self.cost != commons.best.cost.tolist():
                copy_chain(self.best, commons.best)

    def graft(self, donor: Chain, span: Span, chain: Chain) -> bool:
        """Puts a span of one path into another from the same root, if that lowers its cost."""
        bench = self._bench
        for aside in _SEAMS:
            first, last = draft_graft(chain, donor, bench, span, aside)
            if first != NONE and splice(chain, bench, self.tracer, self._book, self._target, first, last, IF_BETTER):
                return True
        return False

    def _refine(self, chain: Chain, span: Span, tries: int, *, kick: bool = False) -> int:
        changes = np.zeros(tries, CHANGE)
        changes["dice"] = self._choices.bit_generator.random_raw(tries)
        return refine(chain, self._bench, self.tracer, self._book, self._target, span, changes, kick)

    def _challenge(self) -> None:
        """A better way round is at first worse than the refined best, so the tree alone would not hand it over."""
        if self._contest is None and not self._kick():
            return
        assert self._contest is not None
        before = self._rival.cost.tolist()
        self._refine(self._rival, self._contest, _TRIES)
        after, best = self._rival.cost.tolist(), self.cost
        behind = next((column for column, ticks in enumerate(best) if after[column] != ticks), 0)
        closing = after[:behind] != before[:behind] or (
            _PATIENCE * (before[behind] - after[behind]) > after[behind] - best[behind]
        )
        if self.adopt(self._rival) or not closing or after == before:
            self._contest = None

    def _kick(self) -> bool:
        pieces, best = pieces_of(self.best), self.cost
        if not len(pieces):
            return False
        first_broken = next(column for column, ticks in enumerate(best) if ticks)
        changes = np.diff(pieces["word_end"], prepend=0) - 1 + 1 / len(pieces)
        for _ in range(8):
            piece = pieces[np.searchsorted(changes.cumsum(), self._choices.uniform(0, changes.sum() - 1e-9))]
            before, after = self._bench.radius * 20 ** self._choices.random(2)
            span = max(0.0, float(piece["along"] - before)), float(piece["along"] + abs(piece["length"]) + after)
            copy_chain(self.best, self._rival)
            kicked = self._refine(self._rival, span, _KICK_TRIES, kick=True)
            if kicked and not self._rival.cost[:first_broken].any():
                self._contest = (span[0] - self._bench.radius, span[1] + self._bench.radius)
                return True
        return False
