"""Works out all about a proposed path that does not depend on when it is driven."""

from __future__ import annotations

import math

import numpy as np
import shapely

from planner.motion.candidates import Proposal, Way
from planner.motion.cycle import Cycle
from planner.motion.judging import Scoring, Window
from planner.motion.paths.clearance import first_obstruction
from planner.motion.paths.frenet import project
from planner.motion.paths.hidden_traffic import cap_by_sight
from planner.motion.records import CROSSING, FAR, HORIZON, RULE, STEPS, UNSEEN_ROAD, Records
from planner.motion.speeds.profile import Run, Yielding
from planner.motion.style import Limits
from planner.records import STRETCH
from worlds.scenario import REVERSE_SPEED, Goal, GoalState

STANDING = 10.0  # s that a path which ends short is charged for standing there
_AMBER_NOTICE = 1.0  # s to bring the brake on gently
_BLIND_SPEED = 1.2  # m/s, however little of the way is seen
_INTO_WINDOW = 0.2  # share of a goal's window, at each end, that is not aimed for
_NO_CROSSINGS = np.zeros(0, CROSSING)


def pull_out_room(limits: Limits) -> float:
    """Metres from which the vehicle can steer round something of its own width."""
    return max(1.1 / limits.lock, 2 * limits.half_length)


def way_along(cycle: Cycle, proposal: Proposal, urgent: bool = False) -> Way:
    """An urgent one gives up comfort, speed limits and its care for what only might come."""
    situation, rules, path, gear = cycle.situation, cycle.rules, proposal.samples, proposal.gear
    limits = cycle.limits.urgent() if urgent else cycle.limits
    if gear < 0:
        limits = limits._replace(speed=min(limits.speed, REVERSE_SPEED))
    speed = gear * cycle.speed
    project(cycle.course.line, path, cycle.station)
    clear, met, comfort, nearest = first_obstruction(path, limits, cycle.obstacles, cycle.heeded if gear > 0 else FAR)
    places, on_map = rules.trace(path[: max(clear, 2)], gear)
    size = max(min(clear, on_map + 1), 1)
    obstruction = float(path["along"][size - 1]) if size < len(path) else math.inf
    blocked = size < len(path) or not proposal.complete
    if size < len(path):
        stopping = speed**2 / (2 * limits.firm_braking) + 0.3 * max(speed, 0.0)
        path = _up_to(path, min(max(obstruction - pull_out_room(limits), stopping), obstruction))
    caps, causes = path["cap"].copy(), path["capped_by"].copy()
    window = None if cycle.course.goal is None else _window(cycle, cycle.course.goal, path)
    if window and window.fastest < limits.speed:
        inside = (path["along"] >= window.first) & (path["along"] <= window.last) & (caps > window.fastest)
        caps[inside], causes[inside] = max(window.fastest - 0.2, window.fastest / 2, 0.3), RULE
    if_clear = None
    if urgent:
        caps[:] = np.where(causes == RULE, caps, np.minimum(path["steerable"], limits.speed))
    else:
        in_sight = max(math.sqrt(2 * limits.hardest_braking * situation.seen_ahead), _BLIND_SPEED)
        if in_sight < limits.speed:
            blind = (path["along"] < situation.seen_ahead) & (caps > in_sight)
            caps[blind], causes[blind] = in_sight, UNSEEN_ROAD
        if situation.top_speed < limits.speed:
            doubtful = (path["along"] < 2 * limits.half_length) & (caps > situation.top_speed)
            caps[doubtful], causes[doubtful] = situation.top_speed, UNSEEN_ROAD
        if situation.sight and gear > 0:
            before = caps.copy(), causes.copy()
            cap_by_sight(path, speed, situation.sight, limits, caps, causes)
            if_clear = before if (caps < before[0]).any() else None
    ends_at_rest = blocked or cycle.ends_at_rest or gear < 0
    beyond = 0.0 if ends_at_rest else float(cycle.onward["length"].sum())
    if beyond:
        places = np.concatenate([places, cycle.onward], dtype=STRETCH)
    crossings, signals = _crossings(cycle, path, speed, limits) if gear > 0 else (_NO_CROSSINGS, ())
    bits = rules.bits if gear < 0 else rules.bits._replace(reversing=0)
    users = len(situation.traffic.users)
    return Way(
        proposal=proposal,
        limits=limits,
        run=Run(path, max(speed, 0.0), cycle.acceleration if speed >= 0 else 0.0, ends_at_rest, beyond),
        scoring=Scoring(rules.tables, rules.costs, rules.label, bits, places, crossings, STANDING * blocked),
        yielding=Yielding(np.empty((users, STEPS)), np.zeros(users, np.int64), np.empty(users, np.int64)),
        caps=caps,
        causes=causes,
        if_clear=if_clear,
        comfort=comfort,
        blocked=blocked,
        obstruction=obstruction,
        obstacle=met if met >= 0 else nearest,
        signals=signals,
        window=window,
    )


def _up_to(path: Records, along: float) -> Records:
    size = min(max(int(np.searchsorted(path["along"], along)), 1), len(path) - 1)
    short = path[: size + 1].copy()
    one, other = short[-2:].tolist()
    share = min(max((along - one[6]) / max(other[6] - one[6], 1e-9), 1e-3), 1.0)
    short[-1] = (*(a + share * (b - a) for a, b in zip(one[:7], other[:7], strict=True)), *one[7:])
    return short


def _crossings(cycle: Cycle, path: Records, speed: float, limits: Limits) -> tuple[Records, tuple[int, ...]]:
    """A light that is not green is taken to be red until the horizon: at once, unless it is amber and too near."""
    rows, motion = [], cycle.rules.book.motion
    for number, (line, red_in, green_in) in enumerate(cycle.situation.signals):
        (ax, ay), (bx, by) = line.line.tolist()
        cos, sin, width = math.cos(line.heading), math.sin(line.heading), math.hypot(bx - ax, by - ay)
        east, north = path["x"] + limits.front * path["cos"] - ax, path["y"] + limits.front * path["sin"] - ay
        past = (east * (by - ay) - north * (bx - ax)) * math.copysign(1 / width, cos * (by - ay) - sin * (bx - ax))
        for at in np.flatnonzero((past[:-1] <= 0) & (past[1:] > 0)).tolist():
            across = (east[at] * (bx - ax) + north[at] * (by - ay)) / width
            if (
                -limits.tracking_error <= across <= width + limits.tracking_error
                and path["cos"][at] * cos + path["sin"][at] * sin > 0
            ):
                along = float(np.interp(0.0, past[at : at + 2], path["along"][at : at + 2]))
                ramp = _AMBER_NOTICE * max(1 + cycle.acceleration / limits.firm_braking, 0.0) / 2
                can_stop = speed * ramp + speed**2 / (2 * limits.firm_braking) < along
                if green_in is not None:
                    rows.append((along, red_in, green_in, motion.get("red", 0), 0, number))
                elif line.light:
                    rows.append((along, 0.0 if can_stop else red_in, HORIZON, motion.get("red", 0), 0, number))
                else:
                    rows.append((along, 0.0, FAR, motion.get("unstopped", 0), 1, number))
    rows.sort()
    return (np.array([row[:-1] for row in rows], CROSSING) if rows else _NO_CROSSINGS), tuple(row[-1] for row in rows)


def _window(cycle: Cycle, goal: Goal, path: Records) -> Window:
    """The first of the goal's states that the path passes through, or that lies beyond its end."""
    heading = (
        None if goal.heading is None else (goal.heading - goal.heading_tolerance, goal.heading + goal.heading_tolerance)
    )
    states = goal.states or (GoalState(goal.shape, heading, goal.time, goal.speed),)
    x, y, along = path["x"] + goal.centre * path["cos"], path["y"] + goal.centre * path["sin"], path["along"]
    span, state = (FAR, FAR), states[0]
    for state in states:
        inside = np.ones(len(path), bool) if state.region is None else shapely.intersects_xy(state.region, x, y)
        if state.heading is not None:
            middle, half = sum(state.heading) / 2, (state.heading[1] - state.heading[0]) / 2
            inside &= np.cos(path["heading"] - middle) >= math.cos(min(half, math.pi))
        if inside.any():
            first, last = along[inside][[0, -1]].tolist()
            span = _inner(first or -FAR, FAR if inside[-1] and state.region is None else last, 0.7)
            break
    else:
        if (
            ahead := min(cycle.course.end, cycle.course.line["along"][-1] + cycle.course.onward) - cycle.station
        ) > along[-1]:
            span = ahead - goal.radius, ahead + goal.radius
    times = _inner(*(state.time or (-FAR, FAR)), 0.5)
    now = cycle.situation.time
    return Window(*span, times[0] - now, times[1] - now, *_inner(*(state.speed or (-FAR, FAR)), 0.2))


def _inner(first: float, last: float, most: float) -> tuple[float, float]:
    inset = min(_INTO_WINDOW * (last - first), most)
    return float(first + inset if first else first), float(last - inset)
