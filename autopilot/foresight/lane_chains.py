"""Courses that keep to one chain of lanes, so that a path beside them may change lanes wherever the traffic allows."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import shapely

from autopilot.foresight.task import Task
from autopilot.planning.courses import Courses, evenly
from planner.motion.paths.frenet import line_through
from planner.motion.paths.labelling import WIDEST_OFFSET
from planner.motion.records import Ints
from planner.motion.situation import Course
from worlds.geometry.plane import Floats, Pose

_ALIGNED = 0.7  # cosine between the vehicle and a lane beside it
_ABEAM = 1.0  # m along a lane
_RUN_IN, _RUN_OUT = 6.0, 10.0  # m of line before the vehicle and after the goal
_MOST_CHAINS = 256
_SAME_PLACE = 0.05  # m between the end of one lane and the start of the next
# What a chain is ranked by, in metres that the vehicle begins beside it.
_ASKEW, _BESIDE_THE_GOAL, _A_METRE = 10.0, 3.0, 0.01


class LaneChains(Courses):
    def __init__(self, task: Task) -> None:
        super().__init__(task.mission.map, task.lanes, task.limits)
        self._runs = np.searchsorted(task.lanes.stations["lane"], np.arange(len(task.lanes.successors) + 1))
        regions = [state.region for state in task.goals]
        self._region = None if None in regions else shapely.union_all(regions)
        self._distances = np.full(len(task.lanes.stations), np.nan if self._region else 0.0)

    def towards_goal(self, pose: Pose, reach: float) -> Iterator[Course]:
        """Those that pass the vehicle and, within `reach` metres, the goal. The nearest to both come first."""
        ranked: dict[tuple[int, int, int], tuple[float, Ints]] = {}
        for first, misfit in self._beside(pose):
            for chain in self._chains(first, reach):
                distances = self._to_goal(chain)
                least = distances.min()
                if not least or (least < WIDEST_OFFSET and self._runs_beside_goal(int(chain[distances.argmin()]))):
                    passing = np.flatnonzero(distances < least + _ABEAM)
                    used = chain[: passing[-1] + round(_RUN_OUT)]
                    rank = misfit + _BESIDE_THE_GOAL * least + _A_METRE * passing[0]
                    ranked.setdefault((first, int(chain[passing[-1]]), int(passing[-1])), (rank, used))
        for _, chain in sorted(ranked.values(), key=lambda each: each[0]):
            line = self._on_lanes(line_through(self._smoothed(evenly(self._points(chain)))))
            yield Course(line, line)

    def _beside(self, pose: Pose) -> Iterator[tuple[int, float]]:
        """The station abeam on each lane that runs its way, and how far that is from the pose."""
        lanes = self._lanes
        near = lanes.within(np.array([pose[:2]]), WIDEST_OFFSET)
        at = lanes.stations[near]
        east, north = pose.x - at["x"], pose.y - at["y"]
        along, aside = east * at["cos"] + north * at["sin"], np.abs(north * at["cos"] - east * at["sin"])
        alike = at["cos"] * math.cos(pose.heading) + at["sin"] * math.sin(pose.heading)
        is_behind_the_map = (at["before"] < 0) & (along < 0) & (along > -_RUN_IN)
        fits = np.flatnonzero((alike > _ALIGNED) & ((np.abs(along) < _ABEAM) | is_behind_the_map))
        seen: set[int] = set()
        for index in fits[np.argsort(-along[fits])].tolist():
            if (run := int(at["lane"][index])) not in seen:
                seen.update((run, *lanes.successors[run]))
                yield int(near[index]), float(aside[index]) + _ASKEW * math.acos(min(alike[index], 1.0))

    def _chains(self, first: int, reach: float) -> Iterator[Ints]:
        """The stations along each way on through the forks, to where the goal is out of reach."""
        lanes, found = self._lanes, 0
        run = int(lanes.stations["lane"][first])
        pending: list[tuple[Ints, tuple[int, ...]]] = [(np.arange(first, self._runs[run + 1]), (run,))]
        while pending and found < _MOST_CHAINS:
            chain, runs = pending.pop(0)
            along = np.r_[0, np.cumsum(np.hypot(*np.diff(lanes.places[chain], axis=0).T))]
            onward = [run for run in lanes.successors[runs[-1]] if run not in runs]
            if onward and along[-1] + self._to_goal(chain[-1:])[0] < reach + WIDEST_OFFSET:
                pending += [(np.r_[chain, self._runs[run] : self._runs[run + 1]], (*runs, run)) for run in onward]
            else:
                found += 1
                yield chain[along <= reach + _RUN_OUT]

    def _runs_beside_goal(self, station: int) -> bool:
        lanes = self._lanes
        nearest = shapely.get_coordinates(shapely.shortest_line(self._region, shapely.Point(lanes.places[station])))[0]
        return bool(abs(lanes.direction_near(nearest) @ lanes.directions[station]) > _ALIGNED)

    def _to_goal(self, chain: Ints) -> Floats:
        unknown = chain[np.isnan(self._distances[chain])]
        if len(unknown):
            self._distances[unknown] = shapely.distance(self._region, shapely.points(self._lanes.places[unknown]))
        return self._distances[chain]

    def _points(self, chain: Ints) -> Floats:
        places, ways = self._lanes.places[chain], self._lanes.directions[chain]
        places = places[np.r_[True, np.hypot(*np.diff(places, axis=0).T) > _SAME_PLACE]]
        return np.vstack([places[0] - _RUN_IN * ways[0], places, places[-1] + _RUN_OUT * ways[-1]])
