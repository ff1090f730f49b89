import pytest
import shapely

from planner.search import Planner
from worlds.maps.cropping import narrowed, reach
from worlds.scenario_files.loading import scenario_from_data

FAR_BENDS = [{"centre": [[2000 + 50 * n, 0], [2000 + 50 * n, 40], [2030 + 50 * n, 40]]} for n in range(30)]
WALL = {"x": 50, "y": 0, "length": 2, "width": 12}


def town(*roads, obstacles=()):
    return scenario_from_data(
        {
            "map": {"roads": [{"centre": [[0, 0], [100, 0]]}, *roads, *FAR_BENDS]},
            "start": {"x": 3, "y": -1.75},
            "goal": {"x": 95, "y": -1.75},
            "obstacles": obstacles,
        }
    )


def faultless_length(scenario):
    plan = Planner.for_scenario(scenario).search(iterations=1500)
    return plan.path.length if plan and not any(plan.unsafety) else None


def test_a_clear_trip_keeps_only_the_roads_near_it():
    assert [lane.name for lane in narrowed(town(), faultless_length).map.lanes] == ["1:right", "1:left"]


def test_a_legal_detour_is_never_cut_however_far_it_goes():
    whole = town({"centre": [[25, 0], [25, -300], [75, -300], [75, 0]]}, obstacles=[WALL])
    part = narrowed(whole, faultless_length).map
    assert len(part.lanes) == 4
    assert part.ground.covers(shapely.Point(50, -300))


def test_where_a_rule_must_be_broken_the_whole_map_stays():
    whole = town(obstacles=[WALL | {"y": -1.75, "width": 2}])
    assert narrowed(whole, faultless_length) is whole


@pytest.mark.parametrize("turning_point", [(49, 58), (-23, -1.75), (121, -1.75)])
def test_the_reach_holds_the_body_on_any_path_of_its_length(turning_point):
    scenario = town()
    length = shapely.LineString([scenario.start[:2], turning_point, (95, -1.75)]).length - scenario.goal.radius
    assert reach(scenario, length).covers(shapely.Point(turning_point).buffer(2.2))
    assert not reach(scenario, length - 20).covers(shapely.Point(turning_point))
