"""Explains a drive's violations by what the autopilot saw at the time."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import shapely

from cockpit.explain.explanation import Reason
from cockpit.explain.phrases import deed, sentence
from cockpit.frame import Frame
from planner.results import Violation
from worlds.scenario import Scenario

_NEAR = 10.0  # m: a swerve begins about two turning radii before what it avoids


def reasons_driven(
    scenario: Scenario, violations: Sequence[Violation], frame_at: Callable[[float], Frame]
) -> list[Reason]:
    reasons = []
    for violation in sorted(violations, key=lambda each: each.begins):
        frame = frame_at((violation.begins + violation.ends) / 2)
        here = shapely.Point(frame.seen.pose[:2])
        sighted = [(shapely.multipoints(each.outline).convex_hull, each.moving) for each in frame.seen.sightings]
        shape, moving = min(sighted, key=lambda each: each[0].distance(here), default=(None, False))
        cause = "with no obstacle near"
        if shape is not None and shape.distance(here) < _NEAR:
            what = "a moving obstacle" if moving else "an obstacle"
            cause = f"passing {what} that it saw at ({shape.centroid.x:z.0f}, {shape.centroid.y:z.0f})"
        on_carriageway = scenario.map.carriageway.covers(scenario.vehicle.body(frame.pose))
        text = f"{sentence(deed(violation, on_carriageway=on_carriageway))} at {violation.begins:.1f} s, {cause}."
        reasons.append(Reason(violation, frame_at(violation.begins).pose[:2], text))
    return reasons
