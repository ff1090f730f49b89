"""A street with a light, a sign and limits, and frames on it whose decisions are made by hand."""

from dataclasses import replace
from functools import cache

import numpy as np
from PIL import Image

from autopilot.planning.decision import Decision, Loser
from autopilot.snapshot import Snapshot
from cockpit.frame import Frame
from hardware.simulated import simulated_rig
from sim.world import World
from worlds.geometry.plane import Pose
from worlds.scenario_files.loading import scenario_from_data

LANE = -5.25  # y of the outer lane's middle
STREET = {
    "name": "Street",
    "map": {
        "roads": [{"centre": [[0, 0], [120, 0]], "lanes": 2, "speed_limit": 13.9}, {"centre": [[70, -30], [70, 30]]}],
        "stop_lines": [
            {"line": [[63, -7], [63, 0]], "heading": 0, "light": [["green", 1], ["red", 60]]},
            {"line": [[70, -10], [73.5, -10]], "heading": 90},
        ],
    },
    "vehicle": {"length": 4.5, "width": 1.8, "rear_overhang": 0.9, "speed": 8, "reverse": True},
    "start": {"x": 5, "y": LANE, "heading": 0},
    "goal": {"x": 110, "y": LANE, "heading": 0},
}


@cache
def street():
    return scenario_from_data(STREET)


def rig_with_ros_map(folder, frame):
    """In its own frame the map is 20 m long, free up to y = 10 and unknown above, with a wall from y = 2 to 3."""
    rows = np.repeat(np.array([254, 0, 254, 205], np.uint8), [4, 2, 14, 10])
    Image.fromarray(np.tile(rows[::-1, None], 40)).save(folder / "yard.pgm")
    (folder / "yard.yaml").write_text("image: yard.pgm\nresolution: 0.5\norigin: [0, 0, 0]\n")
    return replace(simulated_rig(World(street())), occupancy=folder / "yard.yaml", occupancy_frame=frame)


def trajectory(x, speed, stops_in=np.inf, aside=0.0):
    """Eight seconds eastwards, braking evenly to rest, and moving `aside` in the first four."""
    times = np.arange(81) / 10
    speeds = speed * np.clip(1 - times / stops_in, 0, 1)
    along = x + np.concatenate([[0], np.cumsum((speeds[1:] + speeds[:-1]) / 20)])
    across = LANE + aside * (1 - np.cos(np.pi * np.clip(times / 4, 0, 1))) / 2
    return np.column_stack([times, along, across, np.arctan(np.gradient(across) * 10 / speed), speeds])


def stopping(x=38.0):
    """For the light, from 8 m/s: the axle comes to rest 20 m on."""
    losers = (
        Loser("drive", trajectory(x, 8), "rule", "red light"),
        Loser("change lane", trajectory(x, 8, 6, aside=3.5), "margin", "a car behind"),
    )
    oncoming = np.column_stack([60 - 5.0 * np.arange(6), np.full(6, 1.75)])
    return Decision("stop", trajectory(x, 8, stops_in=5), "a red light", (63.0, -3.5), losers, (oncoming,))


def frame_of(time, decision=None, x=38.0, speed=8.0, lights=("red", None), **seen):
    pose = Pose(x, LANE, 0.0)
    doing = decision.words if decision else ""
    snapshot = Snapshot(
        time, pose, speed, **{"doing": doing, "armed": True, "decision": decision, "lights": lights} | seen
    )
    return Frame(snapshot, pose, unsafety=(0.0, 0.0, 0.0), lights=lights)
