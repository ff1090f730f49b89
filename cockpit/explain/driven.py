"""A drive in words: what the vehicle is doing, and why it broke each rule that it did."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
import shapely

from autopilot.planning.decision import Decision
from cockpit.explain.explanation import Reason
from cockpit.explain.phrases import OUTCOMES, deed, sentence
from cockpit.frame import Frame
from planner.results import Violation
from worlds.scenario import Scenario

_NEAR = 10.0  # m: a swerve begins about two turning radii before what it avoids
_LOOKING_BACK = np.arange(0.0, 4.1, 0.5)  # s before a violation at which the decision that led to it may lie


def status_of(frame: Frame) -> str:
    """What the vehicle is doing, or how its drive ended and why."""
    if frame.outcome is None or (frame.outcome in ("blocked", "fault") and frame.seen.doing):
        return sentence(frame.seen.doing)  # which alone knows whether a vehicle with a fault is at rest
    return OUTCOMES[frame.outcome]


def decision_in_force(frame: Frame | None) -> Decision | None:
    """The latest decision, unless the drive is over or the supervisor has overruled it."""
    if frame is None or frame.seen.stop_reason or frame.outcome not in (None, "blocked"):
        return None
    return frame.seen.decision


def why_not_otherwise(decision: Decision | None) -> str:
    """The best candidate that lost, and what it lost on."""
    return sentence(decision.losers[0].words) if decision is not None and decision.losers else ""


def reasons_driven(
    scenario: Scenario, violations: Sequence[Violation], frame_at: Callable[[float], Frame]
) -> list[Reason]:
    reasons = []
    for violation in sorted(violations, key=lambda each: each.begins):
        middle = frame_at((violation.begins + violation.ends) / 2)
        decision = _decision_behind(violation, frame_at)
        on_carriageway = scenario.map.carriageway.covers(scenario.vehicle.body(middle.pose))
        what = f"{sentence(deed(violation, on_carriageway=on_carriageway))} at {violation.begins:.1f} s"
        text = f"{what}, {_what_was_near(middle) if decision is None else f'while {decision.words}'}."
        if why := why_not_otherwise(decision):
            text += f" {why}."
        reasons.append(Reason(violation, frame_at(violation.begins).pose[:2], text))
    return reasons


def _decision_behind(violation: Violation, frame_at: Callable[[float], Frame]) -> Decision | None:
    """The last one up to its beginning that concerned something, or else the one in force then."""
    decisions = [decision_in_force(frame_at(violation.begins - before)) for before in _LOOKING_BACK]
    return decisions[0] and next((each for each in decisions if each and each.concerns), decisions[0])


def _what_was_near(frame: Frame) -> str:
    """All that can be said with no decision: of a person's driving, a user's agent, or a recording of format 1."""
    here = shapely.Point(frame.seen.pose[:2])
    sighted = [(shapely.multipoints(each.outline).convex_hull, each.moving) for each in frame.seen.sightings]
    shape, moving = min(sighted, key=lambda each: each[0].distance(here), default=(None, False))
    if shape is None or shape.distance(here) >= _NEAR:
        return f"at ({here.x:z.0f}, {here.y:z.0f})"
    what = "a moving obstacle" if moving else "an obstacle"
    return f"passing {what} that it saw at ({shape.centroid.x:z.0f}, {shape.centroid.y:z.0f})"
