"""Makes a scenario of what a scenario file says, and checks that it makes sense on its map."""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from worlds import bmw_320i
from worlds.errors import InputError
from worlds.files.documents import Document
from worlds.files.spelling import folded, quoted, suggestion
from worlds.geometry import polylines, regions
from worlds.geometry.plane import Pose, rectangle
from worlds.maps.lanemap import LaneMap
from worlds.maps.levels import End, opened_for_trip
from worlds.maps.site import Site
from worlds.maps.trips import USUAL_LENGTH, lane_at, legal_trip
from worlds.scenario import Expectation, Goal, Mount, Obstacle, Scenario, Simulation, Vehicle
from worlds.scenario_files import posing
from worlds.scenario_files.map_section import simple_polygon
from worlds.scenario_files.rule_section import default_rules, stated_rules
from worlds.scenario_files.schema import ExpectEntry, ObstacleEntry, PlaceEntry, ScannerEntry, ScenarioFile

_GRAZE = 1e-6  # m by which a start may overlap an edge, for rounding
_LONGEST_TRIP = 2000.0  # m, of one that is picked


def build_scenario(document: Document[ScenarioFile], folder: Path, site: Site) -> Scenario:
    return _Builder(document, site).scenario(folder)


def _expectation(entry: ExpectEntry) -> Expectation:
    return replace(Expectation(**dict(entry)), unsafety=None if entry.unsafety is None else tuple(entry.unsafety))


def _described(x: float, y: float, lane: str) -> str:
    return f"({x:.1f}, {y:.1f}) in lane {lane}"


class _Builder:
    def __init__(self, document: Document[ScenarioFile], site: Site) -> None:
        self._document = document
        self._entry = document.content
        self._map = site.map
        self._problem = site.problem
        self._is_benchmark = self._entry.benchmark and site.problem.benchmark is not None
        if self._is_benchmark:
            self._map = posing.on_checked_road(site.problem, site.map)
        usual = posing.benchmark_vehicle(site.problem, site.map) if self._is_benchmark else Vehicle()
        self._vehicle = replace(usual, **self._entry.vehicle.model_dump(exclude_unset=True))
        if self._vehicle.rear_overhang > self._vehicle.length:
            raise document.error("rear_overhang must not be more than length; give both", "vehicle")
        self._notes: list[str] = []

    def scenario(self, folder: Path) -> Scenario:
        entry = self._entry
        if entry.start is None or entry.goal is None:
            self._notes += self._problem.notes
            if self._problem.benchmark and not self._is_benchmark:
                self._notes.append("the planning problem's speeds and times are left aside, without `benchmark: true`")
        obstacles, landmarks = self._obstacles(), self._listed("landmarks", "wall")
        for index, landmark in enumerate(landmarks):
            if landmark.moves:
                raise self._document.error("a landmark cannot move; make it an obstacle", "landmarks", index)
        start, goal = self._start_and_goal(obstacles + landmarks)
        self._check_start(start, obstacles, landmarks)
        if not self._map.ground.intersects(goal.shape):
            raise self._document.error(f"the goal is off the map: {self._how_far_off(goal.x, goal.y)}", "goal")
        rules = stated_rules(self._document, folder)
        return Scenario(
            name=entry.name or self._problem.name or Path(self._document.file or "scenario").stem,
            map=self._opened(start, goal),
            start=start,
            goal=goal,
            vehicle=self._vehicle,
            obstacles=obstacles,
            rules=default_rules(self._map, self._vehicle) if rules is None else rules,
            landmarks=landmarks,
            simulation=self._simulation(),
            expect=None if entry.expect is None else _expectation(entry.expect),
            notes=tuple(self._notes),
            start_speed=self._start_speed(),
            benchmark=self._problem.benchmark if self._is_benchmark and entry.start is entry.goal is None else None,
        )

    def _opened(self, start: Pose, goal: Goal) -> LaneMap:
        """The map with the levels open that this trip needs. A place that is given by lane is on that lane's level."""
        if all(overpass.is_open for overpass in self._map.overpasses):
            return self._map
        first, last = (place.lane if place else None for place in (self._entry.start, self._entry.goal))
        heading = lane_at(self._map, goal.x, goal.y)[2] if goal.heading is None else goal.heading
        return opened_for_trip(self._map, End(start, first), End(Pose(goal.x, goal.y, heading), last))

    def _simulation(self) -> Simulation:
        stated = self._entry.simulation.model_dump(exclude_unset=True)
        if "scanners" in stated:
            stated["scanners"] = self._scanners()
        return replace(bmw_320i.simulation(self._vehicle) if self._is_benchmark else Simulation(), **stated)

    def _scanners(self) -> str | tuple[Mount, ...]:
        entries = self._entry.simulation.scanners
        if isinstance(entries, str):
            return entries
        mounts: dict[str, Mount] = {}
        for index, entry in enumerate(entries):
            place = entry.mount if isinstance(entry, ScannerEntry) else entry
            name = entry.name or place.name or f"scanner {index + 1}"
            if name in mounts:
                raise self._document.error(f"two scanners are named {quoted(name)}", "simulation", "scanners", index)
            mounts[name] = Mount(name, Pose(place.x, place.y, math.radians(place.heading)))
        return tuple(mounts.values())

    def _start_speed(self) -> float:
        posed = self._problem.start_speed if self._is_benchmark else 0.0
        speed = posed if self._entry.start is None else self._entry.start.speed
        self._check_speeds(speed, speed, "start")
        return speed

    def _check_speeds(self, least: float, most: float, key: str) -> None:
        forwards, backwards = self._vehicle.speed, self._vehicle.reverse_speed
        if least > forwards:
            cause = f"the {key}'s speed ({least:g} m/s) is more than the vehicle's ({forwards:g}); raise vehicle.speed"
            raise self._document.error(cause, key, "speed")
        if most < -backwards:
            limit = f"backs up at {backwards:g} m/s at most" if backwards else "backs up only with `reverse: true`"
            raise self._document.error(f"the {key}'s speed is {most:g} m/s, but the vehicle {limit}", key, "speed")

    def _place(self, entry: PlaceEntry, *keys: str | int) -> tuple[float, float, float | None]:
        """A place on a lane has that lane's heading, unless it is given another."""
        heading = None if entry.heading is None else math.radians(entry.heading)
        if entry.x is not None and entry.y is not None:
            return entry.x, entry.y, heading
        if entry.lane is not None:
            pose = self._on_lane(entry.lane, entry.distance or 0.0, *keys)
            return pose.x, pose.y, pose.heading if heading is None else heading
        if self._map.georeference is None:
            cause = "this map is not tied to latitude and longitude; give x and y, or the map's 'origin'"
            raise self._document.error(cause, *keys)
        try:
            x, y = self._map.georeference.to_map(np.array([[entry.lat, entry.lon]]))[0].tolist()
        except InputError as error:
            raise self._document.error(error.cause, *keys) from None
        return x, y, heading

    def _on_lane(self, name: str, distance: float, *keys: str | int) -> Pose:
        lane = next((lane for lane in self._map.lanes if lane.name.casefold() == name.strip().casefold()), None)
        if lane is None:
            hint = suggestion(folded(name), (lane.name for lane in self._map.lanes))
            raise self._document.error(f"the map has no lane {quoted(name)}; {hint}", *keys, "lane")
        if abs(distance) > lane.length + _GRAZE:
            raise self._document.error(f"lane {name} is only {lane.length:.1f} m long", *keys, "distance")
        return polylines.pose_along(lane.centre, distance if distance >= 0 else lane.length + distance)

    def _obstacles(self) -> tuple[Obstacle, ...]:
        entry, posed = self._entry, self._problem.obstacles
        if entry.obstacles is None and (entry.start is None or entry.goal is None):
            return posed
        if posed:
            self._notes.append(f"the map file's own obstacles ({len(posed)}) are left aside")
        return self._listed("obstacles", "car")

    def _listed(self, key: str, kind: str) -> tuple[Obstacle, ...]:
        entries = getattr(self._entry, key) or ()
        return tuple(self._obstacle(entry, kind, key, index) for index, entry in enumerate(entries))

    def _obstacle(self, entry: ObstacleEntry, kind: str, *keys: str | int) -> Obstacle:
        if entry.length and entry.width:
            outline = rectangle(-entry.length / 2, entry.length / 2, entry.width)
        elif entry.radius:
            outline = regions.disc(entry.radius)
        else:
            polygon = simple_polygon(entry.outline or [], self._document, *keys, "outline")
            outline = shapely.get_coordinates(polygon)[:-1]
        recording = None
        if entry.recording:
            recording = np.array(entry.recording)
            recording[:, 3] = np.unwrap(np.radians(recording[:, 3]))
        x, y, heading = self._place(entry, *keys)
        return Obstacle(
            Pose(x, y, heading or 0.0),
            outline,
            route=tuple(entry.route or ()),
            speed=entry.speed or 0.0,
            wait=entry.wait,
            recording=recording,
            kind=entry.kind or kind,
            reacts=entry.reacts,
            dark=entry.dark,
            name=entry.name,
        )

    def _start_and_goal(self, obstacles: tuple[Obstacle, ...]) -> tuple[Pose, Goal]:
        start, goal = self._start(), self._goal()
        if start is None or goal is None:
            if self._entry.map.file is None or goal is not None:
                raise self._document.error(f"the key '{'start' if start is None else 'goal'}' is missing")
            start, goal = self._picked_trip(start, obstacles)
        if self._is_benchmark and self._entry.goal is None:
            goal = posing.as_benchmark(goal, self._problem.goals, self._vehicle)
        return start, goal

    def _picked_trip(self, start: Pose | None, obstacles: tuple[Obstacle, ...]) -> tuple[Pose, Goal]:
        # A goal that is only a time needs enough road to drive on until then.
        seconds = max((state.time[1] for state in self._problem.goals if state.time), default=0.0)
        length = max(USUAL_LENGTH, seconds * self._vehicle.speed if self._is_benchmark else 0.0)
        avoid = [obstacle.shape for obstacle in obstacles if not (self._is_benchmark and obstacle.moves)]
        trip = legal_trip(self._map, self._vehicle, length=min(length, _LONGEST_TRIP), start=start, avoid=avoid)
        if trip is None:
            raise self._document.error("no stretch of lane has room for the car; give a start and a goal", "start")
        if start is None:
            start = trip.start
            self._notes.append(f"no start is given, so it is {_described(start.x, start.y, trip.lanes[0])}")
        why = "the goal names no place, so the car heads for" if self._problem.goals else "no goal is given, so it is"
        where = _described(trip.goal.x, trip.goal.y, trip.lanes[-1])
        self._notes.append(f"{why} {where}, {trip.length:.0f} m along a legal route")
        return start, trip.goal

    def _start(self) -> Pose | None:
        if self._entry.start is not None:
            x, y, heading = self._place(self._entry.start, "start")
            return Pose(x, y, lane_at(self._map, x, y)[2] if heading is None else heading)
        if self._problem.start is None:
            return None
        start = posing.axle_pose(self._problem.start, self._vehicle)
        if not self._is_benchmark and (ahead := posing.metres_onto_map(start, self._vehicle, self._map)):
            self._notes.append(f"the start is moved {ahead:.1f} m ahead, to have the whole car on the map")
            return start.compose(Pose(ahead, 0, 0))
        if self._is_benchmark and (nudged := posing.nudged_onto_map(start, self._vehicle, self._map)) != start:
            self._notes.append("the start is moved 0.1 m ahead, as the benchmark allows, to have the car on the map")
            return nudged
        if self._is_benchmark and (paved := posing.with_room_for(start, self._vehicle, self._map)) is not self._map:
            self._notes.append("the car starts partly off the map, so the map is paved under it")
            self._map = paved
        return start

    def _goal(self) -> Goal | None:
        entry = self._entry.goal
        if entry is None:
            return posing.place_to_reach(self._problem.goals, self._vehicle, self._map)
        x, y, heading = self._place(entry, "goal")
        polygons = [simple_polygon(points, self._document, "goal", "region") for points in entry.region or ()]
        region = regions.union(polygons) if polygons else None
        if entry.speed is not None:
            self._check_speeds(*entry.speed, "goal")
        tolerance = math.radians(entry.heading_tolerance)
        return Goal(x, y, entry.radius, heading, tolerance, region, time=entry.time, speed=entry.speed)

    def _check_start(self, start: Pose, obstacles: tuple[Obstacle, ...], landmarks: tuple[Obstacle, ...]) -> None:
        body = self._vehicle.body(start)
        if not self._map.ground.covers(body) and not self._map.ground.buffer(_GRAZE).covers(body):
            raise self._document.error(f"the start is off the map: {self._how_far_off(start.x, start.y)}", "start")
        for key, listed in (("obstacles", obstacles), ("landmarks", landmarks)):
            for index, obstacle in enumerate(listed):
                is_there = obstacle.recording is None or obstacle.recording[0, 0] <= 0
                if is_there and body.intersects(obstacle.shape) and body.intersects(obstacle.shape.buffer(-_GRAZE)):
                    origin = self._document.origin(key, index)
                    line = f", on line {origin.line}" if origin and origin.line and getattr(self._entry, key) else ""
                    which = f"{key[:-1]} {obstacle.name or index + 1}{line}"
                    raise self._document.error(f"the start is inside {which}; move one of them", "start")

    def _how_far_off(self, x: float, y: float) -> str:
        distance = self._map.ground.distance(shapely.Point(x, y))
        if not distance:
            return "part of the car's body reaches beyond the lanes and sidewalks; move it further in"
        x0, y0, x1, y1 = self._map.bounds
        spans = f"the map spans x {x0:.1f} to {x1:.1f} and y {y0:.1f} to {y1:.1f}"
        return f"({x:.1f}, {y:.1f}) is {distance:.2f} m from the nearest lane or sidewalk; {spans}"
