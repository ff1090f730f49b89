"""A path and the speeds along it, as the rows of a track."""

from __future__ import annotations

import numpy as np

from planner.motion.records import Records
from worlds.geometry.plane import Floats


def track_along(path: Records, profile: Floats, parts: int) -> Floats:
    """Rows of (t, x, y, heading, speed) for rows of (t, metres, speed), with each step cut into so many parts."""
    rows = np.arange((len(profile) - 1) * parts + 1) / parts
    times, speeds = (np.interp(rows, np.arange(len(profile)), profile[:, column]) for column in (0, 2))
    along = _hermite(times, *profile.T)
    x = _hermite(along, path["along"], path["x"], path["cos"])
    y = _hermite(along, path["along"], path["y"], path["sin"])
    return np.column_stack([times, x, y, np.interp(along, path["along"], path["heading"]), speeds])


def _hermite(at: Floats, knots: Floats, values: Floats, slopes: Floats) -> Floats:
    """The cubic through each two values that has their slopes. It holds the last value beyond the last knot."""
    first = np.clip(np.searchsorted(knots, at, "right") - 1, 0, len(knots) - 2)
    span = np.maximum(knots[first + 1] - knots[first], 1e-12)
    share, rise = np.clip((at - knots[first]) / span, 0, 1), values[first + 1] - values[first]
    leaving, arriving = slopes[first] * span - rise, slopes[first + 1] * span - rise
    return values[first] + share * (rise + (1 - share) * ((1 - share) * leaving - share * arriving))
