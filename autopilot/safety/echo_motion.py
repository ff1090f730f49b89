"""Whether an echo in the way is getting out of it, judged from one scanner's consecutive scans alone.

Motion can only excuse an echo. It counts once beams have passed through a place where the thing was or is, because
the visible part of a wall also slides along as the vehicle drives. The thing is then taken to brake as hard as we can.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from autopilot.safety.scan_history import Scans, echo, free_beyond, kept, row_of
from autopilot.safety.stopping_path import COS, SIN, Stop, seen_from
from worlds.compiled.jit import inner
from worlds.geometry.plane import Floats

LEAST_SCANS = 3  # two give a speed, and the third bears it out
BASELINE = 0.3  # s over which a speed is measured, if the thing has been seen for so long
FASTEST = 45.0  # m/s
HARDEST_BRAKING = 8.0  # m/s² by which a thing may stray from a steady speed and still be recognised
SAME_CLUSTER = 0.3  # m between neighbouring echoes, on top of what the beams' spacing explains
FLANK = 6.0  # m between echoes from a vehicle's side, which beams only graze
LEAST_MOVE = 0.1  # m; less may be noise, or an error of odometry
SIDE_SLACK = 0.3  # m by which a thing that is leaving sideways must be clear
_MEETING_STEP = 0.02  # s

Point = tuple[float, float]


class Cluster(NamedTuple):
    """Neighbouring echoes, measured from the pose at which the body would touch them."""

    last_beam: int
    near: float  # along the direction of travel
    left: float
    right: float
    near_point: Point
    left_point: Point
    right_point: Point


@inner
def cluster_at(scans: Scans, row: int, beam: int, path: Floats, touch: int, direction: float) -> Cluster:
    """The cluster that holds a beam's echo. It reaches across one stray or failed beam."""
    view, seed = scans.viewpoints[row], echo(scans, row, beam)
    ahead, aside = seen_from(path, touch, seed[0], seed[1])
    near, left, right, last = direction * ahead, aside, aside, beam
    near_point = left_point = right_point = seed
    for way in (-1, 1):
        last, point, other = beam, seed, beam + way
        while 0 <= other < view.beams and abs(other - last) <= 2:
            x, y = echo(scans, row, other)
            spacing = scans.ranges[row, last] * abs(view.step * (other - last))
            east, north = x - point[0], y - point[1]
            apart, sideways = math.hypot(east, north), abs(north * path[touch, COS] - east * path[touch, SIN])
            if apart <= SAME_CLUSTER + 1.5 * spacing or (apart <= FLANK and sideways <= SAME_CLUSTER):
                last, point = other, (x, y)
                ahead, aside = seen_from(path, touch, x, y)
                if direction * ahead < near:
                    near, near_point = direction * ahead, point
                if aside > left:
                    left, left_point = aside, point
                if aside < right:
                    right, right_point = aside, point
            other += way
    return Cluster(last, near, left, right, near_point, left_point, right_point)


@inner
def gets_clear(scans: Scans, thing: Cluster, path: Floats, touch: int, gap: float, stop: Stop) -> bool:
    """Whether a cluster of the newest scan, now `gap` metres of driving away, is gone when the body gets there."""
    newest = row_of(scans, 0)
    row, before = _earliest_sighting(scans, thing, path, touch, stop.direction)
    if row == newest:
        return False
    view = scans.viewpoints[newest]
    seconds, receded = view.time - scans.viewpoints[row].time, thing.near - before.near
    along = receded / seconds
    if receded > 0:
        along = _proven(scans, newest, before.near_point, receded) / seconds
        along = max(along - stop.braking * seconds / 2, 0.0)  # it may have been braking meanwhile
        if gap + along**2 / (2 * stop.braking) > stop.distance:
            return True
    # An end jumps by the beams' spacing when it passes from one beam to the next.
    spacing = math.hypot(thing.near_point[0] - view.x, thing.near_point[1] - view.y) * abs(view.step)
    leftwards = max(
        _proven(scans, row, thing.left_point, thing.left - before.left),
        _proven(scans, newest, before.right_point, thing.right - before.right),
    )
    rightwards = max(
        _proven(scans, row, thing.right_point, before.right - thing.right),
        _proven(scans, newest, before.left_point, before.left - thing.left),
    )
    across = (abs(leftwards - rightwards) - spacing) / seconds
    if across <= 0:
        return False
    to_go = stop.half_width + SIDE_SLACK + (-thing.right if leftwards > rightwards else thing.left)
    slowing = stop.braking / math.hypot(along, across)  # share of its speed that it loses each second
    moving = min(_meeting_time(gap, min(along, 0.0), stop), 1 / slowing)
    return across * moving * (1 - slowing * moving / 2) > to_go


@inner
def _earliest_sighting(scans: Scans, thing: Cluster, path: Floats, touch: int, direction: float) -> tuple[int, Cluster]:
    """Follows a cluster back through the scans at a steady speed. Gives the newest row if it cannot."""
    newest = row_of(scans, 0)
    now, found_in, found, sightings = scans.viewpoints[newest].time, newest, thing, 1
    for age in range(1, kept(scans)):
        row = row_of(scans, age)
        view, known_for = scans.viewpoints[row], now - scans.viewpoints[found_in].time
        step = now - view.time - known_for
        if now - view.time > BASELINE and sightings >= LEAST_SCANS:
            break
        if step <= 0:
            continue
        shift = (found.near - thing.near) / known_for * step if known_for else 0.0
        slack = SAME_CLUSTER + step * (HARDEST_BRAKING * (known_for + step) / 2 if known_for else FASTEST)
        x = found.near_point[0] + direction * shift * path[touch, COS]
        y = found.near_point[1] + direction * shift * path[touch, SIN]
        distance, stride = math.hypot(x - view.x, y - view.y), SAME_CLUSTER + FASTEST * step
        best, least_misfit, beam = found, math.inf, 0
        while beam < view.beams:
            if abs(scans.ranges[row, beam] - distance) <= slack + stride:
                other = cluster_at(scans, row, beam, path, touch, direction)
                along = abs(other.near - found.near - shift)
                left, right = abs(other.left - found.left), abs(other.right - found.right)
                if along <= slack and min(left, right) <= stride and along + left + right < least_misfit:
                    best, least_misfit = other, along + left + right
                beam = other.last_beam
            beam += 1
        if least_misfit < math.inf:
            found_in, found, sightings = row, best, sightings + 1
    return (found_in, found) if sightings >= LEAST_SCANS else (newest, thing)


@inner
def _proven(scans: Scans, row: int, place: Point, move: float) -> float:
    """A move from or to a place, if the scan in which it should be empty saw well through it. Otherwise 0."""
    return move if move > 0 and free_beyond(scans, row, place[0], place[1]) > max(LEAST_MOVE, move / 2) else 0.0


@inner
def _meeting_time(gap: float, along: float, stop: Stop) -> float:
    """When the braking vehicle meets something that keeps its speed `along` the way, or else comes to rest."""
    time, speed = 0.0, stop.speed
    while gap > 0 and speed > 0:
        gap, time = gap - (speed - along) * _MEETING_STEP, time + _MEETING_STEP
        if time > stop.reaction:
            speed -= stop.braking * _MEETING_STEP
    return time
