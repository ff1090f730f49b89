"""A few of the benchmark's problems. `python -m benchmarks.commonroad` puts all of them to the official checker."""

import tarfile

import pytest
import shapely

from cockpit.session import DriveSession
from cockpit.traffic.planning import plan_in_traffic
from tests.reference import DATA, needs_data
from worlds.geometry.plane import Pose
from worlds.scenario_files.loading import load_scenario

pytestmark = needs_data


def posed(name, folder):
    with tarfile.open(DATA / "commonroad/problems.tar.xz") as archive:
        archive.extract(f"{name}.xml", folder, filter="data")
    return load_scenario(folder / f"{name}.xml")


def assert_solved(result):
    scenario = result.scenario
    assert result.outcome == "goal"
    assert shapely.covers(scenario.map.ground, [scenario.vehicle.body(Pose(*row[1:4])) for row in result.track]).all()


@pytest.mark.parametrize("name", ["USA_US101-13_1_T-1", "ESP_Barcelona-44_27_T-1", "BEL_Brussels-68_1_T-1"])
def test_a_plan_solves_dense_traffic_a_tight_corner_and_a_start_off_the_map(name, tmp_path):
    assert_solved(plan_in_traffic(posed(name, tmp_path)))


@pytest.mark.parametrize("name", ["DEU_A99-1_2_T-1", "USA_US101-19_1_T-1"])
def test_a_drive_from_scans_holds_its_lane_at_speed_and_meets_a_small_goal_on_time(name, tmp_path):
    with DriveSession(posed(name, tmp_path)) as session:
        assert_solved(session.run())
