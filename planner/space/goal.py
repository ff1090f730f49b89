"""The goal region."""

from __future__ import annotations

from planner.records import Target
from planner.space.atlas import crosses_ray
from planner.space.dubins import wrap
from worlds.compiled.jit import inner


@inner
def arrived(target: Target, x: float, y: float, heading: float) -> bool:
    if (x - target.x) ** 2 + (y - target.y) ** 2 > target.radius**2:
        return False
    inside = len(target.outline) == 0
    for place in range(len(target.outline)):
        inside ^= crosses_ray(target.outline[place], x, y)
    return inside and abs(wrap(heading - target.heading)) <= target.tolerance
