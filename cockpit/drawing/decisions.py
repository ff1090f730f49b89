"""The motion planner's decision on the map: what it chose, what it turned down, and what it expects of others."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import shapely

from autopilot.planning.decision import Decision, Loser
from cockpit.drawing import palette, shapes
from cockpit.drawing.camera import Camera, Point
from cockpit.drawing.canvas import Canvas
from planner.rules.propositions import STOPPED_BELOW
from worlds.geometry.plane import Floats, Pose
from worlds.scenario import Vehicle

_COATS = (1.0, 0.8, 0.6, 0.4, 0.2)  # shares of the horizon that each coat of the band covers, so that it fades
_COAT_OPACITY = 0.11
_NARROWEST = 6.0  # units of the band's width
_AGES = np.linspace(0, 0.2, 41)  # s that a decision may have been in force
_BADGE = 9.0  # units of radius


def still_ahead(trajectory: Floats, pose: Pose) -> Floats:
    """A trajectory from where the vehicle has got to since it was chosen, with its time counted from there."""
    if len(trajectory) < 2:
        return trajectory
    columns = trajectory.T.copy()
    columns[3] = np.unwrap(columns[3])
    rows = np.column_stack([np.interp(_AGES + columns[0, 0], columns[0], column) for column in columns])
    now = rows[np.argmin(np.hypot(rows[:, 1] - pose.x, rows[:, 2] - pose.y).round(2))]
    return np.concatenate([[now], trajectory[trajectory[:, 0] > now[0]]]) - (now[0], 0, 0, 0, 0)


def draw_chosen(view: Canvas, trajectory: Floats, vehicle: Vehicle) -> None:
    """A band as wide as the vehicle. Its dots are a second apart, and a bar shows where the bumper comes to rest."""
    if len(trajectory) < 2:
        return
    times, half = trajectory[:, 0], max(vehicle.width, _NARROWEST / view.metres(1)) / 2
    for share in _COATS:
        rows = trajectory[times <= times[0] + share * (times[-1] - times[0])]
        for leg in _legs(rows):
            view.fill(_band(leg, vehicle, half), palette.LAWFUL, _COAT_OPACITY)
    seconds = np.arange(np.floor(times[0]) + 1, times[-1] + 1e-9)
    dots = np.column_stack([np.interp(seconds, times, trajectory[:, axis]) for axis in (1, 2)])
    view.dots(dots, palette.CASING, 6.5)
    view.dots(dots, palette.WHITE, 4.5)
    at_rest = np.abs(trajectory[:, 4]) < STOPPED_BELOW
    for row in trajectory[1:][at_rest[1:] & ~at_rest[:-1]][:1]:
        bumper = -vehicle.rear_overhang if trajectory[~at_rest][0, 4] < 0 else vehicle.front
        bar = Pose(*row[1:4]).to_world(np.array([[bumper, -half], [bumper, half]]))
        view.stroke(bar, palette.CASING, 6)
        view.stroke(bar, palette.WHITE, 3.5)


def draw_losers(view: Canvas, decision: Decision, vehicle: Vehicle, all_alike: bool) -> None:
    """Dashed lines from where each leaves the chosen one, to a cross. The first stands out, unless `all_alike`."""
    if len(decision.trajectory) < 2:
        return
    chosen = shapely.linestrings(decision.trajectory[:, 1:3])
    for rank, loser in reversed(list(enumerate(decision.losers))):
        if len(loser.trajectory) < 2:
            continue
        line, dash = loser.trajectory[:, 1:3], 6 / view.metres(1)
        width, opacity = (2.0, 0.95) if rank == 0 or all_alike else (1.2, 0.35)
        dashes = shapes.dashes(line, dash, dash).reshape(-1, 4, 2)
        apart = shapely.distance(shapely.points(dashes[:, 1]), chosen) > vehicle.width / 6
        view.stroke(dashes[apart], palette.LOSER, width, opacity)
        view.stroke(shapes.CROSS * 4 / view.metres(1) + line[-1], palette.LOSER, width, opacity)


def draw_rival(view: Canvas, trajectory: Floats) -> None:
    """What another autopilot would do from here."""
    if len(trajectory) > 1:
        view.stroke(trajectory[:, 1:3], palette.CASING, 4.2)
        view.stroke(trajectory[:, 1:3], palette.PARTICLE, 2.2)
        view.dots(trajectory[-1:, 1:3], palette.PARTICLE, 8)


def draw_predictions(view: Canvas, decision: Decision) -> None:
    for places in decision.predictions:
        for second in range(1, len(places)):
            fading = 1 - 0.7 * second / len(places)
            view.stroke(places[second - 1 : second + 1], palette.ECHO, 1.4, 0.6 * fading)
            view.dots(places[second], palette.ECHO, 5.5, fading)


def draw_concern(view: Canvas, decision: Decision) -> None:
    """A ring round the thing that the decision is about."""
    if decision.place is not None:
        ring = shapes.circle(*decision.place, max(1.1, 13 / view.metres(1)))
        view.stroke(ring, palette.CASING, 4)
        view.stroke(ring, palette.WARNING, 2)


def draw_ranks(canvas: Canvas, camera: Camera, decision: Decision) -> None:
    """Numbers each loser as the Why tab lists it, where it is plainest which line is meant."""
    taken: list[Point] = []
    for rank, loser in enumerate(decision.losers, 1):
        places = [camera.to_canvas(x, y) for x, y in _most_apart(loser, decision)]
        shown = [place for place in places if camera.area.inflate(-30, -30).collidepoint(place)]
        free = (place for place in shown if all(np.hypot(*np.subtract(place, other)) > 2.2 * _BADGE for other in taken))
        if place := next(free, None):
            taken.append(place)
            draw_rank(canvas, place, rank)


def draw_rank(canvas: Canvas, centre: Point, rank: int) -> None:
    canvas.dots([centre], palette.INK, 2 * _BADGE + 2)
    canvas.dots([centre], palette.LOSER, 2 * _BADGE)
    canvas.text(str(rank), centre, 12, palette.INK, "bold", "centre")


def _most_apart(loser: Loser, decision: Decision) -> list[list[float]]:
    """A loser's points, those farthest from the chosen trajectory first."""
    points, chosen = loser.trajectory[::-1, 1:3], decision.trajectory[:, 1:3]
    gaps = np.linalg.norm(points[:, None] - chosen, axis=2).min(axis=1, initial=np.inf)
    return points[np.argsort(-gaps.round(), kind="stable")].tolist()


def _legs(rows: Floats) -> Iterator[Floats]:
    """The stretches between changes of gear. Filled together, forwards and backwards would cancel."""
    moving = np.flatnonzero(np.abs(rows[:, 4]) >= STOPPED_BELOW)
    if len(moving):
        turns = moving[1:][np.diff(np.sign(rows[moving, 4])) != 0] - 1
        for first, last in pairwise([0, *turns, len(rows) - 1]):
            yield rows[first : last + 1]


def _band(leg: Floats, vehicle: Vehicle, half: float) -> Floats:
    """The ring round what the axle sweeps, carried on to the leading bumper."""
    onward = np.column_stack([np.cos(leg[:, 3]), np.sin(leg[:, 3])])
    bumper = vehicle.front if leg[:, 4].sum() > 0 else -vehicle.rear_overhang
    middle = np.concatenate([leg[:, 1:3], leg[-1:, 1:3] + bumper * onward[-1:]])
    aside = np.concatenate([onward, onward[-1:]])[:, ::-1] * (-half, half)
    return shapes.closed(np.concatenate([middle + aside, (middle - aside)[::-1]]))
