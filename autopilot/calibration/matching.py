"""How a scanner moved between two scans, by the scans alone, and how well they show it in each direction."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from autopilot.calibration.track import composed
from autopilot.localisation.odometry import ORIGIN
from autopilot.perception.echoes import AT_ONCE, Sweep, echoes_of, places
from autopilot.perception.points import Indices
from autopilot.perception.registration import features_of
from autopilot.perception.views import View, table_of
from hardware.ports import Scan
from worlds.geometry.plane import Floats

_FURTHEST = 35.0  # m; beyond it a pitching scanner meets the ground
_PATCH_NOISE, _POST_NOISE = 0.015, 0.02  # m
_OUT_OF_ROUND = 0.15  # share of a post's radius by which its middle may be misjudged
_PAIR_WITHIN, _PAIR_BY_RANGE = 0.6, 0.06  # m, and more for each metre of range
_PARALLEL = math.cos(math.radians(20))
_FIRST_DOUBT = np.array([0.3, 0.3, 0.05])  # m, m and rad by which the guess may be out
_ROUNDS = 8
_OUTLIER = 3.0  # standard deviations


class Features(NamedTuple):
    """In the scanner's frame at the middle of its sweep."""

    points: Floats  # a post's middle, or a point on a flat patch
    normals: Floats  # zero for a post
    noise: Floats  # m
    radii: Floats  # zero for a patch


class Match(NamedTuple):
    motion: Floats
    information: Floats  # the inverse of its covariance; singular between two bare walls
    agreeing: int  # features
    features: int


def middle_of(scan: Scan) -> float:
    return scan.time + (0.0 if scan.delays is None else float(scan.delays.mean()))


def features_in(scan: Scan, velocity: Floats) -> Features:
    """`velocity` is the scanner's own, in its own frame: ahead, to the left, and turning."""
    table = table_of([View(replace(scan, mount=ORIGIN), 0.0, ORIGIN)])
    sweep = AT_ONCE if scan.delays is None else Sweep(scan.delays - scan.delays.mean(), *velocity.tolist())
    found = features_of(echoes_of(table, [sweep], 0.0), table, 0)
    found = found[found["range"] < _FURTHEST]
    is_post, directions = np.isfinite(found["across"]), np.column_stack([found["east"], found["north"]])
    # Echoes lie on a post's near side, which is another side from the next place.
    points = places(found) + directions * (math.pi / 4 * found["radius"])[:, None]
    spacing = found["range"] * scan.angle_step
    post_noise = np.sqrt(_POST_NOISE**2 + (spacing / 4) ** 2 + (_OUT_OF_ROUND * found["radius"]) ** 2)
    noise = np.where(is_post, post_noise, _PATCH_NOISE)
    return Features(points, directions * ~is_post[:, None], noise, found["radius"])


def match(earlier: Features, later: Features, guess: Floats) -> Match:
    """Iterated closest features, each round less forgiving than the last."""
    motion, information, agreeing = guess.copy(), np.zeros((3, 3)), 0
    for done in range(_ROUNDS if len(earlier.points) and len(later.points) else 0):
        slopes, residuals, noise, owners = _constraints(earlier, later, motion)
        lenient = noise**2 + slopes**2 @ _FIRST_DOUBT**2 / 4**done
        misfits = residuals**2 / lenient / _OUTLIER**2
        weights = 1 / noise**2 / (1 + misfits) ** 2
        information = slopes.T * weights @ slopes
        motion += np.linalg.solve(information + np.diag(_FIRST_DOUBT**-2), slopes.T * weights @ residuals)
        agreeing = len(np.setdiff1d(owners, owners[misfits > 1]))
    return Match(motion, information, agreeing, len(later.points))


def _constraints(earlier: Features, later: Features, motion: Floats) -> tuple[Floats, Floats, Floats, Indices]:
    """A row for each patch that has a partner and two for each post: slopes, residual, noise and the feature."""
    points, normals = (
        composed(frame, np.column_stack([rows, np.zeros(len(rows))]))[:, :2]
        for frame, rows in ((motion, later.points), (motion * (0, 0, 1), later.normals))
    )
    is_post = later.radii > 0
    alike = np.where(is_post[:, None], earlier.radii > 0, normals @ earlier.normals.T > _PARALLEL)
    distances = np.where(alike, np.linalg.norm(points[:, None] - earlier.points, axis=-1), np.inf)
    partners = distances.argmin(axis=1)
    reach = _PAIR_WITHIN + is_post * _PAIR_BY_RANGE * np.hypot(*later.points.T)
    paired = distances.min(axis=1) < reach
    patches, posts = np.flatnonzero(paired & ~is_post), np.flatnonzero(paired & is_post)
    owners = np.concatenate([patches, posts, posts])
    shared_normals = (normals[patches] + earlier.normals[partners[patches]]) / 2
    directions = np.concatenate([shared_normals, np.eye(2).repeat(len(posts), axis=0)])
    arms = points[owners] - motion[:2]
    slopes = np.column_stack([directions, directions[:, 1] * arms[:, 0] - directions[:, 0] * arms[:, 1]])
    residuals = ((earlier.points[partners[owners]] - points[owners]) * directions).sum(axis=1)
    return slopes, residuals, np.hypot(later.noise[owners], earlier.noise[partners[owners]]), owners
