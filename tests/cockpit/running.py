"""A quick scenario, and mvrrt in a process of its own."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).resolve().parents[2]
SHORT_DRIVE = {
    "name": "Short drive",
    "map": {"roads": [{"centre": [[0, 0], [30, 0]]}]},
    "start": {"x": 3, "y": -1.75, "heading": 0},
    "goal": {"x": 12, "y": -1.75},
    "obstacles": [{"x": 10, "y": 2.5, "length": 2, "width": 1}],
}

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals or pseudo-terminals")


def write_scenario(file, **changes):
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(yaml.safe_dump(SHORT_DRIVE | changes, sort_keys=False), encoding="utf-8")
    return file


def launch(*arguments, **settings):
    command = [sys.executable, ROOT / "main.py", *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **settings)
