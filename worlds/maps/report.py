"""What a lane map holds, for programs and for people."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np

from worlds.errors import InputError
from worlds.geometry import polylines, regions
from worlds.maps.lanemap import LaneMap

FORMAT = 1


def map_data(lane_map: LaneMap) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "lanes": len(lane_map.lanes),
        "lane_length": round(sum(lane.length for lane in lane_map.lanes), 3),
        "bounds": [round(bound, 3) + 0.0 for bound in lane_map.bounds],
        "traffic": lane_map.traffic,
        "warnings": list(lane_map.warnings),
    }


def map_facts(lane_map: LaneMap) -> dict[str, str]:
    lanes = f"{len(lane_map.lanes)}, {sum(lane.length for lane in lane_map.lanes):,.0f} m in all"
    two_way = sum(lane.two_way for lane in lane_map.lanes)
    paint: Counter[str] = Counter()
    for marking in lane_map.markings:
        kind = marking.from_left if marking.from_left == marking.from_right else "solid on one side"
        paint[kind] += round(polylines.distances(marking.points)[-1])
    x0, y0, x1, y1 = lane_map.bounds
    beside = round(lane_map.ground.area - lane_map.carriageway.area)
    facts = {
        "Lanes": f"{lanes}; {two_way} two-way" if two_way else lanes,
        "Traffic": f"keeps {lane_map.traffic}",
        "Markings": ", ".join(f"{length:,} m {kind}" for kind, length in sorted(paint.items())) or "none",
        "Junctions": str(len(regions.polygons_of(lane_map.intersections))),
        "Crosswalks": str(len(regions.polygons_of(lane_map.crosswalks))),
        "Sidewalks": f"{beside:,} square metres" if beside > 0 else "none",
        "Extent": f"x {x0:.1f} to {x1:.1f}, y {y0:.1f} to {y1:.1f}",
        "On Earth": _on_earth(lane_map),
    }
    lights = sum(bool(line.light) for line in lane_map.stop_lines)
    limits = sorted({round(3.6 * limit) for limit in _limits(lane_map) if limit})
    if_any = {
        "Lights": lights,
        "Stop signs": len(lane_map.stop_lines) - lights,
        "Limits": ", ".join(map(str, limits)) + " km/h" * bool(limits),
        "Bus lanes": len(lane_map.bus_lanes),
        "Barriers": len(lane_map.barriers),
        "Overpasses": len(lane_map.overpasses),
        "Zones": ", ".join(lane_map.zones),
    }
    return facts | {name: str(value) for name, value in if_any.items() if value}


def _limits(lane_map: LaneMap) -> set[float | None]:
    changing = {limit for lane in lane_map.lanes for _, limit in lane.limit_changes}
    return changing | {lane.speed_limit for lane in lane_map.lanes}


def _on_earth(lane_map: LaneMap) -> str:
    if lane_map.georeference is None:
        return "not tied to latitude and longitude"
    x, y = np.reshape(lane_map.bounds, (2, 2)).mean(axis=0).round()
    try:
        lat, lon = lane_map.georeference.to_degrees(np.array([[x, y]]))[0]
    except InputError as error:
        return error.cause
    return f"({x:.0f}, {y:.0f}) is at lat {lat:.7f}, lon {lon:.7f}"
