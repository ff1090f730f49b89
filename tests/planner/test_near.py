import math

import numpy as np
import pytest

from planner.records import UNREACHED
from planner.search import Planner
from planner.tree.near import near
from tests.planner.random_worlds import random_data
from worlds.compiled.jit import kernel
from worlds.scenario_files.loading import scenario_from_data


@kernel
def run_near(tree, number, ahead):
    return near(tree, number, ahead, not ahead)


def distances_in_the_cone(vertices, here, sign, radius):
    """Squared, to every vertex, by the cone's definition in polar form; infinite outside it."""
    offsets = sign * (vertices["x"] - here["x"] + 1j * (vertices["y"] - here["y"]))
    turns = np.angle(np.exp(1j * (vertices["heading"] - here["heading"])))
    from_mean = offsets * np.exp(-1j * (here["heading"] + turns / 2))
    room = 1.2 * (abs(offsets) ** 2 - (2 * radius * np.sin(turns / 2)) ** 2) + 1e-9
    is_inside = (from_mean.real > 0) & ((offsets * np.exp(-1j * here["heading"])).real > 0)
    is_inside &= 4 * radius * abs(from_mean.imag) <= room
    return np.where(is_inside, abs(offsets) ** 2 + (radius * turns) ** 2, math.inf)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("ahead", [True, False])
def test_near_gives_the_closest_states_in_the_cone_as_a_look_at_every_one_does(seed, ahead):
    planner = Planner.for_scenario(scenario_from_data(random_data(seed)), seed=seed, plain=True)
    planner.search(iterations=2500)
    tree, size = planner._lead.search_tree._tree, planner._lead.search_tree.size
    vertices, wanted = tree.vertices[:size], math.ceil(math.e * 1.25 * math.log(size + 1))
    is_reached = (tree.cost[:, 0].reshape(len(tree.vertices), -1)[:size] != UNREACHED).any(axis=1)
    assert size > 500
    for number in range(0, size, 7):
        distances = distances_in_the_cone(vertices, vertices[number], 1 if ahead else -1, tree.radius)
        closest = np.sort(distances[np.isfinite(distances) & (is_reached | ahead)])[:wanted]
        assert tree.neighbours["distance"][: run_near(tree, number, ahead)] == pytest.approx(closest)
