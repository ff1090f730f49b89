"""Sorts out a map's lines: each is kept once, only between lanes, never in a junction, and with no gap at a seam."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np
import shapely

from worlds.geometry import regions
from worlds.maps.assembly.survey import Floor, Paint
from worlds.maps.bounds import TOLERANCE
from worlds.maps.lanemap import Lane, Marking

_SAME_LINE = 0.35  # m: two lanes' bounds as close as this are one line. Wider than any sliver that is closed
_KERB = 0.1  # m: a line as close as this to the carriageway's edge has no lane on its other side
_INSIDE_LANE = 0.4  # m: a line further than this inside a lane is in the way of a car that only follows the lane
_JUNCTION_RIM = 0.2  # m of a junction's edge along which the line of a through road may run
_SHORTEST = 1.0  # m: a lone piece shorter than this is left over from clipping


def sorted_out(
    floor: Floor, lanes: Sequence[Lane], carriageway: shapely.Geometry, junctions: shapely.Geometry
) -> tuple[Marking, ...]:
    by_strength = sorted(floor.markings, key=lambda line: -(line.from_left, line.from_right).count("solid"))
    markings = [marking for marking in by_strength + floor.presumed_markings if len(marking.points) > 1]
    if not markings:
        return ()
    lines = shapely.simplify([shapely.LineString(marking.points) for marking in markings], TOLERANCE)
    lines = outside_lanes(lines, lanes, regions.polygons_of(junctions.buffer(-_JUNCTION_RIM, join_style="mitre")))
    groups: dict[Paint, list[shapely.LineString]] = defaultdict(list)
    for marking, line in zip(markings, _without_repeats(lines), strict=True):
        groups[Paint(marking.from_left, marking.from_right)] += _pieces(line)
    inland = regions.shrunk(carriageway, _KERB, join_style="mitre")
    kerbs = carriageway.boundary
    shapely.prepare(kerbs)
    kept = [
        paint.along(shapely.get_coordinates(piece))
        for paint, pieces in groups.items()
        for piece in _merged(shapely.MultiLineString(pieces) & inland, paint)
        if not _hugs(piece, kerbs)
    ]
    return tuple(_welded(kept))


def outside_lanes(
    lines: np.ndarray, lanes: Sequence[Lane], areas: Sequence[shapely.Geometry], depth: float = _INSIDE_LANE
) -> np.ndarray:
    """The lines without their parts that are deep inside a lane, or in one of some further areas."""
    cores = [core for lane in lanes for core in regions.polygons_of(_core(lane, depth))]
    return _without(lines, np.array([*cores, *areas], object))


def _hugs(line: shapely.LineString, kerbs: shapely.Geometry) -> bool:
    """Where lanes fork, the edge of one runs just inside the other, and is no line between lanes."""
    probes = shapely.line_interpolate_point(line, np.linspace(0, 1, 9), normalized=True)
    return bool(shapely.dwithin(kerbs, probes, 2 * _INSIDE_LANE).all())


def _core(lane: Lane, depth: float) -> shapely.Geometry:
    across = lane.right - lane.left
    inset = across * (depth / np.maximum(np.hypot(*across.T), 2 * depth))[:, None]
    return regions.strip(lane.left + inset, lane.right - inset)


def _outside(line: shapely.Geometry, areas: np.ndarray) -> shapely.Geometry:
    return line - (areas[0] if len(areas) == 1 else regions.union(areas)) if len(areas) else line


def _without(lines: np.ndarray, areas: np.ndarray) -> np.ndarray:
    index = shapely.STRtree(areas)
    return np.array([_outside(line, areas[index.query(line, "intersects")]) for line in lines])


def _without_repeats(lines: np.ndarray) -> list[shapely.Geometry]:
    """Each line without the parts that run beside an earlier one."""
    bands = shapely.buffer(lines, _SAME_LINE, cap_style="flat", join_style="bevel")
    index = shapely.STRtree(bands)
    kept = []
    for number, line in enumerate(lines):
        met = index.query(line, "intersects")
        kept.append(_outside(line, bands[met[met < number]]))
    return kept


def _pieces(geometry: shapely.Geometry) -> list[shapely.LineString]:
    return [part for part in shapely.get_parts(geometry) if part.length > TOLERANCE]


def _merged(geometry: shapely.Geometry, paint: Paint) -> list[shapely.LineString]:
    pieces = shapely.MultiLineString([part for part in shapely.get_parts(geometry) if part.length])
    return _pieces(shapely.line_merge(pieces, directed=paint.from_left != paint.from_right).simplify(TOLERANCE / 10))


def _welded(markings: list[Marking]) -> list[Marking]:
    """Draws ends that nearly meet together, so that no path slips through between them."""
    markings = [marking for marking in markings if shapely.LineString(marking.points).length > _SAME_LINE]
    if not markings:
        return []
    ends = np.concatenate([marking.points[[0, -1]] for marking in markings])
    points = shapely.points(ends)
    leader = np.arange(len(ends))
    for end, other in zip(*shapely.STRtree(points).query(points, "dwithin", 2 * _SAME_LINE), strict=True):
        if end // 2 != other // 2:
            leader[end] = min(leader[end], leader[other])
    meeting = Counter(leader.tolist())
    kept = []
    for marking, (first, last) in zip(markings, leader.reshape(-1, 2), strict=True):
        marking.points[[0, -1]] = ends[[first, last]]
        shortest = _SHORTEST if min(meeting[first], meeting[last]) == 1 else TOLERANCE
        if shapely.LineString(marking.points).length > shortest:
            kept.append(marking)
    return kept
