import math
import threading
from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest

from autopilot.mission import Mission
from autopilot.perception.scene import Perception
from autopilot.perception.shapes import Shapes
from autopilot.planning.rooms import TIGHT
from autopilot.planning.searches import Searches
from cockpit.session import DriveSession
from hardware.ports import Command
from planner.search import Planner
from sim.overtakes import random_overtake
from sim.random_traffic import random_traffic
from tests.autopilot.drives import STALLED, assert_meets, drive, street
from tests.reference import CASES, verdict
from worlds.path import Path, Piece
from worlds.scenario import Goal
from worlds.scenario_files.loading import load_scenario, scenario_from_data

BEST_WRONG_WAY = 3.42  # s on golf-cart.yaml, from the cases' table


@pytest.fixture(scope="module")
def overtake():
    return drive(street(STALLED), seed=7)


def test_the_golf_cart_passes_with_little_more_violation_than_the_best_plan():
    file = CASES / "golf-cart.yaml"
    found = verdict(file, drive(load_scenario(file)).result.data())
    assert (found.faults, found.amounts["G !(*, sw)"], found.amounts["G !(*, dotted)"]) == ([], 0, 2)
    assert found.amounts["G (*, dir)"] <= 1.5 * BEST_WRONG_WAY
    assert found.clearance >= 0.3


def test_a_point_car_drives_up_to_a_barrier_and_stops_short_in_its_lane():
    result = drive(load_scenario("blocked")).result
    assert (result.outcome, result.score.unsafety) == ("blocked", (0, 0, 0))
    assert 1 < result.clearance < 8


def test_it_crosses_clear_of_the_ends_of_a_solid_line():
    result = drive(load_scenario("solid-window")).result
    assert (result.outcome, result.score.unsafety[:2]) == ("goal", (0, 0))


@pytest.mark.parametrize("generator", [random_overtake, random_traffic])
@pytest.mark.parametrize("seed", [4, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(5, 10))])
def test_a_random_drive_ends_as_its_generator_says(generator, seed):
    scenario = scenario_from_data(generator(seed))
    assert_meets(scenario.expect, drive(scenario, seed).result)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("generator", "seed"),
    [
        pytest.param(random_overtake, 5068, id="an oncoming car goes out of sight"),
        pytest.param(random_overtake, 8131, id="no time to spare for shelter"),
        pytest.param(random_overtake, 9059, id="a mover that goes nowhere"),
        pytest.param(random_traffic, 6019, id="a stalled car moves off alongside"),
        pytest.param(random_traffic, 9023, id="in the goal but askew"),
    ],
)
def test_a_hard_random_drive_reaches_its_goal(generator, seed):
    scenario = scenario_from_data(generator(seed))
    assert_meets(scenario.expect, drive(scenario, seed).result)


def test_the_same_seed_gives_the_same_drive(overtake):
    assert np.array_equal(drive(street(STALLED), seed=7).result.track, overtake.result.track)


def test_it_signals_out_and_back_in(overtake):
    signals = [signal for signal, _ in groupby(seen.command.signal for seen in overtake.snapshots)]
    assert [signal for signal in signals if signal != "off"] == ["left", "right"]


def test_an_overtake_is_comfortable(overtake):
    cornering = overtake.column("speed") * np.gradient(overtake.column("heading"), overtake.column("t"))
    assert np.abs(cornering).max() <= 2.0
    assert overtake.hardest_braking <= 2.0


def test_an_overtake_far_from_the_origin_is_as_good(overtake):
    east, north = 691_000, 5_336_000
    far = street(
        {**STALLED, "x": east + 25, "y": north - 1.75},
        map={"roads": [{"centre": [[east, north], [east + 100, north]]}]},
        start={"x": east + 3, "y": north - 1.75, "heading": 0},
        goal={"x": east + 45, "y": north - 1.75, "heading": 0},
    )
    assert drive(far).result.score.unsafety == pytest.approx(overtake.result.score.unsafety, abs=0.6)


def test_it_gives_way_to_someone_who_steps_into_its_path():
    walker = {"x": 20, "y": -4.5, "radius": 0.25, "route": [[20, 5]], "speed": 1.0, "wait": 4.5}
    driven = drive(street(walker))
    assert driven.result.outcome == "goal"
    assert driven.result.clearance > 0.4
    assert driven.said("for a pedestrian")


def test_it_drives_on_when_what_blocked_the_road_has_gone():
    gate = {"x": 14, "y": 0, "length": 0.3, "width": 12}
    with DriveSession(street(gate)) as session:
        assert session.run().outcome == "blocked"
        session.edit(street())
        outcomes = [session.step().outcome for _ in range(700)]
    assert [outcome for outcome, _ in groupby(outcomes)][-2:] == [None, "goal"]


def test_it_takes_a_new_goal_and_new_rules_on_the_way():
    scenario = street()

    def redirect(session, seen):
        if seen.pose.x > 8 and session.scenario is scenario:
            session.edit(replace(scenario, goal=Goal(30, 1.75), rules=scenario.rules[:1]))

    driven = drive(scenario, each_tick=redirect)
    assert driven.result.outcome == "goal"
    assert math.dist(driven.result.track[-1, 1:3], (30, 1.75)) < 1
    assert driven.plans[-1].unsafety == (0,)


def test_it_plans_afresh_from_where_a_person_has_driven_it():
    def swerve(session, seen):
        session.drive_by_hand(Command(1.5, 0.08) if 1 < seen.time < 5 else Command() if seen.time < 7 else None)

    driven = drive(street(), each_tick=swerve)
    assert driven.column("y").max() > -0.8
    assert driven.result.outcome == "goal"


def test_the_loop_ticks_on_while_the_planner_is_held_up(monkeypatch):
    entered, release = threading.Event(), threading.Event()

    def held_up(*_, **__):
        entered.set()
        release.wait()

    with DriveSession(street(), realtime=True) as session:
        monkeypatch.setattr(Planner, "search", held_up)
        session.set_rate(50)
        while not entered.is_set():
            session.step()
        seen = [session.step().seen for _ in range(20)]
        release.set()
    assert [(tick.doing, tick.command.speed) for tick in seen] == [("looking and planning", 0)] * 20


def test_a_failure_in_the_planners_thread_ends_the_drive_and_keeps_its_traceback(monkeypatch):
    def the_line_that_failed(*_, **__):
        raise ZeroDivisionError("in the search")

    with DriveSession(street(), realtime=True) as session:
        monkeypatch.setattr(Planner, "search", the_line_that_failed)
        session.set_rate(50)
        result = session.run()
    assert (result.outcome, result.reason) == ("fault", "ZeroDivisionError: in the search")
    assert "the_line_that_failed" in result.traceback


def test_a_mission_holds_no_obstacles():
    assert not hasattr(Mission.of(street(STALLED)), "obstacles")


def test_rules_with_memory_are_kept_when_old_moves_are_dropped(monkeypatch):
    monkeypatch.setattr("autopilot.planning.searches.MOVES_KEPT", 3)
    rules = [{"class": 1, "formula": "F (*, bay)"}]
    road = {"roads": [{"centre": [[0, 0], [100, 0]]}], "zones": {"bay": [[6, -3], [8, -3], [8, 0], [6, 0]]}}
    scenario = street(map=road, rules=rules)
    searches = Searches(Mission.of(scenario), 0, lambda quiet_for: None)
    for metres in range(0, 20, 2):
        searches.move(Mission.of(scenario), Path(scenario.start.driven(0, metres), (Piece(0, 2),)))
    planner = searches.planner(TIGHT, Shapes())
    assert planner.root == pytest.approx((23, -1.75, 0))
    assert planner.search(iterations=64).unsafety == (0,)


def test_the_command_leaves_before_any_thinking_is_done(monkeypatch):
    order = []
    with DriveSession(street(STALLED)) as session:
        monkeypatch.setattr(session.rig.drive, "send", lambda _: order.append("send"))
        monkeypatch.setattr(Perception, "update", lambda *_: order.append("perceive"))
        session.step()
    assert order == ["send", "perceive"]
