"""Who may use an OpenDRIVE lane, by its type, its road works and its access records."""

from __future__ import annotations

from collections import defaultdict
from typing import Literal
from xml.etree.ElementTree import Element

from worlds.files.spelling import quoted
from worlds.maps.assembly.survey import Survey
from worlds.maps.formats.xmlfile import attribute, keyword

Use = Literal["cars", "buses", "sidewalk", "island", "nothing"]

_TYPES: dict[Use, str] = {
    "cars": "driving entry exit onramp offramp connectingramp sliplane mwyentry mwyexit bidirectional shared",
    "buses": "bus taxi hov",
    "sidewalk": "sidewalk walking biking shoulder border stop restricted parking curb roadworks tram",
    "island": "median rail",
    "nothing": "none",
}
_USES = {kind: use for use, kinds in _TYPES.items() for kind in kinds.split()}
_US = {"passengercar", "autonomoustraffic"}
_WITH_US = {*_US, "simulator", "throughtraffic"}
_BUSES = {"bus", "taxi", "hov"}
_OTHERS = {*_BUSES, "pedestrian", "bicycle", "motorcycle", "truck", "trucks", "delivery", "emergency"}


def uses(lane: Element, survey: Survey) -> list[tuple[float, Use]]:
    """Each use, with the distance into the lane section from which it holds."""
    kind = keyword(lane, "type", "none")
    if kind not in _USES:
        survey.leave_out(f"the lane type {quoted(kind)}, which is taken for sidewalk", lane)
    usual = _USES.get(kind, "sidewalk")
    if usual not in ("cars", "buses"):
        return [(0.0, usual)]
    if keyword(lane, "roadWorks") in ("true", "1", "yes"):
        return [(0.0, "sidewalk")]
    if "true" in (keyword(lane, "dynamicLaneDirection"), keyword(lane, "dynamicLaneType")):
        survey.leave_out("changes over time of a lane's direction or type", lane)
    records: dict[float, list[Element]] = defaultdict(list, {0.0: []})
    for record in lane.iterfind("access"):
        records[max(attribute(record, "sOffset", 0.0), 0.0)].append(record)
    changes: list[tuple[float, Use]] = []
    for start in sorted(records):
        use = _use(usual, records[start], survey)
        if not changes or changes[-1][1] != use:
            changes.append((start, use))
    return changes


def _use(usual: Use, records: list[Element], survey: Survey) -> Use:
    """To allow some is to deny all others. Before version 1.5 a record had no rule, and denied."""
    allowed: set[str] = set()
    denied: set[str] = set()
    for record in records:
        named = {keyword(record, "restriction"), *(keyword(each, "type") for each in record.iterfind("restriction"))}
        named = {name.replace(" ", "") for name in named} - {"", "none"}
        allows = keyword(record, "rule") == "allow"
        (allowed if allows else denied).update(named)
        for name in sorted(named - _OTHERS - (_WITH_US if allows else _US)):
            survey.leave_out(f"access rules for {quoted(name)}", record)
    if not denied & _US and (allowed & _WITH_US if allowed else usual == "cars"):
        return "cars"
    takes_buses = bool(allowed & _BUSES) if allowed else usual == "buses" and "bus" not in denied
    return "buses" if takes_buses else "sidewalk"
