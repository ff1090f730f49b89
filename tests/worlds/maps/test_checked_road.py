import pytest
import shapely

from tests.cockpit.test_solution import GOAL, START
from tests.worlds.files import commonroad, eastward, written
from worlds.scenario_files.loading import load_map, load_scenario

IN_THE_CRACK = shapely.Point(50, 0.05)


def posed(tmp_path, *lanelets):
    return written(tmp_path, commonroad(*lanelets, f'<planningProblem id="7">{START}{GOAL}</planningProblem>'), "a.xml")


@pytest.mark.parametrize(("link", "is_road"), [("", False), ('<adjacentLeft ref="2" drivingDir="same"/>', True)])
def test_in_a_benchmark_a_crack_is_road_only_between_lanelets_that_the_file_joins(tmp_path, link, is_road):
    own = eastward(1, 0, 100, -3.5, 0).replace("</lanelet>", f"{link}</lanelet>")
    file = posed(tmp_path, own, eastward(2, 0, 100, 0.1, 3.5))
    assert load_map(file).ground.covers(IN_THE_CRACK)
    assert load_scenario(file).map.ground.covers(IN_THE_CRACK) == is_road


@pytest.mark.parametrize(("overhang", "moved"), [(-0.05, 0), (0.05, 0.1), (0.5, 0)])
def test_a_start_is_moved_only_as_far_as_the_checker_allows_and_only_if_that_helps(tmp_path, overhang, moved):
    scenario = load_scenario(posed(tmp_path, eastward(1, 10 - 4.508 / 2 + overhang, 100, -3.5, 0)))
    assert scenario.start.x + scenario.goal.centre - 10 == pytest.approx(moved, abs=0.002)
