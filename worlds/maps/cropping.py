"""The part of a big map that a trip can use.

A legal detour of any length beats the least violation, so no part of a map can be ruled out beforehand. But once a
plan of some length breaks no rule, every better plan is shorter, and so lies in an ellipse about start and goal.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import shapely

from worlds.geometry import regions
from worlds.geometry.plane import Pose
from worlds.maps.lanemap import LaneMap
from worlds.scenario import Scenario

_SMALL_MAP = 2000  # points in its lanes: preparing all of such a map costs less than a trial on a part
_LARGEST_SHARE = 0.4  # of a map's lanes: a larger part saves too little for the trial to pay
_FIRST_DETOUR = 60.0  # m, on top of one and a half times the straight line
_GROWTH = 3.0


def narrowed(scenario: Scenario, faultless_length: Callable[[Scenario], float | None]) -> Scenario:
    """The scenario on a part of its map that is proved to hold its best plan, or else as it is.

    `faultless_length` tries a scenario, and gives the length of a plan that breaks no rule, or None. The proof holds
    for the obstacles that it knew, so a drive, which meets new ones, must keep the whole map.
    """
    whole = scenario.map
    if sum(len(lane.left) for lane in whole.lanes) < _SMALL_MAP:
        return scenario
    length = 1.5 * math.dist(scenario.start[:2], (scenario.goal.x, scenario.goal.y)) + _FIRST_DETOUR
    while True:
        part = cropped(whole, reach(scenario, length))
        if not 0 < len(part.lanes) <= _LARGEST_SHARE * len(whole.lanes):
            return scenario
        trial = replace(scenario, map=part)
        found = faultless_length(trial)
        if found is not None and found <= length:
            return trial
        length = found or _GROWTH * length


def reach(scenario: Scenario, length: float) -> shapely.Polygon:
    """All that the body can touch on any path to the goal that is no longer than `length`."""
    start, goal, vehicle = scenario.start, scenario.goal, scenario.vehicle
    goal_size = shapely.hausdorff_distance(shapely.Point(goal.x, goal.y), goal.shape)
    major = length / 2 + goal_size + vehicle.length + vehicle.width + vehicle.margin
    minor = math.sqrt(max(major**2 - math.dist(start[:2], (goal.x, goal.y)) ** 2 / 4, 0))
    frame = Pose((start.x + goal.x) / 2, (start.y + goal.y) / 2, math.atan2(goal.y - start.y, goal.x - start.x))
    return shapely.Polygon(frame.to_world(regions.disc(1.0) * (major, minor)))


def cropped(lane_map: LaneMap, window: shapely.Polygon) -> LaneMap:
    """A map with the same labels inside the window, and no ground outside it. Lanes and markings are kept whole."""
    shapely.prepare(window)
    outlines = np.array([shapely.Polygon(lane.outline) for lane in lane_map.lanes])
    lanes = [lane for lane, is_near in zip(lane_map.lanes, window.intersects(outlines), strict=True) if is_near]
    names = {lane.name for lane in lanes}
    areas = ("carriageway", "ground", "junctions", "intersections", "crosswalks")
    return replace(
        lane_map,
        lanes=tuple(replace(lane, successors=tuple(filter(names.__contains__, lane.successors))) for lane in lanes),
        overpasses=tuple(overpass for overpass in lane_map.overpasses if window.intersects(overpass.area)),
        markings=tuple(line for line in lane_map.markings if window.intersects(shapely.LineString(line.points))),
        **{area: regions.union([getattr(lane_map, area) & window]) for area in areas},
    )
