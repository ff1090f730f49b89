import math

import numpy as np
import pytest

from planner.space.dubins import steer
from worlds.compiled.jit import kernel
from worlds.geometry.plane import Pose, wrap
from worlds.path import Path, Piece


@kernel
def run_steer(x0, y0, h0, x1, y1, h1, radius):
    return steer(x0, y0, h0, x1, y1, h1, radius)


def steered(start, end, radius):
    curve = run_steer(*map(float, (*start, *end, radius)))
    path = Path(start, tuple(Piece(*curve[place : place + 2]) for place in (0, 2, 4)))
    assert math.dist(path.end[:2], end[:2]) < 1e-6
    assert abs(wrap(path.end.heading - end.heading)) < 1e-6
    assert all(piece.length >= 0 and abs(piece.curvature) * radius < 1 + 1e-12 for piece in path.pieces)
    return path


def shortest_by_sampling(start, end, radius):
    """Tries first arcs densely, and keeps those after which a straight or an opposite arc leads onto a last circle."""
    angle, lengths = np.linspace(0, math.tau, 20_001), []
    for first in (1, -1):
        heading = start.heading + first * angle
        along = np.exp(1j * heading)
        place = complex(*start[:2]) + 1j * first * radius * (along[0] - along)
        for last in (1, -1):
            centre = complex(*end[:2]) + 1j * last * radius * np.exp(1j * end.heading)
            offset = (centre - place) / along
            for at in np.flatnonzero(np.diff(offset.imag > last * radius) & (offset.real[1:] >= 0)):
                lengths.append(radius * (angle[at] + last * (end.heading - heading[at]) % math.tau) + offset.real[at])
            between = centre - (place - 1j * first * radius * along)
            for at in np.flatnonzero(np.diff(abs(between) > 2 * radius)) if first == last else ():
                joint = np.angle(between[at]) - first * math.pi / 2
                turns = first * (heading[at] - joint) % math.tau + first * (end.heading - joint) % math.tau
                lengths.append(radius * (angle[at] + turns))
    return min(lengths)


def test_the_curve_is_the_shortest_that_dense_sampling_finds_and_all_six_words_occur():
    rng, words = np.random.default_rng(0), set()
    for _ in range(250):
        radius = rng.uniform(1, 6)
        start, end = (Pose(*rng.uniform(-2, 2, 2) * radius, rng.uniform(-7, 7)) for _ in range(2))
        path = steered(start, end, radius)
        assert path.length == pytest.approx(shortest_by_sampling(start, end, radius), abs=0.01 * radius)
        words.add("".join("RSL"[int(np.sign(piece.curvature)) + 1] for piece in path.pieces))
    assert words == {"LSL", "LSR", "RSL", "RSR", "LRL", "RLR"}


@pytest.mark.parametrize("word", ["", "S", "L", "R", "LR", "RL", "LS", "RS", "SL", "SR"])
def test_degenerate_words_make_no_loop(word):
    rng = np.random.default_rng(1)
    for _ in range(300):
        start = Pose(*rng.uniform(-500, 500, 2), rng.uniform(-4, 4))
        pieces = (Piece(("RSL".index(letter) - 1) / 4, 10 ** rng.uniform(-2, 0.7)) for letter in word)
        known = Path(start, tuple(pieces))
        assert steered(start, known.end, 4).length == pytest.approx(known.length, abs=1e-4)
