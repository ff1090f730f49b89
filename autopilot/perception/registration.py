"""Lays each scan on its scanner's last one, so that the odometry's errors do not make standing things move.

A scan is reduced to features: small free-standing things, such as trunks, and flat patches of larger ones. Each is
paired with the nearest of the last scan's. The correction is the robust least-squares fit of those pairs, weighed
against the odometry.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from autopilot.localisation.odometry import relative
from autopilot.perception.echoes import STANDS_OUT, Record, Records, those
from autopilot.perception.views import AIM_ERROR, Mask, X, Y, range_of
from worlds.compiled.jit import inner, kernel
from worlds.geometry.plane import Floats, Pose

_SAME_SURFACE = 0.3  # m between neighbouring echoes, and two beams' spacings more
_WIDEST_POST = 1.0  # m
_PATCH = 0.7  # m long
_FLAT = 0.06  # m by which a patch's echoes may stray from its line
_NOISE = 0.03  # m, of a feature's place along the beam
_PAIR_WITHIN, _PAIR_BY_RANGE = 0.6, 0.04  # m, and more for each metre of range
_PARALLEL = math.cos(math.radians(15))
_MOST_FEATURES = 60  # of one scan
_VOTES_OF_A_SURFACE = 2  # patches, so that one creeping lorry does not outvote the trees
_QUORUM = 5  # votes, of which a thing has up to two: what fewer than three things agree on may be their own motion
_UNPROVEN_WEIGHT = 0.15  # of a feature that is not yet known to stand
_ENOUGH_STANDING = 3  # features; with fewer, the unproven are needed in full

# How far out odometry may be, as one standard deviation.
_SHIFT_A_METRE, _TURN_A_METRE, _TURN_A_RADIAN = 0.04, 0.008, 0.1
_FARTHEST_TRUSTED = 1.5  # m; the errors of a quick vehicle's odometry do not grow with its speed
_AT_REST = 1e-4  # m
_TURN_AS_METRES = 8.0  # a radian
_LEARNING = 0.1  # share of each correction that goes into the bias
_SHORT_STEP = 0.2  # m; less is learnt from shorter ones
_ROUNDS = 6
_OUTLIER = 2.0  # standard deviations at which a pair counts half
_CHANCE = 0.45  # the chi-square that the scans' own noise lets a correction save
_MEMORY = 20  # looks over which the odometry's quality is judged

FEATURE = np.dtype(
    [
        ("x", float),
        ("y", float),
        ("east", float),  # the unit vector along which its place is known best: its normal, or the beam
        ("north", float),
        ("across", float),  # m; how well it is known the other way, and inf for a patch
        ("range", float),
        ("radius", float),  # m; 0 for a patch
        ("weight", float),  # 1 for an independent feature of something that is known to stand
        ("echo", np.int64),
    ],
    align=True,
)
_AHEAD, _LEFT, _TURN, _RESIDUAL, _SPREAD, _WEIGHT = range(6)  # the columns of a constraint


def features_of(echoes: Records, views: Floats, view: int) -> Records:
    features = np.empty(len(echoes), FEATURE)
    count = _find_features(echoes, views, view, features)
    return those(features[:count], np.arange(count) % (1 + count // _MOST_FEATURES) == 0)


class Registration:
    def __init__(self) -> None:
        self.aim_error = AIM_ERROR  # rad by which a registered beam may still be off
        self._last: dict[str, Records] = {}
        self._pose: Pose | None = None
        self._bias = np.zeros((3, 2))  # the error ahead, to the left and in heading, for each metre and each turn
        self._step = np.zeros(2)
        self._misfit = 0.0  # how badly the odometry has lately agreed with the scans

    def expect(self, reckoned: Pose) -> Pose:
        """Where the vehicle should be, given where odometry puts it and how that has erred so far."""
        ahead, _, turn = relative(reckoned, self._pose or reckoned)
        self._step = np.array([ahead, turn * _TURN_AS_METRES])
        return reckoned.compose(Pose(*(self._bias @ self._step).tolist()))

    def correct(self, pose: Pose, scanners: Sequence[str], features: Sequence[Records]) -> Pose:
        """Where the vehicle is, given what `expect` said and the features as placed from there."""
        self._pose, (metres, turned) = pose, np.abs(self._step).tolist()
        if metres < _AT_REST:
            return pose
        constraints, count = np.empty((2 * sum(map(len, features)), 6)), 0
        for name, found in zip(scanners, features, strict=True):
            if name in self._last:
                count = _pair(found, self._last[name], pose.x, pose.y, constraints, count)
        if constraints[:count, _WEIGHT].sum() < _QUORUM:
            count = 0
        metres = min(metres, _FARTHEST_TRUSTED)
        turn_doubt = _TURN_A_METRE * metres + _TURN_A_RADIAN * turned / _TURN_AS_METRES
        east, north, turn, gain, turn_error = _solve(constraints[:count], _SHIFT_A_METRE * metres, turn_doubt)
        if count:
            self._misfit += (min(gain, _MEMORY) - self._misfit) / _MEMORY
        # Odometry that is as good as the scans is left alone, so that their noise moves nothing either.
        share = min(max(self._misfit / _CHANCE - 1, 0.0), 1.0)
        self.aim_error = AIM_ERROR + 2 * share * turn_error
        self._pose = Pose(pose.x + share * east, pose.y + share * north, pose.heading + share * turn)
        error = relative(self._pose, pose)
        self._bias *= 1 - (1 - share) * _LEARNING / 10
        self._bias += np.outer(error, self._step) * _LEARNING / (self._step @ self._step + _SHORT_STEP**2)
        return self._pose

    def keep(self, scanner: str, features: Records, standing: Mask) -> None:
        """Takes the features that the scanner's next scan is to be laid on. `standing` has a mark for each echo."""
        stands = standing[features["echo"]]
        if features["weight"][stands].sum() >= _ENOUGH_STANDING:
            features["weight"][~stands] *= _UNPROVEN_WEIGHT
        self._last[scanner] = features


@kernel
def _find_features(echoes: Records, views: Floats, view: int, features: Records) -> int:
    count = first = 0
    for last in range(len(echoes)):
        echo = echoes[last]
        if echo.source != view:
            first = last + 1
            continue
        more = last + 1 < len(echoes) and echoes[last + 1].source == view
        if more and _apart(echo, echoes[last + 1]) < _SAME_SURFACE + 2 * echo.spacing:
            continue
        if _apart(echoes[first], echo) < _WIDEST_POST:
            right, left = range_of(views, view, echoes[first].beam - 1), range_of(views, view, echo.beam + 1)
            if right > echoes[first].range + STANDS_OUT and left > echo.range + STANDS_OUT:
                feature = features[count]
                _average(echoes, first, last, feature)
                feature.east = (feature.x - views[view, X]) / feature.range
                feature.north = (feature.y - views[view, Y]) / feature.range
                feature.across, feature.weight = _NOISE + echo.spacing / 3, 1.0
                feature.radius = (_apart(echoes[first], echo) + echo.spacing) / 2
                count += 1
        else:
            start, before = first, count
            for end in range(first + 2, last + 1):
                if end >= start + 2 and _apart(echoes[start], echoes[end]) >= _PATCH:
                    count += _make_patch(echoes, start, end, features[count])
                    start = end
            for patch in range(before, count):
                features[patch].weight = min(_VOTES_OF_A_SURFACE / (count - before), 1.0)
        first = last + 1
    return count


@inner
def _apart(one: Record, other: Record) -> float:
    return math.sqrt((one.x - other.x) ** 2 + (one.y - other.y) ** 2)


@inner
def _average(echoes: Records, first: int, last: int, feature: Record) -> None:
    x = y = 0.0
    for index in range(first, last + 1):
        x, y = x + echoes[index].x, y + echoes[index].y
    feature.x, feature.y, feature.echo = x / (last + 1 - first), y / (last + 1 - first), (first + last) // 2
    feature.range = echoes[feature.echo].range


@inner
def _make_patch(echoes: Records, first: int, last: int, feature: Record) -> bool:
    _average(echoes, first, last, feature)
    length = _apart(echoes[first], echoes[last])
    feature.east = (echoes[last].y - echoes[first].y) / length
    feature.north = (echoes[first].x - echoes[last].x) / length
    feature.across, feature.radius, worst = math.inf, 0.0, 0.0
    for index in range(first, last + 1):
        echo = echoes[index]
        worst = max(worst, abs((echo.x - feature.x) * feature.east + (echo.y - feature.y) * feature.north))
    return worst < _FLAT


@kernel
def _pair(features: Records, earlier: Records, x: float, y: float, constraints: Floats, count: int) -> int:
    """Adds a row for each way in which a pair ties down a shift and a turn about (x, y)."""
    for index in range(len(features)):
        feature, best = features[index], -1
        flat, least = feature.across == math.inf, _PAIR_WITHIN + _PAIR_BY_RANGE * feature.range
        for number in range(len(earlier)):
            other = earlier[number]
            if abs(other.x - feature.x) < least and flat == (other.across == math.inf):
                parallel = feature.east * other.east + feature.north * other.north > _PARALLEL
                # A wrong turn moves a post across the beam. One that is far along the beam is the next of a row.
                nearer = feature.east * (other.x - feature.x) + feature.north * (other.y - feature.y)
                if (parallel if flat else abs(nearer) < _PAIR_WITHIN) and _apart(feature, other) < least:
                    best, least = number, _apart(feature, other)
        if best < 0:
            continue
        other = earlier[best]
        east, north, spread = feature.east, feature.north, _NOISE if flat else 1.5 * _NOISE + feature.across / 4
        for _ in range(1 if flat else 2):
            constraints[count, _AHEAD], constraints[count, _LEFT] = east, north
            constraints[count, _TURN] = north * (feature.x - x) - east * (feature.y - y)
            constraints[count, _RESIDUAL] = east * (other.x - feature.x) + north * (other.y - feature.y)
            constraints[count, _SPREAD], constraints[count, _WEIGHT] = spread, other.weight
            east, north, spread, count = -north, east, math.sqrt(feature.across**2 + other.across**2), count + 1
    return count


@kernel
def _solve(constraints: Floats, shift_doubt: float, turn_doubt: float) -> tuple[float, float, float, float, float]:
    """The shift and the turn; the chi-square that they save; and the standard deviation of the turn."""
    east = north = turn = gain = 0.0
    variance = turn_doubt**2
    for done in range(_ROUNDS):
        # The normal equations, [[a, b, c], [b, d, e], [c, e, f]] times the unknowns = [p, q, r].
        a = d = 1 / shift_doubt**2
        f, b, c, e, p, q, r = 1 / turn_doubt**2, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
        for row in range(len(constraints)):
            u, v, w = constraints[row, _AHEAD], constraints[row, _LEFT], constraints[row, _TURN]
            residual, noise = constraints[row, _RESIDUAL], constraints[row, _SPREAD] ** 2
            lenient = noise + (shift_doubt**2 + (w * turn_doubt) ** 2) / (1 << 2 * done)  # less so each round
            misfit = (residual - u * east - v * north - w * turn) ** 2 / lenient / _OUTLIER**2
            weight = constraints[row, _WEIGHT] / noise / (1 + misfit) ** 2
            a, b, c, d = a + weight * u * u, b + weight * u * v, c + weight * u * w, d + weight * v * v
            e, f = e + weight * v * w, f + weight * w * w
            p, q, r = p + weight * u * residual, q + weight * v * residual, r + weight * w * residual
        minor = a * d - b * b
        east_a_turn, north_a_turn = (c * d - b * e) / minor, (a * e - b * c) / minor
        variance = 1 / (f - c * east_a_turn - e * north_a_turn)
        turn = variance * (r - p * east_a_turn - q * north_a_turn)
        east, north = (p * d - b * q) / minor - east_a_turn * turn, (a * q - b * p) / minor - north_a_turn * turn
        gain = p * east + q * north + r * turn
    return east, north, turn, gain, math.sqrt(variance)
