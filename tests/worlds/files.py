"""Small scenario and map files, written for the test at hand."""

import math
from pathlib import Path

import numpy as np
import pytest
import shapely

from tests.reference import DATA
from worlds.errors import InputError
from worlds.scenario_files.loading import load_scenario

SAMPLES = Path(__file__).parents[1] / "samples"
MAPS = DATA / "maps"

STRAIGHT = """\
format: 1
name: Café
map:
  roads:
    - centre: [[0, 0], [1000, 0]]
      marking: solid
start: {x: 3, y: -1.75, heading: 0}
goal: {x: 75, y: -1.75}
obstacles:
  - {x: 42, y: -1.75, length: 4.5, width: 1.8}
"""


def written(folder, content, name="scenario.yaml"):
    file = folder / name
    file.write_bytes(content if isinstance(content, bytes) else content.encode())
    return file


def refusal(file, load=load_scenario):
    with pytest.raises(InputError) as caught:
        load(file)
    return caught.value


def crossed(lane_map, before, after):
    """The kind of each marking that a straight move meets."""
    move, kinds = shapely.LineString([before, after]), []
    for marking in lane_map.markings:
        for a, b in zip(marking.points, marking.points[1:], strict=False):
            if move.intersects(shapely.LineString([a, b])):
                (dx, dy), (x, y) = b - a, np.subtract(before, a)
                kinds.append(marking.from_left if dx * y - dy * x > 0 else marking.from_right)
                break
    return kinds


def heading_of(lane):
    dx, dy = lane.centre[-1] - lane.centre[0]
    return round(math.degrees(math.atan2(dy, dx))) % 360


def point(x, y, tag="point"):
    return f"<{tag}><x>{x}</x><y>{y}</y></{tag}>"


def lanelet(name, left, right, marks=("", ""), extra=""):
    bounds = (
        f"<{tag}>{''.join(point(*p) for p in line)}{mark and f'<lineMarking>{mark}</lineMarking>'}</{tag}>"
        for tag, line, mark in zip(("leftBound", "rightBound"), (left, right), marks, strict=True)
    )
    return f'<lanelet id="{name}">{"".join(bounds)}{extra}</lanelet>'


def eastward(name, x0, x1, y0, y1, **more):
    return lanelet(name, [(x0, y1), (x1, y1)], [(x0, y0), (x1, y0)], **more)


def westward(name, x0, x1, y0, y1, **more):
    return lanelet(name, [(x1, y0), (x0, y0)], [(x1, y1), (x0, y1)], **more)


def commonroad(*parts):
    return "\n".join(['<commonRoad benchmarkID="ZAM_Test-1" timeStepSize="0.5">', *parts, "</commonRoad>"])


def state(tag, x, y, heading=0, step=0):
    rest = f"<orientation><exact>{heading}</exact></orientation><time><exact>{step}</exact></time>"
    return f"<{tag}><position>{point(x, y)}</position>{rest}</{tag}>"


def xodr_lane(number, kind="driving", width='a="3"', inside="", attributes=""):
    widths = f'<width sOffset="0" {width}/>' if width else ""
    return f'<lane id="{number}" type="{kind}" {attributes}>{widths}{inside}</lane>'


def section(left="", right="", centre="", s=0, attributes=""):
    halves = f"{left and f'<left>{left}</left>'}{right and f'<right>{right}</right>'}"
    return f'<laneSection s="{s}" {attributes}><center><lane id="0">{centre}</lane></center>{halves}</laneSection>'


TWO_WAY = section(xodr_lane(1), xodr_lane(-1))


def opendrive(lanes=TWO_WAY, shape="<line/>", length=100, road="", header="", objects=""):
    plan = f'<planView><geometry s="0" x="0" y="0" hdg="0" length="{length}">{shape}</geometry></planView>'
    body = f"{plan}\n<lanes>{lanes}</lanes><objects>{objects}</objects>"
    return f'<OpenDRIVE><header>{header}</header>\n<road id="7" {road}>\n{body}</road></OpenDRIVE>'


def tags(**pairs):
    return "".join(f'<tag k="{key.replace("__", ":")}" v="{value}"/>' for key, value in pairs.items())


class Osm:
    """Ways are given in metres east and north of a place. Those that share a point share a node.

    A third coordinate is a height.
    """

    def __init__(self, lat=48.0, lon=11.0, local=False):
        self.lat, self.lon, self.local, self.nodes, self.parts = lat, lon, local, {}, []
        self.node_tags = {}

    def node(self, point, **pairs):
        self.nodes.setdefault(point, len(self.nodes) + 1)
        self.node_tags[point] = pairs
        return self

    def degrees(self, x, y):
        """By the radii of curvature of WGS 84, which is good to a few millimetres over these maps."""
        flattened = 1 - 0.00669438 * math.sin(math.radians(self.lat)) ** 2
        north, east = 6335439 / flattened**1.5, 6378137 / flattened**0.5 * math.cos(math.radians(self.lat))
        return self.lat + math.degrees(y / north), self.lon + math.degrees(x / east)

    def way(self, *points, **pairs):
        nodes = "".join(f'<nd ref="{self.nodes.setdefault(p, len(self.nodes) + 1)}"/>' for p in points)
        self.parts.append(f'<way id="{len(self.parts) + 1}">{nodes}{tags(**pairs)}</way>')
        return len(self.parts)

    def relation(self, members, **pairs):
        """A member is a way if its id is a number, and a relation if it is text."""
        kinds = {int: "way", str: "relation"}
        listed = "".join(f'<member type="{kinds[type(ref)]}" role="{role}" ref="{ref}"/>' for role, ref in members)
        self.parts.append(f'<relation id="{len(self.parts) + 1}">{listed}{tags(**pairs)}</relation>')
        return str(len(self.parts))

    def lanelet(self, left, right, *rules, **pairs):
        members = [("left", left), ("right", right), *(("regulatory_element", rule) for rule in rules)]
        return self.relation(members, type="lanelet", **pairs)

    def __str__(self):
        nodes = []
        for place, name in self.nodes.items():
            x, y, *height = place
            lat, lon = self.degrees(x, y)
            local = tags(local_x=x + 5000, local_y=y + 7000) if self.local else ""
            more = tags(**self.node_tags.get(place, {})) + (tags(ele=height[0]) if height else "")
            nodes.append(f'<node id="{name}" lat="{lat:.10f}" lon="{lon:.10f}">{local}{more}</node>')
        return "\n".join(["<osm>", *nodes, *self.parts, "</osm>"])


def xodr_road(name, x=0, y=0, heading=0, length=60, lanes=TWO_WAY, inside="", attributes=""):
    geometry = f'<geometry s="0" x="{x}" y="{y}" hdg="{math.radians(heading)}" length="{length}"><line/></geometry>'
    return f'<road id="{name}" {attributes}><planView>{geometry}</planView><lanes>{lanes}</lanes>{inside}</road>'


def xodr(*parts):
    return "\n".join(["<OpenDRIVE>", *parts, "</OpenDRIVE>"])


def street(lat=48.0, lon=11.0, **pairs):
    """100 m eastwards, with a node in the middle."""
    osm = Osm(lat, lon)
    osm.way((0, 0), (50, 0), (100, 0), **{"highway": "residential"} | pairs)
    return osm


def left_out(lane_map):
    return [warning.removeprefix("left out: ") for warning in lane_map.warnings if warning.startswith("left out")]
