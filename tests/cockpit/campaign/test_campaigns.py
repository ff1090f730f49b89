import io
import json
import os
import shlex
import signal
import time
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from cockpit.campaign import runner
from cockpit.campaign.isolation import call_isolated
from cockpit.campaign.journal import Journal
from cockpit.campaign.trial import errored
from cockpit.session import DriveSession
from tests.cockpit.running import ROOT, launch, posix_only, write_scenario
from tests.hardware.stalls import despite_stalls

SIMULATED_RIG = "scanners: simulated\ndrive: simulated\n"


def rows(file):
    return [json.loads(line) for line in file.read_text().splitlines()]


@pytest.fixture
def in_process(monkeypatch):
    """Saves the start of a worker, where isolation is not what is tested."""
    monkeypatch.setattr(runner, "call_isolated", lambda limit, function, *arguments: function(*arguments))


def test_a_failure_has_a_picture_and_a_command_that_repeats_it(mvrrt, tmp_path, in_process):
    write_scenario(tmp_path / "suite/good.yaml")
    write_scenario(tmp_path / "suite/too near.yaml", expect={"clearance": 9})
    outputs = ["--junit", "j.xml", "--report", "r.html", "--results", "r.jsonl", "--csv", "t.csv", "--keep", "kept"]
    ran = mvrrt("test", "suite", "--seed", 4, "--jobs", 1, *outputs)
    assert (ran.status, ran.out.splitlines()[-1]) == (1, "1 passed, 1 failed")
    assert ElementTree.parse(tmp_path / "j.xml").getroot().get("failures") == "1"
    assert (tmp_path / "r.html").read_text(encoding="utf-8").count("data:image/png") == 1
    assert [file.name for file in (tmp_path / "kept").iterdir()] == ["1-too near-seed-4.yaml"]
    failed = rows(tmp_path / "r.jsonl")[1]
    again = json.loads(mvrrt(*shlex.split(failed["command"])[1:], "--json", "-").out)
    assert (again["clearance"], again["duration"]) == (failed["clearance"], failed["duration"])
    assert not list((tmp_path / ".state").rglob("*.sqlite"))


def test_a_crash_a_hang_and_an_impossible_variant_fail_only_their_own_trials(mvrrt, tmp_path, monkeypatch):
    def misbehave(limit, function, *arguments):
        name = arguments[1].name if arguments else ""
        if name in ("crash", "hang"):
            return call_isolated(*((60, os._exit, 9) if name == "crash" else (0.2, time.sleep, 99)))
        return function(*arguments)

    monkeypatch.setattr(runner, "call_isolated", misbehave)
    write_scenario(tmp_path / "a.yaml", vary={"name": ["crash", "hang", ["no name"], "fine"]})
    assert mvrrt("test", "a.yaml", "--results", "r.jsonl").status == 1
    assert [row["outcome"] for row in rows(tmp_path / "r.jsonl")] == ["crash", "hang", "invalid", "goal"]


def test_an_interrupted_campaign_resumes_with_the_trials_that_were_left(mvrrt, tmp_path, monkeypatch):
    def interrupt_at_the_second(journal, number, verdict, keep=Journal.keep):
        if journal.total().trials == 1:
            raise KeyboardInterrupt
        keep(journal, number, verdict)

    write_scenario(tmp_path / "a.yaml")
    with monkeypatch.context() as first_run:
        first_run.setattr(runner, "run_job", lambda job, limit: errored(job.trial, "crash", "first run"))
        first_run.setattr(Journal, "keep", interrupt_at_the_second)
        assert mvrrt("test", "a.yaml", "--seeds", 4).status == 130
    monkeypatch.setattr(runner, "run_job", lambda job, limit: errored(job.trial, "crash", "second run"))
    assert "Resuming: 1 of 4" in mvrrt("test", "a.yaml", "--seeds", 4, "--results", "r.jsonl").err
    assert [row["seed"] for row in rows(tmp_path / "r.jsonl")] == [0, 1, 2, 3]
    assert sorted(row["failure"] for row in rows(tmp_path / "r.jsonl")) == ["first run", *["second run"] * 3]


@posix_only
def test_a_campaign_that_is_killed_has_lost_no_finished_trial(mvrrt, tmp_path):
    write_scenario(tmp_path / "a.yaml")
    (tmp_path / "rig.yaml").write_text(SIMULATED_RIG)
    arguments = ["test", "a.yaml", "--seeds", 2, "--rig", "rig.yaml", "--arm"]
    with launch(*arguments, stdin=-1) as first:
        first.stdin.write("go\n")
        first.stdin.flush()
        said = next(line for line in first.stderr if line.startswith(("Passed", "Failed")))
        first.send_signal(signal.SIGKILL)
    with launch(*arguments, stdin=-1) as second:
        assert "Resuming: 1 of 2" in second.communicate("quit\n")[1], said


def test_a_dask_cluster_gives_the_same_results_as_this_machine(mvrrt, tmp_path):
    distributed = pytest.importorskip("distributed")
    write_scenario(tmp_path / "a.yaml", vary={"goal.x": {"uniform": [11, 13]}})
    assert mvrrt("test", "a.yaml", "--seeds", 3, "--jobs", 2, "--results", "here.jsonl").status == 0
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        ran = mvrrt("test", "a.yaml", "--seeds", 3, "--cluster", cluster.scheduler_address, "--results", "there.jsonl")
    assert ran.status == 0
    assert rows(tmp_path / "here.jsonl") == rows(tmp_path / "there.jsonl")


@posix_only
def test_a_trial_runs_through_the_emulators_and_the_real_drivers(mvrrt, tmp_path):
    def campaign():
        mvrrt("test", "a.yaml", "--rig", "emulated", "--results", "r.jsonl")
        (row,) = rows(tmp_path / "r.jsonl")
        assert row["outcome"] != "fault", row["failure"]
        return row

    write_scenario(tmp_path / "a.yaml", goal={"x": 6, "y": -1.75})
    row = despite_stalls(campaign)
    assert row["command"] == "mvrrt test a.yaml --seed 0 --rig emulated"
    assert (row["outcome"], row["clearance"] > 2) == ("goal", True)


@pytest.mark.parametrize(
    ("mishap", "status"),
    [(lambda session: session.stop("a cable"), 3), (lambda _: signal.raise_signal(signal.SIGTERM), 130)],
)
def test_a_go_that_waits_in_a_pipe_does_not_arm_a_vehicle_that_was_stopped(
    mvrrt, tmp_path, monkeypatch, mishap, status
):
    def on_a_real_vehicle(scenario, rig, seed, armed, agent):
        session = DriveSession(scenario, armed=armed, refit=as_if_real, listeners=[lambda frame: mishap(session)])
        return session

    def as_if_real(rig):
        well = rig.drive.health()
        rig.drive.health = lambda: replace(well, real=True)
        return rig

    write_scenario(tmp_path / "a.yaml")
    (tmp_path / "rig.yaml").write_text(SIMULATED_RIG)
    monkeypatch.setattr("cockpit.campaign.attended.DriveSession", on_a_real_vehicle)
    monkeypatch.setattr("sys.stdin", io.StringIO("go\n" * 3))
    ran = mvrrt("test", "a.yaml", "--seeds", 3, "--rig", "rig.yaml", "--arm")
    assert (ran.status, ran.out.splitlines()[-1]) == (status, "0 passed, 1 failed, 2 not driven")


def test_a_bad_rig_file_is_refused_before_the_operator_is_asked(mvrrt, tmp_path):
    (tmp_path / "rig.yaml").write_text("scanners: simulated\ndriev: simulated\n")
    ran = mvrrt("test", "overtake", "--rig", "rig.yaml", "--arm")
    assert (ran.status, ran.err.startswith("Error: rig.yaml:2")) == (2, True)


def test_no_report_may_take_the_place_of_the_baseline(mvrrt, tmp_path):
    (tmp_path / "before.jsonl").write_text(before := (ROOT / "tests/samples/campaign-1.jsonl").read_text())
    assert mvrrt("test", "overtake", "--baseline", "before.jsonl", "--csv", "before.jsonl").status == 2
    assert (tmp_path / "before.jsonl").read_text() == before


@pytest.mark.parametrize("kept", [0, 2], ids=["empty", "of other scenarios"])
def test_a_baseline_with_none_of_the_trials_does_not_pass_for_no_change(mvrrt, tmp_path, in_process, kept):
    write_scenario(tmp_path / "new.yaml")
    earlier = (ROOT / "tests/samples/campaign-1.jsonl").read_text().splitlines(keepends=True)
    (tmp_path / "before.jsonl").write_text("".join(earlier[:kept]))
    ran = mvrrt("test", "new.yaml", "--baseline", "before.jsonl", "--report", "r.html")
    assert ran.status == 0
    for said in (ran.out, (tmp_path / "r.html").read_text(encoding="utf-8")):
        assert "nothing was compared with before.jsonl" in said.lower()
        assert "Worse since" not in said


@pytest.mark.parametrize("typed", ["", "\ny\n", "skip\nskip\n", "quit\ngo\n"])
def test_a_rig_is_not_even_opened_without_arm_and_the_word_go(mvrrt, tmp_path, monkeypatch, typed):
    write_scenario(tmp_path / "a.yaml")
    (tmp_path / "rig.yaml").write_text(SIMULATED_RIG)
    monkeypatch.setattr("cockpit.campaign.attended.DriveSession", None)
    monkeypatch.setattr("sys.stdin", io.StringIO(typed))
    assert mvrrt("test", "a.yaml", "--seeds", 2, "--rig", "rig.yaml").status == 2
    ran = mvrrt("test", "a.yaml", "--seeds", 2, "--rig", "rig.yaml", "--arm")
    assert (ran.status, ran.out.splitlines()[-1]) == (1, "0 passed, 0 failed, 2 not driven")
