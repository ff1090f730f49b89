"""The mounts and odometry errors under which the reports best foretell each scanner's own motion.

This is hand-eye calibration in the plane. Going straight shows a scanner's heading, the odometer's scale and the
steering's offset. A turn swings the scanner sideways by its x, and slows or speeds it by its y.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from autopilot.calibration.matching import Match, features_in, match, middle_of
from autopilot.calibration.track import Errors, Track, composed, seen_from
from hardware.ports import Scan
from worlds.geometry.plane import Floats

STEP = 1.2  # m driven between the scans that are compared
_LONGEST_STEP = 3.0  # m; after more, too little is still in view
_MOMENT = 0.02  # s either side of a scan, over which the scanner's velocity is taken

# The unknowns are `Errors`, and then x, y, heading and lateness for each scanner. These say how far out they may be.
_ODOMETRY_DOUBT, _SCANNER_DOUBT = (0.3, 0.05, 0.5), (1.0, 1.0, 0.3, 0.1)
_NUDGE = 1e-5  # of that doubt, for slopes
_MATCHINGS, _STEPS = 3, 5

_SLIP = np.array([0.01, 0.01, 0.002])  # m, m and rad in one step, which no calibration removes
_SLIP_FACTORS = 0.1 * 1.5 ** np.arange(12)  # the least that explains the residuals is taken
_TYPICAL_MISFIT, _OUTLIER_MISFIT = 2.4, 12.0  # chi-squares of three: the median, and what counts half
_STRETCHES = 8  # of the drive, each left out in turn to see how the answer wanders


class Fit(NamedTuple):
    odometry: Errors
    odometry_spread: Errors  # one standard deviation
    scanners: Floats  # a row of x, y, heading and seconds late for each
    scanner_spreads: Floats
    agreement: Floats  # for each scanner, the share of its features that lie where the fit puts them
    features: Floats  # for each scanner, the mean number in a scan


class _Steps(NamedTuple):
    """A row for each pair of scans."""

    scanners: np.ndarray
    times: Floats  # of both
    matches: list[Match]


def fit(scans: Mapping[str, Sequence[Scan]], track: Track) -> Fit:
    chosen = [_spaced(each, track) for each in scans.values()]
    first = np.concatenate([Errors(), *([*each[0].mount, 0.0] for each in scans.values())])
    doubt = np.concatenate([_ODOMETRY_DOUBT, *[_SCANNER_DOUBT] * len(scans)])
    unknowns, spreads = first, doubt
    for _ in range(_MATCHINGS):
        steps = _matched(chosen, track, unknowns)
        if steps.matches:
            unknowns, spreads = _solved(steps, track, unknowns, first, doubt)
    counts = np.zeros((len(scans), 3))
    for scanner, found, misfit in zip(steps.scanners, steps.matches, _misfits(steps, track, unknowns), strict=True):
        counts[scanner] += found.agreeing * (misfit < _OUTLIER_MISFIT), found.features, 1
    agreeing, features, pairs = counts.T
    (odometry, scanners), (odometry_spread, scanner_spreads) = _split(unknowns), _split(spreads)
    agreement = agreeing / np.maximum(features, 1)
    return Fit(odometry, odometry_spread, scanners, scanner_spreads, agreement, features / np.maximum(pairs, 1))


def _split(unknowns: Floats) -> tuple[Errors, Floats]:
    return Errors(*unknowns[:3].tolist()), unknowns[3:].reshape(-1, 4)


def _spaced(scans: Sequence[Scan], track: Track) -> list[Scan]:
    marks = track.distances(np.array([scan.time for scan in scans])) // STEP
    return [scans[index] for index in np.flatnonzero(np.diff(marks, prepend=-1) > 0).tolist()]


def _motions(track: Track, unknowns: Floats, scanners: np.ndarray, times: Floats) -> Floats:
    """Of each scanner between two times, in its own frame."""
    errors, rows = _split(unknowns)
    poses = composed(track.poses(errors, times - rows[scanners, 3:]), rows[scanners, None, :3])
    return seen_from(poses[:, 0], poses[:, 1])


def _matched(chosen: Sequence[Sequence[Scan]], track: Track, unknowns: Floats) -> _Steps:
    scanners, times, matches = [], [], []
    for number, scans in enumerate(chosen):
        moments, own = np.array([middle_of(scan) for scan in scans]), np.full(len(scans), number)
        velocities = _motions(track, unknowns, own, np.add.outer(moments, (-_MOMENT, _MOMENT))) / (2 * _MOMENT)
        features = map(features_in, scans, velocities)
        pairs = np.column_stack([moments[:-1], moments[1:]])
        guesses, lengths = _motions(track, unknowns, own[1:], pairs), np.diff(track.distances(moments))
        for (earlier, later), pair, guess, length in zip(pairwise(features), pairs, guesses, lengths, strict=True):
            if length < _LONGEST_STEP and track.is_whole(*pair):
                scanners.append(number)
                times.append(pair)
                matches.append(match(earlier, later, guess))
    return _Steps(np.array(scanners, np.intp), np.reshape(times, (-1, 2)), matches)


def _residuals(steps: _Steps, track: Track, unknowns: Floats) -> Floats:
    measured = np.reshape([each.motion for each in steps.matches], (-1, 3))
    return measured - _motions(track, unknowns, steps.scanners, steps.times)


def _weights(steps: _Steps, unknowns: Floats, slip: Floats) -> Floats:
    """Each residual's inverse covariance: the match's own doubt, and the vehicle's slip as the scanner feels it."""
    x, y, heading, _ = _split(unknowns)[1][steps.scanners].T
    cos, sin, none = np.cos(heading), np.sin(heading), np.zeros_like(x)
    felt = np.array([[cos, sin, sin * x - cos * y], [-sin, cos, cos * x + sin * y], [none, none, none + 1]])
    spread = felt.transpose(2, 0, 1) * slip
    information = np.reshape([each.information for each in steps.matches], (-1, 3, 3))
    return np.asarray(information @ np.linalg.inv(np.eye(3) + spread @ spread.transpose(0, 2, 1) @ information))


def _chi_squares(residuals: Floats, weights: Floats) -> Floats:
    return np.asarray(np.einsum("ni,nij,nj->n", residuals, weights, residuals))


def _misfits(steps: _Steps, track: Track, unknowns: Floats) -> Floats:
    """Against the slip of a poor odometer on grass. More than that means that the model does not hold."""
    return _chi_squares(_residuals(steps, track, unknowns), _weights(steps, unknowns, 4 * _SLIP))


def _solved(steps: _Steps, track: Track, unknowns: Floats, first: Floats, doubt: Floats) -> tuple[Floats, Floats]:
    """Robust Gauss-Newton. Gives the unknowns and their standard deviations."""
    prior = np.diag(doubt**-2.0)
    for _ in range(_STEPS):
        residuals = _residuals(steps, track, unknowns)
        nudged = [_residuals(steps, track, unknowns + nudge) for nudge in np.diag(_NUDGE * doubt)]
        slopes = (residuals[..., None] - np.stack(nudged, axis=-1)) / (_NUDGE * doubt)
        for factor in _SLIP_FACTORS:
            weights = _weights(steps, unknowns, factor * _SLIP)
            misfits = _chi_squares(residuals, weights)
            if np.median(misfits) <= _TYPICAL_MISFIT:
                break
        weighted = slopes.transpose(0, 2, 1) @ weights / (1 + misfits / _OUTLIER_MISFIT)[:, None, None]
        normals, pulls = weighted @ slopes, (weighted @ residuals[..., None])[..., 0]
        normal, pull = normals.sum(axis=0) + prior, pulls.sum(axis=0) + prior @ (first - unknowns)
        unknowns = unknowns + np.linalg.solve(normal, pull)
    # Neighbouring steps share their errors, which the weights do not know of. The jackknife does.
    stretches = np.array_split(np.argsort(steps.times[:, 0]), _STRETCHES)
    others = [np.linalg.solve(normal - normals[out].sum(axis=0), pull - pulls[out].sum(axis=0)) for out in stretches]
    variances = np.maximum(np.diag(np.linalg.inv(normal)), (_STRETCHES - 1) * np.var(others, axis=0))
    return unknowns, np.sqrt(variances)
