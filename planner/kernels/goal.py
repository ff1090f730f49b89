"""The goal region."""

from __future__ import annotations

from planner.kernels.atlas import crosses_ray
from planner.kernels.dubins import wrap
from planner.kernels.records import Target
from worlds.native import inner


@inner
def arrived(target: Target, x: float, y: float, heading: float) -> bool:
    if (x - target.x) ** 2 + (y - target.y) ** 2 > target.radius**2:
        return False
    inside = len(target.outline) == 0
    for place in range(len(target.outline)):
        inside ^= crosses_ray(target.outline[place], x, y)
    return inside and abs(wrap(heading - target.heading)) <= target.tolerance
