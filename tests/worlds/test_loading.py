import json
import math
import random
import re
import shutil

import numpy as np
import pytest
import yaml

from tests.worlds.files import SAMPLES, STRAIGHT, opendrive, refusal, written
from worlds.errors import InputError
from worlds.rules import STANDARD_RULES, Rule, Transition
from worlds.scenario import Expectation, Simulation, Vehicle
from worlds.scenario_files.embedding import embed, restore
from worlds.scenario_files.loading import load_scenario, scenario_from_data, shipped_scenarios
from worlds.scenario_files.schema import JSON_SCHEMAS, json_schema

EVERY_KEY = SAMPLES / "scenario-1.yaml"


def test_a_file_of_format_1_keeps_its_meaning():
    scenario = load_scenario(EVERY_KEY)
    van, cyclist, cone, recorded = scenario.obstacles
    assert scenario.start == pytest.approx((3, 1.625, 0))
    assert scenario.vehicle == Vehicle(3, 1.4, 0.5, 4.5, 2.5, 0.3)
    assert (scenario.goal.heading, scenario.goal.shape.area) == pytest.approx((math.radians(-37), 8))
    assert (van.shape.area, van.pose.heading, van.dark, van.name) == (pytest.approx(8.1), math.radians(5), True, "van")
    assert (cyclist.route, cyclist.speed, cyclist.wait, cyclist.reacts) == (((0, -1.6),), 4, 3, True)
    assert cone.pose[:2] == pytest.approx((0.0004 * 111_291, 0), abs=0.01)  # metres in a degree of longitude there
    assert recorded.recording[-1] == pytest.approx((2, 31, 30, math.pi / 2))
    assert [landmark.kind for landmark in scenario.landmarks] == ["tree"]
    assert scenario.map.zones["gate"].area == 15
    sidewalk, gate = scenario.rules
    assert (sidewalk, sidewalk.origin.line) == (STANDARD_RULES[0], 28)
    assert (gate.priority, gate.weight, gate.per, gate.origin.line) == (2, 2.5, "event", 34)
    assert gate.formula.transitions[1] == Transition("before", "(gate, !gate)", "after")
    assert scenario.simulation == Simulation(False, None, 1, 2, 0.2, 0.01, 0.02, 0.1, 0.05, 0.001)
    assert scenario.expect == Expectation("goal", (0, 5), 0.25)


def test_what_is_left_out_takes_its_default():
    scenario = scenario_from_data(yaml.safe_load(STRAIGHT.replace("y: -1.75, heading: 0", "y: 1.75")))
    assert (scenario.vehicle, scenario.rules, scenario.map.traffic) == (Vehicle(), STANDARD_RULES, "right")
    assert (scenario.goal.radius, scenario.goal.heading) == (1, None)
    assert abs(scenario.start.heading) == math.pi  # that of its lane


def test_rules_may_be_none_or_come_from_a_file(tmp_path):
    assert load_scenario(written(tmp_path, STRAIGHT + "rules: []")).rules == ()
    (tmp_path / "règles").mkdir()
    shutil.copy(SAMPLES / "rules-1.yaml", tmp_path / "règles")
    rules = load_scenario(written(tmp_path, STRAIGHT + r"rules: {file: règles\rules-1.yaml}")).rules
    assert rules[1] == Rule("G !(*, dotted)", 3, 10, "event", "dotted line")
    assert rules[1].origin == (str(tmp_path / "règles" / "rules-1.yaml"), 4)


def test_a_negative_distance_counts_from_the_end_of_the_lane(tmp_path):
    goal = load_scenario(written(tmp_path, STRAIGHT.replace("x: 75, y: -1.75", "lane: '1:LEFT', distance: -10"))).goal
    assert (goal.x, goal.y, abs(goal.heading)) == pytest.approx((10, 1.75, math.pi))


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("x: 3, y: -1.75", "x: 3, y: 9", 7, "the start is off the map: (3.0, 9.0) is 3.50 m from"),
        ("x: 3,", "x: 0.1,", 7, "part of the car's body reaches beyond"),
        ("x: 3,", "x: 38,", 7, "the start is inside obstacle 1, on line 10"),
        ("x: 75,", "x: 1002,", 8, "the goal is off the map"),
        ("x: 75, y: -1.75", "lane: '1:rigt', distance: 5", 8, "did you mean '1:right'?"),
        ("x: 75, y: -1.75", "lane: '1:right', distance: 2000", 8, "only 1000.0 m long"),
        ("x: 75, y: -1.75", "lat: 1, lon: 2", 8, "not tied to latitude and longitude"),
        ("x: 75,", "lat: 1, x: 75,", 8, "give one of"),
        ("goal: {x: 75, y: -1.75}\n", "", 1, "the key 'goal' is missing"),
        ("width: 1.8", "width: 1.8, route: [[0, 0]]", 10, "needs a 'speed'"),
        ("length: 4.5, width: 1.8", "outline: [[0, 0], [1, 1], [1, 0], [0, 1]]", 10, "crosses itself"),
        ("start:", "  zones: {sw: [[0, 0], [1, 0], [1, 1]]}\nstart:", 7, "built-in proposition"),
        ("start:", "vehicle: {length: 0.2}\nstart:", 7, "rear_overhang (0.35) must not be more than length"),
        ("start:", "rules: {file: 'https://example.invalid/r.yaml'}\nstart:", 7, "nothing is fetched"),
        ("start:", "landmarks: [{x: 9, y: 9, radius: 1, route: [[0, 0]], speed: 1}]\nstart:", 7, "cannot move"),
    ],
)
def test_a_scenario_that_makes_no_sense_on_its_map_is_refused_at_its_line(tmp_path, old, new, line, cause):
    error = refusal(written(tmp_path, STRAIGHT.replace(old, new)))
    assert cause in error.cause
    assert error.origin.line == line


def test_a_start_inside_the_margin_and_a_goal_inside_an_obstacle_are_for_the_planner_to_judge(tmp_path):
    scenario = load_scenario(written(tmp_path, STRAIGHT.replace("x: 3,", "x: 37.6,").replace("x: 75", "x: 42")))
    assert scenario.vehicle.body(scenario.start).distance(scenario.obstacles[0].shape) == pytest.approx(0.1)


def test_a_bare_map_gets_a_legal_start_and_goal_and_says_which(tmp_path):
    scenario = load_scenario(written(tmp_path, opendrive(length=300), "track"))
    start, goal = scenario.start, scenario.goal
    assert start.y == pytest.approx(-1.5 * math.cos(start.heading))
    assert goal.x - start.x == pytest.approx(100 * math.cos(start.heading), abs=5)
    assert f"({start.x:.1f}, {start.y:.1f}) in lane 7:0:" in scenario.notes[0]
    assert f"({goal.x:.1f}, {goal.y:.1f})" in scenario.notes[1]


@pytest.mark.parametrize("name", shipped_scenarios())
def test_a_shipped_scenario_opens_by_name_with_its_landmarks_off_the_road(name):
    scenario = load_scenario(name.upper())
    assert scenario.name != name
    assert not any(landmark.shape.intersects(scenario.map.carriageway) for landmark in scenario.landmarks)


def test_an_embedded_scenario_comes_back_exactly():
    scenario = load_scenario(EVERY_KEY)
    back = restore(json.loads(json.dumps(embed(scenario), allow_nan=False)))
    assert embed(back) == embed(scenario)
    assert (back.rules, back.start, back.goal) == (scenario.rules, scenario.start, scenario.goal)
    assert back.map.georeference == scenario.map.georeference
    assert back.map.ground.equals_exact(scenario.map.ground, 0)
    assert np.array_equal(back.obstacles[3].recording, scenario.obstacles[3].recording)


@pytest.mark.parametrize(("change", "cause"), [({"format": 2}, "has format 2"), ({"map": {"lanes": 3}}, "damaged")])
def test_an_embedded_scenario_that_cannot_be_read_says_why(change, cause):
    assert cause in refusal(embed(load_scenario("overtake")) | change, restore).cause


@pytest.mark.parametrize("file", JSON_SCHEMAS, ids=lambda file: file.name)
def test_the_shipped_json_schema_has_the_keys_that_are_read(file):
    def keys(schema):
        models = {"": schema, **schema["$defs"]}
        return {name: (list(model["properties"]), model.get("required")) for name, model in models.items()}

    assert keys(json.loads(file.read_text())) == keys(json_schema(JSON_SCHEMAS[file])), (
        "run python -m worlds.scenario_files.schema"
    )


@pytest.mark.filterwarnings("error")
def test_no_slip_of_one_value_gives_a_traceback(tmp_path):
    text, chance = EVERY_KEY.read_text(), random.Random(1)
    values = list(re.finditer(r"(?<=[ \[])-?[\w.]+(?=[],}\n])", text))
    slips = ["0", "-1", "1e-300", "1e5", "1e300", "9" * 400, "[]", "{}", "~", "x", "[[0, 0]]", "{x: 1}", "90", "''"]
    refused = 0
    for _ in range(400):
        value = chance.choice(values)
        try:
            load_scenario(written(tmp_path, text[: value.start()] + chance.choice(slips) + text[value.end() :]))
        except InputError as error:
            refused += 1
            assert error.origin.line
    assert 200 < refused < 400
