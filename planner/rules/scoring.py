"""The paper's Level of Unsafety of one timed word, with the erased letters that make it up.

The search needs only the sums, which `weighing.py` gives. This also says where each rule was broken.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.records import ROUNDING_SLACK, UNREACHED
from planner.results import Score, Violation
from planner.rules.automata import REJECT
from planner.rules.rulebook import Rulebook, WeightedRule


class Stretch(NamedTuple):
    label: int
    crossed: int  # the markings crossed as it begins
    seconds: float


class _Erasure(NamedTuple):
    begins: float
    ends: float
    ticks: int


class _Run(NamedTuple):
    ticks: int
    erased: tuple[_Erasure, ...] = ()

    def erasing(self, begins: float, ends: float, ticks: int) -> _Run:
        if ticks == 0:
            return self
        if self.erased and self.erased[-1].ends == begins:
            joined = _Erasure(self.erased[-1].begins, ends, self.erased[-1].ticks + ticks)
            return _Run(self.ticks + ticks, (*self.erased[:-1], joined))
        return _Run(self.ticks + ticks, (*self.erased, _Erasure(begins, ends, ticks)))


Runs = dict[int, _Run]  # the cheapest into each weighted state


@dataclass(frozen=True)
class Memory:
    """What the rules remember of the way so far: the running stretch's label, and the price of each state."""

    book: Rulebook
    label: int
    runs: tuple[Runs, ...]

    @classmethod
    def fresh(cls, book: Rulebook, label: int) -> Memory:
        """At the start of a word, whose first stretch has this label."""
        runs = (_read(rule, {0: _Run(0)}, rule.letter(label, label), 0.0, is_stretch=True) for rule in book.rules)
        return cls(book, label, tuple(runs))

    def after(self, word: Sequence[Stretch]) -> Memory:
        """Further along. What every run has paid by then is past, and is not counted again."""
        onward = []
        for runs in Tally(self).add(word).runs():
            paid = min(run.ticks for run in runs.values())
            onward.append({state: _Run(run.ticks - paid) for state, run in runs.items()})
        return Memory(self.book, word[-1].label if word else self.label, tuple(onward))

    def score(self, word: Sequence[Stretch]) -> Score:
        """For a word that goes on from here and then ends."""
        return Tally(self).add(word).score()

    def product_costs(self) -> NDArray[np.int64]:
        """The cost vector of each state of the product automaton, with no duration yet."""
        states = {0: np.zeros(len(self.book.classes) + 1, np.int64)}
        stride = 1
        for rule, runs in zip(self.book.rules, self.runs, strict=True):
            column = np.arange(len(self.book.classes) + 1) == rule.rank
            states = {
                product + stride * state: cost + run.ticks * column
                for product, cost in states.items()
                for state, run in runs.items()
            }
            stride *= len(rule.accepting)
        costs = np.full((self.book.states, len(self.book.classes) + 1), UNREACHED, np.int64)
        costs[list(states)] = list(states.values())
        return costs


class Tally:
    """The score of a word that is read a part at a time, and need not be kept."""

    def __init__(self, memory: Memory) -> None:
        self._book, self._now = memory.book, 0.0
        self._runs = list(memory.runs)  # for each rule: up to the stretch that is running, its label and its start
        self._running = [(memory.label & rule.watched, 0.0) for rule in memory.book.rules]

    def add(self, word: Sequence[Stretch]) -> Tally:
        for stretch in word:
            for number, rule in enumerate(self._book.rules):
                (label, since), now = self._running[number], self._now
                seen, crossed = stretch.label & rule.watched, stretch.crossed & rule.watched
                if seen != label or crossed:
                    runs = _dwell(rule, self._runs[number], label, since, now)
                    runs = _read(rule, runs, rule.letter(label, seen | crossed), now, is_stretch=False)
                    self._runs[number] = _read(rule, runs, rule.letter(seen, seen), now, is_stretch=True)
                    self._running[number] = seen, now
            self._now += stretch.seconds
        return self

    def runs(self) -> Iterator[Runs]:
        for rule, runs, (label, since) in zip(self._book.rules, self._runs, self._running, strict=True):
            yield _dwell(rule, runs, label, since, self._now)

    def score(self) -> Score:
        """If the word ended here."""
        book = self._book
        ticks, violations = [0] * len(book.classes), []
        for rule, runs in zip(book.rules, self.runs(), strict=True):
            best = min(run for state, run in runs.items() if rule.accepting[state])
            ticks[rule.rank] += best.ticks
            unit = book.units[rule.rank]
            violations += [Violation(rule.rule, e.begins, e.ends, float(f"{e.ticks * unit:.12g}")) for e in best.erased]
        return Score(book.unsafety(ticks), tuple(sorted(violations, key=lambda violation: violation.begins)))


def stretches(word: NDArray[np.void], pace: float) -> list[Stretch]:
    """A kernel's word, whose lengths take `pace` seconds each."""
    return [Stretch(label, crossed, length * pace) for label, crossed, length in word.tolist()]


def _cheapest(candidates: Iterable[tuple[int, _Run]]) -> Runs:
    return dict(sorted(candidates, key=lambda candidate: candidate[1], reverse=True))


def _read(rule: WeightedRule, runs: Runs, letter: int, now: float, *, is_stretch: bool) -> Runs:
    price = round(rule.ticks) if rule.per_event else 0
    candidates = []
    for weighted, run in runs.items():
        state = weighted % rule.keeping
        successor = int(rule.machine.successors[state, letter])
        if successor != REJECT:
            candidates.append((successor, run))
        erasing = state + rule.keeping * (is_stretch and rule.has_memory and not rule.per_event)
        if state < rule.machine.tempted:
            candidates.append((erasing, run.erasing(now, now, price)))
    return _cheapest(candidates)


def _dwell(rule: WeightedRule, runs: Runs, label: int, begins: float, ends: float) -> Runs:
    """Charges the runs that are erasing a stretch for its seconds."""
    if rule.per_event:
        return runs
    price = math.ceil(rule.ticks * (ends - begins) - ROUNDING_SLACK)
    forbidden = not rule.has_memory and rule.machine.successors[0, rule.letter(label, label)] == REJECT
    return runs | {s: run.erasing(begins, ends, price) for s, run in runs.items() if forbidden or s >= rule.keeping}
