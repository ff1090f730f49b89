"""The situations that random traffic is made of. Each takes the next stretch of road, and leaves a way through it.

They are fair by construction. The vehicle can be nowhere sooner than its top speed allows, and whatever comes into
its lane does so a stopping distance ahead of that place. What is slow leaves the road, and what stands moves off or
has a free lane beside it.
"""

from __future__ import annotations

import math
import random
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sim.random_road import Data, Road

START = 130.0  # m along the road, which leaves room for traffic behind
OFF_THE_MAP = 60.0  # m past a road's end at which traffic stops, and more for each vehicle before it
_REACTION, _BRAKING, _SPARE = 1.0, 3.0, 8.0  # s, m/s² and m: a stopping distance, from the rear axle
_SWERVE = 3.0  # s that a change of lane takes
_TO_CHANGE_LANE, _TO_LEAVE = 2.5, 3.5  # of its own lengths; in fewer, a vehicle's tail would swing into the next lane
_CROSS_ROAD = 90.0  # m to each side
_ALL_RED = 3.0  # s in which a junction clears


class Kind(NamedTuple):
    name: str
    length: float
    width: float
    top_speed: float


BICYCLE, CART = Kind("a cyclist", 1.8, 0.6, 6.0), Kind("a cart", 2.4, 1.2, 6.0)
CAR, VAN = Kind("a car", 4.5, 1.8, 20.0), Kind("a van", 5.8, 2.0, 20.0)
LORRY, BUS = Kind("a lorry", 9.0, 2.5, 16.0), Kind("a bus", 12.0, 2.55, 16.0)
USUAL = (CAR, CAR, CAR, VAN, LORRY, BUS)


@dataclass
class Street:
    """A scenario while it is laid out."""

    dice: random.Random
    road: Road
    length: float
    speed: float  # the vehicle's greatest, and the limit
    along: float = START  # where the next stretch begins
    delay: float = 0.0  # s that the stretches so far are likely to cost
    is_followed_through: bool = False  # some traffic ahead keeps to the vehicle's lane until the road ends
    obstacles: list[Data] = field(default_factory=list)
    cross_roads: list[Data] = field(default_factory=list)
    stop_lines: list[Data] = field(default_factory=list)
    claims: list[tuple[int, float, float]] = field(default_factory=list)  # a lane, and where no other may start in it

    @property
    def approach(self) -> float:
        """Metres from a stretch's start to what is in it: time to see it, and room to stop."""
        return stopping_distance(self.speed) + self.speed * self.dice.uniform(0.5, 2)

    def soonest(self, along: float) -> float:
        return (along - START) / self.speed

    def likely(self, along: float) -> float:
        return self.soonest(along) + self.delay

    def add(self, kind: Kind, place: Data, route: list[list[float]], speed: float, wait: float = 0.0) -> Data:
        motion = {"route": route, "speed": round(min(speed, kind.top_speed), 1), "wait": round(wait, 1), "reacts": True}
        sizes = {"length": kind.length, "width": kind.width, "kind": "cyclist" if kind is BICYCLE else "car"}
        self.obstacles.append({**place, **sizes, "name": kind.name, **motion})
        return self.obstacles[-1]

    def to_the_end(self, along: float, across: float) -> list[list[float]]:
        """Traffic queues where its routes end, so they end far enough off the map for all of it."""
        beyond = OFF_THE_MAP + 6 * BUS.length
        return self.road.route(along, self.length + beyond if across > 0 else -beyond, across)

    def swerve(self, first: float, last: float, across: float, to: float) -> list[list[float]]:
        shares = np.linspace(0, 1, 13)[1:].tolist()
        return [
            self.road.point(first + s * (last - first), across + s * s * (3 - 2 * s) * (to - across)) for s in shares
        ]

    def leave_after(self, kind: Kind, along: float, speed: float, seconds: float) -> list[list[float]]:
        """A route in the vehicle's lane that then turns off the road. The stretch ends there."""
        turns_off, lane = along + speed * seconds, self.road.lane(0)
        self.along = turns_off + max(15.0, _SWERVE * speed, _TO_LEAVE * kind.length)
        self.delay += max(0.0, (self.along - along) * (1 / speed - 1 / self.speed))
        return self.road.route(along, turns_off, lane) + self.swerve(turns_off, self.along, lane, self.road.edge + 3)


def stopping_distance(speed: float, down_to: float = 0.0) -> float:
    return _REACTION * speed + (speed**2 - down_to**2) / (2 * _BRAKING) + _SPARE


def stalled_vehicle(street: Street) -> None:
    kind, road = street.dice.choice(USUAL), street.road
    along = street.along + street.approach + kind.length / 2
    place = road.place(along, road.lane(0) + street.dice.uniform(-0.1, 0.4), street.dice.uniform(-10, 10) / kind.length)
    street.obstacles.append({**place, "length": kind.length, "width": kind.width, "name": kind.name})
    street.along, street.delay = along + kind.length / 2 + 20, street.delay + 3


def cones(street: Street) -> None:
    """They taper from the kerb, and close the vehicle's lane."""
    road, first = street.road, street.along + street.approach
    count = street.dice.randint(7, 10 if road.lanes == 1 else 20)
    for number in range(count):
        across = road.kerb - 0.3 - min(1.0, number / 4) * (road.lane_width - 0.7)
        x, y = road.point(first + 2.5 * number, across)
        street.obstacles.append({"x": x, "y": y, "radius": 0.18, "kind": "other", "name": "a cone"})
    street.along, street.delay = first + 2.5 * count + 20, street.delay + 3


def closed_road(street: Street) -> None:
    place = street.road.place(street.along + street.approach, 0)
    street.obstacles.append({**place, "length": 0.5, "width": round(2 * street.road.edge + 1, 2), "kind": "wall"})
    street.along += 2 * street.approach


def slow_vehicle(street: Street) -> None:
    dice, road = street.dice, street.road
    kind = dice.choice([BICYCLE, CART, CART, BUS, Kind("a wide load", 10.0, round(road.lane_width + 0.2, 2), 8.0)])
    speed = min(dice.uniform(3, 0.6 * street.speed), kind.top_speed)
    along = street.along + street.approach + kind.length / 2
    wait, driving = max(0.0, street.likely(street.along) - 2), dice.uniform(8, 14)
    place = road.place(along, road.lane(0))
    street.add(kind, place, street.leave_after(kind, along, speed, driving), speed, wait)


def moves_off(street: Street) -> None:
    """It seems stalled, until about the time when the vehicle gets there."""
    dice, kind = street.dice, street.dice.choice(USUAL)
    along, speed = street.along + street.approach + kind.length / 2, dice.uniform(0.4, 0.8) * street.speed
    wait = max(0.1, street.likely(along) + dice.uniform(-3, 4))
    place = street.road.place(along, street.road.lane(0))
    street.add(kind, place, street.leave_after(kind, along, speed, dice.uniform(3, 6)), speed, wait)


def cut_in(street: Street) -> None:
    """From the next lane, which on a narrow road is the oncoming one."""
    dice, road, kind = street.dice, street.road, street.dice.choice(USUAL)
    speed, swerves_at = dice.uniform(0.45, 0.85) * street.speed, dice.uniform(1.5, 4)
    gap = stopping_distance(street.speed, speed) + dice.uniform(0, 8)
    begins = START + street.speed * swerves_at + gap + kind.length / 2
    first, ends = begins - speed * swerves_at, begins + max(_SWERVE * speed, _TO_CHANGE_LANE * kind.length)
    route = road.route(first, begins, road.lane(1)) + street.swerve(begins, ends, road.lane(1), road.lane(0))
    route += street.leave_after(kind, ends, speed, dice.uniform(2, 5))
    street.add(kind, road.place(first, road.lane(1)), route, speed)
    street.claims.append((1, START, ends + (200 if road.lanes == 1 else 0)))


def pedestrian(street: Street) -> None:
    dice, road = street.dice, street.road
    along = street.along + street.approach + street.speed
    wait = max(0.0, street.soonest(along - stopping_distance(street.speed)) - dice.uniform(0, 1.5))
    motion = {"route": [road.point(along, 0.5 - road.edge)], "speed": round(dice.uniform(1.0, 1.7), 2)}
    person = {"radius": 0.25, "kind": "pedestrian", "reacts": True, "wait": math.floor(wait * 10) / 10}
    street.obstacles.append({**road.place(along, road.kerb + 0.5), **person, **motion})
    street.along, street.delay = along + 15, street.delay + 3


def wide_load(street: Street) -> None:
    """It comes the other way, over the centre line, and gives way to nobody. The lane that it leaves is wide enough."""
    dice, road = street.dice, street.road
    over, speed = dice.uniform(0.3, road.lane_width - 2.75), dice.uniform(3, 6)
    kind, across = Kind("a wide load", 10.0, round(road.lane_width + over, 2), speed), (over - road.lane_width) / 2
    turns_off = street.along + 25
    first = street.along + street.approach + 10 * speed
    route = road.route(first, turns_off, across) + street.swerve(turns_off, street.along, across, -road.edge - 4)
    load = street.add(kind, road.place(first, across, 180), route, speed, street.likely(street.along))
    load["reacts"] = False
    street.claims.append((1, street.along, first + 15))
    street.along = first + 10


def queue(street: Street) -> None:
    head = street.along + street.approach + 45
    _queue_behind(street, head, street.likely(head - 30) + street.dice.uniform(0, 6))
    street.along = head + 20


def _queue_behind(street: Street, head: float, until: float) -> None:
    """It takes up to 45 m."""
    dice, lane, speed = street.dice, street.road.lane(0), street.dice.uniform(0.8, 1.0) * street.speed
    for number in range(dice.randint(2, 3)):
        kind = dice.choice(USUAL)
        along, head = head - kind.length / 2, head - kind.length - dice.uniform(2.2, 3)
        street.add(kind, street.road.place(along, lane), street.to_the_end(along, lane), speed, until + 1.2 * number)
    street.delay, street.is_followed_through = street.delay + 10, True


def junction(street: Street) -> None:
    """With lights, with stop signs for the vehicle's road, or with stop signs for the road that crosses it."""
    dice, road = street.dice, street.road
    control = dice.choice(["lights", "lights", "queue at lights", "we stop", "they stop"])
    middle = street.along + street.approach + (60 if control == "queue at lights" else 15)
    ours, theirs = road.lane_width + 3, road.kerb + 3  # from the middle to the stop lines
    arrival, limit = street.likely(middle - ours), round(dice.uniform(8, 12), 1)
    centre = [road.point(middle, side * _CROSS_ROAD) for side in (1, -1)]
    street.cross_roads.append(
        {"centre": centre, "lane_width": road.lane_width, "sidewalk": road.sidewalk, "speed_limit": limit}
    )
    to_kerb = 90 if road.traffic == "left" else -90

    green_at = arrival + (dice.uniform(0, 5) if control == "queue at lights" else dice.uniform(-18, 12))
    our_light, their_light = _lights(dice, street.speed, green_at) if "lights" in control else ({}, {})
    for way in (1, -1):
        if control != "they stop":
            line = [road.point(middle - way * ours, across) for across in (0, way * road.kerb)]
            street.stop_lines.append(
                {"line": line, "heading": road.place(middle, 0, 90 - 90 * way)["heading"], **our_light}
            )
        if control != "we stop":
            line = [_on_cross_road(road, middle, -way * theirs, -way * aside) for aside in (0, road.lane_width)]
            street.stop_lines.append(
                {"line": line, "heading": road.place(middle, 0, way * to_kerb)["heading"], **their_light}
            )
        speed, due = dice.uniform(0.7, 1.0) * limit, max(arrival + dice.uniform(-4, 3), 5.0)
        for _ in range(dice.choice([0, 1, 1, 2])):
            x, y = _on_cross_road(road, middle, -way * (theirs + speed * due), -way * road.lane_width / 2)
            route = [_on_cross_road(road, middle, way * (_CROSS_ROAD + OFF_THE_MAP), -way * road.lane_width / 2)]
            street.add(dice.choice(USUAL), road.place(middle, 0, way * to_kerb) | {"x": x, "y": y}, route, speed)
            due += dice.uniform(3.5, 6)
    if control == "queue at lights":
        _queue_behind(street, middle - ours - 1, green_at + 0.5)
    street.claims += [(lane, middle - 50, middle + 50) for lane in range(2 * road.lanes)]
    street.along, street.delay = middle + 20, street.delay + 8


def _on_cross_road(road: Road, middle: float, across: float, ahead: float) -> list[float]:
    """Metres towards the vehicle's kerb from the junction's middle, and metres the vehicle's way."""
    place = road.place(middle, across)
    heading = math.radians(place["heading"])
    return [round(place["x"] + ahead * math.cos(heading), 2), round(place["y"] + ahead * math.sin(heading), 2)]


def _lights(dice: random.Random, speed: float, green_at: float) -> tuple[Data, Data]:
    """The cycles of the two roads. Amber lasts long enough that whoever cannot stop gently is across before red."""
    green, amber, their_green = dice.randint(12, 18), max(3.0, round(_REACTION + speed / 5, 1)), dice.randint(6, 9)
    ours = [("green", green), ("amber", amber), ("red", their_green + 3 + 2 * _ALL_RED)]
    theirs = [("red", green + amber + _ALL_RED), ("green", their_green), ("amber", 3), ("red", _ALL_RED)]
    return {"light": _begun_at(ours, green_at)}, {"light": _begun_at(theirs, green_at)}


def _begun_at(cycle: list[tuple[str, float]], time: float) -> list[list[object]]:
    """The same cycle, as it runs from time 0."""
    skipped = round(-time % sum(seconds for _, seconds in cycle), 1)
    now, later = [], []
    for colour, seconds in cycle:
        past = min(max(skipped, 0.0), seconds)
        now.append((colour, round(seconds - past, 1)))
        later.append((colour, round(past, 1)))
        skipped -= seconds
    return [[colour, seconds] for colour, seconds in now + later if seconds]
