"""Seeded random scenarios and rules for the planner's property tests."""

import math

import numpy as np

from worlds.scenario_files.loading import scenario_from_data

POINT = {"length": 0, "width": 0, "rear_overhang": 0, "turning_radius": 4, "speed": 2, "margin": 0}
PROPOSITIONS = ("sw", "dir", "rl", "ll", "solid", "dotted", "yard")


def straight_road(obstacles=(), length=80, **more):
    data = {
        "format": 1,
        "map": {"roads": [{"centre": [[0, 0], [length, 0]]}]},
        "start": {"x": 3, "y": -1.75, "heading": 0},
        "goal": {"x": length - 5, "y": -1.75, "heading": 0},
        "obstacles": list(obstacles),
    }
    return scenario_from_data(data | more)


def random_data(seed):
    """A bend, a side road, a zone, a line that changes kind, and things in the way, somewhere on the globe."""
    rng = np.random.default_rng(seed)
    turn, origin = rng.uniform(0, math.tau), rng.choice([0, 1]) * np.array([690_000.0, 5_340_000.0])

    def place(x, y):
        return (
            origin + np.array([[math.cos(turn), -math.sin(turn)], [math.sin(turn), math.cos(turn)]]) @ (x, y)
        ).tolist()

    def at(x, y, **more):
        return dict(zip("xy", place(x, y), strict=True)) | more

    bend, side, yard = rng.uniform(-1, 1), rng.uniform(12, 25), rng.uniform(8, 40)
    kinds = rng.permutation(["solid", "dotted", "none"]).tolist()
    heading = math.degrees(turn)
    return {
        "format": 1,
        "traffic": rng.choice(["left", "right"]).item(),
        "map": {
            "roads": [
                {
                    "centre": [place(0, 0), place(40, 0), place(40 + 25 * math.cos(bend), 25 * math.sin(bend))],
                    "corner_radius": rng.uniform(8, 25),
                    "marking": [{"kind": kinds[0], "until": 15}, {"kind": kinds[1], "until": 42}, {"kind": kinds[2]}],
                },
                {"centre": [place(side, 0), place(side + rng.uniform(-8, 8), -22)], "lane_width": 3},
            ],
            "zones": {"yard": [place(yard, -6), place(yard + 9, -6), place(yard + 5, rng.uniform(-1, 8))]},
        },
        "vehicle": POINT if seed % 2 else {"length": rng.uniform(1.5, 3), "width": rng.uniform(0.8, 1.6)},
        "start": at(3, rng.choice([-1.75, 1.75]), heading=heading),
        "goal": at(40 + 20 * math.cos(bend), 20 * math.sin(bend), radius=1.5),
        "obstacles": [
            at(
                x + rng.uniform(-3, 3),
                rng.uniform(-3, 3),
                length=3,
                width=rng.uniform(1, 4),
                heading=rng.uniform(0, 90),
            )
            for x in (18, 34)
        ],
    }


def random_narrows(seed):
    """As `random_data`, with the car's own lane shut on the straight, before the side road."""
    data, rng = random_data(seed), np.random.default_rng([seed, 2])
    road = data["map"]["roads"][0]
    first, corner, _ = np.array(road["centre"])
    ahead = (corner - first) / 40
    own = ahead[::-1] * ((-1, 1) if data["traffic"] == "left" else (1, -1))
    road["centre"][0] = (first - 30 * ahead).tolist()
    data["start"]["x"], data["start"]["y"] = (first - 27 * ahead + 1.75 * own).tolist()
    x, y = (first - rng.uniform(2, 12) * ahead + rng.uniform(1.6, 1.9) * own).tolist()
    width = rng.uniform(4, 5.5) if data["vehicle"] is POINT else rng.uniform(2.2, 4)
    heading = data["start"]["heading"] + rng.uniform(-8, 8)
    return data | {"obstacles": [{"x": x, "y": y, "length": rng.uniform(2, 8), "width": width, "heading": heading}]}


def random_formula(rng, depth, propositions=PROPOSITIONS):
    """As nested tuples, which `text` spells."""
    if depth == 0:
        sides = ["*", *propositions, *(f"!{name}" for name in propositions)]
        return ("pair", "*" if rng.random() < 0.5 else rng.choice(sides).item(), rng.choice(sides).item())
    operator = rng.choice(["!", "G", "G", "F", "&", "|", "->", "U"]).item()
    count = 1 if operator in "!GF" else 2
    return (operator, *(random_formula(rng, rng.integers(depth), propositions) for _ in range(count)))


def text(formula):
    operator, *parts = formula
    if operator == "pair":
        return f"({parts[0]}, {parts[1]})"
    return f"{operator} {text(parts[0])}" if len(parts) == 1 else f"({text(parts[0])} {operator} {text(parts[1])})"


def random_rules(seed):
    """Some that the bound can use, and one that most likely has memory."""
    rng = np.random.default_rng([seed, 1])
    plain = [
        ("G !(*, sw)", "second"),
        ("G (*, dir)", "second"),
        ("G !(*, yard)", "second"),
        ("G !(!sw, sw)", "event"),
        ("G !(*, solid)", "event"),
        ("G !(*, dotted)", "event"),
        ("G !((rl, solid) | (ll, dotted))", "event"),
    ]
    chosen = [rule for rule in plain if rng.random() < 0.7]
    chosen.append((text(random_formula(rng, 2)), rng.choice(["second", "event"]).item()))
    return [
        {"formula": formula, "per": per, "class": int(rng.integers(1, 4)), "weight": rng.choice([0.5, 1, 10]).item()}
        for formula, per in chosen
    ]
