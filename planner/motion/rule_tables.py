"""The rulebook as the motion planner reads it, with what the rules remember of the way so far."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planner.motion.judging import Bits
from planner.motion.paths.labelling import Pricing, trace_path
from planner.motion.records import Records
from planner.motion.style import Limits
from planner.records import DIRECTION, STRETCH
from planner.rules.rulebook import Rulebook
from planner.rules.scoring import Memory, Stretch, stretches
from planner.space.terrain import Terrain
from worlds.maps.lanemap import LaneMap
from worlds.rules import Rule
from worlds.scenario import Vehicle

LONGEST_WORD = 1024
_COMFORT_OF_A_UNIT = 14.0  # what a unit of the least important class counts for in a proposal
_CLASS_RATIO = 1e4
_ROUNDING = 0.04  # m more on the body in cross-sections, whose offsets are rounded


class RuleTables:
    """Labels are those of a body that is wider by the tracking error, so that the true one breaks no more."""

    def __init__(self, lane_map: LaneMap, vehicle: Vehicle, rules: Sequence[Rule], limits: Limits) -> None:
        self.book = book = Rulebook(rules, lane_map.zones)
        self.tables = book.tables(speed=1.0)  # so that a word's lengths are seconds
        self.bits = Bits(*(book.motion.get(name, 0) for name in Bits._fields))
        terrain, error = Terrain.of(lane_map, book), limits.tracking_error
        self._origin = float(terrain.origin[0]), float(terrain.origin[1])
        self._limited, self._unlimited = (
            terrain.tracer(_wider(vehicle, error), limited=flag) for flag in (True, False)
        )
        self.section_body = terrain.tracer(_wider(vehicle, error + _ROUNDING))
        self.point = terrain.tracer(Vehicle(length=0, width=0, rear_overhang=0), limited=False)
        scales = np.array(book.units) * _COMFORT_OF_A_UNIT * _CLASS_RATIO ** np.arange(len(book.units))[::-1].clip(0, 4)
        self.pricing = Pricing(self.tables, scales.astype(float), self.bits.slow, *self._origin)
        self.scratch = np.zeros(LONGEST_WORD, STRETCH)
        self.memory = Memory.fresh(book, DIRECTION & book.watched)
        self.costs, self.label = self.memory.product_costs(), self.memory.label
        self._begun = False
        self._dearer: dict[tuple[int, int], bool] = {}

    @property
    def has_memory(self) -> bool:
        return self.book.states > 1

    def trace(self, path: Records, gear: int, limited: bool = True) -> tuple[Records, int]:
        """A path's word in metres, and its last sample that is on the map."""
        tracer = self._limited if limited else self._unlimited
        size, last = trace_path(tracer, self._unlimited, self._origin, path, gear, self.scratch)
        if not self._begun and size:
            self.memory, self._begun = Memory.fresh(self.book, int(self.scratch[0]["label"])), True
            self.costs, self.label = self.memory.product_costs(), self.memory.label
        return (self.scratch[:size].copy() if size else np.zeros(1, STRETCH)), last

    def remember(self, word: Records, seconds: float) -> None:
        """Takes in the first seconds of a timed word, which have been driven."""
        driven = []
        for label, crossed, length in word.tolist():
            driven.append(Stretch(label, crossed, min(length, seconds)))
            if (seconds := seconds - length) <= 0:
                break
        self.label = driven[-1].label
        if self.has_memory:
            self.memory = self.memory.after(driven)
            self.costs = self.memory.product_costs()

    def may_gain_by(self, bit: int, label: int) -> bool:
        """Whether a place with this label could cost less if a proposition about motion held there."""
        return self._may_cost_more(label, label | bit)

    def may_wait_better_in(self, label: int, other: int) -> bool:
        """Whether a wait could cost less in a place with this label than in one with the other."""
        waiting = self.bits.stopped | self.bits.slow
        return self._may_cost_more(other | waiting, label | waiting)

    def _may_cost_more(self, label: int, other: int) -> bool:
        if (label, other) not in self._dearer:
            self._dearer[label, other] = any(
                rule.watched & (label ^ other)
                and (
                    rule.has_memory
                    or rule.per_event
                    or rule.least_price(label, label, 0) > rule.least_price(other, other, 0)
                )
                for rule in self.book.rules
            )
        return self._dearer[label, other]

    def rule_between(self, loser: Records, winner: Records, rank: int) -> Rule:
        """The rule of a class by which one timed word does most worse than another."""
        excess = {rule.rule: 0.0 for rule in self.book.rules if rule.rank == rank}
        memory = replace(self.memory, label=self.label)
        for word, sign in ((loser, 1), (winner, -1)) if len(excess) > 1 else ():
            for violation in memory.score(stretches(word, 1.0)).violations:
                if violation.rule in excess:
                    excess[violation.rule] += sign * violation.cost
        return max(excess, key=excess.__getitem__)


def _wider(vehicle: Vehicle, by: float) -> Vehicle:
    return replace(
        vehicle, length=vehicle.length + 2 * by, width=vehicle.width + 2 * by, rear_overhang=vehicle.rear_overhang + by
    )
