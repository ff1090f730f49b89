"""Reads an OpenStreetMap extract: its streets become drawn roads, which meet in junctions with rounded kerbs.

Lane `way:stretch:n` is the nth lane from the left, as the way was drawn, of a stretch between two junctions.
"""

from __future__ import annotations

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from worlds.files.spelling import quoted
from worlds.geometry import polylines, regions
from worlds.geometry.plane import Floats
from worlds.maps.assembly.survey import Survey, with_heights, with_limits
from worlds.maps.formats.openstreetmap import access, junctions
from worlds.maps.formats.openstreetmap.barriers import POSTS, Barriers
from worlds.maps.formats.openstreetmap.controls import read_controls
from worlds.maps.formats.openstreetmap.heights import Heights
from worlds.maps.formats.openstreetmap.junctions import Arm
from worlds.maps.formats.openstreetmap.network import Leg, Run, Street, streets_of
from worlds.maps.formats.openstreetmap.profile import SIDEWALK, profile_of
from worlds.maps.formats.osmfile import Places, Tags, is_yes, living, metres, references, tags_of
from worlds.maps.formats.xmlfile import MapError
from worlds.maps.lanemap import Lane, Side

_CROSSWALK = 3.0  # m wide
_SAMPLE = 5.0  # m between the heights of a sidewalk
_SIDES: tuple[Side, Side] = ("left", "right")


def read(root: Element, traffic: Side | None, origin: tuple[float, float] | None) -> Survey:
    return _Reader(root, origin).read(traffic)


class _Reader:
    def __init__(self, root: Element, origin: tuple[float, float] | None) -> None:
        ways = {name: (way, tags_of(way)) for name, way in living(root, "way").items()}
        self._highways = {name: each for name, each in ways.items() if "highway" in each[1]}
        self._walls = [way for way, tags in ways.values() if "barrier" in tags and "highway" not in tags]
        if not any(access.is_street(tags) for _, tags in self._highways.values()):
            raise MapError("holds no street that a car may drive on, read as OpenStreetMap")
        # Overpass can put each node's place in the way itself.
        self._nodes = {nd.get("ref", ""): nd for nd in root.iterfind("way/nd[@lat]")} | living(root, "node")
        tagged = ((name, tags_of(node)) for name, node in self._nodes.items() if len(node))
        self._posts = {name: tags for name, tags in tagged if tags.get("barrier") in POSTS}
        used = {node for way, _ in self._highways.values() for node in references(way)}
        beside = {*self._posts, *(node for way in self._walls for node in references(way))}
        self._places = Places(self._nodes, used, origin, beside)
        self._survey = Survey("OpenStreetMap", linked=True, georeference=self._places.georeference)
        for relation in living(root, "relation").values():
            if tags_of(relation).get("type", "").startswith("restriction"):
                self._survey.leave_out("turn restrictions", relation)

    def read(self, traffic: Side | None) -> Survey:
        survey = self._survey
        survey.traffic = traffic or self._traffic()
        streets = list(streets_of(list(self._street_runs(survey.traffic)), self._places))
        heights = Heights(streets)
        arms: dict[str, list[Arm]] = defaultdict(list)
        for street in streets:
            lanes = _draw(street, heights, survey)
            arms[street.nodes[0]].append(Arm(street, 1, lanes))
            arms[street.nodes[-1]].append(Arm(street, -1, lanes))
        _join([meeting for meeting in arms.values() if len(meeting) > 1], heights, survey)
        for way, tags in self._highways.values():
            if is_yes(tags.get("area")) or not access.is_street(tags):
                self._other_way(way, tags, heights)
        read_controls(streets, arms, self._nodes, survey)
        barriers = Barriers(streets, self._nodes, heights, survey)
        for name, tags in self._posts.items():
            barriers.add_post(name, self._places.line([name])[0], tags)
        for way in self._walls:
            for run in self._runs(way):
                barriers.add_way(way, run, self._places.line(run))
        survey.warnings.append("widths, lanes, sidewalks and markings that the tags do not give are assumed")
        return survey

    def _traffic(self) -> Side:
        # `driving_side` on a single street marks an exception, so it counts only if most streets have it.
        sides = Counter(tags.get("driving_side") for _, tags in self._highways.values() if access.is_street(tags))
        if (stated := sides.most_common(1)[0][0]) in ("left", "right"):
            return "left" if stated == "left" else "right"
        likely = self._places.likely_traffic
        self._survey.warnings.append(
            f"traffic is taken to keep {likely}, from where the map is; a scenario's `traffic` sets it"
        )
        return likely

    def _runs(self, way: Element) -> list[list[str]]:
        """A way's runs of nodes that the extract holds."""
        nodes = [node for node, _ in itertools.groupby(references(way))]
        runs = [list(run) for known, run in itertools.groupby(nodes, self._places.__contains__) if known]
        runs = [run for run in runs if len(run) > 1]
        if runs != [nodes]:
            self._survey.leave_out("parts of ways whose nodes are not in the file", way)
        return runs

    def _street_runs(self, traffic: Side) -> Iterator[Run]:
        for name, (way, tags) in self._highways.items():
            if access.is_street(tags) and not is_yes(tags.get("area")):
                unused = list(access.unused_tags(tags))
                side = next((side for side in _SIDES if tags.get("driving_side") == side), traffic)
                profile = profile_of(tags, side, unused.append)
                for tag in unused:
                    self._survey.leave_out(f"the tag {quoted(tag)}", way)
                yield from (Run(name, run, [Leg(tags)] * (len(run) - 1), profile) for run in self._runs(way))

    def _other_way(self, way: Element, tags: Tags, heights: Heights) -> None:
        """A square, a sidewalk or a crosswalk. Anything else is left out."""
        survey, layer = self._survey, access.layer_of(tags)
        use = tags.get("footway") or tags.get("path") or tags.get("cycleway")
        if access.use_of(tags) != "cars" and use not in ("sidewalk", "crossing"):
            survey.leave_out(f"ways with highway={tags['highway']} that are not for cars", way)
            return
        for points in map(self._places.line, self._runs(way)):
            if access.use_of(tags) == "cars":
                survey.at(float(heights.beside(points, layer).mean())).open_areas.append(regions.enclosed(points))
                continue
            half = (metres(tags.get("width")) or (SIDEWALK if use == "sidewalk" else _CROSSWALK)) / 2
            for height, part in survey.along(points, heights.beside(points, layer)):
                areas = survey.at(height).sidewalks if use == "sidewalk" else survey.at(height).crosswalks
                areas.append(shapely.LineString(part).buffer(half, quad_segs=2, cap_style="flat"))


def _draw(street: Street, heights: Heights, survey: Survey) -> list[tuple[Lane, int]]:
    """Adds a street's lanes, lines and sidewalks, and gives the lanes for cars, each with its way."""
    profile, stations = street.profile, heights.stations(street)
    edges = [polylines.interpolate(edge, street.stations, stations) for edge in street.edges]
    elevations, for_cars = heights.along(street, stations), []
    for index, ((way, use), (left, right)) in enumerate(zip(profile.lanes, itertools.pairwise(edges), strict=True)):
        if index and profile.painted:
            survey.add_marking(profile.paint(profile.lanes[index - 1][0], way), left, elevations)
        if use == "nobody":
            for floor, area in survey.strips(left, right, elevations):
                floor.add_sidewalk(area)
            continue
        side: Side = "left" if 2 * index + 1 < len(profile.lanes) else "right"
        sides = (right[::-1], left[::-1]) if way < 0 else (left, right)
        lane = Lane(f"{street.name}:{index + 1}", *sides, side, two_way=way == 0)
        lane = with_limits(with_heights(lane, elevations[:: way or 1]), _limits(street, stations, lane, way))
        (survey.lanes if use == "cars" else survey.bus_lanes).append(lane)
        for_cars += [(lane, way)] * (use == "cars")
    if any(profile.sidewalks):
        left_walk, right_walk = profile.sidewalks
        offsets = 0, profile.half_width + left_walk, -profile.half_width - right_walk
        middle, *outer = street.centre.beside(offsets)
        own = polylines.distances(middle)
        at = own if not elevations.any() else np.union1d(own, np.arange(0, own[-1], _SAMPLE))
        left, right = (polylines.interpolate(edge, own, at) for edge in outer)
        for floor, area in survey.strips(left, right, heights.along(street, at)):
            floor.sidewalks.append(area)
    return for_cars


def _limits(street: Street, stations: Floats, lane: Lane, way: int) -> Iterator[tuple[float, float | None]]:
    """For each leg, the distance along the lane at which it begins, and its limit."""
    step = way or 1
    starts = np.interp(street.node_stations, stations, polylines.distances(lane.centre)[::step])[::step]
    for start, leg in zip(starts.tolist(), street.legs[::step], strict=False):
        limits = (access.speed_limit(leg.tags, each * leg.drawn) for each in ((way,) if way else (1, -1)))
        yield start, min(filter(None, limits), default=None)


def _join(meetings: Sequence[Sequence[Arm]], heights: Heights, survey: Survey) -> None:
    successors: dict[str, list[str]] = defaultdict(list)
    for arms in meetings:
        reaches = ((arm.street, np.array([arm.station(0), arm.station(junctions.LONGEST_MOUTH / 2)])) for arm in arms)
        under = np.concatenate([heights.along(street, stations) for street, stations in reaches])
        junctions.pave(arms, survey.at((under.min() + under.max()) / 2))
        for lane, onward in junctions.turns(arms):
            successors[lane.name].append(onward.name)
    survey.lanes = [replace(lane, successors=tuple(dict.fromkeys(successors[lane.name]))) for lane in survey.lanes]
