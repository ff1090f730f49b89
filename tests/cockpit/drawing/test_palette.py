import itertools

import numpy as np
import pytest

from cockpit.drawing import palette
from worlds.rules import STANDARD_RULES, Rule

# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
EYES = {
    "typical": np.eye(3),
    "protanope": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranope": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanope": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
RGB_TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])
PLAINLY_DIFFERENT = 10  # CIE76 distance; about 2.3 is just noticeable


def linear(colour):
    channels = np.array(palette.channels(colour)) / 255
    return np.where(channels > 0.04045, ((channels + 0.055) / 1.055) ** 2.4, channels / 12.92)


def lab(colour, eye):
    x, y, z = np.cbrt(RGB_TO_XYZ @ np.clip(np.dot(eye, linear(colour)), 0, 1) / RGB_TO_XYZ.sum(axis=1))
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


def contrast(one, other):
    darker, lighter = sorted(RGB_TO_XYZ[1] @ linear(colour) + 0.05 for colour in (one, other))
    return lighter / darker


@pytest.mark.parametrize("eye", EYES)
def test_the_colours_of_a_path_differ_plainly_for_every_kind_of_eye(eye):
    for one, other in itertools.combinations((palette.LAWFUL, *palette.STANDARD_RULE_COLOURS), 2):
        assert np.linalg.norm(lab(one, EYES[eye]) - lab(other, EYES[eye])) > PLAINLY_DIFFERENT, f"{one:x} {other:x}"


def test_lettering_meets_the_contrast_that_wcag_asks():
    on_cards = [(colour, palette.CARD) for colour in (palette.TEXT, palette.MUTED, palette.WARNING, palette.ERROR)]
    labels = [(colour, palette.INK) for colour in (*palette.STANDARD_RULE_COLOURS, *palette.OTHER_RULE_COLOURS)]
    for lettering, ground in [*on_cards, *labels, (palette.WHITE, palette.DANGER), (palette.INK, palette.ACCENT)]:
        assert contrast(lettering, ground) >= 4.5, f"{lettering:x} on {ground:x}"


def test_a_standard_rule_keeps_its_colour_when_others_come_and_go():
    own = Rule("G !(*, ll)", 1)
    direction = STANDARD_RULES[2]
    assert palette.rule_colour(direction, (own, direction)) == palette.rule_colour(direction, STANDARD_RULES)
    assert palette.rule_colour(own, (own, direction)) not in palette.STANDARD_RULE_COLOURS
