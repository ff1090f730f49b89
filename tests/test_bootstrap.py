import importlib.util
import venv
from pathlib import Path

import pytest


@pytest.fixture
def bootstrap(tmp_path, monkeypatch):
    spec = importlib.util.spec_from_file_location("bootstrap", Path(__file__).parents[1] / "bootstrap.py")
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    module.PROGRAMS, module.ENVIRONMENT = tmp_path / module.PROGRAMS.name, tmp_path
    module.commands = []
    monkeypatch.setattr("subprocess.run", lambda command, **settings: module.commands.append(command))
    venv.create(tmp_path)
    (tmp_path / "installed by hand").touch()
    return module


def test_an_environment_of_the_users_that_lacks_pip_is_given_pip_and_loses_nothing(bootstrap, tmp_path):
    bootstrap.make_environment()
    assert (tmp_path / "installed by hand").exists()
    assert [command[1:3] for command in bootstrap.commands] == [["-m", "ensurepip"]]


def test_an_environment_whose_python_has_gone_is_made_anew(bootstrap, tmp_path):
    for program in bootstrap.PROGRAMS.glob("python*"):
        program.unlink()
    bootstrap.make_environment()
    assert bootstrap.has("python")
    assert not (tmp_path / "installed by hand").exists()
