"""The examples in the manual's pages on scenarios and maps are read as they stand."""

import re
import shutil
from pathlib import Path

import pytest

from tests.reference import needs_data
from tests.worlds.files import MAPS, written
from worlds.files.documents import read_document
from worlds.scenario_files.loading import load_scenario, shipped_scenarios
from worlds.scenario_files.schema import RuleFile

DOCS = Path(__file__).parents[2] / "docs"


def examples(page):
    return re.findall(r"```yaml\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)


def test_the_scenario_and_the_rule_file_open(tmp_path):
    scenario, rules = examples("scenarios.md")
    assert load_scenario(written(tmp_path, scenario)).map.traffic == "left"
    assert read_document(written(tmp_path, rules), RuleFile).rules[1].automaton.initial == "good"


def test_every_scenario_that_is_named_is_shipped():
    table = (DOCS / "scenarios.md").read_text(encoding="utf-8").split("| Name | Shows |")[1].split("\n\n")[0]
    assert {"golf-cart"} < set(re.findall(r"`(.*?)`", table)) <= set(shipped_scenarios())


@needs_data
def test_a_commonroad_map_in_a_scenario_gets_the_golf_cart_and_no_traffic(tmp_path):
    shutil.copy(MAPS / "commonroad" / "ZAM_Over-1_1.xml", tmp_path)
    scenario = load_scenario(written(tmp_path, examples("maps.md")[1]))
    assert (scenario.vehicle.length, scenario.start_speed, scenario.obstacles) == (2.4, 0, ())


@needs_data
def test_the_trip_on_a_street_map_starts_in_its_lane(tmp_path):
    shutil.copyfile(MAPS / "osm" / "garching.osm", tmp_path / "campus.osm")
    scenario = load_scenario(written(tmp_path, examples("maps.md")[0]))
    assert scenario.start.heading == pytest.approx(0, abs=0.1)
    assert scenario.map.carriageway.covers(scenario.vehicle.body(scenario.start))
