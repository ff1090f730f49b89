"""The seventeen real maps, against other people's readers and under the planner and the autopilot."""

import logging
import math
from functools import cache

import numpy as np
import pytest
import shapely

from benchmarks.map_trips import drive_outcome, plan_fault, trips
from cockpit.session import DriveSession
from tests.reference import needs_data
from tests.worlds.files import MAPS, crossed
from worlds.geometry import polylines, regions
from worlds.scenario_files.loading import load_map, load_scenario, scenario_from_data

pytestmark = needs_data
read = cache(load_map)


def each_map(pattern):
    return pytest.mark.parametrize("file", sorted(MAPS.glob(pattern)), ids=lambda file: file.stem)


def reference(module):
    return pytest.importorskip(module, reason=f"needs {module}: `bash .ci/reference` installs it and runs these")


def assert_same_lanes(lane_map, centres, metres):
    assert {lane.name for lane in lane_map.lanes} == set(centres)
    for lane in lane_map.lanes:
        theirs = shapely.LineString(centres[lane.name])
        assert lane.length == pytest.approx(theirs.length, abs=metres), lane.name
        assert shapely.hausdorff_distance(shapely.LineString(lane.centre), theirs) < metres, lane.name
        assert math.dist(lane.centre[0], theirs.coords[0]) < metres, lane.name


@each_map("*/*")
def test_lanes_are_on_the_carriageway_and_following_one_meets_no_line(file):
    lane_map = read(file)
    lanes = shapely.union_all([regions.strip(lane.left, lane.right) for lane in lane_map.lanes])
    assert lane_map.carriageway.buffer(0.02).covers(lanes)
    assert lane_map.ground.buffer(0.02).covers(lane_map.carriageway)
    holes = [shapely.Polygon(ring) for part in regions.polygons_of(lane_map.carriageway) for ring in part.interiors]
    assert not any(hole.buffer(-0.1).is_empty for hole in holes)
    lines = shapely.MultiLineString([marking.points for marking in lane_map.markings])
    for lane in lane_map.lanes:
        if np.hypot(*(lane.left - lane.right).T).min() > 1:
            assert not lines.intersects(shapely.LineString(lane.centre)), lane.name
    assert lane_map.traffic == ("left" if "autoware" in file.name or "lht" in file.name else "right")
    assert len(set(lane_map.warnings)) == len(lane_map.warnings)


def test_the_road_marks_sample_has_each_kind_where_its_file_says():
    lane_map = read(MAPS / "opendrive" / "straight_500m_roadmarks.xodr")
    both_ways = [crossed(lane_map, (x, 1), (x, -1)) + crossed(lane_map, (x, -1), (x, 1)) for x in (25, 150, 250, 450)]
    assert both_ways == [["dotted", "dotted"], ["solid", "solid"], ["solid", "dotted"], ["dotted", "solid"]]


@each_map("commonroad/*")
def test_lanes_and_obstacles_agree_with_commonroad_io(file, caplog):
    caplog.set_level(logging.ERROR)
    theirs, _ = reference("commonroad.common.file_reader").CommonRoadFileReader(file).open()
    lanelets = {str(lanelet.lanelet_id): lanelet for lanelet in theirs.lanelet_network.lanelets}
    scenario = load_scenario(file)
    assert_same_lanes(scenario.map, {name: lanelet.center_vertices for name, lanelet in lanelets.items()}, 0.05)
    for lane in scenario.map.lanes:
        assert set(lane.successors) >= set(map(str, lanelets[lane.name].successor))
    assert len(scenario.obstacles) == len(theirs.obstacles)
    for obstacle in scenario.obstacles:
        other = theirs.obstacle_by_id(int(obstacle.name))
        covered = other.occupancy_at_time(other.initial_state.time_step).shapely_object
        assert (obstacle.shape ^ covered).area < 1e-6


@each_map("lanelet2/*")
def test_lanes_agree_with_lanelet2(file):
    lanelet2, lane_map = reference("lanelet2"), read(file)
    lat, lon = lane_map.georeference.to_degrees(np.array([lane_map.bounds[:2]]))[0]
    projector = lanelet2.projection.UtmProjector(lanelet2.io.Origin(lat, lon))
    theirs, _ = lanelet2.io.loadRobust(str(file), projector)
    rules = lanelet2.traffic_rules.create("de", "vehicle")
    lanelets = {str(lanelet.id): lanelet for lanelet in theirs.laneletLayer if rules.canPass(lanelet)}
    assert {lane.name for lane in lane_map.lanes} == set(lanelets)
    total = sum(map(lanelet2.geometry.length2d, lanelets.values()))
    assert sum(lane.length for lane in lane_map.lanes) == pytest.approx(total, rel=0.002)
    graph = lanelet2.routing.RoutingGraph(theirs, rules)
    for lane in lane_map.lanes:
        lanelet = lanelets[lane.name]
        assert lane.two_way != rules.isOneWay(lanelet)
        assert set(lane.successors) >= {str(onward.id) for onward in graph.following(lanelet)}
        for ours, bound in ((lane.left, lanelet.leftBound), (lane.right, lanelet.rightBound)):
            places = [projector.reverse(point.basicPoint()) for point in bound]
            points = lane_map.georeference.to_map(np.array([(place.lat, place.lon) for place in places]))
            assert ours[[0, -1]] == pytest.approx(points[[0, -1]], abs=0.05)
            assert polylines.distances(ours)[-1] == pytest.approx(polylines.distances(points)[-1], abs=0.05)


@each_map("opendrive/*")
def test_lanes_agree_with_pyxodr(file):
    network, lane_map = reference("pyxodr.road_objects.network").RoadNetwork(str(file)), read(file)
    lanes = [lane for road in network.get_roads() for part in road.lane_sections for lane in part.lanes]
    centres = {
        f"{lane.road_id}:{lane.lane_section_id}:{lane.id}": lane.traffic_flow_line[:, :2]
        for lane in lanes
        if lane.type == "driving"
    }
    assert_same_lanes(
        lane_map, {name: shapely.LineString(line).simplify(1e-3).coords for name, line in centres.items()}, 0.1
    )


@pytest.mark.parametrize(
    "name", ["commonroad/USA_Peach-4_8_T-1.xml", "lanelet2/karlsruhe.osm", "opendrive/fabriksgatan.xodr"]
)
def test_trips_along_legal_routes_are_planned_without_a_fault(name):
    for seed, draft in trips(MAPS / name, range(3)):
        assert plan_fault(draft.scenario, seed, 1500) is None


def test_a_stalled_car_on_a_street_is_passed():
    ((seed, draft),) = trips(MAPS / "osm" / "garching.osm", range(1), stalled=True)
    assert drive_outcome(draft.scenario, seed) == ("goal", None)


def test_the_drivability_checker_finds_a_collision_only_when_our_overtake_is_shifted_into_the_obstacle():
    checking, file = reference("commonroad_dc.pycrcc"), MAPS / "commonroad" / "ZAM_Over-1_1.xml"
    theirs, problems = reference("commonroad.common.file_reader").CommonRoadFileReader(file).open()
    box = theirs.obstacles[0].occupancy_at_time(0)
    checker = checking.CollisionChecker()
    checker.add_collision_object(
        checking.RectOBB(box.length / 2, box.width / 2, box.orientation, *box.rect_center.coords[0])
    )
    with DriveSession(scenario_from_data({"map": {"file": str(file)}})) as session:
        result = session.run()
    _, x, y, heading = np.asarray(result.track)[:, :4].T
    centres = np.column_stack([x + 0.85 * np.cos(heading), y + 0.85 * np.sin(heading)])

    def collides(shift):
        track = checking.TimeVariantCollisionObject(0)
        for centre, angle in zip(centres + shift, heading, strict=True):
            track.append_obstacle(checking.RectOBB(1.2, 0.6, angle, *centre))
        return checker.collide(track)

    assert (result.outcome, collides((0, 0)), collides((0, -1.5))) == ("goal", False, True)
    assert (
        problems.planning_problem_dict[1].goal.state_list[0].position.shapely_object.covers(shapely.Point(centres[-1]))
    )
