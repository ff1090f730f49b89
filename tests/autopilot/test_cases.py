"""Every reference drive, held to its `expect` and to the referee. `benchmarks.driving` runs more seeds."""

from dataclasses import replace

import pytest

from cockpit.session import DriveSession
from tests.autopilot.drives import assert_meets
from tests.reference import CASES, DRIVES, verdict
from worlds.scenario_files.loading import load_scenario
from worlds.scenario_files.rule_section import shipped_rulebook

QUICK = ("late-amber", "back-up", "goal-past-van")


def driven(scenario):
    with DriveSession(scenario) as session:
        return session.run()


@pytest.mark.parametrize(
    "file", [pytest.param(file, id=file.stem, marks=[] if file.stem in QUICK else pytest.mark.slow) for file in DRIVES]
)
def test_a_case_meets_what_it_expects_and_passes_the_referee(file):
    scenario = load_scenario(file)
    result = driven(scenario)
    assert_meets(scenario.expect, result)
    assert verdict(file, result.data()).faults == []


@pytest.mark.slow
def test_under_the_road_rules_it_passes_a_long_row_in_the_middle_of_the_other_lane():
    track = driven(replace(load_scenario(CASES / "field/long-row.yaml"), rules=shipped_rulebook("road"))).track
    assert track[(track[:, 1] > 45) & (track[:, 1] < 210), 2] == pytest.approx(1.75, abs=0.15)


@pytest.mark.slow
@pytest.mark.parametrize(("marking", "passes"), [("dotted", True), ("solid", False)])
def test_under_the_road_rules_it_passes_what_is_slow_where_that_is_lawful(tmp_path, marking, passes):
    text = (CASES / "timed/worth-passing.yaml").read_text().split("rules:")[0]
    file = tmp_path / "slow.yaml"
    file.write_text(text.replace("[150, 0]]", f"[150, 0]]\n      marking: {marking}") + "rules: road\n")
    result = driven(load_scenario(file))
    assert (result.outcome, result.track[:, 2].max() > 0) == ("goal", passes)
