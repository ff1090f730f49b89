"""Reads an OpenStreetMap extract: its streets become drawn roads, which meet in junctions with rounded kerbs.

Lane `way:stretch:n` is the nth lane from the left, as the way was drawn, of a stretch between two junctions.
"""

from __future__ import annotations

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from worlds.geometry import polylines, regions
from worlds.geometry.rounded_line import RoundedLine
from worlds.maps import bounds
from worlds.maps.formats import osm_tags
from worlds.maps.formats.osmfile import Places, Tags, is_yes, living, references, tags_of
from worlds.maps.formats.xmlfile import MapError
from worlds.maps.lanemap import Lane, Side
from worlds.maps.survey import Survey

_BEND_RADIUS = 15.0  # m, where the legs have room for it
_KERB_RADIUS = 5.0  # m
_TURNING_ROOM = 3.0  # m of a two-way street, beyond the street it meets, that belongs to the junction
_LONGEST_MOUTH = 25.0  # m over which streets that meet at a sharp angle are one junction
_CROSSWALK = 3.0  # m wide
_NOISE = 0.1  # m by which a node may be off the line between its neighbours and make no bend
_HAIRPIN = math.radians(140)  # a sharper turn between two streets is no route
_SHARPEST_BEND = math.radians(120)  # a way that turns more sharply at one node is two streets that meet there


@dataclass(eq=False)
class _Street:
    name: str
    nodes: list[str]
    profile: osm_tags.Profile
    lanes: list[tuple[Lane, int]] = field(default_factory=list)  # each with its way: 1 forward, -1 backward, 0 both

    def reverse(self) -> None:
        self.nodes, self.profile = self.nodes[::-1], self.profile.reversed()


class _Arm(NamedTuple):
    """A street as seen from the node at one of its ends."""

    street: _Street
    outward: int  # 1 if the street was drawn away from the node
    line: shapely.LineString  # from the node outwards

    @property
    def heading(self) -> float:
        return polylines.pose_along(shapely.get_coordinates(self.line), 0).heading

    def stub(self, length: float, extra: float = 0.0) -> shapely.Geometry:
        points = shapely.get_coordinates(self.line)
        stations = polylines.distances(points)
        part = shapely.LineString(polylines.between(points, stations, 0, min(length, stations[-1])))
        return part.buffer(self.street.profile.half_width + extra, cap_style="flat")


def read(root: Element, traffic: Side | None, origin: tuple[float, float] | None) -> Survey:
    survey = Survey("OpenStreetMap", linked=True)
    ways = {name: (way, tags) for name, way in living(root, "way").items() if "highway" in (tags := tags_of(way))}
    if not any(osm_tags.is_street(tags) for _, tags in ways.values()):
        raise MapError("holds no street that a car may drive on, read as OpenStreetMap")
    # Overpass can put each node's place in the way itself.
    nodes = {nd.get("ref", ""): nd for nd in root.iterfind("way/nd[@lat]")} | living(root, "node")
    places = Places(nodes, {node for way, _ in ways.values() for node in references(way)}, origin)
    survey.georeference = places.georeference
    survey.traffic = side = traffic or _traffic([tags for _, tags in ways.values()], places, survey)
    runs = [
        (name, run, osm_tags.profile_of(tags))
        for name, (way, tags) in ways.items()
        for run in _street_runs(way, tags, places, survey)
    ]
    arms: dict[str, list[_Arm]] = defaultdict(list)
    for street in _joined(list(_split(runs, places)), places):
        if (centre := _draw(street, places, side, survey)) is not None:
            arms[street.nodes[0]].append(_Arm(street, 1, centre))
            arms[street.nodes[-1]].append(_Arm(street, -1, centre.reverse()))
    successors: dict[str, list[str]] = defaultdict(list)
    for meeting in arms.values():
        if len(meeting) > 1:
            _junction(meeting, survey)
            for lane, onward in _turns(meeting):
                successors[lane.name].append(onward.name)
    survey.lanes = [replace(lane, successors=tuple(dict.fromkeys(successors[lane.name]))) for lane in survey.lanes]
    kinds = Counter(tags_of(node).get("highway") for node in nodes.values())
    survey.leave_out("traffic lights", kinds["traffic_signals"])
    survey.leave_out("stop and give-way signs", kinds["stop"] + kinds["give_way"])
    relations = living(root, "relation").values()
    survey.leave_out("turn restrictions", sum(tags_of(r).get("type") == "restriction" for r in relations))
    survey.warnings.append("widths, lanes, sidewalks and markings that the tags do not give are assumed")
    return survey


def _traffic(tags: list[Tags], places: Places, survey: Survey) -> Side:
    # `driving_side` on a single street marks an exception, so it counts only if most streets have it.
    stated = Counter(street.get("driving_side") for street in tags if osm_tags.is_street(street)).most_common(1)[0][0]
    if stated in ("left", "right"):
        return "left" if stated == "left" else "right"
    survey.warnings.append(
        f"traffic is taken to keep {places.likely_traffic}, from where the map is; a scenario's `traffic` sets it"
    )
    return places.likely_traffic


def _street_runs(way: Element, tags: Tags, places: Places, survey: Survey) -> list[list[str]]:
    """A street's runs of nodes that the extract holds. Any other way is added to the survey, or left out."""
    nodes = [node for node, _ in itertools.groupby(references(way))]
    runs = [list(run) for known, run in itertools.groupby(nodes, places.__contains__) if known]
    runs = [run for run in runs if len(run) > 1]
    if runs != [nodes]:
        survey.leave_out("parts of ways whose nodes are not in the file")
    use = tags.get("footway") or tags.get("path") or tags.get("cycleway")
    if osm_tags.is_street(tags) and is_yes(tags.get("area")):
        survey.open_areas += [regions.enclosed(places.line(run)) for run in runs]
    elif osm_tags.is_street(tags):
        if tags.get("bridge", "no") != "no" or tags.get("tunnel", "no") != "no":
            survey.warnings.append("heights are left out, so roads that pass over each other meet")
        return runs
    elif use in ("sidewalk", "crossing"):
        areas, usual = (survey.sidewalks, osm_tags.SIDEWALK) if use == "sidewalk" else (survey.crosswalks, _CROSSWALK)
        half = (osm_tags.metres(tags.get("width")) or usual) / 2
        areas += [shapely.LineString(places.line(run)).buffer(half, quad_segs=2, cap_style="flat") for run in runs]
    else:
        survey.leave_out(f"ways with highway={tags['highway']} that are not for cars")
    return []


def _bend(places: Places, nodes: list[str]) -> float:
    before, after = np.diff(places.line(nodes), axis=0) @ (1, 1j)
    return abs(float(np.angle(after * before.conjugate())))


def _split(runs: list[tuple[str, list[str], osm_tags.Profile]], places: Places) -> Iterator[_Street]:
    """The stretches between the nodes that streets share."""
    uses = Counter(node for _, run, _ in runs for node in run)
    stretches: Counter[str] = Counter()
    for name, run, profile in runs:
        inner = range(1, len(run) - 1)
        cuts = [i for i in inner if uses[run[i]] > 1 or _bend(places, run[i - 1 : i + 2]) > _SHARPEST_BEND]
        for first, last in itertools.pairwise([0, *cuts, len(run) - 1]):
            yield _Street(f"{name}:{stretches[name]}", run[first : last + 1], profile)
            stretches[name] += 1


def _joined(stretches: list[_Street], places: Places) -> list[_Street]:
    """Joins stretches that only continue each other: mappers split a way wherever any tag changes."""
    at: dict[str, list[_Street]] = defaultdict(list)
    for street in stretches:
        at[street.nodes[0]].append(street)
        at[street.nodes[-1]].append(street)
    absorbed = set()
    for node, meeting in at.items():
        if len(meeting) != 2 or meeting[0] is meeting[1]:
            continue
        kept, other = meeting
        appends = kept.nodes[-1] == node
        onward = replace(other)
        if (other.nodes[0] == node) != appends:
            onward.reverse()
        before, after = (kept.nodes, onward.nodes) if appends else (onward.nodes, kept.nodes)
        if onward.profile == kept.profile and _bend(places, [*before[-2:], after[1]]) <= _SHARPEST_BEND:
            kept.nodes = before + after[1:]
            far = at[kept.nodes[-1 if appends else 0]]
            far[far.index(other)] = kept
            absorbed.add(other)
    return [street for street in stretches if street not in absorbed]


def _draw(street: _Street, places: Places, traffic: Side, survey: Survey) -> shapely.LineString | None:
    """Adds a street's lanes, lines and sidewalks, and gives its centre line."""
    line = shapely.LineString(places.line(street.nodes)).simplify(_NOISE)
    if line.length < _NOISE:
        return None
    profile, centre = street.profile, RoundedLine(shapely.get_coordinates(line), _BEND_RADIUS, bounds.TOLERANCE)
    ways = [-1] * profile.backward + [0] * profile.shared + [1] * profile.forward
    ways = ways if traffic == "right" else ways[::-1]
    middle, *edges = centre.beside([0, *np.linspace(profile.half_width, -profile.half_width, len(ways) + 1)])
    for index, (way, (left, right)) in enumerate(zip(ways, itertools.pairwise(edges), strict=True)):
        side: Side = "left" if 2 * index + 1 < len(ways) else "right"
        sides = (right[::-1], left[::-1]) if way < 0 else (left, right)
        street.lanes.append((Lane(f"{street.name}:{index + 1}", *sides, side, two_way=way == 0), way))
        if index and profile.painted:
            survey.markings.append(profile.paint(ways[index - 1], way).along(left))
    survey.lanes += [lane for lane, _ in street.lanes]
    if any(profile.sidewalks):
        left_walk, right_walk = profile.sidewalks
        survey.sidewalks.append(centre.band(profile.half_width + left_walk, -profile.half_width - right_walk))
    return shapely.LineString(middle)


def _junction(arms: list[_Arm], survey: Survey) -> None:
    widest = max(arm.street.profile.half_width for arm in arms)
    hub = shapely.convex_hull(regions.union([arm.stub(bounds.TOLERANCE) for arm in arms]))
    if len(arms) == 2 and abs(math.cos(arms[0].heading - arms[1].heading) + 1) < 0.1:
        # One street runs on as another: a taper joins their widths.
        narrow = min(arms, key=lambda arm: arm.street.profile.half_width)
        taper = _TURNING_ROOM * (widest - narrow.street.profile.half_width) + bounds.TOLERANCE
        survey.open_areas.append(shapely.convex_hull(hub | narrow.stub(taper)))
        return
    mouths = [arm.stub(_LONGEST_MOUTH) for arm in arms]
    parts = [hub, *(a & b for a, b in itertools.combinations(mouths, 2))]
    parts += [arm.stub(widest + _TURNING_ROOM) for arm in arms if not arm.street.profile.one_way]
    survey.open_areas.append(regions.union(parts))
    reach = widest + 2 * _KERB_RADIUS
    paved = regions.union([hub, *(arm.stub(reach) for arm in arms)]).buffer(_KERB_RADIUS).buffer(-_KERB_RADIUS)
    survey.paved.append(paved)
    if walk := min(max(arm.street.profile.sidewalks) for arm in arms):
        corners = (paved - regions.union([arm.stub(reach, bounds.TOLERANCE) for arm in arms])) | hub
        survey.sidewalks.append(corners.buffer(walk, quad_segs=4))


def _turns(arms: list[_Arm]) -> Iterator[tuple[Lane, Lane]]:
    """Each lane into the node with the nearest lane out of it along each other street."""
    for entry, onward in itertools.permutations(arms, 2):
        if math.cos(entry.heading - onward.heading) > -math.cos(_HAIRPIN):
            continue
        exits = [lane for lane, way in onward.street.lanes if way != -onward.outward]
        node = entry.line.coords[0]
        for lane, way in entry.street.lanes:
            if exits and way != entry.outward:
                end = shapely.Point(min(lane.centre[[0, -1]], key=lambda point: math.dist(point, node)))
                yield lane, min(exits, key=lambda other: shapely.MultiPoint(other.centre[[0, -1]]).distance(end))
