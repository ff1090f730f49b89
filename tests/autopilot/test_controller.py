import numpy as np
import pytest

from autopilot.control.controller import Controller
from autopilot.loop import PERIOD
from autopilot.planning.courses import samples_of
from hardware.ports import Command
from planner.motion.style import Limits, Style
from sim.world import World
from tests.autopilot.drives import street
from worlds.geometry.plane import Pose
from worlds.path import Path, Piece


@pytest.mark.parametrize("delay", [0.05, 0.3])
@pytest.mark.parametrize(("speed", "bend"), [(-1.0, 0.1), (2.8, 0.1), (25.0, 0.002)])
def test_it_joins_a_path_from_beside_it_and_keeps_to_its_bends(speed, bend, delay):
    start = {"x": 50, "y": -1.75, "heading": 0, "speed": max(speed, 0)}
    scenario = street(vehicle={"speed": abs(speed), "reverse": True}, start=start, simulation={"delay": delay})
    limits = Limits.of(scenario.vehicle, Style(), delay=delay, steering_time=0.8, acceleration=1.5, braking=3.0)
    pieces = Piece(0.0, 8 * speed), Piece(bend, 4 * speed), Piece(0.0, 8 * speed)
    path, world = samples_of(Path(Pose(50, -1.55, 0), pieces)), World(scenario)
    controller, offsets = Controller(limits, PERIOD, max(speed, 0)), []
    for now in np.arange(0, 16, PERIOD).tolist():
        motion = controller.foresee(now, world.pose, world.speed, world.curvature)
        command = Command(*controller.follow(path, int(np.sign(speed)), abs(speed), motion))
        controller.note(now, command)
        world.command(command.speed, command.curvature)
        world.advance_to(now + PERIOD)
        offsets.append(abs(controller.offset))
    assert world.speed == pytest.approx(speed)
    assert max(offsets[len(offsets) // 3 :]) < limits.tracking_error
