import json
import random
from dataclasses import replace

import numpy as np
import pytest
import shapely

from sim.overtakes import random_overtake, random_overtake_with_reverse
from sim.random_road import Road
from sim.random_traffic import random_traffic
from sim.situations import BUS, Street
from sim.world import World
from worlds.geometry.plane import Pose
from worlds.scenario_files.loading import scenario_from_data


@pytest.fixture(scope="module")
def sample():
    return [random_traffic(seed) for seed in range(120)]


def first_with(sample, words, count):
    return [scenario_from_data(data) for data in [data for data in sample if words in data["name"]][:count]]


def without_the_vehicle(scenario):
    return World(replace(scenario, start=Pose(1e5, 1e5, 0), start_speed=0))


def test_a_seed_always_gives_the_same_plain_data(sample):
    assert json.loads(json.dumps(random_traffic(5))) == sample[5] != sample[6]


def test_the_scenarios_cover_every_situation_width_and_control(sample):
    situations = {name for data in sample for name in data["name"].split(": ")[1].split(", ")}
    assert situations >= {
        "cones",
        "cut in",
        "junction",
        "moves off",
        "pedestrian",
        "queue",
        "slow vehicle",
        "wide load",
    }
    assert {data["map"]["roads"][0].get("lanes", 1) for data in sample} == {1, 2, 3}
    assert {"light" in line for data in sample for line in data["map"]["stop_lines"]} == {True, False}
    speeds = [each["speed"] for data in sample for each in data["obstacles"] if each.get("kind") == "car"]
    assert (min(speeds), max(speeds)) == pytest.approx((3, 20), abs=0.5)


def test_a_share_of_both_generators_scenarios_is_localised_among_trees(sample):
    for scenarios in (sample, [random_overtake(seed) for seed in range(60)]):
        localised = [data for data in scenarios if data["simulation"].get("localise")]
        assert 0.1 < len(localised) / len(scenarios) < 0.3
        assert all(len(data["landmarks"]) > 10 for data in localised)


def test_a_long_vehicle_that_leaves_the_road_keeps_its_tail_out_of_the_next_lane():
    road = Road.somewhere(random.Random(0), (200, 400), lanes=2)
    road.end_at(400)
    route = np.array(Street(random.Random(0), road, 400, 10).leave_after(BUS, 150, 4, 5))
    ways = np.diff(route, axis=0)
    tails = route[:-1] - BUS.length / 2 * ways / np.hypot(*ways.T)[:, None]
    next_lane = shapely.LineString([road.point(along, road.lane(1)) for along in (100, 300)])
    assert shapely.distance(next_lane, shapely.points(tails)).min() > road.lane_width - 0.6


def test_an_overtake_with_reverse_is_the_same_overtake():
    plain, geared = random_overtake(3), random_overtake_with_reverse(3)
    assert (geared["obstacles"], geared["goal"]) == (plain["obstacles"], plain["goal"])
    assert scenario_from_data(geared).vehicle.reverse


def test_the_two_roads_of_a_junction_never_have_green_together(sample):
    lit = [each for each in first_with(sample, ": junction", 8) if each.map.stop_lines[0].light]
    assert lit
    for scenario in lit:
        ours, theirs = scenario.map.stop_lines[:2]
        assert all("red" in (ours.colour(time), theirs.colour(time)) for time in np.arange(0, 80, 0.25))


@pytest.mark.parametrize("situation", ["cut in", "pedestrian"])
def test_nothing_enters_the_lane_inside_the_stopping_distance_of_a_vehicle_at_full_speed(sample, situation):
    for scenario in first_with(sample, f": {situation}", 4):
        world, speed, intruder = without_the_vehicle(scenario), scenario.vehicle.speed, scenario.obstacles[0]
        lane = min(
            scenario.map.lanes,
            key=lambda each: shapely.LineString(each.centre).distance(scenario.vehicle.body(scenario.start)),
        )
        centre, surface = shapely.LineString(lane.centre), shapely.Polygon(lane.outline)
        while not (shape := shapely.Polygon(world.obstacle_poses[0].to_world(intruder.outline))).intersects(surface):
            world.advance_to(world.time + 0.1)
        bumper = centre.project(shapely.Point(scenario.start[:2])) + scenario.vehicle.front + speed * world.time
        gap = shapely.line_locate_point(centre, shapely.points(shape.exterior.coords)).min() - bumper
        leaving = intruder.speed if situation == "cut in" else 0
        assert gap > 0.3 * speed + (speed**2 - leaving**2) / (2 * 3)


def test_all_traffic_clears_the_road_in_the_end_unless_something_is_parked_in_its_lane(sample):
    unblocked = [data for data in sample if all("route" in each for each in data["obstacles"])]
    for scenario in map(scenario_from_data, unblocked[:8]):
        world = without_the_vehicle(scenario)
        world.advance_to(150)
        assert not any(shapely.intersects_xy(scenario.map.carriageway, *pose[:2]) for pose in world.obstacle_poses)


def test_whoever_cannot_stop_gently_for_amber_is_across_before_red(sample):
    lit = [each for each in first_with(sample, ": junction", 8) if each.map.stop_lines[0].light]
    assert lit
    for scenario in lit:
        speed, amber = scenario.vehicle.speed, [p for p in scenario.map.stop_lines[0].light if p.colour == "amber"]
        assert speed * sum(phase.seconds for phase in amber) > 0.9 * speed + speed**2 / (2 * 2.5)
