import copy
import json
import random

import pytest

from tests.reference import needs_data
from tests.worlds.files import MAPS, SAMPLES, STRAIGHT, opendrive, refusal, written
from worlds.files.rewriting import comments
from worlds.scenario_files.editing import Draft
from worlds.scenario_files.loading import load_scenario

TEXT = (SAMPLES / "scenario-1.yaml").read_text()
BOX = {"x": 70.5, "y": -3, "length": 1, "width": 1, "name": "a: b # c"}


def edited(draft, *edits):
    data = copy.deepcopy(draft.data)
    for edit in edits:
        edit(data)
    return draft.changed(data)


def test_saving_changes_only_what_was_edited(tmp_path):
    file = written(tmp_path, TEXT)
    Draft.open(file).save(file)
    assert file.read_text() == TEXT
    edited(Draft.open(file), lambda data: data["obstacles"][0].update(x=17.25)).save(file)
    assert file.read_text() == TEXT.replace("{x: 15,", "{x: 17.25,")


EDITS = [
    lambda data: data["obstacles"].append(BOX),
    lambda data: data.update(obstacles=data["obstacles"][1:]),
    lambda data: data.update(obstacles=[]),
    lambda data: data.pop("expect", None),
    lambda data: data["rules"].reverse(),
    lambda data: data["rules"][0].update(enabled=False, weight=3),
    lambda data: data["start"].update(x=5),
    lambda data: data.update(name="Straße, no. 1: “new”\nline"),
    lambda data: data["map"]["roads"][0].update(marking="solid"),
    lambda data: data["map"]["roads"][1]["centre"].append([30, 60 + len(data["map"]["roads"][1]["centre"])]),
    lambda data: data["map"]["roads"].append({"centre": [[50, 0], [50, -30]]}),
    lambda data: data["map"].pop("zones", None),
]


@pytest.mark.parametrize("seed", range(12))
def test_any_edits_are_read_back_and_keep_every_comment_and_the_layout(tmp_path, seed):
    draft = Draft.open(written(tmp_path, TEXT))
    for edit in [EDITS[seed], *random.Random(seed).sample(EDITS, 3)]:
        draft = edited(draft, edit).save(draft.file)
        assert Draft.open(draft.file).data == draft.data
        assert sorted(comments(draft.file.read_text())) == sorted(comments(TEXT))
        assert "delay: 0.2, range_noise: 0.01,\n" in draft.file.read_text()


def test_a_comment_moves_with_its_rule(tmp_path):
    file = written(tmp_path, TEXT)
    edited(Draft.open(file), lambda data: data["rules"].reverse()).save(file)
    assert '"G !(*, sw)"}  # never\nsimulation:' in file.read_text()


def test_an_edit_behind_an_alias_changes_only_its_own_obstacle(tmp_path):
    file = written(tmp_path, STRAIGHT.replace("- {x: 42", "- &car {x: 42") + "  - *car  # a twin\n")
    edited(Draft.open(file), lambda data: data["obstacles"][1].update(x=60)).save(file)
    assert [obstacle.pose.x for obstacle in load_scenario(file).obstacles] == [42, 60]
    assert "# a twin" in file.read_text()


def test_dragging_keeps_the_map_and_a_bad_edit_is_refused():
    draft = Draft.open("golf-cart")
    assert draft.file is None
    assert edited(draft, lambda data: data["goal"].update(x=92)).scenario.map is draft.scenario.map
    assert edited(draft, lambda data: data.update(traffic="right")).scenario.map.traffic == "right"
    assert "off the map" in refusal(draft.data | {"start": {"x": 0, "y": 50}}, draft.changed).cause


def test_a_map_file_is_still_found_from_another_folder_and_is_never_overwritten(tmp_path):
    track = written(tmp_path, opendrive(), "track.xodr")
    draft = Draft.open(track)
    (tmp_path / "trials").mkdir()
    saved = draft.save(tmp_path / "trials" / "first.json")
    assert json.loads(saved.file.read_text())["map"] == {"file": "../track.xodr"}
    assert load_scenario(saved.file).start == pytest.approx(draft.scenario.start, abs=1e-6)
    assert "change the ending" in refusal(track, draft.save).cause
    assert track.read_text() == opendrive()


@needs_data
def test_a_commonroad_problem_is_saved_with_its_goal_and_its_traffic(tmp_path):
    draft = Draft.open(MAPS / "commonroad" / "DEU_Test-1_1_T-1.xml")
    saved = load_scenario(edited(draft, lambda data: data["start"].update(x=30)).save(tmp_path / "mine.yaml").file)
    assert (saved.goal.shape ^ draft.scenario.goal.shape).area < 1e-3
    assert saved.obstacles[1].recording == pytest.approx(draft.scenario.obstacles[1].recording, abs=1e-5)


def test_saving_over_changes_that_another_program_made_keeps_a_copy_of_them(tmp_path):
    file = written(tmp_path, STRAIGHT)
    draft = Draft.open(file).save(file)
    written(tmp_path, typed := STRAIGHT + "# an hour's notes\n")
    draft.changed(draft.data | {"name": "Renamed"}).save(file).save(file)
    assert [copy.read_text(encoding="utf-8") for copy in tmp_path.glob("*.bak")] == [typed]
    assert Draft.open(file).scenario.name == "Renamed"


def test_saving_over_a_file_whose_letters_may_have_been_misread_keeps_a_copy(tmp_path):
    file = written(tmp_path, typed := STRAIGHT.replace("Café", "Обгон").encode("cp1251"))
    Draft.open(file).save(file)
    assert [copy.read_bytes() for copy in tmp_path.glob("*.bak")] == [typed]


def test_a_json_file_keeps_the_key_that_names_its_schema(tmp_path):
    data = {"$schema": "scenario.schema.json"} | Draft.open("overtake").data
    file = written(tmp_path, json.dumps(data), "a.json")
    Draft.open(file).save(file)
    assert json.loads(file.read_text()) == data
