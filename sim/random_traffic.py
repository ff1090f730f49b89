"""Random traffic: a seed gives a street with two situations on it and traffic around them, as a scenario's data."""

from __future__ import annotations

import math
import random
from collections.abc import Callable

from sim import situations
from sim.random_road import Data, Road, shortcomings, sometimes_localised
from sim.situations import START, Street

SLOWEST, FASTEST = 8.0, 17.0  # m/s, of the vehicle and of the limit
VEHICLE = {"length": 4.5, "width": 1.8, "rear_overhang": 0.9, "turning_radius": 5.0, "margin": 0.4, "reverse": True}
HANDLING = {"acceleration": 2.5, "braking": 6.0, "scanners": "all-round"}
BARRED = 0.03  # chance that the second situation is a closed road, where it could be
_LONGEST_TRIP = 45.0  # s at full speed, which the road has room for
_TURNS = 0.4  # share of the drives that end at a junction which turn there


def random_traffic(seed: int) -> Data:
    """`expect.outcome` is `goal` if there is a way through, and otherwise `blocked`."""
    dice = random.Random(f"traffic {seed}")
    speed = round(dice.uniform(SLOWEST, FASTEST), 1)
    road, length = Road.somewhere(dice, (200, 400), lanes=dice.choice([1, 1, 2, 2, 3])), START + _LONGEST_TRIP * speed
    if dice.random() < 0.5:
        road.bend(START + dice.uniform(0, 8) * speed, dice.choice([-1, 1]) * math.radians(dice.uniform(5, 25)))
    road.end_at(length)
    street = Street(dice, road, length, speed)
    chosen = []
    for is_first in (True, False):
        chosen.append(_next_situation(street, is_first))
        chosen[-1](street)
    goal = _goal(street, may_turn=chosen[-1] is situations.junction)
    _add_passing_traffic(street)
    names = (situation.__name__.replace("_", " ") for situation in chosen)
    scenario = {
        "format": 1,
        "name": f"Random traffic {seed}: {', '.join(names)}",
        "traffic": road.traffic,
        "map": {"roads": [road.data() | {"speed_limit": speed}, *street.cross_roads], "stop_lines": street.stop_lines},
        "vehicle": VEHICLE | {"speed": speed},
        "start": road.place(START, road.lane(0)) | {"speed": round(dice.uniform(0.7, 1.0) * speed, 1)},
        "goal": goal | {"radius": 1.5},
        "obstacles": street.obstacles,
        "rules": "road",
        "simulation": shortcomings(dice) | HANDLING,
        "expect": {"outcome": "blocked" if situations.closed_road in chosen else "goal"},
    }
    return sometimes_localised(dice, scenario, road, START - 30, street.along + 70)


def _next_situation(street: Street, is_first: bool) -> Callable[[Street], None]:
    choices = [situations.slow_vehicle, situations.moves_off, situations.queue, *3 * [situations.junction]]
    if is_first:  # they are timed to the second, which can be done only before anything has held the vehicle up
        choices += [situations.cut_in, situations.cut_in, situations.pedestrian]
    if not street.is_followed_through:  # that traffic would never get past
        if not is_first and street.dice.random() < BARRED:
            return situations.closed_road
        choices += [situations.stalled_vehicle, situations.cones]
        choices += [situations.wide_load] if street.road.lanes == 1 else []
    return street.dice.choice(choices)


def _goal(street: Street, may_turn: bool) -> Data:
    """Further along the lane, or round the corner of the last junction: never across more than one oncoming lane."""
    road, dice = street.road, street.dice
    if not may_turn or dice.random() >= _TURNS:
        return road.place(street.along + 2 * street.speed, road.lane(0))
    ends = street.cross_roads[-1]["centre"]
    towards, away = (complex(*end) for end in (ends if road.lanes > 1 or dice.random() < 0.5 else ends[::-1]))
    way = (towards - away) / abs(towards - away)
    lane = (1j if road.traffic == "left" else -1j) * road.lane_width / 2
    place = (towards + away) / 2 + way * (road.kerb + 22 + lane)
    return {
        "x": round(place.real, 2),
        "y": round(place.imag, 2),
        "heading": round(math.degrees(math.atan2(way.imag, way.real)), 1),
    }


def _add_passing_traffic(street: Street) -> None:
    """From behind in the vehicle's own lane, from behind and ahead in those beside it, and the other way."""
    dice, road = street.dice, street.road
    for lane in range(2 * road.lanes):
        speed, across = min(street.speed * dice.uniform(0.8, 1.2), 20.0), road.lane(lane)
        spacing = situations.stopping_distance(speed) + situations.BUS.length / 2
        if lane == 0:
            starts = [START - spacing - dice.uniform(0, 20)] * dice.randint(0, 1)
        else:
            first, last = (START - 100, START + 60) if across > 0 else (START + 60, street.along + 12 * speed)
            starts = [dice.uniform(first, last) for _ in range(dice.randint(1, 3))]
        for along in starts:
            claimed = (lane == other and a - spacing / 2 < along < b + spacing / 2 for other, a, b in street.claims)
            if not any(claimed):
                place = road.place(along, across, 0 if across > 0 else 180)
                street.add(dice.choice(situations.USUAL), place, street.to_the_end(along, across), speed)
                street.claims.append((lane, along - spacing / 4, along + spacing / 4))
