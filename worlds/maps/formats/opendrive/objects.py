"""What stands on and beside an OpenDRIVE road: barriers, islands, parking spaces and crosswalks."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from worlds.files import limits
from worlds.files.spelling import quoted
from worlds.geometry import regions
from worlds.geometry.plane import Floats, Pose, rectangle
from worlds.maps.assembly.survey import THIN, USUAL_BARRIER, Survey, wall_shape
from worlds.maps.formats.opendrive.road import Road, beside
from worlds.maps.formats.xmlfile import MapError, attribute, keyword
from worlds.maps.levels import HEADROOM

_POSTS = {"pole", "streetlamp", "tree"}
_VEHICLES = {"car", "van", "bus", "trailer", "bike", "motorbike", "tram", "train"}
_SOLID = {"barrier", "railing", "soundbarrier", "obstacle", "building", "vegetation", *_POSTS, *_VEHICLES}
_SOLID |= {"wall", "fence", "guardrail", "bollard"}  # subtypes, which some write as types
_FLAT = {"crosswalk", "parkingspace", "trafficisland"}
_HARMLESS = {"patch", "roadsurface", "wind"}
_TRUNK = 0.25  # m of radius. The size in the file is that of the crown, or of the arm over the road
_OVERHANGING = 3.0  # m of height from which a post or a plant has such a crown
_WALL_STEP = 0.5  # m


class _Copy(NamedTuple):
    """An object, or one of its repetitions. The fields are named as its attributes are."""

    s: float
    t: float
    zOffset: float
    height: float
    width: float
    length: float
    radius: float


class Objects:
    def __init__(self, survey: Survey, used: Collection[Element]) -> None:
        self._survey, self._used, self._copies = survey, used, 0

    def read(self, road: Road) -> None:
        for item in road.element.iterfind("objects/object"):
            kind = keyword(item, "type", "none")
            if kind in _HARMLESS or item in self._used:
                continue
            if kind not in _SOLID | _FLAT:
                self._survey.leave_out(f"objects of type {quoted(item.get('type', 'none'))}", item)
            elif keyword(item, "dynamic") == "yes":
                self._survey.leave_out("objects that move, such as gates", item)
            else:
                self._read_object(road, item, kind)

    def _read_object(self, road: Road, item: Element, kind: str) -> None:
        own = _Copy(*(attribute(item, name, 0.0) for name in _Copy._fields))
        repeats = item.findall("repeat")
        if not repeats:
            self._add(road, item, kind, own)
        for repeat in repeats:
            rows = self._repeated(road, repeat, own)
            if attribute(repeat, "distance", 0.0) > 0:
                for row in rows.tolist():
                    self._add(road, item, kind, _Copy(*row))
            else:
                self._add_continuous(road, kind, rows)

    def _repeated(self, road: Road, repeat: Element, own: _Copy) -> Floats:
        """A row for each copy, or for each sample of what is continuous."""
        first, distance = attribute(repeat, "s", own.s), attribute(repeat, "distance", 0.0)
        length = attribute(repeat, "length", 0.0)
        reach = max(min(length, road.length - first), 0.0)
        count = 1 + int(min(reach / distance + 1e-9, limits.REPEATS)) if distance > 0 else 1
        self._copies += count
        if self._copies > limits.REPEATS or first < -limits.MAP_EXTENT:
            raise MapError(f"repeats objects more than the limit of {limits.REPEATS} times", repeat)
        along = np.arange(count) * distance if distance > 0 else np.linspace(0, reach, 2 + int(reach / _WALL_STEP))
        columns = [first + along]
        for name in _Copy._fields[1:]:
            start = attribute(repeat, f"{name}Start", getattr(own, name))
            columns.append(np.interp(along, (0, max(length, THIN)), (start, attribute(repeat, f"{name}End", start))))
        return np.column_stack(columns)

    def _add_continuous(self, road: Road, kind: str, rows: Floats) -> None:
        s, t, raised, height, width, _, _ = rows.T
        poses, half = road.reference(s), np.maximum(width / 2, THIN)
        both = np.hstack([beside(poses, t), beside(poses, t + half), beside(poses, t - half)])
        for elevation, part in self._survey.along(both, road.heights(s, t)):
            shape = regions.strip(part[:, 2:4], part[:, 4:]).simplify(THIN / 2)
            self._place(kind, shape, elevation, float(raised.min()), float(height.max()))

    def _add(self, road: Road, item: Element, kind: str, copy: _Copy) -> None:
        s, t = np.array([copy.s]), np.array([copy.t])
        frame = Pose(*road.reference(s)[0].tolist()).compose(Pose(0, copy.t, attribute(item, "hdg", 0.0)))
        corners = [*item.iter("cornerRoad"), *item.iter("cornerLocal")]
        height = max([copy.height, *(attribute(corner, "height", 0.0) for corner in corners)])
        radius = copy.radius or min(copy.width, copy.length) / 2
        if kind in (*_POSTS, "vegetation") and height >= _OVERHANGING and (kind in _POSTS or not corners):
            shape = shapely.Polygon(frame.to_world(regions.disc(min(radius or _TRUNK, _TRUNK))))
        elif corners:
            shape = regions.union(_outlines(road, item, copy, frame))
        elif max(copy.length, copy.width) > 0:
            half = max(copy.length / 2, THIN)
            shape = shapely.Polygon(frame.to_world(rectangle(-half, half, max(copy.width, 2 * THIN))))
        elif radius > 0 or kind in _POSTS:
            shape = shapely.Polygon(frame.to_world(regions.disc(radius or _TRUNK / 2)))
        else:
            self._survey.leave_out("objects with no size", item)
            return
        self._place(kind, shape, float(road.heights(s, t)[0]), copy.zOffset, height)

    def _place(self, kind: str, shape: shapely.Geometry, elevation: float, raised: float, height: float) -> None:
        if kind == "crosswalk":
            self._survey.at(elevation).crosswalks.append(shape)
        elif kind in _FLAT:
            self._survey.at(elevation).sidewalks.append(shape)
            self._survey.at(elevation).kerbs.extend([shape] if kind == "trafficisland" else [])
        elif raised < HEADROOM and (top := raised + (height or USUAL_BARRIER)) > 0:  # neither overhead nor buried
            self._survey.add_barrier(shape, top, elevation)


def _outlines(road: Road, item: Element, copy: _Copy, frame: Pose) -> Iterator[shapely.Geometry]:
    for outline in item.iter("outline"):
        if corners := outline.findall("cornerRoad"):
            s, t = np.array([(attribute(corner, "s"), attribute(corner, "t")) for corner in corners]).T
            s, t = s + copy.s - attribute(item, "s", 0.0), t + copy.t - attribute(item, "t", 0.0)
            points = beside(road.reference(s), t)
        else:
            local = [(attribute(corner, "u"), attribute(corner, "v")) for corner in outline.iterfind("cornerLocal")]
            points = frame.to_world(np.reshape(local, (-1, 2)))
        area = shapely.Polygon() if keyword(outline, "closed") == "false" else regions.enclosed(points)
        if len(points) > 1 and keyword(outline, "outer") != "false":
            yield wall_shape(shapely.LineString(points)) if area.is_empty else area
