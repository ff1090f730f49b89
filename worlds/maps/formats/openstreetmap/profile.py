"""What OpenStreetMap's tags say about a street's cross-section, and what is assumed where they say nothing."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from worlds.maps.assembly.survey import DOTTED, SOLID, Paint
from worlds.maps.formats.openstreetmap import access
from worlds.maps.formats.openstreetmap.access import PATHS, ROADS, Use
from worlds.maps.formats.osmfile import Tags, metres
from worlds.maps.lanemap import Side

SIDEWALK = 2.0  # m
_PATH_LANE = 2.0  # m
_NO_SIDEWALKS = {"motorway", "trunk", "raceway", "track", *PATHS}
_NARROWEST_LANE = 1.8  # m: a street too narrow for two of these has one lane for both ways
_MOST_LANES = 12  # each way; more is a slip in the tags
_SUFFIXES = {1: ":forward", -1: ":backward", 0: ":both_ways"}


@dataclass(frozen=True)
class Profile:
    """Forward, left and right are as the way was drawn."""

    lanes: tuple[tuple[int, Use], ...]  # from the left, each with its way: 1 forward, -1 backward, 0 both
    lane_width: float
    sidewalks: tuple[float, float]  # left and right
    may_overtake: tuple[bool, bool]  # going forward, and going backward
    painted: bool

    @property
    def half_width(self) -> float:
        return len(self.lanes) * self.lane_width / 2

    @property
    def one_way(self) -> bool:
        return {way for way, _ in self.lanes} in ({1}, {-1})

    def reversed(self) -> Profile:
        lanes = tuple((-way, use) for way, use in self.lanes[::-1])
        return replace(self, lanes=lanes, sidewalks=self.sidewalks[::-1], may_overtake=self.may_overtake[::-1])

    def paint(self, on_left: int, on_right: int) -> Paint:
        """The line between two lanes that run forward (1), backward (-1) or both ways (0)."""
        if on_left * on_right != -1:
            return DOTTED
        left, right = (DOTTED if self.may_overtake[way < 0] else SOLID for way in (on_left, on_right))
        return Paint(left.from_left, right.from_right)


def profile_of(tags: Tags, traffic: Side, leave_out: Callable[[str], None]) -> Profile:
    """`leave_out` is told the tags that contradict the rest."""
    kind = access.kind_of(tags)
    width = metres(tags.get("width:carriageway") or tags.get("width"))
    lanes = _Lanes(tags, traffic, leave_out).from_the_left(width)
    lane_width = ROADS.get(kind, _PATH_LANE)
    if len(lanes) == 1 and kind not in PATHS:
        lane_width = max(ROADS.values()) + (0 if lanes[0][0] else 0.5)  # a lone lane has no neighbour to lean on
    overtaking = tags.get("overtaking", "yes")
    ahead, back = (
        tags.get(f"overtaking:{way}", "no" if overtaking in ("no", other) else "yes") != "no"
        for way, other in (("forward", "backward"), ("backward", "forward"))
    )
    return Profile(
        lanes,
        width / len(lanes) if width else lane_width,
        (_sidewalk(tags, kind, "left"), _sidewalk(tags, kind, "right")),
        (ahead, back),
        tags.get("lane_markings") != "no",
    )


class _Lanes:
    """Counts a street's lanes in each direction, and finds whom each is for."""

    def __init__(self, tags: Tags, traffic: Side, leave_out: Callable[[str], None]) -> None:
        self._tags, self._traffic, self._leave_out = tags, traffic, leave_out
        self._one_way = access.one_way(tags)

    def from_the_left(self, width: float | None) -> tuple[tuple[int, Use], ...]:
        counts = self._one_way_counts() if self._one_way else self._two_way_counts(width)
        ways = (-1, 0, 1) if self._traffic == "right" else (1, 0, -1)
        return tuple((way, use) for way in ways if counts[way] for use in self._uses(way, counts[way])[:: way or 1])

    def _count(self, key: str) -> int:
        found = re.match(r"[0-9]{1,2}\b", self._tags.get(key, ""))
        return min(int(found[0]), 2 * _MOST_LANES) if found else 0

    def _one_way_counts(self) -> dict[int, int]:
        way, total = self._one_way, self._count("lanes")
        oncoming = self._buses(-way) or self._count(f"lanes{_SUFFIXES[-way]}")
        usual = (2 if self._tags["highway"] == "motorway" else 1) + self._buses(way)
        return {way: max(total - oncoming, 1) if total else usual, -way: oncoming, 0: 0}

    def _two_way_counts(self, width: float | None) -> dict[int, int]:
        total = self._count("lanes")
        if total == 1 or (not total and width and width < 2 * _NARROWEST_LANE):
            return {1: 0, -1: 0, 0: 1}
        forward, backward, shared = (self._count(f"lanes{suffix}") for suffix in _SUFFIXES.values())
        rest = max(total - shared, 2) if total else 2 + self._buses(1) + self._buses(-1)
        half = (rest + self._buses(1) - self._buses(-1) + 1) // 2
        forward = forward or max(rest - backward if backward else min(half, rest - 1), 1)
        return {1: forward, -1: backward or max(rest - forward, 1), 0: shared}

    def _suffixes(self, way: int) -> tuple[str, ...]:
        return (_SUFFIXES[way], "") if way == self._one_way else (_SUFFIXES[way],)

    def _busway_sides(self, way: int) -> list[Side]:
        """The sides of the street, as it was drawn, on which `busway` tags put a lane that runs this way."""
        other: Side = "left" if self._traffic == "right" else "right"
        kerb = self._traffic if way > 0 else other
        wanted = "opposite_lane" if way == -self._one_way else "lane"
        sides = [side for side in (self._traffic, other) if self._tags.get(f"busway:{side}") == wanted]
        sides = [side for side in sides if self._one_way or side == kerb]
        return sides or [kerb] * (wanted in (self._tags.get("busway"), self._tags.get("busway:both")))

    def _buses(self, way: int) -> int:
        """How many lanes are for buses, by the tags that do not say which."""
        counts = [self._count(f"lanes:{kind}{suffix}") for kind in ("bus", "psv") for suffix in self._suffixes(way)]
        if not self._one_way and not any(f"lanes:{kind}{_SUFFIXES[-way]}" in self._tags for kind in ("bus", "psv")):
            counts += [(self._count(f"lanes:{kind}") + (way > 0)) // 2 for kind in ("bus", "psv")]
        return max(*counts, len(self._busway_sides(way)))

    def _listed(self, name: str, way: int, count: int) -> list[str]:
        """A tag such as `bus:lanes`, with a value for each lane. It may list cycle lanes, which are not counted."""
        for suffix in self._suffixes(way):
            if (key := f"{name}:lanes{suffix}") in self._tags:
                values = [value.strip() for value in self._tags[key].split("|")]
                cycles = self._tags.get(f"bicycle:lanes{suffix}", "").split("|")
                if len(values) == len(cycles) > count:
                    values = [value for value, cycle in zip(values, cycles, strict=True) if cycle != "designated"]
                if len(values) == count:
                    return values
                self._leave_out(key)
        if not self._one_way and way > 0 and f"{name}:lanes" in self._tags:
            self._leave_out(f"{name}:lanes")
        return [""] * count

    def _uses(self, way: int, count: int) -> list[Use]:
        """From the left, as a driver sees them."""
        if way and way == -self._one_way:
            return ["buses"] * count
        usual = access.use_of(self._tags, _SUFFIXES[way])
        cars = zip(*(self._listed(name, way, count) for name in access.CLASSES), strict=True)
        buses = zip(*(self._listed(name, way, count) for name in ("bus", "psv")), strict=True)
        uses: list[Use] = []
        for for_cars, for_buses in zip(cars, buses, strict=True):
            stated = next(filter(None, for_cars), None)
            if access.is_closed(stated) or ("designated" in for_buses and stated is None):
                uses.append("buses" if set(for_buses) & set(access.OPEN) else "nobody")
            else:
                uses.append(usual)
        if way and "buses" not in uses:
            on_right = [(side == "right") == (way > 0) for side in self._busway_sides(way)]
            on_right += [self._traffic == "right"] * (self._buses(way) - len(on_right))
            for index in range(count):
                if index < on_right.count(False) or count - index <= on_right.count(True):
                    uses[index] = "buses"
        return uses


def _sidewalk(tags: Tags, kind: str, side: str) -> float:
    stated = tags.get(f"sidewalk:{side}") or tags.get("sidewalk:both") or tags.get("sidewalk")
    if stated in (side, "both", "yes") or (stated is None and kind not in _NO_SIDEWALKS):
        keys = (f"sidewalk:{side}:width", "sidewalk:both:width", "sidewalk:width")
        return next((width for key in keys if (width := metres(tags.get(key)))), SIDEWALK)
    return 0.0
