"""One thing, followed from look to look: a box, with a Kalman filter along each of its two axes.

The middle of a cluster shifts whenever more of a thing comes into view, so it says little about motion. The filter's
state is therefore the box's two edges and their common velocity. Seeing more of a thing moves an edge and nothing else.
"""

from __future__ import annotations

import math

import numpy as np

from autopilot.perception.echoes import Record
from worlds.compiled.jit import inner

LOW, HIGH, VELOCITY = range(3)

CAR_WIDTH, CAR_LENGTH = 1.8, 4.5  # m; assumed of the unseen part of anything as big as a car
LORRY_WIDTH, LORRY_LENGTH = 2.5, 10.0
BICYCLE_LENGTH = 1.8
CAR_AT_LEAST = (2.5, 1.2)  # m of length or of width
LORRY_AT_LEAST = (5.8, 2.35)
LONGEST, WIDEST = 20.0, 4.5  # m, of a road user
SMALLEST = 0.4  # m
FASTEST = 30.0  # m/s
FASTEST_WALK = 2.5  # m/s

_BRAKING_NOISE, _SWERVING_NOISE = 1.0, 0.25  # m²/s³ of white acceleration: along a vehicle's way, and otherwise
_TURNING_NOISE, _CORNERS_AT = 0.02, 5.0  # rad²/s, and the m/s above which a thing turns less readily
_SHAPE_NOISE = 0.002  # m²/s by which an edge wanders as a thing shows other sides
_UNKNOWN = 100.0  # m²; the variance of an edge that has not been seen
_FORGETTING = 0.1  # m a look by which a bound on its size loosens, unless it is seen again
_SURPRISE = 3.0  # standard deviations

TRACK = np.dtype(
    [
        ("identity", np.int64),
        ("x", float),  # the middle of the edges
        ("y", float),
        ("heading", float),  # of axis 0
        ("cos", float),
        ("sin", float),
        ("heading_variance", float),
        ("state", float, (2, 3)),  # for each axis: LOW, HIGH and VELOCITY
        ("covariance", float, (2, 3, 3)),
        ("jump", float, 2),  # m/s: what the last look's surprise would be, were it a change of velocity
        ("most", float, 2),  # the greatest size that beams have left room for
        ("box", float, (2, 2)),  # the edges, with what is assumed of unseen parts
        ("way", np.int64),  # the axis along which it travels
        ("forwards", float),  # 1 or -1 along that axis
        # What the latest look showed, for each axis and edge.
        ("seen", float, (2, 2)),  # the outermost echo
        ("slack", float, (2, 2)),  # m beyond that within which the thing must end
        ("noise", float, (2, 2)),  # m; inf where the edge was not measured
        ("marks", float, (2, 2, 2)),  # where that echo lay in the plane
        ("anchors", float, (2, 2, 2)),  # the marks when it last stood, or at the look before if it is quick
        ("travel", float, 2),  # m since then
        ("first", np.int64),  # of its echoes
        ("count", np.int64),
        ("last_count", np.int64),
        ("range", float),
        ("nearer", float),  # m than at the look before
        ("spacing", float),
        ("breadth", float),  # m between its outermost echoes, across the line of sight
        ("choice", np.int64),  # the cluster that suits it best, and how badly
        ("cost", float),
        ("looks", np.int64),
        ("steady", np.int64),  # looks in a row that went as foreseen
        ("proofs", np.int64),  # looks in a row in which it had entered or left empty space
        ("seen_at", float),
        ("novel_at", float),  # when it last had an echo that nothing standing explained
        ("moved_at", float),
        ("moving_since", float),
        ("speed", float),
        ("top_speed", float),
        ("acceleration", float),
        ("suspect", bool),  # it has given proof of moving, which clutter may yet explain
        ("moving", bool),
        ("vehicle", bool),
        ("isolated", bool),  # an echo stood out from what was on both sides of it
        ("familiar", np.int64),  # its echoes that came from where an earlier one did
        ("came", bool),
        ("went", bool),
        ("ended", bool),
    ],
    align=True,
)


@inner
def begin(track: Record, identity: int, x: float, y: float, heading: float, time: float) -> None:
    """Fills in a blank record."""
    track.identity, track.x, track.y, track.forwards = identity, x, y, 1.0
    track.heading, track.cos, track.sin, track.heading_variance = heading, math.cos(heading), math.sin(heading), 1.0
    track.seen_at = track.novel_at = track.moved_at = time
    for axis in range(2):
        track.most[axis] = math.inf
        track.covariance[axis, LOW, LOW] = track.covariance[axis, HIGH, HIGH] = _UNKNOWN
        track.covariance[axis, VELOCITY, VELOCITY] = (FASTEST / 2) ** 2


@inner
def velocity_of(track: Record) -> tuple[float, float]:
    along, across = track.state[0, VELOCITY], track.state[1, VELOCITY]
    return track.cos * along - track.sin * across, track.sin * along + track.cos * across


@inner
def outside(track: Record, x: float, y: float) -> tuple[float, float]:
    """Metres by which a point is outside the box, along its way and across it. Inside, they are negative."""
    east, north = x - track.x, y - track.y
    u, v = track.cos * east + track.sin * north, track.cos * north - track.sin * east
    first = max(track.box[0, LOW] - u, u - track.box[0, HIGH])
    second = max(track.box[1, LOW] - v, v - track.box[1, HIGH])
    return (second, first) if track.way else (first, second)


@inner
def is_thin(track: Record) -> bool:
    """Whether a scan could miss it."""
    return track.breadth < 0.9 * track.spacing


@inner
def radius_of(track: Record) -> float:
    return max(-track.box[0, LOW], track.box[0, HIGH]) + max(-track.box[1, LOW], track.box[1, HIGH])


@inner
def predict(track: Record, seconds: float) -> None:
    east, north = velocity_of(track)
    track.x += east * seconds
    track.y += north * seconds
    span, covariance = abs(seconds), track.covariance
    track.heading_variance += _TURNING_NOISE * span / max(track.speed / _CORNERS_AT, 1.0) ** 2
    for axis in range(2):
        noise = span * (_BRAKING_NOISE if track.vehicle and axis == track.way else _SWERVING_NOISE)
        variance = covariance[axis, VELOCITY, VELOCITY]
        for i in range(2):
            for j in range(2):
                shared = covariance[axis, i, VELOCITY] + covariance[axis, j, VELOCITY]
                covariance[axis, i, j] += seconds * shared + span * span * (variance + noise / 3)
            covariance[axis, i, i] += _SHAPE_NOISE * span
        for i in range(2):
            covariance[axis, i, VELOCITY] += seconds * (variance + noise / 2)
            covariance[axis, VELOCITY, i] = covariance[axis, i, VELOCITY]
        covariance[axis, VELOCITY, VELOCITY] += noise


@inner
def turn(track: Record, angle: float) -> None:
    """Turns the box about its middle. The velocity keeps its direction in the plane."""
    east, north = velocity_of(track)
    track.heading += angle
    track.cos, track.sin = math.cos(track.heading), math.sin(track.heading)
    track.state[0, VELOCITY] = track.cos * east + track.sin * north
    track.state[1, VELOCITY] = track.cos * north - track.sin * east


@inner
def observe(track: Record, axis: int, which: int, value: float, variance: float) -> None:
    """The Kalman update for a measurement of one part of the state."""
    covariance = track.covariance
    column = (covariance[axis, LOW, which], covariance[axis, HIGH, which], covariance[axis, VELOCITY, which])
    total, innovation = column[which] + variance, value - track.state[axis, which]
    for i in range(3):
        track.state[axis, i] += column[i] / total * innovation
        for j in range(3):
            covariance[axis, i, j] -= column[i] * column[j] / total


@inner
def correct(track: Record, axis: int, seconds: float) -> bool:
    """Takes in the edges that were seen along an axis. Says whether the thing moved as foreseen.

    What both edges did is motion, and the rest is a change of shape. A jump may be another thing's echoes, so it is
    taken for a change of velocity only if the next look bears it out.
    """
    state, covariance = track.state, track.covariance
    low = track.seen[axis, LOW] - track.slack[axis, LOW] / 2 - state[axis, LOW]
    high = track.seen[axis, HIGH] + track.slack[axis, HIGH] / 2 - state[axis, HIGH]
    low_doubt = covariance[axis, LOW, LOW] + track.noise[axis, LOW] ** 2
    high_doubt = covariance[axis, HIGH, HIGH] + track.noise[axis, HIGH] ** 2
    shared, doubt = (low, low_doubt) if low_doubt < high_doubt else (high, high_doubt)
    noise = math.sqrt(track.noise[axis, LOW] ** 2 + track.noise[axis, HIGH] ** 2)
    if doubt == math.inf:
        shared = 0.0
    elif max(low_doubt, high_doubt) < _UNKNOWN / 2 and abs(high - low) > _SURPRISE * noise:
        shared = 0.0 if low * high < 0 else low if abs(low) < abs(high) else high
        covariance[axis, LOW, LOW] += (_SURPRISE * (low - shared)) ** 2
        covariance[axis, HIGH, HIGH] += (_SURPRISE * (high - shared)) ** 2
    borne_out = shared * track.jump[axis] > seconds * track.jump[axis] ** 2 / 2
    jumped = shared * shared > _SURPRISE**2 * doubt and not borne_out
    track.jump[axis] = shared / seconds if jumped else 0.0
    if borne_out:
        for i in range(3):
            for j in range(3):
                by = (seconds if i == VELOCITY else 1.0) * (seconds if j == VELOCITY else 1.0)
                covariance[axis, i, j] += (_SURPRISE * shared) ** 2 / by
    if jumped:
        state[axis, LOW] += shared
        state[axis, HIGH] += shared
    for edge in range(2):
        outwards = 2.0 * edge - 1.0
        seen, slack = track.seen[axis, edge], track.slack[axis, edge]
        if track.noise[axis, edge] < math.inf:
            observe(track, axis, edge, seen + outwards * slack / 2, track.noise[axis, edge] ** 2)
    for edge in range(2):
        if track.noise[axis, edge] == math.inf:  # it is only known to lie beyond the echoes, and short of a gap
            outwards = 2.0 * edge - 1.0
            beyond = outwards * (state[axis, edge] - track.seen[axis, edge])
            shift = min(max(beyond, 0.0), track.slack[axis, edge]) - beyond
            state[axis, edge] += outwards * shift
            covariance[axis, edge, edge] += shift * shift
    return not jumped


@inner
def fit_box(track: Record) -> None:
    """Centres the state, and draws the box out on its less certain sides to the size that such a thing usually has."""
    state, way = track.state, track.way
    for axis in range(2):
        seen = track.seen[axis, HIGH] - track.seen[axis, LOW]
        excess = state[axis, HIGH] - state[axis, LOW] - max(seen, LONGEST if axis == way else WIDEST)
        if excess > 0 and state[axis, HIGH] - track.seen[axis, HIGH] > track.seen[axis, LOW] - state[axis, LOW]:
            state[axis, HIGH] -= excess
        elif excess > 0:
            state[axis, LOW] += excess
        room = seen + track.slack[axis, LOW] + track.slack[axis, HIGH]
        track.most[axis] = room if seen > track.most[axis] + SMALLEST else min(track.most[axis] + _FORGETTING, room)
    along, across = (state[0, LOW] + state[0, HIGH]) / 2, (state[1, LOW] + state[1, HIGH]) / 2
    track.x += track.cos * along - track.sin * across
    track.y += track.sin * along + track.cos * across
    length, width = state[way, HIGH] - state[way, LOW], state[1 - way, HIGH] - state[1 - way, LOW]
    quick = track.speed > FASTEST_WALK
    track.vehicle = length > CAR_AT_LEAST[0] or (track.most[1 - way] if quick else width) > CAR_AT_LEAST[1]
    lorry = length > LORRY_AT_LEAST[0] or width - track.spacing / 2 > LORRY_AT_LEAST[1]
    for axis in range(2):
        half = max(state[axis, HIGH] - state[axis, LOW], 0.0) / 2
        state[axis, LOW], state[axis, HIGH] = -half, half
        usual = 0.0
        if track.moving and track.vehicle and axis == way:
            usual = LORRY_LENGTH if lorry else CAR_LENGTH
        elif track.moving and track.vehicle:
            usual = LORRY_WIDTH if lorry else CAR_WIDTH
        elif track.moving and quick and axis == way:
            usual = BICYCLE_LENGTH
        low_doubt, high_doubt = track.covariance[axis, LOW, LOW], track.covariance[axis, HIGH, HIGH]
        if max(low_doubt, high_doubt) < min(low_doubt, high_doubt) + SMALLEST**2:
            usual = 0.0  # both ends have been found
        unseen = max(max(min(usual, track.most[axis]), SMALLEST) - 2 * half, 0.0)
        share = high_doubt / (low_doubt + high_doubt)
        track.box[axis, LOW], track.box[axis, HIGH] = -half - unseen * (1 - share), half + unseen * share
