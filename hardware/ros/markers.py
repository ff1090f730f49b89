"""Lanes and obstacles as RViz's markers."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely

from hardware.ros.messages import MAP, stamped
from hardware.ros.node import Node, message_type
from worlds.errors import InputError
from worlds.geometry.plane import Floats
from worlds.maps.lanemap import LaneMap

MARKERS = "visualization_msgs/MarkerArray"

_TOLERANCE = 0.05  # m by which a line is simplified
_STYLES = {  # width in metres, and red, green and blue
    "kerbs": (0.15, 0.7, 0.7, 0.7),
    "lanes": (0.05, 0.3, 0.5, 0.8),
    "solid lines": (0.15, 1.0, 1.0, 1.0),
    "dotted lines": (0.06, 1.0, 1.0, 1.0),
    "stop lines": (0.3, 1.0, 0.8, 0.2),
    "standing": (0.12, 1.0, 0.6, 0.2),
    "moving": (0.12, 1.0, 0.25, 0.25),
}


def publish_lanes(node: Node, lane_map: LaneMap) -> bool:
    """False, after a warning, if there are no markers here. Nothing that drives needs them."""
    try:
        publisher = node.publisher("/mvrrt/lanes", MARKERS, latched=True)
    except InputError:
        node.warn("visualization_msgs is not installed, so lanes and obstacles are not published.")
        return False
    publisher.publish(_lane_markers(lane_map, node.now()))
    return True


def _lane_markers(lane_map: LaneMap, time: float) -> Any:
    kerbs = shapely.get_rings(shapely.get_parts(lane_map.carriageway))
    dotted = [each for each in lane_map.markings if each.from_left == each.from_right == "dotted"]
    layers = {
        "kerbs": [shapely.get_coordinates(ring) for ring in kerbs],
        "lanes": [lane.centre for lane in lane_map.lanes],
        "solid lines": [each.points for each in set(lane_map.markings).difference(dotted)],
        "dotted lines": [each.points for each in dotted],
        "stop lines": [each.line for each in lane_map.stop_lines],
    }
    return _markers({name: map(_simplified, lines) for name, lines in layers.items()}, time)


def obstacle_markers(standing: Iterable[Floats], moving: Iterable[Floats], time: float) -> Any:
    """Each is an outline on the map."""
    layers = {"standing": standing, "moving": moving}
    return _markers({name: (np.vstack([each, each[:1]]) for each in lines) for name, lines in layers.items()}, time)


def _simplified(line: Floats) -> Floats:
    return shapely.get_coordinates(shapely.simplify(shapely.linestrings(line), _TOLERANCE))


def _markers(layers: dict[str, Iterable[Floats]], time: float) -> Any:
    return message_type(MARKERS)(markers=[_marker(name, lines, time) for name, lines in layers.items()])


def _marker(name: str, lines: Iterable[Floats], time: float) -> Any:
    marker, point = stamped("visualization_msgs/Marker", MAP, time), message_type("geometry_msgs/Point")
    marker.points = [point(x=x, y=y) for line in lines for x, y in np.repeat(line, 2, axis=0)[1:-1].tolist()]
    marker.ns, marker.type, marker.action = name, marker.LINE_LIST, marker.ADD if marker.points else marker.DELETE
    marker.scale.x, marker.color.r, marker.color.g, marker.color.b = _STYLES[name]
    marker.color.a = 1.0
    return marker
