import numpy as np
import pytest

from autopilot.swerve import biarc, swerves
from planner.search import Planner
from tests.autopilot.test_pace import PASS, ROAD, ROUTE
from worlds.geometry.plane import Pose
from worlds.path import Path


def test_a_biarc_ends_at_the_pose_that_it_was_aimed_at():
    for start, step in np.random.default_rng(0).uniform((1, -5, -1.5), (15, 5, 1.5), (50, 2, 3)):
        end = Pose(*start).compose(Pose(*step))
        assert Path(Pose(*start), biarc(Pose(*start), end)).end == pytest.approx(end)


def test_a_sketch_is_a_way_over_the_far_pavement_that_needs_no_search():
    intended = PASS.between(25)
    block, room, sketches = next(swerves(ROUTE.excursions[0], intended, ROAD.vehicle, "right"))
    planner = Planner(ROAD.map, room.vehicle(ROAD.vehicle), intended.start, ROAD.goal, obstacles=[block])
    plans = [plan for sketch in sketches if (plan := planner.assess(sketch))]
    assert plans
    assert all(plan.path.sample(0.5)[:, 1].max() > 3.5 and plan.path.end == pytest.approx(PASS.end) for plan in plans)
