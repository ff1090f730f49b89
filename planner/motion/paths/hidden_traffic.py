"""The way out from what cannot be seen: be across another lane before hidden traffic comes, or able to stop for it."""

from __future__ import annotations

import numpy as np

from planner.motion.paths.clearance import lane_contacts
from planner.motion.records import HIDDEN_TRAFFIC, Ints, Records
from planner.motion.situation import Sight
from planner.motion.style import Limits
from worlds.geometry.plane import Floats

_NOTICED_IN = 0.4  # s from when a car comes into sight until it is known to be coming
_SPARE = 0.3  # s
_CREEP = 0.6  # m/s, however little is in sight: the only other way is to stand for ever
_LOOKING = 0.5  # m/s over the last samples from which it can still be passed


def cap_by_sight(path: Records, speed: float, sight: Sight, limits: Limits, caps: Floats, causes: Ints) -> None:
    """Lowers the caps where the path is in the way of traffic that could come unseen."""
    numbers, places = sight.places(path["station"][0], path["station"][-1])
    touched = np.empty((len(places), 2), np.int64)
    if not len(places) or not lane_contacts(path, limits, places, touched):
        return
    entered = touched[:, 0] >= 0
    (clear, in_sight, unseen_speed, open_for), (first, last) = sight.hidden(numbers[entered]), touched[entered].T
    if (open_for == np.inf).all():
        return
    along = path["along"]
    speeds = np.minimum(caps, np.sqrt(max(speed, _CREEP) ** 2 + 2 * limits.acceleration * along))
    times = np.cumsum(np.diff(along, prepend=0.0) / speeds)
    order = np.argsort(first, kind="stable")
    apart = np.flatnonzero(first[order][1:] > np.maximum.accumulate(last[order])[:-1] + 1) + 1
    for stretch in np.split(order, apart):
        enters = int(first[stretch[0]])
        commits = np.interp(along[enters] - speeds[enters] ** 2 / (2 * limits.firm_braking), along, times)
        blind = stretch[open_for[stretch] < commits]  # a view counts only if it lasts until there is no way back
        in_hand = np.maximum(clear[blind] / unseen_speed[blind] - commits, in_sight[blind] / unseen_speed[blind])
        if (times[last[blind]] - commits + _SPARE < in_hand).all():
            continue
        lowered = np.full(len(caps), np.inf)
        if enters:
            lowered[max(enters - 2, 0) : enters] = _LOOKING
        for place in blind.tolist():
            span = slice(first[place], last[place] + 1)
            lowered[span] = np.minimum(lowered[span], _stoppable(clear[place], unseen_speed[place], limits))
        causes[lowered < caps] = HIDDEN_TRAFFIC
        np.minimum(caps, lowered, out=caps)


def _stoppable(clear: float, other: float, limits: Limits) -> float:
    """Solves for v: (v + other) × reacting + (v / 2 + other) × v / braking = clear."""
    braked = (_NOTICED_IN + limits.delay) * limits.hardest_braking
    return max(float(np.sqrt(other**2 + braked**2 + 2 * limits.hardest_braking * clear)) - other - braked, _CREEP)
