"""One drive of a campaign, and the verdict on it."""

from __future__ import annotations

import os
import shlex
import subprocess
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from autopilot.agents.agent import Agent
from cockpit.printable import printable
from worlds.scenario import Expectation

if TYPE_CHECKING:
    from cockpit.results import DriveResult

SIMULATED, EMULATED = "sim", "emulated"
ERRORS = ("crash", "hang", "invalid")  # outcomes of a trial that gave no drive to judge
_ROUNDING = 1e-6  # by which a sum of seconds may pass its limit


@dataclass(frozen=True)
class Trial:
    source: str  # the scenario's file or name
    seed: int
    rig: str = SIMULATED
    variant: int = 0
    swept: dict[str, Any] = field(default_factory=dict)
    drawn: dict[str, Any] = field(default_factory=dict)
    generated: bool = False
    agent: Agent | None = None  # None is the autopilot

    @property
    def command(self) -> str:
        """What repeats it, from the folder in which the campaign ran."""
        source = f"./{self.source}" if self.source.startswith("-") else self.source
        if self.rig == SIMULATED and not (self.swept or self.drawn or self.generated):
            words = ["drive", source, "--headless", "--seed", str(self.seed)]
        else:
            words = ["test", source, "--seed", str(self.seed)]
            words += ["--variant", str(self.variant)] if self.swept else []
            words += ["--rig", self.rig] if self.rig != SIMULATED else []
            words += ["--arm"] if self.rig not in (SIMULATED, EMULATED) else []
        words += self.agent.options if self.agent else []
        return (subprocess.list2cmdline if os.name == "nt" else shlex.join)(["mvrrt", *words])


@dataclass(frozen=True)
class Verdict:
    """A row of the results file. The same trial gives an equal one wherever it is simulated."""

    scenario: str
    title: str
    variant: str  # the swept values
    drawn: str  # the random values
    seed: int
    outcome: str
    failure: str  # empty if it passed
    command: str
    unsafety: tuple[float, ...] = ()
    clearance: float | None = None
    duration: float | None = None
    collision_speed: float | None = None
    at_fault: bool | None = None  # whether a collision was the vehicle's fault
    off_centre: float | None = None
    jerk: float | None = None
    agent: str = ""  # empty for the autopilot
    costs: tuple[tuple[str, int, float], ...] = ()  # for each rule: its title, its class and what it cost
    details: str = field(default="", compare=False)  # the traceback of a crash
    seconds: float = field(default=0.0, compare=False)  # of wall time
    picture: bytes | None = field(default=None, compare=False, repr=False)  # PNG of a failed drive

    @property
    def passed(self) -> bool:
        return not self.failure

    @property
    def label(self) -> str:
        """Tells it from the other trials of its scenario."""
        return f"{self.variant}, seed {self.seed}" if self.variant else f"seed {self.seed}"


def judged(trial: Trial, result: DriveResult) -> Verdict:
    """A scenario that expects nothing is expected to reach its goal."""
    return _verdict(
        trial,
        result.scenario.name,
        result.outcome,
        "; ".join(shortfalls(result.scenario.expect or Expectation(), result)),
        unsafety=tuple(map(float, result.unsafety)),
        clearance=result.clearance,
        duration=result.duration,
        collision_speed=result.collision and result.collision.speed,
        at_fault=result.collision.at_fault if result.collision else None,
        off_centre=result.off_centre,
        jerk=result.jerk,
        costs=_costs(result),
        details=printable(result.traceback),
    )


def collisions_by_fault(verdicts: Iterable[Verdict]) -> str:
    """Empty if there was no collision."""
    counts = Counter(verdict.at_fault for verdict in verdicts if verdict.outcome == "collision")
    if not counts:
        return ""
    return f"Collisions: {counts[True]:,} the vehicle's fault, {counts[False]:,} another road user's"


def rules_broken(verdicts: Iterable[Verdict]) -> str:
    """The most important first. Empty if none was."""
    counts = Counter((priority, title) for verdict in verdicts for title, priority, cost in verdict.costs if cost)
    listed = ", ".join(f"{title} {count:,}" for (_, title), count in sorted(counts.items()))
    return listed and f"Trials in which a rule was broken: {listed}"


def errored(trial: Trial, outcome: str, cause: str, details: str = "") -> Verdict:
    return _verdict(trial, "", outcome, cause, details=printable(details))


def _verdict(trial: Trial, title: str, outcome: str, failure: str, **measured: Any) -> Verdict:
    swept, drawn = (", ".join(f"{path}={value}" for path, value in each.items()) for each in (trial.swept, trial.drawn))
    return Verdict(
        scenario=printable(trial.source),
        title=printable(title),
        variant=printable(swept),
        drawn=printable(drawn),
        seed=trial.seed,
        outcome=outcome,
        failure=printable(failure),
        command=printable(trial.command),
        agent=printable(trial.agent.name) if trial.agent else "",
        **measured,
    )


def _costs(result: DriveResult) -> tuple[tuple[str, int, float], ...]:
    costs = dict.fromkeys(result.scenario.rules, 0.0)
    for violation in result.score.violations:
        costs[violation.rule] += violation.cost
    return tuple((printable(rule.title), rule.priority, cost) for rule, cost in costs.items())


def shortfalls(expect: Expectation, result: DriveResult) -> list[str]:
    found = []
    if result.traceback:  # a crash fails, even where a fault is expected
        found.append(result.reason)
    elif result.outcome != expect.outcome:
        found.append(f"expected {expect.outcome}, but ended in {result.outcome} ({result.reason})")
    if expect.unsafety is not None:
        levels = zip(result.unsafety, expect.unsafety, strict=False)
        if len(expect.unsafety) != len(result.unsafety) or any(level > most + _ROUNDING for level, most in levels):
            measured, limits = ([round(level, 3) for level in each] for each in (result.unsafety, expect.unsafety))
            found.append(f"unsafety {measured} is not within {limits}")
    if (
        expect.clearance is not None
        and result.clearance is not None
        and result.clearance < expect.clearance - _ROUNDING
    ):
        found.append(f"clearance {result.clearance:.3f} m is under {expect.clearance:g} m")
    for name, unit in (("duration", "s"), ("off_centre", "m"), ("jerk", "m/s³")):
        if (most := getattr(expect, name)) is not None and (value := getattr(result, name)) > most + _ROUNDING:
            found.append(f"{name} {value:.3f} {unit} is over {most:g} {unit}")
    return found
