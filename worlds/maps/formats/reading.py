"""Reads a map file of any format, which is told by its content.

To add a format, write a function that fills a `Survey` (see `assembly/survey.py`), and give it a case below. One that
is not XML is read before `read_xml`, and needs its suffix in `scenario_files/loading.py`.
"""

from __future__ import annotations

from pathlib import Path

from worlds.errors import InputError, Origin
from worlds.files.spelling import quoted
from worlds.maps.assembly.assembler import assemble
from worlds.maps.formats.commonroad import lanelets as commonroad
from worlds.maps.formats.commonroad import problem as commonroad_problem
from worlds.maps.formats.lanelet2 import lanelets as lanelet2
from worlds.maps.formats.opendrive import network as opendrive
from worlds.maps.formats.opendrive.includes import expand_includes
from worlds.maps.formats.openstreetmap import streets as openstreetmap
from worlds.maps.formats.xmlfile import MapError, read_xml
from worlds.maps.lanemap import Side
from worlds.maps.site import Site


def read_site(file: Path, traffic: Side | None = None, origin: tuple[float, float] | None = None) -> Site:
    """`traffic` counts where the file does not settle it. `origin` is the (lat, lon) of an .osm map's (0, 0)."""
    root = read_xml(file)
    try:
        match root.tag:
            case "commonRoad":
                return Site(assemble(commonroad.read(root), traffic), commonroad_problem.read(root))
            case "OpenDRIVE":
                expand_includes(root, file)
                survey = opendrive.read(root, traffic)
            case "osm" if lanelet2.is_lanelet2(root):
                survey = lanelet2.read(root, origin)
            case "osm":
                survey = openstreetmap.read(root, traffic, origin)
            case _:
                formats = "CommonRoad, Lanelet2, OpenDRIVE or OpenStreetMap"
                raise MapError(f"is not a {formats} file: it starts with the element {quoted(root.tag)}", root)
        root.clear()  # the tree is the larger part of the memory, and assembly needs none of it
        return Site(assemble(survey, traffic))
    except MapError as error:
        raise error.in_file(file) from None
    except InputError as error:
        raise InputError(error.cause, error.origin or Origin(str(file))) from None
