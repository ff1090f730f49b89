import pytest

from planner.search import Planner
from tests.worlds.files import written
from worlds.scenario_files.loading import load_map, load_scenario


@pytest.fixture
def read(tmp_path):
    """Reads a map's text, through a scenario so that one can add to it."""

    def reader(text, scenario="", options=""):
        written(tmp_path, str(text), "map.xml")
        return load_map(written(tmp_path, f"map: {{file: map.xml, {options}}}\n{scenario}"))

    return reader


@pytest.fixture
def pose_trip(tmp_path):
    """A scenario on a map's text, from one (x, y, heading) to another. An `Osm` keeps its own metres."""

    def poser(text, start, goal, more=""):
        written(tmp_path, str(text), "map.xml")
        start, goal = ("{{x: {}, y: {}, heading: {}}}".format(*place) for place in (start, goal))
        section = "{file: map.xml, origin: {lat: 48, lon: 11}}"
        return load_scenario(written(tmp_path, f"map: {section}\nstart: {start}\ngoal: {goal}\n{more}"))

    return poser


@pytest.fixture
def plan(pose_trip):
    return lambda *trip: Planner.for_scenario(pose_trip(*trip)).search(iterations=2000)
