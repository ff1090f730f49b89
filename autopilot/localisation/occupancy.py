"""Reads the occupancy grids of ROS's map_server: a YAML file that places a grey image in the world."""

from __future__ import annotations

from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import ConfigDict

from autopilot.localisation.odometry import ORIGIN
from worlds.files.documents import open_document
from worlds.geometry.plane import Floats, Pose
from worlds.scenario_files.schema import Coordinate, Entry, Positive, Share

_SMOOTHING = 1.5  # cells over which a wall's direction is judged
_ONE_SIDED = 0.02  # a weaker slope of free space than this means that the wall is open on both sides
_RAW_FULL = 100  # the value of a surely occupied cell in raw mode


class MapServerFile(Entry):
    model_config = ConfigDict(extra="allow")  # the format is ROS's, and other tools add keys to it

    image: str
    resolution: Positive
    origin: tuple[Coordinate, Coordinate, float]  # of the lower left corner; radians
    negate: bool | int = False
    occupied_thresh: Share = 0.65
    free_thresh: Share = 0.196
    mode: Literal["trinary", "scale", "raw"] = "trinary"


def occupied_surfaces(file: Path, frame: Pose = ORIGIN) -> Floats:
    """Rows of (x, y, outward normal) for the occupied cells that a beam could reach."""
    from PIL import Image  # slow to load, as scipy is, and few drives have such a map
    from scipy import ndimage

    document = open_document(file, MapServerFile)
    grid = document.content
    try:
        with Image.open(file.parent / grid.image) as image:
            deep = image.mode.startswith("I")
            grey = (np.asarray(image) >> 8 if deep else np.asarray(image.convert("L")))[::-1].T.astype(np.float32)
    except (OSError, ValueError, Image.DecompressionBombError) as error:
        raise document.error(f"the image {grid.image} cannot be read: {error}", "image") from error
    if grid.mode == "raw":
        chance = np.where(grey > _RAW_FULL, np.nan, grey / _RAW_FULL)
    else:
        chance = grey / 255 if grid.negate else 1 - grey / 255
    occupied, free = chance > grid.occupied_thresh, (chance < grid.free_thresh).astype(np.float32)
    rim = occupied & ~ndimage.binary_erosion(occupied)
    if not rim.any():
        raise document.error("has no occupied cell to localise against; check 'negate' and 'occupied_thresh'", "image")
    slope = np.column_stack([ndimage.gaussian_filter(free, _SMOOTHING, order)[rim] for order in ((1, 0), (0, 1))])
    steepness = np.hypot(*slope.T)[:, None]
    normals = np.where(steepness > _ONE_SIDED, slope / np.maximum(steepness, _ONE_SIDED), 0.0)
    origin = frame.compose(Pose(*grid.origin))
    centres = origin.to_world((np.argwhere(rim) + 0.5) * grid.resolution)
    return np.column_stack([centres, Pose(0, 0, origin.heading).to_world(normals)])
