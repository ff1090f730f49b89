import re
import threading
from dataclasses import replace

import pytest

from cockpit.explain import explainer
from cockpit.explain.driven import reasons_driven
from cockpit.explain.phrases import deed
from cockpit.recording.history import History
from cockpit.window.model.background_explainer import BackgroundExplainer
from planner.results import Violation
from planner.search import Planner
from tests.cockpit.overtake import OVERTAKE, overtake, overtake_frames
from worlds.rules import RED_LIGHT, REVERSING
from worlds.scenario_files.loading import scenario_from_data

CAR = OVERTAKE["obstacles"][0]


@pytest.fixture
def explained(monkeypatch):
    monkeypatch.setattr(explainer, "ITERATIONS", 400)

    def explain(**changes):
        scenario = scenario_from_data(OVERTAKE | changes)
        plan = Planner.for_scenario(scenario).search(iterations=600)
        return plan, explainer.explain(scenario, plan)

    return explain


def test_an_overtake_is_blamed_on_the_car_in_the_lane_and_not_on_a_nearer_one_beside_it(explained):
    bystander = {"x": 15, "y": 4.5, "length": 1, "width": 1, "name": "bin"}
    plan, explanation = explained(obstacles=[bystander, CAR])
    seconds = plan.unsafety[2] - 20
    assert re.fullmatch(
        rf"{seconds:.1f} s in the oncoming lane, \d+ to \d+ m along the path, "
        r"because the lane is blocked at 15 m by the car at \(18, -1.75\)\.",
        explanation.reasons[0].text,
    )
    lawless, in_lane, no_crossing = explanation.alternatives
    assert lawless.plan.duration <= plan.duration + 0.05
    assert (in_lane.kept.name, in_lane.plan) == ("direction", None)
    assert {violation.rule.name for violation in no_crossing.plan.violations} == {"sidewalk", "direction"}
    assert no_crossing.plan.unsafety > plan.unsafety
    assert "oncoming" not in no_crossing.text, "it goes round by its own sidewalk"
    assert no_crossing.apart[1] < -3


def test_a_violation_that_the_goal_forces_is_not_blamed_on_an_obstacle(explained):
    _, explanation = explained(obstacles=[CAR | {"x": 40}], goal={"x": 25, "y": 1.75, "heading": 0})
    assert explanation.reasons
    assert all("no way to the goal was found that keeps the rule" in reason.text for reason in explanation.reasons)


def test_a_lawful_plan_has_nothing_to_excuse(explained):
    _, explanation = explained(obstacles=[])
    assert explanation.verdict.endswith("It breaks no rule.")
    assert explanation.data()["reasons"] == []
    assert [each["keeps"] for each in explanation.data()["alternatives"]] == [None]


def test_with_no_plan_it_names_what_blocks_the_way(explained):
    plan, explanation = explained(obstacles=[{"x": 20, "y": 0, "length": 1, "width": 14, "name": "barrier"}])
    assert plan is None
    assert explanation.lines() == ["No path to the goal was found: the way is blocked at 17 m by “barrier” at (20, 0)."]


def test_a_drive_with_no_decisions_is_explained_by_what_the_scanners_showed():
    history = History(overtake())
    for frame in overtake_frames():
        history(replace(frame, seen=replace(frame.seen, decision=None)))
    reasons = reasons_driven(overtake(), overtake_frames()[-1].violations, history.frame_at)
    assert len(reasons) == 3
    assert re.match(
        r"\d\.\d s in the oncoming lane at .*, passing an obstacle that it saw at \(1[6-9], -[12]\)", reasons[0].text
    )


def test_street_rules_have_words_of_their_own_whatever_they_are_called_or_weigh():
    light = replace(RED_LIGHT, name="signals", weight=10)
    assert deed(Violation(light, 1, 1, 10), Violation(light, 9, 9, 10)) == "runs a red light twice"
    assert deed(Violation(REVERSING, 1, 3.5, 2.5)) == "2.5 s in reverse"


def test_a_planner_that_fails_behind_the_why_tab_says_so_once(monkeypatch):
    raised = []
    monkeypatch.setattr("cockpit.window.model.background_explainer.Planner.for_scenario", lambda _: 1 / 0)
    monkeypatch.setattr(threading, "excepthook", raised.append)
    background = BackgroundExplainer()
    for _ in range(3):
        background.ask(overtake())
        background._thread.join()
    assert "ZeroDivisionError" in background.answer(overtake()).explanation.verdict
    assert len(raised) == 1
