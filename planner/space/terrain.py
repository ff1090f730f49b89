"""The lane map as the kernels see it: walls at which a label can change, and cells that say what lies between."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np
import shapely

from planner import records
from planner.records import (
    DOTTED,
    EDGE,
    EVERY_HEADING,
    LEFT_LANE,
    LIMIT,
    MARKING,
    PAVED,
    RIGHT_LANE,
    SEAM,
    SIDEWALK,
    SOLID,
    WRONG_WAY,
    Ints,
    Records,
)
from planner.rules.propositions import region
from planner.rules.rulebook import Rulebook
from planner.space.atlas import survey
from planner.space.overpasses import Layer, Stack, stacked
from planner.space.walls import NO_BOXES, NO_WALLS, indexed, joined, rim, segments, walls
from worlds.geometry.plane import Floats, Pose
from worlds.maps.lanemap import Lane, LaneMap, Overpass
from worlds.scenario import Vehicle

_PROBE = 1e-4  # m to each side of a lane's edge, at which what lies there is looked up
_SAME_WAY = math.radians(15)  # between cells this alike, the one under the pose speaks for the whole body
_FLUSH = 1e-7  # m taken off the body, so that one flush with a line is not over it
_NO_AREA = 1e-10  # m²
_SCRATCH = 256  # spans and cuts in one piece of path
_KINDS = {"solid": SOLID, "dotted": DOTTED}
_SIDES = {"left": LEFT_LANE, "right": RIGHT_LANE, None: 0}

_built: WeakKeyDictionary[LaneMap, dict[object, Terrain]] = WeakKeyDictionary()


class Terrain:
    """Coordinates count from `origin`, a corner of the map, so that UTM-sized ones lose no precision."""

    @classmethod
    def of(cls, lane_map: LaneMap, book: Rulebook) -> Terrain:
        known, key = _built.setdefault(lane_map, {}), (book.watched, *book.zones.items())
        if key not in known:
            known[key] = cls(lane_map, book.watched, book.zones)
        return known[key]

    def __init__(self, lane_map: LaneMap, watched: int, zones: Mapping[str, int], origin: Floats | None = None) -> None:
        self.origin = np.floor(lane_map.bounds[:2]) if origin is None else origin
        self.watched = watched
        self.lanes = lane_map.lanes
        self.ground = self.local(lane_map.ground)
        self.extent: tuple[float, float, float, float] = self.ground.bounds
        self.carriageway, self.junctions = self.local(lane_map.carriageway), self.local(lane_map.junctions)
        self._eroded: dict[float, shapely.Geometry] = {}
        kerbs, junctions = rim(self.carriageway), rim(self.junctions)
        zone_walls = [walls(rim(self.local(region(lane_map, name))), EDGE, bit) for name, bit in zones.items()]
        outlines = [walls(rim(self.ground), SEAM, records.GROUND), walls(kerbs, SEAM, PAVED), *zone_walls]
        self.atlas = records.Atlas(
            *indexed(joined([np.zeros(0, records.CELL), *(_cells(lane, self.origin) for lane in lane_map.lanes)])),
            *indexed(joined([*outlines, walls(junctions, SEAM, records.JUNCTION)])),
            bool(len(junctions) or zones),
        )
        painted = (
            walls(
                segments(shapely.linestrings(m.points - self.origin)),
                MARKING,
                _KINDS[m.from_left],
                _KINDS[m.from_right],
            )
            for m in lane_map.markings
        )
        self.markings = joined([NO_WALLS, *painted]) if watched & (SOLID | DOTTED) else NO_WALLS
        always = [walls(rim(self.ground), LIMIT), *zone_walls, self.markings]
        if watched & ~(SOLID | DOTTED):
            always.append(walls(kerbs, EDGE, SIDEWALK | WRONG_WAY))
        parts = [(part, np.full(len(part), EVERY_HEADING)) for part in always]
        if watched & (WRONG_WAY | LEFT_LANE | RIGHT_LANE):
            parts += self._between_lanes(junctions)
        every_wall, gates = joined([part for part, _ in parts]), np.concatenate([gate for _, gate in parts])
        self._layer = Layer(self.ground, self.atlas.cells, self.atlas.outlines, every_wall, gates)
        self.overpasses = self.local(shapely.MultiPolygon([overpass.area for overpass in lane_map.overpasses]))
        if lane_map.overpasses:
            layer = stacked(self._layer, [self._stack(overpass, lane_map, zones) for overpass in lane_map.overpasses])
            self.atlas = records.Atlas(*indexed(layer.cells), *indexed(layer.outlines), overlaid=True, has_levels=True)
            every_wall, gates = layer.walls, layer.gates
        self._walls = indexed(every_wall, gates)

    def _stack(self, overpass: Overpass, lane_map: LaneMap, zones: Mapping[str, int]) -> Stack:
        maps = ((replace(level.map, zones=lane_map.zones), level.sectors) for level in overpass.levels if level.sectors)
        levels = [(Terrain(own, self.watched, zones, self.origin)._layer, sectors) for own, sectors in maps]
        return Stack(self.local(overpass.area), levels, overpass.barred)

    def local(self, geometry: shapely.Geometry) -> shapely.Geometry:
        return shapely.transform(geometry, lambda points: points - self.origin)

    def local_pose(self, pose: Pose) -> Pose:
        return Pose(float(pose.x - self.origin[0]), float(pose.y - self.origin[1]), float(pose.heading))

    def eroded(self, radius: float) -> shapely.Geometry:
        """Where the centre of a disc can be."""
        if radius not in self._eroded:
            self._eroded[radius] = self.ground.buffer(-radius, quad_segs=2) if radius else self.ground
        return self._eroded[radius]

    def tracer(self, vehicle: Vehicle, *, limited: bool = True) -> records.Tracer:
        """With no obstacles yet, and scratch for one thread."""
        along, across = min(_FLUSH, vehicle.length / 2), min(_FLUSH, vehicle.width / 2)
        body = float(along - vehicle.rear_overhang), float(vehicle.front - along), float(vehicle.width / 2 - across)
        scratch = np.zeros(_SCRATCH, records.SPAN), np.zeros(_SCRATCH, records.CUT)
        return records.Tracer(self.atlas, *self._walls, NO_BOXES, NO_WALLS, *scratch, *body, self.watched, limited)

    def _between_lanes(self, junctions: Floats) -> list[tuple[Records, Ints]]:
        """Walls wherever the two sides of a cell's edge differ, each with the headings at which that matters."""
        edges = [junctions]
        for lane in self.lanes:
            left, right = lane.left - self.origin, lane.right - self.origin
            edges += [np.hstack([left[:-1], left[1:]]), np.hstack([right[:-1], right[1:]]), np.hstack([left, right])]
        # A union of lines, not of regions: it cuts them where they meet, and keeps one of each that is drawn twice.
        rows = segments(shapely.unary_union(shapely.multilinestrings(np.concatenate(edges).reshape(-1, 2, 2))))
        along = rows[:, 2:] - rows[:, :2]
        aside = _PROBE * along[:, ::-1] * (-1, 1) / np.hypot(*along.T)[:, None]
        probes = (rows[:, :2] + along / 2 + np.array([aside, -aside])).reshape(-1, 2)
        bits, facing, spread = np.zeros((2, len(rows)), np.int64), np.zeros((2, len(rows))), np.zeros((2, len(rows)))
        survey(self.atlas, probes, bits.ravel(), facing.ravel(), spread.ravel())

        new_lane = (bits[0] ^ bits[1]) & self.watched & (LEFT_LANE | RIGHT_LANE) != 0
        parts = [(walls(rows[new_lane], SEAM), np.full(new_lane.sum(), EVERY_HEADING))]
        if not self.watched & WRONG_WAY:
            return parts
        paved, directed = bits[0] & bits[1] & PAVED != 0, spread < math.pi
        gap = np.abs(_wrap(facing[0] - facing[1])) + np.abs(spread[0] - spread[1])
        gap = np.where(directed.all(axis=0), gap, math.pi * directed.any(axis=0))
        opposed = paved & directed.all(axis=0) & (gap > math.pi - 1e-6) & (spread.sum(axis=0) < math.pi + 1e-6)
        parts.append((walls(rows[opposed], EDGE, WRONG_WAY), np.full(opposed.sum(), EVERY_HEADING)))
        for side in (0, 1):
            chosen = paved & ~opposed & directed[side] & (gap > _SAME_WAY)
            edge = walls(rows[chosen], EDGE, WRONG_WAY)
            edge["facing"], edge["spread"] = facing[side, chosen], spread[side, chosen]
            parts.append((edge, _sectors(edge["facing"] + math.pi, math.pi - edge["spread"])))
        slight = paved & (gap > 1e-9) & (gap <= _SAME_WAY)
        across = [_sectors(facing[0, slight] + sign * spread[0, slight], gap[slight]) for sign in (-1, 1)]
        return [*parts, (walls(rows[slight], SEAM), across[0] | across[1])]


def _wrap(angles: Floats) -> Floats:
    return (angles + math.pi) % math.tau - math.pi


def _sectors(middle: Floats, half: Floats) -> Ints:
    """A bit for each 64th of the circle that an arc of headings touches."""
    first, last = (np.floor((middle + sign * (half + 1e-6)) * 64 / math.tau).astype(np.int64) for sign in (-1, 1))
    run = ~np.uint64(0) >> np.maximum(0, 63 - (last - first)).astype(np.uint64)
    turn = (first % 64).astype(np.uint64)
    return ((run << turn) | (run >> (np.uint64(64) - turn) % np.uint64(64))).view(np.int64)


def _cells(lane: Lane, origin: Floats) -> Records:
    """Two triangles for each cell, split along a diagonal that lies inside it."""
    left, right = lane.left - origin, lane.right - origin
    quads = np.stack([right[:-1], right[1:], left[1:], left[:-1]], axis=1)
    is_outside = _area(quads[:, [0, 1, 2]]) * _area(quads[:, [0, 2, 3]]) < 0
    quads[is_outside] = np.roll(quads[is_outside], 1, axis=1)
    triangles = np.concatenate([quads[:, [0, 1, 2]], quads[:, [0, 2, 3]]])
    area, onward = _area(triangles), np.tile(np.diff(left + right, axis=0), (2, 1))
    triangles[area < 0] = triangles[area < 0, ::-1]
    cells = np.zeros(len(triangles), records.CELL)
    cells["ax"], cells["ay"], cells["bx"], cells["by"], cells["cx"], cells["cy"] = triangles.reshape(-1, 6).T
    cells["direction"], cells["bits"] = np.arctan2(onward[:, 1], onward[:, 0]), PAVED | _SIDES[lane.side]
    cells = cells[np.abs(area) > _NO_AREA]
    if not lane.two_way:
        return cells
    backwards = cells.copy()
    backwards["direction"] += math.pi
    return joined([cells, backwards])


def _area(triangles: Floats) -> Floats:
    one, other = triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]
    return (one[:, 0] * other[:, 1] - one[:, 1] * other[:, 0]) / 2
