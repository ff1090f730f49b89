"""Solves the CommonRoad problems, asks the benchmark's own checker, and says why each failure failed.

Run from the project's root as `python -m benchmarks.commonroad SOLVER --python ENV/bin/python --out FOLDER`.
docs/commonroad.md says how to make that environment.
"""

from __future__ import annotations

import argparse
import hashlib
import json
import statistics
import subprocess
import tarfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from autopilot.warmup import warm_up
from cockpit.exports.solution import write_solution
from cockpit.results import DriveResult
from cockpit.session import DriveSession
from cockpit.traffic.planning import plan_in_traffic
from cockpit.traffic.reasons import explained
from tests.reference import DATA
from worlds.files.atomic import write_text
from worlds.scenario import Scenario
from worlds.scenario_files.loading import load_scenario

PEER = "peer"
_SCRIPTS = Path(__file__).with_name("commonroad_env")


@dataclass(frozen=True)
class Attempt:
    failure: str  # its kind; empty for a solution
    seconds: float  # of processor time, less reading the file
    details: str = ""
    checked: str = ""  # a digest of the solution that the checker passed


def _explain(scenario: Scenario, seed: int) -> DriveResult:
    """As the command does, which may improve the plan."""
    result = plan_in_traffic(scenario, seed)
    return explained(result, seed)[0] if result.outcome == "goal" else result


def _drive(scenario: Scenario, seed: int) -> DriveResult:
    with DriveSession(scenario, seed=seed) as session:
        return session.run()


SOLVERS: dict[str, Callable[[Scenario, int], DriveResult]] = {
    "plan": plan_in_traffic,
    "explain": _explain,
    "drive": _drive,
}


def _attempt(solver: str, problem: Path, solution: Path, seed: int) -> Attempt:
    scenario = load_scenario(problem)
    began = time.process_time()
    try:
        result = SOLVERS[solver](scenario, seed)
    except Exception as error:  # one crash must not hide the other problems
        return Attempt("crash", time.process_time() - began, repr(error))
    seconds = time.process_time() - began
    write_solution(solution, scenario, result.track)
    if result.outcome == "goal":
        return Attempt("", seconds)
    at_fault = bool(result.collision and result.collision.at_fault)
    failure = "collision, our fault" if at_fault else result.outcome
    return Attempt(failure, seconds, f"{result.reason}, after {result.duration:.1f} s")


def _run_script(python: str, script: str, problems: list[Path], solutions: Path) -> Iterator[list]:
    """Rows that begin with a problem's name."""
    pairs = [str(file) for problem in problems for file in (problem, solutions / problem.name)]
    with subprocess.Popen([python, _SCRIPTS / script, *pairs], stdout=subprocess.PIPE, text=True) as process:
        for line in process.stdout:
            if line.startswith('["'):
                problem, *rest = json.loads(line)
                yield [Path(problem).stem, *rest]
    if process.returncode:
        raise SystemExit(f"{script} failed; has {python} the packages that docs/commonroad.md names?")


def _solve(options: argparse.Namespace, problems: list[Path], folder: Path) -> dict[str, Attempt]:
    if options.solver == PEER:
        return {
            name: Attempt(*rest) for name, *rest in _run_script(options.python, "reactive_planner.py", problems, folder)
        }
    warm_up()
    _attempt(options.solver, problems[0], folder / problems[0].name, options.seed)  # loads the other kernels, untimed
    return {each.stem: _attempt(options.solver, each, folder / each.name, options.seed) for each in problems}


def _check(python: str, problems: list[Path], folder: Path, attempts: dict[str, Attempt]) -> None:
    """The checker is slow, so it is spared a solution that it has passed before."""
    passed_before = {attempt.checked for attempt in _stored(folder).values()}
    claimed = [problem for problem in problems if not attempts[problem.stem].failure]
    digests = {each.stem: hashlib.sha256((folder / each.name).read_bytes()).hexdigest() for each in claimed}
    fresh = [problem for problem in claimed if digests[problem.stem] not in passed_before]
    complaints = dict(_run_script(python, "check.py", fresh, folder)) if fresh else {}
    for name, digest in digests.items():
        kind, _, details = complaints.get(name, "").partition(": ")
        changes = {"failure": f"checker: {kind}", "details": details} if kind else {"checked": digest}
        attempts[name] = replace(attempts[name], **changes)


def _stored(folder: Path) -> dict[str, Attempt]:
    file = folder / "results.json"
    return {name: Attempt(**row) for name, row in json.loads(file.read_text()).items()} if file.exists() else {}


def _problems(source: Path, out: Path, pattern: str) -> list[Path]:
    if source.is_file():
        with tarfile.open(source) as archive:
            archive.extractall(source := out / "problems", filter="data")
    return sorted(source.glob(f"{pattern}.xml"))


def _report(attempts: dict[str, Attempt], peer: dict[str, Attempt], word: str) -> None:
    for name, attempt in attempts.items():
        if attempt.failure:
            print(f"{name:32} {attempt.failure}{': ' if attempt.details else ''}{attempt.details}")
    solved = {name: attempt for name, attempt in attempts.items() if not attempt.failure}
    print(f"\n{len(solved)} of {len(attempts)} {word}")
    for failure, count in Counter(attempt.failure for attempt in attempts.values() if attempt.failure).most_common():
        print(f"{count:4} {failure}")
    if solved:
        print(f"Median time on those: {statistics.median(attempt.seconds for attempt in solved.values()):.3f} s")
    theirs = {name: attempt for name, attempt in peer.items() if name in attempts and attempt.checked}
    if ratios := [solved[name].seconds / theirs[name].seconds for name in solved.keys() & theirs.keys()]:
        print(f"The peer solves {len(theirs)}. On the {len(ratios)} that both solve,", end=" ")
        print(f"we take {statistics.median(ratios):.3f} of its time in the median")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("solver", choices=[*SOLVERS, PEER])
    parser.add_argument("--python", help="of CommonRoad's environment; without it, nothing is checked")
    parser.add_argument("--out", type=Path, required=True, help="keeps each solver's solutions and results")
    parser.add_argument("--problems", type=Path, default=DATA / "commonroad/problems.tar.xz", help="or a folder")
    parser.add_argument("--only", default="*", help="a pattern of names, such as 'USA_*'")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    if options.solver == PEER and not options.python:
        parser.error("the peer needs --python")
    if not (problems := _problems(options.problems, options.out, options.only)):
        parser.error(f"{options.problems} has no such problem")
    (folder := options.out / options.solver).mkdir(parents=True, exist_ok=True)
    attempts = _solve(options, problems, folder)
    if options.python:
        _check(options.python, problems, folder, attempts)
        rows = {name: asdict(attempt) for name, attempt in (_stored(folder) | attempts).items()}
        write_text(folder / "results.json", json.dumps(rows, indent=1))
    peer = {} if options.solver == PEER else _stored(options.out / PEER)
    _report(attempts, peer, "valid" if options.python else "reach the goal, by our own judge")


if __name__ == "__main__":
    main()
