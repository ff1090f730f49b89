"""A CommonRoad file's signs and lights, which hold on the lanelets that refer to them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np

from worlds.files.spelling import quoted
from worlds.geometry.plane import Floats
from worlds.maps.assembly.survey import Survey, line_across
from worlds.maps.formats import signs
from worlds.maps.formats.xmlfile import MapError, attribute, content
from worlds.maps.lanemap import Colour, Lane, Phase, StopLine

_COLOURS: dict[str, Colour] = {
    "red": "red",
    "redYellow": "red",
    "yellow": "amber",
    "green": "green",
    "inactive": "green",
}


def points_of(element: Element) -> Floats:
    return np.array([(content(point, "x"), content(point, "y")) for point in element.iterfind("point")]).reshape(-1, 2)


def _code(face: Element) -> str:
    return face.findtext("trafficSignID", "").strip()


def _limit(face: Element) -> float | None:
    return signs.speed(face.findtext("additionalValue"), "m/s") or signs.implied_limit(_code(face))


class Controls:
    def __init__(self, root: Element, survey: Survey) -> None:
        self._survey, self._step = survey, attribute(root, "timeStepSize", 0.1)
        self._signs = {sign.get("id"): sign for sign in root.iterfind("trafficSign")}
        self._lights = {light.get("id"): light for light in root.iterfind("trafficLight")}
        self._used: set[Element] = set()

    def meanings(self, lanelet: Element) -> set[signs.Meaning | None]:
        return {signs.meaning(_code(face)) for face in self._faces(lanelet)}

    def applied(self, lanelet: Element, lane: Lane) -> Lane:
        """The lane with its speed limit. Its stop line is added to the survey."""
        limits = [_limit(face) for face in self._faces(lanelet) if signs.meaning(_code(face)) == "limit"]
        limits.append(signs.speed(lanelet.findtext("speedLimit"), "m/s"))  # as version 2018b gives it
        stated, light = lanelet.find("stopLine"), self._light(lanelet)
        if light is not None or "stop" in self.meanings(lanelet):
            line = self._stop_line(stated, lane)
            if light is None or (cycle := self._cycle(light)):
                self._survey.stop_lines.append(line if light is None else replace(line, light=cycle))
            else:
                self._survey.lights_without_cycle.append(line)
        elif stated is not None:
            self._survey.leave_out("stop lines with no light or stop sign", stated)
        return replace(lane, speed_limit=min(filter(None, limits), default=None))

    def leave_out_unused(self) -> None:
        for face in (face for sign in self._signs.values() for face in sign.iterfind("trafficSignElement")):
            if face not in self._used:
                self._survey.leave_out(f"signs of type {quoted(_code(face))}", face)
        unused = (light for light in self._lights.values() if light not in self._used)
        self._survey.leave_out_all("traffic lights that are off, for a turn, or for no lane", unused)

    def _referred(self, lanelet: Element, tag: str, known: dict[str | None, Element]) -> Iterator[Element]:
        return (known[each.get("ref")] for each in lanelet.iter(tag) if each.get("ref") in known)

    def _faces(self, lanelet: Element) -> Iterator[Element]:
        """The faces whose meaning is known. A ban with a plate under it may have exceptions, and is not taken."""
        for sign in self._referred(lanelet, "trafficSignRef", self._signs):
            faces = sign.findall("trafficSignElement")
            for face in faces:
                meaning = signs.meaning(_code(face))
                if meaning and (meaning != "closed" or len(faces) == 1) and (meaning != "limit" or _limit(face)):
                    self._used.add(face)
                    yield face

    def _light(self, lanelet: Element) -> Element | None:
        """A stop line has one light, so of several it is the one for going straight on."""
        lights = self._referred(lanelet, "trafficLightRef", self._lights)
        active = [light for light in lights if light.findtext("active", "").strip().lower() not in ("false", "0")]
        directions = [light.findtext("direction", "all").strip().lower() for light in active]
        ahead = [light for light, way in zip(active, directions, strict=True) if way == "all" or "straight" in way]
        chosen = next(iter(ahead or active), None)
        if chosen is not None:
            self._used.update(light for light in active if self._cycle(light) == self._cycle(chosen))
        return chosen

    def _cycle(self, light: Element) -> tuple[Phase, ...]:
        """As it runs from time 0. The file's offset is the step at which its first element begins."""
        phases = []
        for element in light.iterfind("cycle/cycleElement"):
            colour, steps = element.findtext("color", "").strip(), content(element, "duration")
            if colour not in _COLOURS or steps < 0:
                raise MapError(
                    f"a light's phase needs a duration and one of the colours {', '.join(_COLOURS)}", element
                )
            phases.append((_COLOURS[colour], steps))
        if not (total := sum(steps for _, steps in phases)):
            return ()
        begun, clock, cycle = -content(light, "cycle/timeOffset", 0.0) % total, 0.0, []
        for shown, steps in phases * 2:
            kept = min(clock + steps, begun + total) - max(clock, begun)
            clock += steps
            if kept > 0:
                cycle.append(Phase(shown, round(kept * self._step, 9)))
        return tuple(cycle)

    def _stop_line(self, stated: Element | None, lane: Lane) -> StopLine:
        at_end = line_across(lane, lane.length)
        points = np.zeros((0, 2)) if stated is None else points_of(stated)
        return at_end if len(points) < 2 else replace(at_end, line=points[[0, -1]])
