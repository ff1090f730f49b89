import math

import pytest

from autopilot.planning.courses import Courses
from tests.planner.motion.moments import OURS, Street
from worlds.geometry.plane import Pose
from worlds.path import Path, Piece
from worlds.scenario import Goal


def course_along(leg, goal):
    street = Street()
    return Courses(street.map, street.lanes, street.limits).along(leg, goal, 0.0, ())


def test_a_route_that_hugs_the_line_is_moved_to_the_middle_of_its_lane():
    line = course_along(Path(Pose(3, -0.7, 0), (Piece(0.0, 60.0),)), Goal(63, OURS, radius=1.5)).line
    assert line["y"][(line["x"] > 10) & (line["x"] < 55)] == pytest.approx(OURS, abs=0.01)


def test_the_last_degrees_into_a_goal_are_turned_on_the_routes_own_arc():
    leg = Path(Pose(44.8, -1.9, math.radians(19)), (Piece(-0.19, 0.9),))
    course = course_along(leg, Goal(45, OURS, radius=1.5, heading=0.0))
    assert (course.end, course.line["heading"][-1]) == pytest.approx((0.9, leg.end.heading))
