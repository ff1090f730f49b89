"""This planner, the paper's plain algorithm and OMPL's RRT*, on the same cases in one run. Prints Markdown.

    python -m benchmarks.planner [--seeds 20] [--peer-seeds N] [--plot docs/excess.png] [PART ...]

Run it on an idle Linux machine, with the reference material in ../shared. It takes about an hour on two cores.
"""

from __future__ import annotations

import argparse
import tempfile
from functools import partial
from pathlib import Path

from benchmarks import plot, quality, scaling
from benchmarks.ompl import rival
from planner.warmup import warm_up

say = partial(print, flush=True)


def peers(seeds: int, picture: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        plot.draw(quality.against_peers(rival.build(Path(folder)), seeds, say), picture)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parts = {
        "targets": lambda: quality.targets(options.seeds, say),
        "peers": lambda: peers(options.peer_seeds or options.seeds, options.plot),
        "aids": lambda: quality.each_aid(options.peer_seeds or quality.FEW_SEEDS, say),
        "obstacle": lambda: scaling.new_obstacle(say),
        "town": lambda: scaling.town(say),
        "iterations": lambda: scaling.long_search(say),
        "drive": lambda: scaling.long_drive(say),
        "threads": lambda: scaling.two_threads(say, options.seeds),
    }
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"all, unless some are named: {', '.join(parts)}")
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--peer-seeds", type=int, help="in place of --seeds beside OMPL, and of 3 for the aids")
    parser.add_argument("--plot", type=Path, default=Path("docs/excess.png"))
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"no such part: {', '.join(unknown)}")
    warm_up()
    for name in options.parts or parts:
        say(f"\n## {name}\n")
        parts[name]()


if __name__ == "__main__":
    main()
