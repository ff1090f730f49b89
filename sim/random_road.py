"""What the scenario generators share: a road to place things along, and the shortcomings of the vehicle on it."""

from __future__ import annotations

import math
import random
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from worlds.geometry.plane import Pose
from worlds.path import Path, Piece

Data = dict[str, Any]

LOCALISED = 0.2  # share of the scenarios in which the vehicle has to find its own pose
_BEND_STEP = 4.0  # m between a route's points on a bend
_TREE_ROOM = 3.0  # m from a tree to any route


@dataclass
class Road:
    """Places on it are metres along it, and metres across it from the centre line towards the vehicle's own kerb."""

    traffic: str
    lane_width: float
    sidewalk: float
    corner_radius: float
    start: Pose
    lanes: int = 1

    def __post_init__(self) -> None:
        self._line, self._corners = Path(self.start), [self.start]
        self._bends: list[float] = []

    @classmethod
    def somewhere(cls, dice: random.Random, radii: tuple[float, float], lanes: int = 1) -> Road:
        return cls(
            traffic=dice.choice(["left", "right"]),
            lane_width=round(dice.uniform(3.2, 3.8), 2),
            sidewalk=round(dice.uniform(1.5, 2.5), 2),
            corner_radius=round(dice.uniform(*radii), 1),
            start=Pose(dice.uniform(-500, 500), dice.uniform(-500, 500), dice.uniform(-math.pi, math.pi)),
            lanes=lanes,
        )

    @property
    def kerb(self) -> float:
        return self.lanes * self.lane_width

    @property
    def edge(self) -> float:
        return self.kerb + self.sidewalk

    def lane(self, number: int) -> float:
        """The middle of a lane. They are counted from 0 at the vehicle's own kerb, on through the oncoming ones."""
        return self.kerb - (number + 0.5) * self.lane_width

    def bend(self, after: float, turn: float) -> None:
        self._extend(Piece(0.0, after))
        self._corners.append(self._line.end.driven(0.0, self.corner_radius * math.tan(abs(turn) / 2)))
        begins, length = self._line.length, self.corner_radius * abs(turn)
        self._extend(Piece(math.copysign(1 / self.corner_radius, turn), length))
        self._bends += np.linspace(begins, begins + length, 2 + int(length / _BEND_STEP)).tolist()

    def end_at(self, length: float) -> None:
        self._extend(Piece(0.0, length - self._line.length))
        self._corners.append(self._line.end)

    def data(self) -> Data:
        centre = [[round(x, 3), round(y, 3)] for x, y, _ in self._corners]
        sizes = {"corner_radius": self.corner_radius, "lane_width": self.lane_width, "sidewalk": self.sidewalk}
        return {"centre": centre, **sizes} | ({"lanes": self.lanes} if self.lanes > 1 else {})

    def place(self, along: float, across: float, turned: float = 0.0) -> Data:
        """`turned` is in degrees from the vehicle's way. Beyond its ends the road is taken to go straight on."""
        on_road = min(max(along, 0.0), self._line.length)
        left = across if self.traffic == "left" else -across
        x, y, heading = self._line.pose_at(on_road).compose(Pose(along - on_road, left, 0.0))
        return {"x": round(x, 2), "y": round(y, 2), "heading": round(math.degrees(heading) + turned, 1)}

    def point(self, along: float, across: float) -> list[float]:
        place = self.place(along, across)
        return [place["x"], place["y"]]

    def route(self, first: float, last: float, across: float) -> list[list[float]]:
        """The points after `first` that keep to one line."""
        between = [along for along in self._bends if min(first, last) + 1 < along < max(first, last) - 1]
        return [self.point(along, across) for along in [*sorted(between, reverse=last < first), last]]

    def _extend(self, piece: Piece) -> None:
        self._line = Path(self._line.start, (*self._line.pieces, piece))


def shortcomings(dice: random.Random) -> Data:
    def sometimes(most: float) -> float:
        return round(dice.uniform(0, most), 4) if dice.random() < 0.5 else 0.0

    return {
        "delay": round(dice.uniform(0.05, 0.3), 2),
        "range_noise": round(dice.uniform(0.005, 0.03), 3),
        "pose_noise": sometimes(0.05),
        "dropouts": sometimes(0.1),
        "dazzle": sometimes(0.1),
        "stray_points": sometimes(0.003),
    }


def sometimes_localised(dice: random.Random, scenario: Data, road: Road, first: float, last: float) -> Data:
    """A share of the scenarios lose the true pose. They get a faulty odometer, and trees along this much road."""
    if dice.random() >= LOCALISED:
        return scenario
    errors = {
        "localise": True,
        "pose_noise": 0.0,
        "odometer_scale": round(dice.uniform(0.97, 1.03), 3),
        "steering_offset": round(dice.uniform(-0.003, 0.003), 4),
        "odometry_noise": round(dice.uniform(0, 0.02), 3),
        "slip": round(dice.uniform(0, 0.01), 4),
    }
    ways = [[[each["x"], each["y"]], *each["route"]] for each in scenario["obstacles"] if "route" in each]
    taken = shapely.union_all(
        [
            *(shapely.LineString(way).buffer(_TREE_ROOM) for way in ways),
            *(
                shapely.LineString(other["centre"]).buffer(road.lane_width + road.sidewalk + 1)
                for other in scenario["map"]["roads"][1:]
            ),
        ]
    )
    trees = []
    for side in (1, -1):
        along = first
        while (along := along + dice.uniform(6, 14)) < last:
            x, y = road.point(along, side * (road.edge + dice.uniform(1.5, 4)))
            if not shapely.intersects_xy(taken, x, y):
                trees.append({"x": x, "y": y, "radius": round(dice.uniform(0.2, 0.45), 2), "kind": "tree"})
    return scenario | {"landmarks": trees, "simulation": scenario["simulation"] | errors}
