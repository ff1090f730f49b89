"""Where OpenStreetMap's streets meet: the paved area with its rounded kerbs, and which lane leads into which."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import shapely

from worlds.geometry import polylines, regions
from worlds.maps import bounds
from worlds.maps.assembly.survey import Floor
from worlds.maps.formats.openstreetmap.network import Street
from worlds.maps.lanemap import Lane

_KERB_RADIUS = 5.0  # m
_TURNING_ROOM = 3.0  # m of a two-way street, beyond the street it meets, that belongs to the junction
LONGEST_MOUTH = 25.0  # m over which streets that meet at a sharp angle are one junction
_HAIRPIN = math.radians(140)  # a sharper turn between two streets is no route


class Arm(NamedTuple):
    """A street as seen from the node at one of its ends."""

    street: Street
    outward: int  # 1 if the street was drawn away from the node
    lanes: Sequence[tuple[Lane, int]]  # those for cars, each with its way: 1 forward, -1 backward, 0 both

    @property
    def heading(self) -> float:
        return polylines.pose_along(self.street.middle[:: self.outward], 0).heading

    def station(self, from_node: float) -> float:
        from_node = min(from_node, self.street.length)
        return from_node if self.outward > 0 else self.street.length - from_node

    def stub(self, length: float, extra: float = 0.0) -> shapely.Geometry:
        points = self.street.middle[:: self.outward]
        stations = polylines.distances(points)
        part = shapely.LineString(polylines.between(points, stations, 0, min(length, stations[-1])))
        return part.buffer(self.street.profile.half_width + extra, cap_style="flat")


def mouth(arms: Sequence[Arm]) -> float:
    """Metres from the node at which the junction ends, along a street that meets it squarely."""
    return max(arm.street.profile.half_width for arm in arms) + _TURNING_ROOM


def pave(arms: Sequence[Arm], floor: Floor) -> None:
    widest = max(arm.street.profile.half_width for arm in arms)
    hub = shapely.convex_hull(regions.union([arm.stub(bounds.TOLERANCE) for arm in arms]))
    if len(arms) == 2 and abs(math.cos(arms[0].heading - arms[1].heading) + 1) < 0.1:
        # One street runs on as another: a taper joins their widths.
        narrow = min(arms, key=lambda arm: arm.street.profile.half_width)
        taper = _TURNING_ROOM * (widest - narrow.street.profile.half_width) + bounds.TOLERANCE
        floor.open_areas.append(shapely.convex_hull(hub | narrow.stub(taper)))
        return
    mouths = [arm.stub(LONGEST_MOUTH) for arm in arms]
    parts = [hub, *(a & b for a, b in itertools.combinations(mouths, 2))]
    parts += [arm.stub(mouth(arms)) for arm in arms if not arm.street.profile.one_way]
    floor.open_areas.append(regions.union(parts))
    reach = widest + 2 * _KERB_RADIUS
    paved = regions.union([hub, *(arm.stub(reach) for arm in arms)]).buffer(_KERB_RADIUS).buffer(-_KERB_RADIUS)
    floor.paved.append(paved)
    if walk := min(max(arm.street.profile.sidewalks) for arm in arms):
        corners = (paved - regions.union([arm.stub(reach, bounds.TOLERANCE) for arm in arms])) | hub
        floor.sidewalks.append(corners.buffer(walk, quad_segs=4))


def turns(arms: Sequence[Arm]) -> Iterator[tuple[Lane, Lane]]:
    """Each lane into the node with the nearest lane out of it along each other street."""
    for entry, onward in itertools.permutations(arms, 2):
        if math.cos(entry.heading - onward.heading) > -math.cos(_HAIRPIN):
            continue
        exits = [lane for lane, way in onward.lanes if way != -onward.outward]
        node = entry.street.middle[:: entry.outward][0]
        for lane, way in entry.lanes:
            if exits and way != entry.outward:
                end = shapely.Point(min(lane.centre[[0, -1]], key=lambda point: math.dist(point, node)))
                yield lane, min(exits, key=lambda other: shapely.MultiPoint(other.centre[[0, -1]]).distance(end))
