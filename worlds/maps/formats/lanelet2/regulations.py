"""A Lanelet2 map's regulatory elements: lights, stop signs and speed limits, on the lanelets that refer to them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from xml.etree.ElementTree import Element

import shapely

from worlds.files.spelling import quoted
from worlds.maps.assembly.survey import Survey, line_across, with_limits
from worlds.maps.formats import signs
from worlds.maps.formats.lanelet2.primitives import Primitives, members
from worlds.maps.formats.osmfile import Tags, is_yes, tags_of
from worlds.maps.lanemap import Lane, StopLine

_FURTHEST_LINE = 30.0  # m from a lane to a stop line that is its own
_OWN_LINE = 1.0  # m, where an element lists the lines of all its lanes together
_SIGN = re.compile(r"[a-z]{2}(?=r?\d)")  # the country before a sign's number


def for_a_car(tags: Tags, key: str) -> str | None:
    """A tag that may be given for cars, for all vehicles, or for everyone."""
    return next((tags[each] for each in (f"{key}:vehicle:car", f"{key}:vehicle", key) if each in tags), None)


def _sign(name: str) -> tuple[signs.Meaning | None, float | None]:
    """The meaning and the limit of `de206`, `usR1-1`, `de274-60`, `de274_1` or `50 km/h`."""
    if limit := signs.speed(name):
        return "limit", limit
    code = name.lower()
    code = code[2:].replace("_", ".") if _SIGN.match(code) else code
    number, _, variant = code.partition("-")
    return signs.meaning(code) or signs.meaning(number), signs.implied_limit(number, variant)


class Regulations:
    def __init__(self, primitives: Primitives, survey: Survey) -> None:
        self._primitives, self._survey = primitives, survey
        self._elements = {
            name: (relation, tags)
            for name, relation in primitives.relations.items()
            if (tags := tags_of(relation)).get("type") == "regulatory_element"
        }
        self._used: set[Element] = set()
        self.used_ways: set[str] = set()

    def meanings(self, lanelet: Element) -> set[signs.Meaning | None]:
        """Those of the signs that close a lanelet to cars."""
        found: set[signs.Meaning | None] = set()
        for element, tags in self._of(lanelet):
            if bans := {meaning for meaning, _ in self._signs(element, tags)} & {"closed", "bus lane"}:
                self._use(element)
                found |= bans
        return found

    def applied(self, lanelet: Element, lane: Lane) -> Lane:
        """The lane with its speed limits. Its stop lines are added to the survey."""
        usual = self._tagged_limit(lanelet)
        changes = [(0.0, usual)]
        for element, tags in self._of(lanelet):
            kind, shown = tags.get("subtype"), self._signs(element, tags)
            is_shared = kind in ("right_of_way", "all_way_stop")
            says_stop = kind == "all_way_stop" or any(meaning == "stop" for meaning, _ in shown)
            if kind == "traffic_light":
                self._survey.lights_without_cycle.append(self._stop_line(element, lane, _FURTHEST_LINE))
            elif says_stop and (not is_shared or lane.name in members(element, "yield", "relation")):
                reach = _OWN_LINE if is_shared else _FURTHEST_LINE
                self._survey.stop_lines.append(self._stop_line(element, lane, reach))
            elif limit := min((limit for _, limit in shown if limit), default=None):
                changes.append((self._crossing(element, "ref_line", lane, 0.0), limit))
                changes.append((self._crossing(element, "cancel_line", lane, lane.length), usual))
            else:
                continue
            self._use(element)
        return with_limits(lane, changes)

    def pass_over(self, lanelet: Element) -> None:
        """The lights of a lanelet that is not for cars are no loss."""
        for element, tags in self._of(lanelet):
            if tags.get("subtype") == "traffic_light":
                self._use(element)

    def leave_out_unused(self) -> None:
        for element, tags in self._elements.values():
            if element not in self._used:
                self._survey.leave_out(f"regulatory elements of subtype {quoted(tags.get('subtype', ''))}", element)

    def _of(self, lanelet: Element) -> Iterator[tuple[Element, Tags]]:
        """Without those that hold only at some times."""
        known = (self._elements.get(name) for name in members(lanelet, "regulatory_element", "relation"))
        return (each for each in known if each and not is_yes(each[1].get("dynamic")))

    def _use(self, element: Element) -> None:
        self._used.add(element)
        self.used_ways.update(member.get("ref", "") for member in element.iterfind("member[@type='way']"))

    def _signs(self, element: Element, tags: Tags) -> list[tuple[signs.Meaning | None, float | None]]:
        ways = self._primitives.ways
        names = [tags_of(ways[way]).get("subtype", "") for way in members(element, "refers") if way in ways]
        return [_sign(name) for name in (*names, tags.get("sign_type", ""))]

    def _tagged_limit(self, lanelet: Element) -> float | None:
        tags = tags_of(lanelet)
        if (text := for_a_car(tags, "speed_limit")) is None:
            return None
        if (limit := signs.speed(text)) and is_yes(for_a_car(tags, "speed_limit_mandatory") or "yes"):
            return limit
        self._survey.leave_out("speed limits that are only advice, or cannot be read", lanelet)
        return None

    def _crossing(self, element: Element, role: str, lane: Lane, otherwise: float) -> float:
        """Metres along the lane at which a line of the element crosses it."""
        centre = shapely.LineString(lane.centre)
        lines = [shapely.LineString(line[:, :2]) for line in self._primitives.lines(element, role)]
        points = shapely.get_coordinates([centre & line for line in lines])
        return float(centre.project(shapely.Point(points[0]))) if len(points) else otherwise

    def _stop_line(self, element: Element, lane: Lane, reach: float) -> StopLine:
        """The element's line that is nearest the lane, or else the lane's end."""
        centre = shapely.LineString(lane.centre)
        lines = [shapely.LineString(line[:, :2]) for line in self._primitives.lines(element, "ref_line")]
        line = min(lines, key=centre.distance, default=None)
        if line is None or centre.distance(line) > reach:
            return line_across(lane, lane.length)
        along = centre.project(shapely.get_point(shapely.shortest_line(centre, line), 0))
        across = line_across(lane, along, backwards=lane.two_way and along < lane.length / 2)
        return replace(across, line=shapely.get_coordinates(line)[[0, -1]])
