"""A user's own planner.py or sim/ lies where Python looks first."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


def python_in(folder, *arguments):
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    return subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, text=True)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "sim").mkdir()
    for name in ("planner.py", "cockpit.py", "sim/__init__.py"):
        (tmp_path / name).write_text("raise SystemExit('the wrong one was imported')\n")
    return tmp_path


def test_the_library_says_which_file_hides_what_and_the_cure(folder):
    said = python_in(folder, "-c", "import mvrrt; mvrrt.plan('overtake')").stderr.splitlines()[-1]
    assert said.startswith("ImportError")
    assert f"{folder / 'planner.py'} hides mvrrt's own package 'planner'" in said
    assert f"{folder / 'sim'} hides mvrrt's own package 'sim'" in said
    assert "my_planner.py" in said


def test_the_command_works_there(folder):
    ran = python_in(folder, "-m", "mvrrt", "plan", "overtake", "--iterations", "500")
    assert ran.returncode == 0, ran.stderr
