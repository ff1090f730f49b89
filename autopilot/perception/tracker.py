"""The life of tracks: when one begins, when it counts as moving or as standing, and when it ends."""

from __future__ import annotations

import math

import numpy as np

from autopilot.perception.association import CLUSTER, ECHOES_TO_HEED, claim, link, match, release
from autopilot.perception.clutter import Clutter
from autopilot.perception.echoes import NOBODY, Record, Records, places, those
from autopilot.perception.edges import align, gather, measure
from autopilot.perception.points import cluster_labels
from autopilot.perception.track import (
    FASTEST_WALK,
    HIGH,
    LONGEST,
    LOW,
    TRACK,
    VELOCITY,
    begin,
    correct,
    fit_box,
    is_thin,
    outside,
    velocity_of,
)
from autopilot.perception.views import STEP, X, Y, is_empty
from worlds.compiled.jit import inner, kernel
from worlds.geometry.plane import Floats

LINK, LINK_BEAMS = 0.2, 1.2  # echoes of one thing are within so many metres, and so many beams' spacings more
MOST_TRACKS = 512  # of all kinds; beyond that the furthest of those that do not move make room

STILL = 0.2  # m/s
CLEARLY_MOVED = 0.2  # m, on top of how well its edge is seen
MOVED_INTO = 0.1  # m of empty space round a point that show it came or went
DARK_FROM = 9.0  # m; further off, matt black gives no echo, and so a black surface seems to grow as it nears
PROOFS, PROOFS_IF_THIN = 2, 5  # looks
TIME_TO_STAND = 0.3  # s without moving, after which a thing's echoes are believed at once
TIME_TO_SETTLE = 1.5  # s of standing still before a mover counts as a standing thing
TIME_TO_STALL = 6.0  # s, for a vehicle: it may only be letting someone cross
HIDDEN_FOR = 4.0  # s for which a mover that is out of sight is taken to carry on
VANISHED_FOR = 0.3  # s, when the place where it should be is seen to be empty
MISSED_FOR = 0.8  # s, if it is thin enough to be between the beams
UNPROVEN_FOR = 0.5  # s for which a track that has not yet moved waits for its next echoes
RETIRED_AFTER = 2.0  # s without news, after which a standing thing is left to the memory
_OUTRUNS_MEMORY = 1.0  # m/s at which a thing shows echoes in new places at every look
_TRAVEL_FADES = 2.0  # s, so that noise does not add up to a journey
_ACCELERATION_SMOOTHING = 0.4  # s
_HARDEST = 10.0  # m/s²
_SOMEWHERE, _GOING_NOWHERE = 1.0, 10.0  # m that a mover must cover, and s within which


class Tracker:
    def __init__(self) -> None:
        self._tracks = np.zeros(0, TRACK)
        self.movers = self._tracks
        self.time = 0.0
        self._identities = 0
        self._clutter = Clutter()
        self._milestones: dict[int, tuple[float, float, float]] = {}  # when and where each last got somewhere

    def update(self, echoes: Records, views: Floats, fresh: int, time: float) -> None:
        """Marks the echoes as `moving`, `standing` and `credible`. The first `fresh` views are theirs."""
        echoes["cluster"] = cluster_labels(places(echoes), LINK + LINK_BEAMS * echoes["spacing"])
        clusters, known = np.zeros(len(echoes), CLUSTER), len(self._tracks)
        claim(self._tracks, echoes, clusters, views, time, time - self.time)
        release(self._tracks, echoes, clusters, views, fresh)
        match(self._tracks, echoes, clusters, time)
        newcomers = np.flatnonzero((clusters["owner"] == NOBODY) & (clusters["novel"] > 0))
        tracks = np.zeros(known + len(newcomers), TRACK)
        tracks.view(np.uint8)[: self._tracks.nbytes] = self._tracks.view(np.uint8)
        _adopt(tracks, echoes, clusters, newcomers, views, self._identities, time)
        _follow(tracks, echoes, np.empty((len(echoes), 2)), views, fresh, time)
        review(tracks, views, fresh, time)
        self._retire(tracks, time)
        self._clutter.take(tracks, echoes, views[fresh:], time)
        self._clutter.vet(tracks)
        _conclude(tracks, echoes, views, fresh, time)
        kept = ~tracks["ended"]
        if len(tracks) > MOST_TRACKS:
            kept[np.lexsort((tracks["range"], ~tracks["moving"], ~kept))[MOST_TRACKS:]] = False
        self._tracks, self.movers = those(tracks, kept), those(tracks, kept & tracks["moving"])
        self.time, self._identities = time, self._identities + len(newcomers)

    def _retire(self, tracks: Records, time: float) -> None:
        """Noise can keep up the speed of a mover that goes nowhere, and the vehicle would wait for it for ever."""
        known, self._milestones = self._milestones, {}
        rows = np.flatnonzero(tracks["moving"]).tolist()
        for row, (identity, x, y) in zip(rows, tracks[["identity", "x", "y"]][rows].tolist(), strict=True):
            then, *place = known.get(identity, (time, x, y))
            if math.dist(place, (x, y)) > _SOMEWHERE:
                self._milestones[identity] = time, x, y
            elif time - then < _GOING_NOWHERE:
                self._milestones[identity] = then, place[0], place[1]
            else:
                tracks["moving"][row] = False


@kernel
def _adopt(
    tracks: Records, echoes: Records, clusters: Records, newcomers: Records, views: Floats, named: int, time: float
) -> None:
    """Begins the last of the tracks, one for each newcomer, and gives every track its cluster's echoes."""
    for number in range(len(newcomers)):
        cluster = clusters[newcomers[number]]
        cluster.owner, view = len(tracks) - len(newcomers) + number, echoes[cluster.echo].source
        # Until its shape or its motion says otherwise it is measured along the line of sight, where echoes are exact.
        bearing = math.atan2(cluster.y - views[view, Y], cluster.x - views[view, X])
        begin(tracks[cluster.owner], named + number + 1, cluster.x, cluster.y, bearing, time)
    for index in range(len(echoes)):
        echo = echoes[index]
        echo.credible = echo.familiar or (clusters[echo.cluster].size >= ECHOES_TO_HEED and not echo.spike)
        if echo.owner == NOBODY:
            echo.owner = clusters[echo.cluster].owner
        if echo.owner != NOBODY and not echo.explained:
            tracks[echo.owner].novel_at = time
    link(tracks, echoes)


@kernel
def _follow(tracks: Records, echoes: Records, points: Floats, views: Floats, fresh: int, time: float) -> None:
    """Corrects each track that has echoes."""
    for index in range(len(tracks)):
        track = tracks[index]
        if not track.count:
            continue
        seconds = max(abs(time - track.seen_at), 0.01)
        view = gather(track, echoes, points)
        align(track, points, views[view, X] - track.x, views[view, Y] - track.y)
        measure(track, points, views, fresh, view, time)
        as_foreseen = True
        for axis in range(2):
            if not track.looks:
                track.state[axis, LOW], track.state[axis, HIGH] = track.seen[axis, LOW], track.seen[axis, HIGH]
            as_foreseen &= correct(track, axis, seconds)
        track.steady = track.steady + 1 if as_foreseen and track.looks else 0
        track.looks, track.last_count = track.looks + 1, track.count


@kernel
def review(tracks: Records, views: Floats, fresh: int, time: float) -> None:
    for index in range(len(tracks)):
        track = tracks[index]
        if track.count:
            _note_motion(track, time)
            if not track.moving:
                _suspect(track, views, fresh, time)
            elif time - track.moved_at > (TIME_TO_STALL if track.vehicle else TIME_TO_SETTLE) or _is_a_wall(track):
                track.moving = False


@kernel
def _conclude(tracks: Records, echoes: Records, views: Floats, fresh: int, time: float) -> None:
    """Makes movers of the suspects, ends the tracks that are over, and marks the echoes."""
    for index in range(len(tracks)):
        track = tracks[index]
        if track.suspect:
            track.suspect, track.moving, track.moving_since, track.moved_at = False, True, time, time
            track.top_speed, track.acceleration, track.proofs = max(track.top_speed, track.speed), 0.0, 0
        if track.count:
            fit_box(track)
            track.seen_at = time
        track.ended = _is_over(track, views, fresh, time)
    for index in range(len(tracks)):
        if tracks[index].moving and not tracks[index].ended:
            _absorb(tracks, index)
    for index in range(len(echoes)):
        echo = echoes[index]
        if echo.owner != NOBODY:
            track = tracks[echo.owner]
            echo.moving = track.moving
            echo.standing = track.count > 1 and track.steady >= 2 and time - track.moved_at >= TIME_TO_STAND
            echo.credible |= track.steady >= 2


@inner
def _note_motion(track: Record, time: float) -> None:
    seconds, state = abs(time - track.seen_at), track.state
    speed = math.sqrt(state[0, VELOCITY] ** 2 + state[1, VELOCITY] ** 2)
    for axis in range(2):
        velocity, noise = state[axis, VELOCITY], min(track.noise[axis, LOW], track.noise[axis, HIGH])
        if not track.steady and not track.moving:
            track.travel[axis] = 0.0
        elif noise < math.inf:
            track.travel[axis] = track.travel[axis] * math.exp(-seconds / _TRAVEL_FADES) + velocity * seconds
        doubt = 0.0 if track.moving and axis == track.way else math.sqrt(track.covariance[axis, VELOCITY, VELOCITY])
        if abs(velocity) > STILL + 1.5 * doubt:
            track.moved_at = time
    if speed > 2 * STILL and (not track.moving or track.steady):
        way = int(abs(state[1, VELOCITY]) > abs(state[0, VELOCITY]))
        if not track.moving or abs(state[way, VELOCITY]) > 1.5 * abs(state[1 - way, VELOCITY]):
            track.way, track.forwards = way, math.copysign(1.0, state[way, VELOCITY])
    elif not track.moving:
        track.way = int(abs(track.travel[1]) > abs(track.travel[0]))
        track.forwards = math.copysign(1.0, track.travel[track.way])
    if track.moving and track.steady >= 2 and seconds > 0:
        change = min(max((speed - track.speed) / seconds, -_HARDEST), _HARDEST)
        track.acceleration += (change - track.acceleration) * (1 - math.exp(-seconds / _ACCELERATION_SMOOTHING))
        track.top_speed = max(track.top_speed, speed)
    track.speed = speed


@inner
def _suspect(track: Record, views: Floats, fresh: int, time: float) -> None:
    """Makes it a suspect once an edge has gone far enough, and it has left or entered space that was seen empty."""
    axis = track.way
    travel, velocity = track.travel[axis], track.state[axis, VELOCITY]
    noise = min(track.noise[axis, LOW], track.noise[axis, HIGH])
    proved = track.came = track.went = False
    if travel * velocity > 0 and abs(velocity) > STILL and abs(travel) > MOVED_INTO and noise < math.inf:
        front = int(travel > 0)
        x, y = track.anchors[axis, 1 - front, 0], track.anchors[axis, 1 - front, 1]
        proved = track.went = _was_absent(track, views, 0, fresh, x, y)
        x, y = track.marks[axis, front, 0], track.marks[axis, front, 1]
        far = math.sqrt((x - views[0, X]) ** 2 + (y - views[0, Y]) ** 2) > DARK_FROM
        may_be_dark = far and track.slack[axis, front] > 0 and track.range < DARK_FROM
        track.came = not may_be_dark and _was_absent(track, views, fresh, len(views), x, y)
        proved |= track.came
        if proved and is_thin(track):
            # The echo of a beam that grazes a wall slides along with us, and a scanner that misses a thing even now
            # shows nothing by having missed it before.
            # One that steps along a row of posts lands where echoes have come from before.
            slides = track.speed > FASTEST_WALK and (abs(track.nearer) < MOVED_INTO or track.familiar > 0)
            proved = track.isolated and not slides and not is_empty(views, 0, fresh, x, y, MOVED_INTO)
    if track.speed > _OUTRUNS_MEMORY and track.novel_at < time:
        proved = False  # it is all where something has long stood, so what left was a passer-by
    if abs(track.travel[0]) + abs(track.travel[1]) < CLEARLY_MOVED / 4 or track.speed > FASTEST_WALK:
        for each in range(2):
            for edge in range(2):
                track.anchors[each, edge, 0] = track.marks[each, edge, 0]
                track.anchors[each, edge, 1] = track.marks[each, edge, 1]
    track.proofs = track.proofs + 1 if proved else 0
    needed = PROOFS_IF_THIN if is_thin(track) else PROOFS
    if min(track.proofs, track.steady) >= needed and abs(travel) > CLEARLY_MOVED + 2 * noise and not _is_a_wall(track):
        track.suspect = True


@inner
def _was_absent(track: Record, views: Floats, first: int, last: int, x: float, y: float) -> bool:
    """Whether a place was empty in one of some views whose beams were close enough to have met the thing there."""
    for view in range(first, last):
        spacing = views[view, STEP] * math.sqrt((x - views[view, X]) ** 2 + (y - views[view, Y]) ** 2)
        sharp = is_thin(track) or spacing < track.breadth + track.spacing / 2
        if sharp and is_empty(views, view, view + 1, x, y, MOVED_INTO):
            return True
    return False


@inner
def _is_a_wall(track: Record) -> bool:
    return max(track.seen[0, HIGH] - track.seen[0, LOW], track.seen[1, HIGH] - track.seen[1, LOW]) > 1.5 * LONGEST


@inner
def _is_over(track: Record, views: Floats, fresh: int, time: float) -> bool:
    unseen = time - track.seen_at
    if not track.moving:
        return unseen > UNPROVEN_FOR or (time - track.novel_at > RETIRED_AFTER and not track.top_speed)
    if unseen < (MISSED_FOR if is_thin(track) else VANISHED_FOR):
        return False
    return unseen > HIDDEN_FOR or is_empty(views, 0, fresh, track.x, track.y, MOVED_INTO)


@inner
def _absorb(tracks: Records, index: int) -> None:
    """Ends any mover that is part of this one, as when a post's shadow has cut a vehicle in two."""
    track = tracks[index]
    east, north = velocity_of(track)
    for number in range(len(tracks)):
        other = tracks[number]
        if number == index or not other.moving or other.ended or (other.count and not track.count):
            continue
        along, across = outside(track, other.x, other.y)
        if across < 0 and along < (other.state[other.way, HIGH] + LINK if track.vehicle else 0.0):
            its_east, its_north = velocity_of(other)
            alike = abs(east - its_east) + abs(north - its_north) < 0.5 + 0.2 * track.speed
            if alike or (not other.count and other.vehicle == track.vehicle):
                other.ended = True
                track.identity = min(track.identity, other.identity)
