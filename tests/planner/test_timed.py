import math
from dataclasses import replace

import numpy as np
import pytest

from cockpit.judging import judge_track
from planner.rules.judge import Judge
from tests.reference import referee
from tests.sim.scenes import box, open_ground
from worlds.maps.lanemap import Phase, StopLine
from worlds.rules import Rule
from worlds.scenario import Vehicle
from worlds.scenario_files.loading import scenario_from_data

LIGHT = [["green", 4], ["amber", 1], ["red", 6]]
STREET = {
    "map": {"roads": [{"centre": [[0, 0], [300, 0]]}]},
    "vehicle": {"speed": 9, "turning_radius": 3},
    "start": {"x": 5, "y": -1.75, "heading": 0},
    "goal": {"x": 290, "y": -1.75},
    "rules": [
        *(
            {"class": n, "formula": f"G !(*, {name})"}
            for n, name in enumerate(["stopped", "reversing", "slow", "speeding"])
        ),
        {"class": 4, "formula": "G !(*, red)", "per": "event"},
        {"class": 5, "formula": "G !(*, unstopped)", "per": "event"},
        {"class": 6, "formula": "G ((*, dir) | (*, slow))"},
    ],
}
LINES = [{"line": [[x, -3.5], [x, 0]], "heading": 0} | ({"light": LIGHT} if x % 8 else {}) for x in range(12, 200, 4)]


@pytest.fixture(scope="module")
def street():
    plain = scenario_from_data(STREET)
    lanes = tuple(replace(lane, speed_limit=6.0) for lane in plain.map.lanes)
    lines = tuple(
        StopLine(np.array(line["line"], float), 0.0, tuple(Phase(*phase) for phase in line.get("light", ())))
        for line in LINES
    )
    return replace(plain, map=replace(plain.map, lanes=lanes, stop_lines=lines))


def wandering(seed):
    """It stops, backs up, speeds and drifts over the centre line."""
    random, times = np.random.default_rng(seed), np.arange(0, 30, 0.04)
    speeds = np.interp(times, np.arange(0, 32, 2), [0, *random.choice([-1, 0, 0, 2, 5, 8, 8], 15)])
    x = 5 + np.append(0, np.cumsum((speeds[1:] + speeds[:-1]) * 0.02))
    return np.column_stack([times, x, -1.2 - 1.5 * np.sin(x / 9), np.arctan(-1.5 / 9 * np.cos(x / 9)), speeds])


def along(speed, seconds=4.0, x=0.0, y=0.0):
    return [[0, x, y, 0, speed], [seconds, x + speed * seconds, y, 0, speed]]


def seconds_of(proposition, track, *obstacles):
    scenario = open_ground(*obstacles, rules=(Rule(f"G !(*, {proposition})", 1),), vehicle=Vehicle(4, 2, 2))
    return judge_track(scenario, track).unsafety[0]


@pytest.mark.parametrize("seed", range(3))
def test_the_referee_agrees_about_every_proposition_and_the_ride(street, seed):
    result = judge_track(street, wandering(seed))
    roads = [STREET["map"]["roads"][0] | {"speed_limit": 6}]
    found = referee().judge(STREET | {"map": {"roads": roads, "stop_lines": LINES}}, result.data())
    assert min(found.unsafety[2:6]) > 0
    assert result.unsafety == pytest.approx(found.unsafety, abs=0.03)
    assert (result.off_centre, result.jerk) == pytest.approx((found.off_centre, found.jerk), rel=0.02)


def test_a_track_scores_the_same_whole_and_a_few_rows_at_a_time(street):
    judge, track = Judge(street.map, street.vehicle, street.rules), wandering(0)
    running = judge.running_score()
    for first in range(0, len(track), 3):
        running.add(track[first : first + 3])
    assert running.score().unsafety == pytest.approx(judge.score(track).unsafety, abs=0.001)


def test_a_light_is_judged_by_the_colour_that_it_really_showed(street):
    judge, track = Judge(street.map, street.vehicle, street.rules), along(4, 2, 5, -1.75)
    assert judge.score(track).unsafety[4] == 0
    assert judge.score(track, shown=lambda line, time: "red").unsafety[4] == 1


def test_tailgating_is_under_one_and_a_half_seconds_behind_what_moves_the_same_way():
    # The gap closes from 19 m at 2 m/s, and is under 15 m after 2 s.
    assert seconds_of("tailgating", along(10), box(23, 0, route=((190, 0),), speed=8)) == pytest.approx(2, abs=0.05)
    assert seconds_of("tailgating", along(10), box(23, 3, route=((190, 3),), speed=8)) == 0
    assert seconds_of("tailgating", along(10), box(46, 0, route=((190, 0),), speed=8, wait=9)) == 0


def test_following_is_under_twelve_metres_and_three_seconds_behind():
    # The gap closes from 46 m at 2 m/s, and is under 42 m after 2 s.
    assert seconds_of("following", along(10), box(50, 0, route=((190, 0),), speed=8)) == pytest.approx(2, abs=0.05)


def test_cutting_off_is_being_where_another_would_be_within_two_seconds():
    # Its bumper is 27 m from the car's side, and 20 m after 0.7 s.
    crossing = box(0, -30, math.pi / 2, route=((0, 90),), speed=10)
    assert seconds_of("cutting_off", along(0, 2), crossing) == pytest.approx(1.3, abs=0.05)
    assert seconds_of("cutting_off", along(10), box(-10, 0, route=((190, 0),), speed=10)) == 0
    assert seconds_of("cutting_off", along(10), box(-10, 1.5, route=((190, 1.5),), speed=10)) == pytest.approx(4)


@pytest.mark.parametrize("track", [[], [[0, 1]], [[0, 0, 0, 0], [0, 1, 0, 0]], [[0, math.nan, 0, 0]], "track"])
def test_what_is_no_track_is_refused(track):
    with pytest.raises(ValueError, match="track"):
        judge_track(open_ground(), track)
