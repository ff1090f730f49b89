"""A campaign for people: one HTML file that needs nothing else, and has no script."""

from __future__ import annotations

import base64
from collections import Counter
from collections.abc import Iterator
from datetime import datetime
from functools import partial
from html import escape
from pathlib import Path

from cockpit.campaign.journal import Journal
from cockpit.campaign.reports.baseline import NOTHING_COMPARED, regressions
from cockpit.campaign.reports.charts import histogram
from cockpit.campaign.reports.comparison import compare
from cockpit.campaign.reports.tables import streaming
from cockpit.campaign.trial import Verdict, collisions_by_fault
from cockpit.printable import printable
from cockpit.version import VERSION


def write_report(file: Path, journal: Journal, planned: int, baseline: Path | None) -> None:
    with streaming(file) as page:
        page.write(Path(__file__).with_name("web_page.html").read_text(encoding="utf-8"))
        page.writelines(_headline(journal, planned))
        page.writelines(_pass_rates(journal))
        if baseline is not None:
            page.writelines(_comparison(journal, baseline))
        page.writelines(_plots(journal))
        page.writelines(_failures(journal))
        page.write("</html>\n")


def _headline(journal: Journal, planned: int) -> Iterator[str]:
    total = journal.total()
    yield f'<h1 class="{"passed" if total.passed == planned else "failed"}">'
    yield f"{total.passed:,} of {total.trials:,} trials passed</h1>\n"
    if total.trials < planned:
        yield f'<p class="failed">Unfinished: {planned - total.trials:,} more have not been driven.</p>\n'
    outcomes = Counter(verdict.outcome for verdict in journal.verdicts())
    facts = [f"{count:,} {outcome}" for outcome, count in outcomes.most_common()]
    facts += [f"driven by {agent}" for agent in {verdict.agent for verdict in journal.verdicts()} if agent]
    facts += [f"mvrrt {VERSION}", datetime.now().astimezone().strftime("%Y-%m-%d %H:%M %Z")]
    yield f'<p class="dim">{escape(" · ".join(facts))}</p>\n'
    if collisions := collisions_by_fault(journal.verdicts()):
        yield f"<p>{escape(collisions)}.</p>\n"


def _pass_rates(journal: Journal) -> Iterator[str]:
    yield '<h2>Pass rates</h2>\n<table id="rates"><tr><th>Scenario<th><th class="number">Passed'
    yield '<th class="number">Rate<th class="number">Least clearance\n'
    for tally in journal.tallies(by_variant=True):
        rate = 1000 * tally.passed // tally.trials / 10  # rounded down, so that 100 % means all
        yield f"<tr><td>{escape(tally.scenario)}<small>{escape(tally.variant)}</small>"
        yield f'<td><div class="bar"><div style="width: {rate}%"></div></div>'
        yield f'<td class="number">{tally.passed:,} of {tally.trials:,}'
        yield f'<td class="number {"passed" if rate == 100 else "failed"}">{rate:g} %'
        yield f'<td class="number">{"none" if tally.clearance is None else f"{tally.clearance:.2f} m"}\n'
    yield "</table>\n"


def _comparison(journal: Journal, baseline: Path) -> Iterator[str]:
    name = escape(printable(str(baseline)))
    if next(journal.pairs(), None) is None:
        yield f'<p class="failed">Nothing was compared with {name}: {NOTHING_COMPARED}.</p>\n'
    else:
        yield from _side_by_side(journal)
        yield from _regressions(journal, name)


def _side_by_side(journal: Journal) -> Iterator[str]:
    found = compare(journal.pairs())
    drivers = "".join(f'<th class="number">{escape(driver)}' for driver in found.drivers)
    yield '<h2>Side by side</h2>\n<table id="sides">'
    for heading, rows in (("Trials", found.outcomes), (found.rules_heading, found.rules)):
        yield f"<tr><th>{heading}{drivers}\n" if rows else ""
        for row in rows:
            yield f'<tr><td>{escape(row.measure)}<td class="number">{row.before}'
            yield f'<td class="number {("", "passed", "failed")[row.change]}">{row.now}\n'
    yield "</table>\n"


def _regressions(journal: Journal, escaped_name: str) -> Iterator[str]:
    compared, worse = sum(1 for _ in journal.pairs()), sum(1 for _ in regressions(journal.pairs()))
    yield f"<h2>Worse since {escaped_name}</h2>\n"
    yield f'<p class="dim">{worse:,} of the {compared:,} trials that both runs have.</p>\n'
    if worse:
        yield '<table id="worse"><tr><th>Trial<th>Change\n'
        for verdict, change in regressions(journal.pairs()):
            yield f"<tr><td>{escape(verdict.scenario)}<small>{escape(verdict.label)}</small><td>{escape(change)}\n"
        yield "</table>\n"


def _plots(journal: Journal) -> Iterator[str]:
    def clearances() -> Iterator[tuple[float, bool]]:
        return ((each.clearance, each.passed) for each in journal.verdicts() if each.clearance is not None)

    def levels(place: int) -> Iterator[tuple[float, bool]]:
        return ((each.unsafety[place], each.passed) for each in journal.verdicts() if place < len(each.unsafety))

    yield '<h2>Clearance and unsafety</h2>\n<p class="dim">Numbers of trials, <span class="passed">passed</span> and '
    yield '<span class="failed">failed</span>. Level 1 is each scenario\'s most important class.</p>\n'
    yield '<div class="plots">'
    yield histogram("Least clearance (m)", clearances)
    for place in range(max((len(verdict.unsafety) for verdict in journal.verdicts()), default=0)):
        yield histogram(f"Unsafety, level {place + 1}", partial(levels, place))
    yield "</div>\n"


def _failures(journal: Journal) -> Iterator[str]:
    for index, verdict in enumerate(journal.failures()):
        if index == 0:
            yield "<h2>Failures</h2>\n"
        yield from _failure(verdict)


def _failure(verdict: Verdict) -> Iterator[str]:
    yield f"<article><h3>{escape(verdict.title or verdict.scenario)}<small>{escape(verdict.label)}</small></h3>"
    yield f'<p class="failed">{escape(verdict.failure)}</p><p class="dim">{escape(verdict.drawn)}</p>'
    yield f"<code>{escape(verdict.command)}</code>"
    if verdict.details:
        yield f"<details><summary>Traceback</summary><pre>{escape(verdict.details)}</pre></details>"
    if verdict.picture is not None:
        encoded = base64.b64encode(verdict.picture).decode()
        yield f'<img alt="The drive from above" src="data:image/png;base64,{encoded}">'
    yield "</article>\n"
