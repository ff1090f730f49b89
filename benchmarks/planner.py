"""The route planner's benchmarks: quality, its bound, its aids, OMPL beside it, and how it scales. Prints Markdown.

    python -m benchmarks.planner [--seeds 20] [--peer-seeds 3] [--peer-seconds 1] [PART ...]

Run it on Linux. All the parts take about half an hour.
"""

from __future__ import annotations

import argparse
import tempfile
from collections.abc import Iterable
from functools import partial
from pathlib import Path

from benchmarks import quality, scaling
from benchmarks.cases import KNOWN, SMALL, TOWN
from benchmarks.ompl import comparison, rival
from planner.warmup import warm_up

say = partial(print, flush=True)


def peers(names: Iterable[str], seeds: int, seconds: float, picture: Path | None) -> None:
    with tempfile.TemporaryDirectory() as folder:
        curves = comparison.compare(rival.build(Path(folder)), names, seeds, seconds, say)
    if picture:
        from benchmarks import plot  # only this needs matplotlib

        plot.draw(curves, picture)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parts = {
        "small": lambda: quality.targets(list(SMALL), 0.02, options.seeds, say, options.late_seeds),
        "towns": lambda: quality.targets(list(TOWN), 0.1, options.seeds, say, options.late_seeds),
        "bound": lambda: quality.bounds(say),
        "pruning": lambda: quality.without_pruning(options.seeds, say),
        "aids": lambda: quality.each_aid(options.peer_seeds, say),
        "threads": lambda: quality.two_threads(options.seeds, say),
        "peers": lambda: peers(options.peer_case or KNOWN, options.peer_seeds, options.peer_seconds, options.plot),
        "obstacle": lambda: scaling.new_obstacle(say),
        "town": lambda: scaling.town(say),
        "iterations": lambda: scaling.long_search(say),
        "drive": lambda: scaling.long_drive(say),
    }
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"all, unless some are named: {', '.join(parts)}")
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--late-seeds", type=int, help="how many of them search for the whole second; all unless given")
    parser.add_argument("--peer-seeds", type=int, default=3, help="in place of --seeds beside OMPL, and for the aids")
    parser.add_argument("--peer-seconds", type=float, default=1.0, help="that each of OMPL's planners has")
    parser.add_argument("--peer-case", action="append", choices=KNOWN, help="beside OMPL; all unless some are given")
    parser.add_argument("--plot", type=Path, metavar="PNG", help="draws the comparison with OMPL")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"no such part: {', '.join(unknown)}")
    warm_up()
    for name in options.parts or parts:
        say(f"\n## {name}\n")
        parts[name]()


if __name__ == "__main__":
    main()
