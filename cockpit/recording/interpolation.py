"""Moments between two frames, so that motion is smooth at any rate of drawing."""

from __future__ import annotations

import dataclasses
import math

from cockpit.frame import Frame
from worlds.geometry.plane import Pose, wrap

_JUMP = 3.0  # m between two frames, which is no motion but an edit


def between(before: Frame, after: Frame, share: float) -> Frame:
    """The later frame, with the vehicle and the obstacles `share` of the way there."""
    if share >= 1:
        return after
    obstacles = after.obstacles
    if len(before.obstacles) == len(obstacles):
        obstacles = tuple(
            new if old is None or new is None or old == new else _towards(old, new, share)
            for old, new in zip(before.obstacles, obstacles, strict=True)
        )
    return dataclasses.replace(after, pose=_towards(before.pose, after.pose, share), obstacles=obstacles)


def _towards(old: Pose, new: Pose, share: float) -> Pose:
    if math.dist(old[:2], new[:2]) > _JUMP:
        return new
    share = max(share, 0.0)
    turned = wrap(new.heading - old.heading) * share
    return Pose(old.x + (new.x - old.x) * share, old.y + (new.y - old.y) * share, old.heading + turned)
