"""What OpenStreetMap's tags say about a street's cross-section, and what is assumed where they say nothing."""

from __future__ import annotations

import re
from dataclasses import dataclass

from worlds.maps.formats.osmfile import Tags, is_yes
from worlds.maps.survey import DOTTED, SOLID, Paint

SIDEWALK = 2.0  # m
_LANE_WIDTHS = {
    **dict.fromkeys(("motorway", "trunk", "primary", "secondary", "raceway"), 3.5),
    **dict.fromkeys(("tertiary", "unclassified", "residential", "road"), 3.0),
    **dict.fromkeys(("living_street", "service", "track"), 2.5),
}
_PATHS = {"path", "pedestrian", "footway", "cycleway"}
_PATH_LANE = 2.0  # m
_NO_SIDEWALKS = {"motorway", "trunk", "raceway", "track", *_PATHS}
_NARROWEST_LANE = 1.8  # m: a street too narrow for two of these has one lane for both ways
_MOST_LANES = 12  # each way; more is a slip in the tags
_WIDEST = 60.0  # m; likewise
_FOOT = 0.3048  # m


@dataclass(frozen=True)
class Profile:
    """Forward, left and right are as the way was drawn."""

    forward: int
    backward: int
    shared: int  # lanes in the middle that are for both ways
    lane_width: float
    sidewalks: tuple[float, float]  # left and right
    may_overtake: tuple[bool, bool]  # going forward, and going backward
    painted: bool

    @property
    def half_width(self) -> float:
        return (self.forward + self.backward + self.shared) * self.lane_width / 2

    @property
    def one_way(self) -> bool:
        return not self.shared and not (self.forward and self.backward)

    def reversed(self) -> Profile:
        return Profile(
            self.backward,
            self.forward,
            self.shared,
            self.lane_width,
            (self.sidewalks[1], self.sidewalks[0]),
            (self.may_overtake[1], self.may_overtake[0]),
            self.painted,
        )

    def paint(self, on_left: int, on_right: int) -> Paint:
        """The line between two lanes that run forward (1), backward (-1) or both ways (0)."""
        if on_left * on_right != -1:
            return DOTTED
        left, right = (DOTTED if self.may_overtake[way < 0] else SOLID for way in (on_left, on_right))
        return Paint(left.from_left, right.from_right)


def is_street(tags: Tags) -> bool:
    kind = tags.get("highway", "").removesuffix("_link")
    access = next((tags[key] for key in ("golf_cart", "motorcar", "motor_vehicle", "vehicle") if key in tags), None)
    if kind in _PATHS:
        return tags.get("golf") == "cartpath" or access in ("yes", "designated", "permissive")
    return kind in _LANE_WIDTHS and (access or tags.get("access")) != "no"


def metres(text: str | None) -> float | None:
    """A width as mappers write it: `5.5`, `5,5 m`, `18 ft` or `16'6"`."""
    width = 0.0
    if found := re.fullmatch(r"(\d+(?:[.,]\d+)?) ?(m|ft)?", text or ""):
        width = float(found[1].replace(",", ".")) * (_FOOT if found[2] == "ft" else 1)
    elif found := re.fullmatch(r"(\d{1,3})' ?(?:(\d{1,2})\")?", text or ""):
        width = (int(found[1]) + int(found[2] or 0) / 12) * _FOOT
    return width if 0 < width <= _WIDEST else None


def profile_of(tags: Tags) -> Profile:
    kind = tags["highway"].removesuffix("_link")
    width = metres(tags.get("width:carriageway") or tags.get("width"))
    forward, backward, shared = _lane_counts(tags, width)
    lane_width = _LANE_WIDTHS.get(kind, _PATH_LANE)
    count = forward + backward + shared
    if count == 1 and kind not in _PATHS:
        lane_width = max(_LANE_WIDTHS.values()) + (0.5 if shared else 0)  # a lone lane has no neighbour to lean on
    overtaking = tags.get("overtaking", "yes")
    ahead, back = (
        tags.get(f"overtaking:{way}", "no" if overtaking in ("no", other) else "yes") != "no"
        for way, other in (("forward", "backward"), ("backward", "forward"))
    )
    return Profile(
        forward,
        backward,
        shared,
        width / count if width else lane_width,
        (_sidewalk(tags, kind, "left"), _sidewalk(tags, kind, "right")),
        (ahead, back),
        tags.get("lane_markings") != "no",
    )


def _lane_counts(tags: Tags, width: float | None) -> tuple[int, int, int]:
    def count(key: str) -> int:
        found = re.match(r"[0-9]{1,2}\b", tags.get(key, ""))
        return min(int(found[0]), 2 * _MOST_LANES) if found else 0

    total, implied = count("lanes"), tags["highway"] == "motorway" or tags.get("junction") in ("roundabout", "circular")
    one_way = tags.get("oneway", "yes" if implied else "no")
    if is_yes(one_way) or one_way in ("-1", "reverse"):
        lanes = total or (2 if tags["highway"] == "motorway" else 1)
        return (lanes, 0, 0) if is_yes(one_way) else (0, lanes, 0)
    if total == 1 or (not total and width and width < 2 * _NARROWEST_LANE):
        return 0, 0, 1
    forward, backward, shared = count("lanes:forward"), count("lanes:backward"), count("lanes:both_ways")
    rest = max(total - shared, 2)
    forward = forward or max(rest - backward if backward else (rest + 1) // 2, 1)
    return forward, backward or max(rest - forward, 1), shared


def _sidewalk(tags: Tags, kind: str, side: str) -> float:
    stated = tags.get(f"sidewalk:{side}") or tags.get("sidewalk:both") or tags.get("sidewalk")
    if stated in (side, "both", "yes") or (stated is None and kind not in _NO_SIDEWALKS):
        keys = (f"sidewalk:{side}:width", "sidewalk:both:width", "sidewalk:width")
        return next((width for key in keys if (width := metres(tags.get(key)))), SIDEWALK)
    return 0.0
