"""What `mvrrt plan --traffic` prints and writes."""

from __future__ import annotations

import time
from pathlib import Path
from typing import Any

import numpy as np

from cockpit import terminal
from cockpit.explain.explanation import Explanation
from cockpit.exports.solution import benchmark_of, write_solution
from cockpit.results import DriveResult
from cockpit.traffic.planning import plan_in_traffic
from cockpit.traffic.reasons import explained
from worlds.geometry import polylines
from worlds.scenario import Scenario


def plan_and_report(
    scenario: Scenario, seed: int, *, json_file: Path | None, picture: Path | None, solution: Path | None
) -> bool:
    """Whether there is a plan."""
    if solution is not None:
        benchmark_of(scenario, solution)
    terminal.compile_kernels(to_drive=True)
    began = time.perf_counter()
    result, explanation = plan_in_traffic(scenario, seed), None
    seconds, found = time.perf_counter() - began, result.outcome == "goal"
    if found:
        result, explanation = explained(result, seed)
    terminal.write_json(json_file, _data(result, explanation, seconds))
    if solution is not None and found:
        write_solution(solution, scenario, result.track)
    _summarise(result, explanation, json_file)
    if picture is not None:
        from cockpit.drawing.pictures import drive_picture

        drive_picture(picture, scenario, result.track, result.score, result.outcome)
    return found


def _length(result: DriveResult) -> float:
    return float(polylines.distances(result.track[:, 1:3])[-1])


def _data(result: DriveResult, explanation: Explanation | None, seconds: float) -> dict[str, Any]:
    x, y, heading = result.scenario.start
    return result.data() | {
        "found": explanation is not None,
        "length": _length(result),
        "start": {"x": x, "y": y, "heading": round(float(np.degrees(heading)), 10)},
        "seconds": seconds,
        "explanation": explanation and explanation.data(),
    }


def _summarise(result: DriveResult, explanation: Explanation | None, json_file: Path | None) -> None:
    screen, name = terminal.summary_console(json_file), result.scenario.name
    if explanation is None:
        screen.print(f"{name}: no plan was found", style="bold red")
        screen.print(f"The best attempt ends after {result.duration:.1f} s: {result.reason}.")
        return
    screen.print(f"{name}: a plan of {_length(result):.1f} m and {result.duration:.1f} s", style="bold green")
    clearance = "" if result.clearance is None else f", least clearance {result.clearance:.2f} m"
    screen.print(f"Unsafety {terminal.unsafety_text(result.unsafety)}{clearance}.\n")
    if result.violations:
        screen.print(terminal.violations_table(result.violations), "")
    screen.print(*explanation.lines(), sep="\n")
