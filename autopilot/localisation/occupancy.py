"""Reads the occupancy grids of ROS's map_server: a YAML file that places a grey image in the world."""

from __future__ import annotations

from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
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


class Grid(NamedTuple):
    occupied: NDArray[np.bool_]  # indexed by x and then y
    free: NDArray[np.bool_]
    origin: Pose  # of the lower left corner, on the lane map
    resolution: float


def read_grid(file: Path, frame: Pose = ORIGIN) -> Grid:
    """`frame` is where the ROS map's frame lies on the lane map."""
    from PIL import Image  # slow to load, as scipy is, and few drives have such a map

    document = open_document(file, MapServerFile)
    entry = document.content
    try:
        with Image.open(file.parent / entry.image) as image:
            if image.mode.startswith("I"):
                pixels = np.asarray(image)[..., None] >> 8
            else:
                pixels = np.asarray(image.convert("RGBA" if image.has_transparency_data else "RGB"))
    except (OSError, ValueError, Image.DecompressionBombError) as error:
        raise document.error(f"the image {entry.image} cannot be read: {error}", "image") from error
    chance = _chances(pixels, entry)[::-1].T
    occupied, free = chance > entry.occupied_thresh, chance < entry.free_thresh
    if not occupied.any():
        raise document.error("has no occupied cell to localise against; check 'negate' and 'occupied_thresh'", "image")
    return Grid(occupied, free, frame.compose(Pose(*entry.origin)), entry.resolution)


def _chances(pixels: NDArray[np.integer], entry: MapServerFile) -> NDArray[np.floating]:
    """That each pixel is occupied, or NaN. map_server takes the channels' plain mean, with alpha in trinary mode."""
    shade = pixels[..., : 4 if entry.mode == "trinary" else 3].mean(axis=-1, dtype=np.float32)
    if entry.mode == "raw":
        return np.where(shade.round() > _RAW_FULL, np.nan, shade.round() / _RAW_FULL)
    chance = shade / 255 if entry.negate else 1 - shade / 255
    if entry.mode == "scale":
        chance[(pixels[..., 3:] < 255).any(axis=-1)] = np.nan
    return chance


def occupied_surfaces(file: Path, frame: Pose = ORIGIN) -> Floats:
    """Rows of (x, y, outward normal) for the occupied cells that a beam could reach."""
    from scipy import ndimage

    grid = read_grid(file, frame)
    rim, free = grid.occupied & ~ndimage.binary_erosion(grid.occupied), grid.free.astype(np.float32)
    slope = np.column_stack([ndimage.gaussian_filter(free, _SMOOTHING, order)[rim] for order in ((1, 0), (0, 1))])
    steepness = np.hypot(*slope.T)[:, None]
    normals = np.where(steepness > _ONE_SIDED, slope / np.maximum(steepness, _ONE_SIDED), 0.0)
    centres = grid.origin.to_world((np.argwhere(rim) + 0.5) * grid.resolution)
    return np.column_stack([centres, Pose(0, 0, grid.origin.heading).to_world(normals)])
