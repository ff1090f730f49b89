"""The timed word of a path and a speed profile, weighed by the rulebook's own tables."""

from __future__ import annotations

from typing import NamedTuple

from planner.motion.gaps import rectangle_gap
from planner.motion.paths.lattice import SWAY
from planner.motion.records import FAR, Ints, Records, Traffic
from planner.motion.speeds.encounters import body_at, timed_steps
from planner.motion.style import Limits
from planner.records import UNREACHED, Book
from planner.rules.propositions import (
    FOLLOWING_GAP,
    FOLLOWING_TIME,
    HEADWAY,
    RIGHT_OF_WAY,
    SLOW_SHARE,
    SPEEDING_BY,
    STOP_SIGN_REACH,
    STOPPED_BELOW,
)
from planner.rules.weighing import copy, less, weigh
from planner.space.tracing import append
from worlds.compiled.jit import inner, kernel

_DOUBT = 0.07  # share by which the real speed may lie on the other side of `slow`
_VEHICLE = 0.6  # m, half the length of the shortest
_JOLT = 0.1  # comfort, for a second of 1 m/s² lengthways


class Bits(NamedTuple):
    """Each proposition's bit, or 0 if no rule names it."""

    stopped: int
    reversing: int  # 0 too while going forwards
    slow: int
    speeding: int
    following: int
    tailgating: int
    cutting_off: int


class Scoring(NamedTuple):
    book: Book
    costs: Ints  # of each state of the rules' memory
    label: int  # of the stretch that is running
    bits: Bits
    places: Records  # the path's word, in metres, and then that of the way beyond
    crossings: Records
    standing: float  # s for which the vehicle is taken to stand at the end


class Window(NamedTuple):
    """Where along a path, when and how fast a goal is met in passing."""

    first: float
    last: float
    earliest: float
    latest: float
    slowest: float
    fastest: float


@inner
def _among_others(path: Records, moment: Records, step: int, traffic: Traffic, bits: Bits, limits: Limits) -> int:
    label, speed, body = 0, moment[0].speed, body_at(path, moment[0], limits)
    for user in range(len(traffic.users)):
        box = traffic.boxes[user, step]
        if box.x != box.x or box.speed < STOPPED_BELOW or box.half_length < _VEHICLE:
            continue
        dx, dy, alike = box.x - body[0], box.y - body[1], box.cos * body[2] + box.sin * body[3] > 0.7
        ahead, aside = dx * body[2] + dy * body[3], abs(dy * body[2] - dx * body[3])
        in_line = alike and aside < limits.half_width + box.half_width
        gap = ahead - box.half_length - limits.half_length
        if in_line and ahead > 0:
            label |= bits.tailgating if gap < HEADWAY * speed else 0
            label |= bits.following if gap < FOLLOWING_GAP + FOLLOWING_TIME * speed else 0
        reach = RIGHT_OF_WAY * box.speed / 2
        way = (
            box.x + reach * box.cos,
            box.y + reach * box.sin,
            box.cos,
            box.sin,
            box.half_length + reach,
            box.half_width,
        )
        if not traffic.users[user].follows and not (alike and aside < 1) and rectangle_gap(body, limits, way) < 0:
            label |= bits.cutting_off
    return label


@inner
def _word(
    path: Records, profile: Records, scoring: Scoring, traffic: Traffic, limits: Limits, share: float, word: Records
) -> int:
    places, crossings, bits = scoring.places, scoring.crossings, scoring.bits
    size, place, ends, crossed, halted = 0, 0, places[0].length, 0, -FAR
    steps = timed_steps(profile, len(profile)) if bits.following | bits.tailgating | bits.cutting_off else 0
    for step in range(1, len(profile)):
        before, after = profile[step - 1], profile[step]
        seconds, metres, limit = after.time - before.time, after.along - before.along, path[before.sample].limit
        speed = metres / seconds if seconds > 0 else after.speed
        motion = bits.reversing if speed > 0 else 0
        motion |= bits.stopped if speed < STOPPED_BELOW else 0
        motion |= bits.slow if speed < share * min(limit, limits.speed) else 0
        motion |= bits.speeding if speed > limit + SPEEDING_BY and after.along <= path[-1].along else 0
        if step < steps:
            motion |= _among_others(path, profile[step:], step, traffic, bits, limits)
        elif after.cause >= 0:
            motion |= bits.following
        if before.speed <= 0 and after.speed <= 0:  # a stop takes a moment, or the vehicle would set off too soon
            halted = before.along
        for number in range(len(crossings)):
            line = crossings[number]
            if before.along <= line.along < after.along and line.begins <= after.time and before.time < line.ends:
                crossed |= 0 if line.is_sign and halted > line.along - STOP_SIGN_REACH else line.bit
        along = before.along
        while size < len(word) - 2:
            until = after.along if place == len(places) - 1 else min(ends, after.along)
            lasting = seconds * (until - along) / metres if metres > 0 else seconds
            if lasting > 0:
                size, crossed = append(word, size, places[place].label | motion, crossed, lasting), 0
            if until >= after.along:
                break
            along, place = max(until, along), place + 1
            ends, crossed = ends + places[place].length, crossed | places[place].crossed
    if scoring.standing or not size:
        size = append(word, size, places[place].label | bits.stopped | bits.slow, crossed, scoring.standing)
    return size


@kernel
def judge(
    path: Records, profile: Records, scoring: Scoring, traffic: Traffic, limits: Limits, word: Records, ticks: Ints
) -> tuple[int, float]:
    """Fills the word, and the unsafety by class. Returns the word's size, and the cost in comfort and time."""
    book, size = scoring.book, 0
    for trial in range(2 if scoring.bits.slow else 1):
        size = _word(path, profile, scoring, traffic, limits, SLOW_SHARE * (1 + _DOUBT * (1 - 2 * trial)), word)
        weigh(book, scoring.costs, scoring.label, word, size)
        best = -1
        for state in range(len(book.accepting)):
            run = book.runs[0, state]
            if (
                book.accepting[state]
                and run[0] != UNREACHED
                and (best < 0 or less(run, book.runs[0, best, : len(ticks)]))
            ):
                best = state
        if best >= 0 and (not trial or less(ticks, book.runs[0, best, : len(ticks)])):
            copy(book.runs[0, best], ticks)
    comfort = profile[-1].time
    for step in range(1, len(profile)):
        moment = profile[step]
        if moment.along <= path[-1].along:
            sideways = moment.speed**2 * path[moment.sample].curvature
            comfort += (SWAY * sideways**2 + _JOLT * moment.acceleration**2) * (moment.time - profile[step - 1].time)
    return size, comfort


@kernel
def arrival(profile: Records, goal: Window) -> tuple[float, int]:
    """By about how many seconds a profile misses a goal, and the first moment after it comes nearest."""
    least, when = FAR, len(profile) - 1
    for step in range(1, len(profile)):
        before, after = profile[step - 1], profile[step]
        span = max(after.time - before.time, 1e-9)
        for time in (after.time, before.time + span / 2, goal.earliest, goal.latest):
            share = (time - before.time) / span
            if not 0 <= share <= 1:
                continue
            along = before.along + share * (after.along - before.along)
            speed = before.speed + share * (after.speed - before.speed)
            miss = max(goal.first - along, along - goal.last, 0.0) / 5 + 3 * max(
                goal.earliest - time, time - goal.latest, 0.0
            )
            miss += max(goal.slowest - speed, speed - goal.fastest, 0.0) / 2
            if miss < least:
                least, when = miss, step
    return least, when
