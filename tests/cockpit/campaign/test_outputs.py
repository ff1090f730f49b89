import csv
import html
import io
import json
import os
import re
import shutil
import subprocess
import tracemalloc
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from cockpit.campaign.journal import Journal
from cockpit.campaign.reports.baseline import read_results, regressions, write_results
from cockpit.campaign.reports.tables import write_csv, write_junit
from cockpit.campaign.reports.web_page import write_report
from cockpit.campaign.trial import Trial, errored, judged
from cockpit.results import DriveResult
from planner.results import Score
from tests.cockpit.running import ROOT
from tests.sim.scenes import open_ground
from worlds.scenario import Expectation

ODD_NAME = '=1+1 <img src="x" onerror="document.title=1"> ]]> &amp; \'é\x01'
AS_SHOWN = ODD_NAME.replace("\x01", "\ufffd")
BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
PROBE = """<script>onload = () => { document.body.textContent = JSON.stringify({
    title: document.title, headline: document.querySelector("h1").textContent,
    names: [...document.querySelectorAll("article h3")].map(each => each.firstChild.data),
    commands: [...document.querySelectorAll("code")].map(each => each.textContent),
    pictures: [...document.images].map(each => each.naturalWidth),
    bars: [...document.querySelectorAll("svg rect")].filter(each => each.getBoundingClientRect().height > 0).length,
    worse: document.querySelectorAll("#worse tr").length - 1,
    fetched: performance.getEntriesByType("resource").length,
    overflows: document.documentElement.scrollWidth > innerWidth}) }</script>"""


def verdict(seed=0, outcome="goal", unsafety=(0, 20), clearance=0.5, name="a.yaml"):
    scenario = replace(open_ground(), name=name, expect=Expectation("goal", (0, 30), 0.3))
    return judged(
        Trial(name, seed), DriveResult(scenario, outcome, "", np.zeros((1, 5)), Score(unsafety, ()), clearance)
    )


@pytest.fixture
def journal(tmp_path, monkeypatch):
    """A pass, a failure with a picture, and a crash, kept out of order."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    Image.new("RGB", (40, 20)).save(picture := io.BytesIO(), "PNG")
    with Journal("test") as opened:
        opened.keep(2, errored(Trial(ODD_NAME, 1), "crash", ODD_NAME, ODD_NAME))
        opened.keep(0, verdict())
        opened.keep(1, replace(verdict(clearance=0.1, name=ODD_NAME), picture=picture.getvalue()))
        yield opened


@pytest.mark.parametrize(
    ("measured", "failure"),
    [
        ({"unsafety": (0, 30), "clearance": 0.3}, "^$"),
        ({"clearance": None}, "^$"),
        ({"outcome": "blocked"}, "expected goal"),
        ({"unsafety": (0.01, 0)}, "unsafety"),
        ({"unsafety": (0,)}, "unsafety"),
        ({"clearance": 0.29}, "clearance"),
    ],
)
def test_a_drive_is_held_to_each_part_of_its_expectation(measured, failure):
    assert re.search(failure, verdict(**measured).failure)


def test_junit_counts_failures_and_errors_apart_and_keeps_names_as_text(journal, tmp_path):
    write_junit(tmp_path / "out.xml", journal, 3)
    root = ElementTree.parse(tmp_path / "out.xml").getroot()
    assert [root.get(count) for count in ("tests", "failures", "errors")] == ["3", "1", "1"]
    assert [case.get("classname") for case in root.iter("testcase")] == ["a.yaml", AS_SHOWN, AS_SHOWN]
    assert "mvrrt drive" in root.find(".//failure").text
    write_junit(tmp_path / "out.xml", journal, 4)
    assert len(ElementTree.parse(tmp_path / "out.xml").findall(".//error")) == 2


def test_a_spreadsheet_finds_no_formula_in_the_csv(journal, tmp_path):
    write_csv(tmp_path / "out.csv", journal)
    rows = list(csv.DictReader(io.StringIO((tmp_path / "out.csv").read_text(encoding="utf-8"))))
    assert [row["scenario"] for row in rows] == ["a.yaml", f"'{AS_SHOWN}", f"'{AS_SHOWN}"]
    assert [(row["passed"], row["unsafety_2"]) for row in rows] == [("true", "20.0"), ("false", "20.0"), ("false", "")]


@pytest.mark.skipif(BROWSER is None, reason="needs Chromium or Chrome")
def test_a_browser_shows_the_report_with_names_as_text_and_fetches_nothing(journal, tmp_path):
    page = tmp_path / "report.html"
    journal.set_baseline([verdict(name=ODD_NAME)])
    write_report(page, journal, 3, tmp_path / "earlier.jsonl")
    page.write_text(page.read_text(encoding="utf-8") + PROBE, encoding="utf-8")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
    flags += " disable-sync dump-dom" + (" no-sandbox" if hasattr(os, "geteuid") and os.geteuid() == 0 else "")
    command = [BROWSER, *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={tmp_path / 'profile'}"]
    shown = subprocess.run([*command, page.as_uri()], capture_output=True, encoding="utf-8", timeout=120).stdout
    assert json.loads(html.unescape(re.search("<body>(.*)</body>", shown, re.DOTALL)[1])) == {
        "title": "mvrrt campaign",
        "headline": "1 of 3 trials passed",
        "names": [AS_SHOWN, AS_SHOWN],
        "commands": [each.command for each in journal.failures()],
        "pictures": [40],
        "bars": 6,
        "worse": 1,
        "fetched": 0,
        "overflows": False,
    }


@pytest.mark.parametrize(
    ("now", "worse"),
    [
        ({"unsafety": (0, 20.5), "clearance": 0.48}, None),
        ({"unsafety": (0, 10), "clearance": 0.9}, None),
        ({"unsafety": (0, 25)}, "unsafety rose"),
        ({"clearance": 0.4}, "clearance fell"),
        ({"outcome": "timeout"}, "fails now"),
    ],
)
def test_only_a_real_change_for_the_worse_is_a_regression(now, worse):
    changes = [change for _, change in regressions([(verdict(), verdict(**now))])]
    assert [worse in change for change in changes] == ([True] if worse else [])


def test_results_are_read_back_and_a_stored_sample_still_opens(journal, tmp_path):
    write_results(tmp_path / "out.jsonl", journal.verdicts())
    assert list(read_results(tmp_path / "out.jsonl")) == list(journal.verdicts())
    assert [each.passed for each in read_results(ROOT / "tests/samples/campaign-1.jsonl")] == [True, False]


def test_the_same_campaign_twice_at_once_keeps_two_journals(journal):
    with Journal("test") as second:
        assert (second.total().trials, journal.total().trials) == (0, 3)
        assert "cannot be resumed" in second.warning


def test_writing_many_trials_takes_no_more_memory_than_a_few(journal, tmp_path):
    def peak_for(trials):
        for number in range(journal.total().trials, trials):
            journal.keep(number, replace(passed, seed=number))
        tracemalloc.start()
        write_report(tmp_path / "out.html", journal, trials, None)
        write_junit(tmp_path / "out.xml", journal, trials)
        write_csv(tmp_path / "out.csv", journal)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    passed = verdict()
    few = peak_for(50)
    assert peak_for(350) < few + 100_000  # holding 300 more verdicts would take 240 kB


def test_results_that_powershell_has_copied_into_utf_16_are_the_same(tmp_path):
    sample = ROOT / "tests/samples/campaign-1.jsonl"
    (copy := tmp_path / "copy.jsonl").write_text(sample.read_text(encoding="utf-8"), encoding="utf-16")
    assert list(read_results(copy)) == list(read_results(sample)) != []
