"""Chooses a way out of the path of oncoming traffic: a gap in the own lane if it can, and anywhere if it must."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import chain
from typing import NamedTuple

import shapely

from autopilot.encounters import Risk
from autopilot.mission import Mission
from autopilot.planning.clearance import Room
from autopilot.planning.plans import BY_FAR, detour, safer
from autopilot.planning.route import Excursion
from autopilot.refuge import Diversion, refuges
from autopilot.swerve import swerves
from planner.results import Plan

WORTH_ESCAPING = 0.5  # share of the risk that a way out must get below


class Escape(NamedTuple):
    plan: Plan
    room: Room
    block: shapely.Geometry  # that the plan goes round


def find_escape(
    intended: Plan,
    risk: Risk,
    excursion: Excursion,
    obstacles: Sequence[shapely.Geometry],
    mission: Mission,
    plan_round: Callable[[Diversion], Plan | None],
    rehearse: Callable[[Plan, Room], Risk],
) -> Escape | None:
    """The first way that keeps the margin from all traffic, or else the safest that is much safer than `intended`."""
    traffic, best = mission.map.traffic, None
    gaps = refuges(excursion, intended.path.start, obstacles, traffic)
    for diversion in chain(gaps, swerves(excursion, intended.path, mission.vehicle, traffic) if risk.margin else ()):
        plan, room = plan_round(diversion), diversion.room
        if plan is None or detour(plan, intended):
            continue
        its_risk = rehearse(plan, room)
        # A near miss where it stands is not traded for a dash across the car's path, nor mere haste for a rule.
        unlawful = safer(intended.unsafety[:-1], plan.unsafety[:-1], BY_FAR)
        if unlawful and (its_risk.margin or not (risk.contact or (risk.margin and not any(its_risk)))):
            continue
        if its_risk < tuple(WORTH_ESCAPING * part for part in risk):
            risk, best = its_risk, Escape(plan, room, diversion.block)
            if not risk.margin:
                break
    return best
