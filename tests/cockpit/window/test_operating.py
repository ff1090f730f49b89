"""The real window under Xvfb, worked with the mouse and the keyboard."""

import dataclasses
import math
from contextlib import contextmanager

import pygame
import pytest

from cockpit.drawing import palette
from cockpit.drawing.scene import Layer
from cockpit.recording.reading import read_recording
from hardware.simulated import simulated_rig
from planner.rules.propositions import BUILT_IN
from tests.cockpit.overtake import overtake_frames, record
from tests.cockpit.running import write_scenario
from tests.cockpit.window.operator import needs_x
from worlds.rules import STANDARD_RULES
from worlds.scenario_files.rule_section import shipped_rulebook

pytestmark = needs_x

MOUSE = 0.15  # m that a pixel comes to, at most


def plan_of(operator):
    frame = operator.model.live.frame
    return frame and frame.seen.plan


def wrong_way_at(operator):
    """The x at which the plan is in the middle of the oncoming lane."""
    plan = plan_of(operator)
    for each in plan.violations if plan else ():
        if each.rule.name == "direction":
            return plan.path.pose_at(plan.path.length * (each.begins + each.ends) / 2 / plan.duration).x
    return math.nan


def colour_at(operator, x, y):
    return operator.window.screen.canvas.pixels[tuple(map(int, operator.on_canvas(x, y)[::-1]))]


def test_open_the_demo_drag_the_car_see_a_new_plan_switch_off_a_rule_save_reopen_and_replay(open_window, tmp_path):
    operator = open_window("golf-cart", record=tmp_path / "drive.mcap")
    model = operator.model
    operator.wait_for(lambda: abs(wrong_way_at(operator) - 35) < 3)
    operator.press("space")
    assert model.live.paused

    operator.drag_on_map((35, 1.75), (50, 1.75))
    assert colour_at(operator, 49.7, 1.75) == palette.OBSTACLE
    operator.press("space")
    operator.wait_for(lambda: abs(wrong_way_at(operator) - 50) < 3)

    operator.click("Rules")
    operator.click("dotted line")
    operator.wait_for(lambda: (plan := plan_of(operator)) and 0 < plan.unsafety[2] < 10)

    operator.press("ctrl+s")
    operator.type("mine")
    operator.press("Return")
    assert "# The paper's road trial" in (tmp_path / "mine.yaml").read_text()
    assert not model.editor.unsaved

    operator.press("g")
    operator.click("blocked")
    assert model.live.scenario.name == "No way through"
    operator.press("ctrl+o")
    operator.click("mine.yaml")
    assert model.live.scenario.obstacles[0].pose.x == pytest.approx(50, abs=MOUSE)
    assert [rule.name for rule in model.live.scenario.rules] == ["sidewalk", "solid line", "direction"]

    operator.press("ctrl+o")
    operator.click("drive.mcap")
    timeline = operator.spot("timeline").box
    operator.drag(timeline.center, (timeline.left - 20, timeline.centery))
    assert (model.playback.time, model.playback.scenario.obstacles[0].pose.x) == (0, 35)
    operator.drag(timeline.center, (timeline.right + 20, timeline.centery))
    assert colour_at(operator, 49.7, 1.75) == palette.OBSTACLE
    assert len(model.playback.scenario.rules) == 3
    assert read_recording(tmp_path / "drive.mcap").scenarios[0].name == "Stalled car on a bend"


def test_the_world_is_edited_with_the_mouse_and_every_step_is_undone(open_window, scenario_file):
    operator = open_window(scenario_file)
    model = operator.model
    opened = model.editor.draft.data
    operator.press("space")
    operator.click("Edit")
    operator.click("Car")
    operator.click_at(operator.on_canvas(28, 1.75))
    assert math.degrees(abs(model.live.scenario.obstacles[1].pose.heading)) == pytest.approx(180)
    handle = operator.on_canvas(28 - 2.25, 1.75)
    operator.drag((handle[0] - 22, handle[1]), operator.on_canvas(28, 8))
    assert math.degrees(model.live.scenario.obstacles[1].pose.heading) == pytest.approx(90, abs=2)
    operator.press("Delete", "c")
    assert [obstacle.moves for obstacle in model.live.scenario.obstacles] == [False, True]

    operator.drag_on_map((34, -1.75), (40, -1.75))
    operator.drag_on_map((3.5, -1.75), (6.5, -1.75))
    assert (model.live.scenario.start.x, model.live.scenario.goal.x) == pytest.approx((6, 40), abs=MOUSE)
    operator.drag_on_map((6.5, -1.75), (6.5, 9))
    assert "off the map" in model.notice.text
    assert model.live.scenario.start.y == pytest.approx(-1.75, abs=MOUSE)

    operator.click("Road")
    operator.click_at(operator.on_canvas(28, 0))
    operator.click_at(operator.on_canvas(28, 12))
    operator.press("Return")
    operator.click("Solid")
    assert len(model.live.scenario.map.lanes) == 4
    assert {marking.from_left for marking in model.live.scenario.map.markings} == {"dotted", "solid"}

    operator.press(*["ctrl+z"] * 8)
    assert model.editor.draft.data == opened
    operator.press("ctrl+y", "ctrl+q")
    assert len(model.live.scenario.obstacles) == 2
    assert not model.quitting
    operator.click("Discard changes")
    assert model.quitting


def test_rules_are_typed_weighed_and_ranked_and_a_broken_formula_is_explained_in_place(open_window, scenario_file):
    operator = open_window(scenario_file)
    model, ui = operator.model, operator.window.ui
    operator.press("space")
    operator.click("Rules")
    operator.click("New rule")
    operator.type("G !(*, lll)")
    operator.press("Return")
    assert 'unknown proposition "lll"' in ui.entry.error
    assert (len(model.live.scenario.rules), model.viewport.mode) == (4, "whole"), "typing is no shortcut"
    operator.press("BackSpace", "BackSpace", "parenright", "Return")
    assert model.live.scenario.rules[-1].formula == "G !(*, ll)"
    operator.click("direction weight")
    operator.type("2.5")
    operator.click("class 2 up")
    assert [(rule.priority, rule.weight) for rule in model.live.scenario.rules[:3]] == [(2, 1), (1, 1), (3, 2.5)]

    operator.click("Road")
    assert model.live.scenario.rules == shipped_rulebook("road")
    operator.click("New rule")
    assert all(operator.spot(f"proposition {name}") for name in BUILT_IN)
    operator.click("proposition red")
    operator.click("Add")
    assert (model.live.scenario.rules[-1].formula, model.live.scenario.rules[-1].per) == ("G !(*, red)", "event")
    operator.click("Paper")
    assert model.live.scenario.rules == STANDARD_RULES


def test_driving_by_hand_into_the_wrong_lane_is_scored_and_explained(open_window, scenario_file):
    operator = open_window(scenario_file)
    model = operator.model
    operator.press("h", "bracketright")
    operator.send("keydown", "Up", "keydown", "Left")
    operator.wait_for(lambda: model.live.frame and model.live.frame.violations)
    operator.send("keyup", "Up", "keyup", "Left")
    assert model.live.frame.violations[0].rule.name == "direction"
    assert model.live.frame.pose.x < 12, "well before the autopilot would pull out"
    operator.press("space", "w")
    operator.click("Whole trip")
    assert len(operator.wait_for(lambda: model.scene().alternatives)) == 3


def test_the_view_pans_zooms_follows_and_hides_layers_at_any_size(open_window, tmp_path):
    operator = open_window(record(tmp_path / "drive.mcap", overtake_frames()[:200]))
    model, camera = operator.model, operator.model.viewport.camera
    operator.press("space")
    operator.drag((400, 500), (500, 450))
    place, zoom = camera.to_map((500, 450)), camera.zoom
    operator.click_at((500, 450), button=4)
    assert camera.zoom > zoom
    assert camera.to_map((500, 450)) == pytest.approx(place)
    operator.click("Whole map")
    assert camera.zoom == zoom
    operator.click("View")
    operator.click("True obstacles")
    assert Layer.OBSTACLES not in model.viewport.layers
    operator.send("getwindowfocus", "-f", "windowsize", 960, 720)
    operator.wait_for(lambda: operator.window.screen.canvas.scale == 0.75)
    operator.click("Follow")
    assert model.viewport.mode == "follow"


def test_the_result_ends_at_the_goal_however_long_the_window_stays_open(open_window, tmp_path):
    operator = open_window(write_scenario(tmp_path / "near.yaml", goal={"x": 6, "y": -1.75}))
    live = operator.model.live
    operator.press("bracketright", "bracketright")
    seen_at = operator.wait_for(lambda: live.frame and live.frame.outcome and live.frame.seen.time)
    operator.wait_for(lambda: live.frame.seen.time > seen_at + 1)
    assert live.result().outcome == "goal"
    assert live.result().duration < seen_at + 0.1


def test_an_armed_vehicle_ignores_stray_input_and_the_space_bar_stops_it(open_window, scenario_file, monkeypatch):
    @contextmanager
    def real_seeming_rig(file, scenario, world, tap):
        rig = simulated_rig(world, realtime=True)
        health = rig.drive.health
        rig.drive.health = lambda: dataclasses.replace(health(), real=True)
        yield rig

    monkeypatch.setattr("hardware.rigfile.open_rig", real_seeming_rig)
    monkeypatch.setattr("planner.worker.Worker.silence", 0.0)  # or a busy machine would stop it first
    operator = open_window(scenario_file, rig="rig.yaml")
    model, live = operator.model, operator.model.live
    operator.click("Set the pose")
    operator.drag_on_map((4, -1.75), (10, -1.75))
    assert live.scenario.start == pytest.approx((4, -1.75, 0), abs=MOUSE)
    operator.click("Arm")
    assert not live.frame.seen.armed
    operator.click("Arm the vehicle")
    operator.wait_for(lambda: live.frame.seen.armed)

    before = live.scenario
    operator.drag_on_map((34, -1.75), (26, 1.75))
    operator.press("ctrl+z", "r", "g", "c", "h", "p", "period")
    pygame.event.post(pygame.Event(pygame.DROPFILE, file=str(scenario_file)))
    operator.press("F1")
    assert (model.live, live.scenario, live.hand, model.playback) == (live, before, None, None)
    assert live.frame.seen.armed

    operator.press("space")
    operator.wait_for(lambda: live.frame.seen.stop_reason == "the stop button")
    assert live.frame.seen.command.brake
