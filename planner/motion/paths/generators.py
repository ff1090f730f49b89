"""Path generators. Each proposes and none vetoes; `wanted` only spares the work when its proposal could not win."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from planner.motion.candidates import Candidate, Origin, Proposal
from planner.motion.cycle import Cycle
from planner.motion.paths.frenet import Lateral, lateral_state, locate, shifted
from planner.motion.paths.swerves import swerve
from planner.motion.ranking import first_broken, safer
from planner.motion.records import SAMPLE, SPACING, Records, Traffic
from planner.motion.situation import NO_TRAFFIC
from worlds.geometry.plane import Pose, wrap

_ON_THE_LINE = 0.7  # m and, halved, rad within which the last path's end is carried on along a new line
_ON_THE_ROUTE = 0.15  # m and rad
_NEARLY_AT_REST = 1.0  # m/s
_LESS_SPARE_TIME = (1.2, 0.2)  # s by which it gets out of a road user's way, if it cannot do better
_LEAST_WAY = 0.3  # m
FAR_WORSE = 2.0, 0.4  # unsafety and a share of it


def from_along(path: Records, along: float) -> Records:
    """The rest of a path."""
    first = min(max(int(np.searchsorted(path["along"], along + SPACING / 10)) - 1, 0), len(path) - 2)
    rest = path[first:].copy()
    one, other = rest[:2].tolist()
    share = min(max((along - one[6]) / max(other[6] - one[6], 1e-9), -1.0), 1.0)
    rest[0] = (*(a + share * (b - a) for a, b in zip(one[:7], other[:7], strict=True)), *one[7:])
    rest["along"] -= rest["along"][0]
    return rest


def _carried_on(cycle: Cycle, path: Records, origin: Origin) -> Proposal:
    """To the horizon, beside the line as it ends."""
    line, last = cycle.course.line, path[-1]
    station, offset, heading, _ = locate(line, last["x"], last["y"], int((cycle.station + last["along"]) / SPACING))
    if (
        abs(offset) > max(_ON_THE_LINE, cycle.course.end_slack)
        or abs(wrap(last["heading"] - heading)) > _ON_THE_LINE / 2
    ):
        return Proposal(path, origin, complete=False)
    if station > cycle.end + SPACING:
        size = int(np.searchsorted(path["along"], last["along"] - station + cycle.end)) + 1
        return Proposal(path[: max(size, 2)], origin)
    if station > cycle.end - SPACING / 2:
        return Proposal(path, origin)
    slope = math.tan(wrap(last["heading"] - heading))
    more = shifted(line, Lateral(station, offset, slope, 0.0), np.array([[cycle.end, offset]]))[1:]
    more["along"] += last["along"]
    more["heading"] += math.tau * round((last["heading"] - heading) / math.tau)
    return Proposal(np.concatenate([path, more], dtype=SAMPLE), origin)


def last_choice(cycle: Cycle) -> Proposal | None:
    kept = cycle.kept
    if kept is None or kept.origin == "retreat" or cycle.course.gear < 0:
        return kept
    return _carried_on(cycle, kept.samples, kept.origin) if kept.gear > 0 else None


def _by_lattice(cycle: Cycle, origin: Origin, traffic: Traffic = NO_TRAFFIC) -> Proposal | None:
    course, start = cycle.course, cycle.lateral
    if start is None or cycle.end - start.station < _LEAST_WAY:
        return None
    # A goal that is met in passing is steered for as if the path ended there, while there is room to.
    end = course.end if cycle.station + 2 * cycle.speed + 3 < course.end < cycle.end else cycle.end
    span = min(cycle.heeded, end), end, course.end_slack if end == course.end else 0.0
    limits = cycle.limits.urgent() if origin == "shelter" else cycle.limits
    knots = cycle.shifts.cheapest(start, cycle.speed, span, limits, cycle.obstacles, traffic, origin == "shelter")
    for spare_time in _LESS_SPARE_TIME:
        if knots is None and origin == "shelter":
            hurried = limits._replace(spare_time=spare_time)
            knots = cycle.shifts.cheapest(start, cycle.speed, span, hurried, cycle.obstacles, traffic, True)
    if knots is None:
        return None
    if end < cycle.end - SPACING:
        knots = np.vstack([knots, (cycle.end, knots[-1, 1])])
    return Proposal(shifted(course.line, start, knots), origin)


def round_obstacles(cycle: Cycle) -> Proposal | None:
    return _by_lattice(cycle, "round obstacles")


def _among(traffic: Traffic, chosen: Records) -> Traffic:
    return Traffic(traffic.users[chosen], traffic.boxes[chosen])


def round_traffic(cycle: Cycle) -> Proposal | None:
    """Without slowing: this passes what is slow, and moves over for what is wide."""
    traffic = cycle.situation.traffic
    chosen = (traffic.users["passable"] > 0) & (traffic.users["follows"] == 0)
    return _by_lattice(cycle, "round traffic", _among(traffic, chosen)) if chosen.any() else None


def shelter(cycle: Cycle) -> Proposal | None:
    """To a place that no road user is coming to, and on from there."""
    traffic = cycle.situation.traffic
    return _by_lattice(cycle, "shelter", _among(traffic, traffic.users["follows"] == 0))


def lane(cycle: Cycle) -> Proposal | None:
    """The middle of its own lane, whatever is there."""
    start, limits = cycle.lateral, cycle.limits
    if start is None or cycle.end - start.station < _LEAST_WAY:
        return None
    across = max(abs(start.offset), abs(start.slope) / limits.lock / 2, 0.3)
    length = math.sqrt(6 * across) * max(cycle.speed / math.sqrt(limits.cornering / 2), 1.3 / math.sqrt(limits.lock))
    knots = [(start.station + length, 0.0)] if start.station + length < cycle.end - SPACING else []
    return Proposal(shifted(cycle.course.line, start, np.array([*knots, (cycle.end, 0.0)])), "lane")


def route(cycle: Cycle) -> Proposal | None:
    """MVRRT*'s own path, which threads gaps and makes turns that no chain of shifts does."""
    samples, gear, pose = cycle.course.route, cycle.course.gear, cycle.pose
    reach = int((max(cycle.station, 0.0) + 20) / SPACING) + 2
    nearest = int(np.hypot(samples["x"][:reach] - pose.x, samples["y"][:reach] - pose.y).argmin())
    along, offset, heading, bend = locate(samples, pose.x, pose.y, nearest)
    length = samples["along"][-1] - along
    if not cycle.ends_at_rest and gear > 0:
        length = min(length, cycle.end - cycle.station)
    if length < -SPACING:  # a goal that is met in passing may lie beyond the route's end
        return None
    if max(abs(offset), abs(wrap(pose.heading - heading)), -along / 3) < _ON_THE_ROUTE:
        path = from_along(samples[: nearest + int(length / SPACING) + 4], along)
    elif gear > 0 and length > _LEAST_WAY and (start := lateral_state(samples, pose, bend, along)):
        joined = min(max(3 * cycle.speed, math.sqrt(12 * abs(offset) / cycle.limits.lock), 4.0), length / 2)
        path = shifted(samples, start, np.array([(along + joined, 0.0), (along + length, 0.0)]))
    else:
        return None
    return Proposal(path, "route", gear) if gear < 0 or cycle.ends_at_rest else _back_to_the_line(cycle, path)


def _back_to_the_line(cycle: Cycle, path: Records) -> Proposal:
    line, (x, y, heading, _, _, curvature, along, *_) = cycle.course.line, path[-1].tolist()
    start = lateral_state(line, Pose(x, y, heading), curvature, cycle.station + along)
    if start is None:
        return Proposal(path, "route")
    back = min(start.station + 15 + 3 * cycle.speed, line["along"][-1])
    if back - start.station < 5:
        return Proposal(path, "route")
    more = shifted(line, start, np.array([[back, 0.0]]))[1:]
    more["along"] += along
    more["heading"] += math.tau * round((heading - more["heading"][0]) / math.tau)
    return Proposal(np.concatenate([path, more], dtype=SAMPLE), "route")


def retreat(cycle: Cycle) -> Proposal | None:
    """Back the way that it came. It is judged from rest, so it is not proposed at speed."""
    is_possible = len(cycle.trail) > 1 and cycle.speed < _NEARLY_AT_REST
    return Proposal(cycle.trail, "retreat", -1, complete=False) if is_possible else None


def stop(cycle: Cycle) -> Proposal:
    """Where the wheel points. There is always this."""
    gear = -1 if cycle.speed < 0 else 1
    along = np.linspace(0, cycle.speed**2 / (2 * cycle.limits.firm_braking) + 0.1, 2 + int(cycle.speed**2 / 2))
    path = np.zeros(len(along), SAMPLE)
    path["x"], path["y"], path["heading"] = np.transpose(
        [cycle.pose.driven(cycle.curvature, gear * at) for at in along]
    )
    path["cos"], path["sin"] = np.cos(path["heading"]), np.sin(path["heading"])
    path["curvature"], path["along"] = cycle.curvature, along
    return Proposal(path, "stop", gear, complete=False)


class Generator(NamedTuple):
    propose: Callable[[Cycle], Proposal | None]
    wanted: Callable[[Cycle, Candidate], bool]  # given the best so far


def _held_up(_: Cycle, best: Candidate) -> bool:
    return bool(best.yields or best.crowding or best.is_unsafe)


def _worse_than_the_route(cycle: Cycle, best: Candidate) -> bool:
    known = cycle.course.unsafety
    return best.way.blocked or bool(known and not best.yields and safer(known, best.unsafety, *FAR_WORSE))


def _caught_out(cycle: Cycle, best: Candidate) -> bool:
    """Traffic would have it wait outside its lane, or dodge at the price of a class that the route keeps."""
    known, first = cycle.course.unsafety or (0.0,) * len(best.unsafety), best.way.run.path[0]
    waits_outside = best.yields and abs(first["offset"]) > first["width"] / 2 - cycle.limits.half_width
    dodges = best.way.proposal.origin == "round traffic" and first_broken(best.unsafety) < first_broken(known)
    return bool(best.is_unsafe or waits_outside or dodges)


GENERATORS = (
    Generator(round_obstacles, lambda cycle, best: True),
    Generator(lane, lambda cycle, best: best.way.blocked or any(best.unsafety) or best.way.obstacle >= 0),
    Generator(round_traffic, _held_up),
    Generator(shelter, _caught_out),
    *(Generator(partial(swerve, side=side), lambda cycle, best: best.harm > 0) for side in (1, -1)),
    Generator(route, _worse_than_the_route),
    Generator(retreat, lambda cycle, best: best.is_unsafe),
)
