"""Where the vehicle is, from its odometry and, if there is anything to match them with, its scans."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from autopilot.localisation.localiser import DeadReckoning, Localiser
from autopilot.localisation.occupancy import occupied_surfaces
from autopilot.localisation.odometry import ORIGIN
from autopilot.localisation.surfaces import SurfaceIndex, landmark_surfaces
from worlds.geometry.plane import Pose
from worlds.scenario import Obstacle


def make_localiser(
    landmarks: Sequence[Obstacle], start: Pose, seed: int = 0, occupancy: Path | None = None, frame: Pose = ORIGIN
) -> DeadReckoning:
    """Adaptive Monte-Carlo localisation against landmarks and a ROS map; dead reckoning if there is neither.

    `frame` is where the ROS map's frame lies on the lane map.
    """
    surfaces = [landmark_surfaces(landmark) for landmark in landmarks]
    if occupancy is not None:
        surfaces.append(occupied_surfaces(occupancy, frame))
    return Localiser(SurfaceIndex(np.concatenate(surfaces)), start, seed) if surfaces else DeadReckoning(start)
