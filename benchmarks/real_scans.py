"""Perception on a real drive among trees: its ghosts, and how soon it finds what is drawn into the scans.

python -m benchmarks.real_scans
"""

import numpy as np

from tests.autopilot import victoria_park

if __name__ == "__main__":
    movers, ghosts = victoria_park.movers_and_ghosts()
    print(f"{len(ghosts)} scans: {movers.mean():.1%} with a mover, {ghosts.mean():.2%} with a ghost")
    for name, thing in (("walkers", victoria_park.WALKER), ("cars", victoria_park.CAR)):
        seconds = victoria_park.seconds_to_find(thing)
        found = f"{np.count_nonzero(seconds <= 1)} of {len(seconds)} {name} found within 1 s"
        print(f"{found}; median {np.median(seconds):.2f} s, worst {seconds.max():.2f} s")
