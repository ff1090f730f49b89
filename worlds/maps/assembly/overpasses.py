"""Finds where a map's roads lie one above another, and keeps them from meeting.

Everything is cut into patches of one height each. Where patches of different heights cover the same ground and both are
road, there is an overpass. Where they only graze, as a ramp does the street beside it, a gap is left between them.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from worlds.geometry import regions
from worlds.maps.assembly.surfaces import SLIVER, surfaced
from worlds.maps.assembly.survey import FLOOR_HEIGHT, Floor, Survey, floor_spans
from worlds.maps.lanemap import Barrier, Lane, LaneMap, Level, Marking, Overpass
from worlds.maps.levels import HEADROOM, opened

_APART = round(HEADROOM / FLOOR_HEIGHT)  # floors
_TOUCH = SLIVER + 0.02  # m: patches this near would be one surface once slivers are closed
_NARROWEST_DECK = 1.0  # m: roads that overlap by less only graze
_BESIDE_DECK = 8.0  # m beyond the overlap of two roads in which that of their sidewalks belongs to the overpass
_RIM = 1.0  # m of road around an overlap that the overpass includes, so that at its edge there is only one level
_BEYOND = 3.0  # m beyond an overpass to which its levels' maps reach
_STEP_REACH = 6.0  # m to each side of a step in a lane's height, in which the sidewalks take that step too
_INSET = 0.01  # m
_ROAD = ("lanes", "bus_lanes", "open_areas", "paved")
_GROUND = (*_ROAD, "sidewalks", "crosswalks")

_Indices = NDArray[np.intp]


class _Patch(NamedTuple):
    kind: str  # the name of its list in a floor, or in the survey
    item: Any
    floor: int
    shape: shapely.Geometry


def layered(lanes: Sequence[Lane], bus_lanes: Sequence[Lane], survey: Survey) -> LaneMap:
    """The map of all levels together, with its overpasses."""
    whole = Floor.joined(survey.floors.values())
    heights = [0.0 if lane.heights is None else lane.heights[:, 1] for lane in (*lanes, *bus_lanes)]
    if np.ptp(np.hstack([*heights, FLOOR_HEIGHT * np.array(list(survey.floors))])) < HEADROOM - FLOOR_HEIGHT:
        return surfaced(lanes, bus_lanes, whole, survey)
    patches = _Patches(lanes, bus_lanes, survey)
    areas, gaps = patches.areas_and_gaps()
    on_their_level = list(patches.barriers_on_their_level(shapely.Polygon()))
    lane_map = surfaced(lanes, bus_lanes, replace(whole, barriers=on_their_level), survey)
    overpasses = [Overpass(area, tuple(patches.levels(area))) for area in regions.polygons_of(areas)]
    return replace(
        lane_map,
        carriageway=regions.without(lane_map.carriageway, gaps),
        ground=regions.without(lane_map.ground, gaps),
        markings=regions.outside_junctions(lane_map.markings, areas.buffer(-_INSET, join_style="mitre")),
        barriers=tuple(patches.barriers_on_their_level(areas)),
        overpasses=tuple(opened(overpass, range(len(overpass.levels))) for overpass in overpasses),
    )


def _shape_of(item: Any) -> shapely.Geometry:
    if isinstance(item, Marking):
        return shapely.LineString(item.points)
    return item.shape if isinstance(item, Barrier) else item


def _lane_patches(kind: str, lanes: Sequence[Lane]) -> Iterator[_Patch]:
    for lane in lanes:
        stations = np.array([0, lane.length]) if lane.heights is None else lane.heights[:, 0].clip(0, lane.length)
        for floor, first, last in floor_spans(stations, lane.height_at(stations)):
            part = lane.between(first, last)
            yield _Patch(kind, part, floor, regions.strip(part.left, part.right))


class _Patches:
    def __init__(self, lanes: Sequence[Lane], bus_lanes: Sequence[Lane], survey: Survey) -> None:
        self._survey = survey
        self._all = [*_lane_patches("lanes", lanes), *_lane_patches("bus_lanes", bus_lanes)]
        self._steps = self._steps_in_lanes()
        self._all += [
            _Patch(kind.name, item, number, _shape_of(item))
            for number, floor in survey.floors.items()
            for kind in fields(floor)
            for item in getattr(floor, kind.name)
        ]
        self._shapes = np.array([patch.shape for patch in self._all])
        self._floors = np.array([patch.floor for patch in self._all])
        self._is_road, self._is_ground = (np.isin([p.kind for p in self._all], kinds) for kinds in (_ROAD, _GROUND))
        self._index = shapely.STRtree(self._shapes)
        one, other = self._index.query(shapely.buffer(shapely.envelope(self._shapes), _TOUCH, quad_segs=1))
        pairs = np.array([one, other])[:, self._floors[one] - self._floors[other] >= _APART]
        # Each column is a patch and one that it lies over.
        self._stacked = pairs[:, shapely.dwithin(*self._shapes[pairs], _TOUCH)]
        self._clashes = self._stacked[:, self._is_ground[self._stacked].all(axis=0)]

    def _steps_in_lanes(self) -> shapely.Geometry:
        """Where a lane, or one that it leads into, jumps in height. That is a slip in the file, and not a cliff."""
        parts: dict[str, list[_Patch]] = {}
        for patch in self._all:
            parts.setdefault(patch.item.name, []).append(patch)
        joints = [pair for own in parts.values() for pair in pairwise(own)]
        ends = {name: (own[0], own[-1]) for name, own in parts.items()}
        joints += [
            min(((a, b) for a in ends[name] for b in ends[onward]), key=lambda pair: _gap(*pair))
            for name, own in parts.items()
            for onward in own[0].item.successors
            if onward in ends and np.ptp([patch.floor for patch in (*ends[name], *ends[onward])]) >= _APART - 1
        ]
        steep = [(a, b) for a, b in joints if abs(a.floor - b.floor) >= _APART - 1]
        return regions.union((a.shape.buffer(_TOUCH) & b.shape.buffer(_TOUCH)).buffer(_STEP_REACH) for a, b in steep)

    def areas_and_gaps(self) -> tuple[shapely.Geometry, list[shapely.Geometry]]:
        """The area of the overpasses, and the ground that must go to keep levels apart elsewhere."""
        both_road = self._is_road[self._clashes].all(axis=0)
        overlaps = shapely.intersection(*shapely.buffer(self._shapes[self._clashes], _TOUCH / 2, join_style="mitre"))
        whole, of_roads = regions.union(overlaps) - self._steps, regions.union(overlaps[both_road]) - self._steps
        decks = of_roads.buffer(-_NARROWEST_DECK / 2).buffer(_BESIDE_DECK, join_style="mitre")
        parts = [part for part in regions.polygons_of(whole & decks) if part.intersects(of_roads)]
        areas = regions.union(shapely.buffer(parts, _RIM, join_style="mitre")).simplify(_INSET)
        gaps = []
        roads = shapely.STRtree(self._shapes[self._is_road])
        for rest in regions.polygons_of(whole - areas.buffer(_INSET, join_style="mitre")):
            # The roads stay. Under a footbridge, where they are of one level, so do their sidewalks.
            near = self._index.query(rest, "intersects")
            is_level = np.abs(self._floors[near] - self._floors[self._is_road][roads.nearest(rest)]) < _APART
            stays = self._is_road[near]
            if is_level[stays].all():
                stays = self._is_ground[near] & is_level
            gaps.append(rest - (regions.union(self._shapes[near[stays]]) - of_roads))
        return areas, gaps

    def barriers_on_their_level(self, whole_in: shapely.Geometry) -> Iterator[Barrier]:
        """Each barrier without its parts that are above or below a road, which they do not close.

        Those in the area `whole_in` are kept.
        """
        others: dict[int, list[int]] = {}
        for one, other in np.hstack([self._stacked, self._stacked[::-1]]).T.tolist():
            if self._is_ground[other]:
                others.setdefault(one, []).append(other)
        for index, patch in enumerate(self._all):
            if patch.kind == "barriers":
                lost = regions.union(self._shapes[others.get(index, [])]) - whole_in
                if not (shape := regions.without(patch.shape, [lost])).is_empty:
                    yield replace(patch.item, shape=shape)

    def levels(self, area: shapely.Geometry) -> Iterator[Level]:
        near = self._index.query(area, "dwithin", _BEYOND)
        clashes = self._clashes[:, np.isin(self._clashes, near).all(axis=0)]
        clashes = clashes[:, shapely.intersects(area, self._shapes[clashes]).all(axis=0)]
        levels: list[_Indices] = []
        for surface in sorted(self._surfaces(near, clashes), key=lambda own: -self._is_road[own].sum()):
            fitting = [n for n, level in enumerate(levels) if not _clash(clashes, np.concatenate([level, surface]))]
            height = self._floors[surface].mean()
            nearest = min(fitting, key=lambda n: np.abs(self._floors[levels[n]] - height).min(), default=None)
            if nearest is not None and np.abs(self._floors[levels[nearest]] - height).min() < _APART:
                levels[nearest] = np.concatenate([levels[nearest], surface])
            elif self._is_ground[surface].any():
                levels.append(surface)
        for level in sorted(levels, key=lambda own: self._floors[own].mean()):
            lists: dict[str, list[Any]] = {"lanes": [], "bus_lanes": []}
            for index in np.sort(level):
                lists.setdefault(self._all[index].kind, []).append(self._all[index].item)
            yield Level(surfaced(lists.pop("lanes"), lists.pop("bus_lanes"), Floor(**lists), self._survey))

    def _surfaces(self, patches: _Indices, clashes: _Indices) -> Iterator[_Indices]:
        """The groups of patches that hang together and do not lie over each other."""
        touching = shapely.STRtree(self._shapes[patches]).query(self._shapes[patches], "dwithin", _TOUCH)
        level = np.abs(np.subtract(*self._floors[patches[touching]])) < _APART
        for group in regions.groups(len(patches), touching[:, level]):
            own = patches[group]
            if _clash(clashes, own):  # a spiral ramp
                is_low = self._floors[own] < (self._floors[own].min() + self._floors[own].max()) / 2
                yield from (*self._surfaces(own[is_low], clashes), *self._surfaces(own[~is_low], clashes))
            else:
                yield own


def _clash(clashes: _Indices, patches: _Indices) -> bool:
    return bool(np.isin(clashes, patches).all(axis=0).any())


def _gap(one: _Patch, other: _Patch) -> float:
    """Metres between the nearest ends of two parts of lanes."""
    ends = (patch.item.centre[[0, -1]] for patch in (one, other))
    return float(shapely.distance(*map(shapely.MultiPoint, ends)))
