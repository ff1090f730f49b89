import json

from planner.search import Planner
from sim.overtakes import random_overtake
from worlds.scenario_files.loading import scenario_from_data


def test_a_seed_always_gives_the_same_plain_data():
    assert json.loads(json.dumps(random_overtake(5))) == random_overtake(5) != random_overtake(6)


def test_the_scenarios_cover_both_sides_bends_traffic_and_closed_roads():
    sample = [random_overtake(seed) for seed in range(100)]
    stalled = [[thing for thing in data["obstacles"] if not {"route", "kind"} & set(thing)] for data in sample]
    assert {len(things) for things in stalled} == {1, 2, 3}
    assert {data["traffic"] for data in sample} == {"left", "right"}
    assert {len(data["map"]["roads"][0]["centre"]) for data in sample} == {2, 3, 4}
    assert {data["expect"]["outcome"] for data in sample} == {"goal", "blocked"}
    assert {thing.get("kind") for data in sample for thing in data["obstacles"] if "route" in thing} == {
        None,
        "pedestrian",
    }


def test_the_planner_agrees_about_which_have_a_way_through():
    for seed in range(80, 88):
        scenario = scenario_from_data(random_overtake(seed))
        planner = Planner.for_scenario(scenario)
        found = planner.search(iterations=256) or planner.search(iterations=1024)
        assert (found is not None, planner.no_way) == (scenario.expect.outcome == "goal", found is None), seed
