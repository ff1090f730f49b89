"""Draws an episode from above, as a video's frames are drawn."""

from __future__ import annotations

import numpy as np
import pygame

from cockpit.drawing.poster import Poster
from cockpit.drawing.scene import Scene, ScenePainter
from cockpit.drawing.trails import Trail
from cockpit.explain.phrases import unsafety_text
from mvrrt._gym.episode import Episode

_WIDTH, _MAP_HEIGHT = 800, 348  # with the captions, both sides divide by 16, as video encoders want
_ZOOM = 12.0  # pixels to a metre
_LEAD = 10.0  # m ahead of the vehicle that is in the middle


class ChaseCamera:
    def __init__(self) -> None:
        self._poster, self._painter = Poster(_WIDTH, _MAP_HEIGHT, 1.0), ScenePainter()

    def picture(self, episode: Episode) -> np.ndarray:
        """Rows of pixels, each red, green and blue."""
        poster, world, scenario = self._poster, episode.world, episode.scenario
        score = episode.monitor.current_score()
        poster.camera.x, poster.camera.y, _ = world.pose.driven(0.0, _LEAD)
        poster.camera.zoom = _ZOOM
        scene = Scene(scenario, world.pose, world.obstacle_poses, track=Trail(world.track[:, :3], score.violations))
        self._painter.draw(poster.canvas, poster.camera, scene)
        summary = f"{world.time:.1f} s  ·  {world.speed:.1f} m/s  ·  {unsafety_text(score.unsafety)}"
        poster.caption(scenario.name, summary, scenario.rules)
        return np.ascontiguousarray(pygame.surfarray.array3d(poster.canvas.surface).swapaxes(0, 1))
