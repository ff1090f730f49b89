"""Who may use an OpenStreetMap way, in which direction and how fast, by its tags."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Literal

from worlds.maps.formats import signs
from worlds.maps.formats.osmfile import Tags, is_yes

Use = Literal["cars", "buses", "nobody"]

CLASSES = ("golf_cart", "motorcar", "motor_vehicle", "vehicle", "access")  # the most specific first
OPEN = ("yes", "designated", "permissive")
CLOSED = ("no", "agricultural", "forestry", "emergency", "military", "psv", "bus")
PATHS = {"path", "pedestrian", "footway", "cycleway"}
# From the greatest to the least, each with the usual width of its lanes in metres.
ROADS = {
    **dict.fromkeys(("motorway", "trunk", "primary", "secondary", "raceway", "busway"), 3.5),
    **dict.fromkeys(("tertiary", "unclassified", "residential", "road"), 3.0),
    **dict.fromkeys(("living_street", "service", "track"), 2.5),
}
# The limits in km/h that mappers write by name.
_NAMED_LIMITS = {
    "walk": 7,
    **{f"{country}:urban": 50 for country in ("at", "ch", "cz", "de", "dk", "fi", "fr", "it", "nl", "pl", "ro", "se")},
    "at:rural": 100,
    "de:rural": 100,
    "ch:rural": 80,
    "de:living_street": 7,
    "ru:urban": 60,
    "ru:rural": 90,
}
_UNUSED = re.compile(
    r".*:conditional|max(height|width|length|weight|axleload).*|(turn|change|hov|overtaking:lanes|placement).*"
    r"|(maxspeed|width|oneway):(lanes|variable).*|minspeed|ford|construction|priority_road|traffic_sign.*|level"
)


def kind_of(tags: Tags) -> str:
    return tags.get("highway", "").removesuffix("_link")


def for_a_car(tags: Tags, suffix: str = "") -> str | None:
    """The most specific word on access. With a suffix such as `:forward`, for one direction."""
    return next((tags[key] for each in CLASSES for key in (each + suffix, each) if key in tags), None)


def is_closed(value: str | None) -> bool:
    return all(part.strip() in CLOSED for part in (value or "").split(";"))


def use_of(tags: Tags, suffix: str = "") -> Use:
    kind, value = kind_of(tags), for_a_car(tags, suffix)
    if kind in PATHS or kind == "busway":  # where a plain `access` speaks of those that the way is for
        stated = for_a_car({key: text for key, text in tags.items() if key != "access"}, suffix)
        admits_cars = stated in OPEN or tags.get("golf") == "cartpath"
    else:
        admits_cars = kind in ROADS and not is_closed(value)
    if admits_cars:
        return "cars"
    admits_buses = value in ("psv", "bus") or any(
        tags.get(key + end) in OPEN for key in ("bus", "psv") for end in ("", suffix)
    )
    return "buses" if kind == "busway" or (kind in ROADS and admits_buses) else "nobody"


def is_street(tags: Tags) -> bool:
    return any(use_of(tags, suffix) != "nobody" for suffix in (":forward", ":backward"))


def one_way(tags: Tags) -> int:
    """1 if cars may go only forward, -1 if only backward, and 0 if both ways."""
    implied = tags.get("highway") == "motorway" or tags.get("junction") in ("roundabout", "circular")
    keys = (*(f"oneway:{each}" for each in CLASSES), "oneway")
    stated = next((tags[key] for key in keys if key in tags), "yes" if implied else "no")
    if is_yes(stated) or stated in ("-1", "reverse"):
        return 1 if is_yes(stated) else -1
    return (use_of(tags, ":forward") != "nobody") - (use_of(tags, ":backward") != "nobody")


def speed_limit(tags: Tags, way: int) -> float | None:
    """In m/s, going forward (1) or backward (-1)."""
    keys = (f"maxspeed:{'forward' if way > 0 else 'backward'}", "maxspeed", "maxspeed:type", "zone:maxspeed")
    return _speed(next((tags[key] for key in keys if key in tags), ""))


def _speed(text: str) -> float | None:
    """The lowest, where there are several."""
    speeds = []
    for part in text.lower().split(";"):
        zone = re.fullmatch(r"([a-z]{2}):(?:zone:?)?(\d+)", part := part.strip())
        unit = "mph" if zone and zone[1] in ("gb", "uk", "us") else "km/h"
        speeds.append(signs.speed(zone[2] if zone else str(_NAMED_LIMITS.get(part, part)), unit))
    return min(filter(None, speeds), default=None)


def layer_of(tags: Tags) -> int:
    if re.fullmatch(r"[-+]?[0-9]", stated := tags.get("layer", "")):
        return int(stated)
    if tags.get("bridge", "no") != "no":
        return 1
    return -(tags.get("tunnel", "no") not in ("no", "building_passage") or tags.get("location") == "underground")


def unused_tags(tags: Tags) -> Iterator[str]:
    """Those of a street that bear on where a car may drive, and are not followed."""
    for key, value in tags.items():
        if _UNUSED.fullmatch(key) and value not in ("no", "none", "default"):
            yield key
        elif (
            (key in ("maxspeed", "maxspeed:forward", "maxspeed:backward") and value != "none" and not _speed(value))
            or (key in CLASSES and value == for_a_car(tags) and value not in OPEN and not is_closed(value))
            or (key == "oneway" and value.lower() not in ("yes", "true", "1", "-1", "reverse", "no", "false", "0"))
            or (key == "layer" and value.lstrip("+") != str(layer_of(tags)))
        ):
            yield f"{key}={value}"
