"""Random overtakes: a seed gives a scenario, as the plain data of a scenario file.

Whether there is a way through is settled by construction. Stalled vehicles always leave a lane open, with room to
change lanes between them, and everything that moves leaves the road in the end. Only a barrier closes the road.
"""

from __future__ import annotations

import math
import random
from typing import NamedTuple

from sim.random_road import Data, Road, shortcomings, sometimes_localised
from worlds.scenario import Vehicle

ROAD_LENGTH = 130.0  # m
START = 3.0  # m along the road
BARRED = 0.04  # share of the scenarios
RUN_OUT = 18.0  # m from the last stalled vehicle to the goal
ROOM_TO_CHANGE_LANES = 11.0  # m between vehicles on opposite sides
OFF_THE_MAP = 40.0  # m past each end of the road that oncoming cars start from or drive to
ROUTE_STEP = 3.0  # m
STALLED_SIZES = ((4.5, 1.8), (4.5, 1.8), (3.8, 1.7), (5.5, 2.0), (10.0, 2.5))  # m: cars, a van and a lorry


class _Stalled(NamedTuple):
    first: float  # m along the road
    last: float
    side: int  # 1 in the cart's lane, -1 in the other


def _road(dice: random.Random) -> Road:
    road = Road.somewhere(dice, (30, 100))
    for _ in range(dice.choice([0, 1, 1, 2])):
        turn = dice.choice([-1, 1]) * min(math.radians(dice.uniform(10, 50)), 30 / road.corner_radius)
        road.bend(dice.uniform(10, 30), turn)
    road.end_at(ROAD_LENGTH)
    return road


def random_overtake(seed: int) -> Data:
    """`expect.outcome` is `goal` if there is a way through, and otherwise `blocked`."""
    dice = random.Random(seed)
    road, traffic = _road(dice), dice.choice([0, 1, 1, 2, 3])
    stalled, obstacles = _stalled_vehicles(dice, road, both_sides=not traffic)
    goal = stalled[-1].last + RUN_OUT
    if barred := dice.random() < BARRED:
        width = 2 * (road.lane_width + road.sidewalk) + 1
        obstacles.append({**road.place(goal - 8, 0), "length": 0.5, "width": round(width, 2), "kind": "wall"})
    else:
        obstacles += _oncoming_cars(dice, road, traffic)
    obstacles += [_pedestrian(dice, road, stalled, goal) for _ in range(dice.choice([0, 0, 1, 2]))]
    scenario = {
        "format": 1,
        "name": f"Random overtake {seed}",
        "traffic": road.traffic,
        "map": {"roads": [road.data()]},
        "start": road.place(START, road.lane_width / 2),
        "goal": road.place(goal, road.lane_width / 2),
        "obstacles": obstacles,
        "simulation": shortcomings(dice),
        "expect": {"outcome": "blocked" if barred else "goal"},
    }
    return sometimes_localised(dice, scenario, road, -15, goal + 30)


def random_overtake_with_reverse(seed: int) -> Data:
    """The same, for a cart that can back up and see behind it."""
    scenario = random_overtake(seed)
    return scenario | {"vehicle": {"reverse": True}, "simulation": scenario["simulation"] | {"scanners": "all-round"}}


def _stalled_vehicles(dice: random.Random, road: Road, both_sides: bool) -> tuple[list[_Stalled], list[Data]]:
    stalled: list[_Stalled] = []
    obstacles = []
    for _ in range(dice.randint(1, 3)):
        length, width = dice.choice(STALLED_SIZES)
        side = dice.choice([1, -1]) if both_sides and stalled else 1
        first = dice.uniform(14, 36)
        if stalled:
            first = stalled[-1].last + dice.uniform(1.0 if side == stalled[-1].side else ROOM_TO_CHANGE_LANES, 20)
        stalled.append(_Stalled(first, first + length, side))
        across = side * (road.lane_width / 2 + dice.uniform(-0.2, 0.4))
        place = road.place(first + length / 2, across, dice.uniform(-15, 15) / length)
        obstacles.append({**place, "length": length, "width": width})
    return stalled, obstacles


def _oncoming_cars(dice: random.Random, road: Road, count: int) -> list[Data]:
    """They share one speed, so that none runs into another. On half of the roads they brake for nothing."""
    speed, across = round(dice.uniform(3, 30 / 3.6), 1), -road.lane_width / 2
    reacts = dice.random() < 0.5
    along, cars = dice.uniform(45, ROAD_LENGTH + OFF_THE_MAP), []
    for _ in range(count):
        steps = range(int(min(along, ROAD_LENGTH) / ROUTE_STEP) - 1, -1, -1)
        route = [*(road.point(step * ROUTE_STEP, across) for step in steps), road.point(-OFF_THE_MAP, across)]
        motion = {"route": route, "speed": speed, "reacts": reacts}
        cars.append({**road.place(along, across, 180), "length": 4.5, "width": 1.8, **motion})
        along += dice.uniform(12, 50)
    return cars


def _pedestrian(dice: random.Random, road: Road, stalled: list[_Stalled], goal: float) -> Data:
    """Crosses at about the time the cart could be there, perhaps from behind a stalled vehicle.

    Pedestrians step out without looking, but do not walk into what is already in their way.
    """
    along = dice.uniform(12, goal - 5)
    while any(vehicle.first - 1.5 < along < vehicle.last + 1.5 for vehicle in stalled):
        along = dice.uniform(8, goal - 5)
    kerb = dice.choice([1, -1]) * (road.lane_width + road.sidewalk - 0.5)
    wait = max((along - START) / Vehicle.speed + dice.uniform(-7, 3), 0.0)
    motion = {"route": [road.point(along, -kerb)], "speed": round(dice.uniform(0.8, 1.6), 2), "wait": round(wait, 1)}
    return {**road.place(along, kerb), "radius": 0.25, "kind": "pedestrian", "reacts": True, **motion}
