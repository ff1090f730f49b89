"""Every proposition that a rule can name.

To add one about a place, give its region in PLACES: the search, the motion planner and the judge then all know it. One
about motion goes in MOTION, and is worked out in `judge.py` for a track and in `planner/motion/` for a candidate.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import shapely

from planner.records import DIRECTION, DOTTED, LEFT_LANE, RIGHT_LANE, SIDEWALK, SOLID
from worlds.geometry.regions import strip, union
from worlds.maps.lanemap import LaneMap

STOPPED_BELOW = 0.1  # m/s
SLOW_SHARE = 0.5  # of the vehicle's speed, or of the lane's limit if that is lower
SPEEDING_BY = 0.1  # m/s
STOP_SIGN_REACH = 3.0  # m before the line within which the bumper must have stood
HEADWAY = 1.5  # s of its own travel that the vehicle leaves to one that moves ahead of it
FOLLOWING_GAP, FOLLOWING_TIME = 12.0, 3.0  # m, and s of its own travel more, within which it follows another
RIGHT_OF_WAY = 2.0  # s of another vehicle's travel, straight on, that are that vehicle's
_PAINT = 1e-5  # m to each side of a line, which gives it an inside
_SURVEYED = 0.02  # m by which the edges of neighbouring lanes may disagree

PAPER = {"sw": SIDEWALK, "dir": DIRECTION, "rl": RIGHT_LANE, "ll": LEFT_LANE, "solid": SOLID, "dotted": DOTTED}


class Place(NamedTuple):
    """It holds while any part of the body is in its region, as a zone does."""

    meaning: str
    region: Callable[[LaneMap], shapely.Geometry]


def _paint(lane_map: LaneMap, *kinds: str) -> shapely.Geometry:
    lines = [shapely.LineString(m.points) for m in lane_map.markings if m.from_left in kinds or m.from_right in kinds]
    return union(line.buffer(_PAINT, cap_style="flat", join_style="bevel") for line in lines)


def _bus_lanes(lane_map: LaneMap) -> shapely.Geometry:
    """Without the places where lanes for cars cross them."""
    area = union(strip(lane.left, lane.right) for lane in lane_map.bus_lanes)
    if area.is_empty:
        return area
    shapely.prepare(area)
    lanes = (strip(lane.left, lane.right) for lane in lane_map.lanes)
    return union([area - union([*filter(area.intersects, lanes), lane_map.junctions]).buffer(_SURVEYED)])


PLACES = {
    "on_solid": Place("the body is over a solid line", lambda lane_map: _paint(lane_map, "solid")),
    "on_line": Place("the body is over any painted line", lambda lane_map: _paint(lane_map, "solid", "dotted")),
    "bus_lane": Place("the body is in a bus lane", _bus_lanes),
}

MOTION = {
    "stopped": "the speed is under 0.1 m/s",
    "reversing": "it is moving backwards",
    "slow": "the speed is under half of the vehicle's, or of the lane's limit",
    "speeding": "the speed is more than 0.1 m/s over the lane's limit",
    "red": "the bumper crosses a stop line whose light is red",
    "unstopped": "the bumper crosses a stop sign's line without having stopped",
    "tailgating": "it is less than 1.5 s behind a vehicle that moves the same way",
    "following": "it is less than 12 m and 3 s behind a vehicle that moves the same way",
    "cutting_off": "the body is where another vehicle, which is not following it, would be within 2 s",
}

BUILT_IN = (*PAPER, *PLACES, *MOTION)


def region(lane_map: LaneMap, name: str) -> shapely.Geometry:
    """That of a zone, or else of one of PLACES."""
    return lane_map.zones[name] if name in lane_map.zones else PLACES[name].region(lane_map)
