"""A real drive among trees: ghosts, how soon what is drawn into the scans is found, and the localiser's errors.

python -m benchmarks.real_scans
"""

import numpy as np

from tests.autopilot import victoria_park, victoria_survey

if __name__ == "__main__":
    movers, ghosts = victoria_park.movers_and_ghosts()
    print(f"{len(ghosts)} scans: {movers.mean():.1%} with a mover, {ghosts.mean():.2%} with a ghost")
    for name, thing in (("walkers", victoria_park.WALKER), ("cars", victoria_park.CAR)):
        seconds = victoria_park.seconds_to_find(thing)
        found = f"{np.count_nonzero(seconds <= 1)} of {len(seconds)} {name} found within 1 s"
        print(f"{found}; median {np.median(seconds):.2f} s, worst {seconds.max():.2f} s")
    for name, fault in (("as surveyed", {}), ("0.3 m out", {"misplaced": 0.3}), ("one trunk in three", {"every": 3})):
        true, stated, lost = victoria_survey.localised(**fault).T
        errors = f"median error {np.median(true):.2f} m, worst {true.max():.2f} m, stated {np.median(stated):.2f} m"
        print(f"map {name}: {errors}, covered {np.mean(true <= stated):.1%}, lost {lost.mean():.1%}")
