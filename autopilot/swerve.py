"""Ways out of a car's path where the own lane has no gap: round a block that stands where the car would pass.

The planner finds the least harmful one, be it on a pavement. That is a narrow passage, which sampling finds too late,
so it is handed sketches to start from.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import product

import numpy as np
import shapely

from autopilot.perception.track import CAR_LENGTH, CAR_WIDTH
from autopilot.planning.clearance import AMPLE, MODEST, TIGHT
from autopilot.planning.route import Excursion
from autopilot.refuge import Diversion
from worlds.geometry.plane import Pose, wrap
from worlds.maps.lanemap import Side
from worlds.path import Path, Piece
from worlds.scenario import Vehicle

# m from where the plan can first change to the block, and the room to get round it with
SWERVES = ((9.0, AMPLE), (8.0, MODEST), (6.5, TIGHT), (12.0, AMPLE), (10.5, MODEST), (4.5, TIGHT))
# m along the block at which a sketch has straightened out, and m further off than it must that it then passes
ARRIVALS = ((0.4, 0.05), (1.2, 0.15), (2.0, 0.3))
BACK_BY = (10.0, 14.0, 18.0)  # m past the block at which it is back on the intended path


def swerves(excursion: Excursion, intended: Path, vehicle: Vehicle, traffic: Side) -> Iterator[Diversion]:
    lane = excursion.lane[:, :2]
    here = int(np.hypot(*(lane - intended.start[:2]).T).argmin())
    line = shapely.LineString(lane[here:]) if here < len(lane) - 1 else None
    for distance, room in SWERVES if line else ():
        ends = shapely.LineString(shapely.line_interpolate_point(line, [distance, distance + CAR_LENGTH]))
        (x, y), (far_x, far_y) = ends.coords
        near_end, planned = Pose(x, y, math.atan2(far_y - y, far_x - x)), room.vehicle(vehicle)
        half_width = CAR_WIDTH / 2 + room.beside
        aside = (half_width + planned.margin + planned.width / 2) * (-1 if traffic == "left" else 1)
        sketches = tuple(_sketches(intended, near_end, aside, distance))
        yield Diversion(ends.buffer(half_width, cap_style="flat"), room, sketches)


def _sketches(intended: Path, near_end: Pose, aside: float, distance: float) -> Iterator[Path]:
    for (straight_by, clear_by), back_by in product(ARRIVALS, BACK_BY):
        beside = near_end.compose(Pose(straight_by, aside + math.copysign(clear_by, aside), 0.0))
        past, onward = Piece(0.0, CAR_LENGTH - straight_by), intended.between(distance + CAR_LENGTH + back_by)
        out, back = biarc(intended.start, beside), biarc(beside.driven(*past), onward.start)
        yield Path(intended.start, (*out, past, *back, *onward.pieces))


def biarc(start: Pose, end: Pose) -> tuple[Piece, ...]:
    """The two arcs with equal chords that lead from one pose to another."""
    bearing = math.atan2(end.y - start.y, end.x - start.x)
    leaving, arriving = wrap(start.heading - bearing), wrap(end.heading - bearing)
    chord = math.dist(start[:2], end[:2]) / (2 * math.cos((leaving - arriving) / 4))
    turns = (-(3 * leaving + arriving) / 2, (leaving + 3 * arriving) / 2)
    return tuple(Piece(2 * math.sin(turn / 2) / chord, chord / float(np.sinc(turn / math.tau))) for turn in turns)
