"""The ROS map that a rig localises on, in a form that is quick to draw and small to record."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from autopilot.localisation.occupancy import read_grid
from cockpit.drawing import palette, shapes
from cockpit.drawing.canvas import Canvas
from hardware.ports import Rig
from worlds.geometry.plane import Floats, Pose


@dataclass(frozen=True, eq=False)
class RosMap:
    """Its cells are kept as runs: rows of (grid row, first column, the column past the last)."""

    origin: Pose  # of its lower left corner, on the lane map
    resolution: float  # m to a cell
    free: Floats
    occupied: Floats

    @classmethod
    def of(cls, rig: Rig) -> RosMap | None:
        if rig.occupancy is None:
            return None
        grid = read_grid(rig.occupancy, rig.occupancy_frame)
        return cls(grid.origin, grid.resolution, _runs(grid.free), _runs(grid.occupied))

    def draw_free(self, tile: Canvas) -> None:
        tile.fill(self._free_rings, palette.GRID_FREE)

    def draw_occupied(self, tile: Canvas) -> None:
        tile.stroke(self._occupied_lines, palette.GRID_OCCUPIED, tile.metres(1.3 * self.resolution, 1.6))

    @cached_property
    def _free_rings(self) -> Floats:
        row, first, past = self.free.T
        return self._placed([first, past, past, first, first], [row, row, row + 1, row + 1, row])

    @cached_property
    def _occupied_lines(self) -> Floats:
        row, first, past = self.occupied.T
        return self._placed([first + 0.5, past - 0.5], [row + 0.5, row + 0.5])

    def _placed(self, columns: list[Floats], rows: list[Floats]) -> Floats:
        return self.origin.to_world(shapes.bundle(np.array([columns, rows]).T) * self.resolution)


def _runs(cells: NDArray[np.bool_]) -> Floats:
    """`cells` is indexed by x and then y."""
    changes = np.argwhere(np.diff(cells.T, prepend=False, append=False))
    return np.column_stack([changes[::2], changes[1::2, 1]]).astype(np.float64)
