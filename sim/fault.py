"""Whose fault a collision was. docs/simulator.md states the rule, which leans against the car where it is in doubt."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from worlds.encounters import HEADING, LENGTH, SAME_WAY, SPEED, TIME, WIDTH, X, Y
from worlds.geometry.plane import Floats, Pose, rectangle
from worlds.maps.lane_index import LaneIndex
from worlds.scenario import Obstacle, Scenario, Vehicle

LOOK_BACK = 5.0  # s before a collision that bear on it
REACTION = 0.5  # s; with BRAKING, what is asked of anyone who has to stop
BRAKING = 3.0  # m/s²
_STANDING = 0.1  # m/s
_SWERVE = 1.0  # s before two vehicles came into line from which their sideways moves are counted


@dataclass(frozen=True)
class Collision:
    time: float
    obstacle: Obstacle
    speed: float  # the car's own
    from_behind: bool  # the car kept its line, and was run into
    at_fault: bool = True  # the fault is the car's
    account: str = ""  # what happened, for a person


class Contact(NamedTuple):
    """The first touch, and the seconds before it."""

    track: Floats  # the car's
    obstacle: Obstacle
    pose: Pose  # the obstacle's, as is the rest
    speed: float
    approach: Floats  # as `worlds.encounters` lays it out; none for a pedestrian or for what never moves


class _Finding(NamedTuple):
    at_fault: bool
    account: str
    from_behind: bool = False


def judge_collision(scenario: Scenario, contact: Contact) -> Collision:
    time, *_, speed = contact.track[-1].tolist()
    found = _finding(scenario, contact)
    return Collision(time, contact.obstacle, speed, found.from_behind, found.at_fault, found.account)


def _finding(scenario: Scenario, contact: Contact) -> _Finding:
    obstacle, (*_, heading, speed) = contact.obstacle, contact.track[-1].tolist()
    other = obstacle.name or ("an obstacle" if obstacle.kind == "other" else f"a {obstacle.kind}")
    if speed < -_STANDING:
        return _Finding(True, f"backed into {other} at {-speed:.1f} m/s")
    same_way = len(contact.approach) and math.cos(contact.pose.heading - heading) > SAME_WAY
    if same_way and max(speed, contact.speed) >= _STANDING:
        return _going_the_same_way(scenario, contact, other)
    if speed >= _STANDING or (speed and contact.speed < _STANDING):
        return _Finding(True, f"hit {other} at {speed:.1f} m/s")
    if _stood_in_its_way_too_late(scenario.vehicle, contact):
        return _Finding(True, f"hit by {other} just after pulling into its way")
    return _Finding(False, f"hit by {other} while standing")


def _stood_in_its_way_too_late(vehicle: Vehicle, contact: Contact) -> bool:
    """Whether the car was still clear of the other's line when that would have had to react."""
    then = contact.track[-1, 0] - REACTION - contact.speed / (2 * BRAKING)
    row = contact.track[max(0, np.searchsorted(contact.track[:, 0], then) - 1)]
    outline = np.asarray(contact.obstacle.outline)
    reach = vehicle.length + float(np.abs(outline).max()) + contact.speed * LOOK_BACK
    way = rectangle(-reach, reach, float(np.ptp(outline[:, 1]))) + np.array([0, outline[:, 1].mean()])
    moved = bool((row[1:4] != contact.track[-1, 1:4]).any())
    return moved and not vehicle.body(Pose(*row[1:4])).intersects(shapely.Polygon(contact.pose.to_world(way)))


def _going_the_same_way(scenario: Scenario, contact: Contact, other: str) -> _Finding:
    vehicle, theirs, lanes = scenario.vehicle, contact.approach, LaneIndex.of(scenario.map)
    times, heading, speed = theirs[:, TIME], float(contact.track[-1, HEADING]), contact.track[-1, SPEED]
    ours = contact.track[np.searchsorted(contact.track[:, TIME], times)].copy()
    to_middle = vehicle.length / 2 - vehicle.rear_overhang
    ours[:, X] += to_middle * np.cos(ours[:, HEADING])
    ours[:, Y] += to_middle * np.sin(ours[:, HEADING])
    places = [rows[:, X] + 1j * rows[:, Y] for rows in (ours, theirs)]
    roads = [np.exp(1j * lanes.directions(rows[:, [X, Y]], heading)) for rows in (ours, theirs)]
    along = np.exp(1j * np.angle(roads[0] + roads[1]))  # on a bend, the chord between them runs this way
    apart = (places[1] - places[0]) / along
    turns = [np.exp(1j * rows[:, HEADING]) / road for rows, road in zip((ours, theirs), roads, strict=True)]
    half_widths = (vehicle.width + theirs[:, WIDTH]) / 2
    askew = (vehicle.length * np.abs(turns[0].imag) + theirs[:, LENGTH] * np.abs(turns[1].imag)) / 2

    # They came into line when they last were side by side with room to pass, or would have been if both were straight.
    abreast = np.flatnonzero(np.abs(apart.imag) > half_widths + askew)
    abreast = abreast if len(abreast) else np.flatnonzero(np.abs(apart.imag) > half_widths)
    if len(abreast):
        entry = min(abreast[-1] + 1, len(times) - 1)
        leader, follower = (theirs, ours) if apart[entry].real > 0 else (ours, theirs)
        gap = abs(apart[entry].real) - (vehicle.length + theirs[entry, LENGTH]) / 2
        closing = max(0.0, follower[entry, SPEED] ** 2 - leader[entry, SPEED] ** 2)
        if gap < REACTION * follower[entry, SPEED] + closing / (2 * BRAKING):
            counted, side = times[1:] >= times[entry] - _SWERVE, np.sign(apart[abreast[-1]].imag)
            our_move, their_move = (
                (np.diff(place) / road[1:]).imag[counted].sum() for place, road in zip(places, roads, strict=True)
            )
            if side * our_move >= -side * their_move:
                moving_in = contact.speed >= _STANDING
                return _Finding(
                    True, f"moved over into the way of {other}" if moving_in else f"hit {other} at {speed:.1f} m/s"
                )
            return _Finding(False, f"cut in on by {other}")
    if apart[-1].real > 0:
        moving = bool(speed >= _STANDING)
        return _Finding(moving, f"hit {other} at {speed:.1f} m/s" if moving else f"hit by {other} while standing")
    return _Finding(False, f"run into from behind by {other}", from_behind=True)
