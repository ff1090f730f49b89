"""A track as a CommonRoad solution: states of the kinematic single-track model, for vehicle type 2."""

from __future__ import annotations

import math
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from worlds import bmw_320i
from worlds.errors import InputError, Origin
from worlds.files.atomic import write_text
from worlds.geometry import polylines
from worlds.geometry.plane import Floats
from worlds.scenario import Benchmark, Scenario

_MODEL = "KS2:JB1"  # the vehicle model and type, and the cost function that asks only for an early arrival
_FIELDS = ("x", "y", "steeringAngle", "velocity", "orientation")
_ROUNDING = 1e-6  # of a time step
_LEAST_TRAVEL = 1e-3  # m in a time step; over less, the turn says nothing about the wheel


def benchmark_of(scenario: Scenario, file: Path | None = None) -> Benchmark:
    """Raises InputError if there can be no solution file. Call it before the work that would be lost."""
    if scenario.benchmark is None:
        cause = "a solution needs a CommonRoad file with a planning problem as the scenario; use --json for any other"
        raise InputError(cause, None if file is None else Origin(str(file)))
    return scenario.benchmark


def write_solution(file: Path, scenario: Scenario, track: Floats) -> None:
    """For rows of (t, x, y, heading, speed). Whether they solve the problem is for the benchmark's checker to say."""
    benchmark = benchmark_of(scenario, file)
    root = Element("CommonRoadSolution", benchmark_id=f"{_MODEL}:{benchmark.id}:{benchmark.version}")
    trajectory = SubElement(root, "ksTrajectory", planningProblem=benchmark.problem)
    for step, values in enumerate(_states(scenario, track, benchmark.time_step).tolist(), benchmark.first_step):
        state = SubElement(trajectory, "ksState")
        for name, value in (*zip(_FIELDS, values, strict=True), ("time", step)):
            SubElement(state, name).text = repr(value)
    indent(root)
    write_text(file, f'<?xml version="1.0" encoding="utf-8"?>\n{tostring(root, "unicode")}\n')


def _states(scenario: Scenario, track: Floats, time_step: float) -> Floats:
    times, rows = track[:, 0] - track[0, 0], np.column_stack([track[:, 1:3], np.unwrap(track[:, 3]), track[:, 4]])
    rows[:, 2] += math.tau * round((scenario.start.heading - rows[0, 2]) / math.tau)  # the checker does not wrap it
    steps = time_step * np.arange(int(times[-1] / time_step + _ROUNDING) + 1, dtype=np.float64)
    x, y, heading, speed = polylines.interpolate(rows, times, steps).T
    before, after = (polylines.interpolate(rows, times, steps + shift * time_step) for shift in (-0.5, 0.5))
    east, north, turn, _ = (after - before).T
    travel = east * np.cos(heading) + north * np.sin(heading)
    moves = np.abs(travel) > _LEAST_TRAVEL
    curvature = np.interp(steps, steps[moves], turn[moves] / travel[moves]) if moves.any() else np.zeros(len(steps))
    steering = np.clip(np.arctan(bmw_320i.WHEELBASE * curvature), -bmw_320i.STEERING_ANGLE, bmw_320i.STEERING_ANGLE)
    centre = x + bmw_320i.CENTRE * np.cos(heading), y + bmw_320i.CENTRE * np.sin(heading)
    return np.column_stack([*centre, steering, speed, np.fmod(heading, math.tau)])
