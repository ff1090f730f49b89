"""Traffic lights as an onlooker needs them: what each shows, and which one concerns the vehicle."""

from __future__ import annotations

import math

from cockpit.frame import Frame
from worlds.geometry.plane import Pose
from worlds.maps.lanemap import Colour, LaneMap

_REACH = 150.0  # m ahead within which a light concerns the vehicle
_SPREAD = 0.4  # m aside for each metre ahead, since the road may bend on the way to it


def colours_shown(lane_map: LaneMap, frame: Frame | None) -> tuple[Colour | None, ...]:
    """One for each stop line, and None for a stop sign. With no frame they are as at time 0."""
    for told in (frame.lights, frame.seen.lights) if frame else ():
        if len(told) == len(lane_map.stop_lines):
            return told
    return tuple(line.colour(frame.seen.time if frame else 0.0) for line in lane_map.stop_lines)


def light_ahead(lane_map: LaneMap, pose: Pose) -> int | None:
    """The index of the next stop line with a light that faces a vehicle at this pose."""
    found = []
    for index, line in enumerate(lane_map.stop_lines):
        if line.light and math.cos(line.heading - pose.heading) > math.cos(math.pi / 3):
            ends = pose.to_local(line.line)
            ahead, aside = ends[:, 0].mean(), max(ends[:, 1].min(), -ends[:, 1].max(), 0.0)
            if 0 < ahead < _REACH and aside <= _SPREAD * ahead:
                found.append((ahead + aside, index))
    return min(found)[1] if found else None
