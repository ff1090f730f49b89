"""One moment of a scenario, drawn from the ground up."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property

import numpy as np

from autopilot.planning.decision import Decision
from autopilot.snapshot import Snapshot
from cockpit.drawing import actors, captions, decisions, palette, shapes, trails
from cockpit.drawing.camera import Bounds, Camera
from cockpit.drawing.canvas import Canvas
from cockpit.drawing.captions import Label
from cockpit.drawing.map.layer import MapLayer
from cockpit.drawing.map.ros_map import RosMap
from cockpit.drawing.map.signs import Signs
from cockpit.drawing.trails import Trail, trail_of
from cockpit.explain.driven import decision_in_force
from cockpit.explain.explanation import Alternative
from cockpit.explain.phrases import amount
from cockpit.frame import Frame
from cockpit.lights import colours_shown
from planner.results import Plan
from worlds.geometry.plane import Floats, Pose
from worlds.maps.lanemap import Colour
from worlds.scenario import Scenario

_MOST_LABELS = 8  # of violations: more would hide the road
_SURROUNDINGS = 10.0  # m shown around a trip
_SIGHTING_LOOKAHEAD = 1.0  # s of a moving obstacle's velocity that its arrow shows


class Layer(Enum):
    TRAJECTORY = "Chosen trajectory"
    LOSERS = "Trajectories turned down"
    PREDICTIONS = "Where others are expected"
    PLAN = "Route"
    TREE = "Search tree"
    TRACK = "Track driven"
    ECHOES = "Laser echoes"
    SIGHTINGS = "What it takes for obstacles"
    OBSTACLES = "True obstacles"
    PARTICLES = "Localisation particles"
    ROS_MAP = "The rig's ROS map"
    LABELS = "Labels"


@dataclass(frozen=True, eq=False)
class Scene:
    scenario: Scenario
    pose: Pose
    obstacles: tuple[Pose | None, ...] = ()  # where they are now; left out, they are where they start
    seen: Snapshot | None = None
    plan: Plan | None = None
    tree: Floats = field(default_factory=lambda: np.empty((0, 2, 2)))
    track: Trail | None = None
    alternatives: tuple[Alternative, ...] = ()
    decision: Decision | None = None
    lights: tuple[Colour | None, ...] = ()  # left out, they are as at time 0
    rival: Snapshot | None = None  # what another autopilot makes of this moment
    whole_plan: bool = False  # drawn behind the vehicle too
    ranks_losers: bool = False  # each is drawn in full, with its number
    height: float | None = None  # of the road under the vehicle; left out, each overpass is seen from above
    apart: Collection[int] = ()  # the indices of the obstacles that are on another level
    ros_map: RosMap | None = None

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        frame: Frame | None,
        track: Trail | None = None,
        *,
        rival: Snapshot | None = None,
        ros_map: RosMap | None = None,
    ) -> Scene:
        if frame is None:
            return cls(scenario, scenario.start, ros_map=ros_map)
        return cls(
            scenario,
            frame.pose,
            obstacles=frame.obstacles,
            seen=frame.seen,
            plan=None if frame.outcome == "goal" else frame.seen.plan,
            tree=frame.seen.tree,
            track=track,
            decision=decision_in_force(frame),
            lights=colours_shown(scenario.map, frame),
            rival=rival,
            height=frame.height,
            apart=frame.apart,
            ros_map=ros_map,
        )

    @property
    def speed(self) -> float:
        return self.scenario.start_speed if self.seen is None else self.seen.speed

    @cached_property
    def plan_driven(self) -> float:
        """Seconds of the plan that lie behind the vehicle."""
        if self.plan is None or self.whole_plan:
            return 0.0
        return trail_of(self.plan).time_at(self.pose, self.speed)

    @property
    def obstacle_poses(self) -> tuple[Pose | None, ...]:
        # For a tick after an edit, a frame still tells of the obstacles as they were.
        if len(self.obstacles) != len(self.scenario.obstacles):
            return tuple(obstacle.pose for obstacle in self.scenario.obstacles)
        pairs = zip(self.scenario.obstacles, self.obstacles, strict=True)
        return tuple(now if obstacle.moves else obstacle.pose for obstacle, now in pairs)

    @property
    def bounds(self) -> Bounds:
        """The trip and its surroundings, or the whole map if that is little more."""
        scenario = self.scenario
        plans = [plan for plan in (self.plan, *(each.plan for each in self.alternatives)) if plan]
        lines = [trail.rows[:, 1:] for trail in (self.track, *map(trail_of, plans)) if trail]
        points = np.concatenate([[scenario.start[:2], (scenario.goal.x, scenario.goal.y)], *lines])
        low, high = points.min(axis=0) - _SURROUNDINGS, points.max(axis=0) + _SURROUNDINGS
        x0, y0, x1, y1 = scenario.map.bounds
        return (x0, y0, x1, y1) if max(x1 - x0, y1 - y0) < 1.5 * max(high - low) else (*low.tolist(), *high.tolist())


class ScenePainter:
    """Draws scenes, keeping the map's tiles from one to the next."""

    def __init__(self) -> None:
        self._map: MapLayer | None = None

    @property
    def signs(self) -> Signs | None:
        """Those of the scene that was drawn last."""
        return self._map.signs if self._map else None

    def draw(self, canvas: Canvas, camera: Camera, scene: Scene, layers: Collection[Layer] = tuple(Layer)) -> None:
        scenario, view = scene.scenario, canvas.through(camera)
        if self._map is None or self._map.map is not scenario.map:
            self._map = MapLayer(scenario.map, scenario.landmarks)
        lights = scene.lights or colours_shown(scenario.map, None)
        with canvas.within(camera.area):
            self._map.draw(view, scene.height, scene.ros_map if Layer.ROS_MAP in layers else None)
            self._map.signs.draw_paint(canvas, camera, lights)
            if Layer.TREE in layers:
                view.stroke(shapes.bundle(scene.tree), palette.SEARCH, 0.9, 0.26 if scene.decision is None else 0.12)
            actors.draw_ghost(view, scenario.vehicle, scenario.start)
            if Layer.OBSTACLES in layers:
                _draw_obstacles(view, camera, scene)
            _draw_paths(view, scene, layers)
            actors.draw_goal(view, scenario.goal)
            if scene.seen is not None:
                _draw_beliefs(view, scene.seen, layers)
            _draw_decision(view, scene, layers)
            command = scene.seen.command if scene.seen else None
            actors.draw_vehicle(view, scenario.vehicle, scene.pose, command, scene.speed)
            self._map.signs.draw_posts(canvas, camera, lights)
            if Layer.LABELS in layers:
                captions.draw_labels(canvas, camera, _labels(scene, layers), self._map.has_road_at)
            if scene.ranks_losers and scene.decision is not None and Layer.LOSERS in layers:
                decisions.draw_ranks(canvas, camera, scene.decision)


def _draw_obstacles(view: Canvas, camera: Camera, scene: Scene) -> None:
    present = [(index, scene.scenario.obstacles[index], at) for index, at in enumerate(scene.obstacle_poses) if at]
    for index, obstacle, _ in present:
        if obstacle.route and index not in scene.apart:
            actors.draw_route(view, obstacle)
    for index, obstacle, pose in present:
        reach = 2 * actors.reach_of(obstacle) * camera.zoom
        if camera.area.inflate(reach, reach).collidepoint(camera.to_canvas(pose.x, pose.y)):
            actors.draw_obstacle(view, obstacle, pose, is_apart=index in scene.apart)


def _draw_paths(view: Canvas, scene: Scene, layers: Collection[Layer]) -> None:
    rules = scene.scenario.rules
    for alternative in scene.alternatives:
        if alternative.plan is not None:
            trails.draw_alternative(view, trail_of(alternative.plan), alternative_colour(alternative, scene.scenario))
    if scene.rival is not None and scene.rival.plan is not None:
        trails.draw_alternative(view, trail_of(scene.rival.plan), palette.ALTERNATIVE)
    if Layer.TRACK in layers and scene.track is not None:
        trails.draw_trail(view, scene.track, rules, 2.2 if scene.plan else 4)
    if Layer.PLAN in layers and scene.plan is not None:
        trails.draw_trail(view, trail_of(scene.plan), rules, 4 if scene.decision is None else 2.6, scene.plan_driven)
        for pose in trail_of(scene.plan).turning_points(scene.plan_driven):
            actors.draw_ghost(view, scene.scenario.vehicle, pose, palette.LAWFUL)


def _draw_decision(view: Canvas, scene: Scene, layers: Collection[Layer]) -> None:
    if (decision := scene.decision) is not None:
        if Layer.PREDICTIONS in layers:
            decisions.draw_predictions(view, decision)
        if Layer.LOSERS in layers:
            decisions.draw_losers(view, decision, scene.scenario.vehicle, all_alike=scene.ranks_losers)
        if Layer.TRAJECTORY in layers:
            decisions.draw_chosen(view, decisions.still_ahead(decision.trajectory, scene.pose), scene.scenario.vehicle)
            decisions.draw_concern(view, decision)
    if scene.rival is not None and scene.rival.decision is not None:
        decisions.draw_rival(view, scene.rival.decision.trajectory)


def alternative_colour(alternative: Alternative, scenario: Scenario) -> palette.Colour:
    return palette.ALTERNATIVE if alternative.kept is None else palette.rule_colour(alternative.kept, scenario.rules)


def _draw_beliefs(view: Canvas, seen: Snapshot, layers: Collection[Layer]) -> None:
    if Layer.SIGHTINGS in layers and seen.sightings:
        outlines = shapes.together(shapes.closed(each.outline) for each in seen.sightings)
        view.fill(outlines, palette.ECHO, 0.16)
        view.stroke(outlines, palette.ECHO, 1.2)
        for each in seen.sightings:
            if each.moving:
                middle = each.outline.mean(axis=0)
                view.stroke([middle, middle + np.multiply(each.velocity, _SIGHTING_LOOKAHEAD)], palette.ECHO, 2)
    if Layer.ECHOES in layers:
        view.dots(seen.points, palette.ECHO_EDGE, 4.6)
        view.dots(seen.points, palette.ECHO, 3)
    if Layer.PARTICLES in layers:
        view.dots(seen.particles[:, :2], palette.PARTICLE, 2.5, 0.8)


def _labels(scene: Scene, layers: Collection[Layer]) -> Iterator[Label]:
    scenario = scene.scenario
    trail, since = scene.track if Layer.TRACK in layers else None, -np.inf
    if scene.plan is not None and Layer.PLAN in layers:
        trail, since = trail_of(scene.plan), scene.plan_driven
    if trail is not None:
        # A crossing beside a longer violation is plain from its diamond, so spans are labelled alone.
        ahead = [each for each in trail.violations if each.ends >= since]
        for each in ([each for each in ahead if each.ends > each.begins] or ahead)[:_MOST_LABELS]:
            colour = palette.rule_colour(each.rule, scenario.rules)
            yield Label(f"{each.rule.title} · {amount(each)}", trail.place((each.begins + each.ends) / 2), colour)
    yield Label("Goal", (scenario.goal.x, scenario.goal.y), palette.WHITE)
    for alternative in scene.alternatives:
        if alternative.apart is not None:
            yield Label(alternative.title, alternative.apart, alternative_colour(alternative, scenario))
    for name, zone in scenario.map.zones.items():
        if not zone.is_empty:
            yield Label(name, zone.centroid.coords[0], palette.PARTICLE)
