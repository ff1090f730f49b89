"""The road as the benchmark's checker draws it: the lanelets, and the cracks between those that the file joins."""

from __future__ import annotations

from xml.etree.ElementTree import Element

import numpy as np
import shapely

from worlds.geometry import regions
from worlds.geometry.plane import Floats
from worlds.maps.formats.commonroad.controls import points_of
from worlds.maps.formats.xmlfile import child

_ROUNDING = 1e-4  # m by which the road is grown, so that two edges which are drawn as one leave no crack
_LEFT, _RIGHT = 0, 1


def checked_road(root: Element) -> shapely.Geometry:
    lanelets = {lanelet.get("id"): lanelet for lanelet in root.iterfind("lanelet")}
    sides = {
        name: [points_of(child(each, f"{side}Bound")) for side in ("left", "right")] for name, each in lanelets.items()
    }
    sides = {name: pair for name, pair in sides.items() if min(map(len, pair)) >= 2}
    parts = []
    for name, (left, right) in sides.items():
        parts.append(_between(left, right))
        for link in lanelets[name]:
            if (other := sides.get(link.get("ref"))) is None:
                continue
            if link.tag == "successor":
                ends = left[-1], right[-1], other[_LEFT][0], other[_RIGHT][0]
                parts.append(shapely.MultiPoint(ends).convex_hull)
            elif link.tag in ("adjacentLeft", "adjacentRight"):
                side = _LEFT if link.tag == "adjacentLeft" else _RIGHT
                facing = other[side][::-1] if link.get("drivingDir") == "opposite" else other[1 - side]
                if not np.array_equal(sides[name][side], facing):
                    parts.append(_between(sides[name][side], facing))
    return regions.union(shapely.buffer(parts, _ROUNDING, join_style="bevel")).simplify(_ROUNDING / 2)


def _between(left: Floats, right: Floats) -> shapely.Geometry:
    return regions.enclosed(np.concatenate([right, left[::-1]]))
