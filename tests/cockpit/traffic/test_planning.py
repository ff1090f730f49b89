import numpy as np
import pytest
import shapely

from cockpit.traffic.planning import plan_in_traffic
from cockpit.traffic.reasons import explained
from tests.cockpit.running import write_scenario
from tests.reference import CASES, verdict
from worlds.geometry.plane import Pose
from worlds.scenario_files.loading import load_scenario

ROAD = {"centre": [[0, 0], [200, 0]]}
CAR = {"length": 4.5, "width": 1.8}
STREET = {
    "map": {"roads": [ROAD]},
    "vehicle": {"speed": 12},
    "start": {"x": 20, "y": -1.75, "heading": 0, "speed": 6},
    "obstacles": [],
}


@pytest.fixture
def planned(tmp_path):
    """A plan that the referee has passed."""

    def plan(**changes):
        file = write_scenario(tmp_path / "street.yaml", **STREET | changes)
        result = plan_in_traffic(load_scenario(file))
        assert (result.outcome, verdict(file, result.data()).faults) == ("goal", [])
        return result

    return plan


def passes(result, x):
    return np.interp(x, result.track[:, 1], result.track[:, 0])


def crossing(x, at, speed):
    """A lorry whose middle is in the car's lane at this time."""
    return {"x": x, "y": -1.75 - speed * at, "length": 12, "width": 2.5, "route": [[x, 200]], "speed": speed}


def with_light(*cycle, x=80):
    return {"roads": [ROAD], "stop_lines": [{"line": [[x, -6], [x, 6]], "heading": 0, "light": list(cycle)}]}


@pytest.mark.parametrize("case", ["timed/back-up", "timed/stop-sign", "timed/worth-passing", "timed/keep-box-clear"])
def test_a_plan_does_as_well_as_a_drive_must(case):
    scenario = load_scenario(file := CASES / f"{case}.yaml")
    result = plan_in_traffic(scenario)
    refereed = verdict(file, result.data())
    assert (result.outcome, refereed.faults) == ("goal", [])
    assert np.all(np.array(refereed.unsafety) <= scenario.expect.unsafety)
    assert refereed.clearance >= scenario.vehicle.margin


def test_it_meets_a_goal_at_its_time_and_speed(planned):
    result = planned(goal={"x": 70, "y": -1.75, "time": [15, 15], "speed": [7, 7.5]})
    time, x, *_, speed = result.track[-1]
    assert (time, x, speed) == (pytest.approx(15), pytest.approx(70, abs=1), pytest.approx(7.25, abs=0.25))
    assert not any(result.unsafety)


def test_it_goes_ahead_of_one_lorry_and_behind_the_next(planned):
    goal = {"x": 100, "y": -1.75, "time": [13, 13.5]}
    result = planned(goal=goal, obstacles=[crossing(50, at=10, speed=1.5), crossing(80, at=6, speed=2)])
    assert passes(result, 50) < 5.5
    assert passes(result, 80) > 9
    assert result.clearance >= 0.4


def test_it_keeps_ahead_of_a_follower_that_reacts_to_nothing(planned):
    follower = {"x": 5, "y": -1.75, **CAR, "route": [[55, -1.75]], "speed": 8}
    result = planned(goal={"x": 65, "y": -1.75, "time": [20, 21]}, obstacles=[follower])
    assert result.clearance >= 0.4
    assert not any(result.unsafety)


@pytest.mark.parametrize("due", [{}, {"time": [0, 40]}])
def test_it_knows_when_a_light_will_turn_red_without_warning(planned, due):
    result = planned(map=with_light(["green", 6.5], ["red", 10]), goal={"x": 120, "y": -1.75, **due})
    assert not any(result.unsafety)
    assert passes(result, 80) < 19


def test_it_runs_a_red_light_only_for_the_goal_and_says_so(planned):
    result = planned(map=with_light(["red", 30], ["green", 30]), goal={"x": 120, "y": -1.75, "time": [0, 14]})
    (reason,) = explained(result)[1].reasons
    assert reason.text.startswith("Runs a red light")
    assert "meets the goal in its time" in reason.text
    assert reason.place[0] == pytest.approx(80 - 2.05, abs=0.3)


def test_a_rule_that_only_the_traffic_makes_it_break_is_put_down_to_the_traffic(planned):
    slow = {"x": 50, "y": -1.75, **CAR, "route": [[199, -1.75]], "speed": 1}
    result = planned(goal={"x": 130, "y": -1.75, "time": [13, 14]}, obstacles=[slow])
    reasons = explained(result)[1].reasons
    assert {reason.violation.rule.title for reason in reasons} == {"direction", "dotted line"}
    assert all("empty road, but no way through the traffic" in reason.text for reason in reasons)


def test_a_long_car_keeps_its_nose_on_the_road_in_a_tight_bend(planned):
    bend = {"centre": [[0, 0], [40, 0], [40, 40]], "corner_radius": 4, "lane_width": 2.4, "sidewalk": 0.5}
    vehicle = {"length": 4.5, "width": 1.6, "rear_overhang": 0.8, "turning_radius": 2, "speed": 8}
    start, goal = {"x": 10, "y": -1.2, "heading": 0}, {"x": 41.2, "y": 20, "time": [20, 21]}
    result = planned(map={"roads": [bend]}, vehicle=vehicle, start=start, goal=goal)
    bodies = [result.scenario.vehicle.body(Pose(*row)) for row in result.track[:, 1:4]]
    assert shapely.covers(result.scenario.map.carriageway, bodies).all()


def test_the_same_seed_gives_the_same_plan(planned):
    scene = {"goal": {"x": 100, "y": -1.75, "time": [10, 11]}, "obstacles": [{"x": 60, "y": -1.75, **CAR}]}
    assert np.array_equal(planned(**scene).track, planned(**scene).track)
