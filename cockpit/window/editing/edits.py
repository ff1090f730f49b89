"""Changes to a scenario's plain data. Each gives new data and leaves the old alone, which is what makes undo."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from worlds.errors import InputError
from worlds.geometry.plane import Pose, wrap

Data = dict[str, Any]

NEW_OBSTACLES: dict[str, Data] = {
    "car": {"length": 4.5, "width": 1.8},
    "pedestrian": {"length": 0.5, "width": 0.5, "kind": "pedestrian"},
}
NEW_CYCLE = [["red", 15], ["green", 20], ["amber", 3]]  # red first, so that a new light is seen to work


class Thing(NamedTuple):
    """Something on the map that can be picked."""

    kind: Literal["start", "goal", "obstacle", "road", "stop line"]
    number: int = 0

    @property
    def keys(self) -> tuple[str | int, ...]:
        """The way to its entry."""
        lists = {"obstacle": ("obstacles",), "road": ("map", "roads"), "stop line": ("map", "stop_lines")}
        return (*lists[self.kind], self.number) if self.kind in lists else (self.kind,)


def entry_of(data: Data, thing: Thing) -> Data | None:
    entry: Any = data
    try:
        for key in thing.keys:
            entry = entry[key]
    except (LookupError, TypeError):
        return None
    return dict(entry) if entry is not None else None


def replaced(data: Any, keys: Sequence[str | int], value: Any) -> Any:
    """With None, what the keys lead to is removed."""
    copy = data.copy()
    if len(keys) > 1:
        copy[keys[0]] = replaced(data[keys[0]], keys[1:], value)
    elif value is None:
        del copy[keys[0]]
    else:
        copy[keys[0]] = value
    return copy


def updated(data: Data, thing: Thing, **values: Any) -> Data:
    """A value of None takes its key away."""
    entry = (entry_of(data, thing) or {}) | values
    return replaced(data, thing.keys, {key: value for key, value in entry.items() if value is not None})


def removed(data: Data, thing: Thing) -> Data:
    if thing.kind in ("start", "goal"):
        raise InputError(f"a scenario needs its {thing.kind}")
    if thing.kind == "road" and len(data["map"]["roads"]) == 1:
        raise InputError("a map needs at least one road")
    return replaced(data, thing.keys, None)


def point(x: float, y: float) -> list[float]:
    """To the centimetre, which is finer than any mouse."""
    return [round(float(x), 2) + 0.0, round(float(y), 2) + 0.0]


def placed(data: Data, thing: Thing, pose: Pose, was: Pose) -> Data:
    """An obstacle's route goes along with it, and a goal that was a region becomes a disc."""
    entry = entry_of(data, thing) or {}
    entry.pop("region", None)
    entry["x"], entry["y"] = point(pose.x, pose.y)
    east, north = pose.x - was.x, pose.y - was.y
    if pose.heading != was.heading:
        entry["heading"] = round(math.degrees(wrap(pose.heading)), 1)
    if entry.get("route"):
        entry["route"] = [point(x + east, y + north) for x, y in entry["route"]]
    if entry.get("recording"):
        entry["recording"] = [[t, *point(x + east, y + north), heading] for t, x, y, heading in entry["recording"]]
    return replaced(data, thing.keys, entry)


def with_obstacle(data: Data, pose: Pose, shape: Data) -> Data:
    x, y = point(pose.x, pose.y)
    entry = {"x": x, "y": y, **shape, "heading": round(math.degrees(wrap(pose.heading)), 1)}
    return data | {"obstacles": [*(data.get("obstacles") or ()), entry]}


def with_road(data: Data, centre: Sequence[tuple[float, float]]) -> Data:
    road = {"centre": [point(*corner) for corner in centre]}
    return replaced(data, ("map", "roads"), [*data["map"]["roads"], road])


def with_stop_line(data: Data, place: Data, has_light: bool) -> Data:
    """`place` holds its `line` and its `heading`."""
    entry = place | {"light": NEW_CYCLE} if has_light else place
    return replaced(data, ("map", "stop_lines"), [*data["map"].get("stop_lines", ()), entry])


def number_in(text: str) -> float:
    try:
        value = float(text.replace("−", "-"))
    except ValueError:
        raise InputError("give a number, such as 2.5") from None
    if not math.isfinite(value):
        raise InputError("give a finite number")
    return int(value) if value.is_integer() else value
