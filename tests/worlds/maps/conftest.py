import pytest

from tests.worlds.files import written
from worlds.scenario_files.loading import load_map


@pytest.fixture
def read(tmp_path):
    """Reads a map's text, through a scenario so that one can add to it."""

    def reader(text, scenario="", options=""):
        written(tmp_path, str(text), "map.xml")
        return load_map(written(tmp_path, f"map: {{file: map.xml, {options}}}\n{scenario}"))

    return reader
