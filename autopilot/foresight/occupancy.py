"""The traffic's future as one path meets it: a table by time step and sample of the path."""

from __future__ import annotations

import math

import numpy as np

from planner.motion.gaps import Placed, placed, rectangle_gap
from planner.motion.records import FAR, SPACING, Record, Records, Traffic
from planner.motion.style import Limits
from planner.rules.propositions import FOLLOWING_GAP, FOLLOWING_TIME, RIGHT_OF_WAY, STOPPED_BELOW
from worlds.compiled.jit import inner, kernel
from worlds.geometry.plane import Floats

# `spare` is the metres beyond the margin to the nearest road user, and `behind` the same for those that follow.
# `lead` is the metres to a vehicle that moves ahead.
# A cell is `crossed` within half a step by someone going another way, and `claimed` under another's right of way.
CELL = np.dtype([("spare", "f4"), ("behind", "f4"), ("lead", "f4"), ("crossed", "?"), ("claimed", "?")], align=True)

AMPLE = 1.0  # m beyond the margin, past which no gap is better than another
_SAME_WAY = 0.7  # cosine
_VEHICLE = 0.6  # m, half the length of the shortest
_SWING = 2.2  # m that a corner of the body may move while its pose moves one
_BETWEEN_STEPS = 0.05  # m by which a gap may be less between two steps than at either
_ALREADY_INSIDE = 0.01  # m by which a gap that begins inside the margin may shrink


@inner
def _mark(cell: Record, body: Placed, box: Record, follows: int, margin: float, step: float, limits: Limits) -> None:
    gap = rectangle_gap(body, limits, (box.x, box.y, box.cos, box.sin, box.half_length, box.half_width))
    if follows:
        cell.behind = min(cell.behind, gap - margin)
        return
    cell.spare = min(cell.spare, gap - margin)
    if box.cos * body[2] + box.sin * body[3] < _SAME_WAY:
        longer = box.half_length + box.speed * step / 2
        cell.crossed |= rectangle_gap(body, limits, (box.x, box.y, box.cos, box.sin, longer, box.half_width)) < margin


@inner
def _mark_road_user(
    path: Records, box: Record, follows: int, margin: float, step: float, limits: Limits, row: Records
) -> None:
    is_vehicle = box.half_length >= _VEHICLE and box.speed >= STOPPED_BELOW
    claim = RIGHT_OF_WAY * box.speed / 2 if is_vehicle else 0.0
    ahead = box.half_length + claim
    claimed = box.x + ahead * box.cos, box.y + ahead * box.sin, box.cos, box.sin, claim, box.half_width
    wake = FOLLOWING_GAP + FOLLOWING_TIME * limits.speed if is_vehicle else 0.0
    shift, half_length = claim - wake / 2, box.half_length + claim + wake / 2 + box.speed * step / 2
    whole = box.x + shift * box.cos, box.y + shift * box.sin, box.cos, box.sin, half_length, box.half_width
    number = 0
    while number < len(path):
        sample = path[number]
        body = placed(sample.x, sample.y, sample.cos, sample.sin, limits)
        beyond = rectangle_gap(body, limits, whole) - margin - AMPLE
        if beyond > 0:
            number += 1 + int(beyond / (_SWING * SPACING))
            continue
        cell, number = row[number], number + 1
        _mark(cell, body, box, follows, margin, step, limits)
        if not is_vehicle:
            continue
        cos, sin = box.cos + sample.cos, box.sin + sample.sin  # on a bend, a lane runs along the mean of the two
        dx, dy, norm = box.x - body[0], box.y - body[1], max(math.sqrt(cos * cos + sin * sin), 1e-9)
        along, aside = (dx * cos + dy * sin) / norm, abs(dy * cos - dx * sin) / norm
        alike = box.cos * sample.cos + box.sin * sample.sin > _SAME_WAY
        if alike and along > 0 and aside < limits.half_width + box.half_width:
            cell.lead = min(cell.lead, along - box.half_length - limits.half_length)
        if not (alike and along < 0 and aside < max(limits.half_width, box.half_width)):
            cell.claimed |= rectangle_gap(body, limits, claimed) < 0


@kernel
def occupy(path: Records, traffic: Traffic, step: float, reach: Floats, limits: Limits, cells: Records) -> None:
    """`reach` is the farthest that the vehicle can have come at each step."""
    boxes = traffic.boxes
    for moment in range(len(cells)):
        for number in range(len(path)):
            cell = cells[moment, number]
            cell.spare, cell.behind, cell.lead, cell.crossed, cell.claimed = AMPLE, AMPLE, FAR, False, False
    start = placed(path[0].x, path[0].y, path[0].cos, path[0].sin, limits)
    for user in range(len(boxes)):
        box, margin, size = boxes[user, 0], limits.margin + _BETWEEN_STEPS, 0
        if box.x == box.x:
            gap = rectangle_gap(start, limits, (box.x, box.y, box.cos, box.sin, box.half_length, box.half_width))
            margin = max(min(margin, gap - _ALREADY_INSIDE), _ALREADY_INSIDE)
        for moment in range(len(cells)):
            while size < len(path) and (size < 2 or path[size - 2].along <= reach[moment]):
                size += 1
            box = boxes[user, moment]
            if box.x == box.x:
                _mark_road_user(path[:size], box, traffic.users[user].follows, margin, step, limits, cells[moment])
