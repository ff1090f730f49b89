"""The speed along a path, step by step: as fast as its caps allow, short of its stops, and behind whom it yields to."""

from __future__ import annotations

import math
from typing import NamedTuple

from planner.motion.records import (
    BEND,
    FAR,
    FREE,
    HOLD,
    HORIZON,
    PATH_END,
    RULE,
    STEPS,
    TIME_STEP,
    Ints,
    Record,
    Records,
    Traffic,
)
from planner.motion.style import Limits
from worlds.compiled.jit import inner, kernel
from worlds.geometry.plane import Floats

AT_REST = 0.02  # m/s
DWELL = 0.8  # s at rest that make a stop
_PREVIEW = 0.8  # s in which a difference from the cap is made up
_LEAD_IN = 1.2  # s before a cap at which it is aimed for, as that approach is gradual
_EASING_IN = 7.0  # m/s² of freedom at no need to brake, falling to none at comfortable braking
_WORTH_MOVING = 0.25  # m to a stop, from rest
_LAST_BRAKING = 0.4  # m/s², at least, in those metres
_GAP_GAIN, _SPEED_GAIN = 0.3, 1.0  # of following, near critical damping
_BITE = 0.22  # share of the time to rest within which hard braking is on in full
_CROSSING = 1.0  # m/s by which a road user is quicker than the place where it is in the way
_LEADERS_BRAKING = 6.0  # m/s²
_REACTION = 0.5  # s, on top of the vehicle's delay
_OVER_A_BEND, _STRAYING = 1.5, 0.1  # share of a bend's speed that is still held, and m for each m/s beyond
_FAR_OFF = 3.0  # s
_TAIL_STEP = 4  # samples


class Timing(NamedTuple):
    """One proposal for the speed along a path."""

    caps: Floats  # for each sample, already lowered to what lets it brake for those further on
    causes: Ints  # of each cap
    stops: Records
    pace: float  # m/s, at most, until `change`
    change: float  # s
    later_pace: float


class Run(NamedTuple):
    """A path, and how the vehicle sets out on it."""

    path: Records
    speed: float
    acceleration: float
    ends_at_rest: bool
    beyond: float  # m still to come after its end


class Yielding(NamedTuple):
    walls: Floats  # by road user and time step, how far along the path the vehicle may be if it lets them go first
    state: Ints  # for each road user
    chosen: Ints  # the first of them are those that are yielded to


@kernel
def envelope(path: Records, limits: Limits, caps: Floats, causes: Ints) -> None:
    """Lowers each cap to what can be braked from in comfort."""
    target, cause, by = FAR, FREE, FAR
    for number in range(len(path) - 1, -1, -1):
        along = path[number].along
        allowed = math.sqrt(target * target + 1.7 * limits.braking * max(by - along, 0.0))
        if caps[number] < allowed:
            target, cause = caps[number], causes[number]
            by = along - (0.0 if cause == BEND else _LEAD_IN * target)
        else:
            caps[number], causes[number] = allowed, cause


@kernel
def overspeed(path: Records, profile: Records) -> float:
    """About how many metres it would stray by, where it cannot slow enough for a bend that is still ahead."""
    most = 0.0
    for step in range(2, min(len(profile), STEPS)):
        moment = profile[step]
        if moment.along <= path[-1].along:
            most = max(most, moment.speed - _OVER_A_BEND * path[moment.sample].steerable - 1)
    return min(_STRAYING * most, 1.0)


@inner
def _approach(distance: float, closing: float, acceleration: float, limits: Limits) -> float:
    """The acceleration that ends a closing speed within a distance, begun gently and as late as comfort allows."""
    if closing <= 0 and acceleration <= 0:
        return limits.acceleration if distance > _WORTH_MOVING else 0.0
    ramp = max(acceleration + limits.braking, 0.0) / limits.jerk
    needed = max(closing, 0.0) ** 2 / (2 * max(distance, 0.02))
    if distance <= _WORTH_MOVING:
        return -min(max(needed, min(3 * closing, _LAST_BRAKING)), limits.hardest_braking)
    soon = max(closing, 0.0) + max(acceleration, 0.0) ** 2 / (2 * limits.jerk)
    foreseen = soon * soon / (2 * max(distance - soon * ramp / 2, 0.02))
    return max(-needed + _EASING_IN * max(1 - foreseen / limits.braking, 0.0), -limits.hardest_braking) - (
        min(foreseen - needed, limits.braking) if foreseen > limits.braking > needed else 0.0
    )


@inner
def _following_gap(speed: float, leader: float, limits: Limits) -> float:
    """The headway or, if that is more, the room to stop in should the leader brake as hard as tyres allow."""
    shared = min(speed, leader)
    stopping = shared * shared * max(1 / limits.hardest_braking - 1 / _LEADERS_BRAKING, 0.0) / 2
    return max((limits.headway - 0.4) * shared, (_REACTION + limits.delay) * shared + stopping)


@inner
def _wall_speed(wall: Floats, step: int) -> float:
    last = min(step + 5, STEPS - 1)
    while last > step and wall[last] >= FAR:
        last -= 1
    first = max(last - 5, 0)
    return float(wall[last] - wall[first]) / (max(last - first, 1) * TIME_STEP)


@inner
def _rolling_up(wall: Floats, step: int, along: float, speed: float) -> float:
    """The greatest steady acceleration that stays behind a wall. It need not stop for one that will have gone."""
    most = FAR
    for later in range(step + 2, STEPS, 2):
        seconds, room = (later - step) * TIME_STEP, wall[later] - along
        if room <= 0:
            return -FAR
        stops_first = speed * seconds > 2 * room
        most = min(most, -speed * speed / (2 * room) if stops_first else 2 * (room - speed * seconds) / seconds**2)
    return most


@inner
def _behind(
    wall: Floats, step: int, along: float, state: tuple[float, float], traffic: Traffic, user: int, limits: Limits
) -> float:
    speed, acceleration = state
    leader = min(_wall_speed(wall, step), traffic.boxes[user, step].speed)
    doubt, standoff = traffic.users[user].doubt, traffic.users[user].standoff
    room = wall[step] - along
    wanted = room - standoff - doubt * _following_gap(speed, leader, limits)
    gentle = _GAP_GAIN * max(wanted, -2.5) + _SPEED_GAIN * (leader - speed)
    if speed < 0.15 and gentle < 0.25 and leader < 0.1:
        gentle = min(gentle, -0.3)  # it does not creep after every change in a measurement
    if speed > leader:
        gentle = min(max(gentle, -limits.braking), _approach(wanted, speed - leader, acceleration, limits))
    least = -min(limits.firm_braking, limits.braking / 2 + max(speed - leader, 0.0))
    asked = min(max(gentle, least), _approach(room + doubt * 0.4 * leader, speed - leader, acceleration, limits))
    if asked < 0 and traffic.boxes[user, step].speed > leader + _CROSSING:
        return max(asked, min(_rolling_up(wall, step, along + standoff, speed), 0.0))
    return asked


@inner
def _is_no_emergency(box: Record, here: Record, room: float, speed: float, limits: Limits) -> bool:
    """Whether it is pulling ahead, or is still seconds from the place that the vehicle would stop short of."""
    if box.speed * (box.cos * here.cos + box.sin * here.sin) > speed:
        return True
    dx, dy = here.x + room * here.cos - box.x, here.y + room * here.sin - box.y
    return bool(dx * box.cos + dy * box.sin - box.half_length - limits.front > _FAR_OFF * max(box.speed, 1.0))


@inner
def simulate(
    run: Run, timing: Timing, traffic: Traffic, yielding: Yielding, count: int, limits: Limits, profile: Records
) -> int:
    """Fills a profile for yielding to the first `count` of those chosen, and returns its size."""
    path, stops = run.path, timing.stops
    length, along, speed, acceleration = path[-1].along, 0.0, run.speed, run.acceleration
    sample, made, rested = 0, 0, 0.0  # `made` has a bit for each stop at which it has come to rest
    for step in range(STEPS):
        time, moment = step * TIME_STEP, profile[step]
        while sample < len(path) - 2 and path[sample + 1].along <= along:
            sample += 1
        moment.time, moment.along, moment.speed, moment.acceleration = time, along, speed, acceleration
        moment.sample, moment.cause = sample, PATH_END
        arrived = speed <= 0 and length - along <= _WORTH_MOVING if run.ends_at_rest else along >= length
        if arrived and step:
            return _go_on(run, timing, traffic, yielding, count, limits, profile, step + 1, made)
        ahead = sample
        cap, cause = timing.caps[sample], timing.causes[sample]
        while ahead < len(path) - 1 and path[ahead].along < along + speed * _PREVIEW:
            ahead += 1
            if timing.caps[ahead] < cap:
                cap, cause = timing.caps[ahead], timing.causes[ahead]
        pace = timing.pace if time < timing.change else timing.later_pace
        wanted = max(min((cap - speed) / _PREVIEW, limits.acceleration), -limits.firm_braking)
        if pace < cap:
            wanted, cause = min(wanted, max((pace - speed) / _PREVIEW, -limits.braking)), RULE
        asked = _approach(length - along, speed, acceleration, limits) if run.ends_at_rest else FAR
        if asked < wanted:
            wanted, cause = asked, PATH_END
        for number in range(len(stops)):
            stop = stops[number]
            if made >> number & 1 or (stop.until and time >= stop.until):
                continue
            if not stop.until and speed <= 0 and stop.along - along <= _WORTH_MOVING:
                rested += TIME_STEP
                if rested >= DWELL:
                    made, rested = made | 1 << number, 0.0
            asked = _approach(stop.along - along, speed, acceleration, limits)
            if asked < wanted:
                wanted, cause = asked, HOLD
        for number in range(count):
            user = yielding.chosen[number]
            wall = yielding.walls[user]
            if wall[step] >= FAR:
                continue
            asked = _behind(wall, step, along, (speed, acceleration), traffic, user, limits)
            if asked < -limits.early_braking and _is_no_emergency(
                traffic.boxes[user, step], path[sample], wall[step] - along, speed, limits
            ):
                asked = -limits.early_braking
            if asked < wanted:
                wanted, cause = asked, user
        moment.cause = cause
        # The brake is let off as the vehicle comes to rest, and bites at once only in an emergency.
        emergency = wanted < -limits.firm_braking and speed > 0.5
        jerk = limits.jerk * (1.3 if min(wanted, acceleration) < -limits.firm_braking else 1)
        jerk = max(jerk, wanted * wanted / (_BITE * speed)) if emergency else jerk
        onward = min(max(wanted, acceleration - jerk * TIME_STEP), acceleration + jerk * TIME_STEP)
        if not emergency:
            left = max(speed + acceleration * TIME_STEP / 2, 0.0)
            softest = math.sqrt((jerk * TIME_STEP / 2) ** 2 + 2 * jerk * left) - jerk * TIME_STEP / 2
            onward = max(onward, -softest)
        faster = min(speed + (acceleration + onward) / 2 * TIME_STEP, max(limits.speed, speed))
        if faster < AT_REST and wanted <= 0:
            faster = onward = 0.0
        along, speed, acceleration = along + (speed + max(faster, 0.0)) / 2 * TIME_STEP, max(faster, 0.0), onward
    return _go_on(run, timing, traffic, yielding, count, limits, profile, STEPS, made)


@inner
def _go_on(
    run: Run,
    timing: Timing,
    traffic: Traffic,
    yielding: Yielding,
    count: int,
    limits: Limits,
    profile: Records,
    size: int,
    made: int,
) -> int:
    """The rest of the way, roughly, so that putting a thing off gains nothing. A leader goes on as it does, and
    whatever else was in the way has gone.
    """
    path, last = run.path, profile[size - 1]
    time, along, speed, sample = last.time, last.along, last.speed, last.sample
    leader, behind, pace = FREE, FAR, FAR
    for number in range(count):
        user, step = yielding.chosen[number], STEPS - 1
        wall = yielding.walls[user]
        while step and wall[step] >= FAR:
            step -= 1
        going = min(_wall_speed(wall, step), traffic.boxes[user, step].speed)
        stays = step == STEPS - 1 or wall[step] > path[-1].along - 2 * limits.front - 2 * going
        if stays and 0.2 < going < pace and traffic.users[user].doubt:
            leader, pace = user, going
            gap = traffic.users[user].standoff + _following_gap(going, going, limits)
            behind = wall[step] + going * (HORIZON - step * TIME_STEP) - gap
    while along < path[-1].along - _WORTH_MOVING and size < len(profile) - 3:
        sample = min(sample + _TAIL_STEP, len(path) - 1)
        metres, wait, cause = path[sample].along - along, 0.0, FREE
        for number in range(len(timing.stops)):
            stop = timing.stops[number]
            if not made >> number & 1 and stop.along < path[sample].along and (stop.until > time or not stop.until):
                metres, wait, made = max(stop.along - along, 0.0), stop.until or -1.0, made | 1 << number
                sample = max(sample - _TAIL_STEP, 0)
                break
        faster = max(
            min(math.sqrt(speed**2 + 2 * limits.acceleration * metres), timing.caps[sample], timing.later_pace), 0.1
        )
        seconds = 2 * metres / (speed + faster)
        held = HORIZON + (along + metres - behind) / pace - time
        if leader >= 0 and held > seconds:
            seconds, faster, cause = held, min(pace, faster), leader
        time, along, speed = time + seconds, along + metres, faster
        size = _add(profile, size, time, along, speed, sample, cause)
        if wait:
            time, speed = max(wait, time + DWELL), 0.0
            size = _add(
                profile,
                _add(profile, size, profile[size - 1].time, along, 0.0, sample, HOLD),
                time,
                along,
                0.0,
                sample,
                HOLD,
            )
    if run.beyond:
        speed = max(min(timing.caps[-1], pace, timing.later_pace), 0.1)
        size = _add(profile, size, time, along, speed, sample, leader)
        size = _add(
            profile,
            size,
            time + (path[-1].along + run.beyond - along) / speed,
            path[-1].along + run.beyond,
            speed,
            sample,
            leader,
        )
    return size


@inner
def _add(profile: Records, size: int, time: float, along: float, speed: float, sample: int, cause: int) -> int:
    moment = profile[size]
    moment.time, moment.along, moment.speed, moment.acceleration = time, along, speed, 0.0
    moment.sample, moment.cause = sample, cause
    return size + 1
