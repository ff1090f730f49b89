"""The cheapest chain of shifts beside a reference line, by dynamic programming over stations and offsets.

Its one-number cost only stands in for the ranking: it proposes a path, which is then judged as every other is.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from planner.motion.gaps import closeness, obstacle_gap, placed, rectangle_gap, with_room
from planner.motion.paths.frenet import Lateral, Quintic, beside, curvature_beside, quintic, quintic_at
from planner.motion.paths.labelling import COLUMNS, OFFSET_STEP, SECTION_SPACING, WIDEST_OFFSET, CrossSections
from planner.motion.records import SPACING, STEPS, TIME_STEP, Ints, Obstacles, Records, Traffic
from planner.motion.style import Limits
from worlds.compiled.jit import inner, kernel
from worlds.geometry.plane import Floats

SLOWEST = 0.6  # m/s at which any bend can be steered
SWAY = 0.3  # comfort, for a second of 1 m/s² sideways
_SHIFT = 0.4  # comfort, for any shift
_PEAK_BEND, _PEAK_TWIST = 5.774, 60.0  # of a unit quintic's second and third derivatives
_USABLE = 0.9  # share of the steering's rate that a path may ask for; the rest is for corrections
_SWAYS = (0.3, 0.8)  # shares of the cornering limit at which shifts are tried
_LONGEST_FIRST_SHIFT = 6.0  # s
_WAIT = 5.0  # s for which it is taken to stand in a shelter
_NONE = -1


class Lattice(NamedTuple):
    line: Records  # its `cap` is the speed that the vehicle would keep there
    sections: CrossSections
    times: Floats  # at which the vehicle would pass each sample of the line
    stations: Floats
    offsets: Floats
    start: Lateral
    speed: float
    heeded: float  # the station beyond which nothing is known to be in the way
    end_slack: float  # m from the line at which a path may end
    ceiling: float  # a cost at which a path is given up
    may_shelter: bool  # whether it may wait out of the traffic's way, and then go on as if there were none


class Nodes(NamedTuple):
    """By whether it has waited, station and offset."""

    cost: Floats
    parent: Ints
    least: Floats  # of each offset's costs so far
    near: Ints  # scratch for obstacles and road users


@inner
def off_middle(offset: float, width: float) -> float:
    """What a second at an offset costs in comfort. The lanes beside the line are taken to be as wide as its own."""
    lanes = math.floor(offset / width + 0.5)
    return 0.8 * (offset - lanes * width) ** 2 + 0.6 * abs(offset - lanes * width) + 0.2 * abs(lanes)


@inner
def _column(offset: float) -> int:
    return min(max(int((offset + WIDEST_OFFSET) / OFFSET_STEP + 0.5), 0), COLUMNS - 1)


@inner
def _price(lattice: Lattice, limits: Limits, shift: Quintic, begins: float, length: float, most: float) -> float:
    """By the rules and comfort; infinite if it cannot be steered, or comes to more than `most`."""
    line, sections = lattice.line, lattice.sections
    count = min(max(int(length / SECTION_SPACING + 0.5), 1 if shift[3] == 0 else 5), 14)
    step, cruise = length / count, line[min(max(int((begins + length / 2) / SPACING), 0), len(line) - 1)].cap
    metres = crossings = sway = 0.0
    speed, column, before = cruise, _column(shift[0]), 2 * shift[2]
    for number in range(1, count + 1):
        station = begins + number * step
        offset, slope, second = quintic_at(shift, number * step)
        under = line[min(max(int(station / SPACING + 0.5), 0), len(line) - 1)]
        row = min(max(int(station / SECTION_SPACING + 0.5), 0), len(sections.staying) - 1)
        curvature = abs(curvature_beside(under.curvature, offset, slope, second))
        if curvature > limits.lock:
            return math.inf
        twist = abs(second - before) / step
        steerable = _USABLE * limits.steering_rate / max(twist, 1e-9)
        fits = max(min(math.sqrt(limits.cornering / max(curvature, 1e-9)), steerable), SLOWEST)
        if second and (1.15 * fits) ** 2 < lattice.speed**2 - 2 * limits.braking * (station - lattice.start.station):
            return math.inf
        speed, onto = min(speed, fits), _column(offset)
        nose = _column(offset + limits.front * slope / math.sqrt(1 + slope * slope))
        staying = max(sections.staying[row, onto], sections.staying[row, nose])
        if staying == math.inf and station - lattice.start.station < limits.front + SECTION_SPACING:
            staying = 0.0
        metres += (staying + off_middle(offset, under.width)) * step
        if onto != column:
            sums, reach = sections.leftwards if onto > column else sections.rightwards, 1 + int(step)
            behind, ahead = max(row - reach, 0), min(row + 1, len(sums) - 1)  # clear of where a line changes its kind
            crossings += max(sums[behind, onto] - sums[behind, column], sums[ahead, onto] - sums[ahead, column])
        sway, column, before = sway + second * second * step, onto, second
        if metres / cruise + crossings > most:
            return math.inf
    slowing = length / speed - length / cruise + (cruise - speed) ** 2 / (cruise * limits.acceleration)
    return (
        (2 * metres / (speed + cruise) if speed < cruise else metres / cruise)
        + crossings
        + SWAY * sway * speed**3
        + slowing
    )


@inner
def _crowding(
    lattice: Lattice,
    limits: Limits,
    obstacles: Obstacles,
    traffic: Traffic,
    near: Ints,
    shift: Quintic,
    span: tuple[float, float],
) -> float:
    """What closeness costs over a span of stations; infinite inside a margin."""
    begins, length = span[0], min(span[1], lattice.heeded - span[0])
    if length <= 0:
        return 0.0
    line, reach = lattice.line, limits.margin + limits.room
    x, y, cos, sin = beside(line, begins + length / 2, quintic_at(shift, length / 2)[0], 0.0)
    radius = 0.6 * length + abs(quintic_at(shift, length)[0] - shift[0]) + limits.front + limits.half_width + reach
    count = 0
    for number in range(len(obstacles.table)):
        obstacle = obstacles.table[number]
        if (obstacle.x - x) ** 2 + (obstacle.y - y) ** 2 < (radius + obstacle.radius) ** 2:
            near[count], count = number, count + 1
    if not count and not len(traffic.users):
        return 0.0
    samples = min(math.ceil(length / (SECTION_SPACING if shift[3] == 0 else SPACING) - 1e-9), 24)
    step, cost = length / max(samples, 1), 0.0
    for sample in range(samples, 0, -1):
        offset, slope, _ = quintic_at(shift, sample * step)
        x, y, cos, sin = beside(line, begins + sample * step, offset, slope)
        body, least = placed(x, y, cos, sin, limits), reach
        index = min(max(int((begins + sample * step) / SPACING), 0), len(line) - 1)
        for place in range(count):
            obstacle = obstacles.table[near[place]]
            gap = obstacle_gap(body, limits, obstacle, obstacles.corners, reach)
            if gap < obstacle.gap:
                return math.inf
            least = min(least, gap)
        time = lattice.times[index]
        moment = int(time / TIME_STEP + 0.5)
        for user in range(len(traffic.users) if moment < STEPS else 0):
            box = traffic.boxes[user, moment]
            if box.x == box.x:
                gap = rectangle_gap(body, limits, with_room(box, traffic.users[user], time, 1.0, limits))
                if gap < limits.margin:
                    return math.inf
                least = min(least, gap + traffic.users[user].berth)
        cost += closeness(least, limits) * step / line[index].cap
    return cost


@inner
def _is_sheltered(lattice: Lattice, limits: Limits, traffic: Traffic, station: float, offset: float) -> bool:
    x, y, cos, sin = beside(lattice.line, station, offset, 0.0)
    body, arrives = placed(x, y, cos, sin, limits), lattice.times[min(int(station / SPACING), len(lattice.line) - 1)]
    stopping = lattice.speed**2 / (2 * limits.hardest_braking)
    if station < lattice.start.station + stopping or arrives >= TIME_STEP * STEPS:
        return False
    for user in range(len(traffic.users)):
        for moment in range(int(arrives / TIME_STEP), STEPS):
            box = traffic.boxes[user, moment]
            if box.x == box.x:
                room = with_room(box, traffic.users[user], moment * TIME_STEP, 1.0, limits)
                if rectangle_gap(body, limits, room) < limits.margin:
                    return False
    return True


@inner
def _shift_length(limits: Limits, across: float, speed: float, kind: int) -> float:
    """Gentle, brisk, and then two that the vehicle must slow for, the last as tight as it can turn."""
    tightest = math.sqrt(_PEAK_BEND * across / limits.lock) * 0.97
    steerable = (_PEAK_TWIST * across * speed / limits.steering_rate) ** (1 / 3) * 0.95
    sway = _SWAYS[min(kind, 1)] * limits.cornering
    at_speed = max(speed * math.sqrt(_PEAK_BEND * across / sway), steerable, tightest)
    return at_speed if kind < 2 else math.sqrt(at_speed * tightest) if kind == 2 else tightest


@kernel
def search(
    lattice: Lattice, limits: Limits, obstacles: Obstacles, traffic: Traffic, nodes: Nodes, knots: Floats
) -> tuple[int, float]:
    """Fills rows of (station, offset), last first. Returns how many, or 0 if there is no way, and the cost."""
    stations, offsets, start, cost = lattice.stations, lattice.offsets, lattice.start, nodes.cost
    levels, gone = len(offsets), Traffic(traffic.users[:0], traffic.boxes[:0])
    first_reach = max(_LONGEST_FIRST_SHIFT * lattice.speed, 5 / limits.lock)
    for level in range(levels):
        nodes.least[0, level] = nodes.least[1, level] = math.inf
    for row in range(len(stations)):
        station = stations[row]
        section = lattice.sections.staying[min(int(station / SECTION_SPACING + 0.5), len(lattice.sections.staying) - 1)]
        speed = lattice.line[min(int(station / SPACING), len(lattice.line) - 1)].cap
        for waited in range(2 if lattice.may_shelter else 1):
            for level in range(levels):
                best, parent, target = lattice.ceiling, _NONE, offsets[level]
                if waited:
                    sheltered = cost[0, row, level] + _WAIT * (1 + section[_column(target)])
                    if sheltered < best and _is_sheltered(lattice, limits, traffic, station, target):
                        best, parent = sheltered, row * levels + level
                # Holding the offset comes first, as it is usually best; then from the start; then each shift.
                is_dear = section[_column(target)] * SECTION_SPACING / speed > best and row > 0
                for way in range(0 if is_dear else 2 + 4 * levels):
                    source, before = (level if way < 2 else (way - 2) // 4), row - 1
                    if way == 1:
                        length = station - start.station
                        if waited or length > first_reach or (length < 1.5 and row < len(stations) - 1):
                            continue
                        begins, so_far, origin = start.station, 0.0, _NONE
                        shift = quintic(start.offset, start.slope, start.bend, target, length)
                        so_far += _SHIFT * min(abs(target - start.offset), 1.0)
                    else:
                        if row == 0 or (way and (source == level or nodes.least[waited, source] >= best)):
                            continue
                        if way:
                            length = _shift_length(limits, abs(target - offsets[source]), speed, (way - 2) % 4)
                            while before >= 0 and stations[before] > station - length:
                                before -= 1
                            if before < 0:
                                continue
                        begins, so_far = stations[before], cost[waited, before, source] + (_SHIFT if way else 0.0)
                        if so_far >= best:
                            continue
                        length, origin = station - begins, (waited * len(stations) + before) * levels + source
                        shift = quintic(offsets[source], 0.0, 0.0, target, length)
                    so_far += _price(lattice, limits, shift, begins, length, best - so_far)
                    if so_far < best:
                        among = gone if waited else traffic
                        so_far += _crowding(lattice, limits, obstacles, among, nodes.near, shift, (begins, length))
                        if so_far < best:
                            best, parent = so_far, origin
                cost[waited, row, level] = best if best < lattice.ceiling else math.inf
                nodes.parent[waited, row, level] = parent
                nodes.least[waited, level] = min(nodes.least[waited, level], cost[waited, row, level])
    return _read_back(lattice, nodes, knots)


@inner
def _read_back(lattice: Lattice, nodes: Nodes, knots: Floats) -> tuple[int, float]:
    rows, levels, node, least = len(lattice.stations), len(lattice.offsets), _NONE, math.inf
    for waited in range(2 if lattice.may_shelter else 1):
        for level in range(levels):
            total = nodes.cost[waited, rows - 1, level] + 10 * abs(lattice.offsets[level])
            if abs(lattice.offsets[level]) <= lattice.end_slack and total < least:
                least, node = total, (waited * rows + rows - 1) * levels + level
    size = 0
    while node != _NONE:
        row, level = node // levels % rows, node % levels
        if not size or knots[size - 1, 0] != lattice.stations[row]:
            knots[size, 0], knots[size, 1], size = lattice.stations[row], lattice.offsets[level], size + 1
        node = nodes.parent[node // levels // rows, row, level]
    return size, least
