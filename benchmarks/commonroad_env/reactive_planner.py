"""reactive_planner.py PROBLEM SOLUTION ...: solves each with commonroad-reactive-planner, and prints a line of JSON.

Its example loop holds one speed along a path that ends with the route, so it misses timed goals and runs off the path.
Here the path goes on along the lanes, and each cycle asks for the speed and the offset that meet the goal on time.
"""

from __future__ import annotations

import json
import sys
import time
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from commonroad.common.file_reader import CommonRoadFileReader
from commonroad.common.solution import CommonRoadSolutionWriter
from commonroad_rp.reactive_planner import ReactivePlanner
from commonroad_rp.utility.config import ReactivePlannerConfiguration
from commonroad_rp.utility.evaluation import create_full_solution_trajectory, create_planning_problem_solution
from commonroad_rp.utility.utils_coordinate_system import create_coordinate_system, create_initial_ref_path

HORIZONS = (2.0, 4.0)  # s: that of its authors' examples, and a longer one if that one fails
TIME_LIMIT = 10.0  # s of planning for each horizon
RUN_IN, RUN_OUT = 20.0, 200.0  # m of straight added before and after the path
LONGEST_COAST = 1.0  # s for which an old trajectory is followed; its far end merely goes straight on
SPEED_UP = 3.0  # m/s by which a cycle may aim above the present speed
ROOM = 0.25  # share of a goal's length, or of its window of speeds, that is left at each end


class Target(NamedTuple):
    stations: tuple[float, float] | None  # m along the path, for the rear axle
    offset: float  # m to its left
    steps: tuple[int, int]
    speeds: tuple[float, float]


def route(network, problem) -> np.ndarray:
    """The route planner's or, where that finds none, the lane that it starts in."""
    try:
        return create_initial_ref_path(network, problem)
    except ValueError:
        return network.find_lanelet_by_id(
            network.find_most_likely_lanelet_by_state([problem.initial_state])[0]
        ).center_vertices


def extended(path: np.ndarray, network, metres: float) -> np.ndarray:
    """On through the straightest successors for so many metres, and then straight."""

    def way(points):
        return (points[-1] - points[0]) / np.hypot(*(points[-1] - points[0]))

    ends_in = [network.find_lanelet_by_id(each) for each in network.find_lanelet_by_position([path[-2]])[0]]
    lanelet = min(ends_in, key=lambda each: np.hypot(*(each.center_vertices[-1] - path[-1])), default=None)
    while lanelet is not None and lanelet.successor and metres > 0:
        if np.hypot(*(lanelet.center_vertices[-1] - path[-1])) > 1:
            break
        onward = map(network.find_lanelet_by_id, lanelet.successor)
        lanelet = max(onward, key=lambda each: way(each.center_vertices) @ way(path[-2:]))
        path, metres = np.concatenate([path, lanelet.center_vertices[1:]]), metres - lanelet.distance[-1]
    line = shapely.LineString([path[0] - RUN_IN * way(path[:3]), *path, path[-1] + RUN_OUT * way(path[-3:])])
    return shapely.get_coordinates(shapely.line_interpolate_point(line, np.arange(0, line.length, 1.0)))


def inner(low: float, high: float) -> tuple[float, float]:
    return low + ROOM * (high - low), high - ROOM * (high - low)


def target_of(goal, frame, to_centre: float) -> Target:
    steps = goal.time_step.start, goal.time_step.end
    speeds = inner(max(0.0, goal.velocity.start), goal.velocity.end) if goal.has_value("velocity") else (0.0, np.inf)
    if not goal.has_value("position"):
        return Target(None, 0.0, steps, speeds)
    region = shapely.union_all([shape.shapely_object for shape in getattr(goal.position, "shapes", [goal.position])])
    fits = shapely.intersects_xy(region.buffer(-0.3), frame.ref_path)
    if goal.has_value("orientation"):
        first, last = goal.orientation.start, goal.orientation.end
        fits &= np.cos(frame.ref_theta - (first + last) / 2) >= np.cos((last - first) / 2)
    inside = frame.ref_pos[fits]
    if len(inside) > 3:
        return Target(inner(inside[0] - to_centre, inside[-1] - to_centre), 0.0, steps, speeds)
    station, offset = frame.convert_to_curvilinear_coords(*region.point_on_surface().coords[0])
    return Target((station - to_centre,) * 2, offset, steps, speeds)


def wanted_speed(target: Target, station: float, state, dt: float) -> float:
    """The speed nearest to the present one that is in the goal on time, allowing for a change to the goal's speed."""
    final = float(np.clip(state.velocity, *target.speeds))
    if target.stations is None:
        return final
    soonest, latest = (max(step - state.time_step, 1) * dt for step in target.steps)
    if station > target.stations[0] and latest < HORIZONS[0]:
        return final
    least, most = (target.stations[0] - station) / latest, (target.stations[1] - station) / soonest
    mean = float(np.clip(state.velocity, least, max(least, most)))
    final = float(np.clip(mean, *target.speeds))
    return max(0.0, final if latest < HORIZONS[0] and final != mean else 2 * mean - (final + state.velocity) / 2)


def drive(planner: ReactivePlanner, target: Target) -> str:
    """Why it gave up, or nothing. When a cycle finds no trajectory, the last one is followed further."""
    began, plan, followed = time.process_time(), None, 0
    planner.record_state_and_input(planner.x_0)
    planner.cost_function.desired_d = target.offset
    while not planner.goal_reached():
        state = planner.x_0
        if state.time_step >= target.steps[1]:
            return "misses the goal"
        if time.process_time() - began > TIME_LIMIT:
            return "out of time"
        if followed % planner.config.planning.replanning_frequency == 0:
            speed = wanted_speed(target, planner.x_0_cl[0][0], state, planner.dt)
            planner.set_desired_velocity(speed)
            planner.set_v_sampling_parameters(
                max(0.0, min(speed, state.velocity) - SPEED_UP), state.velocity + SPEED_UP
            )
            if not (found := planner.plan()):
                planner.set_v_sampling_parameters(0.0, state.velocity + 2 * SPEED_UP)
                found = planner.plan(current_sampling_level=2)
            plan, followed = (found, 0) if found else (plan, followed)
        followed += 1
        if plan is None or followed * planner.dt > LONGEST_COAST:
            return "finds no trajectory"
        planner.record_state_and_input(plan[0].state_list[followed])
        planner.reset(
            initial_state_cart=plan[0].state_list[followed],
            initial_state_curv=(plan[1][followed], plan[2][followed]),
            collision_checker=planner.collision_checker,
            coordinate_system=planner.coordinate_system,
        )
    return ""


def solve(file: str, solution: Path) -> tuple[str, float]:
    """Why it failed, and the seconds of its last try: the route and the cycles, not the file or the road's edge."""
    scenario, problems = CommonRoadFileReader(file).open()
    problem, network = next(iter(problems.planning_problem_dict.values())), scenario.lanelet_network
    began, goal = time.process_time(), problem.goal.state_list[0]
    metres = (problem.initial_state.velocity + SPEED_UP) * (goal.time_step.end * scenario.dt + HORIZONS[-1])
    frame = create_coordinate_system(extended(route(network, problem), network, metres))
    routing = time.process_time() - began
    for horizon in HORIZONS:
        config = ReactivePlannerConfiguration()
        config.planning.dt, config.planning.time_steps_computation = scenario.dt, round(horizon / scenario.dt)
        config.debug.multiproc, config.debug.logging_level = False, "ERROR"
        problem.initial_state.slip_angle = 0.0  # older files have none, and each planner deletes it
        config.update(scenario, problem)
        planner = ReactivePlanner(config)
        began = time.process_time()
        planner.reset(collision_checker=planner.collision_checker, coordinate_system=frame)
        failure = drive(planner, target_of(goal, frame, config.vehicle.wb_rear_axle))
        seconds = routing + time.process_time() - began
        if not failure:
            trajectory = create_full_solution_trajectory(config, planner.record_state_list)
            found = create_planning_problem_solution(config, trajectory, scenario, problem)
            solution.write_text(CommonRoadSolutionWriter(found).dump(), encoding="utf-8")
            break
    return failure, seconds


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for problem, solution in zip(sys.argv[1::2], sys.argv[2::2], strict=True):
        try:
            outcome = solve(problem, Path(solution))
        except Exception as error:
            outcome = "raises an exception", 0.0, f"{error!r:.100}"
        print(json.dumps([problem, *outcome]), flush=True)
