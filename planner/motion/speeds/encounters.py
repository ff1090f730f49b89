"""A speed profile among traffic: whom it comes too near, and whom it must therefore let go first."""

from __future__ import annotations

import math

from planner.motion.gaps import Placed, placed, rectangle_gap, swept, with_room
from planner.motion.records import FAR, SPACING, STEPS, TIME_STEP, Record, Records, Traffic
from planner.motion.speeds.profile import Run, Timing, Yielding, simulate
from planner.motion.style import Limits
from worlds.compiled.jit import inner, kernel
from worlds.geometry.plane import Floats

WALL_KNOWN, SETTLED = 1, 2  # bits of a road user's state
_SAME_WAY = 0.8  # cosine
_TOLERATED = 0.75  # share of the margin; a prediction is not exact enough to tell the rest
_ROOM_KEPT = 0.7
_MOST_ROUNDS = 12

# Harm by contact; metres inside the margin; the same for the room that is wanted; who is met; who is met first.
Encounter = tuple[float, float, float, int, int]


@inner
def body_at(path: Records, moment: Record, limits: Limits) -> Placed:
    one, other = path[moment.sample], path[min(moment.sample + 1, len(path) - 1)]
    share = min((moment.along - one.along) / max(other.along - one.along, 1e-9), 1.0)
    x, y = one.x + share * (other.x - one.x), one.y + share * (other.y - one.y)
    return placed(x, y, one.cos + share * (other.cos - one.cos), one.sin + share * (other.sin - one.sin), limits)


@inner
def _find_wall(path: Records, traffic: Traffic, user: int, limits: Limits, wall: Floats) -> None:
    """How far along the path the vehicle may be at each time, and never be in this road user's way from then on."""
    least = FAR
    for step in range(STEPS - 1, -1, -1):
        box, number, clear = traffic.boxes[user, step], 0, FAR
        room = with_room(box, traffic.users[user], step * TIME_STEP, 1.0, limits)
        while box.x == box.x and number < len(path) and path[number].along < least + SPACING:
            sample = path[number]
            gap = (
                rectangle_gap(placed(sample.x, sample.y, sample.cos, sample.sin, limits), limits, room) - limits.margin
            )
            if gap < 0:
                back = (sample.along - path[max(number - 1, 0)].along) * -gap / (clear - gap) if clear < FAR else 0.0
                least = min(least, sample.along - back)
                break
            number, clear = number + 1 + int(gap / (2.2 * SPACING)), gap
        wall[step] = least


@inner
def _is_left_behind(box: Record, body: Placed, speed: float, limits: Limits) -> bool:
    """Whether the vehicle is in line ahead of it and no slower. From then on it follows, and answers for the gap."""
    dx, dy = body[0] - box.x, body[1] - box.y
    in_line = abs(dy * box.cos - dx * box.sin) < box.half_width + limits.half_width / 2
    alike = box.cos * body[2] + box.sin * body[3] > _SAME_WAY
    return bool(in_line and alike and dx * box.cos + dy * box.sin > 0 and 0 < box.speed <= speed)


@inner
def _meet(run: Run, traffic: Traffic, yielding: Yielding, limits: Limits, profile: Records, steps: int) -> Encounter:
    harm = inside = crowding = 0.0
    worst = first = -1
    first_step = STEPS
    for user in range(len(traffic.users)):
        other, step, deepest, closest, hit = traffic.users[user], 0, 0.0, 0.0, 0.0
        tolerated = _TOLERATED * limits.margin
        while step < STEPS and not other.follows and (step < steps or run.ends_at_rest):
            moment, box = profile[min(step, steps - 1)], traffic.boxes[user, step]
            if box.x != box.x:
                step += 1
                continue
            body = body_at(run.path, moment, limits)
            room = with_room(box, other, step * TIME_STEP, _ROOM_KEPT, limits)
            spare = rectangle_gap(body, limits, room) - limits.margin
            if spare > 0 and other.doubt and _is_left_behind(box, body, moment.speed, limits):
                break  # but one whose future is known will not brake
            if spare < 0:
                closest = max(closest, min(-spare, 2.0))
                if step < first_step and not yielding.state[user] & SETTLED:
                    first, first_step = user, step
                gap = rectangle_gap(body, limits, swept(box, body, moment.speed))
                if not step:
                    tolerated = min(tolerated, gap - 0.02)
                deepest = max(deepest, min(tolerated - gap, limits.margin + 1.0))
                if gap < 0 and not hit:
                    # Its own speed counts most, and at rest least. What is further off may yet not happen.
                    hit = (1 + (moment.speed > 0) + 2 * moment.speed + 0.1 * box.speed) / (1 + step * TIME_STEP / 4)
            step += 1 + int(max(spare, 0.0) / ((limits.speed + 2 * box.speed + 2) * TIME_STEP))
        if hit > harm or (not harm and deepest > inside) or (not harm and not inside and closest > crowding):
            worst = user
        harm, inside, crowding = harm + hit, max(inside, deepest), crowding + closest
    return harm, inside, crowding, worst, first


@inner
def _leader(run: Run, traffic: Traffic, yielding: Yielding, limits: Limits, profile: Records, steps: int) -> int:
    """One that is on the path ahead and is not overtaken. It is followed even if it would never be caught."""
    body = body_at(run.path, profile[0], limits)
    for user in range(len(traffic.users)):
        box = traffic.boxes[user, 0]
        ahead = (box.x - body[0]) * body[2] + (box.y - body[1]) * body[3]
        if yielding.state[user] & SETTLED or not ahead > 0 or box.cos * body[2] + box.sin * body[3] < _SAME_WAY / 2:
            continue
        last, there = traffic.boxes[user, steps - 1], body_at(run.path, profile[steps - 1], limits)
        if not box.speed or (last.x - there[0]) * last.cos + (last.y - there[1]) * last.sin < 0:
            continue
        if not yielding.state[user] & WALL_KNOWN:
            _find_wall(run.path, traffic, user, limits, yielding.walls[user])
            yielding.state[user] |= WALL_KNOWN
        if 0 < yielding.walls[user, 0] < math.hypot(box.x - body[0], box.y - body[1]) * 1.2:
            return user
    return -1


@inner
def timed_steps(profile: Records, size: int) -> int:
    """How many moments are a time step apart."""
    steps = 1
    while steps < min(size, STEPS) and profile[steps].time == steps * TIME_STEP:
        steps += 1
    return steps


@kernel
def drive(
    run: Run, timing: Timing, traffic: Traffic, yielding: Yielding, yields: bool, limits: Limits, profile: Records
) -> tuple[int, int, Encounter]:
    """The fastest profile that lets go first everyone whom it would otherwise meet, where that helps.

    Returns its size, to how many it yields, and what it still meets.
    """
    for user in range(len(traffic.users)):
        yielding.state[user] &= WALL_KNOWN
    count = kept = size = 0
    best: Encounter = (FAR, FAR, FAR, -1, -1)
    for _ in range(_MOST_ROUNDS):
        size = simulate(run, timing, traffic, yielding, count, limits, profile)
        steps = timed_steps(profile, size)
        met = _meet(run, traffic, yielding, limits, profile, steps)
        # Yielding to one may bring it before another, so the search goes on past a profile that is worse.
        if (met[0], met[1], met[2]) <= (best[0], best[1], best[2]):
            best, kept = met, count
        user = met[4] if met[4] >= 0 else _leader(run, traffic, yielding, limits, profile, steps)
        if user < 0 or not yields:
            break
        if not yielding.state[user] & WALL_KNOWN:
            _find_wall(run.path, traffic, user, limits, yielding.walls[user])
        yielding.state[user] = WALL_KNOWN | SETTLED
        if yielding.walls[user, 0] > 0 or not _comes_from_behind(run, traffic, user):
            yielding.chosen[count], count = user, count + 1
    if kept != count:
        size = simulate(run, timing, traffic, yielding, kept, limits, profile)
    return size, kept, best


@inner
def _comes_from_behind(run: Run, traffic: Traffic, user: int) -> bool:
    box, start = traffic.boxes[user, 0], run.path[0]
    ahead = (box.x - start.x) * start.cos + (box.y - start.y) * start.sin
    return bool(ahead < -box.half_length and box.cos * start.cos + box.sin * start.sin > _SAME_WAY)


@kernel
def meet(run: Run, traffic: Traffic, yielding: Yielding, limits: Limits, profile: Records) -> Encounter:
    return _meet(run, traffic, yielding, limits, profile, timed_steps(profile, len(profile)))
