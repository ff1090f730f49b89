"""The `map` section of a scenario file: drawn roads or a map file, with stop lines and zones laid over them."""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from worlds.errors import InputError
from worlds.files.documents import Document
from worlds.files.text import relative_file
from worlds.geometry.georeference import Georeference
from worlds.maps.drawn import drawn_map
from worlds.maps.formats.reading import read_site
from worlds.maps.lanemap import LaneMap, Phase, StopLine
from worlds.maps.site import Site
from worlds.scenario_files.schema import Point, ScenarioFile

_PROPOSITIONS = ("sw", "dir", "rl", "ll", "solid", "dotted")
_SAME_STOP = 3.0  # m: a stop line this near one of the map file's, for the same traffic, takes its place


def open_site(document: Document[ScenarioFile], folder: Path) -> Site:
    entry, traffic = document.content.map, document.content.traffic
    origin = None if entry.origin is None else (entry.origin.lat, entry.origin.lon)
    zones = {name: _zone(name, points, document) for name, points in entry.zones.items()}
    if entry.file is None:

        def complain(*keys: str | int, cause: str) -> InputError:
            return document.error(cause, "map", "roads", *keys)

        site = Site(drawn_map(entry.roads or (), traffic or "right", complain))
    else:
        site = read_site(relative_file(entry.file, folder, document.origin("map", "file")), traffic, origin)
    georeference = site.map.georeference or (Georeference.about(*origin) if origin else None)
    stop_lines = _stop_lines(document, site.map)
    return replace(site, map=replace(site.map, zones=zones, stop_lines=stop_lines, georeference=georeference))


def _stop_lines(document: Document[ScenarioFile], lane_map: LaneMap) -> tuple[StopLine, ...]:
    """Those of the scenario, in its order, and then those of the map file that they do not replace."""
    stated = []
    for index, entry in enumerate(document.content.map.stop_lines):
        if not lane_map.ground.intersects(shapely.LineString(entry.line)):
            raise document.error("this stop line is off the map; draw it across a lane", "map", "stop_lines", index)
        light = tuple(Phase(*phase) for phase in entry.light or ())
        stated.append(StopLine(np.array(entry.line, float), math.radians(entry.heading), light))
    return (*stated, *(line for line in lane_map.stop_lines if not any(_replaces(new, line) for new in stated)))


def _replaces(new: StopLine, old: StopLine) -> bool:
    is_near = shapely.LineString(new.line).dwithin(shapely.Point(old.line.mean(axis=0)), _SAME_STOP)
    return bool(is_near) and math.cos(new.heading - old.heading) > math.cos(math.pi / 4)


def _zone(name: str, points: list[Point], document: Document[ScenarioFile]) -> shapely.Geometry:
    if name.lower() in _PROPOSITIONS:
        raise document.error(f"'{name}' is a built-in proposition; give the zone another name", "map", "zones", name)
    return simple_polygon(points, document, "map", "zones", name)


def simple_polygon(points: list[Point], document: Document[ScenarioFile], *place: str | int) -> shapely.Polygon:
    polygon = shapely.Polygon(np.array(points))
    if not polygon.is_valid:
        raise document.error("this polygon crosses itself or has no area; list its corners in order", *place)
    return shapely.orient_polygons(polygon)
