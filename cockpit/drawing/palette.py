"""Every colour. Those that carry meaning differ in lightness as well as hue, for colour-blind eyes and projectors."""

from __future__ import annotations

from collections.abc import Sequence

from worlds.rules import STANDARD_RULES, Rule

Colour = int  # 0xRRGGBB

WHITE = 0xFFFFFF

# The map
LAND = 0xE9ECE6
SIDEWALK = 0xC9CDD0
KERB = 0xA2A9B0
ASPHALT = 0x3A424E
JUNCTION = 0x434C59
FADED_PAINT = 0x737A85
CASING = 0x222A36  # round what lies on the map, so that it shows on asphalt and on sidewalk alike
PAINT = 0xF4F5F7
ZONE = 0x8E7CE8
WALL = 0xD6CFC2
WALL_EDGE = 0x9A9182
FOLIAGE = 0xC4D7BF
BUS_LANE = 0x7A4444
BARRIER = 0xB8621B
LOW_BARRIER = 0xE3B27C  # under the scanners' beams
GRID_FREE = 0xFDFDFB
GRID_OCCUPIED = 0xC04FD0

# What is on it
VEHICLE = 0xFFFFFF
LAMP = 0xFFFBE0
OBSTACLE = 0xA9B4C4
GLASS = 0x232B38
ECHO = 0x3DF5C0
ECHO_EDGE = 0x14705A
SEARCH = 0x9CCBEE
PARTICLE = 0xD9B8FF
LAWFUL = 0x4DB5FF  # a path where it breaks no rule
ALTERNATIVE = 0xFFFFFF
LOSER = 0xFF9A85  # a trajectory that the motion planner turned down
LIGHTS = {"red": 0xFF453A, "amber": 0xFFB81F, "green": 0x35E07A}
STANDARD_RULE_COLOURS = (0xF2542D, 0xE58BC0, 0xFFAA1D, 0xFFF6A8)  # in the order of STANDARD_RULES
OTHER_RULE_COLOURS = (0x8C6BFF, 0x17A884, 0xC9E8E0, 0xB5854B, 0xFF5FA2, 0xB4D335, 0xCDB4FF, 0xFFCFA8)

# Bars and panels
INK = 0x10151D
PANEL = 0x19202B
CARD = 0x242D3B
RAISED = 0x333F51
HOVER = 0x435268
TEXT = 0xF2F5F9
MUTED = 0xA6B2C3
FAINT = 0x66748A
ACCENT = LAWFUL
GOOD = ECHO
WARNING = 0xFFC14D
DANGER = 0xD9341A
ERROR = 0xFF9A85  # danger that can be read as text on a panel


OUTCOMES = {None: ACCENT, "goal": GOOD, "blocked": WARNING}  # any other is DANGER


def rule_colour(rule: Rule, rules: Sequence[Rule]) -> Colour:
    """A standard rule has the same colour in every scenario; the others take theirs in turn."""
    standard = [known.formula for known in STANDARD_RULES]
    if rule.formula in standard:
        return STANDARD_RULE_COLOURS[standard.index(rule.formula)]
    others = [other.formula for other in (*rules, rule) if other.formula not in standard]
    return OTHER_RULE_COLOURS[others.index(rule.formula) % len(OTHER_RULE_COLOURS)]


def channels(colour: Colour) -> tuple[int, int, int]:
    return colour >> 16, colour >> 8 & 0xFF, colour & 0xFF
