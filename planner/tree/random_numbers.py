"""Random numbers from a state that the caller owns, so that a seed repeats a search on any thread (SplitMix64)."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from worlds.compiled.jit import inner

State = NDArray[np.uint64]
_STEP, _FIRST, _SECOND = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


@inner
def uniform(state: State) -> float:
    """From 0 up to 1."""
    state[0] += _STEP
    mixed = (state[0] ^ (state[0] >> np.uint64(30))) * _FIRST
    mixed = (mixed ^ (mixed >> np.uint64(27))) * _SECOND
    return float((mixed ^ (mixed >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@inner
def signed(state: State) -> float:
    """Between -1 and 1, most often near 0."""
    return uniform(state) - uniform(state)


@inner
def any_scale(state: State, least: float, most: float) -> float:
    """Every order of magnitude is as likely, so that no step size has to be tuned."""
    return least * math.exp(uniform(state) * math.log(most / least))


@inner
def below(state: State, count: int) -> int:
    return int(uniform(state) * count)
