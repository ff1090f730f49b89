"""Holds one thread's best path and refines it, now and then against a rival that goes another way round."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from planner.problem import Problem
from planner.records import NONE, PIECE, STRETCH, UNREACHED, Records
from planner.refinement.chains import IF_ARRIVES, IF_BETTER, splice
from planner.refinement.detours import Detour, with_detour
from planner.refinement.local_search import ANY_GAIN, PERTURB, SAFER_ONLY, Span, refine
from planner.refinement.partition import EVERY_PIECE, Portion, span_of
from planner.refinement.records import CHANGE, CIRCLE, Chain, Workbench
from planner.refinement.separate_rules import SeparateRules
from planner.refinement.splicing import draft_graft
from planner.rules.scoring import Memory
from worlds.geometry.plane import Pose
from worlds.path import Path, Piece, merged

MOST_PIECES = 8192
_MOST_STRETCHES = 4 * MOST_PIECES
_SPELLS, _TRIES = 8, 64  # in a round, and in each spell: between two it looks at the clock, and trades
_ROUGH_SPELLS = 24
_SEAMS = (0, 2, -2)  # pieces outside a thread's span, at which to try to join it to the rest
_PERTURBATION_TRIES = 40
_REMEMBERED = 16  # changes that gained
_PROGRESS = 2e-3  # a smaller share of a cost, gained in a round, is standing still
_PATIENCE = 3  # rounds: a rival is given up if it would not catch up within these at its present rate

Cost = list[int]


def new_chain(width: int) -> Chain:
    pieces, word = np.empty(MOST_PIECES + 8, PIECE), np.empty(_MOST_STRETCHES, STRETCH)
    return Chain(np.zeros(1, np.int64), pieces, word, np.full(width, UNREACHED, np.int64))


def pieces_of(chain: Chain) -> Records:
    return chain.pieces[: chain.size[0]]


def word_of(chain: Chain) -> Records:
    return chain.word[: chain.pieces["word_end"][chain.size[0] - 1] if chain.size[0] else 0]


def path_of(chain: Chain, start: Pose) -> Path:
    pieces = pieces_of(chain)
    return Path(start, tuple(map(Piece, pieces["curvature"].tolist(), pieces["length"].tolist())))


def copy_chain(source: Chain, into: Chain) -> None:
    pieces, word = pieces_of(source), word_of(source)
    into.pieces[: len(pieces)], into.word[: len(word)] = pieces, word
    into.size[:], into.cost[:] = source.size, source.cost


def gain(before: Sequence[float], after: Sequence[float]) -> float:
    """The largest share by which any part of a cost fell."""
    return max((old - new) / old if old else 0.0 for old, new in zip(before, after, strict=True))


class SharedBest:
    """The best path that any thread has handed in."""

    def __init__(self, width: int) -> None:
        self.best, self.lock = new_chain(width), threading.Lock()

    def forget(self) -> None:
        self.best.size[0], self.best.cost[:] = 0, UNREACHED


class PathOptimizer:
    def __init__(self, problem: Problem, seed: np.random.SeedSequence) -> None:
        width = len(problem.book.classes) + 1
        self.tracer, self._rules, self._target = problem.tracer(), _separate(problem), problem.target
        self.best, self.spare, self._rival = new_chain(width), new_chain(width), new_chain(width)
        self._bench = Workbench(
            unlimited=problem.tracer(limited=False),
            draft=new_chain(width),
            whole_word=np.empty(_MOST_STRETCHES, STRETCH),
            circles=np.zeros(16, CIRCLE),
            gainful=np.zeros(_REMEMBERED, CHANGE),
            random=np.zeros(1, np.uint64),
            root=np.zeros(1, PIECE),
            radius=float(problem.vehicle.turning_radius),
            reverses=bool(problem.vehicle.reverse),
            backing_pace=self.tracer.backing_pace,
        )
        self._choices = np.random.default_rng(seed)
        self._root = Pose(0.0, 0.0, 0.0)
        self._untraded: tuple[Span, Cost] | None = None  # where it last gained, and the cost before that
        self._contest: Span | None = None  # where the rival differs
        self.detours: Iterator[Detour] = iter(())  # the next rivals; after them, rivals are made at random
        self.on_spell: Callable[[], None] | None = None  # a whole round can take tens of milliseconds
        self.still_rounds = self._rough_spells = 0

    @property
    def cost(self) -> Cost:
        return self.best.cost.tolist()

    @property
    def has_plan(self) -> bool:
        return bool(self.best.cost[0] != UNREACHED)

    @property
    def is_slowing(self) -> bool:
        return self.still_rounds > 0

    def set_root(self, pose: Pose, memory: Memory) -> None:
        self._root, self._bench.root[0] = pose, (*pose, 0, 0, 0, 0)
        costs, group = self._rules.root_costs, 0
        self._rules.root_label[0], costs[:], costs[0, 0] = memory.label, UNREACHED, 0
        for rule, runs in zip(memory.book.rules, memory.runs, strict=True):
            group += rule.has_memory
            for state, run in runs.items():
                if rule.has_memory:
                    costs[group, state] = 0
                costs[group * rule.has_memory, state, rule.rank] += run.ticks
        self.forget()

    def forget(self) -> None:
        self.best.size[0], self.best.cost[:], self._contest = 0, UNREACHED, None
        self._untraded = None

    def load(self, pieces: Sequence[Piece], when: int) -> bool:
        """Traces and weighs a path from the root into `spare`."""
        pieces = merged(pieces)
        if len(pieces) > MOST_PIECES:
            return False
        draft, self.spare.size[0], self.spare.cost[:] = self._bench.draft, 0, self.best.cost
        draft.size[0] = len(pieces)
        pieces_of(draft)["curvature"], pieces_of(draft)["length"] = np.reshape(pieces, (-1, 2)).T
        return splice(self.spare, self._bench, self.tracer, self._rules, self._target, 0, 0, when)

    def adopt(self, chain: Chain) -> bool:
        if chain.cost.tolist() >= self.cost:
            return False
        if not self.has_plan or gain(self.cost, chain.cost.tolist()) > _PROGRESS:
            self.still_rounds = 0
        copy_chain(chain, self.best)
        return True

    def put_safety_first(self) -> None:
        """For a path that is fresh from the lane graph: the next spells leave its duration for later."""
        self._rough_spells = _ROUGH_SPELLS

    def round(
        self, portion: Portion = EVERY_PIECE, shared: SharedBest | None = None, deadline: float = math.inf
    ) -> None:
        before, self._untraded = self.cost, None
        if self.still_rounds < 2 or self.still_rounds % 3 == 0:
            for _ in _spells(deadline):
                span, cost = span_of(pieces_of(self.best), portion), self.cost
                aim = SAFER_ONLY if self._rough_spells > 0 and any(cost[:-1]) else ANY_GAIN
                self._rough_spells -= 1
                if self._refine(self.best, span, _TRIES, aim):
                    self._untraded = span, cost
                if shared:  # often, since copies that drift apart no longer join
                    self.trade(shared)
                if self.on_spell:
                    self.on_spell()
        else:
            self._challenge(deadline)
        self.still_rounds = 0 if gain(before, self.cost) > _PROGRESS else self.still_rounds + 1

    def trade(self, shared: SharedBest) -> None:
        """Leaves both with the better path. If both have gained since they were alike, it tries for both gains."""
        with shared.lock:
            untraded, theirs, self._untraded = self._untraded, shared.best.cost.tolist(), None
            if untraded and theirs < untraded[1]:
                self.graft(self.best, untraded[0], shared.best)
            if not self.adopt(shared.best) and self.cost != shared.best.cost.tolist():
                copy_chain(self.best, shared.best)

    def graft(self, donor: Chain, span: Span, chain: Chain) -> bool:
        """Puts a span of one path into another from the same root, if that lowers its cost."""
        bench = self._bench
        for aside in _SEAMS:
            first, last = draft_graft(chain, donor, bench, span, aside)
            if first != NONE and splice(chain, bench, self.tracer, self._rules, self._target, first, last, IF_BETTER):
                return True
        return False

    def _refine(self, chain: Chain, span: Span, tries: int, aim: int = ANY_GAIN) -> int:
        changes = np.zeros(tries, CHANGE)
        changes["seed"] = self._choices.bit_generator.random_raw(tries)
        return refine(chain, self._bench, self.tracer, self._rules, self._target, span, changes, aim)

    def _challenge(self, deadline: float) -> None:
        """A better way round is at first worse than the refined best, so the tree alone would not hand it over."""
        if self._contest is None and self.best.size[0]:
            self._contest = self._take_detour() or self._perturb()
        if self._contest is None:
            return
        before = self._rival.cost.tolist()
        for _ in _spells(deadline):
            self._refine(self._rival, self._contest, _TRIES)
        after, best = self._rival.cost.tolist(), self.cost
        behind = next((column for column, ticks in enumerate(best) if after[column] != ticks), 0)
        closing = after[:behind] != before[:behind] or (
            _PATIENCE * (before[behind] - after[behind]) > after[behind] - best[behind]
        )
        if self.adopt(self._rival) or not closing or after == before:
            self._contest = None

    def _take_detour(self) -> Span | None:
        if (detour := next(self.detours, None)) is None:
            return None
        path, span = with_detour(path_of(self.best, self._root), detour, self._bench.radius)
        if not self.load(path.pieces, IF_ARRIVES):
            return None
        copy_chain(self.spare, self._rival)
        return span

    def _perturb(self) -> Span | None:
        pieces, radius = pieces_of(self.best), self._bench.radius
        first_broken = next(column for column, ticks in enumerate(self.cost) if ticks)
        changes = np.diff(pieces["word_end"], prepend=0) - 1 + 1 / len(pieces)
        for _ in range(8):
            piece = pieces[np.searchsorted(changes.cumsum(), self._choices.uniform(0, changes.sum() - 1e-9))]
            before, after = radius * 20 ** self._choices.random(2)
            span = max(0.0, float(piece["along"] - before)), float(piece["along"] + abs(piece["length"]) + after)
            copy_chain(self.best, self._rival)
            has_changed = self._refine(self._rival, span, _PERTURBATION_TRIES, PERTURB)
            if has_changed and not self._rival.cost[:first_broken].any():
                return span[0] - radius, span[1] + radius
        return None


def _spells(deadline: float) -> Iterator[int]:
    return (spell for spell in range(_SPELLS) if time.perf_counter() < deadline)


def _separate(problem: Problem) -> SeparateRules:
    remembering = [rule for rule in problem.book.rules if rule.has_memory]
    states = max((len(rule.accepting) for rule in remembering), default=1)
    book, width = problem.book.tables(problem.vehicle.speed), len(problem.book.classes) + 1
    rules = book.rules[np.argsort(book.rules["states"] > 1, kind="stable")]
    rules["stride"] = 1
    accepting = np.zeros((1 + len(remembering), states), bool)
    for group, rule in enumerate(remembering, 1):
        accepting[group, : len(rule.accepting)] = rule.accepting
    return SeparateRules(
        book=book._replace(rules=rules, runs=np.zeros((2, states, width + 1), np.int64)),
        forgetful=len(rules) - len(remembering),
        accepting=accepting,
        root_costs=np.zeros((len(accepting), states, width), np.int64),
        root_label=np.zeros(1, np.int64),
    )
