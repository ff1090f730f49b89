import math
from xml.etree import ElementTree

import numpy as np
import pytest

from cockpit.exports.solution import write_solution
from tests.worlds.files import commonroad, eastward, state, written
from worlds.errors import InputError
from worlds.scenario_files.loading import load_scenario

START = state("initialState", 10, -1.75).replace("<time>", "<velocity><exact>8</exact></velocity><time>")
GOAL = "<goalState><time><intervalStart>4</intervalStart><intervalEnd>6</intervalEnd></time></goalState>"
PROBLEM = commonroad(eastward(1, 0, 100, -3.5, 0), f'<planningProblem id="77">{START}{GOAL}</planningProblem>')


def test_a_solution_has_the_centre_and_the_steering_angle_at_each_time_step(tmp_path):
    scenario, times = load_scenario(written(tmp_path, PROBLEM, "posed.xml")), np.arange(0, 2.2, 0.04)
    circle = np.array([(time, *scenario.start.driven(0.05, 8 * time), 8) for time in times])
    write_solution(tmp_path / "out.xml", scenario, circle)
    (trajectory,) = ElementTree.parse(tmp_path / "out.xml").getroot()
    states = [{field.tag: float(field.text) for field in each} for each in trajectory]
    assert trajectory.get("planningProblem") == "77"
    assert [each["time"] for each in states] == [0, 1, 2, 3, 4]
    assert (states[0]["x"], states[0]["y"]) == pytest.approx((10, -1.75))
    assert states[4]["orientation"] == pytest.approx(0.05 * 16)
    assert states[2]["steeringAngle"] == pytest.approx(math.atan(2.579 * 0.05), rel=0.01)


def test_only_a_commonroad_problem_has_a_solution(tmp_path):
    with pytest.raises(InputError, match="needs a CommonRoad file"):
        write_solution(tmp_path / "out.xml", load_scenario("overtake"), np.zeros((2, 5)))
    assert not (tmp_path / "out.xml").exists()
