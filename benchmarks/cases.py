"""The cases with known optima, as given and in other guises whose optima are known too."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import yaml
from scipy.optimize import brentq

from tests.reference import CASES, referee


@dataclass(frozen=True)
class Optimum:
    unsafety: tuple[float, ...]
    duration: float  # s
    crossings: float = 0.0  # the part of the last class that is for crossing lines, where excess leaves that out


# From reference/cases/README.md.
SMALL = {
    "overtake": Optimum((0, 0, 23.92), 36.2, 20),
    "two-close": Optimum((0, 0, 34.92), 36.2, 20),
    "two-close-free-crossing": Optimum((0, 7.84), 36.9),
    "two-far": Optimum((0, 0, 47.84), 56.9, 40),
    "solid-twice": Optimum((0, 2, 3.92), 36.2),
    "sidewalk-only": Optimum((3.92, 0, 3.92), 36.2),
    "solid-window": Optimum((0, 0, 32.51), 35.6, 20),
    "solid-once": Optimum((0, 1, 26.97), 35.9, 10),
    "long-way-round": Optimum((0, 0, 0), 94.9),
    "golf-cart": Optimum((0, 0, 23.42), 34.8, 20),
    "no-rules": Optimum((), 48.44),
}
TOWN = {
    "town/street": Optimum((0, 0, 127.26), 161.8),
    "town/blocked-town": Optimum((0, 0, 39.59), 195.9),
    "town/errands": Optimum((0, 0, 0), 172.7),
    "town/u-turn": Optimum((7.32, 0, 20.09), 19.0),
}
KNOWN = SMALL | TOWN
VARIANTS = ("as given", "transformed")


@dataclass(frozen=True)
class Case:
    name: str
    data: dict[str, Any]  # a scenario, as its file would hold it
    optimum: Optimum


def known_case(name: str, variant: str, seed: int) -> Case:
    """A transformed case is scaled, turned, put at UTM-sized coordinates and, for odd seeds, mirrored."""
    data = yaml.safe_load((CASES / f"{name}.yaml").read_text())
    rng = np.random.default_rng([seed, list(KNOWN).index(name)])
    if variant != "as given":
        _transform(data, rng.uniform(0.6, 1.8), rng.uniform(0, 360), -1 if seed % 2 else 1, (690_000.0, 5_340_000.0))
    return Case(name, data, KNOWN[name])


def other_box(seed: int) -> Case:
    """The overtake with another turning radius and box, whose least violation has a closed form."""
    rng = np.random.default_rng(seed)
    radius, overhang, length = rng.uniform(2.5, 7), rng.uniform(0.2, 1.2), rng.uniform(7, 12)
    data = known_case("overtake", "as given", seed).data
    data["vehicle"]["turning_radius"] = radius
    data["obstacles"] = [{"x": 42, "y": (overhang - 4) / 2, "length": length, "width": overhang + 4}]
    crossing = brentq(lambda a: math.cos(math.atan(math.sin(a))) - overhang / radius - math.cos(a), 1e-6, math.pi / 2)
    metres = 2 * (radius * crossing + length / 2 - radius * math.sin(math.atan(math.sin(crossing))))
    return Case("other-box", data, Optimum((0, 0, 20 + metres / data["vehicle"]["speed"]), math.nan, 20))


def _transform(data: dict[str, Any], scale: float, degrees: float, mirror: int, origin: tuple[float, float]) -> None:
    """The speed is scaled with the lengths, so every time, and with it the optimum, stays as it was."""

    def place(x: float, y: float) -> list[float]:
        point = complex(x, mirror * y) * scale * np.exp(1j * math.radians(degrees)) + complex(*origin)
        return [float(point.real), float(point.imag)]

    def resize(entry: dict[str, Any], **defaults: float) -> None:
        entry.update({key: scale * entry.get(key, default) for key, default in defaults.items()})

    if mirror < 0:
        data["traffic"] = "left" if data.get("traffic", "right") == "right" else "right"
    for road in data["map"]["roads"]:
        road["centre"] = [place(*point) for point in road["centre"]]
        resize(road, corner_radius=10.0, lane_width=3.5, sidewalk=2.0)
        for part in road["marking"][:-1] if isinstance(road.get("marking"), list) else ():
            resize(part, until=0)
    for zone in data["map"].get("zones", {}).values():
        zone[:] = [place(*point) for point in zone]
    for entry in (data["start"], data["goal"], *data.setdefault("obstacles", [])):
        entry["x"], entry["y"] = place(entry["x"], entry["y"])
        entry["heading"] = mirror * entry.get("heading", 0) + degrees
    for box in data["obstacles"]:
        resize(box, length=0, width=0)
    resize(data["goal"], radius=1.0)
    resize(data.setdefault("vehicle", {}), **referee().VEHICLE)
