import numpy as np
import pygame
import pytest
from pygame import FRect

from cockpit.drawing import palette
from cockpit.drawing.camera import Camera
from cockpit.drawing.canvas import Canvas, blank_surface
from cockpit.drawing.pictures import drive_picture, map_picture, plan_picture
from cockpit.drawing.scene import Layer, Scene, ScenePainter
from planner.results import Plan, Score, Violation
from tests.cockpit.overtake import overtake
from worlds.errors import InputError
from worlds.path import Path, Piece
from worlds.rules import STANDARD_RULES

WRONG_WAY = palette.STANDARD_RULE_COLOURS[2]


def straight_plan():
    """From x = 3 to 13 at 2 m/s, said to break the direction rule from x = 7 to 11."""
    return Plan(Path(overtake().start, (Piece(0, 10),)), 5.0, (0, 0, 2), (Violation(STANDARD_RULES[2], 2, 4, 2),))


def painted(scene, camera, layers=tuple(Layer), painter=None):
    canvas = Canvas(blank_surface(camera.area.size))
    (painter or ScenePainter()).draw(canvas, camera, scene, layers)
    return lambda x, y: int(canvas.pixels[tuple(map(int, camera.to_canvas(x, y)[::-1]))]), canvas.pixels


def colours_in(file):
    red, green, blue = pygame.surfarray.array3d(pygame.image.load(file)).astype(int).transpose(2, 0, 1)
    return set(np.unique(red << 16 | green << 8 | blue).tolist())


def test_everything_is_drawn_where_it_is_and_the_path_in_the_colour_of_the_rule_it_breaks():
    scenario = overtake()
    at, _ = painted(Scene(scenario, scenario.start, plan=straight_plan()), Camera(FRect(0, 0, 900, 400), 20, 0, 20))
    assert [at(25, y) for y in (-2.5, 4.5, 7)] == [palette.ASPHALT, palette.SIDEWALK, palette.LAND]
    assert [at(x, -1.75) for x in (6, 9, 12.5, 18)] == [palette.LAWFUL, WRONG_WAY, palette.LAWFUL, palette.OBSTACLE]


def test_a_layer_that_is_off_is_not_drawn():
    scenario = overtake()
    scene, camera = Scene(scenario, scenario.start, plan=straight_plan()), Camera(FRect(0, 0, 900, 400), 20, 0, 20)
    at, _ = painted(scene, camera, set(Layer) - {Layer.PLAN, Layer.OBSTACLES})
    assert at(8, -1.75) == at(18, -1.75) == palette.ASPHALT


def test_kept_tiles_give_the_same_picture_as_new_ones_after_panning_and_zooming():
    scene, painter = Scene.of(overtake(), None), ScenePainter()
    for x, zoom in [(20, 30), (31.3, 30), (31.3, 12), (-4, 12)]:
        camera = Camera(FRect(0, 0, 900, 400), x, 0.4, zoom)
        assert np.array_equal(painted(scene, camera, painter=painter)[1], painted(scene, camera)[1])


def test_the_three_pictures_are_pngs_that_need_no_display(tmp_path, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    scenario, plan = overtake(), straight_plan()
    map_picture(tmp_path / "map.png", scenario.map, "A map")
    plan_picture(tmp_path / "plan.png", scenario, None)
    track = [(0, 3, -1.75, 0), (5, 13, -1.75, 0)]
    drive_picture(tmp_path / "drive.png", scenario, track, Score(plan.unsafety, plan.violations), "blocked")
    assert palette.ASPHALT in colours_in(tmp_path / "map.png")
    assert palette.OBSTACLE not in colours_in(tmp_path / "map.png")
    assert palette.OBSTACLE in colours_in(tmp_path / "plan.png") & colours_in(tmp_path / "drive.png")


def test_a_picture_that_cannot_be_written_names_its_file(tmp_path):
    with pytest.raises(InputError, match=r"map\.png: cannot be written"):
        map_picture(tmp_path / "missing" / "map.png", overtake().map, "A map")
