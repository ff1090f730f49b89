"""The scenario file's keys for speed, lanes, lights and reversing."""

import copy
import json
import math

import numpy as np
import pytest

from tests.reference import CASES
from tests.worlds.files import refusal, written
from worlds.geometry.plane import Pose
from worlds.rules import STANDARD_RULES
from worlds.scenario import Expectation, Mount
from worlds.scenario_files.editing import Draft
from worlds.scenario_files.embedding import embed, restore
from worlds.scenario_files.loading import load_scenario
from worlds.scenario_files.rule_section import shipped_rulebook

STREET = """\
map:
  roads:
    - {centre: [[0, 0], [300, 0]], lanes: 2, speed_limit: 13.9, marking: solid}
  stop_lines:
    - {line: [[113, -7], [113, 0]], heading: 0, light: [[green, 20], [amber, 3], [red, 15]]}
    - {line: [[200, 7], [200, 0]], heading: 180}
vehicle: {reverse: true, speed: 14}
simulation: {scanners: [{x: 2, heading: 90}, {name: tail, mount: {x: -0.3, y: 0.1, heading: 180}}]}
start: {x: 5, y: -5.25, heading: 0, speed: 13.9}
goal: {x: 280, y: -5.25, time: [20, 30], speed: [5, 14]}
expect: {duration: 42, off_centre: 0.15, jerk: 2.5}
"""


@pytest.mark.parametrize("through", [lambda it: it, lambda it: restore(json.loads(json.dumps(embed(it))))])
def test_every_key_is_read_and_a_recording_keeps_it(tmp_path, through):
    scenario = through(load_scenario(written(tmp_path, STREET)))
    lanes = {lane.name: (*lane.centre[0].tolist(), lane.side, lane.speed_limit) for lane in scenario.map.lanes}
    assert lanes == {
        "1:right": (0, -1.75, "right", 13.9),
        "1:right2": (0, -5.25, "right", 13.9),
        "1:left": (300, 1.75, "left", 13.9),
        "1:left2": (300, 5.25, "left", 13.9),
    }
    paint = {line.points[0, 1]: line.from_left for line in scenario.map.markings}
    assert (paint, scenario.map.bounds) == ({0: "solid", 3.5: "dotted", -3.5: "dotted"}, (0, -9, 300, 9))
    light, sign = scenario.map.stop_lines
    assert [light.colour(time) for time in (0, 20, 23, 37.9, 38)] == ["green", "amber", "red", "red", "green"]
    assert (sign.colour(0), sign.heading, sign.line.tolist()) == (None, math.pi, [[200, 7], [200, 0]])
    assert scenario.simulation.scanners == (
        Mount("scanner 1", Pose(2, 0, math.pi / 2)),
        Mount("tail", Pose(-0.3, 0.1, math.pi)),
    )
    assert (scenario.start_speed, scenario.goal.time, scenario.goal.speed) == (13.9, (20, 30), (5, 14))
    assert scenario.expect == Expectation(duration=42, off_centre=0.15, jerk=2.5)


@pytest.mark.parametrize(
    ("old", "new", "dropped"),
    [
        ("", "", None),
        (", light: [[green, 20], [amber, 3], [red, 15]]", "", "red light"),
        ("heading: 180}\nvehicle", "heading: 180, light: [[red, 1]]}\nvehicle", "stop sign"),
        (" speed_limit: 13.9,", "", "speed limit"),
        ("reverse: true, ", "", "reversing"),
    ],
)
def test_rules_left_out_are_those_that_there_is_a_use_for(tmp_path, old, new, dropped):
    rules = load_scenario(written(tmp_path, STREET.replace(old, new))).rules
    added = [name for name in ("red light", "stop sign", "speed limit", "reversing") if name != dropped]
    assert (rules[:4], [rule.name for rule in rules[4:]]) == (STANDARD_RULES, added)


def test_a_shipped_rulebook_is_taken_by_name_and_saved_by_name(tmp_path):
    assert load_scenario(written(tmp_path, STREET + "rules: paper\n")).rules == STANDARD_RULES
    draft = Draft.open(written(tmp_path, STREET + "rules: Road\n"))
    assert draft.scenario.rules == shipped_rulebook("road")
    assert {rule.priority for rule in draft.scenario.rules} == {1, 2, 3}
    data = copy.deepcopy(draft.data)
    data["map"]["stop_lines"][0]["light"][0][1] = 12
    data["start"]["speed"] = 3
    draft.changed(data).save(draft.file)
    expected = STREET.replace("green, 20", "green, 12").replace("0, speed: 13.9}", "0, speed: 3}")
    assert draft.file.read_text() == expected + "rules: Road\nformat: 1\n"
    draft.changed(draft.data | {"rules": "paper"}).save(draft.file)
    assert "rules: paper\n" in draft.file.read_text()


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("lanes: 2", "lanes: 0", 3, "greater than or equal to 1"),
        ("amber", "yellow", 5, "'yellow' is not known"),
        ("red, 15", "red, 0", 5, "greater than or equal to 0.001"),
        ("[200, 0]], heading: 180", "[200, 0]], heading: 90", 6, "runs along the line"),
        ("[200, 0]]", "[200, 7]]", 6, "two different ends"),
        ("[[200, 7], [200, 0]]", "[[400, 7], [400, 0]]", 6, "off the map"),
        ("{x: 2,", "{name: tail, x: 2,", 8, "two scanners are named"),
        ("0, speed: 13.9}", "0, speed: 50}", 9, "more than the vehicle's"),
        ("0, speed: 13.9}", "0, speed: -2}", 9, "backs up at 1 m/s at most"),
        ("[20, 30]", "[30, 20]", 10, "[least, most]"),
        ("[5, 14]", "[15, 16]", 10, "more than the vehicle's"),
        ("expect:", "rules: street\nexpect:", 11, "'street' is not known"),
    ],
)
def test_a_slip_is_refused_with_its_line(tmp_path, old, new, line, cause):
    error = refusal(written(tmp_path, STREET.replace(old, new)))
    assert (error.origin.line, cause in error.cause) == (line, True), error


def test_every_case_of_the_referee_opens():
    files = [file for file in CASES.rglob("*.yaml") if file.parent.name != "maps"]
    assert files
    for file in files:
        assert np.isfinite(load_scenario(file).start).all()
