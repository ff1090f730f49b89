"""Whole drives, with perfect odometry, in which standing things were once taken to move."""

import pytest
import shapely

from cockpit.session import DriveSession
from sim.overtakes import random_overtake
from sim.random_traffic import random_traffic
from worlds.scenario_files.loading import scenario_from_data


@pytest.mark.parametrize(
    ("generator", "seed", "seconds"),
    [(random_traffic, 10545, 14), (random_traffic, 10611, 15), (random_overtake, 8182, 8)],
    ids=["a lone car on a bend", "a row of cones", "someone passes behind a stalled car"],
)
def test_what_stands_is_not_taken_to_move(generator, seed, seconds):
    scenario = scenario_from_data(generator(seed))
    standing = shapely.union_all([each.shape for each in scenario.obstacles if not each.route]).buffer(1)
    with DriveSession(scenario, seed=seed) as session:
        while (seen := session.step().seen).time < seconds:
            assert not any(
                standing.contains(shapely.Point(each.outline.mean(axis=0))) for each in seen.sightings if each.moving
            )
