"""Times the loading of map files, and of a town made of ten copies of a CommonRoad map.

    python -m benchmarks.map_loading MAP... [--tenfold COMMONROAD.xml]

Each map is loaded in a fresh process, after a small one that pays for the imports. Seconds are the least CPU time of
five loads; memory is the growth of the peak resident size over the first, as Linux gives it. The copies touch, so the
town is one piece of road.
"""

from __future__ import annotations

import argparse
import copy
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import shapely
from shapely.affinity import translate

from worlds.scenario_files.loading import load_map

_PROBE = """
import json, sys, time, timeit
import pyproj, worlds.maps.formats.reading
from worlds.scenario_files.loading import load_map
load_map("golf-cart")
peak = lambda: int(next(line for line in open("/proc/self/status") if "VmHWM" in line).split()[1]) / 1024
before = peak()
lanes = len(load_map(sys.argv[1]).lanes)
megabytes = peak() - before
seconds = timeit.repeat(lambda: load_map(sys.argv[1]), "import gc; gc.enable()", time.process_time, 5, 1)
print(json.dumps([min(seconds), megabytes, lanes]))
"""
_ID_STEP = 10**7


def measure(file: Path) -> tuple[float, float, int]:
    probe = subprocess.run([sys.executable, "-c", _PROBE, str(file)], capture_output=True, check=True)
    seconds, megabytes, lanes = json.loads(probe.stdout)
    return seconds, megabytes, lanes


def write_tenfold(file: Path, town: Path) -> None:
    ground = load_map(file).ground
    width = ground.bounds[2] - ground.bounds[0]
    step = next(step for step in np.arange(width, 0, -1.0) if shapely.intersects(ground, translate(ground, step)))
    tree = ElementTree.parse(file)
    originals = [each for each in tree.getroot() if each.get("id") and each.tag != "planningProblem"]
    for number in range(1, 10):
        for element in copy.deepcopy(originals):
            for part in element.iter():
                for key in {"id", "ref"} & part.attrib.keys():
                    part.set(key, str(int(part.attrib[key]) + number * _ID_STEP))
            for x in element.iterfind(".//point/x"):
                x.text = f"{float(x.text or 0) + number * step:.4f}"
            tree.getroot().append(element)
    tree.write(town)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("maps", nargs="*", type=Path)
    parser.add_argument("--tenfold", type=Path)
    options = parser.parse_args()
    for file in options.maps:
        seconds, megabytes, lanes = measure(file)
        print(f"{file.name:32}{lanes:6} lanes{seconds:7.2f} s{megabytes:7.1f} MB")
    if options.tenfold:
        with tempfile.TemporaryDirectory() as folder:
            write_tenfold(options.tenfold, town := Path(folder, "town.xml"))
            one, ten = measure(options.tenfold), measure(town)
        print(f"{one[2]} lanes: {one[0]:.2f} s, {one[1]:.1f} MB; {ten[2]} lanes: {ten[0]:.2f} s, {ten[1]:.1f} MB")
        print(
            f"Ten times the map takes {ten[0] / one[0]:.1f} times the time and {ten[1] / one[1]:.1f} times the memory"
        )


if __name__ == "__main__":
    main()
