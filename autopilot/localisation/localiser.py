"""The pose that the autopilot steers by: odometry, pinned to the map by a correction that scans keep true."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from autopilot.localisation.odometry import ORIGIN, Odometry, relative
from autopilot.localisation.particles import Particles
from autopilot.localisation.surfaces import REACH, SurfaceIndex
from hardware.ports import Report, Scan
from worlds.geometry.plane import Floats, Pose

_FURTHEST_ECHO = 30.0  # m
_THINNING = 0.3  # m; one echo is kept in each square, so that a near wall does not outvote a far tree
_MOST_ECHOES = 100
_STEP = 0.25  # m driven between filter updates; the same view weighed again would only feign certainty
_SETTLING_UPDATES = 12  # made at once after the pose is set, even at rest

# A correction is fed in gradually, so the track stays one that the vehicle could have driven.
# Odometry errs by the metre, so at speed that must go faster.
_SHIFT_A_SECOND, _SHIFT_A_METRE, _TURN_A_SECOND, _TURN_A_METRE = 0.15, 0.04, 0.03, 0.008
_JUMP = 0.75  # m; a greater correction is made at once

_CHECK_PERIOD = 0.25  # s between comparisons of the scans with the map
_AGREES_WITHIN = 0.25  # m
_MARCH = 0.15  # m between the places at which a beam is tested for a surface
_ENOUGH_BEAMS = 8
_LEAST_AGREEMENT = 0.1  # share of the beams aimed at surfaces that must find them
_CONTRADICTED_FOR = 0.75  # s; beams that pass through walls have no innocent reading
_HIDDEN_FOR = 3.0  # s; a passing lorry may hide the walls for a moment
_WIDEST_SPREAD = 0.8  # m

# The particles know nothing of errors that every scan shares, so the stated error adds those.
_COVERAGE = 2.5  # standard deviations
_TIMING = 0.1  # s by which scans and reports may be dated apart, which shifts the pose along the way unseen
_FIRST_MISFIT = 0.1  # m between echoes and the mapped surfaces, until that has been measured
_MISFIT_MEMORY = 8  # checks


class DeadReckoning:
    """Odometry alone, from a known start. It cannot tell when it is wrong."""

    def __init__(self, start: Pose) -> None:
        self.lost: str | None = None  # why the pose cannot be trusted
        self._odometry = Odometry()
        self._origin = start  # where the odometry's frame lies on the map
        self._distance_when_set = 0.0

    @property
    def particles(self) -> Floats:
        return np.empty((0, 3))

    @property
    def status(self) -> str:
        return f"dead reckoning, unchecked for {self._odometry.distance - self._distance_when_set:.0f} m"

    def update(self, reports: Iterable[Report], scans: Iterable[Scan]) -> None:
        self._odometry.add(reports)

    def pose_at(self, time: float) -> Pose:
        """Now, or in the last seconds."""
        return self._origin.compose(self._odometry.at(time))

    def set_pose(self, pose: Pose) -> None:
        self._pin(pose)
        self._distance_when_set = self._odometry.distance

    def _pin(self, pose: Pose) -> None:
        self._origin = pose.compose(relative(ORIGIN, self._odometry.pose))


class Localiser(DeadReckoning):
    def __init__(self, surfaces: SurfaceIndex, start: Pose, seed: int) -> None:
        super().__init__(start)
        self._surfaces = surfaces
        self._random = np.random.default_rng(seed)
        self._scans: dict[str, Scan] = {}
        self.set_pose(start)

    @property
    def particles(self) -> Floats:
        return self._filter.poses

    @property
    def status(self) -> str:
        if self.lost:
            return f"lost: {self.lost}"
        source = "scans match the map" if self._matching else "no landmark in sight, dead reckoning"
        return f"{source}, ±{self.error:.2f} m"

    @property
    def error(self) -> float:
        """Metres from the pose within which the vehicle is, at least 95 times in 100."""
        odometry = self._odometry
        not_eased_in = math.dist(self._origin.compose(odometry.pose)[:2], self._best_guess()[:2])
        unknown = math.hypot(_COVERAGE * self._spread, _COVERAGE * self._misfit, _TIMING * odometry.speed)
        return not_eased_in + unknown

    def set_pose(self, pose: Pose) -> None:
        super().set_pose(pose)
        self.lost = None
        self._filter = Particles(pose, self._random)
        self._filtered_at = self._odometry.pose
        self._spread = self._filter.spread
        self._misfit = _FIRST_MISFIT
        self._settling = _SETTLING_UPDATES
        self._matching = False
        self._next_check = -math.inf
        self._doubted_since: float | None = None

    def update(self, reports: Iterable[Report], scans: Iterable[Scan]) -> None:
        odometry = self._odometry
        time, distance = odometry.time, odometry.distance
        odometry.add(reports)
        fresh = {scan.scanner: scan for scan in scans}
        self._scans |= fresh
        step = relative(odometry.pose, self._filtered_at)
        filter_due = self._settling > 0 or math.hypot(step.x, step.y) >= _STEP
        if fresh and (filter_due or odometry.time >= self._next_check):
            starts, echoes, directions = self._beams()
            if filter_due:
                self._filter.move(step)
                if len(echoes):
                    if self._settling and self._matching:
                        self._filter.scatter((self._settling / _SETTLING_UPDATES) ** 2)
                    self._filter.weigh(self._surfaces, echoes, directions)
                self._filtered_at, self._spread = odometry.pose, self._filter.spread
                self._settling = max(0, self._settling - 1)
            if odometry.time >= self._next_check:
                self._next_check = odometry.time + _CHECK_PERIOD
                self._check(starts, echoes, directions)
        self._ease_towards(self._best_guess(), odometry.time - time, odometry.distance - distance)

    def _best_guess(self) -> Pose:
        return self._filter.estimate.compose(relative(self._odometry.pose, self._filtered_at))

    def _beams(self) -> tuple[Floats, Floats, Floats]:
        """The starts, ends and directions of a thinned set of each scanner's latest beams, in the vehicle's frame."""
        starts, echoes = np.concatenate([self._odometry.beams(s, _FURTHEST_ECHO) for s in self._scans.values()], axis=1)
        kept = np.unique((echoes // _THINNING) @ (1, 1j), return_index=True)[1]
        kept = self._random.permutation(kept)[:_MOST_ECHOES]
        beams = echoes[kept] - starts[kept]
        angles = np.arctan2(beams[:, 1], beams[:, 0])
        return starts[kept], echoes[kept], np.column_stack([np.cos(angles), np.sin(angles)])

    def _check(self, starts: Floats, echoes: Floats, directions: Floats) -> None:
        """An echo short of a mapped surface may be an obstacle; one from behind it can only be a wrong pose."""
        pose, now = self._best_guess(), self._odometry.time
        starts, echoes = pose.to_world(starts), pose.to_world(echoes)
        directions = Pose(0, 0, pose.heading).to_world(directions)
        gaps = self._surfaces.squared_gaps(echoes[:, 0], echoes[:, 1], directions)
        if (near := gaps < REACH**2).any():
            self._misfit += (math.sqrt(gaps[near].mean()) - self._misfit) / _MISFIT_MEMORY
        agrees = gaps < _AGREES_WITHIN**2
        starts, echoes, directions = starts[~agrees], echoes[~agrees], directions[~agrees, None]
        along = np.arange(0, _FURTHEST_ECHO, _MARCH)
        x, y = np.moveaxis(starts[:, None] + along[:, None] * directions, -1, 0)
        meets = self._surfaces.squared_gaps(x, y, directions) < (_MARCH * 2 / 3) ** 2
        pierce = int((meets & (along < np.hypot(*(echoes - starts).T)[:, None])).any(axis=1).sum())
        agree, disagree = int(agrees.sum()), int(meets.any(axis=1).sum())
        self._matching = agree >= _ENOUGH_BEAMS / 2

        contradicted = pierce >= max(_ENOUGH_BEAMS, agree / 2)
        hidden = disagree >= _ENOUGH_BEAMS and agree < _LEAST_AGREEMENT * (agree + disagree)
        if not contradicted and not hidden:
            self._doubted_since = None
        elif self._doubted_since is None:
            self._doubted_since = now
        patience = _CONTRADICTED_FOR if contradicted else _HIDDEN_FOR
        if self._doubted_since is not None and now - self._doubted_since >= patience:
            self.lost = "the scans do not match the map"
        elif self._spread > _WIDEST_SPREAD:
            self.lost = f"too few landmarks, so the position is uncertain by {self._spread:.1f} m"
        elif self._doubted_since is None:
            self.lost = None

    def _ease_towards(self, wanted: Pose, seconds: float, metres: float) -> None:
        pose = self._origin.compose(self._odometry.pose)
        ahead, left, turn = relative(wanted, pose)
        shift, most_shift = math.hypot(ahead, left), _SHIFT_A_SECOND * seconds + _SHIFT_A_METRE * metres
        if shift < _JUMP:
            share = most_shift / shift if shift > most_shift else 1.0
            most_turn = max(_TURN_A_SECOND * seconds, _TURN_A_METRE * metres)
            wanted = pose.compose(Pose(share * ahead, share * left, min(most_turn, max(-most_turn, turn))))
        self._pin(wanted)
