"""PNG pictures of a map, a plan or a drive. They need no display."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pygame
from numpy.typing import ArrayLike

from cockpit.drawing.camera import Bounds
from cockpit.drawing.map.layer import MapLayer
from cockpit.drawing.poster import Poster
from cockpit.drawing.scene import Scene, ScenePainter
from cockpit.drawing.trails import Trail
from cockpit.explain.explanation import Explanation
from cockpit.explain.phrases import OUTCOMES, unsafety_text
from cockpit.frame import Frame
from cockpit.lights import colours_shown
from planner.results import Plan, Score
from worlds.files.atomic import replacing
from worlds.geometry.plane import Floats, Pose
from worlds.maps.lanemap import LaneMap
from worlds.scenario import Scenario

_WIDTH, _SCALE = 1200, 1.5
_MAP_HEIGHTS = (320, 900)


def map_picture(file: Path, lane_map: LaneMap, title: str) -> None:
    poster = _poster(lane_map.bounds)
    layer, lights = MapLayer(lane_map), colours_shown(lane_map, None)
    layer.draw(poster.canvas.through(poster.camera))
    layer.signs.draw_paint(poster.canvas, poster.camera, lights)
    layer.signs.draw_posts(poster.canvas, poster.camera, lights)
    x0, y0, x1, y1 = lane_map.bounds
    summary = f"{len(lane_map.lanes)} lanes  ·  {sum(lane.length for lane in lane_map.lanes) / 1000:.2f} km of lane"
    poster.caption(title, summary, None, f"{x1 - x0:.0f} m by {y1 - y0:.0f} m, {lane_map.traffic}-hand traffic")
    _save(poster, file)


def plan_picture(
    file: Path,
    scenario: Scenario,
    plan: Plan | None,
    *,
    tree: Floats | None = None,
    explanation: Explanation | None = None,
) -> None:
    turned_down = explanation.alternatives if explanation else ()
    scene = Scene(scenario, scenario.start, plan=plan, alternatives=turned_down, whole_plan=True)
    if tree is not None:
        scene = dataclasses.replace(scene, tree=tree)
    summary = "No path found"
    if plan is not None:
        summary = f"{plan.path.length:.1f} m in {plan.duration:.1f} s  ·  {unsafety_text(plan.unsafety)}"
    _scene_picture(file, scene, summary, explanation.lines() if explanation else ())


def drive_picture(
    file: Path, scenario: Scenario, track: ArrayLike, score: Score, outcome: str, last: Frame | None = None
) -> None:
    """`track` has rows that begin with t, x, y and a heading in radians."""
    rows = np.asarray(track, dtype=np.float64)
    if not len(rows):
        rows = np.array([[0.0, *scenario.start]])
    trail = Trail(rows[:, :3], score.violations)
    scene = Scene(
        scenario,
        Pose(*rows[-1, 1:4]),
        last.obstacles if last else (),
        track=trail,
        lights=colours_shown(scenario.map, last),
        height=last.height if last else None,
        apart=last.apart if last else (),
    )
    summary = f"{OUTCOMES.get(outcome, outcome)} after {rows[-1, 0]:.1f} s  ·  {unsafety_text(score.unsafety)}"
    _scene_picture(file, scene, summary)


def _scene_picture(file: Path, scene: Scene, summary: str, notes: Sequence[str] = ()) -> None:
    poster = _poster(scene.bounds, notes)
    ScenePainter().draw(poster.canvas, poster.camera, scene)
    poster.caption(scene.scenario.name, summary, scene.scenario.rules)
    _save(poster, file)


def _poster(bounds: Bounds, notes: Sequence[str] = ()) -> Poster:
    x0, y0, x1, y1 = bounds
    height = round(np.clip(_WIDTH * (y1 - y0) / max(x1 - x0, 1.0) + 80, *_MAP_HEIGHTS))
    poster = Poster(_WIDTH, height, _SCALE, notes)
    poster.camera.fit(bounds)
    return poster


def _save(poster: Poster, file: Path) -> None:
    with replacing(file) as scratch, scratch.open("wb") as stream:
        pygame.image.save(poster.canvas.surface, stream, "picture.png")
