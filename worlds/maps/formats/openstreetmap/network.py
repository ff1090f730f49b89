"""Cuts OpenStreetMap's ways into streets that run from one junction to the next."""

from __future__ import annotations

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import shapely

from worlds.geometry import polylines
from worlds.geometry.plane import Floats
from worlds.geometry.rounded_line import RoundedLine
from worlds.maps import bounds
from worlds.maps.formats.openstreetmap.profile import Profile
from worlds.maps.formats.osmfile import Places, Tags

_BEND_RADIUS = 15.0  # m, where the legs have room for it
_NOISE = 0.1  # m by which a node may be off the line between its neighbours and make no bend
_SHARPEST_BEND = math.radians(120)  # a way that turns more sharply at one node is two streets that meet there


class Leg(NamedTuple):
    """From one node to the next."""

    tags: Tags  # of the way that it is part of
    drawn: int = 1  # -1 if that way runs against the street


@dataclass(eq=False)
class Run:
    """Nodes in a row, with one cross-section."""

    name: str
    nodes: list[str]
    legs: list[Leg]
    profile: Profile

    def reversed(self) -> Run:
        legs = [Leg(tags, -drawn) for tags, drawn in self.legs[::-1]]
        return replace(self, nodes=self.nodes[::-1], legs=legs, profile=self.profile.reversed())


class Street:
    """A run with its bends rounded. A station is a distance along its middle."""

    def __init__(self, run: Run, points: Floats, line: shapely.LineString) -> None:
        self.name, self.nodes, self.legs, self.profile = run.name, run.nodes, run.legs, run.profile
        self.centre = RoundedLine(shapely.get_coordinates(line), _BEND_RADIUS, bounds.TOLERANCE)
        half = run.profile.half_width
        self.middle, *self.edges = self.centre.beside([0, *np.linspace(half, -half, len(run.profile.lanes) + 1)])
        self.stations = polylines.distances(self.middle)  # of the rows of the middle and the edges
        self.length = float(self.stations[-1])
        self.line = shapely.LineString(self.middle)
        inner = self.line.project(shapely.points(points[1:-1]))
        self.node_stations = np.maximum.accumulate([0.0, *inner, self.length])


def streets_of(ways: Sequence[Run], places: Places) -> Iterator[Street]:
    for run in _joined(list(_split(ways, places)), places):
        points = places.line(run.nodes)
        if (line := shapely.LineString(points).simplify(_NOISE)).length >= _NOISE:
            yield Street(run, points, line)


def _bend(places: Places, nodes: list[str]) -> float:
    before, after = np.diff(places.line(nodes), axis=0) @ (1, 1j)
    return abs(float(np.angle(after * before.conjugate())))


def _split(ways: Sequence[Run], places: Places) -> Iterator[Run]:
    """The stretches between the nodes that streets share."""
    uses = Counter(node for way in ways for node in way.nodes)
    stretches: Counter[str] = Counter()
    for way in ways:
        name, nodes = way.name, way.nodes
        inner = range(1, len(nodes) - 1)
        cuts = [i for i in inner if uses[nodes[i]] > 1 or _bend(places, nodes[i - 1 : i + 2]) > _SHARPEST_BEND]
        for first, last in itertools.pairwise([0, *cuts, len(nodes) - 1]):
            yield Run(f"{name}:{stretches[name]}", nodes[first : last + 1], way.legs[first:last], way.profile)
            stretches[name] += 1


def _joined(stretches: list[Run], places: Places) -> list[Run]:
    """Joins stretches that only continue each other: mappers split a way wherever any tag changes."""
    at: dict[str, list[Run]] = defaultdict(list)
    for run in stretches:
        at[run.nodes[0]].append(run)
        at[run.nodes[-1]].append(run)
    absorbed = set()
    for node, meeting in at.items():
        if len(meeting) != 2 or meeting[0] is meeting[1]:
            continue
        kept, other = meeting
        appends = kept.nodes[-1] == node
        onward = other if (other.nodes[0] == node) == appends else other.reversed()
        before, after = (kept, onward) if appends else (onward, kept)
        if onward.profile == kept.profile and _bend(places, [*before.nodes[-2:], after.nodes[1]]) <= _SHARPEST_BEND:
            kept.nodes, kept.legs = before.nodes + after.nodes[1:], before.legs + after.legs
            far = at[kept.nodes[-1 if appends else 0]]
            far[far.index(other)] = kept
            absorbed.add(other)
    return [run for run in stretches if run not in absorbed]
