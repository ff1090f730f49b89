"""The least that the rules can charge, when only some propositions are known.

A price is one whole number with a field of bits for each class, so that prices add and compare as unsafety does.
"""

from __future__ import annotations

from functools import cache

import numpy as np

from planner.records import DIRECTION, DOTTED, SOLID
from planner.rules.automata import REJECT
from planner.rules.rulebook import Rulebook, WeightedRule
from worlds.scenario import Vehicle

_FIELD = 80  # bits for each class
_MARKINGS = SOLID | DOTTED

Rates = tuple[float, ...]  # ticks for a metre, in each class


class LeastPrices:
    def __init__(self, book: Rulebook, vehicle: Vehicle) -> None:
        self._book, self._vehicle = book, vehicle
        self.rates, self.toll, self.moves = cache(self._rates), cache(self._toll), cache(self._moves)

    def price(self, rank: int, ticks: int) -> int:
        return ticks << _FIELD * (len(self._book.classes) - 1 - rank)

    def ticks(self, price: int) -> list[int]:
        return [price >> _FIELD * place & (1 << _FIELD) - 1 for place in reversed(range(len(self._book.classes)))]

    def over(self, rates: Rates, metres: float, at_least: int = 0) -> int:
        return sum(self.price(rank, max(at_least, int(rate * metres))) for rank, rate in enumerate(rates) if rate)

    def against_lane(self, known: int, label: int) -> Rates:
        """On top of `rates`, for each metre gained against a lane: by facing that way, or else by backing up."""
        least = self.rates(known | DIRECTION, label & ~DIRECTION)
        if self._vehicle.reverse:
            reversing = self._book.motion.get("reversing", 0)
            least = min(least, self.rates(known | reversing, label | reversing))
        return tuple(more - usual for more, usual in zip(least, self.rates(known, label), strict=True))

    def erasing(self, rule: WeightedRule) -> Rates:
        """For a metre of which a rule keeps nothing."""
        rate = 0.0 if rule.per_event else rule.ticks / self._vehicle.speed
        return tuple(rate * (rank == rule.rank) for rank in range(len(self._book.classes)))

    def _rates(self, known: int, label: int) -> Rates:
        rates = [0.0] * len(self._book.classes)
        for rule in self._book.rules:
            if not rule.per_event:
                rates[rule.rank] += rule.least_price(label, label, ~(known | _MARKINGS)) / self._vehicle.speed
        return tuple(rates)

    def _toll(self, marking: int) -> int:
        charging = (rule for rule in self._book.rules if rule.per_event and rule.watched & marking)
        return sum(self.price(rule.rank, int(rule.least_price(0, marking, ~marking))) for rule in charging)

    def _moves(self, rule: WeightedRule, known: int, label: int) -> list[tuple[int, int, bool]]:
        """For a rule with memory, rows of (state before, state after, whether it must erase all that is between)."""
        successors = rule.machine.successors
        is_possible = (np.arange(successors.shape[1]) ^ rule.letter(0, label)) & rule.letter(0, known) == 0
        steps = [set(row[is_possible].tolist()) - {REJECT} for row in successors]
        entered, moves = set().union(*steps), []
        for state in range(len(steps)):
            reached = {state}
            while further := set().union(*(steps[each] for each in reached)) - reached:
                reached |= further
            moves += [(state, after, after not in entered) for after in reached]
        return moves
