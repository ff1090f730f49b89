from contextlib import ExitStack

import pytest
import yaml

from tests.cockpit.overtake import OVERTAKE
from tests.cockpit.window.operator import operating, x_server


@pytest.fixture
def scenario_file(tmp_path):
    file = tmp_path / "short.yaml"
    file.write_text(yaml.safe_dump(OVERTAKE, sort_keys=False, default_flow_style=None))
    return file


@pytest.fixture
def open_window(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with x_server(), ExitStack() as opened:
        yield lambda source, **setup: opened.enter_context(operating(source, **setup))
