"""Turns a formula or a hand-written automaton into the least deterministic automaton of the same words.

This is the paper's Finite Automaton, over letters that are pairs of labels. The empty word is always accepted.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from planner.rules.formulas import Formula, Has, is_temporal
from worlds.errors import InputError
from worlds.rules import Automaton

MOST_STATES = 64
MOST_VARIABLES = 16  # a rule's table has a column for every way to set them
_MOST_STEPS = 150_000  # of translation: about a second
REJECT = -1

State = TypeVar("State", bound=Hashable)
Truths = NDArray[np.bool_]
# What is still owed: any one clause will do. A clause holds `U` formulas, each to be met (True) or never to be.
Clause = frozenset[tuple[Formula, bool]]
Debt = frozenset[Clause]
_PAID: Debt = frozenset({frozenset()})
_BROKEN: Debt = frozenset()


@dataclass(frozen=True, eq=False)
class Machine:
    """State 0 is the initial one. A letter's number has one bit for each variable."""

    successors: NDArray[np.int16]  # by state and letter; REJECT where no accepted word goes on that way
    accepting: Truths
    tempted: int  # only in the states below this number can it pay to erase a letter


class Alphabet:
    def __init__(self, variables: dict[Has, int]) -> None:
        """`variables` gives the place of each proposition's bit in a letter's number."""
        count = len(set(variables.values()))
        if count > MOST_VARIABLES:
            raise InputError(f"the rule names {count} propositions; the limit is {MOST_VARIABLES}. Split it")
        self._variables = variables
        self._letters = np.arange(1 << count)

    def truths(self, formula: Formula) -> Truths:
        """For each letter, whether a formula without `U` holds."""
        if isinstance(formula, Has):
            return (self._letters >> self._variables[formula]) & 1 == 1
        parts = map(self.truths, formula.operands)
        if formula.operator == "!":
            return ~next(parts)
        every = formula.operator == "&"
        return reduce(np.logical_and if every else np.logical_or, parts, np.full(len(self._letters), every))

    def kinds(self, guards: Sequence[Formula]) -> tuple[Truths, NDArray[np.intp]]:
        """Groups the letters that no guard tells apart: each group's truths, and each letter's group."""
        group = np.zeros(len(self._letters), np.intp)
        truths = [self.truths(guard) for guard in guards]
        for truth in truths:
            split = 2 * group + truth
            group = (np.cumsum(np.bincount(split) > 0) - 1)[split]
        examples = np.unique(group, return_index=True)[1]
        return np.array([truth[examples] for truth in truths], bool).reshape(len(guards), len(examples)).T, group


def from_formula(formula: Formula, alphabet: Alphabet) -> Machine:
    """By progression: a state is what the rest of the word still owes."""
    guards = list(dict.fromkeys(_guards(formula)))
    kinds, group = alphabet.kinds(guards)
    progression = _Progression(guards)

    def step(debt: Debt | None, truths: Truths) -> Debt:
        if debt is None:
            return progression.owed(formula, True, truths)
        clauses = ([progression.owed(*part, truths) for part in clause] for clause in debt)
        return progression.either([reduce(progression.both, clause, _PAID) for clause in clauses])

    def accepts(debt: Debt | None) -> bool:
        return debt is None or any(not any(due for _, due in clause) for clause in debt)

    return _explore(None, step, accepts, kinds, group)


def from_automaton(automaton: Automaton, guards: Sequence[Formula], alphabet: Alphabet) -> Machine:
    """By the subset construction. `guards` are the transitions' formulas, in order."""
    if any(map(is_temporal, guards)):
        raise InputError("a transition reads one letter, so its formula cannot hold G, F or U")
    kinds, group = alphabet.kinds(guards)
    effort = _Effort()

    def step(states: frozenset[str] | None, truths: Truths) -> frozenset[str]:
        effort.spend(1 + len(guards) // 8)
        sources = {automaton.initial} if states is None else states
        moves = zip(automaton.transitions, truths.tolist(), strict=True)
        return frozenset(move.target for move, holds in moves if holds and move.source in sources)

    def accepts(states: frozenset[str] | None) -> bool:
        return states is None or not states.isdisjoint(automaton.accepting)

    return _explore(None, step, accepts, kinds, group)


def _guards(formula: Formula) -> list[Formula]:
    if isinstance(formula, Has) or not is_temporal(formula):
        return [formula]
    return [guard for operand in formula.operands for guard in _guards(operand)]


class _Effort:
    """Translation can take exponential time, so it is cut short."""

    def __init__(self) -> None:
        self._left = _MOST_STEPS

    def spend(self, steps: int) -> None:
        self._left -= steps
        if self._left < 0:
            raise InputError(f"the rule is too intricate for an automaton of {MOST_STATES} states. Split it")


class _Progression:
    def __init__(self, guards: Sequence[Formula]) -> None:
        self._places = {guard: place for place, guard in enumerate(guards)}
        self._effort = _Effort()

    def owed(self, formula: Formula, wanted: bool, truths: Truths) -> Debt:
        """What the later letters owe if `formula` is to come out as `wanted` at this one."""
        self._effort.spend(1)
        place = self._places.get(formula)
        if place is not None:
            return _PAID if truths[place] == wanted else _BROKEN
        assert not isinstance(formula, Has)
        if formula.operator == "!":
            return self.owed(formula.operands[0], not wanted, truths)
        parts = [self.owed(operand, wanted, truths) for operand in formula.operands]
        if formula.operator == "U":
            meanwhile, now = parts
            later = frozenset({frozenset({(formula, wanted)})})
            if wanted:
                return self.either([now, self.both(meanwhile, later)])
            return self.both(now, self.either([meanwhile, later]))
        return reduce(self.both, parts, _PAID) if (formula.operator == "&") == wanted else self.either(parts)

    def both(self, first: Debt, second: Debt) -> Debt:
        self._effort.spend(len(first) * len(second))
        return self.either([frozenset(one | other for one in first for other in second)])

    def either(self, debts: Sequence[Debt]) -> Debt:
        clauses = _BROKEN.union(*debts)
        self._effort.spend(1 + len(clauses) ** 2 // 16)
        return frozenset(clause for clause in clauses if not any(other < clause for other in clauses))


def _explore(
    initial: State,
    step: Callable[[State, Truths], State],
    accepts: Callable[[State], bool],
    kinds: Truths,
    group: NDArray[np.intp],
) -> Machine:
    states, numbers, rows = [initial], {initial: 0}, []
    for state in states:
        row = []
        for truths in kinds:
            successor = step(state, truths)
            if successor not in numbers:
                numbers[successor] = len(states)
                states.append(successor)
            row.append(numbers[successor])
        rows.append(row)
        if len(states) > 16 * MOST_STATES:
            break
    else:
        successors, accepting = _minimise(np.array(rows), np.array([accepts(state) for state in states]))
        if len(accepting) <= MOST_STATES:
            is_tempted = _is_tempted(successors, accepting)
            is_tempted[0] |= is_tempted.any()  # so that it stays first
            order = np.argsort(~is_tempted, kind="stable")
            renumbered = np.append(np.argsort(order), REJECT).astype(np.int16)
            return Machine(renumbered[successors[order]][:, group], accepting[order], int(is_tempted.sum()))
    raise InputError(f"the rule needs an automaton of more than {MOST_STATES} states. Split it")


def _minimise(successors: NDArray[np.intp], accepting: Truths) -> tuple[NDArray[np.intp], Truths]:
    """Merges the states that no word tells apart, and drops the one from which nothing is accepted."""
    block, blocks = accepting.astype(np.intp), 0
    while True:
        numbers: dict[bytes, int] = {}
        rows = np.column_stack([block, block[successors]])
        block = np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in rows])
        if len(numbers) == blocks:
            break
        blocks = len(numbers)
    examples = np.unique(block, return_index=True)[1]
    successors, accepting = block[successors[examples]], accepting[examples]
    alive = accepting | (successors != np.arange(blocks)[:, None]).any(axis=1)
    return np.where(alive, np.cumsum(alive) - 1, REJECT)[successors[alive]], accepting[alive]


def _is_tempted(successors: NDArray[np.intp], accepting: Truths) -> Truths:
    """For each state, whether some letter leads to one that does not accept every word that it does."""
    count = len(accepting)
    onward = np.unique(np.vstack([successors, np.full(successors.shape[1], REJECT)]), axis=1)
    accepts = np.append(accepting, False)  # REJECT is the last index
    within = ~accepts[:, None] | accepts
    while True:
        still = within.copy()
        for column in onward.T:
            still &= within[np.ix_(column, column)]
        if (still == within).all():
            return ~within[np.arange(count)[:, None], successors].all(axis=1)
        within = still
