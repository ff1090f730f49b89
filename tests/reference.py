"""What results are held to: the project's cases and referee, and other people's data, which is not in the clone."""

import importlib.util
import json
import os
import sys
from functools import cache
from pathlib import Path

import pytest
import yaml

REFERENCE = Path(__file__).resolve().parents[1] / "reference"
CASES = REFERENCE / "cases"
DRIVES = [file for folder in ("driving", "field", "timed") for file in sorted((CASES / folder).glob("*.yaml"))]
DATA = Path(os.environ.get("MVRRT_DATA") or REFERENCE / "data").resolve()

needs_data = pytest.mark.skipif(
    not DATA.is_dir(), reason="needs other people's data; docs/data.md says where to get it, and MVRRT_DATA names it"
)


@cache
def referee():
    """Ours, or the copy that MVRRT_REFEREE names."""
    spec = importlib.util.spec_from_file_location(
        "referee", os.environ.get("MVRRT_REFEREE") or REFERENCE / "referee.py"
    )
    module = sys.modules["referee"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def verdict(scenario_file, result):
    """The referee's verdict on a result, which goes through JSON as a user's would."""
    return referee().judge(yaml.safe_load(Path(scenario_file).read_text()), json.loads(json.dumps(result)))
