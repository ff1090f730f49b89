import numpy as np
import pytest
import shapely
from pygame import FRect

from cockpit.drawing import shapes
from cockpit.drawing.camera import Camera
from cockpit.drawing.canvas import Canvas, blank_surface
from cockpit.drawing.captions import scale_bar_metres

SIZE = 24
ROUNDING = 2.5 / 255  # of a pixel's brightness: its share is kept in 8 bits, and blending rounds down
CORNER = 0.08  # a round corner goes by the distance of a pixel's middle, which is near its area but not the same
COLUMNS, ROWS = np.meshgrid(np.arange(SIZE), np.arange(SIZE))


@pytest.fixture
def canvas():
    return Canvas(blank_surface((SIZE, SIZE)))


def brightness(canvas):
    return (canvas.pixels & 0xFF) / 255


def test_a_fill_covers_each_pixel_by_the_area_that_lies_in_it_holes_and_overhangs_included(canvas):
    random = np.random.default_rng(1)
    for _ in range(25):
        hull = shapely.multipoints(random.uniform(-15, SIZE + 15, (6, 2))).convex_hull
        region = hull.difference(shapely.Point(random.uniform(0, SIZE, 2)).buffer(4))
        canvas.clear(canvas.area, 0)
        canvas.fill(shapes.rings(region), 0xFFFFFF)
        areas = shapely.area(shapely.intersection(shapely.box(COLUMNS, ROWS, COLUMNS + 1, ROWS + 1), region))
        assert np.abs(brightness(canvas) - areas).max() < ROUNDING


def test_a_stroke_fades_over_one_pixel_at_half_its_width_from_the_line(canvas):
    random = np.random.default_rng(2)
    for ends in [[(3, 5), (20, 5)], [(7, 2), (7, 30)], *random.uniform(-10, SIZE + 10, (25, 2, 2))]:
        width = random.uniform(1, 7)
        canvas.clear(canvas.area, 0)
        canvas.stroke(ends, 0xFFFFFF, width)
        distances = shapely.distance(shapely.points(COLUMNS + 0.5, ROWS + 0.5), shapely.LineString(ends))
        assert np.abs(brightness(canvas) - np.clip(width / 2 + 0.5 - distances, 0, 1)).max() < ROUNDING


def test_nothing_is_drawn_outside_the_clip_however_wild_the_points(canvas):
    wild = [(-1e12, -1e12), (1e12, 3), (np.nan, 1), (np.inf, 5), (12, 1e300), (12, 12), (-1e12, -1e12)]
    with canvas.within(FRect(8, 8, 6, 6)):
        canvas.fill(wild, 0xFFFFFF)
        canvas.stroke(wild, 0xFFFFFF, 50)
        canvas.text("████", (0, 12), 20)
    lit = brightness(canvas) > 0
    assert lit[8:14, 8:14].all()
    assert lit.sum() == 36


@pytest.mark.parametrize("text", ["nul \0 and\nnewline", "lone \ud800 surrogate", "long " * 5000, "\u200b"])
def test_any_text_is_written_within_the_room_it_is_given(canvas, text):
    assert 0 <= canvas.text(text, (0, 12), room=60) <= 60


def test_zooming_keeps_the_place_under_the_mouse():
    camera = Camera(FRect(10, 20, 300, 200), x=5, y=-7, zoom=4)
    place = camera.to_map((40, 180))
    camera.zoom_about((40, 180), 2.5)
    assert camera.zoom == 10
    assert camera.to_canvas(*place) == pytest.approx((40, 180))


@pytest.mark.parametrize(("zoom", "metres"), [(10, 10), (16, 5), (50, 2), (0.1, 1000), (200, 0.5)])
def test_the_scale_bar_is_a_round_length(zoom, metres):
    assert scale_bar_metres(zoom) == pytest.approx(metres)


def test_a_box_covers_each_pixel_by_about_the_area_that_lies_in_it(canvas):
    random = np.random.default_rng(3)
    for radius in [0, 0, 0, *random.uniform(2, 5, 20)]:
        box = FRect(*random.uniform(-8, 12, 2), *random.uniform(11, 30, 2))
        canvas.clear(canvas.area, 0)
        canvas.box(box, 0xFFFFFF, radius)
        region = shapely.box(*box.topleft, *box.bottomright).buffer(-radius).buffer(radius)
        areas = shapely.area(shapely.intersection(shapely.box(COLUMNS, ROWS, COLUMNS + 1, ROWS + 1), region))
        assert np.abs(brightness(canvas) - areas).max() < (CORNER if radius else ROUNDING)


@pytest.mark.parametrize("corner", [(-3, -2), (5, 6), (12, 13), (-40, 8), (8, 40), (40, 8)])
def test_a_picture_is_pasted_pixel_for_pixel_as_far_as_the_clip_goes(canvas, corner):
    picture = np.arange(1, 12 * 13 + 1, dtype=np.uint32).reshape(12, 13)
    with canvas.within(FRect(8, 8, 6, 6)):
        canvas.paste_pixels(picture, corner)
    x, y = COLUMNS - corner[0], ROWS - corner[1]
    shown = (np.minimum(COLUMNS, ROWS) >= 8) & (np.maximum(COLUMNS, ROWS) < 14)
    covered = (x >= 0) & (x < 13) & (y >= 0) & (y < 12)
    assert np.array_equal(canvas.pixels, np.where(shown & covered, y * 13 + x + 1, 0))


def test_a_picture_can_be_pasted_while_something_still_holds_the_pixels(canvas):
    held, white = canvas.pixels, blank_surface((2, 2))
    white.fill("white")
    canvas.paste(white, (3, 5))
    assert np.argwhere(held).tolist() == [[5, 3], [5, 4], [6, 3], [6, 4]]
