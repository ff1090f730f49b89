"""A real drive among trees, with real odometry. `python -m benchmarks.real_scans` measures the whole of it."""

import numpy as np

from tests.autopilot import victoria_park
from tests.reference import needs_data

pytestmark = needs_data


def test_trunks_foliage_and_the_ground_make_ghosts_in_under_one_scan_in_a_hundred():
    _, ghosts = victoria_park.movers_and_ghosts(0, 220)
    assert ghosts.mean() < 0.01


def test_a_creeping_lorry_does_not_drag_the_trees_along():
    """It fills the view on the right, where the public road is. On the left there are only trees."""
    places = [(pose, scene) for time, pose, scene in victoria_park.perceive(330, 379) if time > 375]
    for pose, scene in places:
        assert all(pose.to_local(np.array([mover.pose[:2]]))[0, 1] < 5 for mover in scene.movers)


def test_someone_who_walks_through_the_scans_is_found_within_a_second():
    seconds = victoria_park.seconds_to_find(victoria_park.WALKER, 0, 220)
    assert len(seconds) > 30
    assert np.mean(seconds <= 1) > 0.9
    assert seconds.max() < 2.5
