"""The paper's Weighted Automaton for each rule, and their product, as tables that the kernels read.

Erasing a letter is a self-loop at a price. A stretch is erased whole, so a rule that charges by the second and has
memory also keeps, in its state, whether the stretch now running is being erased.
"""

from __future__ import annotations

import difflib
import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from planner import records
from planner.rules import automata, formulas
from planner.rules.propositions import BUILT_IN, MOTION, PAPER
from worlds.errors import InputError
from worlds.rules import Automaton, Rule

MOST_PRODUCT_STATES = 1024
MOST_RULES = 200
# Costs are whole ticks, so that rounding noise in a high class cannot outrank a real difference in a low one.
VIOLATION_TICK = 1e-4  # s, at the lightest weight of a class
_WEIGHT_RANGE = 1e7  # within a class; lighter weights are counted more coarsely, lest the ticks overflow


@dataclass(frozen=True, eq=False)
class WeightedRule:
    rule: Rule
    machine: automata.Machine
    sides: tuple[int, int]  # the propositions that it reads on each side of a letter
    rank: int  # of its class among the classes that have rules
    ticks: float  # for an erased letter, or for each second of one

    @property
    def watched(self) -> int:
        return self.sides[0] | self.sides[1]

    @property
    def per_event(self) -> bool:
        return self.rule.per == "event"

    @property
    def has_memory(self) -> bool:
        return len(self.machine.accepting) > 1

    @property
    def keeping(self) -> int:
        """The weighted states below this number keep the running stretch. `keeping + q` is state q erasing it."""
        return len(self.machine.accepting)

    @cached_property
    def accepting(self) -> NDArray[np.bool_]:
        erasing = self.machine.tempted if self.has_memory and not self.per_event else 0
        return np.concatenate([self.machine.accepting, self.machine.accepting[:erasing]])

    def letter(self, first: int, second: int) -> int:
        held = [
            bool(label & bit) for label, side in zip((first, second), self.sides, strict=True) for bit in _bits(side)
        ]
        return sum(holds << place for place, holds in enumerate(held))

    def least_price(self, first: int, second: int, unknown: int) -> float:
        """The fewest ticks that a letter can cost, whatever came before and however the `unknown` bits are set."""
        if self.has_memory:
            return 0.0
        known = self.letter(~unknown, ~unknown)
        allowed = np.flatnonzero(self.machine.successors[0] != automata.REJECT)
        return 0.0 if ((allowed ^ self.letter(first, second)) & known == 0).any() else self.ticks


class Rulebook:
    def __init__(self, rules: Sequence[Rule], zone_names: Collection[str] = ()) -> None:
        if len(rules) > MOST_RULES:
            raise InputError(f"there are {len(rules)} rules; the limit is {MOST_RULES}", rules[MOST_RULES].origin)
        self.classes = sorted({rule.priority for rule in rules})
        self.units = [_unit([rule for rule in rules if rule.priority == rank]) for rank in self.classes]
        self.zones: dict[str, int] = {}  # the bit of each zone or other place that a rule names
        self.motion: dict[str, int] = {}  # and of each proposition about motion
        self.rules: list[WeightedRule] = []
        self.watched = 0
        self.states = 1
        for rule in rules:
            try:
                self._add(rule, zone_names)
            except InputError as error:
                raise InputError(error.cause, rule.origin) from None

    def unsafety(self, ticks: Sequence[int]) -> tuple[float, ...]:
        return tuple(float(f"{count * unit:.12g}") for count, unit in zip(ticks, self.units, strict=True))

    def tables(self, speed: float) -> records.Book:
        """The product automaton, with room for one thread to work in. The first rule's state counts fastest."""
        rows = np.zeros(len(self.rules), records.RULE)
        stride, offset, accepting = 1, 0, np.ones(1, bool)
        for place, rule in enumerate(self.rules):
            states, letters = len(rule.accepting), rule.machine.successors.shape[1]
            price = rule.ticks if rule.per_event else rule.ticks / speed
            counts = states, rule.keeping, rule.machine.tempted
            rows[place] = (*rule.sides, rule.rank, rule.per_event, price, *counts, stride, offset, letters)
            accepting = np.outer(rule.accepting, accepting).ravel()
            stride, offset = stride * states, offset + rule.machine.successors.size
        successors = np.concatenate([np.zeros(0, np.int16), *(rule.machine.successors.ravel() for rule in self.rules)])
        runs = np.zeros((2, self.states, len(self.classes) + 2), np.int64)
        return records.Book(rows, successors, accepting, runs, 1 / (records.DURATION_TICK * speed))

    def _add(self, rule: Rule, zone_names: Collection[str]) -> None:
        named = sorted({has.proposition for part in _parse(rule.formula) for has in formulas.propositions(part)})
        machine, sides = _translate(rule.formula, tuple((name, self._bit(name, zone_names)) for name in named))
        rank = self.classes.index(rule.priority)
        self.rules.append(WeightedRule(rule, machine, sides, rank, rule.weight / self.units[rank]))
        self.watched |= self.rules[-1].watched
        self.states *= len(self.rules[-1].accepting)
        if self.states > MOST_PRODUCT_STATES:
            raise InputError(f"the rules with memory have over {MOST_PRODUCT_STATES} states together. Use fewer")

    def _bit(self, name: str, zone_names: Collection[str]) -> int:
        """A zone hides a proposition of its name, unless that is one of the paper's."""
        folded = name.casefold()
        if name in PAPER or (name not in zone_names and folded in PAPER):
            return PAPER[folded]
        alike = [name] if name in zone_names else [zone for zone in zone_names if zone.casefold() == folded]
        if len(alike) == 1:
            return self._allot(self.zones, alike[0])
        if not alike and folded in BUILT_IN:
            return self._allot(self.motion if folded in MOTION else self.zones, folded)
        known = [*BUILT_IN, *zone_names]
        hint = "".join(f' Did you mean "{close}"?' for close in difflib.get_close_matches(name, known, 1))
        raise InputError(f'unknown proposition "{name}".{hint} There are: {", ".join(known)}')

    def _allot(self, bits: dict[str, int], name: str) -> int:
        taken = len(self.zones) + len(self.motion)
        if name not in bits and taken == records.MOST_ZONES:
            raise InputError(f"the rules name more than {records.MOST_ZONES} zones and added propositions")
        return bits.setdefault(name, records.FIRST_ZONE << taken)


def check_rules(rules: Sequence[Rule], zone_names: Collection[str] = ()) -> None:
    """Raises InputError, at the rule's origin, for a rule that cannot be used."""
    Rulebook(rules, zone_names)


def _unit(rules: Sequence[Rule]) -> float:
    """The unsafety that one tick stands for in a class."""
    for rule in rules:
        if not 0 <= rule.weight < math.inf:
            raise InputError(f"a rule's weight must be finite and not negative, not {rule.weight}", rule.origin)
    weights = [rule.weight for rule in rules if rule.weight > 0] or [1.0]
    return VIOLATION_TICK * max(min(1.0, *weights), max(weights) / _WEIGHT_RANGE)


def _bits(mask: int) -> list[int]:
    return [1 << place for place in range(mask.bit_length()) if mask >> place & 1]


@lru_cache(maxsize=256)
def _parse(source: str | Automaton) -> list[formulas.Formula]:
    return [
        formulas.parse(text) for text in ([source] if isinstance(source, str) else (t.on for t in source.transitions))
    ]


@lru_cache(maxsize=256)
def _translate(source: str | Automaton, named: tuple[tuple[str, int], ...]) -> tuple[automata.Machine, tuple[int, int]]:
    parts, bit = _parse(source), dict(named)
    used = {has: (has.side, bit[has.proposition]) for part in parts for has in formulas.propositions(part)}
    order = sorted(set(used.values()))
    alphabet = automata.Alphabet({has: order.index(variable) for has, variable in used.items()})
    first, second = (sum(bit for side, bit in order if side == wanted) for wanted in (0, 1))
    if isinstance(source, str):
        return automata.from_formula(parts[0], alphabet), (first, second)
    return automata.from_automaton(source, parts, alphabet), (first, second)
