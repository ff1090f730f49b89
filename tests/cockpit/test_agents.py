import json
import math
import re
import threading

import numpy as np
import pytest

import mvrrt as library
from autopilot.agents.agent import Agent
from cockpit.session import DriveSession
from hardware.ports import Command
from tests.cockpit.running import ROOT, SHORT_DRIVE, write_scenario
from tests.cockpit.test_session import as_if_real

EXAMPLE = ROOT / "examples/agent/planner.py"
(STRAIGHT,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/agents.md").read_text(encoding="utf-8"), re.DOTALL)
IN_THE_WAY = [{"x": 10, "y": -1.75, "length": 1, "width": 2}]


def scenario(**changes):
    return library.scenario_from_data(SHORT_DRIVE | changes)


def agent_that(step):
    return lambda mission: type("Agent", (), {"step": staticmethod(step)})


def after_moving(then):
    return agent_that(lambda seen: then() if seen.speed > 1 else Command(2.0))


def spin():
    while True:
        pass


def test_the_example_is_short_and_overtakes():
    assert len(EXAMPLE.read_text(encoding="utf-8").splitlines()) < 40
    result = library.drive("golf-cart", agent=f"{EXAMPLE}:LaneKeeper")
    assert (result.outcome, result.unsafety[:2]) == ("goal", (0, 0))
    assert {each.rule.title for each in result.violations} == {"direction", "dotted line"}


def test_an_agent_gets_every_scan_once_and_echoes_on_the_map_but_no_ground_truth():
    told = []
    stop_lines = [{"line": [[25, -3.5], [25, 0]], "heading": 0, "light": [["green", 1], ["red", 31.5]]}]
    lit = scenario(map=SHORT_DRIVE["map"] | {"stop_lines": stop_lines})
    with DriveSession(lit, agent=Agent(agent_that(lambda seen: told.append(seen) or Command(1.0)))) as session:
        for _ in range(50):
            session.step()
    times = [scan.time for seen in told for scan in seen.scans if scan.scanner == "left"]
    assert np.diff(times) == pytest.approx(0.0266, abs=0.008)
    assert len(times) > 50
    assert np.abs(told[-1].points - (10, 2.5)).max(axis=0) == pytest.approx((1, 0.5), abs=0.05)
    assert (told[0].lights, told[-1].lights) == (("green",), ("red",))
    assert not hasattr(told[0].mission, "obstacles")
    assert 31.5 not in [phase.seconds for phase in told[0].mission.map.stop_lines[0].light]


@pytest.mark.parametrize(
    ("settings", "outcome"),
    [({}, "collision"), ({"guard": True}, "blocked"), ({"refit": as_if_real, "arm": True}, "blocked")],
)
def test_only_in_the_simulator_is_an_agent_left_to_hit_things(settings, outcome, monkeypatch):
    monkeypatch.setattr("autopilot.agents.loop.PATIENCE", 0.2)
    result = library.drive(scenario(obstacles=IN_THE_WAY), agent=agent_that(lambda seen: Command(99.0)), **settings)
    assert result.outcome == outcome
    assert result.track[:, 4].max() <= 2.8


@pytest.mark.parametrize(
    ("then", "said", "traced"),
    [
        (lambda: 1 / 0, "raised ZeroDivisionError", "1 / 0"),
        (lambda: exit(0), "raised SystemExit", "exit(0)"),
        (lambda: None, "returned None", "test_agents.py"),
        (lambda: (1.0, 0.0), "returned (1.0, 0.0)", "test_agents.py"),
        (lambda: Command(math.nan), "speed=nan", "test_agents.py"),
        (lambda: Command("fast"), "speed='fast'", "test_agents.py"),
        (spin, "no answer within 0.5 s", "in spin"),
    ],
)
def test_an_agent_that_fails_is_braked_to_rest_and_its_traceback_is_kept(then, said, traced, monkeypatch):
    monkeypatch.setattr("autopilot.agents.loop.THINKING_TIME", 0.5)
    result = library.drive(scenario(), agent=after_moving(then))
    assert (result.outcome, said in result.reason, traced in result.traceback) == ("fault", True, True)
    assert result.track[:, 4].max() > 1
    assert result.track[-1, 4] == pytest.approx(0, abs=0.03)
    for thread in threading.enumerate():
        if thread.name == "agent":
            thread.join(10)
            assert not thread.is_alive()


def test_an_agent_that_cannot_be_made_never_moves_the_vehicle():
    result = library.drive(scenario(), agent=lambda mission: object())
    assert (result.outcome, "no attribute 'step'" in result.reason) == ("fault", True)
    assert not result.track[:, 4].any()


def test_where_the_world_does_not_wait_the_loop_goes_on_while_the_agent_thinks(monkeypatch):
    monkeypatch.setattr(DriveSession, "_time_is_simulated", False)
    monkeypatch.setattr("autopilot.agents.loop.SILENCE", 60)
    thought, told = threading.Event(), []

    def step(seen):
        told.append(seen)
        return (len(told) != 2 or thought.wait(60)) and Command(1.0)

    with DriveSession(scenario(), agent=Agent(agent_that(step))) as session:
        while len(told) < 2:
            session.step()
        assert [session.step().seen.command.speed for _ in range(10)] == [1.0] * 10
        monkeypatch.setattr(session._autopilot, "_limit", 0.0)
        assert session.step().seen.command.brake
        thought.set()
    assert "no answer" in str(session.error)


def test_a_goal_with_a_speed_is_reached_in_passing():
    result = library.drive(
        scenario(goal={"x": 12, "y": -1.75, "speed": [1, 3]}), agent=agent_that(lambda seen: Command(2.0))
    )
    assert (result.outcome, result.track[-1, 1], result.track[-1, 4]) == ("goal", pytest.approx(11, abs=0.1), 2.0)


def test_a_file_called_planner_drives_and_prints_and_the_json_stays_alone(mvrrt, tmp_path):
    (tmp_path / "beside_the_agent.py").write_text("GREETING = 'hello'\n")
    (tmp_path / "planner.py").write_text(f"{STRAIGHT}\nfrom beside_the_agent import GREETING\nprint(GREETING)\n")
    ran = mvrrt(
        "drive", write_scenario(tmp_path / "a.yaml"), "--headless", "--agent", "planner.py:Straight", "--json", "-"
    )
    assert (ran.status, json.loads(ran.out)["outcome"], "hello" in ran.err) == (0, "goal", True)


@pytest.mark.parametrize(
    ("text", "name", "said"),
    [
        (STRAIGHT, "mine.py:Strait", "did you mean 'Straight'?"),
        (STRAIGHT, "mine.py", "write its class after a colon"),
        (STRAIGHT, "other.py:Straight", "other.py: no such file"),
        ("x = 1\nclass (:\n", "mine.py:Straight", "mine.py:2: is not valid Python"),
    ],
)
def test_an_agent_that_cannot_be_read_is_bad_input(mvrrt, tmp_path, text, name, said):
    (tmp_path / "mine.py").write_text(text)
    for ran in (mvrrt("drive", "overtake", "--headless", "--agent", name), mvrrt("test", "overtake", "--agent", name)):
        assert (ran.status, said in ran.err) == (2, True)


@pytest.mark.parametrize("where", [[], pytest.param(["--cluster", "local"], marks=pytest.mark.slow)])
def test_a_campaign_goes_on_past_a_failing_agent_and_shows_it_beside_the_autopilot(mvrrt, tmp_path, where):
    write_scenario(tmp_path / "set/a.yaml", goal={"x": 9, "y": -1.75}, expect={"outcome": "fault"})
    write_scenario(tmp_path / "set/b.yaml")
    fails = "self.goal = mission.goal\n        assert self.goal.x > 10, '<too near>'"
    (tmp_path / "planner.py").write_text(STRAIGHT.replace("self.goal = mission.goal", fails))
    mvrrt("test", "set", "--jobs", 1, "--results", "ours.jsonl")
    options = "--agent", "planner.py:Straight", "--baseline", "ours.jsonl", "--report", "report.html"
    ran = mvrrt("test", "set", "--jobs", 1, *where, *options)
    assert (ran.status, "1 passed, 1 failed" in ran.out, "--agent=planner.py:Straight" in ran.out) == (1, True, True)
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "AssertionError: &lt;too near&gt;" in report.split("<summary>Traceback")[1]
    cells = [re.split(r"<t[dh].*?>", row)[1:] for row in report.split('id="sides">')[1].splitlines()]
    assert cells[0] == ["Trials", "mvrrt&#x27;s autopilot (baseline)", "planner.py:Straight"]
    assert ["Reached the goal", "2", "1"] in cells
    assert ["Cost of &#x27;sidewalk&#x27; (class 1)", "0.00", "0.00"] in cells
