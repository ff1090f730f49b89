"""How campaigns scale: with cores, and in memory with their length. Needs the `cluster` extra, for psutil.

python -m benchmarks.campaign speed    the same trials with one job and with two, on an idle machine
python -m benchmarks.campaign memory   100 and 10,000 of the shortest trials
"""

import contextlib
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

MAIN = Path(__file__).resolve().parents[1] / "main.py"
OVERTAKES = 40
ALREADY_THERE = {
    "map": {"roads": [{"centre": [[0, 0], [20, 0]]}]},
    "start": {"x": 5, "y": -1.75, "heading": 0},
    "goal": {"x": 5, "y": -1.75},
    "obstacles": [{"x": 12, "y": -1.75, "length": 2, "width": 1}],
}


def campaign(folder, *arguments):
    """Wall seconds, and the peak MB of the command and of its workers."""
    command = [sys.executable, MAIN, "test", *map(str, arguments), "--fresh"]
    outputs = ["--junit", "j.xml", "--csv", "t.csv", "--report", "r.html"]
    began, own, workers = time.perf_counter(), 0, 0
    process = psutil.Popen([*command, *outputs], cwd=folder, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            own = max(own, process.memory_info().rss)
            workers = max(workers, sum(child.memory_info().rss for child in process.children()))
        time.sleep(0.1)
    if process.returncode not in (0, 1):
        sys.exit(process.returncode)
    return time.perf_counter() - began, own / 1e6, workers / 1e6


def speed(folder):
    one, two = (campaign(folder, "golf-cart", "--seeds", OVERTAKES, "--jobs", jobs)[0] for jobs in (1, 2))
    print(f"{OVERTAKES} overtakes: {one:.1f} s with one job, {two:.1f} s with two: {one / two:.2f} times as fast")


def memory(folder):
    Path(folder, "short.json").write_text(json.dumps(ALREADY_THERE))
    for trials in (100, 10_000):
        seconds, own, workers = campaign(folder, "short.json", "--seeds", trials, "--jobs", 1)
        print(f"{trials} trials in {seconds:.0f} s: {own:.1f} MB in the command, {workers:.1f} MB in its worker")


if __name__ == "__main__":
    if sys.argv[1:] not in (["speed"], ["memory"]):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        {"speed": speed, "memory": memory}[sys.argv[1]](scratch)
