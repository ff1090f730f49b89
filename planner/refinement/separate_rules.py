"""Weighs a whole path rule by rule. Only a search needs the product of the automata, which is far larger."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.records import UNREACHED, Book, Ints, Records
from planner.rules.weighing import copy, weigh
from worlds.compiled.jit import inner


class SeparateRules(NamedTuple):
    """Group 0 is all the rules without memory. Each other rule is a group."""

    book: Book  # its rules are in the groups' order, and each counts its own states
    forgetful: int  # rules in group 0
    accepting: NDArray[np.bool_]  # by group and state
    root_costs: Ints  # by group, state and column
    root_label: Ints


@inner
def weigh_group(rules: SeparateRules, group: int, label: int, word: Records, size: int) -> None:
    """Fills `book.runs[0]` with the cost of each of the group's states after a word."""
    book, last = rules.book, rules.forgetful + group
    part = Book(
        book.rules[last - 1 if group else 0 : last], book.successors, book.accepting, book.runs, book.ticks_per_metre
    )
    weigh(part, rules.root_costs[group], label, word, size)


@inner
def weigh_path(rules: SeparateRules, word: Records, size: int, cost: Ints) -> None:
    """The cost of a word that runs from the root to the end."""
    runs = rules.book.runs[0]
    for group in range(len(rules.accepting)):
        weigh_group(rules, group, rules.root_label[0], word, size)
        if group == 0:
            copy(runs[0], cost)
            continue
        rank, least = rules.book.rules[rules.forgetful + group - 1].rank, UNREACHED
        for state in range(len(runs)):
            if rules.accepting[group, state] and runs[state, 0] != UNREACHED:
                least = min(least, runs[state, rank])
        cost[rank] += least
