"""Whole drives in the simulator, with every snapshot kept."""

from dataclasses import dataclass

import numpy as np

from cockpit.campaign.trial import shortfalls
from cockpit.results import DriveResult
from cockpit.session import DriveSession
from worlds.scenario_files.loading import scenario_from_data

STALLED = {"x": 25, "y": -1.75, "length": 4.5, "width": 1.8}


@dataclass
class Drive:
    result: DriveResult
    snapshots: list

    def column(self, name):
        return self.result.track[:, ["t", "x", "y", "heading", "speed"].index(name)]

    @property
    def plans(self):
        return list({id(seen.plan): seen.plan for seen in self.snapshots if seen.plan}.values())

    @property
    def hardest_braking(self):
        return -np.min(np.diff(self.column("speed")[::5]) / np.diff(self.column("t")[::5]))

    @property
    def rests(self):
        """Rows of the track at which it stood, after moving off and before the end."""
        moving = np.flatnonzero(self.column("speed") > 0.05)
        between = self.result.track[moving[0] : moving[-1]]
        return between[between[:, 4] < 0.01]

    def said(self, words):
        return [seen for seen in self.snapshots if words in seen.doing]


def drive(scenario, seed=0, each_tick=None):
    snapshots = []
    with DriveSession(scenario, seed=seed) as session:
        while not snapshots or (session.frame.outcome is None and snapshots[-1].time < 150):
            snapshots.append(session.step().seen)
            if each_tick:
                each_tick(session, snapshots[-1])
        return Drive(session.result(), snapshots)


def street(*obstacles, **keys):
    """A straight road with right-hand traffic, and a goal 45 m along it."""
    start, goal = ({"x": x, "y": -1.75, "heading": 0} for x in (3, 45))
    data = {"map": {"roads": [{"centre": [[0, 0], [100, 0]]}]}, "start": start, "goal": goal}
    return scenario_from_data({**data, "obstacles": list(obstacles), **keys})


def assert_meets(expect, result):
    assert (shortfalls(expect, result), result.collision) == ([], None)
