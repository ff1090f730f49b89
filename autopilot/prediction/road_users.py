"""Where road users will be: along their lane if they are following one, and otherwise straight on."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from autopilot.lanes import SPACING, Lanes
from autopilot.perception.scene import Mover
from planner.motion.paths.ways import pull_out_room
from planner.motion.records import BOX, ROAD_USER, STEPS, TIME_STEP, Ints, Obstacles, Record, Records, Traffic, layout
from planner.motion.situation import NO_TRAFFIC, obstacles_of
from planner.motion.style import Limits
from worlds.compiled.jit import inner, kernel
from worlds.geometry.plane import Pose

_BERTHS = {"car": 0.1, "pedestrian": 0.3, "cyclist": 0.5}  # m
_SHORT_OF_A_PERSON = 1.5  # m
_NEIGHBOURS, _NEAR_A_LANE = 12, 4.0  # stations and m among which a road user's lane is sought
_HAS_A_DIRECTION = 0.1  # m/s
_DRIVING_ALONG, _WALKING_ALONG = math.cos(math.radians(30)), math.cos(math.radians(15))
_DRIFTING, _DRIFT_LASTS = 0.25, 1.5  # m/s across a lane that are more than noise, and s for which they go on
_LANE_EDGE = 0.5  # m that traffic keeps from the edge of its lane
_COARSENESS = 0.012  # m of error across the line of sight, for each metre of range
_WELL_SEEN = 30.0  # m within which a road user is taken to be where it was measured
_BRAKING, _SPEEDING_UP, _SPEEDS_UP_FOR = -0.7, 0.4, 2.0  # m/s² that are more than noise, and s
_SLOWED, _RESUMING = 0.7, 1.5  # share of an oncoming car's greatest speed, and m/s² at which it may get that back
_STATIONS_AHEAD = 80
_LONGEST_SPREAD = 8.0  # m between where it would be with and without that
_STRAIGHT = 0.1  # m from its tangent within which a lane runs straight
_GRAZE = 0.2  # m by which an obstacle must reach into a road user's track to stop it
_SAME_WAY = 0.7  # cosine

_NO_OBSTACLES = obstacles_of([])
_STATE = layout("x y cos sin half_length half_width east north acceleration alike resumes")


def predict(
    movers: Sequence[Mover], lanes: Lanes, own: Pose, limits: Limits, obstacles: Obstacles = _NO_OBSTACLES
) -> Traffic:
    """From the time at which a command sent now will act. `own` is the vehicle's pose by then."""
    if not movers:
        return NO_TRAFFIC
    states = np.array([_state(mover, own) for mover in movers], _STATE)
    users = np.array([_user(mover, limits) for mover in movers], ROAD_USER)
    near = lanes.near(np.column_stack([states["x"], states["y"]]), _NEIGHBOURS, _NEAR_A_LANE)
    boxes = np.empty((len(movers), STEPS), BOX)
    foresee(states, lanes.stations, near, Pose(*map(float, own)), limits, obstacles, Traffic(users, boxes))
    return Traffic(users, boxes)


def _state(mover: Mover, own: Pose) -> tuple[float, ...]:
    (x, y, heading), velocity = mover.pose, mover.velocity.tolist()
    is_oncoming = mover.kind == "car" and math.cos(heading - own.heading) < -_SAME_WAY
    resumes = mover.top_speed if is_oncoming and mover.speed < _SLOWED * mover.top_speed else 0.0
    if resumes and mover.speed < 2 * _HAS_A_DIRECTION:
        velocity = [2 * _HAS_A_DIRECTION * math.cos(heading), 2 * _HAS_A_DIRECTION * math.sin(heading)]
    alike = _WALKING_ALONG if mover.kind == "pedestrian" else _DRIVING_ALONG
    size = mover.length / 2, mover.width / 2
    return x, y, math.cos(heading), math.sin(heading), *size, *velocity, mover.acceleration, alike, resumes


def _user(mover: Mover, limits: Limits) -> tuple[float, ...]:
    standoff = _SHORT_OF_A_PERSON if mover.kind == "pedestrian" else pull_out_room(limits)
    return _BERTHS[mover.kind], standoff, 1.0, 0, 1


@inner
def _lane_of(state: Record, speed: float, stations: Records, near: Ints) -> tuple[int, float]:
    """The station of the lane that it travels along, or -1; and 1, or -1 if it goes against that lane."""
    best, way, least = -1, 1.0, math.inf
    for number in near:
        if number < 0 or speed < _HAS_A_DIRECTION:
            break
        at = stations[number]
        dx, dy, alike = state.x - at.x, state.y - at.y, (at.cos * state.east + at.sin * state.north) / speed
        along, across = abs(dx * at.cos + dy * at.sin), abs(dy * at.cos - dx * at.sin)
        misfit = 30 * (1 - abs(alike)) + 0.3 * across + 0.1 * along + (0.5 if alike < 0 else 0.0)
        if abs(alike) > state.alike and along < SPACING and across < at.half_width + 0.3 and misfit < least:
            best, way, least = number, math.copysign(1.0, alike), misfit
    return best, way


@inner
def _travel(speed: float, acceleration: float, time: float) -> tuple[float, float, float]:
    """The least and the most that it will have gone, and its speed."""
    steady = speed * time
    if acceleration < 0:
        braked = min(time, speed / -acceleration)
        least = (speed + acceleration * braked / 2) * braked
        return least, min(steady, least + _LONGEST_SPREAD), speed + acceleration * braked
    pushed = min(time, _SPEEDS_UP_FOR)
    return steady, steady + min(acceleration * pushed * (time - pushed / 2), _LONGEST_SPREAD), speed


@inner
def _sideways(state: Record, at: Record, way: float, distance: float) -> tuple[float, float, float]:
    """Its offset to the left of the lane's middle, the speed at which that changes, and for how many seconds."""
    cos, sin, doubt = way * at.cos, way * at.sin, _COARSENESS * distance
    left, drift = (state.y - at.y) * cos - (state.x - at.x) * sin, state.north * cos - state.east * sin
    # Far off, what seems to stray over the edge of its lane is more likely to have been measured coarsely.
    slack = max(at.half_width - state.half_width - _LANE_EDGE, 0.0)
    error = doubt * min(max(distance / _WELL_SEEN - 1, 0.0), 1.0)
    left += min(max(min(max(left, -slack), slack) - left, -error), error)
    if abs(drift) < _DRIFTING + doubt * math.hypot(state.east, state.north) / 2:
        return left, 0.0, 0.0
    next_middle = 0.0 if left * drift < 0 else math.copysign(2 * at.half_width, drift)
    return left, drift, min((next_middle - left) / drift, _DRIFT_LASTS)


@inner
def _follows(state: Record, boxes: Records, own: Pose, limits: Limits) -> bool:
    """Whether it is behind the vehicle, and would come up through the place where that is."""
    cos, sin = math.cos(own.heading), math.sin(own.heading)
    if (state.x - own.x) * cos + (state.y - own.y) * sin > limits.middle - limits.half_length - state.half_length / 2:
        return False
    for step in range(STEPS):
        box = boxes[step]
        if (box.x - own.x) * cos + (box.y - own.y) * sin > -box.half_length:
            aside = abs((box.y - own.y) * box.cos - (box.x - own.x) * box.sin)
            return bool(box.cos * cos + box.sin * sin > _SAME_WAY and aside < box.half_width + limits.half_width / 2)
    return False


@inner
def _is_in_its_lane(own: Pose, stations: Records, station: int, way: float, limits: Limits) -> bool:
    """Whether the vehicle's nose is in the way of a road user at a station, which may have slowed for that."""
    x, y = own.x + limits.front * math.cos(own.heading), own.y + limits.front * math.sin(own.heading)
    for _ in range(_STATIONS_AHEAD):
        if station < 0:
            break
        at = stations[station]
        if math.hypot(at.x - x, at.y - y) < at.half_width + limits.half_width - _LANE_EDGE:
            return True
        station = at.after if way > 0 else at.before
    return False


@inner
def _straight_run(stations: Records, station: int, way: float) -> float:
    """Metres for which a lane runs straight on from a station."""
    first, metres = stations[station], 0.0
    for _ in range(2 * _STATIONS_AHEAD):
        station = stations[station].after if way > 0 else stations[station].before
        if station < 0:
            break
        dx, dy = stations[station].x - first.x, stations[station].y - first.y
        if abs(dy * first.cos - dx * first.sin) > _STRAIGHT:
            return metres
        metres = math.hypot(dx, dy)
    return math.inf


@inner
def _is_obstructed(box: Record, obstacles: Obstacles) -> bool:
    for obstacle in obstacles.table:
        if math.hypot(obstacle.x - box.x, obstacle.y - box.y) < obstacle.radius + box.half_length + box.half_width:
            right, left = math.inf, -math.inf
            for corner in range(obstacle.first, obstacle.last):
                dx, dy = obstacles.corners[corner, 0] - box.x, obstacles.corners[corner, 1] - box.y
                if 0 < dx * box.cos + dy * box.sin < box.half_length + box.speed * TIME_STEP:
                    aside = dy * box.cos - dx * box.sin
                    right, left = min(right, aside), max(left, aside)
            if max(right, -left) < box.half_width - _GRAZE:
                return True
    return False


@inner
def _halt_at_obstacles(boxes: Records, obstacles: Obstacles) -> None:
    for step in range(STEPS):
        if _is_obstructed(boxes[step], obstacles):
            boxes[step].speed = 0.0
            for later in range(step + 1, STEPS):
                boxes[later] = boxes[step]
            return


@kernel
def foresee(
    states: Records, stations: Records, near: Ints, own: Pose, limits: Limits, obstacles: Obstacles, traffic: Traffic
) -> None:
    for user in range(len(states)):
        state, boxes = states[user], traffic.boxes[user]
        speed, dx, dy = math.hypot(state.east, state.north), state.x - own.x, state.y - own.y
        # Only what is driving away is trusted to go on braking: of anything else, the worse case is that it does not.
        leaving = state.east * dx + state.north * dy > _SAME_WAY * speed * math.hypot(dx, dy)
        heeded = state.acceleration > _SPEEDING_UP or (leaving and state.acceleration < _BRAKING)
        acceleration = state.acceleration if heeded and speed > _HAS_A_DIRECTION else 0.0
        station, way = _lane_of(state, speed, stations, near[user])
        at = stations[max(station, 0)]
        left, drift, drifts_for = _sideways(state, at, way, math.hypot(dx, dy))
        passed = -way * ((state.x - at.x) * at.cos + (state.y - at.y) * at.sin)  # its distance at the station
        resumes = state.resumes > speed and station >= 0 and not _is_in_its_lane(own, stations, station, way, limits)
        straight = _straight_run(stations, station, way) if resumes else 0.0
        for step in range(STEPS):
            time, box = step * TIME_STEP + limits.delay, boxes[step]
            least, most, box.speed = _travel(speed, acceleration, time)
            if resumes:
                pushed = min(time, (state.resumes - speed) / _RESUMING)
                most = max(most, speed * time + _RESUMING * pushed * (time - pushed / 2))
                if most > straight:  # round a bend, a box over all that it may reach would stick out of its lane
                    least = max(least, most - _LONGEST_SPREAD)
            gone, box.half_length, box.half_width = (
                (least + most) / 2,
                state.half_length + (most - least) / 2,
                state.half_width,
            )
            if station < 0:
                share = gone / speed if speed else 0.0
                box.x, box.y, box.cos, box.sin = (
                    state.x + share * state.east,
                    state.y + share * state.north,
                    state.cos,
                    state.sin,
                )
                continue
            while (at.after if way > 0 else at.before) >= 0:
                onward = at.after if way > 0 else at.before
                metres = math.hypot(stations[onward].x - at.x, stations[onward].y - at.y)
                if passed + metres / 2 > gone:
                    break
                at, passed = stations[onward], passed + metres + 1e-6
            box.cos, box.sin, aside = way * at.cos, way * at.sin, left + drift * min(time, drifts_for)
            box.x = at.x + (gone - passed) * box.cos - aside * box.sin
            box.y = at.y + (gone - passed) * box.sin + aside * box.cos
        traffic.users[user].follows = _follows(state, boxes, own, limits)
        # What the vehicle is passing stops those behind it too. If one comes round after it, that one follows.
        cos, sin = math.cos(own.heading), math.sin(own.heading)
        if dx * cos + dy * sin < 0 < state.east * cos + state.north * sin - _SAME_WAY * speed:
            _halt_at_obstacles(boxes, obstacles)
