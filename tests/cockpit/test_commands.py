import json
import subprocess
import sys

import pytest
import yaml

from tests.cockpit.running import ROOT, launch, write_scenario
from tests.reference import CASES, verdict

PNG = b"\x89PNG"
WALL = [{"x": 9, "y": 0, "length": 1, "width": 14}]


def test_a_plan_on_standard_output_is_json_alone_and_passes_the_referee(tmp_path):
    case = CASES / "golf-cart.yaml"
    out, err = launch("plan", case, "--iterations", 2000, "--json", "-", "--picture", tmp_path / "p.png").communicate()
    result = json.loads(out)
    assert verdict(case, result).faults == []
    assert result["progress"][-1]["unsafety"] == pytest.approx(result["unsafety"])
    assert sum(each["cost"] for each in result["violations"]) == pytest.approx(sum(result["unsafety"]))
    assert "dotted line" in err
    assert (tmp_path / "p.png").read_bytes().startswith(PNG)


@pytest.mark.parametrize("output", [(), ("--json", "-")])
def test_files_are_written_although_nobody_reads_standard_output(tmp_path, output):
    with launch("plan", "overtake", "--iterations", 64, "--picture", tmp_path / "plan.png", *output) as program:
        program.stdout.close()
        assert "Error" not in program.stderr.read()
    assert program.returncode == 0
    assert (tmp_path / "plan.png").read_bytes().startswith(PNG)


def test_the_same_seed_and_iterations_give_the_same_plan(mvrrt):
    first, again = (mvrrt("plan", "overtake", "--iterations", 800, "--seed", 3, "--json", "-") for _ in range(2))
    assert json.loads(first.out)["path"] == json.loads(again.out)["path"] != []


def test_no_way_at_all_is_told_apart_from_none_found_in_time(mvrrt, tmp_path):
    walled = mvrrt("plan", write_scenario(tmp_path / "wall.yaml", obstacles=WALL), "--json", "out.json")
    assert (walled.status, "no way exists" in walled.out) == (1, True)
    assert json.loads((tmp_path / "out.json").read_text())["found"] is False
    hurried = mvrrt("plan", "long-way-round", "--plain", "--iterations", 1)
    assert (hurried.status, "found in time" in hurried.out) == (1, True)


def test_a_plan_carries_a_bound_and_the_summary_gives_the_gap_to_it(mvrrt, tmp_path):
    said = " ".join(mvrrt("plan", "overtake", "--iterations", 300, "--json", tmp_path / "plan.json").out.split())
    plan = json.loads((tmp_path / "plan.json").read_text())
    assert plan["bound"] == pytest.approx([0, 0, 2 * 10 + 6 / 2], abs=0.01)  # two crossings, and 6 m of box at 2 m/s
    gap = round(plan["unsafety"][2] - plan["bound"][2], 2)
    assert f"no path can beat [0, 0, 23], which leaves a gap of {gap:g}." in said


def test_a_plan_that_meets_its_bound_is_said_to_be_the_least(mvrrt, tmp_path):
    crossings = [{"class": 2, "formula": "G !(*, dotted)", "per": "event"}, {"class": 1, "formula": "G !(*, sw)"}]
    file = tmp_path / "crossings.json"
    file.write_text(json.dumps(yaml.safe_load((CASES / "overtake.yaml").read_text()) | {"rules": crossings}))
    said = " ".join(mvrrt("plan", file, "--iterations", 100, "--explain").out.split())
    assert "Unsafety [0, 2]" in said
    assert said.count("no path breaks less") == 2


def test_explain_adds_its_reasons_to_the_summary_and_the_json(mvrrt):
    ran = mvrrt("plan", "overtake", "--iterations", 1000, "--threads", 2, "--explain", "--json", "-")
    assert json.loads(ran.out)["explanation"]
    assert "oncoming lane" in ran.err


def test_a_headless_drive_passes_the_referee_and_repeats_exactly(mvrrt, tmp_path):
    file = write_scenario(tmp_path / "short.yaml")
    first, again = (mvrrt("drive", file, "--headless", "--seed", 5, "--json", "-") for _ in range(2))
    result = json.loads(first.out)
    judged = verdict(file, result)
    assert (first.status, result["outcome"], judged.faults) == (0, "goal", [])
    assert result["clearance"] == pytest.approx(judged.clearance, abs=0.01)
    assert result["track"][0][4] == result["track"][-1][4] == 0
    assert first.out == again.out


def test_with_no_display_the_demo_drives_headless_draws_a_picture_and_says_so(mvrrt, tmp_path):
    ran = mvrrt()
    assert (ran.status, "reached the goal" in ran.out) == (0, True)
    assert "no display" in ran.err
    assert (tmp_path / "mvrrt-drive.png").read_bytes().startswith(PNG)


def test_with_no_display_and_a_read_only_folder_the_picture_goes_elsewhere(mvrrt, tmp_path, monkeypatch):
    (elsewhere := tmp_path / "elsewhere").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(elsewhere))
    monkeypatch.setattr("os.access", lambda path, mode: not tmp_path.samefile(path))  # root is refused nothing
    ran = mvrrt("drive", write_scenario(tmp_path / "a.yaml"))
    (picture,) = elsewhere.rglob("*.png")
    assert (ran.status, str(picture) in ran.err) == (0, True)


def test_a_drive_that_is_blocked_exits_1(mvrrt, tmp_path):
    ran = mvrrt("drive", write_scenario(tmp_path / "wall.yaml", obstacles=WALL), "--headless", "--json", "-")
    assert (ran.status, json.loads(ran.out)["outcome"]) == (1, "blocked")


def fields(data):
    """Every key at any depth, with the keys that lead to it."""
    if isinstance(data, list):
        return set().union(*map(fields, data))
    entries = data.items() if isinstance(data, dict) else ()
    return {(key, *below) for key, value in entries for below in [(), *fields(value)]}


@pytest.mark.parametrize("arguments", ["plan overtake --iterations 300", "drive short.yaml --headless"])
def test_a_result_still_has_every_field_of_the_stored_sample(mvrrt, tmp_path, arguments):
    write_scenario(tmp_path / "short.yaml")
    sample = json.loads((ROOT / f"tests/samples/{arguments.split()[0]}-1.json").read_text())
    assert fields(sample) <= fields(json.loads(mvrrt(*arguments.split(), "--json", "-").out))


@pytest.mark.parametrize(("encoding", "is_said"), [("cp1252", True), ("utf-8", False), ("utf-16", False)])
def test_a_code_page_that_had_to_be_guessed_is_said(mvrrt, tmp_path, encoding, is_said):
    file = write_scenario(tmp_path / "a.yaml")
    file.write_text(file.read_text() + "# café\n", encoding=encoding)
    assert ("save it as UTF-8" in mvrrt("plan", file, "--iterations", 1).err) == is_said


def test_a_name_that_looks_like_markup_is_printed_as_it_stands(mvrrt, tmp_path):
    file = write_scenario(tmp_path / "a.yaml", name="[/bold] :car: \x1b[2J")
    out = mvrrt("plan", file, "--iterations", 100).out
    assert "[/bold] :car:" in out
    assert "\x1b" not in out


@pytest.mark.parametrize("command", ["plan", "drive", "test"])
@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"colour": "red"}, "unknown key"),
        ({"rules": [{"class": 1, "formula": "G !(*, lava)"}]}, "lava"),
        ({"rules": [{"class": 1, "formula": "G !(*, sw"}]}, ""),
        ({"vehicle": {"width": -1}}, "negative"),
        ({"vehicle": {"speed": float("nan")}}, "finite"),
        ({"start": {"x": 3, "y": 50, "heading": 0}}, "map"),
        ({"start": {"x": 10, "y": 2.5, "heading": 0}}, "obstacle"),
    ],
)
def test_a_bad_scenario_exits_2_with_its_file_line_and_cause(mvrrt, tmp_path, command, changes, cause):
    write_scenario(tmp_path / "bad.yaml", **changes)
    ran = mvrrt(command, "bad.yaml")
    assert (ran.status, ran.out) == (2, "")
    line, _, said = ran.err.partition("bad.yaml:")[2].partition(":")
    assert line.isdigit()
    assert cause in said


@pytest.mark.parametrize(
    "arguments",
    [
        "plan nowhere.yaml",
        "plan a.yaml --time nan",
        "plan a.yaml --time 0",
        "plan a.yaml --time 1 --iterations 5",
        "plan a.yaml --seed -1",
        "plan a.yaml --threads 0",
        "plan a.yaml --json no/folder.json",
        "plan a.yaml --json a.yaml",
        "plan a.yaml --picture .",
        f"plan a.yaml --json {'long' * 99}/a.json",
        "emulate a.yaml --write-rig -",
        "plan a.yaml --picture -",
        "drive a.yaml --json same --record same",
        "drive a.yaml --rig nowhere.yaml",
        "test a.yaml --seeds 0",
        "test a.yaml --variant 1",
        "test a.yaml --baseline a.yaml",
        "test a.yaml --keep a.yaml",
        "test a.yaml --cluster no-such-scheme://127.0.0.1",
    ],
)
def test_bad_arguments_exit_2_and_spoil_nothing(mvrrt, tmp_path, arguments):
    before = write_scenario(tmp_path / "a.yaml").read_text()
    ran = mvrrt(*arguments.split())
    assert (ran.status, bool(ran.err)) == (2, True)
    assert (tmp_path / "a.yaml").read_text() == before


def test_an_expectation_with_too_few_classes_is_refused(mvrrt, tmp_path):
    ran = mvrrt("test", write_scenario(tmp_path / "a.yaml", expect={"unsafety": [0]}))
    assert (ran.status, "3 classes" in ran.err) == (2, True)


def test_the_first_run_says_that_it_is_compiling(mvrrt, monkeypatch):
    monkeypatch.setattr("planner.warmup.is_warm", lambda: False)
    assert "compiling" in mvrrt("plan", "overtake", "--iterations", 1).err


def python(code):
    return subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)


def test_help_and_the_library_load_nothing_heavy():
    ran = python("import sys, cockpit.cli, mvrrt; print({'numpy', 'numba', 'pygame', 'pydantic'} & set(sys.modules))")
    assert ran.stdout == "set()\n", ran.stderr


def test_no_module_imports_a_unix_only_one_as_it_loads():
    unix_only = {"termios", "tty", "pty", "fcntl", "pwd", "grp", "resource", "posix", "syslog", "curses"}
    for package in ("mvrrt", "worlds", "planner", "sim", "hardware", "autopilot", "cockpit"):
        for module in (ROOT / package).rglob("*.py"):
            lines = module.read_text(encoding="utf-8").splitlines()
            imported = {line.split()[1] for line in lines if line.startswith(("import ", "from "))}
            assert not imported & unix_only, module
