import json
from xml.etree import ElementTree

import pytest

from tests.cockpit.running import write_scenario
from tests.cockpit.test_solution import PROBLEM
from tests.worlds.files import written


def test_a_commonroad_problem_gets_a_solution_a_track_and_a_picture(mvrrt, tmp_path):
    problem = written(tmp_path, PROBLEM, "posed.xml")
    ran = mvrrt("plan", problem, "--traffic", "--solution", "out.xml", "--json", "-", "--picture", "plan.png")
    result = json.loads(ran.out)
    assert (ran.status, result["found"], result["explanation"]["verdict"]) == (0, True, "The plan breaks no rule.")
    assert result["track"][0][4] == 8
    steps = [int(time.text) for time in ElementTree.parse(tmp_path / "out.xml").iter("time")]
    assert steps == [0, 1, 2, 3, 4]
    assert (tmp_path / "plan.png").read_bytes().startswith(b"\x89PNG")


def test_a_goal_that_cannot_be_met_in_time_has_no_plan(mvrrt, tmp_path):
    scenario = write_scenario(tmp_path / "late.yaml", goal={"x": 25, "y": -1.75, "time": [0, 2]})
    ran = mvrrt("plan", scenario, "--traffic", "--json", "-")
    assert (ran.status, json.loads(ran.out)["found"]) == (1, False)
    assert "no plan was found" in ran.err


@pytest.mark.parametrize(("flags", "cause"), [((), "goes with --traffic"), (("--traffic",), "needs a CommonRoad file")])
def test_a_solution_that_cannot_be_written_is_refused(mvrrt, tmp_path, flags, cause):
    ran = mvrrt("plan", "overtake", *flags, "--solution", "out.xml")
    assert ran.status == 2
    assert cause in " ".join(ran.err.split())
    assert not (tmp_path / "out.xml").exists()
