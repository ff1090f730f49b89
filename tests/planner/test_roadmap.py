import pytest
import shapely

from planner.search import Planner
from tests.planner.random_worlds import POINT, straight_road


def blocked_beside_a_loop(side_street, depth, **more):
    loop = [[side_street, 0], [side_street, -depth], [side_street + 50, -depth], [side_street + 50, 0]]
    return straight_road(
        map={"roads": [{"centre": [[0, 0], [110, 0]]}, {"centre": loop}]},
        vehicle=POINT,
        goal={"x": 100, "y": -1.75, "heading": 0},
        **more,
    )


# The side streets fall differently between the stations, and some turns into them have a chord across the kerb.
@pytest.mark.parametrize("side_street", [20, 21, 22, 23, 24])
@pytest.mark.parametrize("width", [4.5, 12])
def test_a_long_lawful_detour_is_found_in_the_first_rounds(side_street, width):
    obstacle = {"x": 50, "y": -1.75, "length": 6, "width": width}
    scenario = blocked_beside_a_loop(side_street, depth=400, obstacles=[obstacle])
    plan = Planner.for_scenario(scenario).search(iterations=160)
    assert plan.unsafety == (0, 0, 0)
    assert plan.path.length > 800


def test_a_detour_is_found_for_an_obstacle_that_comes_later_and_given_up_when_it_goes():
    planner = Planner.for_scenario(blocked_beside_a_loop(22, depth=400))
    direct = planner.search(iterations=64).path.length
    planner.set_obstacles([shapely.box(47, -4, 53, 0.5)])
    assert planner.search(iterations=160).unsafety == (0, 0, 0)
    planner.set_obstacles([])
    assert planner.search(iterations=160).path.length == pytest.approx(direct, rel=0.01)
