import json
import os
import unicodedata
from typing import Literal

import pytest
import yaml

from tests.worlds.files import STRAIGHT, refusal, written
from worlds.files import limits
from worlds.files.documents import read_document
from worlds.scenario_files.embedding import embed
from worlds.scenario_files.loading import load_scenario
from worlds.scenario_files.schema import Entry

AS_JSON = json.dumps(yaml.safe_load(STRAIGHT), indent="\t")
SAME_FILE = {
    "byte-order mark": STRAIGHT.encode("utf-8-sig"),
    "UTF-16": STRAIGHT.encode("utf-16"),
    "UTF-16 with no mark": STRAIGHT.encode("utf-16-be"),
    "Windows code page": STRAIGHT.encode("cp1252"),
    "one stray byte": STRAIGHT.encode() + b"# na\xefve\n",
    "decomposed accents": unicodedata.normalize("NFD", STRAIGHT),
    "CRLF": STRAIGHT.replace("\n", "\r\n"),
    "letter case": STRAIGHT.replace("marking: solid", "Marking: SOLID").replace("x:", "X:"),
    "exponent": STRAIGHT.replace("1000", "1e3"),
    "quoted numbers": STRAIGHT.replace("4.5", '"4.5"').replace("format: 1", "format: '1'"),
    "a leading zero that is not octal": STRAIGHT.replace("42", "042"),
    "pasted minus signs and spaces": STRAIGHT.replace("-1.75", "−1.75").replace("  ", "\u00a0 "),
    "anchors": STRAIGHT.replace("y: -1.75, heading", "y: &lane -1.75, heading").replace("y: -1.75}", "y: *lane}"),
    "merges": STRAIGHT.replace("length: 4.5, width: 1.8", "<<: {length: 4.5, width: 9}, width: 1.8"),
    "JSON": AS_JSON,
    "JSON with a schema": AS_JSON.replace("{", '{"$schema": "scenario.schema.json",', 1),
}


@pytest.mark.parametrize("content", SAME_FILE.values(), ids=SAME_FILE)
def test_a_file_means_the_same_however_it_was_saved(tmp_path, content):
    scenario = load_scenario(written(tmp_path, content, "straße à.yaml"))
    assert (scenario.name, scenario.obstacles[0].pose.x, scenario.map.bounds[2]) == ("Café", 42, 1000)
    assert embed(scenario) == embed(load_scenario(written(tmp_path, STRAIGHT)))


@pytest.mark.parametrize("name", ["1e3", "no", "007", "2024-01-02"])
def test_a_name_that_looks_like_something_else_stays_as_typed(tmp_path, name):
    assert load_scenario(written(tmp_path, STRAIGHT.replace("Café", name))).name == name


def test_json_escapes_give_whole_characters_and_no_terminal_commands(tmp_path):
    assert load_scenario(written(tmp_path, AS_JSON.replace("Caf", r"\ud83d\ude97\u001b"))).name == "🚗é"


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("length: 4.5", "length: 4,5", 10, "4,5 has a decimal comma; write 4.5"),
        ("marking: solid", "lane_width: 3,5", 6, "3,5 has a comma"),
        ("[1000, 0]", "[99,5, 0]", 5, "must have 2 values, but has 3; a decimal comma"),
        ("goal:", "name: Again\ngoal:", 8, "'name' is given twice, first on line 2"),
        ("goal:", "NAME: Again\ngoal:", 8, "'name' is given twice"),
        ("  roads", "\troads", 4, "a tab is used as indentation"),
        ("obstacles", "obstacels", 9, "unknown key 'obstacels'; did you mean 'obstacles'?"),
        ("centre", "center", 5, "did you mean 'centre'?"),
        ("x: 75", "x:75", 8, "put a space after the colon"),
        ("solid", "solod", 6, "did you mean 'solid'?"),
        ("width: 1.8", "width: -1.8", 10, "obstacles[0].width: must be greater than"),
        ("marking: solid", "sidewalk: -1", 6, "must not be negative"),
        ("x: 3,", "x: .nan,", 7, "start.x: must be a finite number"),
        ("x: 3,", "x: 1e999,", 7, "must be a finite number"),
        ("x: 3,", "x: true,", 7, "must be a number, but is 'true'"),
        ("x: 3,", "x: 3 m,", 7, "must be a number, but is '3 m'"),
        ("x: 75, ", "", 8, "the key 'x' is missing"),
        ("format: 1", "format: 2", 1, "reads format 1, not 2"),
        ("goal:", "rules:\ngoal:", 8, "rules: has no value"),
        ("heading: 0}", "heading: 0", 7, "is not valid YAML"),
        ("goal:", "---\ngoal:", 9, "a second document"),
        ("Café", "!!python/object/apply:os.getcwd []", 2, "is not allowed"),
        ("Café", "&loop [*loop]", 2, "has no finished anchor"),
        ("goal:", "rules: [{class: 1.5, formula: x}]\ngoal:", 8, "rules[0].class: must be a valid integer"),
    ],
)
def test_a_fault_is_reported_with_its_line_and_cause(tmp_path, old, new, line, cause):
    file = written(tmp_path, STRAIGHT.replace(old, new))
    error = refusal(file)
    assert error.origin == (str(file), line)
    assert cause in error.cause


ALIAS_BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n}: &a{n} [{f'*a{n - 1}, ' * 9}]\n" for n in range(1, 12))
ALIAS_TOWER = "a0: &a0 [x]\n" + "".join(f"a{n}: &a{n} [*a{n - 1}]\n" for n in range(1, 400))
TOO_MUCH = {
    "aliases expanded": ALIAS_BOMB,
    "nested deeper": "[" * 100_000,
    "levels": ALIAS_TOWER,
    "larger than the limit": "#" * (limits.DOCUMENT_BYTES + 1),
    "limit of 10000 entries": STRAIGHT + "  - &o {x: 9, y: 9, radius: 1}\n" + "  - *o\n" * limits.OBSTACLES,
    "limit of 100 km": STRAIGHT.replace("1000", "1e6"),
    "is empty": "# nothing\n",
    "not a text file": b"\x89PNG\r\n\x1a\n\0\0\0",
    "must be keys with values": "just words",
}


@pytest.mark.parametrize(("cause", "content"), TOO_MUCH.items(), ids=TOO_MUCH)
def test_a_file_that_is_no_scenario_or_is_beyond_a_limit_is_refused(tmp_path, cause, content):
    assert cause in refusal(written(tmp_path, content)).cause


def test_what_cannot_be_opened_says_why(tmp_path):
    assert refusal(tmp_path / "absent.yaml").cause == "no such file"
    assert "is a folder" in refusal(tmp_path).cause
    assert "did you mean 'golf-cart'?" in refusal("golf-kart").cause


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_scenario_cannot_make_us_wait_on_a_pipe(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    assert "there is no file 'pipe'" in refusal(written(tmp_path, "map: {file: pipe}")).cause


class Serial(Entry):
    kind: Literal["serial"]
    port: str


class Bus(Entry):
    kind: Literal["can"]
    port: int


class Devices(Entry):
    devices: list[Serial | Bus]


def test_of_several_models_the_one_that_a_keyword_names_is_read(tmp_path):
    file = written(tmp_path, "devices: [{kind: Serial, port: 010}, {KIND: CAN, port: '0x10'}]")
    assert read_document(file, Devices).devices == [Serial(kind="serial", port="010"), Bus(kind="can", port=16)]


@pytest.mark.parametrize(("name", "code_page"), [("Обгон", "cp1251"), ("追い越し表", "cp932")])
def test_a_file_in_this_computers_code_page_keeps_its_letters(tmp_path, monkeypatch, name, code_page):
    monkeypatch.setattr("locale.getencoding", lambda: code_page)
    scenario = load_scenario(written(tmp_path, STRAIGHT.replace("Café", f'"{name}"').encode(code_page)))
    assert scenario.name == name
    assert load_scenario(written(tmp_path, STRAIGHT)).name == "Café"


def test_a_character_that_can_start_nothing_is_named(tmp_path):
    assert "start with '`'" in refusal(written(tmp_path, f"```yaml\n{STRAIGHT}```\n")).cause
