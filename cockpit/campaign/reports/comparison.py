"""Two campaigns side by side, rule by rule, over the trials that both have."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from rich.table import Table

from cockpit.campaign.journal import Journal
from cockpit.campaign.trial import Verdict

OUR_AUTOPILOT = "mvrrt's autopilot"


class Row(NamedTuple):
    measure: str
    before: str
    now: str
    change: int  # 1 for better, -1 for worse


@dataclass(frozen=True)
class Comparison:
    drivers: tuple[str, str]  # the baseline's, and the present one
    outcomes: list[Row]
    arrivals: int  # trials in which both reached the goal; standing still breaks no rule, so only these compare costs
    rules: list[Row]

    @property
    def rules_heading(self) -> str:
        return f"Mean of the {self.arrivals:,} trial{'s' * (self.arrivals != 1)} in which both reached the goal"


class _Totals:
    """Of one of the two campaigns."""

    def __init__(self) -> None:
        self.drivers: set[str] = set()
        self.counts: Counter[str] = Counter()
        self.breaches: Counter[tuple[int, str]] = Counter()  # trials, by a rule's class and title
        self.costs: defaultdict[tuple[int, str], float] = defaultdict(float)
        self.costed: Counter[tuple[int, str]] = Counter()  # trials; not every scenario has every rule
        self.duration = 0.0

    def add(self, verdict: Verdict, both_arrived: bool) -> None:
        self.drivers.add(verdict.agent or OUR_AUTOPILOT)
        self.counts.update([verdict.outcome, *["passed"] * verdict.passed])
        self.duration += (verdict.duration or 0.0) * both_arrived
        for title, priority, cost in verdict.costs:
            self.breaches[priority, title] += cost > 0
            if both_arrived:
                self.costs[priority, title] += cost
                self.costed[priority, title] += 1

    def mean_cost(self, rule: tuple[int, str]) -> float:
        return self.costs[rule] / self.costed[rule]


def compare(pairs: Iterable[tuple[Verdict, Verdict]]) -> Comparison:
    sides, arrivals = (_Totals(), _Totals()), 0
    for pair in pairs:
        both_arrived = all(verdict.outcome == "goal" for verdict in pair)
        arrivals += both_arrived
        for side, verdict in zip(sides, pair, strict=True):
            side.add(verdict, both_arrived)
    before, now = sides
    outcomes = [
        _row(measure, before.counts[key], now.counts[key], better, ",")
        for measure, key, better in (
            ("Passed", "passed", 1),
            ("Reached the goal", "goal", 1),
            ("Collided", "collision", -1),
        )
    ]
    outcomes += [
        _row(f"Broke '{rule[1]}' (class {rule[0]})", before.breaches[rule], now.breaches[rule], 0, ",")
        for rule in sorted(before.breaches.keys() & now.breaches.keys())
    ]
    rules = [
        _row(f"Cost of '{rule[1]}' (class {rule[0]})", before.mean_cost(rule), now.mean_cost(rule), -1, ".2f")
        for rule in sorted(before.costs.keys() & now.costs.keys())
    ]
    if arrivals:
        rules.append(_row("Duration (s)", before.duration / arrivals, now.duration / arrivals, -1, ".1f"))
    then, today = (", ".join(sorted(side.drivers)) for side in sides)
    return Comparison((f"{then} (baseline)", today), outcomes, arrivals, rules)


def side_by_side_table(journal: Journal) -> Table:
    found = compare(journal.pairs())
    table = Table(box=None, pad_edge=False, header_style="dim")
    table.add_column("Trials", overflow="fold", min_width=34)
    for driver in found.drivers:
        table.add_column(driver, justify="right", overflow="fold")
    for heading, rows in (("", found.outcomes), (found.rules_heading, found.rules)):
        if heading and rows:
            table.add_row(heading, style="dim")
        for row in rows:
            table.add_row(*row[:3], style=("", "green", "yellow")[row.change])
    return table


def _row(measure: str, before: float, now: float, better: int, form: str) -> Row:
    """`better` is 1 if more is better, -1 if less is, and 0 if neither need be."""
    shown = format(before, form), format(now, form)
    return Row(measure, *shown, 0 if shown[0] == shown[1] else better if now > before else -better)
