"""What one look shows of a track: which way its sides run, and where it ends.

An edge counts as measured only if it is a face turned to the scanner, or if a beam passed just beyond it. An end that
is hidden, or is out of view, says only that the thing reaches at least so far.
"""

from __future__ import annotations

import math

from autopilot.perception.echoes import Record, Records
from autopilot.perception.track import FASTEST_WALK, HIGH, LONGEST, LOW, VELOCITY, observe, turn, velocity_of
from autopilot.perception.views import AIM, TIME, X, Y, first_gap
from worlds.compiled.jit import inner
from worlds.geometry.plane import Floats

HAS_SIDES = 1.0  # m; anything smaller shows no direction by its shape
RANGE_NOISE = 0.025  # m, with what a surface's own roughness adds
SEEN_PAST = 0.1  # m by which a beam must pass a surface's line to show that the surface has ended

_FACE_DEPTH, _FACE_WIDTH = 0.12, 0.2  # m: echoes so nearly in line, and so far apart, are a face
_LOOSEST_EDGE = 0.5  # m, and two beams: an edge that is known less well than this is not measured
_FIRST_TURN = math.radians(7.5)  # between the headings that are tried first; the step is then halved
_HALVINGS = 5
_POINTS_TO_FIT = 32
_SURE_OF_SIDES = 5  # echoes; fewer may fit some other box as well
_CLOSE_UP = 8  # echoes, with which even a small thing shows its sides
_RELUCTANCE = 0.1  # m of misfit that a radian of turn must save
_SLIP = 0.15  # m/s at which a vehicle's middle may move sideways
_SHOWS_WAY = 0.5  # m/s


@inner
def gather(track: Record, echoes: Records, points: Floats) -> int:
    """Fills `points` with its echoes, from its middle and as at the look's time. Returns the nearest view."""
    east, north = velocity_of(track) if track.moving else (0.0, 0.0)
    index, nearest, track.isolated, track.familiar = track.first, track.first, False, 0
    for row in range(track.count):
        echo = echoes[index]
        points[row, 0], points[row, 1] = echo.x - east * echo.late - track.x, echo.y - north * echo.late - track.y
        if echo.range < echoes[nearest].range:
            nearest = index
        track.isolated |= echo.spike or echo.thin
        track.familiar += echo.familiar
        index = echo.next
    track.nearer = track.range - echoes[nearest].range
    track.range, track.spacing = echoes[nearest].range, echoes[nearest].spacing
    return echoes[nearest].source


@inner
def _extent(points: Floats, count: int, stride: int, cos: float, sin: float) -> tuple[float, float]:
    low, high = math.inf, -math.inf
    for row in range(0, count, stride):
        along = cos * points[row, 0] + sin * points[row, 1]
        low, high = min(low, along), max(high, along)
    return low, high


@inner
def _misfit(points: Floats, count: int, heading: float, eye_x: float, eye_y: float) -> float:
    """The mean distance from the echoes to the two sides of their box that face the scanner."""
    cos, sin, stride = math.cos(heading), math.sin(heading), 1 + count // _POINTS_TO_FIT
    back, front = _extent(points, count, stride, cos, sin)
    right, left = _extent(points, count, stride, -sin, cos)
    end = back if 2 * (cos * eye_x + sin * eye_y) < back + front else front
    side = right if 2 * (cos * eye_y - sin * eye_x) < right + left else left
    total = 0.0
    for row in range(0, count, stride):
        x, y = points[row, 0], points[row, 1]
        total += min(abs(cos * x + sin * y - end), abs(cos * y - sin * x - side))
    return total * stride / count


@inner
def align(track: Record, points: Floats, eye_x: float, eye_y: float) -> None:
    """Turns the box to the sides that its echoes show, or else to the way that it goes."""
    count, distance = track.count, math.sqrt(eye_x * eye_x + eye_y * eye_y)
    right, left = _extent(points, count, 1, -eye_y / distance, eye_x / distance)
    near, far = _extent(points, count, 1, eye_x / distance, eye_y / distance)
    track.breadth = left - right
    span = math.sqrt((left - right) ** 2 + (far - near) ** 2)
    if count < 3 or span < (HAS_SIDES if count < _CLOSE_UP else HAS_SIDES / 3):
        if track.moving and track.speed > _SHOWS_WAY:
            off = math.atan(track.state[1 - track.way, VELOCITY] / track.state[track.way, VELOCITY])
            turn(track, (-off if track.way else off) / 3)
        return
    best, least, step, reach = 0.0, math.inf, _FIRST_TURN, 6
    for _ in range(_HALVINGS + 1):
        middle = best
        for trial in range(-reach, reach + 1):
            angle = middle + trial * step
            cost = _misfit(points, count, track.heading + angle, eye_x, eye_y) + _RELUCTANCE * abs(angle) / count
            if cost < least:
                best, least = angle, cost
        step, reach = step / 2, 1
    if span < HAS_SIDES and least > RANGE_NOISE:
        return  # it is round
    variance = ((RANGE_NOISE / 2 + 3 * least + track.spacing / count**3) / span) ** 2
    if best * best > 9 * (variance + track.heading_variance):
        if count < _SURE_OF_SIDES:
            return
        track.heading_variance += best * best * 9
    gain = track.heading_variance / (track.heading_variance + variance)
    track.heading_variance *= 1 - gain
    turn(track, gain * best)
    if (
        (track.moving or track.speed > FASTEST_WALK) and track.vehicle and least < 2 * RANGE_NOISE
    ):  # it goes where it points
        across = 1 - track.way
        track.covariance[across, VELOCITY, VELOCITY] += (track.speed * gain * best) ** 2
        observe(track, across, VELOCITY, 0.0, _SLIP**2 + variance * track.speed**2)


@inner
def measure(track: Record, points: Floats, views: Floats, fresh: int, view: int, time: float) -> None:
    """Sets `seen`, `marks`, `slack` and `noise`. The first `fresh` views are this look's, and `view` saw it best."""
    cos, sin, seen = track.cos, track.sin, track.seen
    for axis in range(2):
        seen[axis, LOW], seen[axis, HIGH] = math.inf, -math.inf
    for row in range(track.count):
        x, y = points[row, 0], points[row, 1]
        points[row, 0], points[row, 1] = cos * x + sin * y, cos * y - sin * x
        for axis in range(2):
            for edge in range(2):
                if (points[row, axis] > seen[axis, edge]) == (edge == HIGH):
                    seen[axis, edge] = points[row, axis]
                    track.marks[axis, edge, 0], track.marks[axis, edge, 1] = track.x + x, track.y + y
    x, y = views[view, X] - track.x, views[view, Y] - track.y
    eye = (cos * x + sin * y, cos * y - sin * x)
    east, north = velocity_of(track) if track.moving else (0.0, 0.0)
    blob = not track.vehicle and max(seen[0, HIGH] - seen[0, LOW], seen[1, HIGH] - seen[1, LOW]) < HAS_SIDES
    loosest = _LOOSEST_EDGE + 2 * track.spacing
    limit = LONGEST / 2 if track.moving else loosest
    for axis in range(2):
        other = 1 - axis
        side = min(max(eye[other], seen[other, LOW]), seen[other, HIGH])
        for edge in range(2):
            outwards, end = 2.0 * edge - 1.0, seen[axis, edge]
            before, beside = outwards * (eye[axis] - end), abs(eye[other] - side)
            noise = RANGE_NOISE + views[view, AIM] * beside / 3
            face = _face(points, track.count, axis, end) if before > 0 else math.nan
            if not math.isnan(face):
                seen[axis, edge], slack, middle = face, 0.0, (seen[other, LOW] + seen[other, HIGH]) / 2
                if not blob:
                    u, v = (middle, face) if axis else (face, middle)
                    track.marks[axis, edge, 0] = track.x + cos * u - sin * v
                    track.marks[axis, edge, 1] = track.y + sin * u + cos * v
            elif blob and before > beside:
                slack, noise = 0.0, noise + min(track.spacing, HAS_SIDES / 2) / 6
            else:
                u, v = (side, end) if axis else (end, side)
                dx, dy = (-outwards * sin, outwards * cos) if axis else (outwards * cos, outwards * sin)
                slack = math.inf
                for each in range(fresh):
                    late = views[each, TIME] - time
                    x, y = track.x + cos * u - sin * v + east * late, track.y + sin * u + cos * v + north * late
                    slack = min(slack, first_gap(views, each, x, y, dx, dy, min(slack, limit), SEEN_PAST))
                noise = math.sqrt(noise * noise + slack * slack / 8) if slack < loosest else math.inf
            track.slack[axis, edge], track.noise[axis, edge] = slack, noise


@inner
def _face(points: Floats, count: int, axis: int, end: float) -> float:
    """Where the face at one end of an axis lies, or NaN if no face was seen there."""
    total, found, low, high = 0.0, 0, math.inf, -math.inf
    for row in range(count):
        if abs(points[row, axis] - end) < _FACE_DEPTH:
            total, found = total + points[row, axis], found + 1
            low, high = min(low, points[row, 1 - axis]), max(high, points[row, 1 - axis])
    return total / found if high - low > _FACE_WIDTH else math.nan
