"""The particle filter of adaptive Monte-Carlo localisation (Fox, 2003): move, weigh, and draw as many as are needed."""

from __future__ import annotations

import math

import numpy as np

from autopilot.localisation.surfaces import SurfaceIndex
from worlds.geometry.plane import Floats, Pose

# A particle's columns: x, y, heading, and the factor by which it believes the odometer to be wrong.
_FIRST_SPREAD = np.array([0.25, 0.25, math.radians(2.5), 0.02])  # how well a person places a vehicle
_NOISE_OVER_A_METRE = np.array([0.03, 0.03, 0.008, 0.002])  # grows with the root of the distance
_NOISE_OF_A_TURN = 0.08  # share of each turn
_ROUGHENING = 0.25  # share of the cloud's size by which copies of one particle are set apart
_ECHO_SPREAD = 0.1  # m; covers the map's error as well as the scanner's
_TRUST = 0.3  # neighbouring echoes share their errors, so each counts as less than one measurement
_LEAST_EFFECTIVE = 0.1  # share of the particles that must still matter after one scan
_FEWEST, _MOST = 150, 1000
_BIN = np.array([0.1, 0.1, math.radians(1)])
_DIVERGENCE = 0.05  # Kullback-Leibler bound between the particles and the belief that they stand for
_CONFIDENCE = 2.33  # normal quantile: the bound holds 99 times in 100


class Particles:
    def __init__(self, around: Pose, random: np.random.Generator) -> None:
        self._random = random
        self._cloud = np.array([*around, 1.0]) + _FIRST_SPREAD * random.standard_normal((_MOST, 4))
        self.estimate = around

    @property
    def poses(self) -> Floats:
        """Never changed afterwards, so another thread may keep it."""
        return self._cloud[:, :3]

    @property
    def spread(self) -> float:
        """Metres: one standard deviation of the position."""
        return math.sqrt(self._cloud[:, :2].var(axis=0).sum())

    def move(self, step: Pose) -> None:
        """By a step in the vehicle's own frame."""
        heading, scale = self._cloud[:, 2], self._cloud[:, 3]
        noise = _NOISE_OVER_A_METRE * math.sqrt(math.hypot(step.x, step.y))
        noise[2] += _NOISE_OF_A_TURN * abs(step.heading)
        cloud = self._cloud + noise * self._random.standard_normal(self._cloud.shape)
        cos, sin = np.cos(heading), np.sin(heading)
        cloud[:, 0] += scale * (cos * step.x - sin * step.y)
        cloud[:, 1] += scale * (sin * step.x + cos * step.y)
        cloud[:, 2] += scale * step.heading
        self._cloud = cloud
        self.estimate = Pose(*cloud[:, :3].mean(axis=0).tolist())

    def scatter(self, share: float) -> None:
        """By a share of the first spread, to look again along directions that the last scan could not tell apart."""
        self._cloud = self._cloud + share * _FIRST_SPREAD * (1, 1, 0, 0) * self._random.standard_normal(
            self._cloud.shape
        )

    def weigh(self, surfaces: SurfaceIndex, echoes: Floats, directions: Floats) -> None:
        """By echoes and their beams' directions, in the vehicle's frame."""
        x, y, heading = self._cloud.T[:3, :, None]
        cos, sin, (ahead, left) = np.cos(heading), np.sin(heading), echoes.T
        directions = Pose(0, 0, self.estimate.heading).to_world(directions)
        gaps = surfaces.squared_gaps(x + cos * ahead - sin * left, y + sin * ahead + cos * left, directions)
        fit = -_TRUST * np.log1p(gaps / _ECHO_SPREAD**2).sum(axis=1)  # heavy tails forgive what is not on the map
        weights = np.exp(fit - fit.max())
        while weights.sum() ** 2 < _LEAST_EFFECTIVE * len(weights) * (weights @ weights):
            weights = np.sqrt(weights)
        weights /= weights.sum()
        self.estimate = Pose(*(weights @ self._cloud[:, :3]).tolist())
        self._resample(weights)

    def _resample(self, weights: Floats) -> None:
        bins = len(np.unique(self._draw(weights, len(weights))[:, :3] // _BIN, axis=0))
        cloud = self._draw(weights, min(_MOST, max(_FEWEST, _needed(bins))))
        # Liu and West's kernel: shrinking towards the mean makes up for the noise, so the cloud keeps its shape.
        mean = cloud.mean(axis=0)
        noise = self._random.multivariate_normal(np.zeros(4), np.cov(cloud.T), len(cloud), check_valid="ignore")
        self._cloud = mean + math.sqrt(1 - _ROUGHENING**2) * (cloud - mean) + _ROUGHENING * noise

    def _draw(self, weights: Floats, count: int) -> Floats:
        marks = (self._random.random() + np.arange(count)) / count
        return self._cloud[np.searchsorted(np.cumsum(weights)[:-1], marks)]


def _needed(bins: int) -> int:
    """Fox's bound on the particles for a belief that covers so many bins."""
    freedom = max(bins - 1, 1)
    ninth = 2 / (9 * freedom)
    return math.ceil(freedom / (2 * _DIVERGENCE) * (1 - ninth + math.sqrt(ninth) * _CONFIDENCE) ** 3)
