"""The cheapest speeds along one path that meet a goal in its time: a beam search over station, speed and time.

It can go ahead of one road user and behind the next, which yielding alone cannot. Its one-number cost only stands in
for the ranking: it proposes a profile, which the rulebook then judges as it does every other.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from autopilot.foresight.occupancy import AMPLE
from planner.motion.paths.lattice import SWAY
from planner.motion.records import Ints, Record, Records, layout
from planner.motion.style import Limits
from planner.rules.propositions import (
    FOLLOWING_GAP,
    FOLLOWING_TIME,
    HEADWAY,
    SLOW_SHARE,
    STOP_SIGN_REACH,
    STOPPED_BELOW,
)
from worlds.compiled.jit import inner, kernel
from worlds.geometry.plane import Floats

MOTIONS = ("stopped", "slow", "speeding", "tailgating", "following", "cutting_off")  # the bits of a price's column
STEPS_A_LAYER = 5  # for which one acceleration is aimed at

# A sample of the path. `toll` is for the lines crossed so far, `place` is its row of prices, and `goals` has a bit for
# each goal that holds from here to the next sample.
STATION = layout("along cap curvature limit toll", "place goals")
GOAL = layout("earliest latest slowest fastest first last")  # its time, its speed, and its ends along the path
GATE = layout("along begins ends price", "is_sign")  # a stop line, while it binds
NODE = layout("along speed acceleration halted cost rank aim", "sample parent")

_JOLT, _CROWDING = 0.1, 1.0  # comfort, for a second of 1 m/s² lengthways and for one at the margin
_JERK = 0.05  # comfort, for a change of 1 m/s²
_NEAR_MISS = 0.1  # share of the price of contact, at the margin
_HARMFUL = 5.0  # m/s of its own that double the price of running into someone
_GRAZE = 0.01  # m
_IN_HAND = 0.3  # m and m/s by which a rule's threshold is kept clear of
_ROUNDING = 1e-6  # s


class Search(NamedTuple):
    stations: Records
    cells: Records
    risks: Floats  # as an outlook has them
    prices: Floats  # for a second, by place and by what holds of MOTIONS
    gates: Records
    goals: Records
    looked_at: Ints  # for each step, whether the goal can be met then
    aims: Floats  # the accelerations to choose from
    step: float
    speed: float
    acceleration: float
    power: float
    ceiling: float  # a cost at which a profile is given up


@inner
def _moved(speed: float, acceleration: float, aim: float, search: Search, limits: Limits) -> tuple[float, float, float]:
    """The metres of one step, and the speed and the acceleration after it."""
    step = search.step
    acceleration += min(max(aim - acceleration, -limits.jerk * step), limits.jerk * step)
    if acceleration > 0:
        acceleration = min(acceleration, search.power / (speed + acceleration * step))
    later = min(max(speed + acceleration * step, 0.0), max(limits.speed, speed))
    return (speed + later) * step / 2, later, (later - speed) / step


@inner
def _is_crossed(search: Search, moment: int, sample: int, speed: float) -> bool:
    """Whether the body, on its way through half a step each side, meets someone who is going another way."""
    stations, row = search.stations, search.cells[moment]
    reach = int(speed * search.step / 2 / (stations[sample + 1].along - stations[sample].along))
    return bool(row[max(sample - reach, 0)].crossed or row[min(sample + 1 + reach, len(stations) - 1)].crossed)


@inner
def _motion(cell: Record, speed: float, limit: float, limits: Limits) -> int:
    return (
        int(speed < STOPPED_BELOW)
        | int(speed < SLOW_SHARE * min(limit, limits.speed)) << 1
        | int(speed > limit + STOPPED_BELOW / 2) << 2
        | int(cell.lead < HEADWAY * speed + _IN_HAND) << 3
        | int(cell.lead < FOLLOWING_GAP + FOLLOWING_TIME * speed) << 4
        | int(cell.claimed) << 5
    )


@inner
def _risk(spare: float, price: float) -> float:
    """Where contact has a price at all, the traffic is only predicted, and a near miss is a risk too."""
    if spare < 0:
        return price * (1 - spare)
    return 0.0 if price == math.inf else price * _NEAR_MISS * (1 - spare / AMPLE) ** 3


@inner
def _take_step(search: Search, limits: Limits, node: Record, moment: int) -> bool:
    """Moves a node on to a moment. False if that breaks a hard limit."""
    stations, step, before, sample = search.stations, search.step, node.along, node.sample
    metres, speed, acceleration = _moved(node.speed, node.acceleration, node.aim, search, limits)
    along, cap = before + metres, stations[sample].cap
    if along >= stations[-1].along:
        return False
    while stations[sample + 1].along <= along:
        sample += 1
        cap = min(cap, stations[sample].cap)
    here, cell, onward = stations[sample], search.cells[moment, sample], search.cells[moment, sample + 1]
    share = (along - here.along) / (stations[sample + 1].along - here.along)
    spare, behind = (
        cell.spare + share * (onward.spare - cell.spare),
        cell.behind + share * (onward.behind - cell.behind),
    )
    spare = min(spare, -_GRAZE) if _is_crossed(search, moment, sample, speed) else spare
    risk = _risk(spare, search.risks[moment, 0]) * (1 + speed / _HARMFUL) + _risk(behind, search.risks[moment, 1])
    if speed > cap or risk == math.inf:
        return False
    motion = _motion(onward, speed, here.limit, limits) | int(cell.claimed) << 5
    comfort = 1 + _JOLT * acceleration**2 + SWAY * (speed * speed * here.curvature) ** 2
    comfort += _CROWDING * (1 - max(spare, 0.0) / AMPLE) ** 2 + risk
    node.cost += (search.prices[here.place, motion] + comfort) * step + here.toll - stations[node.sample].toll
    node.cost += _JERK * abs(acceleration - node.acceleration)
    for number in range(len(search.gates)):
        gate = search.gates[number]
        if before <= gate.along < along and gate.begins <= moment * step and (moment - 1) * step < gate.ends:
            has_stopped = gate.is_sign and node.halted > gate.along - STOP_SIGN_REACH + _IN_HAND
            node.cost += 0.0 if has_stopped else gate.price
    node.halted = along if speed == 0 and node.speed == 0 else node.halted
    node.along, node.speed, node.acceleration, node.sample = along, speed, acceleration, sample
    return True


@inner
def _meets_goal(search: Search, node: Record, moment: int) -> bool:
    time = moment * search.step
    for number in range(len(search.goals) if search.looked_at[moment] else 0):
        goal = search.goals[number]
        if (
            search.stations[node.sample].goals >> number & 1
            and goal.earliest - _ROUNDING <= time <= goal.latest + _ROUNDING
            and goal.slowest <= node.speed <= goal.fastest
        ):
            return True
    return False


@inner
def _to_go(search: Search, limits: Limits, node: Record, time: float) -> float:
    """About the least that the rest will cost on an empty road; infinite if no goal can be met any more."""
    least, speed = math.inf, node.speed
    for number in range(len(search.goals)):
        goal = search.goals[number]
        soonest, latest = max(goal.earliest - time, 0.0), goal.latest - time
        push = min(limits.acceleration, search.power / max(speed, STOPPED_BELOW))
        pushed = min(max(limits.speed - speed, 0.0) / push, latest)
        farthest = speed * latest + push * pushed * (latest - pushed / 2)
        braked = min(speed / limits.braking, soonest)
        short, beyond = goal.first - node.along, goal.last - node.along
        too_slow, too_fast = max(goal.slowest - speed, 0.0), max(speed - goal.fastest, 0.0)
        if (
            latest <= 0
            or farthest < short
            or (speed - limits.braking * braked / 2) * braked > beyond
            or max(too_slow / limits.acceleration, too_fast / limits.braking) > latest
        ):
            continue
        for share in (0.0, 0.25, 0.5, 1.0):
            seconds = max(soonest + share * (latest - soonest), search.step)
            off = max(short - speed * seconds, min(speed * seconds - beyond, speed * seconds * 2 / 3), 0.0)
            effort = max(3 * off * off / seconds**3, (too_slow + too_fast) ** 2 / seconds)
            least = min(least, seconds + _JOLT * effort)
    return least


@inner
def _copy(node: Record, to: Record) -> None:
    to.along, to.speed, to.acceleration, to.halted = node.along, node.speed, node.acceleration, node.halted
    to.cost, to.rank, to.aim, to.sample, to.parent = node.cost, node.rank, node.aim, node.sample, node.parent


@inner
def _keep_the_best(children: Records, count: int, bands: int, layer: Records) -> None:
    """One for each box of a grid over the stations and speeds that were reached. Those at rest have their own."""
    first, last, slowest, fastest = math.inf, -math.inf, math.inf, -math.inf
    for number in range(count):
        child = children[number]
        first, last = min(first, child.along), max(last, child.along)
        slowest, fastest = min(slowest, child.speed), max(fastest, child.speed)
    for number in range(len(layer)):
        layer[number].rank = math.inf
    per_metre, per_speed = (len(layer) // bands) / (last - first + 1e-6), (bands - 1) / (fastest - slowest + 1e-6)
    for number in range(count):
        child = children[number]
        band = 1 + int((child.speed - slowest) * per_speed) if child.speed else 0
        holder = layer[int((child.along - first) * per_metre) * bands + band]
        if child.rank < holder.rank:
            _copy(child, holder)


@kernel
def search_speeds(
    search: Search, limits: Limits, bands: int, layers: Records, children: Records, profile: Floats
) -> tuple[int, float]:
    """Fills rows of (metres, speed), a step apart. Returns how many, or 0 if no goal can be met, and the cost."""
    root, best = layers[0, 0], children[-1]
    for number in range(layers.shape[1]):
        layers[0, number].rank = math.inf
    root.along = root.cost = root.rank = root.aim = 0.0
    root.acceleration = search.acceleration
    root.speed, root.halted, root.sample, root.parent = search.speed, -math.inf, 0, 0
    best.cost, arrives = search.ceiling, 0
    for depth in range(len(layers) - 1):
        count, first = 0, depth * STEPS_A_LAYER + 1
        last = min(first + STEPS_A_LAYER, len(search.cells)) - 1
        for parent in range(layers.shape[1]):
            node = layers[depth, parent]
            for choice in range(len(search.aims) + 1 if node.rank < math.inf else 0):
                child = children[count]
                _copy(node, child)
                if choice < len(search.aims):
                    child.aim = search.aims[choice]
                else:  # up or down to the speed limit, which no fixed acceleration would meet
                    wanted = (search.stations[node.sample].limit - node.speed) / (2 * STEPS_A_LAYER * search.step)
                    child.aim = wanted
                child.parent, goes_on = parent, -limits.braking <= child.aim <= limits.acceleration
                for moment in range(first, last + 1):
                    goes_on = goes_on and _take_step(search, limits, child, moment)
                    if not goes_on:
                        break
                    if _meets_goal(search, child, moment):
                        if child.cost < best.cost:
                            _copy(child, best)
                            arrives = moment
                        goes_on = False
                if goes_on:
                    child.rank = child.cost + _to_go(search, limits, child, last * search.step)
                    count += child.rank < best.cost
        if not count:
            break
        _keep_the_best(children, count, bands, layers[depth + 1])
    if arrives:
        _read_back(search, limits, layers, best, arrives, profile)
    return arrives + 1 if arrives else 0, best.cost


@inner
def _read_back(search: Search, limits: Limits, layers: Records, end: Record, arrives: int, profile: Floats) -> None:
    aim, parent = end.aim, end.parent
    profile[0, 0], profile[0, 1] = 0.0, search.speed
    for depth in range((arrives - 1) // STEPS_A_LAYER, -1, -1):
        node = layers[depth, parent]
        along, speed, acceleration = node.along, node.speed, node.acceleration
        for moment in range(depth * STEPS_A_LAYER + 1, min((depth + 1) * STEPS_A_LAYER, arrives) + 1):
            metres, speed, acceleration = _moved(speed, acceleration, aim, search, limits)
            along += metres
            profile[moment, 0], profile[moment, 1] = along, speed
        aim, parent = node.aim, node.parent
