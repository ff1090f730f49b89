"""The tutorial can be followed as it is written."""

import json
import re
import shlex
from xml.etree import ElementTree

import pytest
import typer
import yaml

from cockpit.cli import app
from tests.tutorial import PAGE, follow


def without_figures(text):
    return re.sub(r"\d+(\.\d+)?", "#", " ".join(text.split()))


@pytest.mark.slow
def test_each_command_succeeds_and_says_what_the_page_quotes(mvrrt, tmp_path):
    commands = []
    for (program, *words), quoted in follow(tmp_path):
        ran = mvrrt(*words)
        assert (program, ran.status) == ("mvrrt", 0), ran.out + ran.err
        assert without_figures(quoted) in without_figures(ran.out)
        commands.append(words[0])
    assert commands == ["plan", "drive", "replay", "plan", "test"]
    drives = ElementTree.parse(tmp_path / "junit.xml").findall(".//testcase")
    assert (len(drives), (tmp_path / "report.html").exists()) == (4, True)


def test_the_rule_sends_the_plan_round_the_block_at_the_unsafety_that_the_page_gives(mvrrt, tmp_path):
    list(follow(tmp_path))
    direct, round_about = (
        json.loads(mvrrt("plan", f"scenarios/{name}.yaml", "--iterations", 3000, "--json", "-").out)
        for name in ("delivery", "school")
    )
    assert direct["unsafety"] == [0, 0, pytest.approx(24, abs=1)]
    assert round_about["unsafety"] == [0, 0, pytest.approx(24, abs=1)]
    assert round_about["length"] > direct["length"] + 20


def test_the_workflow_runs_a_command_that_mvrrt_accepts(tmp_path):
    list(follow(tmp_path))
    workflow = yaml.safe_load((tmp_path / ".github/workflows/scenarios.yml").read_text())
    _, run = (step["run"] for step in workflow["jobs"]["scenarios"]["steps"] if "run" in step)
    _, name, *words = shlex.split(run)
    assert typer.main.get_command(app).commands[name].make_context(name, words).params["seeds"] == 20


@pytest.mark.parametrize("page", ["tutorial.md", "window.md", "recordings.md"])
def test_each_picture_and_page_that_is_linked_is_there(page):
    targets = re.findall(r"\]\((?!https:|#)([^)#]+)", PAGE.with_name(page).read_text(encoding="utf-8"))
    assert targets
    assert [target for target in targets if not (PAGE.parent / target).exists()] == []
