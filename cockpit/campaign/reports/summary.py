"""A campaign on the terminal."""

from __future__ import annotations

from itertools import islice
from pathlib import Path

from rich.console import Console
from rich.table import Table

from cockpit.campaign.journal import Journal
from cockpit.campaign.reports.baseline import NOTHING_COMPARED, regressions
from cockpit.campaign.reports.comparison import side_by_side_table
from cockpit.campaign.trial import collisions_by_fault, rules_broken
from cockpit.terminal import console

_MOST_LISTED = 10  # the report has them all


def print_summary(journal: Journal, planned: int, baseline: Path | None) -> None:
    screen, total = console(stderr=False), journal.total()
    table = Table(box=None, pad_edge=False, header_style="dim")
    table.add_column("Scenario", overflow="fold")
    table.add_column("Passed", justify="right")
    table.add_column("Least clearance", justify="right")
    for tally in journal.tallies():
        clearance = "" if tally.clearance is None else f"{tally.clearance:.2f} m"
        style = "" if tally.passed == tally.trials else "red"
        table.add_row(tally.scenario, f"{tally.passed} of {tally.trials}", clearance, style=style)
    if total.trials:
        screen.print(table)
    for sentence in filter(None, (collisions_by_fault(journal.verdicts()), rules_broken(journal.verdicts()))):
        screen.print(f"\n{sentence}.")
    traced = False
    for verdict in islice(journal.failures(), _MOST_LISTED):
        screen.print(f"\n{verdict.scenario}, {verdict.label}: {verdict.failure}", style="red")
        screen.print(f"  {verdict.command}")
        if verdict.details and not traced:
            screen.print(verdict.details, style="dim")
            traced = True
    failed = total.trials - total.passed
    if failed > _MOST_LISTED:
        screen.print(f"\nAnd {failed - _MOST_LISTED} more; --report shows them all.")
    if baseline is not None:
        _print_comparison(screen, journal, baseline)
    left = f", {planned - total.trials} not driven" if total.trials < planned else ""
    style = "bold green" if total.passed == planned else "bold red"
    screen.print(f"\n{total.passed} passed, {failed} failed{left}", style=style)


def _print_comparison(screen: Console, journal: Journal, baseline: Path) -> None:
    compared, worse = sum(1 for _ in journal.pairs()), sum(1 for _ in regressions(journal.pairs()))
    if not compared:
        screen.print(f"\nWarning: nothing was compared with {baseline}: {NOTHING_COMPARED}.", style="yellow")
        return
    screen.print()
    screen.print(side_by_side_table(journal))
    screen.print(f"\nWorse since {baseline}: {worse} of the {compared} trials that both runs have.")
    for verdict, change in islice(regressions(journal.pairs()), _MOST_LISTED):
        screen.print(f"  {verdict.scenario}, {verdict.label}: {change}", style="yellow")
