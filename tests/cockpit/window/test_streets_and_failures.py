"""The real window among lights and signs, with other drivers than the autopilot, and when things fail."""

import math
from dataclasses import replace

import pytest
import yaml

from autopilot.agents.agent import Agent
from cockpit.drawing import palette
from cockpit.recording.reading import read_recording
from hardware.ports import Command, HardwareError
from hardware.simulated import SimulatedDrive
from tests.cockpit.running import write_scenario
from tests.cockpit.street import LANE, STREET
from tests.cockpit.window.operator import needs_x
from worlds.geometry.plane import Pose

pytestmark = needs_x


class Creeper:
    def __init__(self, mission):
        pass

    def step(self, seen):
        return Command(speed=1.0)


def red_share_of_map(operator):
    screen = operator.window.screen
    box = screen.canvas.to_pixels(screen.layout.map)
    return (screen.canvas.pixels[box.top : box.bottom, box.left : box.right] == palette.DANGER).mean()


def test_a_light_and_a_sign_are_placed_with_the_mouse_and_bring_their_rules(open_window, scenario_file):
    operator = open_window(scenario_file)
    model = operator.model
    operator.press("space")
    operator.click("Edit")
    operator.click("Traffic light")
    operator.click_at(operator.on_canvas(28, -1.75))
    operator.click("phase 1")
    operator.type("7")
    operator.press("Return")
    operator.click("Stop sign")
    operator.click_at(operator.on_canvas(10, 1.75))
    light, sign = model.live.scenario.map.stop_lines
    assert (light.light[0], light.heading, sign.light) == (("red", 7), 0, ())
    assert light.line.mean(axis=0) == pytest.approx((28, -1.75), abs=0.15)
    assert abs(sign.heading) == pytest.approx(math.pi)
    assert {"red light", "stop sign"} < {rule.name for rule in model.live.scenario.rules}


def test_the_operator_holds_a_light_and_the_driver_and_the_recording_are_told(open_window, tmp_path):
    (tmp_path / "street.yaml").write_text(yaml.safe_dump(STREET | {"start": {"x": 40, "y": LANE}}))
    operator = open_window("street.yaml", record=tmp_path / "drive.mcap", agent=Agent(Creeper))
    live = operator.model.live
    operator.click("Amber")
    operator.wait_for(lambda: live.frame.seen.lights == ("amber", None) and live.frame.seen.time > 1)
    operator.click("Cycle")
    operator.wait_for(lambda: live.frame.seen.lights == ("red", None))
    operator.press("l")
    operator.wait_for(lambda: live.frame.seen.lights == ("green", None))
    live.close()
    changes = [event.text for event in read_recording(tmp_path / "drive.mcap").events if event.kind == "light"]
    assert changes[-3:] == [f"The light ahead turns {colour}" for colour in ("amber", "red", "green")]


def test_brakes_that_have_no_effect_raise_a_banner_over_any_dialog(open_window, tmp_path, monkeypatch):
    operator = open_window(write_scenario(tmp_path / "road.yaml", goal={"x": 27, "y": -1.75}), agent=Agent(Creeper))
    model, send = operator.model, SimulatedDrive.send
    operator.wait_for(lambda: model.live.frame and model.live.frame.seen.speed > 0.9)
    assert red_share_of_map(operator) < 0.001
    monkeypatch.setattr(SimulatedDrive, "send", lambda drive, command: send(drive, Command(speed=1.0)))
    model.stop()
    assert operator.wait_for(lambda: model.alarm).startswith("BRAKING HAS NO EFFECT")
    operator.press("F1")
    assert model.dialog is not None
    assert red_share_of_map(operator) > 0.1
    operator.press("Escape")
    monkeypatch.setattr(SimulatedDrive, "send", send)
    operator.wait_for(lambda: not model.alarm and red_share_of_map(operator) < 0.001)


def test_a_restart_that_fails_leaves_no_dead_drive_and_can_be_tried_again(open_window, scenario_file, monkeypatch):
    def unplugged(*_):
        raise HardwareError("the scanner is unplugged")

    operator = open_window(scenario_file, agent=Agent(Creeper))
    model = operator.model
    operator.wait_for(lambda: model.live.frame)
    with monkeypatch.context() as patch:
        patch.setattr("cockpit.session.simulated_rig", unplugged)
        operator.press("r")
    assert (model.live.frame, model.live.not_restarted) == (None, "the scanner is unplugged")
    for tab in ("Rules", "Edit", "Why", "View", "Rig", "Drive"):
        operator.click(tab)
    operator.click("Try again")
    operator.wait_for(lambda: model.live.frame and model.live.frame.seen.speed > 0)


def test_a_goal_from_rviz_is_shown_and_outlasts_the_next_edit(open_window, scenario_file):
    operator = open_window(scenario_file, agent=Agent(Creeper))
    live, place = operator.model.live, Pose(40, 1.75, math.pi / 2)
    live.session.goals_given.append(replace(live.scenario.goal, x=place.x, y=place.y, heading=place.heading))
    operator.press("c")
    operator.wait_for(lambda: len(live.session.scenario.obstacles) == 2)
    goal = live.session.scenario.goal
    assert (goal.x, goal.y, goal.heading) == pytest.approx(place)


def test_the_command_opens_the_window_on_a_users_agent(open_window, scenario_file, mvrrt, monkeypatch, tmp_path):
    def until_it_moves(window):
        while not (window.model.live.frame and window.model.live.frame.seen.speed > 0.2):
            window.tick()
        assert (window.model.live.frame.seen.command.speed, window.model.live.frame.seen.plan) == (0.25, None)

    agent = "import mvrrt\nclass Slow:\n def __init__(self, _): pass\n def step(self, _): return mvrrt.Command(0.25)"
    (tmp_path / "mine.py").write_text(agent)
    monkeypatch.setattr("cockpit.window.display.has_display", lambda: True)
    monkeypatch.setattr("cockpit.window.main_loop.Window.run", until_it_moves)
    assert "ended before it was over" in mvrrt("drive", scenario_file, "--agent", "mine.py:Slow").out
